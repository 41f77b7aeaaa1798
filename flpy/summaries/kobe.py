"""The Kobe plot of one run: its SSB and F against a reference for each."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.results import Results
from flpy.storage.recorded_study import recorded_study, rule_setting
from flpy.summaries import runs
from flpy.summaries.style import LABELS

# Whether SSB is too low and whether F is too high, and the customary colour.
QUADRANTS = {
    "green": (False, False, "#b5dfb8"),
    "yellow": (True, False, "#fdf3a9"),
    "orange": (False, True, "#fdd0a2"),
    "red": (True, True, "#f1a9a5"),
}
TRIGGERS = ("btrigger", "trigger", "bpa")
_MOST_POINTS = 500
_WIDEST = 6  # Times the reference. Beyond it, an even scale would squeeze the reference against the edge.
Reference = tuple[str, float]


@attrs.frozen(eq=False)
class Kobe:
    """`ssb` and `fbar` are over replicate and year. A reference has a name and a value, and may be lacking."""

    ssb: Array
    fbar: Array
    across: Reference | None
    up: Reference | None
    labels: tuple[str, str] = (LABELS["ssb"], LABELS["fbar"])

    @property
    def is_low(self) -> Array:
        return self.ssb < (self.across[1] if self.across else -np.inf)

    @property
    def is_high(self) -> Array:
        """To fish at the reference is not to exceed it by a rounding."""
        return self.fbar > (self.up[1] * (1 + 1e-9) if self.up else np.inf)

    def shares(self) -> dict[str, Array]:
        """Of the replicates, by year, in each quadrant that there is. With one reference, there are two halves."""
        is_low, is_high = self.is_low, self.is_high
        is_unknown = np.isnan(self.ssb + self.fbar).any(axis=0)
        return {
            name: np.where(is_unknown, np.nan, ((is_low == low) & (is_high == high)).mean(axis=0))
            for name, (low, high, _) in QUADRANTS.items()
            if (self.across or self.up) and (self.across or not low) and (self.up or not high)
        }

    def edges(self, quadrant: str) -> tuple[tuple[float, float], tuple[float, float]]:
        """From and to which SSB and F it reaches."""
        is_low, is_high, _ = QUADRANTS[quadrant]
        ssb, fbar = self.across[1] if self.across else -np.inf, self.up[1] if self.up else np.inf
        return (-np.inf, ssb) if is_low else (ssb, np.inf), (fbar, np.inf) if is_high else (-np.inf, fbar)

    def medians(self) -> tuple[Array, Array]:
        return np.median(self.ssb, axis=0), np.median(self.fbar, axis=0)

    def cloud(self) -> tuple[Array, Array]:
        """Some of the replicates, in the last year."""
        rows = runs.spread(len(self.ssb), _MOST_POINTS)
        return self.ssb[rows, -1], self.fbar[rows, -1]

    def window(self, medians: tuple[Array, Array]) -> tuple[float, float, float]:
        """The lowest and the highest SSB to show, and the highest F. If the first is above 0, the scale is of logs."""
        ssb, fbar = self.cloud()
        reference = self.across[1] if self.across else 0
        right = runs.reach(ssb, *medians[0], 1.6 * reference)
        top = runs.reach(fbar, *medians[1], 1.6 * self.up[1] if self.up else 0)
        if self.up:  # A few collapsed stocks at the cap on F must not flatten the rest.
            top = min(top, float(np.nanmax([_WIDEST / 2 * self.up[1], *(1.15 * medians[1])])))
        if not 0 < _WIDEST * reference < right:
            return 0, right, top
        lowest = np.nanmin([reference / 3, *(0.8 * medians[0])])
        return max(lowest, reference / 30), right, top


def true_kobe(results: Results, run: runs.Run) -> Kobe:
    """Against each replicate's own SSBMSY and FMSY."""
    if "true_fmsy" not in results.data:
        raise InputError("the results have no true reference points; run the study with true_reference_points = true")
    ssb = runs.load(results, "ssb", *run) / runs.load(results, "true_ssbmsy", *run)
    fbar = runs.load(results, "fbar", *run) / runs.load(results, "true_fmsy", *run)
    if np.isnan(ssb + fbar).any():
        raise InputError("some replicates have no true FMSY, so their status is not known")
    return Kobe(ssb, fbar, ("", 1), ("", 1), ("SSB / SSBMSY", "F / FMSY"))


def stated_points(results: Results) -> Mapping[str, float]:
    return dict(recorded_study(results).get("reference_points", {}))


def kobe_of(results: Results, run: runs.Run, points: Mapping[str, float]) -> Kobe:
    """Against the 'ssb' and 'fbar' among the `points`; or else the rule's trigger, or Blim, and the rule's target."""
    trigger, target = rule_setting(results, *run, TRIGGERS), rule_setting(results, *run, ("fmsy", "f"))
    across = ("Trigger", trigger) if trigger else runs.blim_of(results, run[0], [run[1]])
    up = ("Target", target) if target else None
    return Kobe(
        runs.load(results, "ssb", *run),
        runs.load(results, "fbar", *run),
        ("Reference", points["ssb"]) if "ssb" in points else across,
        ("Reference", points["fbar"]) if "fbar" in points else up,
    )

"""Long stochastic runs under each of many target Fs, all on the same random futures.

They use the loop's equations on arrays over (age, F, replicate). Single precision halves the time, and its rounding is
far below the Monte Carlo error.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flpy.analysis.curve_bootstrap import CURVES, Curves
from flpy.dynamics import Array, Streams, age_survivors, baranov_catch, fixed_point, survivors
from flpy.objects.layout import Layout
from flpy.objects.population import Population

_BLOCK = 250  # Replicates that are run together, so that their arrays stay in the processor's cache.
_CLIP = 3.0


class AdviceError(NamedTuple):
    """AR(1) errors in log F and in the log SSB that meets a trigger. Each sd is that of the innovations."""

    f_sd: float = 0.0
    f_rho: float = 0.0
    ssb_sd: float = 0.0
    ssb_rho: float = 0.0


class Outcome(NamedTuple):
    """Over (F, kept year, replicate)."""

    landings: Array
    ssb: Array


class _Spawners(NamedTuple):
    """One year's fish. `f_before` is the share of F that comes before spawning, or None if none does."""

    numbers: Array
    fecundity: Array
    f_before: Array | None

    def ssb(self, f: Array) -> Array:
        alive = self.numbers if self.f_before is None else self.numbers * np.exp(-self.f_before * f)
        return np.einsum("afr,ar->fr", alive, self.fecundity)

    def trigger_share(self, full_f: Array, seen: Array) -> Array:
        """min(1, SSB x `seen`), on the SSB that this very share of the full F leaves. `seen` is error / trigger."""

        def share_at(share: Array) -> Array:
            return np.minimum(1, self.ssb(full_f * share) * seen)

        if self.f_before is None:
            return np.minimum(1, self.ssb(full_f) * seen)
        return fixed_point(share_at, np.ones_like(self.numbers[0]), steps=3).astype(np.float32)


class LongRun:
    """Each year draws one recent year's biology, and apart from that one open year's selection.

    As in the loop, a trigger meets the SSB of the year that is fished, and recruits at age 0 come of the older fish,
    after last year's F before spawning.
    """

    def __init__(
        self,
        layout: Layout,
        recent: Mapping[str, xr.DataArray],
        past_fbar: xr.DataArray,
        numbers: Array,
        years: int,
        kept: int,
    ) -> None:
        self._layout, self._numbers, self._years, self._kept = layout, numbers.astype(np.float32), years, kept
        filled = {name: values.fillna(values.mean("year")).values.T for name, values in recent.items()}
        is_open = past_fbar.sel(year=recent["selection"]["year"]).values > 0
        pattern = {name: filled.pop(name)[:, is_open] for name in ("selection", "retention") if name in filled}
        pattern["selection"] = pattern["selection"] / layout.fbar(pattern["selection"])
        count = filled["m"].shape[1]
        one = Population(Layout(layout.ages, np.arange(count)), 0).replace(**filled)
        fecundity = (
            one.array("maturity")
            * one.array("spawning_weight")
            * np.exp(-one.array("m_before_spawning") * one.array("m"))
        )
        biology = [one.array("m") + 1e-9, fecundity, one.array("landings_weight"), one.array("f_before_spawning")]
        self._biology = np.array(np.broadcast_arrays(*biology), dtype=np.float32)
        self._pattern = np.array(
            np.broadcast_arrays(pattern["selection"], pattern.get("retention", 1.0)), dtype=np.float32
        )

    @property
    def has_spawners_of_age_0(self) -> bool:
        return bool(self._layout.ages[0] == 0 and self._biology[1, 0].any())

    def run(self, fbar: Array, curves: Curves, streams: Streams, error: AdviceError, trigger: float | None) -> Outcome:
        years = range(self._years)

        def series(name: str, rho: Array | float) -> Array:
            return np.array([streams.ar1(name, year, rho, 0) for year in years])

        def factors(name: str, sd: float, rho: float) -> Array:
            return (
                np.exp(sd / np.sqrt(1 - rho**2) * series(name, rho)) if sd else np.ones((self._years, curves.sd.size))
            )

        scales = curves.rmax * np.exp(curves.sd * series("recruits", curves.rho).clip(-_CLIP, _CLIP))
        seen = factors("ssb", *error[2:]) / trigger if trigger else np.zeros(scales.shape)
        numbers = np.array([scales, factors("f", *error[:2]), seen], dtype=np.float32)
        uniforms = np.array([[streams.uniform(name, year) for year in years] for name in ("biology", "selection")])
        rows = (uniforms * np.array([self._biology.shape[-1], self._pattern.shape[-1]])[:, None, None]).astype(int)
        outcome = np.empty((2, fbar.size, self._kept, curves.sd.size), dtype=np.float32)
        order, done = np.argsort(curves.kind, kind="stable"), 0  # A block has one kind of curve.
        for kind, count in enumerate(np.bincount(curves.kind)):
            for block in np.array_split(order[done : done + count], -(-count // _BLOCK)) if count else ():
                given = (list(CURVES.values())[kind], curves.width[block].astype(np.float32))
                outcome[..., block] = self._block(fbar, *given, numbers[..., block], rows[..., block], bool(trigger))
            done += count
        return Outcome(*outcome)

    def _block(self, fbar: Array, curve: Any, width: Array, draws: Array, rows: Array, has_trigger: bool) -> Array:
        layout, target, lag = self._layout, fbar.astype(np.float32)[:, None], int(self._layout.ages[0])
        numbers = np.broadcast_to(self._numbers[:, None, None], (layout.ages.size, fbar.size, width.size)).copy()
        outcome, is_fished_first = np.empty((2, fbar.size, self._kept, width.size), np.float32), self._biology[3].any()
        spawners = [np.einsum("afr,a->fr", numbers, self._biology[1].mean(axis=-1))] * max(lag, 1)
        f = np.zeros_like(numbers)
        for year, (recruits, f_error, seen) in enumerate(draws.transpose(1, 0, 2)):
            m, fecundity, weight, f_before = self._biology.take(rows[0, year], axis=-1)
            selection, retention = self._pattern.take(rows[1, year], axis=-1)
            stock = _Spawners(numbers, fecundity, f_before[:, None] if is_fished_first else None)
            numbers[0] = 0
            numbers[0] = curve(spawners[-lag] if lag else stock.ssb(f), recruits, width)
            share = stock.trigger_share(selection[:, None] * target, seen) if has_trigger else 1
            f = selection[:, None] * (target * share * f_error)
            spawners = [*spawners[1:], stock.ssb(f)]
            if (row := year - self._years + self._kept) >= 0:
                landings = np.einsum("afr,ar->fr", baranov_catch(numbers, f, m[:, None]), weight * retention)
                outcome[:, :, row] = landings, spawners[-1]
            numbers = age_survivors(survivors(numbers, f, m[:, None]), 0.0, layout.plus_group)
            numbers[1:2] += 1e-12  # A dying stock stays clear of numbers that the processor handles slowly.
        return outcome

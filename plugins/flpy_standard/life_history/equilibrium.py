"""A life history's equilibrium under a constant Fbar, with Beverton-Holt recruits."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from flpy.dynamics import Array, baranov_catch, divide
from flpy_standard.life_history.biology import Biology

HIGHEST_F = 20.0
_NUDGE = 1e-6
_TRIALS = np.geomspace(0.02, HIGHEST_F, 40)


def first_f_without(holds: Callable[[Array], Array], trials: Array = _TRIALS, steps: int = 32) -> Array:
    """The F at which something that `holds` at lower ones stops: by rising `trials`, then by halving. Or else NaN."""
    high = np.array([np.nan])
    for trial in trials[::-1]:
        high = np.where(holds(np.array([trial])), high, trial)
    never_stops = np.isnan(high)
    high = np.where(never_stops, trials[-1], high)
    low = np.zeros(1)
    for _ in range(steps):
        middle = (low + high) / 2
        is_below = holds(middle)
        low = np.where(is_below, middle, low)
        high = np.where(is_below, high, middle)
    return np.where(never_stops, np.nan, (low + high) / 2)


@attrs.frozen(eq=False, slots=False)
class Productivity:
    """R = alpha SSB / (beta + SSB). The biology's selection has an Fbar of 1. All is over replicates, or of one."""

    biology: Biology
    steepness: Array
    ssb0: Array

    @functools.cached_property
    def r0(self) -> Array:
        return self.ssb0 / self.ssb_per_recruit(np.zeros(1))

    @functools.cached_property
    def alpha(self) -> Array:
        return 4 * self.steepness * self.r0 / (5 * self.steepness - 1)

    @functools.cached_property
    def beta(self) -> Array:
        return self.ssb0 * (1 - self.steepness) / (5 * self.steepness - 1)

    def recruits(self, ssb: Array) -> Array:
        return divide(self.alpha * ssb, self.beta + ssb)

    def ssb(self, numbers: Array, fbar: Array) -> Array:
        biology = self.biology
        survival = np.exp(-biology.spawning_time * (biology.m + fbar * biology.selection))
        return (numbers * survival * biology.weight * biology.maturity).sum(axis=0)

    def per_recruit(self, fbar: Array) -> Array:
        """Numbers at age."""
        survival = np.exp(-self.biology.m - fbar * self.biology.selection)
        numbers = np.ones(survival.shape)
        numbers[1:] = survival[:-1].cumprod(axis=0)
        numbers[-1] /= 1 - survival[-1]
        return numbers

    def ssb_per_recruit(self, fbar: Array) -> Array:
        return self.ssb(self.per_recruit(fbar), fbar)

    def landings_per_recruit(self, fbar: Array) -> Array:
        biology = self.biology
        caught = baranov_catch(self.per_recruit(fbar), fbar * biology.selection, biology.m)
        return (caught * biology.retention * biology.weight).sum(axis=0)

    def steady_ssb(self, fbar: Array) -> Array:
        return np.maximum(self.alpha * self.ssb_per_recruit(fbar) - self.beta, 0)

    def steady_landings(self, fbar: Array) -> Array:
        return self.recruits(self.steady_ssb(fbar)) * self.landings_per_recruit(fbar)

    @functools.cached_property
    def fmsy(self) -> Array:
        return first_f_without(lambda f: self.steady_landings(f + _NUDGE) > self.steady_landings(f - _NUDGE))

    @functools.cached_property
    def fcrash(self) -> Array:
        """The lowest Fbar at which the stock dies out."""
        return first_f_without(lambda f: self.steady_ssb(f) > 0)

    def reference_points(self) -> dict[str, Array]:
        def slope(f: Array) -> Array:
            return self.landings_per_recruit(f + _NUDGE) - self.landings_per_recruit(f - _NUDGE)

        first_slope = slope(np.zeros(1))
        return {
            "ssb0": self.ssb0,
            "r0": self.r0,
            "fmsy": self.fmsy,
            "msy": self.steady_landings(self.fmsy),
            "ssbmsy": self.steady_ssb(self.fmsy),
            "fcrash": self.fcrash,
            "f01": first_f_without(lambda f: slope(f) > 0.1 * first_slope),
            "fmax": first_f_without(lambda f: slope(f) > 0),
            "blim": 0.7 * self.r0 * self.beta / (self.alpha - 0.7 * self.r0),
        }

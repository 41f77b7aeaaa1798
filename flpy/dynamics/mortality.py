"""The catch equation, and its inverse."""

from typing import NamedTuple

import numpy as np

from flpy.dynamics.arrays import Array, sum_product

# Added to M, so that F = M = 0 gives 0 rather than 0/0. It is far below rounding for any real M.
_TINY = 1e-100
# Newton's method squares its error, so a step this small leaves an error near 1e-11.
_LAST_STEP = 1e-5


def survivors(numbers: Array, f: Array, m: Array) -> Array:
    """Numbers alive at the end of a year, N exp(-F - M)."""
    return numbers * np.exp(-m - f)


def baranov_catch(numbers: Array, f: Array, m: Array) -> Array:
    """Numbers caught in a year, C = N F/Z (1 - exp(-Z)), where Z = F + M."""
    minus_z = -_TINY - m - f  # The two changes of sign cancel, which saves two passes over the arrays.
    return numbers * f / minus_z * np.expm1(minus_z)


class Solution(NamedTuple):
    """For each replicate: the level of fishing, whether it stopped short of the catch, and dcatch / dlevel there."""

    level: Array
    capped: Array
    slope: Array


def solve_f(catch: Array, biomass: Array, selection: Array, m: Array, highest: Array | float) -> Solution:
    """The level of fishing at which F = level x selection takes `catch` from `biomass` (numbers x catch weight).

    The level is at most `highest`. Each replicate takes its own Newton steps, so it does not depend on the others.
    """
    minus_m = -_TINY - m
    exploitable = biomass * selection
    weighted = exploitable * selection
    lowest, level = _first_guess(catch, exploitable, weighted, minus_m)
    level = np.minimum(level, highest)

    arguments = [catch, exploitable, weighted, selection, minus_m, lowest, np.asarray(highest).reshape(-1)]
    previous = _newton_step(level, *arguments)[0]
    level, slope = _newton_step(previous, *arguments)

    trial = level
    unsettled = np.arange(level.size)
    for _ in range(500):
        (moving,) = (np.abs(trial - previous) > _LAST_STEP * trial).nonzero()
        if not moving.size:
            return Solution(level, (level >= highest) & (catch > 0), slope)
        unsettled, previous = unsettled[moving], trial[moving]
        arguments = [each if each.shape[-1] == 1 else each.take(moving, axis=-1) for each in arguments]
        trial, slope[unsettled] = _newton_step(previous, *arguments)
        level[unsettled] = trial
    raise ArithmeticError("no F was found for the catch; check the stock for extreme values")


def _first_guess(catch: Array, exploitable: Array, weighted: Array, minus_m: Array) -> tuple[Array, Array]:
    """A lower bound, from the slope at F = 0, and the answer for a stock of one age with the mean selection."""
    mean_survival = np.expm1(minus_m) / minus_m
    slope = sum_product(exploitable, mean_survival) + _TINY
    lowest = catch / slope
    mean_selection = sum_product(weighted, mean_survival / (1 - minus_m / 6)) / slope
    minus_share = np.maximum(-_TINY - lowest * mean_selection, -0.95)
    return lowest, lowest * (np.log1p(minus_share) / minus_share)


def _newton_step(
    level: Array,
    catch: Array,
    exploitable: Array,
    weighted: Array,
    selection: Array,
    minus_m: Array,
    lowest: Array,
    highest: Array,
) -> tuple[Array, Array]:
    """`exploitable` is biomass x selection, and `weighted` is that x selection again. It works in place, for speed."""
    minus_z = -level * selection
    minus_z += minus_m
    change = np.expm1(minus_z)
    mean_survival = change / minus_z
    per_level = sum_product(exploitable, mean_survival)
    # The slope of mean survival in F is (mean survival - survival) / -Z.
    change += 1
    change -= mean_survival
    change /= minus_z
    slope = np.maximum(per_level - level * sum_product(weighted, change), 1e-12 * per_level + _TINY)
    # Catch is concave in F, so steps from below rise to the answer; the bounds tame a step from above.
    return np.minimum(np.maximum(level + (catch - level * per_level) / slope, lowest), highest), slope

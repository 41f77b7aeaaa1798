"""The catch equation, and its inverse."""

import numpy as np

from flpy.dynamics.arrays import Array, divide, sum_product

# Added to M, so that F = M = 0 gives 0 rather than 0/0. It is far below rounding for any real M.
_TINY = 1e-100
# Newton's method squares its error, so a step this small leaves an error near 1e-11.
_LAST_STEP = 1e-5


def survivors(numbers: Array, f: Array, m: Array) -> Array:
    """Numbers alive at the end of a year, N exp(-F - M)."""
    return numbers * np.exp(-m - f)


def baranov_catch(numbers: Array, f: Array, m: Array) -> Array:
    """Numbers caught in a year, C = N F/Z (1 - exp(-Z)), where Z = F + M."""
    z = f + (m + _TINY)
    return numbers * f / z * -np.expm1(-z)


def solve_f(catch: Array, biomass: Array, selection: Array, m: Array, highest: Array | float) -> tuple[Array, Array]:
    """The level of fishing at which F = level x selection takes `catch` from `biomass` (numbers x catch weight).

    Returns the level for each replicate, and whether it stopped at `highest`, short of the catch. Each replicate
    takes its own Newton steps, so its answer does not depend on the others.
    """
    m = m + _TINY
    exploitable = biomass * selection
    lowest, level = _first_guess(catch, exploitable, selection, m)
    highest = np.broadcast_to(highest, level.shape)
    level = np.minimum(level, highest)

    unsettled = np.arange(level.size)
    arguments = [np.broadcast_to(catch, level.shape), exploitable, selection, m, lowest, highest]
    trial = _newton_step(level, *arguments)
    for _ in range(500):
        previous, trial = trial, _newton_step(trial, *arguments)
        level[unsettled] = trial
        (moving,) = np.nonzero(np.abs(trial - previous) > _LAST_STEP * trial)
        if not moving.size:
            return level, (level >= highest) & (catch > 0)
        unsettled, trial = unsettled[moving], trial[moving]
        arguments = [each if each.shape[-1] == 1 else each.take(moving, axis=-1) for each in arguments]
    raise ArithmeticError("no F was found for the catch; check the stock for extreme values")


def _first_guess(catch: Array, exploitable: Array, selection: Array, m: Array) -> tuple[Array, Array]:
    """A lower bound, from the slope at F = 0, and the answer for a stock of one age with the mean selection."""
    mean_survival = -np.expm1(-m) / m
    slope = sum_product(exploitable, mean_survival)
    lowest = np.where(catch > 0, divide(catch, slope, otherwise=np.inf), 0.0)
    mean_selection = divide(sum_product(exploitable, selection, mean_survival / (1 + m / 6)), slope, otherwise=1.0)
    share = np.clip(lowest, _TINY, 1 / _TINY) * mean_selection
    share = np.clip(share, _TINY, 0.95)
    return lowest, np.minimum(lowest, 1 / _TINY) * (-np.log1p(-share) / share)


def _newton_step(
    level: Array, catch: Array, exploitable: Array, selection: Array, m: Array, lowest: Array, highest: Array
) -> Array:
    f = level * selection
    minus_z = -m - f
    lost = np.expm1(minus_z)
    mean_survival = lost / minus_z
    per_level = sum_product(exploitable, mean_survival)
    slope = per_level + sum_product(exploitable, f, (mean_survival - lost - 1) / minus_z)
    # Catch is concave in F, so steps from below rise to the answer; the bounds tame a step from above.
    step = divide(catch - level * per_level, np.maximum(slope, 1e-12 * per_level))
    return np.minimum(np.maximum(level + step, lowest), highest)

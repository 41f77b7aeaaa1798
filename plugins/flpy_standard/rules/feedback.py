"""Advice that depends on a forecast which in turn depends on the advice."""

import functools
from collections.abc import Callable

import numpy as np

from flpy import Number, Perceived
from flpy.dynamics import Array, divide, fixed_point

_HALVINGS = 45
_ROUNDS = 7


def trigger_share(ssb: Array, trigger: Number | None) -> Array:
    """min(1, SSB / trigger), or 1 with no trigger."""
    return np.ones(ssb.shape) if trigger is None else np.minimum(1, divide(ssb, trigger, otherwise=1.0))


def target_f(perceived: Perceived, f: Number, trigger: Number | None) -> tuple[Array, Array]:
    """F = f min(1, SSB / trigger), and that SSB: the advice year's, as forecast under this very F."""

    def ssb_at(trial: Array) -> Array:
        return perceived.project(f=trial).ssb.values

    def target(ssb: Array) -> Array:
        return full * trigger_share(ssb, trigger)

    full = perceived.layout.by_replicate(f, "f")
    ssb = settle(ssb_at, target, full, rounds=2) if perceived.tac_affects_ssb else ssb_at(full)
    return target(ssb), ssb


def settle(
    measure: Callable[[Array], Array],
    decide: Callable[[Array], Array],
    start: Array,
    first: Array | None = None,
    rounds: int = 1,
) -> Array:
    """The measures at the x for which x = decide(measure(x)). `first` are those at `start`, if they are known.

    Biomass is nearly linear in the catch taken from it, so two forecasts give a line on which the rule, with its
    corner at the trigger, is solved cheaply. Each further round draws the line again, nearer to the answer.
    """
    before, at_before = start, measure(start) if first is None else first
    trial = decide(at_before)
    for _ in range(rounds):
        at_trial = measure(trial)
        on_line = functools.partial(_on_line, trial, at_trial, divide(at_trial - at_before, trial - before))
        before, at_before = trial, at_trial
        trial = fixed_point(lambda x: decide(on_line(x)), trial, steps=2)  # noqa: B023
    return on_line(trial)


def _on_line(known: Array, at_known: Array, slope: Array, x: Array) -> Array:
    return np.maximum(at_known + slope * (x - known), 0)


def largest_safe_f(margin: Callable[[Array], Array], highest: Array, steps: int) -> tuple[Array, Array]:
    """The largest F from 0 to `highest` whose margin is zero or more; and where there is none, so that it is 0.

    A margin in log SSB is nearly linear in F, so a few secant steps find it. Their number is fixed, so that no
    replicate depends on how fast the others settle.
    """
    at_highest = margin(highest)
    is_safe = at_highest >= 0
    if is_safe.all():
        return highest, ~is_safe
    f = np.zeros(highest.shape)
    at_f = margin(f)
    can_reach = at_f > 0
    before, at_before = highest, at_highest
    for step in range(steps):
        if step:
            at_f = margin(f)
        nearer = np.clip(f - at_f * divide(f - before, at_f - at_before), 0, highest)
        before, at_before = f, at_f
        f = nearer
    return np.select([is_safe, can_reach], [highest, f], 0.0), ~is_safe & ~can_reach


def largest_allowed(is_allowed: Callable[[Array], Array], highest: Array) -> Array:
    """The largest x from 0 to `highest` that is allowed, by halving the interval. It is for tests that cost little."""
    low, high = np.zeros(highest.shape), highest
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_low = is_allowed(middle)
        low = np.where(is_low, middle, low)
        high = np.where(is_low, high, middle)
    return np.where(is_allowed(highest), highest, low)


def largest_consistent(measure: Callable[[Array], Array], decide: Callable[[Array], Array], zero: Array) -> Array:
    """The largest x with x <= decide(measure(x)). Unlike `settle`, it is for rules that may jump.

    Where a jump leaves no x = decide(measure(x)), this is the x that brings the measure just to the jump. Each round
    solves the rule on a line through the last two forecasts.
    """
    before, at_before = zero, measure(zero)
    trial = highest = decide(at_before)
    slope = np.zeros(at_before.shape)
    for _ in range(_ROUNDS):
        at_trial = measure(trial)
        has_moved = np.abs(trial - before) > 1e-6 * highest
        slope = np.where(has_moved, divide(at_trial - at_before, trial - before), slope)
        on_line = functools.partial(_on_line, trial, at_trial, slope)
        before, at_before = trial, at_trial
        highest = np.maximum(highest, decide(at_trial))
        trial = largest_allowed(lambda x: x <= decide(on_line(x)), highest)  # noqa: B023
    return trial

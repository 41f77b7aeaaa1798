"""Advice that depends on a forecast which in turn depends on the advice."""

import functools
from collections.abc import Callable

import numpy as np

from flpy import Number, Perceived
from flpy.dynamics import Array, divide, fixed_point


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

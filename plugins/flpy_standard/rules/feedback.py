"""Advice that depends on a forecast which in turn depends on the advice."""

from collections.abc import Callable

import numpy as np

from flpy import Number
from flpy.dynamics import Array, divide, fixed_point


def trigger_share(ssb: Array, trigger: Number | None) -> Array:
    """min(1, SSB / trigger), or 1 with no trigger."""
    return np.ones(ssb.shape) if trigger is None else np.minimum(1, divide(ssb, trigger, otherwise=1.0))


def settle(
    measure: Callable[[Array], Array], decide: Callable[[Array], Array], start: Array, first: Array | None = None
) -> Array:
    """The measures at the x for which x = decide(measure(x)). `first` are those at `start`, if they are known.

    Biomass is nearly linear in the catch taken from it, so two forecasts give a line on which the rule, with its
    corner at the trigger, is solved cheaply.
    """
    first = measure(start) if first is None else first
    trial = decide(first)
    second = measure(trial)
    slope = divide(second - first, trial - start)

    def on_line(x: Array) -> Array:
        return np.maximum(second + slope * (x - trial), 0)

    return on_line(fixed_point(lambda x: decide(on_line(x)), trial, steps=2))

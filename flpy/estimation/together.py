"""One model with random states, fitted to many sets of data at once."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.curvature import Steps
from flpy.estimation.modes import Modes
from flpy.estimation.native.general import lanes
from flpy.estimation.optimiser import steps_without_errors
from flpy.estimation.optimum import Optimum
from flpy.estimation.parameters import Parameters
from flpy.estimation.terms import Rows


def minimise_together(
    terms: Sequence[Rows],
    states: Array,
    parameters: Sequence[Parameters],
    starts: Sequence[Optimum | None],
    *,
    tolerance: float = 1e-8,
    state_tolerance: float = 1e-15,
) -> tuple[list[Optimum], Array]:
    """What `minimise` finds for a `Laplace` of each set of data, without errors; and the modes over (set, state).

    `states`, `parameters` and `starts` have an entry for each set, and so may the data of the terms. The searches run
    side by side. When one ends, the next set takes its lane, so a slow one holds up no other. No set affects the result
    of another. The mode of a search that has not converged is NaN.
    """
    counts = {len(states), len(parameters), len(starts), *(len(each.data) for each in terms if each.data.ndim == 3)}
    if len(counts) > 1:
        raise ValueError(f"the data, states, parameters and starts must be for as many sets, not {sorted(counts)}")
    modes = Modes([each for each in terms if len(each.where)], states.shape[1], lanes(), state_tolerance)
    theta = np.zeros(modes.theta.shape)
    waiting = iter(range(len(states)))
    running: dict[int, _Running] = {}
    optima: dict[int, Optimum] = {}
    found = np.full(states.shape, np.nan)

    def take_next(lane: int) -> None:
        if (member := next(waiting, None)) is not None:
            steps = steps_without_errors(parameters[member], starts[member], tolerance)
            modes.begin(states[member], lane, member)
            running[lane] = _Running(member, steps)
            theta[:, lane] = next(steps)

    for lane in range(modes.lanes):
        take_next(lane)
    while running:
        is_wanted = np.array([lane in running for lane in range(modes.lanes)])
        values, gradients = modes.evaluate(theta, modes.foreseen(theta), is_wanted)
        for lane, (member, steps) in list(running.items()):
            try:
                theta[:, lane] = steps.send((values[lane], gradients[:, lane].copy()))
            except StopIteration as end:
                optimum = optima[member] = end.value
                if optimum.converged and not np.array_equal(modes.theta[:, lane], optimum.theta):
                    running[lane] = _Running(member, _last_look(optimum))
                    theta[:, lane] = next(running[lane].steps)
                    continue
                if optimum.converged:
                    found[member] = modes.states[:, lane]
                del running[lane]
                take_next(lane)
    return [optima[member] for member in range(len(states))], found


class _Running(NamedTuple):
    member: int
    steps: Steps[Optimum]


def _last_look(optimum: Optimum) -> Steps[Optimum]:
    """The search's last point was not its best, so the mode at that is found again."""
    value, gradient = yield optimum.theta
    if np.isfinite(value) and np.isfinite(gradient).all():
        return optimum
    return attrs.evolve(optimum, converged=False, message="the states have no mode at the best parameters")

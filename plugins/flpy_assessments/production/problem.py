"""The likelihood for one set of data, on a grid of 16 steps a year, and the search for its optimum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Laplace, Optimum, Parameters, minimise
from flpy_assessments.production.data import Data
from flpy_assessments.production.equations import STEPS
from flpy_assessments.production.settings import Settings, prior_of
from flpy_assessments.production.terms import as_parameters, terms_for

# Other starts, for when SPiCT's leads to no optimum: K as a multiple of the largest catch.
_CAPACITIES = (4, 10, 40)


class Solution(NamedTuple):
    """The `states` are log B and log F in turn, at each node from 1 January of the `first_year`."""

    optimum: Optimum
    states: Array
    first_year: int


class Problem:
    """States run to 1 January of `end`. Those after the data change neither the likelihood nor the earlier states.

    Each of `changes` is a time and a factor on F from then on. The search for the states begins at those of `near`.
    """

    def __init__(
        self,
        settings: Settings,
        data: Data,
        near: tuple[Array, int],
        end: int = 0,
        changes: Sequence[tuple[float, float]] = (),
    ) -> None:
        self.settings = settings
        self.data = data
        self.terms = terms_for(len(data.indices))
        self.times = data.first_year + np.arange((max(end, data.end) - data.first_year) * STEPS + 1) / STEPS
        log_changes = np.zeros(self.times.size)
        for time, factor in changes:
            log_changes[self.node(time)] += np.log(factor)
        self.step_rows = (self.places(self.times[:-1], nodes=2), log_changes[1:])
        self.catch_rows = (self.places(data.catch.times, STEPS), _observed(data.catch))
        self.index_rows = self._index_rows()
        rows = [
            self.terms.step.density.on(*self.step_rows),
            self.terms.catch.density.on(*self.catch_rows),
            self.terms.index.density.on(*self.index_rows),
            self.terms.priors.on(self.places(self.times[:1]), self._priors()),
        ]
        states = self._on_this_grid(*near)
        states[:, 1] += log_changes.cumsum()
        self.laplace = Laplace(rows, states.ravel())

    def node(self, times: Any) -> Array:
        """The nearest, and the earlier on a tie."""
        return np.ceil(np.round((times - self.times[0]) * STEPS, 6) - 0.5).astype(int)

    def places(self, times: Any, nodes: int = 1) -> Array:
        """For each time, those of the states at so many nodes from it on."""
        return 2 * self.node(np.asarray(times))[:, None] + np.arange(2 * nodes)

    def _index_rows(self) -> tuple[Array, Array]:
        indices = self.data.indices.values()
        which = np.repeat(np.eye(len(indices)), [each.values.size for each in indices], axis=0)
        of_biomass = self.places(np.concatenate([each.times for each in indices]))[:, :1]
        return of_biomass, np.hstack([np.vstack([_observed(each) for each in indices]), which])

    def _priors(self) -> Array:
        names = list(self.data.indices)
        priors = [prior_of(self.settings, quantity, names[place]) for quantity, place in self.terms.with_priors]
        medians, sds = np.array([prior or (1.0, 1.0) for prior in priors]).T
        return np.concatenate([np.log(medians), sds, [prior is not None for prior in priors]])[None]

    def _on_this_grid(self, states: Array, first_year: int) -> Array:
        by_node = states.reshape(-1, 2)
        nodes = np.arange(self.times.size) - self.node(first_year)
        return by_node[nodes.clip(0, len(by_node) - 1)]

    def log_status(self, theta: Array, times: Any) -> Array:
        """Over (time, `STATUS`). It is NaN where a reference point is not above zero."""
        return self.status_rows(times).values(theta, self.laplace.states(theta))

    def status_rows(self, times: Any) -> Any:
        return self.terms.log_status[self.settings.reference_points].on(self.places(times))


def _observed(series: Any) -> Array:
    return np.column_stack([np.log(series.values), series.sd_factors])


def starting_parameters(settings: Settings, data: Data, capacity: float = _CAPACITIES[0]) -> Parameters:
    """As SPiCT's, but for the guess of m, and that each q is of the size of its own index."""
    k = capacity * data.catch.values.max()
    q = [each.values.max() / k for each in data.indices.values()]
    starts = {"m": _first_msy(data), "K": k, "n": 2.0, "q": q} | dict.fromkeys(("sdb", "sdf", "sdi", "sdc"), 0.2)
    parameters = as_parameters(starts, list(data.indices))
    # A peel, or a fit without an index, has lost that index's parameters.
    kept = {name: value for name, value in settings.fixed.items() if "[" not in name or name in parameters.names}
    return parameters.constrain(kept)


def _first_msy(data: Data) -> float:
    """The peak of the yield if the first index falls in a line with effort, C / I. Failing that, the mean catch."""
    catch = data.catch.values
    index = next(iter(data.indices.values())).values
    if index.size == catch.size and (effort := catch / index).std() > 1e-6 * effort.mean():
        slope, intercept = np.polyfit(effort / effort.mean(), index, 1)
        if slope < -1e-6 * index.mean():
            return float(-(intercept**2) / (4 * slope) * effort.mean())
    return float(catch.mean())


def solve(
    settings: Settings, data: Data, earlier: Solution | None = None, *, errors: bool = True, moves: Any = None
) -> Solution:
    """From an earlier solution; or failing that, from the usual starts. `moves` draws a jitter for the first."""
    if earlier is not None and moves is None:
        problem = Problem(settings, data, (earlier.states, earlier.first_year))
        solution = _search(problem, starting_parameters(settings, data), earlier.optimum, errors)
        if solution.optimum.converged:
            return solution
    for capacity in _CAPACITIES if moves is None else _CAPACITIES[:1]:
        parameters = starting_parameters(settings, data, capacity)
        if moves is not None:
            parameters.start += moves(len(parameters)) * ~parameters.fixed
        p = parameters.unpack(parameters.start)
        r = 4 * p["m"] / p["K"]
        states = np.log([p["K"] / 2, 0.2 * r]).ravel()
        solution = _search(Problem(settings, data, (states, data.first_year)), parameters, None, errors)
        if solution.optimum.converged:
            break
    return solution


def _search(problem: Problem, parameters: Parameters, start: Optimum | None, errors: bool) -> Solution:
    # A lone fit takes its Hessians point by point, as they would not repay compiling the routines for many points.
    objective = problem.laplace.__call__ if start is None else problem.laplace
    optimum = minimise(objective, parameters, start=start, errors=errors)
    if optimum.converged:
        try:
            return Solution(optimum, problem.laplace.states(optimum.theta), problem.data.first_year)
        except ArithmeticError as error:
            optimum = attrs.evolve(optimum, converged=False, message=str(error))
    return Solution(attrs.evolve(optimum, message=_with_cause(optimum, problem.data)), np.zeros(2), 0)


def _with_cause(optimum: Optimum, data: Data) -> str:
    p = optimum.parameters.unpack(optimum.theta)
    reached = f"It had reached K = {p['K'].item():.3g} t and n = {p['n'].item():.3g}"
    cure = "Where the data say little of the curve, fix n and give r a prior"
    return f"{optimum.message}. {reached}, with catches of up to {data.catch.values.max():.3g} t. {cure}"

"""Refits of many replicates at once. The problem is laid out once for all whose data have the same gaps."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from flpy.estimation import Parameters, minimise_together
from flpy_assessments.data import Data
from flpy_assessments.fitting import ROUGH
from flpy_assessments.guesses import History, carried_forward
from flpy_assessments.problem import Solution
from flpy_assessments.state_space.design import with_values_of
from flpy_assessments.state_space.keys import Keys
from flpy_assessments.state_space.likelihood import Tables
from flpy_assessments.state_space.problem import StateSpaceProblem
from flpy_assessments.state_space.year import fishes_before_spawning


class _Refit(NamedTuple):
    place: int
    problem: StateSpaceProblem
    parameters: Parameters
    earlier: Solution


class _Group(NamedTuple):
    """The data of its terms have a first axis over the refits."""

    refits: list[_Refit]
    terms: list[Any]


def refit_together(
    sets: Sequence[tuple[Data, Solution]],
    problem_for: Callable[[Data, History], StateSpaceProblem],
    constrained: Callable[[Keys, Parameters], Parameters],
    state_tolerance: float,
) -> list[Solution | None]:
    """A search that stalls on a hockey stick's corner gives None, as it has a way out only when it is run alone."""
    by_rows = defaultdict(list)
    for refits in _alike(sets, problem_for, constrained):
        group = _Group(refits, _terms(refits))
        by_rows[tuple((each.kernels, each.where.tobytes()) for each in group.terms)].append(group)
    solutions: list[Solution | None] = [None] * len(sets)
    for groups in by_rows.values():
        refits, terms = _joined(groups)
        optima, modes = minimise_together(
            terms,
            np.array([each.problem.first_states() for each in refits]),
            [each.parameters for each in refits],
            [each.earlier.optimum for each in refits],
            tolerance=ROUGH,
            state_tolerance=state_tolerance,
        )
        for (place, problem, _, earlier), optimum, states in zip(refits, optima, modes, strict=True):
            if optimum.converged:
                solutions[place] = Solution(optimum, problem.history_of(states), earlier.first_year)
            elif problem.keys.recruitment != "hockey-stick":
                solutions[place] = Solution(optimum, problem.guess, earlier.first_year)
    return solutions


def _alike(
    sets: Sequence[tuple[Data, Solution]],
    problem_for: Callable[[Data, History], StateSpaceProblem],
    constrained: Callable[[Keys, Parameters], Parameters],
) -> list[list[_Refit]]:
    """The refits, in lists that share one layout. How several fleets split a catch depends on its values too."""
    found: dict[Hashable, list[_Refit]] = {}
    for place, (data, earlier) in enumerate(sets):
        guess = carried_forward(earlier.history, data)
        if alike := found.get(key := _gaps(data)):
            first = alike[0]
            problem = first.problem.with_values(with_values_of(first.problem.design, data), data, guess)
            parameters = first.parameters
            if _needs_own(parameters, earlier):
                parameters = constrained(problem.keys, problem.own_parameters())
            alike.append(_Refit(place, problem, parameters, earlier))
        else:
            problem = problem_for(data, guess)
            refit = _Refit(place, problem, constrained(problem.keys, problem.parameters), earlier)
            found[place if problem.design.catches.stocks else key] = [refit]
    return list(found.values())


def _gaps(data: Data) -> Hashable:
    tables = [data.catch, *(each.values for each in data.surveys.values())]
    masks = [*(each > 0 for each in tables), np.isnan(data.catch)]
    return tuple(data.surveys), fishes_before_spawning(data), *(each.tobytes() for each in masks)


def _needs_own(parameters: Parameters, earlier: Solution) -> bool:
    """A new parameter starts from a value that suits the replicate's own data, and a curve's bounds suit those too."""
    return "curve_ssb" in parameters.slices or parameters.names != earlier.optimum.parameters.names


def _terms(refits: list[_Refit]) -> list[Any]:
    problems = [each.problem for each in refits]
    biology = np.array([each.biology for each in problems])
    values = {name: np.array([each.values[name] for each in problems]) for name in problems[0].values}
    terms = problems[0].terms(Tables(biology, values))
    return [each._replace(data=np.broadcast_to(each.data, (len(refits), *each.data.shape[-2:]))) for each in terms]


def _joined(groups: list[_Group]) -> _Group:
    """Groups whose gaps differ, but whose terms have the same rows."""
    if len(groups) == 1:
        return groups[0]
    twins = zip(*(group.terms for group in groups), strict=True)
    terms = [same[0]._replace(data=np.concatenate([each.data for each in same])) for same in twins]
    return _Group([refit for group in groups for refit in group.refits], terms)

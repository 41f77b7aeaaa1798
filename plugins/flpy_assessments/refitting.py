"""A chunk's replicates, each refitted from its own last fit.

A refit that fails is tried again from scratch. If that fails too, the fallback is the replicate's last estimate,
carried forward with the reported catches and average recruits; or in the first year, a plain cohort analysis.
"""

import functools
import hashlib
import pickle
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy import Fit, Stock
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.fits import restore, with_biology
from flpy_assessments.fitting import Fittable, solve, solve_together
from flpy_assessments.guesses import History, carried_forward, cohort_analysis
from flpy_assessments.inputs import Inputs
from flpy_assessments.problem import Solution, kept

_WILDEST = 1e3  # No believable refit changes the numbers of an earlier year by more than this factor.


class Refitted(NamedTuple):
    """The data's `stock`; numbers and F over (year, age, replicate); and each replicate's last sound solution."""

    stock: Stock
    years: Array
    numbers: Array
    f: Array
    failed: Array
    solutions: list[Solution | None]


def refit_all(model: Fittable, inputs: Inputs, count: int, memory: dict[Any, Any], start: Fit | None) -> Refitted:
    solutions = memory.setdefault("solutions", {})
    histories = memory.setdefault("histories", {})
    failed = np.zeros(count, dtype=bool)
    sets = [inputs.one(column) for column in range(count)]
    refits = _refit(model, sets, solutions, start)
    for column, data in enumerate(sets):
        solution = refits.get(column)
        failed[column] = solution is None
        if solution is not None:
            solutions[column] = solution
            histories[column] = solution.history
        elif column in histories:
            histories[column] = carried_forward(histories[column], data)
        else:
            histories[column] = cohort_analysis(data)
    numbers = np.stack([each.numbers for each in histories.values()], axis=-1)
    f = np.stack([each.f for each in histories.values()], axis=-1)
    stock = inputs.stock
    if names := data.observed:  # A replicate whose refit has failed keeps the tables as they are.
        tables = [sets[column].with_biology(each.biology) for column, each in histories.items()]
        biology = {name: np.stack([getattr(each, name) for each in tables], axis=-1) for name in names}
        stock = with_biology(stock, inputs.years, biology)
    return Refitted(stock, inputs.years, numbers, f, failed, [solutions.get(column) for column in range(count)])


def _refit(model: Fittable, sets: list[Data], last: dict[int, Solution], start: Fit | None) -> dict[int, Solution]:
    """The sound solutions, by column. Replicates often begin with the same real data, which then need one fit only."""
    firsts: dict[bytes, int] = {}
    twins = {
        column: column if column in last else firsts.setdefault(_digest(data), column)
        for column, data in enumerate(sets)
        if data.surveys
    }
    # A likelihood may have several peaks, so a first search starts on the one that the real assessment found.
    real = restore(start)[1] if firsts and start is not None else None
    earlier = {column: last.get(column, real) for column in twins.values()}
    warm = {column: (sets[column], each) for column, each in earlier.items() if each and each.leads_to(sets[column])}
    together = dict(zip(warm, solve_together(model, list(warm.values()), start), strict=True))

    def attempts(column: int) -> Iterator[Solution]:
        if (solution := together.get(column)) is not None:
            yield solution
        elif column in warm:
            yield solve(model, *warm[column], errors=False, start=start)[1]
        yield solve(model, sets[column], errors=False, start=start)[1]

    def first_sound(column: int) -> Solution | None:
        return next((each for each in attempts(column) if _is_sound(each, last.get(column, each).history)), None)

    # Other chunks and procedures may begin with these data too.
    beginning = _beginning(model, start) if firsts else None
    sound = {column: kept((beginning, key), functools.partial(first_sound, column)) for key, column in firsts.items()}
    sound |= {column: first_sound(column) for column in earlier if column in last}
    return {column: solution for column, twin in twins.items() if (solution := sound[twin]) is not None}


def _beginning(model: Fittable, start: Fit | None) -> Any:
    settings = hashlib.sha256(pickle.dumps(attrs.astuple(model, recurse=False))).digest()
    return type(model), settings, None if start is None else start.data["working"].values.tobytes()


def _is_sound(solution: Solution, before: History) -> bool:
    numbers, f = solution.history
    if not (solution.optimum.converged and np.isfinite(numbers).all() and np.isfinite(f).all() and numbers.min() > 0):
        return False
    row = min(len(numbers), len(before.numbers)) - 1
    return bool(1 / _WILDEST < numbers[row].sum() / before.numbers[row].sum() < _WILDEST)


def _digest(data: Data) -> bytes:
    fields = attrs.asdict(data, recurse=False) | {f"index {name}": each.values for name, each in data.surveys.items()}
    fields |= {f"observed {name}": values for name, values in data.observed.items()}
    del fields["observed"]
    fields["surveys"] = [(name, each.coverage) for name, each in data.surveys.items()]
    parts = [each.tobytes() if isinstance(each, np.ndarray) else repr(each).encode() for each in fields.values()]
    return hashlib.sha256(b"|".join(parts)).digest()

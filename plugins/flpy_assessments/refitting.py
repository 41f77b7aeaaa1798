"""A chunk's replicates, each refitted from its own last fit.

A refit that fails is tried again from scratch. If that fails too, the fallback is the replicate's last estimate,
carried forward with the reported catches and average recruits; or in the first year, a plain cohort analysis.
"""

import hashlib
import pickle
from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy import Fit, Stock
from flpy.dynamics import Array
from flpy_assessments.data import Data, Inputs
from flpy_assessments.fits import restore, with_biology
from flpy_assessments.fitting import Fittable, solve
from flpy_assessments.guesses import History, carried_forward, cohort_analysis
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
    for column in range(count):
        data = inputs.one(column)
        solution = _refit(model, data, solutions.get(column), start) if data.surveys else None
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
        tables = [inputs.one(column).with_biology(each.biology) for column, each in histories.items()]
        biology = {name: np.stack([getattr(each, name) for each in tables], axis=-1) for name in names}
        stock = with_biology(stock, inputs.years, biology)
    return Refitted(stock, inputs.years, numbers, f, failed, [solutions.get(column) for column in range(count)])


def _refit(model: Fittable, data: Data, earlier: Solution | None, start: Fit | None) -> Solution | None:
    if earlier is None:
        # Replicates often begin with the same real data, which then need one fit only.
        settings = hashlib.sha256(pickle.dumps(attrs.astuple(model, recurse=False))).digest()
        key: Any = (
            type(model),
            settings,
            _digest(data),
            None if start is None else start.data["working"].values.tobytes(),
        )
        solution = kept(key, lambda: _first_fit(model, data, start))
    else:
        solution = solve(model, data, earlier, errors=False, start=start)[1]
        if not _is_sound(solution, earlier.history):
            solution = solve(model, data, errors=False, start=start)[1]
    return solution if _is_sound(solution, earlier.history if earlier else solution.history) else None


def _first_fit(model: Fittable, data: Data, start: Fit | None) -> Solution:
    """A likelihood may have several peaks, so the search starts on the one that the real assessment found."""
    if start is not None:
        solution = solve(model, data, restore(start)[1], errors=False, start=start)[1]
        if _is_sound(solution, solution.history):
            return solution
    return solve(model, data, errors=False, start=start)[1]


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

"""A fitted model as a stage of the loop: each replicate is refitted every year, from its own last fit.

A refit that fails is tried again from scratch. If that fails too, the fallback is the replicate's last estimate,
carried forward with the reported catches and average recruits; or in the first year, a plain cohort analysis.
"""

import hashlib
from typing import TYPE_CHECKING

import attrs
import numpy as np

from flpy import Context, Observations, Perceived
from flpy_assessments.data import Data
from flpy_assessments.fits import with_history
from flpy_assessments.guesses import History, carried_forward, cohort_analysis
from flpy_assessments.problem import Solution, kept

if TYPE_CHECKING:
    from flpy_assessments.model import FittedModel

_WILDEST = 1e3  # No believable refit changes the numbers of an earlier year by more than this factor.


def assess(model: "FittedModel", observations: Observations, context: Context) -> Perceived:
    inputs = model._inputs(observations.stock, observations.indices, observations.year)
    solutions, histories = (context.memory.setdefault(key, {}) for key in ("solutions", "histories"))
    failed = np.zeros(context.layout.replicates.size, dtype=bool)
    for column in range(failed.size):
        data = inputs.one(column)
        solution = _refit(model, data, solutions.get(column)) if data.surveys else None
        if solution is not None:
            solutions[column], histories[column] = solution, solution.history
        elif column in histories:
            failed[column], histories[column] = True, carried_forward(histories[column], data)
        else:
            failed[column], histories[column] = True, cohort_analysis(data)
    numbers, f = (np.stack(each, axis=-1) for each in zip(*histories.values(), strict=True))
    stock = with_history(inputs.stock, data.years, numbers, f[: data.fished], context.layout.replicates)
    return Perceived.from_stock(stock, years=model.forecast_years, failed=failed)


def _refit(model: "FittedModel", data: Data, earlier: Solution | None) -> Solution | None:
    if earlier is None:
        # Replicates often begin with the same real data, which then need one fit only.
        solution = kept((repr(model), _digest(data)), lambda: model._solve(data, errors=False)[1])
    else:
        solution = model._solve(data, earlier, errors=False)[1]
        if not _is_sound(solution, earlier.history):
            solution = model._solve(data, errors=False)[1]
    return solution if _is_sound(solution, earlier.history if earlier else solution.history) else None


def _is_sound(solution: Solution, before: History) -> bool:
    numbers, f = solution.history
    if not (solution.optimum.converged and np.isfinite(numbers).all() and np.isfinite(f).all() and numbers.min() > 0):
        return False
    return bool(1 / _WILDEST < numbers[len(before.numbers) - 1].sum() / before.numbers[-1].sum() < _WILDEST)


def _digest(data: Data) -> bytes:
    fields = attrs.asdict(data, recurse=False) | {f"index {name}": each.values for name, each in data.surveys.items()}
    fields["surveys"] = [(name, each.coverage) for name, each in data.surveys.items()]
    parts = [each.tobytes() if isinstance(each, np.ndarray) else repr(each).encode() for each in fields.values()]
    return hashlib.sha256(b"|".join(parts)).digest()

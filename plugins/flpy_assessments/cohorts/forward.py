"""Cohorts that run forward from their recruits, under some F."""

from typing import Any

import casadi
import numpy as np

from flpy import InputError
from flpy.estimation import Block
from flpy_assessments.cohorts.parts import Symbols
from flpy_assessments.cohorts.settings import CohortModel, check_among
from flpy_assessments.data import Data
from flpy_assessments.guesses import History


def arrivals(model: CohortModel, data: Data) -> dict[str, tuple[int, int]]:
    """The row and column of each immigration within the data's years, by its label."""
    if model.immigration and data.ages.size == 1:
        raise InputError("needs an age after that of the recruits, but the stock has only one", "immigration")
    for _, age in model.immigration:
        check_among(age, data.ages[1:], "immigration")
    inside = [(year, age) for year, age in model.immigration if data.years[0] < year <= data.years[-1]]
    return {f"{year},{age}": (int(year - data.years[0]), int(age - data.ages[0])) for year, age in inside}


class Forward:
    """N[a+1, y+1] = N[a, y] exp(-Z) + immigrants; a plus group keeps its own too (ICES 2021, eq. 20, 22 and 23)."""

    def __init__(self, model: CohortModel, data: Data, guess: History) -> None:
        self._arrivals = arrivals(model, data)
        self._plus_group = data.plus_group
        present = np.array([guess.numbers[cell] for cell in self._arrivals.values()])
        least = 1e-6 * guess.numbers.mean(axis=0)
        self.data = {"open": ~data.closed[: data.fished]}
        self.blocks = {
            "recruits": Block(guess.numbers[:, 0], "log", labels=data.years),
            "first_numbers": Block(guess.numbers[0, 1:], "log", labels=data.ages[1:], lower=least[1:]),
            "immigrants": Block(0.1 * present, "log", labels=list(self._arrivals), lower=1e-4 * present),
        }

    def expression(self, p: Symbols, d: Symbols, caught: Any) -> tuple[Any, Any]:
        """Log numbers and F, from the F of the caught ages in the fished years. Later years take the last F."""
        years, ages = d["m"].shape
        fished = caught.shape[0]
        f = casadi.horzcat(casadi.DM.zeros(fished, ages - caught.shape[1]), caught * d["open"])
        f = casadi.vertcat(f, casadi.repmat(f[-1, :], years - fished, 1))
        immigrants = {cell: p["immigrants"][number] for number, cell in enumerate(self._arrivals.values())}
        z = f + d["m"]
        return run_forward(p["log_recruits"], p["log_first_numbers"], z, self._plus_group, immigrants), f


def run_forward(
    log_recruits: Any, log_first: Any, z: Any, plus_group: bool, immigrants: dict[tuple[int, int], Any]
) -> Any:
    """Log numbers over (year, age), from the recruits and the older ages of the first year."""
    ages = z.shape[1]
    columns = [log_recruits]
    for age in range(1, ages):
        column = casadi.vertcat(log_first[age - 1], columns[-1][:-1] - z[:-1, age - 1])
        for (year, own_age), count in immigrants.items():
            if own_age == age:
                column[year] = casadi.log(casadi.exp(column[year]) + count)
        if plus_group and age == ages - 1:
            column = casadi.log(_with_those_that_stay(casadi.exp(column), casadi.exp(-z[:, age])))
        columns.append(column)
    return casadi.horzcat(*columns)


def _with_those_that_stay(entrants: Any, survival: Any) -> Any:
    """N[y + 1] = entrants[y + 1] + N[y] survival[y]. It goes number by number, so it is a function of scalars."""
    new = casadi.SX.sym("entrants", entrants.numel())
    share = casadi.SX.sym("survival", entrants.numel())
    numbers = [new[0]]
    for entering, staying in zip(casadi.vertsplit(new)[1:], casadi.vertsplit(share), strict=False):
        numbers.append(entering + numbers[-1] * staying)
    return casadi.Function("plus_group", [new, share], [casadi.vertcat(*numbers)])(entrants, survival)

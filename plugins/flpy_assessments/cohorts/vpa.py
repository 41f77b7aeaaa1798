"""Cohorts that are summed backwards from their survivors, by Pope's approximation (ICES 2021, eq. 21)."""

from typing import Any

import casadi
import numpy as np

from flpy import InputError
from flpy.estimation import Block
from flpy_assessments.cohorts.forward import arrivals
from flpy_assessments.cohorts.likelihood import CohortProblem
from flpy_assessments.cohorts.parts import Symbols
from flpy_assessments.cohorts.settings import CohortModel
from flpy_assessments.data import Data
from flpy_assessments.guesses import History


def vpa_problem(model: CohortModel, data: Data, guess: History) -> CohortProblem:
    return CohortProblem(model, data, guess, _Backward(model, data, guess), [], free_sd=True)


class _Backward:
    def __init__(self, model: CohortModel, data: Data, guess: History) -> None:
        self._fished = data.fished
        self._plus_group = data.plus_group
        self._inner = data.ages.size - 1 - data.plus_group
        self._surviving = slice(1, self._inner + 1)  # The ages whose numbers after the last catch are estimated.
        fished = self._fished
        inner = self._inner
        numbers = guess.numbers
        self._arrivals = arrivals(model, data)
        cells = list(self._arrivals.values())
        if inner < 1 or any(row > fished for row, _ in cells):
            raise InputError("a VPA needs three or more ages, and no immigration after the year that follows the catch")
        first_seen = _first_seen(data)
        unseen = [age > data.first_caught and fished - age not in first_seen for age in range(1, inner + 1)]
        before = np.array([(numbers * np.exp(-guess.f - data.m))[row - 1, age - 1] for row, age in cells])
        shares = (1 - before / np.array([numbers[cell] for cell in cells])).clip(0, 0.9)
        hidden = [age > inner or first_seen.get(row - age, np.inf) >= row for row, age in cells]
        labels = [f"{year},{age}" for year in data.years[:fished] for age in data.ages[inner:]]
        # When a stored fit is taken up again, its own N and F give back the catch that filled a gap.
        implied = numbers * -np.expm1(-guess.f) * np.exp(-data.m / 2)
        self.data = {"catch": np.where(np.isnan(data.catch), implied, data.catch)[:fished]}
        self.data["oldest_f"] = guess.f[:fished, inner:]
        self.blocks = {
            "recruits": Block(numbers[fished:, 0], "log", labels=data.years[fished:]),
            "survivors": Block(
                numbers[fished, self._surviving], "log", labels=data.ages[self._surviving], fixed=unseen
            ),
            "oldest_numbers": Block(numbers[:fished, inner:].ravel(), "log", labels=labels, fixed=True),
            "immigrant_share": Block(shares, labels=list(self._arrivals), lower=0, upper=0.95, fixed=hidden),
        }

    def expression(self, p: Symbols, d: Symbols) -> tuple[Any, Any, Any]:
        fished = self._fished
        inner = self._inner
        m = d["m"]
        years, ages = m.shape
        numbers = casadi.MX.zeros(years, ages)
        f = casadi.MX.zeros(fished, ages)
        native = casadi.MX.ones(years, ages)
        for number, cell in enumerate(self._arrivals.values()):
            native[cell] = 1 - p["immigrant_share"][number]
        numbers[fished:, 0] = p["recruits"]
        numbers[fished, self._surviving] = p["survivors"].T
        numbers[:fished, inner:] = casadi.reshape(p["oldest_numbers"], -1, fished).T
        f[:, inner:] = d["oldest_f"]
        a_year_later = slice(1, fished + 1)
        for age in reversed(range(inner)):
            half = casadi.exp(m[:fished, age] / 2)
            left = numbers[a_year_later, age + 1] * native[a_year_later, age + 1] * half
            numbers[:fished, age] = (left + d["catch"][:, age]) * half
            f[:, age] = casadi.log1p(d["catch"][:, age] / left)
        f = casadi.vertcat(f, casadi.repmat(f[-1, :], years - fished, 1))
        for year in range(fished, years):
            alive = numbers[year - 1, :] * casadi.exp(-f[year - 1, :] - m[year - 1, :])
            if year > fished:
                numbers[year, 1:] = alive[:, :-1]
            if self._plus_group:
                numbers[year, -1] = alive[-2] + alive[-1]
        return casadi.log(numbers), f, 0


def _first_seen(data: Data) -> dict[int, int]:
    """For each cohort, by the row in which it recruited, the first row in which a survey has it."""
    first: dict[int, int] = {}
    for coverage, values in data.surveys.values():
        for row, column in np.argwhere(~np.isnan(values)).tolist() if not coverage.is_biomass else ():
            cohort = row - coverage.first - column
            first[cohort] = min(row, first.get(cohort, row))
    return first

"""The separable model's F: effort times selection (ICES 2021, eq. 25; Björnsson 2013, eq. 41)."""

from typing import Any

import casadi
import numpy as np

from flpy.estimation import Block
from flpy_assessments.cohorts.forward import Forward
from flpy_assessments.cohorts.likelihood import CohortProblem
from flpy_assessments.cohorts.parts import Catches, Symbols
from flpy_assessments.cohorts.settings import CohortModel, check_among
from flpy_assessments.data import Data
from flpy_assessments.guesses import History

_HIGHEST_LOG_SELECTION = 0.2
_LEAST_F = 1e-6
_MOST_F = 10.0


def separable_problem(model: CohortModel, data: Data, guess: History) -> CohortProblem:
    return CohortProblem(model, data, guess, _Separable(model, data, guess), [Catches(model, data)])


class _Separable:
    def __init__(self, model: CohortModel, data: Data, guess: History) -> None:
        years = data.years[: data.fished]
        ages = data.ages[data.first_caught :]
        f = guess.f[: data.fished, data.first_caught :].clip(1e-4)
        _, firsts, self._periods = np.unique(np.searchsorted(sorted(model.selection_ends), years), True, True)
        self._forward = Forward(model, data, guess)
        self._by_weight = model.selection == "weight"
        self.data = dict(self._forward.data)
        self.blocks = dict(self._forward.blocks)
        if self._by_weight:
            log_weight = np.log(data.stock_weight[: data.fished, data.first_caught :] + 1e-9)
            middle = np.exp(np.average(log_weight, weights=np.nan_to_num(data.catch[: data.fished, -ages.size :])))
            self.data["log_weight"] = log_weight
            self.blocks["selection_weight50"] = Block(middle, "log", labels=years[firsts])
            self.blocks["selection_slope"] = Block(2.0, "log", labels=years[firsts], upper=50)
            effort = f.sum(axis=1) / (1 / (1 + (middle / np.exp(log_weight)) ** 2)).sum(axis=1)
        else:
            check_among(model.flat_from, ages, "flat_from")
            self._free = int((ages < (ages[-1] - 1 if model.flat_from is None else model.flat_from)).sum())
            self._flat = ages.size - self._free
            effort = f[:, self._free // 2 :].mean(axis=1)
            logs = np.log(f / effort[:, None])[:, : self._free]
            start = np.exp([logs[self._periods == each].mean(axis=0) for each in range(firsts.size)]).ravel()
            labels = [f"{year},{age}" for year in years[firsts] for age in ages[: self._free]]
            highest = np.exp(_HIGHEST_LOG_SELECTION)
            self.blocks["selection"] = Block(start, "log", labels=labels, lower=_LEAST_F, upper=highest)
        closed = data.closed[: data.fished]
        self.blocks["effort"] = Block(effort, "log", labels=years, lower=_LEAST_F, upper=_MOST_F, fixed=closed)

    def expression(self, p: Symbols, d: Symbols) -> tuple[Any, Any, Any]:
        periods = self._periods.tolist()
        count = int(self._periods.max()) + 1
        if self._by_weight:
            above = d["log_weight"] - p["log_selection_weight50"][periods, :]
            selection = 1 / (1 + casadi.exp(-above * p["selection_slope"][periods, :]))
        else:
            free = casadi.reshape(p["selection"], self._free, count).T
            selection = casadi.horzcat(free, casadi.DM.ones(count, self._flat))[periods, :]
        return *self._forward.expression(p, d, selection * p["effort"]), 0

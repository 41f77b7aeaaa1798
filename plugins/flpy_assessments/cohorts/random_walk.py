"""F at each age as a random walk in its log (ICES 2021, eq. 30)."""

from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Block, gaussian
from flpy_assessments.cohorts.forward import Forward
from flpy_assessments.cohorts.likelihood import CohortProblem
from flpy_assessments.cohorts.parts import Catches, Symbols
from flpy_assessments.cohorts.settings import CohortModel, Pattern, by_age
from flpy_assessments.data import Data
from flpy_assessments.equations import stretched_links
from flpy_assessments.guesses import History

_FREQUENCIES = 12


def random_walk_problem(model: CohortModel, process_share: Pattern, data: Data, guess: History) -> CohortProblem:
    share = by_age(process_share, data.ages[data.first_caught :], "process_share")
    catches = Catches(model, data, 1 - share)
    walk = _Walk(model, data, guess, catches.pattern, share)
    return CohortProblem(model, data, guess, walk, [catches], stretched=True)


class _Walk:
    def __init__(self, model: CohortModel, data: Data, guess: History, pattern: Array, share: Array) -> None:
        self._forward = Forward(model, data, guess)
        self._pattern = pattern
        self._share = share
        labels = [f"{year},{age}" for year in data.years[: data.fished] for age in data.ages[data.first_caught :]]
        self.data = self._forward.data
        self.blocks = self._forward.blocks | {
            "f": Block(guess.f[: data.fished, data.first_caught :].clip(1e-4).ravel(), "log", labels=labels),
            "f_correlation": Block(0.5, "correlation", lower=1e-3, upper=0.99),
        }

    def expression(self, p: Symbols, d: Symbols) -> tuple[Any, Any, Any]:
        log_f = casadi.reshape(p["log_f"], self._share.size, -1).T
        sd = p["catch_sd"] * casadi.DM(self._pattern * np.sqrt(self._share))
        links = stretched_links(p["f_correlation"], 1 + np.arange(self._share.size), 0.3)
        walk = gaussian(log_f[1:, :] - log_f[:-1, :], sd.T, links=links).value
        return *self._forward.expression(p, d, casadi.exp(log_f)), walk + log_f.shape[0] * self._volume()(sd, links)

    def _volume(self) -> Any:
        """Half the log determinant of the Hessian in one year's log F, were F all that a catch depends on.

        With an F for each catch, the plain maximum halves the variance and drives the correlation to 1. This term
        integrates F out, as Laplace's method would. The mean over frequencies is Szegő's limit for a long series.
        It is a function of the sds and the links, since only symbols of single numbers can be factored.
        """
        steps = casadi.SX.sym("steps", self._share.size)
        sd = casadi.SX.sym("sd", self._share.size)
        links = casadi.SX.sym("links", self._share.size - 1)
        walk = casadi.hessian(gaussian(steps.T, sd.T, links=links).value, steps)[0]
        measurement = casadi.diag(casadi.DM(self._share / (1 - self._share)) / sd**2)
        frequencies = (np.arange(_FREQUENCIES) + 0.5) * np.pi / _FREQUENCIES
        pivots = [casadi.ldl(measurement + (2 - 2 * np.cos(each)) * walk, False)[0] for each in frequencies]
        volume = casadi.sum1(casadi.log(casadi.vertcat(*pivots))) / _FREQUENCIES / 2
        return casadi.Function("volume", [sd, links], [volume])

"""One replicate's estimate, the forecast from it, and how it is renewed each year."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.problem import kept
from flpy_assessments.production.data import Data, Series
from flpy_assessments.production.equations import STEPS
from flpy_assessments.production.problem import Problem, Solution, solve
from flpy_assessments.production.settings import Settings

_CLOSED = 1e-6  # The share of the catch that stands for none, since the model works in logs.


class Status(NamedTuple):
    b_bmsy: float
    f_fmsy: float


class Estimate(NamedTuple):
    """Its methods keep the parameters, and find the states again. They raise ArithmeticError if there are none."""

    settings: Settings
    data: Data
    solution: Solution
    changes: tuple[tuple[float, float], ...] = ()  # Times, and the factors by which a TAC then changes F.

    def _problem(self, time: float, *changes: tuple[float, float]) -> Problem:
        near = (self.solution.states, self.solution.first_year)
        return Problem(self.settings, self.data, near, int(np.ceil(time)) + 1, (*self.changes, *changes))

    def status(self, time: float) -> Status:
        """After the data, F stays as it was."""
        logs = self._problem(time).log_status(self.solution.optimum.theta, [time])[0]
        if not np.isfinite(logs).all():
            raise ArithmeticError("its reference points are not above zero")
        return Status(*np.exp(logs[:2]))

    def log_catch(self, time: float, f_factor: float) -> tuple[float, float]:
        """The log of the catch in the year from `time`, and its standard error, if F then changes by a factor."""
        optimum = self.solution.optimum
        assert optimum.covariance is not None
        problem = self._problem(time, (time, f_factor))
        rows = problem.terms.log_catch.on(problem.places([time], STEPS))
        value = rows.values(optimum.theta, problem.laplace.states(optimum.theta))
        return value.item(), problem.laplace.standard_errors(optimum.theta, optimum.covariance, rows).item()

    def with_catches(self, catches: Mapping[int, float]) -> "Estimate":
        """With these as further observations, in the years after the last catch.

        F's random walk cannot follow a deep cut. So if a catch is a share s < 1/2 of the forecast one, F also
        steps down on 1 January, to take about s / (1 - s) of it: no step at a half, and the whole cut at a closure.
        """
        later = []
        changes: list[tuple[float, float]] = []
        last_level = 1.0
        for year in sorted(year for year in catches if year > self.data.catch.times[-1]):
            forecast = np.exp(self.log_catch(year, 1.0)[0])
            share = max(catches[year] / forecast, _CLOSED)
            level = 1.0
            if share < 0.5:
                level = share / (1 - share)
                # A stock that is fished less grows, and yields more for each unit of F.
                at_level = self._replace(changes=tuple(changes)).log_catch(year, level / last_level)[0]
                level *= level * forecast / np.exp(at_level)
            later.append((year, share * forecast, 1.0))
            changes.append((year, level / last_level))
            last_level = level
        columns: Array = np.vstack([np.column_stack(self.data.catch), *later])
        return self._replace(data=self.data._replace(catch=Series(*columns.T)), changes=tuple(changes))


def renewed(settings: Settings, data: Data, earlier: Estimate | None) -> tuple[Estimate | None, bool]:
    """The estimate from this year's data, and whether the fit failed.

    A fit that fails is tried again from scratch. The fallback is the last sound parameters with the new data; or
    failing that, the last estimate as it was; or in the first year, none.
    """
    if data.shortage:
        return earlier, True
    if earlier is None:  # Replicates often begin with the same real data, which then need one fit only.
        series = [(name, *map(np.ndarray.tobytes, each)) for name, each in [("", data.catch), *data.indices.items()]]
        first = Estimate(settings, data, kept((repr(settings), *series), lambda: solve(settings, data)))
        return (first, False) if _is_sound(first) else (None, True)
    for start in (earlier.solution, None):
        estimate = Estimate(settings, data, solve(settings, data, start))
        if _is_sound(estimate):
            return estimate, False
        if not estimate.solution.optimum.converged:  # The search has already begun again from scratch.
            break
    if list(earlier.data.indices) == list(data.indices):
        carried = earlier._replace(data=data)
        return carried if _is_sound(carried) else earlier, True
    return earlier, True


def _is_sound(estimate: Estimate) -> bool:
    try:
        return estimate.solution.optimum.converged and np.isfinite(estimate.status(estimate.data.end)).all().item()
    except ArithmeticError:
        return False

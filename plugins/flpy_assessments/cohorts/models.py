"""The separable, random-walk and VPA models, as components. Their likelihoods load only when a fit needs them."""

from typing import Any

import attrs
import numpy as np

from flpy import parameter
from flpy_assessments.cohorts.settings import CohortModel, Pattern
from flpy_assessments.data import CATCH, Data
from flpy_assessments.fitting import solve
from flpy_assessments.guesses import History
from flpy_assessments.problem import Problem, Solution


@attrs.frozen(kw_only=True)
class Separable(CohortModel):
    """Catch at age with F = effort of the year x selection, as in Muppet (Björnsson 2013, eq. 1-24, 41; ICES 2021).

    Selection by age is at most exp(0.2) times that of the oldest ages, unless `bounds` say otherwise.
    """

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        from flpy_assessments.cohorts.separable import separable_problem

        return separable_problem(self, data, guess)


@attrs.frozen(kw_only=True)
class RandomWalk(CohortModel):
    """Catch at age with a random walk in log F, correlated between ages, as in Adcam (ICES 2021, eq. 30, 31 and 40).

    One sd of the catch is estimated, and `process_share` of its variance goes to the walk. The search starts from the
    separable model, which is what the settings of selection are for.
    """

    process_share: Pattern = parameter(0.5, above=0, below=1, doc="Share of the variance, from the first age of catch")

    def _first_guess(self, data: Data) -> History:
        _, solution = solve(Separable(**self._shared_settings()), data, errors=False)
        return solution.history

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        from flpy_assessments.cohorts.random_walk import random_walk_problem

        return random_walk_problem(self, self.process_share, data, guess)


@attrs.frozen(kw_only=True)
class Vpa(CohortModel):
    """Exact catches, summed backwards from the estimated survivors, as in Adapt (ICES 2021, eq. 21).

    N = ((N' - immigrants) exp(M/2) + C) exp(M/2), where N' is the cohort a year later. Each survey has an sd for
    each age. A separable fit with the same settings supplies the oldest age (with a plus group, the two oldest),
    missing catches, and whatever no survey has seen. The intervals include its doubt about the oldest age, and its
    misfit there. They leave out errors in the catch and in Pope's equation, which dominate in the early years.
    """

    def _solve(
        self, data: Data, earlier: Solution | None = None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        separable = Separable(**self._shared_settings())
        first, base = solve(separable, data, earlier.base if earlier else None, errors=errors)
        if not base.optimum.converged:
            failed = attrs.evolve(base.optimum, message=f"in its separable model, {base.optimum.message}")
            return first, base._replace(optimum=failed)
        expected = np.full(data.catch.shape, np.nan)
        catches = first.fleets(base.optimum.theta)[CATCH]
        expected[:, data.first_caught :] = catches.expected
        filled = attrs.evolve(data, catch=np.where(np.isnan(data.catch), expected, data.catch))
        problem, solution = self._search(filled, base.history, earlier, errors=errors, **options)
        if solution.optimum.covariance is not None and base.optimum.covariance is not None:
            slopes = first.objective.slopes(base.optimum.theta, "log_numbers")[: data.fished, -1 - data.plus_group :]
            slopes = slopes.reshape(-1, slopes.shape[-1])
            rows = problem.parameters.slices["oldest_numbers"]
            apart = np.abs(np.subtract.outer(*[np.arange(data.fished)] * 2))
            misfit = np.kron(catches.autocorrelation**apart, np.diag(catches.sd[-1 - data.plus_group :] ** 2))
            solution.optimum.covariance[rows, rows] = slopes @ base.optimum.covariance @ slopes.T + misfit
        return problem, solution._replace(base=base)

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        from flpy_assessments.cohorts.vpa import vpa_problem

        return vpa_problem(self, data, guess)

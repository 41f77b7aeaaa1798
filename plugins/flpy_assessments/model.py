"""What every fitted model can do: fit, draw, simulate, condition a study, and be a stage of the loop."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from flpy import Context, Contract, Draws, Fit, Index, Observations, Perceived, Stock, parameter
from flpy.dynamics import Array
from flpy_assessments import conditioning, drawing, feedback, fits
from flpy_assessments.data import Data, Inputs
from flpy_assessments.guesses import History, carried_forward, cohort_analysis
from flpy_assessments.problem import Problem, Solution

# Squared distances from the minimum, in standard errors, at which a search ends: with errors, and without.
_FINE, _ROUGH = 1e-8, 1e-3


@attrs.frozen(kw_only=True)
class FittedModel:
    plus_group_age: int | None = parameter(None, at_least=0, doc="Merge this age and all older ones before the fit")
    fixed: Mapping[str, float] = parameter(attrs.Factory(dict), doc="Parameters to hold, by name")
    bounds: Mapping[str, tuple[float, float]] = parameter(attrs.Factory(dict), doc="Lower and upper bounds, by name")
    forecast_years: int = parameter(3, at_least=1, doc="In the loop, forecasts take the mean biology of these years")

    contract: ClassVar[Contract] = Contract(refits=True, history=12, indices_at_age=("survey",))
    _years_after_catch: ClassVar[int] = 0

    def fit(
        self,
        stock: Stock,
        indices: Mapping[str, Index],
        *,
        start: Fit | None = None,
        fixed: Mapping[str, float] | None = None,
        jitter: float = 0.0,
        seed: int = 1,
        errors: bool = True,
    ) -> Fit:
        """Fit the model, from its own starting values or from those of an earlier fit. See `flpy.AssessmentModel`."""
        inputs = self._inputs(stock, indices)
        inputs.check_single()
        earlier = None if start is None else fits.restore(start)[1]
        problem, solution = self._solve(inputs.one(), earlier, errors=errors, fixed=fixed, jitter=jitter, seed=seed)
        return fits.as_fit(self, inputs, indices, problem, solution)

    def residuals(self, fit: Fit) -> pd.DataFrame:
        return fits.residual_table(fit)

    def draw(self, fit: Fit, replicates: Array, seed: int, method: str) -> Draws:
        return drawing.draw(fit, replicates, seed, method)

    def simulate(self, fit: Fit, seed: int) -> tuple[Stock, dict[str, Index]]:
        return drawing.simulate(fit, seed)

    def condition(self, fit: Fit, replicates: Array, seed: int, method: str) -> tuple[dict[str, Any], Any]:
        return conditioning.condition(fit, replicates, seed, method)

    def assess(self, observations: Observations, context: Context) -> Perceived:
        """Refit each replicate from its last fit. If that fails, and a fresh start too, carry that fit forward."""
        return feedback.assess(self, observations, context)

    def _inputs(self, stock: Stock, indices: Mapping[str, Index], last_year: int | None = None) -> Inputs:
        stock = self._on_own_ages(stock.replace(numbers=None, f=None), indices)
        return Inputs(stock, indices, self._years_after_catch, last_year)

    def _on_own_ages(self, stock: Stock, indices: Mapping[str, Index]) -> Stock:
        if self.plus_group_age is None or (stock.plus_group and stock.ages[-1] == self.plus_group_age):
            return stock
        return stock.with_plus_group(self.plus_group_age)

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        raise NotImplementedError

    def _first_guess(self, data: Data) -> History:
        return cohort_analysis(data)

    def _solve(
        self, data: Data, earlier: Solution | None = None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        if earlier is not None and (earlier.first_year, len(earlier.history.f.T)) != (data.years[0], data.ages.size):
            earlier = None
        guess = self._first_guess(data) if earlier is None else carried_forward(earlier.history, data)
        return self._search(data, guess, earlier, errors=errors, **options)

    def _search(
        self,
        data: Data,
        guess: History,
        earlier: Solution | None,
        *,
        errors: bool,
        fixed: Mapping[str, float] | None = None,
        jitter: float = 0.0,
        seed: int = 1,
    ) -> tuple[Problem, Solution]:
        from flpy.estimation import minimise

        problem = self._problem(data, guess, exact=errors or earlier is None)
        parameters = problem.parameters.constrain({**self.fixed, **(fixed or {})}, self.bounds)
        if jitter:
            moves = np.random.default_rng(seed).standard_normal(len(parameters))
            parameters.start += jitter * moves * ~parameters.fixed
        start, tolerance = earlier.optimum if earlier and not jitter else None, _FINE if errors else _ROUGH
        optimum = minimise(problem.objective, parameters, start=start, errors=errors, tolerance=tolerance)
        if optimum.covariance is not None:
            optimum = attrs.evolve(optimum, covariance=optimum.covariance * problem.variance_factor(optimum))
        history = problem.history(optimum.theta) if optimum.converged else guess
        return problem, Solution(optimum, history, int(data.years[0]))

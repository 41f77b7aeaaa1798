"""The settings that all fitted models share, and the search for a model's solution on some data."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from flpy import (
    Fit,
    ForecastAssumptions,
    Index,
    InputError,
    Stock,
    parameter,
)
from flpy_assessments.data import Data
from flpy_assessments.guesses import History, carried_forward, cohort_analysis
from flpy_assessments.inputs import Inputs
from flpy_assessments.problem import Problem, Solution

if TYPE_CHECKING:
    from flpy.estimation import Parameters

# Squared distances from the minimum, in standard errors, at which a search ends: with errors, and without.
_FINE = 1e-8
ROUGH = 1e-3


@attrs.frozen(kw_only=True)
class Fittable:
    """A model supplies its likelihood as `_problem`, and may replace the other steps of a fit.

    The rest of this package takes those steps by the functions below, so that they need not be public methods.
    """

    plus_group_age: int | None = parameter(None, at_least=0, doc="Merge this age and all older ones before the fit")
    fixed: Mapping[str, float] = parameter(attrs.Factory(dict), doc="Parameters to hold, by name")
    bounds: Mapping[str, tuple[float, float]] = parameter(attrs.Factory(dict), doc="Lower and upper bounds, by name")
    forecast_years: int = parameter(3, at_least=1, doc="Without `forecast`: years in the loop's mean biology")
    forecast: ForecastAssumptions | None = attrs.field(
        default=None,
        converter=ForecastAssumptions.of,  # type: ignore[misc]
        metadata={"doc": "The assumptions of forecasts in the loop; {} gives those of flpy advise"},
    )

    _years_after_catch: ClassVar[int] = 0

    @forecast.validator
    def _check_forecast(self, _: object, forecast: ForecastAssumptions | None) -> None:
        if forecast is not None and self.forecast_years != attrs.fields(Fittable).forecast_years.default:
            raise InputError("has no effect beside `forecast`; give that `biology_years` instead", "forecast_years")

    def _inputs(self, stock: Stock, indices: Mapping[str, Index], last_year: int | None = None) -> Inputs:
        stock = self._on_own_ages(stock.replace(parts=None, numbers=None, f=None), indices)
        return Inputs(stock, indices, self._years_after_catch, last_year)

    def _on_own_ages(self, stock: Stock, indices: Mapping[str, Index]) -> Stock:
        if self.plus_group_age is None or (stock.plus_group and stock.ages[-1] == self.plus_group_age):
            return stock
        return stock.with_plus_group(self.plus_group_age)

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        raise NotImplementedError

    def _for_refits(self, inputs: Inputs, problem: Problem, fitted: Stock) -> "Fittable":
        """The model that a fit keeps. It holds whatever the `fitted` stock no longer shows of the inputs."""
        return self

    def _first_guess(self, data: Data) -> History:
        return cohort_analysis(data)

    def _solve(
        self, data: Data, earlier: Solution | None = None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        if earlier is not None and not earlier.leads_to(data):
            earlier = None
        guess = self._first_guess(data) if earlier is None else carried_forward(earlier.history, data)
        return self._search(data, guess, earlier, errors=errors, **options)

    def _solve_together(self, sets: Sequence[tuple[Data, Solution]], start: Fit | None) -> Sequence[Solution | None]:
        return [None] * len(sets)

    def _search(
        self, data: Data, guess: History, earlier: Solution | None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        problem = self._problem(data, guess, exact=errors or earlier is None)
        return problem, self._descend(problem, guess, earlier, errors=errors, **options)

    def _descend(
        self,
        problem: Problem,
        guess: History,
        earlier: Solution | None,
        *,
        errors: bool,
        jitter: float = 0.0,
        seed: int = 1,
        start: Fit | None = None,
    ) -> Solution:
        from flpy.estimation import minimise

        parameters = self._constrained(problem.parameters, start)
        if jitter:
            moves = np.random.default_rng(seed).standard_normal(len(parameters))
            parameters.start += jitter * moves * ~parameters.fixed
        near = earlier.optimum if earlier and not jitter else None
        tolerance = _FINE if errors else ROUGH
        objective = problem.objective
        is_refit = earlier is not None and not errors  # It must take the way that it takes among others.
        roughly = objective.roughly if getattr(problem, "is_smooth", False) and not is_refit else None
        optimum = minimise(objective, parameters, start=near, errors=errors, tolerance=tolerance, roughly=roughly)
        if optimum.covariance is not None:
            optimum = attrs.evolve(optimum, covariance=optimum.covariance * problem.variance_factor(optimum))
        history = problem.history(optimum.theta) if optimum.converged else guess
        return Solution(optimum, history, int(problem.data.years[0]))

    def _constrained(self, parameters: "Parameters", start: Fit | None) -> "Parameters":
        """What the fit `start` held or had may be gone from these data, and is then no mistake in the settings."""
        gone = _known_to(start) - {*parameters.names, *parameters.slices} if self.fixed or self.bounds else set()
        return parameters.constrain(_without(self.fixed, gone), _without(self.bounds, gone))


def inputs_for(model: Fittable, stock: Stock, indices: Mapping[str, Index], last_year: int | None = None) -> Inputs:
    """The data on the model's own ages and years."""
    return model._inputs(stock, indices, last_year)  # noqa: SLF001


def problem_for(model: Fittable, data: Data, guess: History) -> Problem:
    """The model's likelihood for these data, with starting values from the guess."""
    return model._problem(data, guess)  # noqa: SLF001


def solve(
    model: Fittable, data: Data, earlier: Solution | None = None, *, errors: bool, **options: Any
) -> tuple[Problem, Solution]:
    """Search for the best parameters, from an earlier solution if there is one."""
    return model._solve(data, earlier, errors=errors, **options)  # noqa: SLF001


def solve_together(
    model: Fittable, sets: Sequence[tuple[Data, Solution]], start: Fit | None
) -> Sequence[Solution | None]:
    """Refits of several sets of data, each from its earlier solution. None stands for one that must be solved alone."""
    return model._solve_together(sets, start)  # noqa: SLF001


def for_refits(model: Fittable, inputs: Inputs, problem: Problem, fitted: Stock) -> Fittable:
    """The model that a fit keeps."""
    return model._for_refits(inputs, problem, fitted)  # noqa: SLF001


def runs_past_the_catch(model: Fittable) -> bool:
    """Whether its numbers always go on to the year after the last catch, for which it estimates no F."""
    return model._years_after_catch > 0  # noqa: SLF001


def _known_to(fit: Fit | None) -> set[str]:
    if fit is None:
        return set()
    names = fit.data["parameter"].values.tolist()
    return {*names, *(name.partition("[")[0] for name in names), *fit.model.fixed, *fit.model.bounds}


def _without(constraints: Mapping[str, Any], gone: set[str]) -> dict[str, Any]:
    """A peel, or a fit without an index, no longer has some of the parameters that the whole fit held."""
    return {name: value for name, value in constraints.items() if name not in gone}

"""The state-space model, as a component."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flpy import (
    Advice,
    Context,
    DataWarning,
    Fit,
    Index,
    InputError,
    Observations,
    Perceived,
    SamConfiguration,
    Stock,
    Tags,
    parameter,
)
from flpy_assessments.data import CATCH, Data
from flpy_assessments.guesses import History
from flpy_assessments.inputs import Inputs
from flpy_assessments.model import FittedModel
from flpy_assessments.problem import Problem, Solution, check_survey_names
from flpy_assessments.state_space import preparing
from flpy_assessments.state_space.by_fleet import with_the_stocks_fleets
from flpy_assessments.state_space.keys import Keys
from flpy_assessments.state_space.past import as_observed, biology_past
from flpy_assessments.state_space.sam_settings import CURVES, PROCESSES, Settings
from flpy_assessments.state_space.settings import F_CORRELATIONS, CatchFleet, Fleet, Groups, Past, Smoothing
from flpy_assessments.state_space.sharing import by_present_names, joined

if TYPE_CHECKING:
    from flpy.estimation import Parameters
    from flpy_assessments.state_space.design import Design

# What a Newton step for the states may still promise when they count as found.
_EXACT = 1e-15
_ROUGH = 1e-3


@attrs.frozen(kw_only=True)
class StateSpace(FittedModel):
    """Log N and log F as random states, integrated out by Laplace's method, as in SAM (Nielsen and Berg 2014).

    The defaults are SAM's. Change them with the plain settings, in which groups of ages are given by their first ages,
    or with a SAM `configuration`. Zeros in the data are left out.
    """

    configuration: SamConfiguration | None = parameter(None, doc="SAM's model.cfg, in place of the settings below")
    f_groups: Groups | None = parameter(None, doc="Ages that share an F; by default, only the last two")
    f_sd_groups: Groups = parameter((), doc="Ages that share the sd of the steps in log F; by default, all")
    f_correlation: str = parameter("ar1", choices=F_CORRELATIONS, doc="Of those steps, between ages")
    n_sd_groups: Groups | None = parameter(None, doc="Ages that share the sd of log N; by default, all but recruits")
    recruitment: str = parameter("random-walk", choices=tuple(CURVES.values()), doc="What recruits are expected to be")
    catch: Fleet = parameter(Fleet(), doc="Settings of the catch at age")
    surveys: Mapping[str, Fleet] = parameter(attrs.Factory(dict), doc="Settings by the name of the index")
    scaled_years: tuple[int, ...] = parameter((), doc="Years that each get an estimate of true over reported catch")
    recruitment_breaks: tuple[int, ...] = parameter((), doc="For 'constant': years after which the level changes")
    f_outliers: float = parameter(0.0, at_least=0, below=1, doc="Share of the steps in log F from a t distribution")
    n_outliers: float = parameter(0.0, at_least=0, below=1, doc="Likewise, of the errors in log N")
    smoothed: Mapping[str, Smoothing] = parameter(attrs.Factory(dict), doc=f"Any of: {', '.join(PROCESSES)}")
    catch_fleets: Mapping[str, CatchFleet] = parameter(attrs.Factory(dict), doc="By name, in place of `catch`")
    tags: Tags | None = parameter(None, doc="Releases and recaptures, as in SAM's tag.dat")
    shared: tuple[tuple[str, ...], ...] = parameter((), doc="Lists of the names of parameters that are one")
    past: Past | None = parameter(None, doc="Set by a fit, for its refits")

    def __attrs_post_init__(self) -> None:
        if self.configuration is not None:
            self._check_configuration(self.configuration)
        if self.recruitment_breaks and self.recruitment != "constant":
            raise InputError("needs recruitment = 'constant'", "recruitment_breaks")
        for name, smoothing in self.smoothed.items():
            if name not in PROCESSES:
                raise InputError(f"cannot be smoothed. The choices are: {', '.join(PROCESSES)}.", f"smoothed.{name}")
            if name == "maturity" and smoothing.sd_groups:
                raise InputError("has no effect, as maturity has one precision", "smoothed.maturity.sd_groups")
        if len(self.catch_fleets) == 1 or CATCH in self.catch_fleets:
            raise InputError(f"needs two or more fleets, and none named '{CATCH}'", "catch_fleets")
        if self.catch_fleets and self.catch != Fleet():
            raise InputError("has no effect beside catch_fleets; give each of those its settings", "catch")

    def _check_configuration(self, configuration: SamConfiguration) -> None:
        Settings(configuration)
        plain = StateSpace()
        own = attrs.fields_dict(StateSpace).keys() - attrs.fields_dict(FittedModel).keys()
        for name in sorted(own - {"configuration", "past"}):
            if getattr(self, name) != getattr(plain, name):
                raise InputError("cannot be set beside a configuration, which has its own key for it", name)

    @property
    def curve(self) -> str:
        """What recruits are expected to be, by the configuration or the plain setting."""
        if self.configuration is None:
            return self.recruitment
        return CURVES[Settings(self.configuration).number("stockRecruitmentModelCode") or 0]

    def assess(
        self, observations: Observations, context: Context, advice: Advice | None = None, start: Fit | None = None
    ) -> Perceived:
        """Refit each replicate from its last fit, and at first from `start`. The last fit is also the fallback."""
        if self.past is not None and self.past.observed is not None:  # The real tables stand, as the real catches do.
            stock = as_observed(observations.stock, self.past, everywhere=True)
            observations = Observations(observations.year, stock, observations.indices)
        return super().assess(observations, context, advice, start)

    def _with_data_of(self, stock: Stock) -> tuple["StateSpace", Stock]:
        return with_the_stocks_fleets(self, stock)

    def _inputs(self, stock: Stock, indices: Mapping[str, Index], last_year: int | None = None) -> Inputs:
        follows = preparing.what_each_follows(self, indices)
        at_age = {name: index for name, index in indices.items() if follows.get(name) != "component"}
        stock = as_observed(stock.replace(parts=None), self.past)
        stock = self._on_own_ages(stock.replace(numbers=None, f=None), at_age)
        indices = {name: preparing.prepared_index(index, follows.get(name), stock) for name, index in indices.items()}
        smoothed = preparing.smoothed_variables(self)
        inputs = Inputs(preparing.ready_to_smooth(stock, smoothed), indices, 0, last_year, smoothed)
        if self.configuration is not None:
            inputs.notes += Settings(self.configuration).notes()
        inputs.notes += preparing.unused_variances(self, indices)
        return inputs

    def _solve(
        self, data: Data, earlier: Solution | None = None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        if self.configuration and earlier is None and (keys := Settings(self.configuration).ignored_in_use):
            problem = f"The configuration has keys that SAM 0.12.0 and flpy ignore: {', '.join(keys)}."
            warnings.warn(problem, DataWarning, stacklevel=4)
        return super()._solve(data, earlier, errors=errors, **options)

    def _search(
        self, data: Data, guess: History, earlier: Solution | None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        from flpy_assessments.state_space.problem import StateSpaceProblem
        from flpy_assessments.state_space.searching import Search

        design = self._design(data)
        tolerance = _EXACT if errors or earlier is None else _ROUGH

        def problem(keys: Keys, guess: History) -> StateSpaceProblem:
            return StateSpaceProblem(design._replace(keys=keys), data, guess, tolerance)

        def descend(problem: StateSpaceProblem, near: Solution | None) -> Solution:
            model = self._held_by_present_names(design.keys, problem.parameters.names)
            return model._descend(problem, problem.guess, near, errors=errors, **options)  # noqa: SLF001

        return Search(design.keys, problem, descend).run(guess, earlier, bool(options.get("jitter")))

    def _solve_together(self, sets: Sequence[tuple[Data, Solution]], start: Fit | None) -> Sequence[Solution | None]:
        from flpy_assessments.state_space.problem import StateSpaceProblem
        from flpy_assessments.state_space.together import refit_together

        if preparing.smoothed_variables(self):
            return super()._solve_together(sets, start)

        def problem(data: Data, guess: History) -> StateSpaceProblem:
            return StateSpaceProblem(self._design(data), data, guess, _ROUGH)

        def constrained(keys: Keys, parameters: "Parameters") -> "Parameters":
            return self._held_by_present_names(keys, parameters.names)._constrained(parameters, start)  # noqa: SLF001

        return refit_together(sets, problem, constrained, _ROUGH)

    def _design(self, data: Data) -> "Design":
        from flpy_assessments.state_space.designing import design_of

        check_survey_names(self.surveys, data)
        return design_of(self, data)

    def _held_by_present_names(self, keys: Keys, names: list[str]) -> "StateSpace":
        """A shared parameter has the name of its first fleet, and a refit may lack that fleet."""
        groups = (*self.shared, *keys.shared, *(self.past.alike if self.past else ()))
        if not groups:
            return self
        fixed = by_present_names(self.fixed, groups, names, "fixed")
        return attrs.evolve(self, fixed=fixed, bounds=by_present_names(self.bounds, groups, names, "bounds"))

    def _on_own_ages(self, stock: Stock, indices: Mapping[str, Index]) -> Stock:
        settings = None if self.configuration is None else Settings(self.configuration)
        return preparing.on_ages_seen(super()._on_own_ages(stock, indices), indices, settings)

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        from flpy_assessments.state_space.problem import StateSpaceProblem

        return StateSpaceProblem(self._design(data), data, guess, _EXACT if exact else _ROUGH)

    def _for_refits(self, inputs: Inputs, problem: Any, fitted: Stock) -> "StateSpace":
        design, years = problem.design, problem.data.years
        weighted = {name: design.values[name] for name, weights in design.weights.items() if weights.any()}
        last_years = {name: int(years[~np.isnan(values).all(axis=1)][-1]) for name, values in weighted.items()}
        with_gaps = [
            each.name for each in design.keys.fleets if each.has_gap_states and each.name in design.blank_years
        ]
        table_ends = {name: int(design.blank_years[name].max(initial=0)) for name in with_gaps}
        if self.past is not None:
            last_years = {name: min(year, self.past.last_years.get(name, year)) for name, year in last_years.items()}
        biology = biology_past(inputs.stock, fitted, (years[0], years[-1])) if design.biology else {}
        earlier = self.past or Past()
        groups = joined([*earlier.alike, *design.keys.shared, *problem.equations.catalogue.names_in_each_fleet()])
        alike = tuple(group for group in groups if not {*self.fixed, *self.bounds}.isdisjoint(group))
        has_tags = self.tags or (self.configuration and self.configuration.tags)
        end = max(fitted.last_catch_year, earlier.last_catch_year or 0) if has_tags else None
        if not (last_years or table_ends or biology or self.shared or alike or end):
            return self
        past = Past(last_years=last_years, table_ends=table_ends, last_catch_year=end, alike=alike, **biology)
        return attrs.evolve(self, past=past)

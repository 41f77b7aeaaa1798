"""The state-space model, as a component."""

import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy import DataWarning, Index, InputError, SamConfiguration, Stock, parameter
from flpy_assessments.data import CATCH, Data, Inputs
from flpy_assessments.guesses import History
from flpy_assessments.model import FittedModel
from flpy_assessments.problem import Problem, Solution, check_survey_names
from flpy_assessments.state_space.keys import Keys, catch_coverage, first_rows
from flpy_assessments.state_space.sam import at_their_times, idle_powers, sam_keys
from flpy_assessments.state_space.sam_settings import Settings
from flpy_assessments.state_space.settings import Fleet, Groups, fleet_keys, grouped

_RECRUITMENT = ("random-walk", "ricker", "beverton-holt")


@attrs.frozen(kw_only=True)
class StateSpace(FittedModel):
    """Log N and log F as random states, integrated out by Laplace's method, as in SAM (Nielsen and Berg 2014).

    The defaults are SAM's. Change them with the plain settings, in which groups of ages are given by their first ages,
    or with a SAM `configuration`. Zeros in the data are left out.
    """

    configuration: SamConfiguration | None = parameter(None, doc="SAM's model.cfg, in place of the settings below")
    f_groups: Groups | None = parameter(None, doc="Ages that share an F; by default, only the last two")
    f_sd_groups: Groups = parameter((), doc="Ages that share the sd of the steps in log F; by default, all")
    f_correlation: str = parameter("ar1", choices=("none", "common", "ar1"), doc="Of those steps, between ages")
    n_sd_groups: Groups | None = parameter(None, doc="Ages that share the sd of log N; by default, all but recruits")
    recruitment: str = parameter("random-walk", choices=_RECRUITMENT, doc="What recruits are expected to be")
    catch: Fleet = parameter(Fleet(), doc="Settings of the catch at age")
    surveys: Mapping[str, Fleet] = parameter(attrs.Factory(dict), doc="Settings by the name of the index")
    scaled_years: tuple[int, ...] = parameter((), doc="Years that each get an estimate of true over reported catch")

    def __attrs_post_init__(self) -> None:
        if self.configuration is None:
            return
        Settings(self.configuration)
        plain = StateSpace()
        for name in attrs.fields_dict(StateSpace).keys() - attrs.fields_dict(FittedModel).keys() - {"configuration"}:
            if getattr(self, name) != getattr(plain, name):
                raise InputError("cannot be set beside a configuration, which has its own key for it", name)

    def _inputs(self, stock: Stock, indices: Mapping[str, Index], last_year: int | None = None) -> Inputs:
        if self.configuration is None:
            return super()._inputs(stock, indices, last_year)
        settings = Settings(self.configuration)
        inputs = super()._inputs(stock, indices, last_year)
        if timed := at_their_times(settings, inputs.stock, indices):
            inputs = super()._inputs(stock, {**indices, **timed}, last_year)
        inputs.notes += idle_powers(settings, inputs.stock, indices)
        inputs.notes += settings.notes()
        return inputs

    def _solve(
        self, data: Data, earlier: Solution | None = None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        if self.configuration and earlier is None and (keys := Settings(self.configuration).ignored_in_use):
            problem = f"The configuration has keys that SAM 0.12.0 and flpy ignore: {', '.join(keys)}."
            warnings.warn(problem, DataWarning, stacklevel=4)
        return super()._solve(data, earlier, errors=errors, **options)

    def _on_own_ages(self, stock: Stock, indices: Mapping[str, Index]) -> Stock:
        """Those of the configuration; or else from the youngest to the oldest of any fleet."""
        stock = super()._on_own_ages(stock, indices)
        has_catch = ~np.isnan(np.atleast_3d(stock["catch_numbers"].values)).all(axis=(0, 2))
        surveyed = [index.data["age"].values for index in indices.values() if "age" in index.data.dims]
        seen = np.intersect1d(np.concatenate([stock.ages[has_catch], *surveyed]), stock.ages)
        first, last = (seen if seen.size else stock.ages)[[0, -1]].tolist()
        if self.configuration is not None:
            settings = Settings(self.configuration)
            given = settings.number("minAge"), settings.number("maxAge")
            if any(age is not None and age not in stock.ages for age in given):
                problem = f"has the ages {given[0]}-{given[1]}, but the stock has {stock.ages[0]}-{stock.ages[-1]}"
                raise InputError(problem, "configuration")
            if given[1] is not None and given[1] < last and stock.plus_group:
                stock = stock.with_plus_group(given[1])
            first = first if given[0] is None else given[0]
            last = last if given[1] is None else given[1]
            flags = settings.words("maxAgePlusGroup")
            fbar_ages = settings.numbers("fbarRange", (2,))
            if flags and (flags[0] != "0") != stock.plus_group:
                raise InputError("disagrees with the stock's plus_group", "configuration.maxAgePlusGroup")
            if stock.fbar_ages is None and fbar_ages is not None:
                stock = stock.replace(fbar_ages=fbar_ages.tolist())
        if (first, last) == (stock.ages[0], stock.ages[-1]):
            return stock
        return stock.select(ages=(first, last)).replace(plus_group=stock.plus_group)

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        from flpy_assessments.state_space.problem import StateSpaceProblem

        check_survey_names(self.surveys, data)
        keys = _plain_keys(self, data)
        if self.configuration is not None:
            keys = sam_keys(Settings(self.configuration), data, keys)
        return StateSpaceProblem(keys, data, guess, 1e-15 if exact else 1e-3)


def _plain_keys(model: StateSpace, data: Data) -> Keys:
    """Which ages share each parameter, by the plain settings."""
    is_caught = (data.catch > 0).any(axis=0)
    states = np.full(data.ages.size, -1)
    states[is_caught] = grouped(data.ages[is_caught], model.f_groups, "f_groups")
    f = tuple(states.tolist())
    fleets = [fleet_keys(CATCH, catch_coverage(f), model.catch, 0, data)]
    for number, (name, series) in enumerate(data.surveys.items(), 1):
        fleets.append(fleet_keys(name, series.coverage, model.surveys.get(name, Fleet()), number, data))
    n_groups = tuple(data.ages[:2].tolist()) if model.n_sd_groups is None else model.n_sd_groups
    return Keys(
        f=f,
        f_sd=grouped(data.ages[first_rows(f)], model.f_sd_groups, "f_sd_groups"),
        f_correlation=model.f_correlation,
        n_sd=grouped(data.ages, n_groups, "n_sd_groups"),
        recruitment=model.recruitment,
        fleets=tuple(fleets),
        scaling=tuple((year, (year,) * data.ages.size) for year in sorted(set(model.scaled_years))),
    )

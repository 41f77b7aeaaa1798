"""The observation model that goes with an operating model from a fit."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy import AtAge, Context, InputError, Observations, Truth, parameter
from flpy_standard.observation.catches import Sampling
from flpy_standard.observation.surveys import Survey


@attrs.frozen(kw_only=True)
class SurveyChange:
    """How a fit's survey differs in the simulated years. What is left out stays as the fit has it.

    `first_year` resumes a survey that has ended, and `last_year` stops one.
    """

    every: int | tuple[int, ...] | None = parameter(
        None, at_least=1, units="years", doc="Time between surveys; a list repeats"
    )
    first_year: int | None = parameter(None, at_least=0, doc="The first simulated survey, which `every` counts from")
    last_year: int | None = parameter(None, at_least=0, doc="The survey stops after this year")
    missing_years: tuple[int, ...] | None = parameter(None, doc="Years in which the survey does not run")
    missing_ages: tuple[int, ...] | None = parameter(None, doc="Ages that get no simulated values")
    lag: int | None = parameter(None, at_least=0, units="years", doc="Time from a survey until an assessment has it")
    sd: AtAge | None = parameter(None, at_least=0, doc="Standard deviation of the log error")
    rho: float | None = parameter(None, above=-1, below=1, doc="Correlation of the error between years")

    changes_by_key: ClassVar[bool] = True


def _given(change: SurveyChange) -> dict[str, Any]:
    return {key: value for key, value in attrs.asdict(change, recurse=False).items() if value is not None}


@attrs.frozen
class FitSampling:
    """Catches and surveys as the fit behind a 'from-fit' operating model describes them, in each of its draws.

    The real data stay. Each survey goes on with its own schedule, ages and lag, and its error goes on from the last
    real residual. The results' notes say what was inferred, and `surveys` changes any of it.
    """

    error_scale: float = parameter(1.0, at_least=0, doc="Factor on the standard deviation of each new error")
    autocorrelated: bool = parameter(True, doc="A survey's errors follow each other as its residuals have")
    surveys: Mapping[str, SurveyChange] = parameter(attrs.Factory(dict), doc="Changes, by the name of the index")
    catch_sd: AtAge | None = parameter(None, at_least=0, doc="In place of the fit's sd of the log catch at age")
    catch_lag: int | None = parameter(None, at_least=1, units="years", doc="In place of the fit's, which is 1")
    reported_share: AtAge | None = parameter(None, above=0, doc="Share of the true catch at age that is reported")

    def __attrs_post_init__(self) -> None:
        for name, change in self.surveys.items():
            if not isinstance(change, SurveyChange):
                raise InputError("must be a SurveyChange, such as SurveyChange(every=2)", f"surveys.{name}")

    @property
    def notes(self) -> list[str]:
        changes = {f"index {name}": _given(change) for name, change in self.surveys.items()}
        changes["catch"] = self._catch_changes()
        return [
            f"The observation model changes the {name}: {_in_words(given)}." for name, given in changes.items() if given
        ]

    def observe(self, truth: Truth, context: Context) -> Observations:
        if "sampling" not in context.cache:
            if "sampling" not in truth.population.carried:
                raise InputError("needs the operating model 'from-fit'; with another, use 'sampling'")
            context.cache["sampling"] = self._adjusted(truth.population.carried["sampling"])
        return context.cache["sampling"].observe(truth, context)

    def _catch_changes(self) -> dict[str, Any]:
        changes = {"catch_sd": self.catch_sd, "catch_lag": self.catch_lag, "reported_share": self.reported_share}
        return {key: value for key, value in changes.items() if value is not None}

    def _adjusted(self, sampling: Sampling) -> Sampling:
        for name in self.surveys:
            if name not in sampling.surveys:
                choices = ", ".join(sampling.surveys)
                raise InputError(f"is not one of the fit's indices, which are: {choices}", f"surveys.{name}")
        surveys = {}
        for name, survey in sampling.surveys.items():
            survey = attrs.evolve(survey, rho=survey.rho * self.autocorrelated)
            try:
                survey = _changed(survey, _given(self.surveys.get(name, SurveyChange())))
            except InputError as error:
                raise InputError(error.problem, f"surveys.{name}.{error.key}".rstrip(".")) from None
            surveys[name] = attrs.evolve(survey, sd=self._scaled(survey.sd))
        sampling = attrs.evolve(sampling, **self._catch_changes())
        return attrs.evolve(sampling, catch_sd=self._scaled(sampling.catch_sd), surveys=surveys)

    def _scaled(self, sd: Any) -> Any:
        return np.multiply(sd, self.error_scale)


def _changed(survey: Survey, given: dict[str, Any]) -> Survey:
    if survey.last_year is None or not given:
        return attrs.evolve(survey, **given)
    if survey.observed is None:
        raise InputError("has no values in the fit, so its catchability is not known and it cannot be simulated")
    if "first_year" not in given:
        raise InputError(f"is needed to resume this survey, which ended in {survey.last_year}", "first_year")
    return attrs.evolve(attrs.evolve(survey, last_year=None), **given)


def _in_words(given: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {np.asarray(value).tolist()}" for key, value in given.items())

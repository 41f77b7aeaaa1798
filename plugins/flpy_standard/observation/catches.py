"""Observation models: catch at age, and any surveys."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import AtAge, Context, Contract, Index, Observations, Stock, Truth, parameter
from flpy.dynamics import Array, divide
from flpy_standard.observation.errors import correlator, with_error
from flpy_standard.observation.lengths import Lengths
from flpy_standard.observation.status import Status
from flpy_standard.observation.surveys import Survey

_CAUGHT = ("catch_numbers", "landings_numbers", "discards_numbers")
_WEIGHED = ("catch_weight", "landings_weight", "discards_weight")


def _reported(truth: Truth, lag: int) -> Stock:
    """The stock without numbers and F, and without the catches that have not been reported yet."""
    stock = truth.stock.replace(numbers=None, f=None)
    if lag == 1:
        return stock
    has_arrived = stock.data["year"] <= truth.year - lag
    return stock.replace(**{name: stock[name].where(has_arrived) for name in _CAUGHT + _WEIGHED if name in stock})


@attrs.frozen
class PerfectObservation:
    """Exact data: catch at age, and the indices 'numbers' (at age) and 'biomass', both of 1 January."""

    catch_lag: int = parameter(1, at_least=1, units="years", doc="The latest catch is this long before the assessment")
    survey_lag: int = parameter(0, at_least=0, units="years", doc="The same for the indices")

    def observe(self, truth: Truth) -> Observations:
        def index(name: str) -> Index:
            values = truth.stock["numbers"] if name == "numbers" else truth.stock.biomass()
            values = values.reindex(year=np.arange(min(truth.years[0], last), last + 1))
            return Index(values, name, (0, 0), plus_group=name == "numbers" and truth.stock.plus_group)

        last = truth.year - self.survey_lag
        indices = {name: functools.partial(index, name) for name in ("numbers", "biomass")}
        return Observations(truth.year, functools.partial(_reported, truth, self.catch_lag), indices)


@attrs.frozen
class Sampling:
    """Catch at age and surveys, with lognormal errors: C exp(sd e), times the share of the catch that is reported.

    Catches before the first simulated year are the stock's own. Weights, maturity and M are seen exactly.
    """

    catch_sd: AtAge = parameter(0.0, at_least=0, doc="Standard deviation of the log error in catch at age")
    catch_lag: int = parameter(1, at_least=1, units="years", doc="The latest catch is this long before the assessment")
    surveys: Mapping[str, Survey] = parameter(attrs.Factory(dict), doc="The surveys, by the name of their index")
    catch_constant: float = parameter(0.0, at_least=0, doc="The error is that of log(C + this share of the year's C)")
    catch_correlation: xr.DataArray | None = parameter(None, doc="Of the errors, over age and other_age")
    reported_share: AtAge = parameter(1.0, above=0, doc="Share of the true catch at age that is reported")
    lengths: Lengths | None = parameter(None, doc="Lengths of the catch, as the index 'lengths'")
    status: Status | None = parameter(None, doc="A verdict on the stock's status, as the index 'status'")

    @property
    def contract(self) -> Contract:
        def named(setting: str) -> tuple[Any, ...]:
            values = (getattr(survey, setting, None) for survey in self.surveys.values())
            return tuple(dict.fromkeys(each for each in values if each is not None))

        labels = {"fleets": named("fleet"), "sexes": named("sex"), "groups": named("group"), "areas": named("area")}
        return Contract(**labels, seasons=max(named("season"), default=None))  # type: ignore[arg-type]

    def observe(self, truth: Truth, context: Context) -> Observations:
        sd = context.layout.by_age(self.catch_sd, "catch_sd")
        share = context.layout.by_age(self.reported_share, "reported_share")
        correlate: Callable[[Array], Array] = np.asarray
        if self.catch_correlation is not None:
            correlate = correlator(self.catch_correlation, context.layout.ages, "catch_correlation")

        def stock() -> Stock:
            exact = _reported(truth, self.catch_lag)
            if not sd.any() and (share == 1).all():
                return exact
            errors = np.ones((truth.years.size, context.layout.ages.size, context.layout.replicates.size))
            for row in np.nonzero((truth.years >= context.first_year) & (truth.years < truth.year))[0]:
                caught, draws = (
                    truth.array("catch_numbers")[row],
                    context.streams.normal("catch", truth.years[row], len(sd)),
                )
                reported = with_error(caught, sd * correlate(draws), self.catch_constant * caught.sum(axis=0))
                errors[row] = share * divide(reported, caught, otherwise=1.0)
            factor = xr.DataArray(errors, exact.data.coords, ("year", "age", "replicate"))
            return exact.replace(**{name: exact[name] * factor for name in _CAUGHT if name in exact})

        indices = {
            name: survey.prepare(name, truth, context.within(f"survey {name}")) for name, survey in self.surveys.items()
        }
        signals: dict[str, Callable[[], Index]] = {}
        if self.lengths is not None:
            signals["lengths"] = self.lengths.prepare(truth, context.within("lengths"))
        if self.status is not None:
            signals["status"] = functools.partial(self.status.index, truth, context.within("status"))
        return Observations(truth.year, stock, indices, signals=signals)

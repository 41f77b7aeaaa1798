"""Observation models: catch at age, and any surveys."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import AtAge, Context, Contract, Index, Observations, Stock, Truth, labelled_array, parameter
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
        if "catch" not in context.cache or context.cache["catch"].sampling is not self:
            context.cache["catch"] = _CatchErrors(self, context)
        errors = context.cache["catch"]

        def stock() -> Stock:
            exact = _reported(truth, self.catch_lag)
            if errors.is_exact:
                return exact
            factors = errors.factors(truth)
            labels = {"year": truth.years, "age": context.layout.ages, "replicate": context.layout.replicates}
            caught = {name: np.atleast_3d(exact[name].values) for name in _CAUGHT if name in exact}
            return exact.replace(**{name: labelled_array(each * factors, labels) for name, each in caught.items()})

        indices = {
            name: survey.prepare(name, truth, context.within(f"survey {name}")) for name, survey in self.surveys.items()
        }
        signals: dict[str, Callable[[], Index]] = {}
        if self.lengths is not None:
            signals["lengths"] = self.lengths.prepare(truth, context.within("lengths"))
        if self.status is not None:
            signals["status"] = functools.partial(self.status.index, truth, context.within("status"))
        return Observations(truth.year, stock, indices, signals=signals)


class _CatchErrors:
    """Reported over true catch at age, for one chunk. Each year is worked out once."""

    def __init__(self, sampling: Sampling, context: Context) -> None:
        self.sampling = sampling
        self._first_year = context.first_year
        self._streams = context.streams
        self._shape = (context.layout.ages.size, context.layout.replicates.size)
        self._sd = context.layout.by_age(sampling.catch_sd, "catch_sd")
        self._share = context.layout.by_age(sampling.reported_share, "reported_share")
        self._correlate: Callable[[Array], Array] = np.asarray
        if sampling.catch_correlation is not None:
            self._correlate = correlator(sampling.catch_correlation, context.layout.ages, "catch_correlation")
        self._by_year: dict[int, Array] = {}
        self.is_exact = not self._sd.any() and (self._share == 1).all()

    def factors(self, truth: Truth) -> Array:
        """Over (year, age, replicate). They are 1 in the years before the first simulated one, and in this year."""
        factors = np.ones((truth.years.size, *self._shape))
        for row, year in enumerate(truth.years.tolist()):
            if self._first_year <= year < truth.year:
                if year not in self._by_year:
                    self._by_year[year] = self._factor(truth.array("catch_numbers")[row], year)
                factors[row] = self._by_year[year]
        return factors

    def _factor(self, caught: Array, year: int) -> Array:
        draws = self._streams.normal("catch", year, len(self._sd))
        constant = self.sampling.catch_constant * caught.sum(axis=0)
        reported = with_error(caught, self._sd * self._correlate(draws), constant)
        return self._share * divide(reported, caught, otherwise=1.0)

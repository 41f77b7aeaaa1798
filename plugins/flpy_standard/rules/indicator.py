"""The number that a plan watches: of the perceived stock, of its forecast, or of the indices."""

from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy import Context, Contract, Forecast, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.index_series import index_values, index_window
from flpy_standard.rules.per_recruit import ssb_per_recruit

# The settings that each kind of indicator reads.
_SETTINGS = {
    "ssb": ("year", "base_years"),
    "biomass": ("year", "base_years", "min_age", "max_age"),
    "depletion": ("year", "base_years", "ssb0"),
    "fbar": ("year",),
    "index": ("base_years", "indices", "index_weights", "year_weights", "lag"),
}


@attrs.frozen(kw_only=True)
class Indicator:
    """SSB, depletion, a biomass or Fbar in one year; or a mean of indices over some years.

    The `year` is that of the 'assessment', of the 'advice', or the one 'after' that, which is forecast at the advice
    year's F. An index at age is summed, and a missing survey takes the last value before it. With `base_years`, the
    value is over its own mean in those years; each index is scaled so before their mean is taken.

    'depletion' is SSB / SSB0. Unless it is given, SSB0 is the assessment year's unfished SSB per recruit times the
    mean of the perceived recruits: of the `base_years`, or else of all years before this one.
    """

    of: str = parameter("ssb", choices=tuple(_SETTINGS), doc="What is watched")
    year: str = parameter("advice", choices=("assessment", "advice", "after"), doc="Its year, unless it is an index")
    base_years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year that it is relative to")
    ssb0: Number | None = parameter(None, above=0, units="t", doc="The unfished SSB, for depletion")
    min_age: int | None = parameter(None, at_least=0, doc="Youngest age in the biomass")
    max_age: int | None = parameter(None, at_least=0, doc="Oldest age in the biomass")
    indices: tuple[str, ...] = parameter((), doc="Names of the indices; by default, all")
    index_weights: tuple[float, ...] | None = parameter(None, at_least=0, doc="One for each index; by default, alike")
    year_weights: tuple[float, ...] = parameter((1,), at_least=0, doc="One for each year in the mean, the latest last")
    lag: int = parameter(1, at_least=0, units="years", doc="The latest is this long before the assessment year")

    changes_by_key: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        for name in settings_given(self):
            if name not in ("of", *_SETTINGS[self.of]):
                raise InputError(f"has no effect on an indicator of '{self.of}'; remove it, or change `of`", name)
        if self.ssb0 is not None and self.base_years is not None:
            raise InputError("have no effect, as `ssb0` is given; remove one of the two", "base_years")
        if self.base_years is not None and (len(self.base_years) != 2 or self.base_years[0] > self.base_years[1]):
            raise InputError(f"must be a first and a last year, but is {list(self.base_years)}", "base_years")
        if isinstance(self.indices, str):
            raise InputError(f"must be a list of names, such as ['{self.indices}']", "indices")
        if self.index_weights is not None and len(self.index_weights) != len(self.indices):
            raise InputError("needs one weight for each name in `indices`", "index_weights")
        for name in ("index_weights", "year_weights"):
            if (weights := getattr(self, name)) is not None and not (np.ndim(weights) == 1 and np.sum(weights) > 0):
                raise InputError("must be a list with a weight above zero", name)


def settings_given(indicator: Indicator) -> list[str]:
    """Those that are not at their defaults."""
    defaults: dict[str, Any] = {field.name: field.default for field in attrs.fields(Indicator)}
    return [name for name, default in defaults.items() if not np.array_equal(getattr(indicator, name), default)]


def check_indicator(value: object, key: str) -> None:
    if type(value) is not Indicator:
        raise InputError(f"must be an Indicator, but is {value!r}", key)


def is_relative(indicator: Indicator) -> bool:
    return indicator.of in ("depletion", "fbar") or indicator.base_years is not None


def follows_the_tac(indicator: Indicator, perceived: Perceived) -> bool:
    """Whether the next TAC has any effect on it."""
    if indicator.of == "index" or indicator.year == "assessment":
        return False
    if indicator.year == "after" or indicator.of == "fbar":
        return True
    return perceived.terms.quota_month != 1 if indicator.of == "biomass" else perceived.tac_affects_ssb


def read(indicator: Indicator, perceived: Perceived, ahead: Callable[[], Forecast], context: Context | None) -> Array:
    """Its value in each replicate. `ahead` gives the advice year, under the trial TAC or F."""
    if indicator.of == "index":
        return mean_index(indicator, perceived, context)
    stock: Perceived | Forecast = perceived if indicator.year == "assessment" else ahead()
    if indicator.year == "after":
        # By the F and not the TAC: a shortcut would take the TAC from the true stock, and so give that away.
        f = stock.fbar.values
        stock = perceived.project(f=f).project(f=f)
    if indicator.of == "fbar":
        return stock.fbar.values
    if indicator.of == "depletion":
        return divide(stock.ssb.values, _ssb0(indicator, perceived))
    ages = (indicator.min_age, indicator.max_age)
    value = (stock.ssb if indicator.of == "ssb" else stock.biomass(*ages)).values
    if indicator.base_years is None:
        return value
    history = perceived.stock.ssb if indicator.of == "ssb" else perceived.stock.biomass(*ages)
    years = history["year"].values
    return value / _base(indicator.base_years, years, history.values.reshape(years.size, -1), f"the {indicator.of}")


def with_needs_of(contract: Contract, *indicators: Indicator) -> Contract:
    """A contract that also asks for the indices that these read."""
    of_indices = [each for each in indicators if each.of == "index"]
    names = [*contract.indices, *(name for each in of_indices for name in each.indices)]
    names = [name for name in dict.fromkeys(names) if name not in contract.indices_at_age]
    lag = min([contract.lag, *(each.lag if each.of == "index" else 0 for each in indicators)])
    return attrs.evolve(contract, indices=names, lag=lag)


def _ssb0(indicator: Indicator, perceived: Perceived) -> Array:
    if indicator.ssb0 is not None:
        return np.asarray(indicator.ssb0)
    population = perceived.population
    if population.structure is not None and population.structure.settlement[1:].any():
        raise InputError("is missing, and is not worked out for recruits that arrive after the first season", "ssb0")
    per_recruit = ssb_per_recruit(population)(0.0)
    history = perceived.stock.recruitment
    years = history["year"].values
    recruits = history.values.reshape(years.size, -1)
    if indicator.base_years is not None:
        return _base(indicator.base_years, years, recruits, "recruitment") * per_recruit
    earlier = recruits[years < perceived.year]
    counts = (~np.isnan(earlier)).sum(axis=0)
    if not counts.all():
        raise InputError(f"is missing, and the stock has no recruits before {perceived.year} to give it", "ssb0")
    return np.nansum(earlier, axis=0) / counts * per_recruit


def mean_index(indicator: Indicator, perceived: Perceived, context: Context | None) -> Array:
    if not (names := indicator.indices or tuple(perceived.indices)):
        raise InputError("there are no indices; use an observation model that has surveys", "indices")
    weights = np.array(indicator.year_weights, dtype=float)[:, None]
    means = []
    for name in names:
        window = index_window(perceived, name, len(weights), indicator.lag, context)
        known = weights * ~np.isnan(window)
        if not known.any(axis=0).all():
            raise InputError(f"'{name}' has no value up to {perceived.year - indicator.lag}", "indices")
        mean = divide((known * np.nan_to_num(window)).sum(axis=0), known.sum(axis=0))
        if indicator.base_years is not None:
            years, values = index_values(perceived, name, perceived.year - indicator.lag)
            mean = mean / _base(indicator.base_years, years, values, f"'{name}'")
        means.append(mean)
    return np.average(means, axis=0, weights=indicator.index_weights)


def _base(span: tuple[int, int], years: Array, values: Array, what: str) -> Array:
    """The mean of the values that there are in a span of years."""
    if span[0] < years[0] or span[1] > years[-1]:
        raise InputError(f"are {list(span)}, but {what} is known for {years[0]}-{years[-1]}", "base_years")
    chosen = values[(years >= span[0]) & (years <= span[1])]
    total = np.nansum(chosen, axis=0)
    if not (total > 0).all():
        raise InputError(f"are {list(span)}, but {what} has no value above zero in them", "base_years")
    return total / (~np.isnan(chosen)).sum(axis=0)

"""Biology and recruits that are known in advance: a stock's own history, or the first years of a projection."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, Contract, InputError, Number, Population, Recruitment, Stock, parameter
from flpy.dynamics import Array


def _year_to_use(last: int, context: Context, cure: str) -> int:
    """Only a forecast may look beyond the last year, and then sees that year again."""
    if context.year > last and not context.is_trial:
        raise InputError(f"the known years end in {last}; simulate {last - context.first_year + 1} years at most{cure}")
    return min(context.year, last)


@attrs.frozen
class Replay:
    """Each year's weights, maturity, M and selection as the stock's history has them (Björnsson 2013, section 2.6).

    Give the operating model an early `first_year`. A gap, such as the selection of a closed year, takes the last
    value before it, or else the first after it. Forecasts know the coming years' biology.
    """

    selection_years: tuple[int, int] | None = parameter(None, at_least=0, doc="Use the mean selection of these years")

    contract = Contract(within_history=True)

    def condition(self, stock: Stock, first_year: int) -> "_Replayed":
        if first_year > stock.years[-1]:
            cure = f"give the operating model a first_year of {stock.years[-1]} or earlier"
            raise InputError(f"there is no history to replay from {first_year}; {cure}")
        table = flpy.biology_by_year(stock)
        if self.selection_years is not None:
            mean = flpy.biology_by_year(stock.select(years=self.selection_years))["selection"].mean("year")
            table["selection"] = mean.expand_dims(year=stock.years)
        filled = {str(name): _fill_gaps(values, str(name)) for name, values in table.items()}
        return _Replayed(filled, int(stock.years[0]), int(stock.years[-1]))

    def update(self, population: Population) -> Population:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


def _fill_gaps(variable: xr.DataArray, name: str) -> xr.DataArray:
    values = variable.values.copy()
    for rows in (values, values[::-1]):
        for row in range(1, len(rows)):
            rows[row] = np.where(np.isnan(rows[row]), rows[row - 1], rows[row])
    if np.isnan(values).any():
        age = variable["age"].values[np.nonzero(np.isnan(values))[1][0]]
        raise InputError(f"the stock has no {name} at age {age}; fill it in, or set first_catch_age or first_ssb_age")
    return variable.copy(data=values)


@attrs.frozen
class _Replayed:
    values: Mapping[str, xr.DataArray]
    first: int
    last: int

    def update(self, population: Population, context: Context) -> Population:
        row = _year_to_use(self.last, context, "") - self.first
        return population.replace(**{name: each.values[row] for name, each in self.values.items()})


@attrs.frozen
class GivenRecruits:
    """Recruits that are known, times exp(sd e); then another model (Mehl et al. 2007, section 10).

    With no `values` they are the stock's own, which replays its history whatever the SSB (Björnsson 2013, section 2.6).
    If the residuals of the model `afterwards` go on from a last one, they go on from that of the last known recruits.
    """

    values: Mapping[int, Number] = parameter(attrs.Factory(dict), doc="Thousands of recruits, by the year they arrive")
    last_year: int | None = parameter(None, at_least=0, doc="With no values, use the stock's own up to this year")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log error in the known recruits")
    afterwards: Recruitment | None = parameter(None, doc="The model for all other years")

    def __attrs_post_init__(self) -> None:
        for year, value in self.values.items():
            if not np.all(np.isfinite(value) & (np.asarray(value) >= 0)):
                raise InputError(f"must be finite, and zero or more, but is {value}", f"values.{year}")
        if self.values and self.last_year is not None:
            raise InputError("is for the stock's own recruits; remove it, or the values", "last_year")

    @property
    def contract(self) -> Contract:
        return Contract(first_year=min(self.values) - 1) if self.values else Contract(within_history=True)

    def condition(self, stock: Stock, first_year: int) -> "_Given":
        own = stock.recruitment.dropna("year")
        is_known = first_year in own["year"]
        if self.values and min(self.values) < first_year + is_known:
            raise InputError(f"the first recruits to be simulated are those of {first_year + is_known}", "values")
        if self.last_year is not None and not first_year <= self.last_year <= own["year"].values[-1]:
            raise InputError(f"must be from {first_year} to {own['year'].values[-1]}", "last_year")
        own = own.sel(year=slice(first_year, self.last_year))
        values = self.values or {int(year): own.sel(year=year, drop=True) for year in own["year"].values}
        if not values:
            raise InputError(f"the stock has no recruits from {first_year} on; give values, or an earlier first_year")
        model: Any = self.afterwards
        return _Given(values, self.sd, model.condition(stock, first_year) if hasattr(model, "condition") else model)

    def recruit(self, ssb: xr.DataArray) -> xr.DataArray:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


@attrs.frozen
class _Given:
    values: Mapping[int, Number]
    sd: Number
    afterwards: Recruitment | None

    @property
    def notes(self) -> tuple[str, ...]:
        return getattr(self.afterwards, "notes", ())

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        if context.year not in self.values and self.afterwards is not None:
            return flpy.call(self.afterwards.recruit, ssb, context=context)
        year = _year_to_use(max(self.values), context, ", or give a model for afterwards")
        if year not in self.values:
            raise InputError(f"has no recruits for {year}; add them, or give a model for afterwards", "values")
        error = np.exp(np.asarray(self.sd) * context.streams.normal("given", context.year))
        recruits = context.layout.by_replicate(self.values[year], "values") * error
        self.go_on_from(recruits, ssb, context)
        return context.layout.label(recruits, "thousands")

    def go_on_from(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        if self.afterwards is not None and hasattr(self.afterwards, "go_on_from"):
            self.afterwards.go_on_from(recruits, ssb, context)

"""Weights, maturity, M and selection taken from a stock's recent years."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, Population, Stock, parameter
from flpy.dynamics import Array

_FISHERY_PATTERN = ("selection", "retention")


def _mean_of_years(table: xr.DataArray) -> xr.DataArray:
    """Gaps are left out. The years come first."""
    labels = {str(name): table.coords.variables[name].values for name in table.dims[1:]}
    return flpy.labelled_array(np.nanmean(table.values, axis=0), labels)


def _without_gaps(table: xr.DataArray) -> xr.DataArray:
    values = table.values
    return flpy.label_like(table, np.where(np.isnan(values), np.nanmean(values, axis=0), values))


@attrs.frozen
class RecentAverage:
    """The same weights, maturity, M and selection in every year: the mean of the latest years, or of named ones.

    Selection is the mean of F / Fbar over the years in which the fishery was open.
    """

    years: int | tuple[int, int] = parameter(3, at_least=1, doc="Number of years in the mean, or the first and last")
    selection_years: int | tuple[int, int] | None = parameter(
        None, at_least=1, doc="The same for selection, if it differs"
    )

    def condition(self, stock: Stock, first_year: int) -> "_Constant":
        recent = flpy.recent_biology(stock, first_year, self.years, self.selection_years or self.years)
        return _Constant({name: _mean_of_years(values) for name, values in recent.items()})

    def update(self, population: Population) -> Population:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


@attrs.frozen
class _Constant:
    values: Mapping[str, xr.DataArray]

    def update(self, population: Population, context: Context) -> Population:
        cache = context.cache
        if not cache:
            cache.update({name: context.layout.by_age(values) for name, values in self.values.items()})
        return population.replace(**cache)


@attrs.frozen
class Resampled:
    """Each year draws one recent year's weights, maturity and M, and, apart from that, one year's selection.

    Years in which the fishery was closed are not drawn for selection. A gap takes the mean of its age, and a forecast
    takes the mean of all.
    """

    years: int | tuple[int, int] = parameter(
        10, at_least=1, doc="Number of recent years to draw from, or the first and last"
    )
    selection_years: int | tuple[int, int] | None = parameter(
        None, at_least=1, doc="The same for selection, if it differs"
    )

    def condition(self, stock: Stock, first_year: int) -> "_Drawn":
        recent = flpy.recent_biology(stock, first_year, self.years, self.selection_years or self.years)
        is_open = None
        if "selection" in recent:  # A closed year has none at any caught age. An open one may lack an empty age's.
            is_open = recent["selection"].sel(age=slice(stock.first_catch_age, None)).notnull().any("age")
        return _Drawn({name: _without_gaps(values) for name, values in recent.items()}, is_open)

    def update(self, population: Population) -> Population:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


@attrs.frozen
class _Drawn:
    values: Mapping[str, xr.DataArray]
    is_open: xr.DataArray | None

    def update(self, population: Population, context: Context) -> Population:
        if not context.cache:
            context.cache.update({name: np.atleast_3d(values.values) for name, values in self.values.items()})
        tables: dict[str, Array] = context.cache
        if context.is_forecast:
            return population.replace(**{name: table.mean(axis=0) for name, table in tables.items()})
        biology = context.streams.uniform("biology", context.year)
        fishing = context.streams.uniform("selection", context.year)
        drawn = {}
        for name, table in tables.items():
            if name in _FISHERY_PATTERN and self.is_open is not None:
                open_so_far = self.is_open.values.reshape(len(table), -1).cumsum(axis=0)
                rows = (open_so_far <= fishing * open_so_far[-1]).sum(axis=0)
            else:
                rows = (biology * len(table)).astype(int)
            drawn[name] = functools.partial(_in_rows, table, rows)
        return population.replace(**drawn)


def _in_rows(table: Array, rows: Array) -> Array:
    """Over (age, replicate): each replicate's own row of a table over (year, age, replicate or 1)."""
    if table.shape[-1] == 1:
        return table[:, :, 0].T.take(rows, axis=1)
    return np.ascontiguousarray(table[rows, :, np.arange(rows.size)].T)


@attrs.frozen(kw_only=True)
class Given:
    """Values at age that hold in every year, in place of those from the stock's history."""

    stock_weight: flpy.AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight in the stock")
    spawning_weight: flpy.AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight of spawners")
    catch_weight: flpy.AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight in the catch")
    landings_weight: flpy.AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight in the landings")
    discards_weight: flpy.AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight in the discards")
    maturity: flpy.AtAge | None = parameter(None, at_least=0, at_most=1, doc="Share that is mature")
    m: flpy.AtAge | None = parameter(None, at_least=0, units="per year", doc="Natural mortality")
    selection: flpy.AtAge | None = parameter(None, at_least=0, doc="F at age, on any scale")
    retention: flpy.AtAge | None = parameter(None, at_least=0, at_most=1, doc="Share of the catch that is landed")

    def update(self, population: Population) -> Population:
        given = {name: value for name, value in attrs.asdict(self, recurse=False).items() if value is not None}
        if self.retention is not None and "retention" not in population:
            weight = population.array("catch_weight") if self.catch_weight is None else self.catch_weight
            population = population.replace(retention=self.retention, landings_weight=weight, discards_weight=weight)
        elif "retention" not in population and given.keys() & {"landings_weight", "discards_weight"}:
            raise flpy.InputError("is needed with landings or discards weights, as the stock has none", "retention")
        return population.replace(**given)


@attrs.frozen
class ScaledM:
    """Natural mortality times a factor, in all simulated years or from one of them on."""

    factor: flpy.AtAge = parameter(at_least=0, doc="Factor on M")
    from_year: int | None = parameter(None, at_least=0, doc="By default, the first simulated year")

    def update(self, population: Population) -> Population:
        if self.from_year is not None and population.year < self.from_year:
            return population
        return population.replace(m=population.array("m") * population.layout.by_age(self.factor, "factor"))

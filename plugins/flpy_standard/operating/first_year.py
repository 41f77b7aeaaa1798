"""What a stock's history says about the first simulated year."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import InputError, Stock
from flpy.dynamics import Array, age_survivors


@attrs.frozen
class Start:
    """Where recruits are `unborn`, the recruitment model adds them."""

    year: int
    numbers: xr.DataArray
    unborn: xr.DataArray
    spawners: Mapping[int, xr.DataArray]
    own_biology: Mapping[str, xr.DataArray]
    year_before: Mapping[str, xr.DataArray]
    last_f: xr.DataArray | float


def read_start(stock: Stock, year: int) -> Start:
    if not stock.years[0] <= year <= stock.years[-1] + 1:
        raise InputError(f"is {year}; choose from {stock.years[0]} to {stock.years[-1] + 1}", "first_year")
    biology = {str(name): each.values for name, each in flpy.biology_by_year(stock).variables.items() if each.ndim > 1}
    numbers, unborn = _first_numbers(stock, year)
    spawners = _spawners(stock, year, unborn)
    year_before = _values_in(stock, biology | {"numbers": stock["numbers"].values}, year - 1, whole=True)
    last_f: xr.DataArray | float = 0.0
    if "f" in stock and year > stock.years[0]:
        f = _f_in(stock, year - 1)
        last_f = _labelled(stock, np.where(np.isnan(f), 0.0, f), "age")
    # With no year before, the growth models leave the first year's weights alone: as they should, if those are known.
    is_weighed = "stock_weight" in _values_in(stock, biology, year, whole=True)
    is_needed = not is_weighed and {"numbers", "stock_weight"} <= year_before.keys()
    own = _values_in(stock, biology, year, whole=False)
    first = _labelled(stock, numbers, "age")
    return Start(year, first, _labelled(stock, unborn), spawners, own, year_before if is_needed else {}, last_f)


def _first_numbers(stock: Stock, year: int) -> tuple[Array, Array]:
    """Over (age, replicate or 1), and whether the recruits are yet to be added."""
    numbers = _row(stock, stock["numbers"].values, year)
    unborn = np.isnan(numbers[0])
    if np.isnan(numbers).all() and year > stock.years[0]:
        before, m = (_row(stock, stock[name].values, year - 1) for name in ("numbers", "m"))
        numbers = age_survivors(before * np.exp(-_f_in(stock, year - 1) - m), 0.0, stock.plus_group)
    else:
        numbers = np.vstack([np.where(unborn, 0.0, numbers[0]), numbers[1:]])
    if (is_blank := np.isnan(numbers).any(axis=1)).any():
        age = stock.ages[is_blank][0]
        raise InputError(f"has no numbers at age {age} in {year}, nor numbers, F and M the year before", "stock")
    return numbers, unborn


def _spawners(stock: Stock, year: int, unborn: Array) -> dict[int, xr.DataArray]:
    """The SSB of the years whose offspring have yet to recruit."""
    age = int(stock.ages[0])
    needed = range(year - age + (not unborn.any()), year)
    if not needed:
        return {}
    ssb = stock.ssb.values.reshape(stock.years.size, 1, -1)
    spawners = {each: _row(stock, ssb, each)[0] for each in needed}
    if any(np.isnan(each).any() for each in spawners.values()):
        problem = f"needs the SSB of {needed[0]}-{needed[-1]} for the first recruits at age {age}"
        raise InputError(f"{problem}, but its history is too short or has gaps; add those years", "stock")
    return {each: _labelled(stock, values) for each, values in spawners.items()}


def _f_in(stock: Stock, year: int) -> Array:
    """Ages that are not caught, or have no fish, meet no F."""
    has_fish = _row(stock, stock["numbers"].values, year) != 0
    is_caught = stock.ages[:, None] >= (stock.first_catch_age or 0)
    return np.where(has_fish & is_caught, _row(stock, stock["f"].values, year), 0.0)


def _values_in(stock: Stock, tables: Mapping[str, Array], year: int, whole: bool) -> dict[str, xr.DataArray]:
    """The variables that have values in that year: at every age if they must be `whole`, or else at any."""
    found = {}
    for name, table in tables.items():
        values = _row(stock, table, year)
        if name == "selection":  # A part of it would be on another scale than the rest.
            values = np.where(np.isnan(values).any(axis=0), np.nan, values)
        if not np.isnan(values).any() or (not whole and (values > 0).any()):
            found[name] = _labelled(stock, values, "age")
    split = {"retention", "landings_weight", "discards_weight"}
    return found if split <= found.keys() else {name: each for name, each in found.items() if name not in split}


def _row(stock: Stock, table: Array, year: int) -> Array:
    """Over (age, replicate or 1). It is blank in a year that the stock lacks."""
    table = np.atleast_3d(table)
    return table[year - stock.years[0]] if year in stock.years else np.full(table.shape[1:], np.nan)


def _labelled(stock: Stock, values: Array, *dimensions: str) -> xr.DataArray:
    """From values over these dimensions, and then over the stock's replicates or 1."""
    if values.shape[-1] == stock.data.sizes.get("replicate"):
        dimensions = (*dimensions, "replicate")
    else:
        values = values[..., 0]
    return flpy.labelled_array(values, {name: stock.data.variables[name].values for name in dimensions})

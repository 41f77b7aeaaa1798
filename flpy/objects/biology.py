"""The weights, maturity, M and pattern of fishing that a projection takes from a stock's history."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array, divide
from flpy.objects.empty_cells import f_where_empty, from_years_with_fish, from_younger_ages
from flpy.objects.labelled import labelled_array, labelled_dataset, labels_of
from flpy.objects.parameters import check_span
from flpy.objects.pooling import with_every_season
from flpy.objects.stock import Stock, tables_of
from flpy.objects.variables import POPULATION_UNITS, describe_span

Years = int | tuple[int, int]

FISHERY_PATTERN = ("selection", "retention")
_OF_CATCH = (*FISHERY_PATTERN, "catch_weight", "landings_weight", "discards_weight")
_OF_SSB = ("maturity", "spawning_weight", "f_before_spawning", "m_before_spawning")
_SPLIT = ("landings_numbers", "discards_numbers", "landings_weight", "discards_weight")
_NOWHERE = np.zeros((1, 1, 1), dtype=bool)


class _Variable(NamedTuple):
    """Over (year, age, replicate or 1). A cell that `is_empty` had no fish, and its value is borrowed."""

    values: Array
    is_empty: Array = _NOWHERE


def biology_by_year(stock: Stock) -> xr.Dataset:
    """All that a `Population` needs but numbers, for each year of the stock.

    `selection` is F over Fbar, and missing in a year without fishing. `retention` is the share of the catch that
    is landed. Ages below the stock's first age of catch or of SSB are zero in the variables that concern them.
    Where nothing was alive, caught or discarded, the value is that of the nearest year with such fish.
    """
    return _by_year(stock, _variables(stock))


def _by_year(stock: Stock, variables: Mapping[str, _Variable]) -> xr.Dataset:
    tables = {name: _labelled(stock, stock.years, each.values) for name, each in variables.items()}
    labels = {str(name): labels_of(each, name) for each in tables.values() for name in each.dims}
    return labelled_dataset({name: each.variable for name, each in tables.items()}, labels)


def seasonal_tables(stock: Stock) -> xr.Dataset:
    """Its parts, or its data, with a dimension `season`, the `recruits` of each, and the numbers at its start."""
    return with_every_season(tables_of(stock))


def recent_biology(
    stock: Stock, last_year: int, years: int | tuple[int, int], selection_years: int | tuple[int, int]
) -> dict[str, xr.DataArray]:
    """Each variable of `biology_by_year` in the latest years, up to `last_year`, for which the stock gives it.

    In place of a number of years, a first and a last year name them.
    Closed years are among the recent ones, but have no selection. A cell without fish is missing, so that a mean
    leaves it out. An age that has no fish in any of these years has its values from `biology_by_year`.
    """
    return _recent(stock, _variables(stock), last_year, years, selection_years)


def yearly_and_recent_biology(stock: Stock, last_year: int, years: Years) -> tuple[xr.Dataset, dict[str, xr.DataArray]]:
    """`biology_by_year` and `recent_biology`, for the work of one."""
    variables = _variables(stock)
    return _by_year(stock, variables), _recent(stock, variables, last_year, years, years)


def _recent(
    stock: Stock, variables: Mapping[str, _Variable], last_year: int, years: Years, selection_years: Years
) -> dict[str, xr.DataArray]:
    recent = {}
    is_old = stock.ages >= max(stock.first_catch_age or 0, stock.first_ssb_age or 0)  # Younger zeros may be ours.
    for name, (values, is_empty) in variables.items():
        observed = values if is_empty is _NOWHERE else np.where(is_empty, np.nan, values)
        is_given: Any
        if name == "selection":
            is_given = ~np.isnan(_fbar(stock, fishing_mortality(stock))[:, 0])
        elif name == "retention":
            is_given = ~np.isnan(values[:, is_old]).all(axis=1)
        else:
            is_given = ~np.isnan(observed[:, is_old]).all(axis=1)
            is_given |= ~is_given.any(axis=0) & ~np.isnan(values[:, is_old]).all(axis=1)
        is_given &= stock.years[:, None] <= last_year
        if not is_given.any():
            continue
        wanted, key = (selection_years, "selection_years") if name in FISHERY_PATTERN else (years, "years")
        last_rows = len(is_given) - 1 - is_given[::-1].argmax(axis=0)  # Each replicate has its own.
        # Later years without fish may fill up the count.
        available = (stock.years <= last_year).sum() if is_empty.any() else last_rows.min() + 1
        rows = _rows_of(wanted, stock.years[:available], last_rows, name, key)
        window = np.take_along_axis(observed, rows, axis=0)
        window = np.where(np.isnan(window).all(axis=0), np.take_along_axis(values, rows, axis=0), window)
        recent[name] = _labelled(stock, stock.years[rows.max(axis=(1, 2))], window)
        if np.isnan(window).all(axis=0).any():
            _refuse_empty_age(name, recent[name], key)
    return recent


def _rows_of(wanted: int | tuple[int, int], available: Array, last_rows: Array, name: str, key: str) -> Array:
    """Over (year, 1, replicate or 1)."""
    have = f"the stock has {name} for {describe_span(available)} only"
    if isinstance(wanted, int | np.integer):
        if wanted > available.size:
            raise InputError(f"is {wanted}, but {have}; ask for fewer years", key)
        return np.maximum(last_rows + 1 - wanted, 0) + np.arange(wanted)[:, None, None]
    check_span(wanted, key)
    first, last = wanted
    if first not in available or last not in available:
        raise InputError(f"is {first}-{last}, but {have}", key)
    return np.arange(first, last + 1)[:, None, None] - available[0]


def fishing_mortality(stock: Stock) -> Array:
    """F over (year, age, replicate or 1), with the F that fish would have met at the ages that had none."""
    f = f_where_empty(_cube(stock, "f"), _is_zero(stock, "numbers"))
    return np.where(stock.ages[:, None] < (stock.first_catch_age or 0), np.where(np.isnan(f), f, 0.0), f)


def fbar_by_year(stock: Stock) -> xr.DataArray:
    """The Fbar of `fishing_mortality`."""
    fbar = _fbar(stock, fishing_mortality(stock))
    return _labelled(stock, stock.years, fbar.repeat(stock.ages.size, axis=1)).isel(age=0, drop=True)


def mean_recruits(recruits: Array) -> Array:
    """The geometric mean over the first axis, of the years that had any recruits. With none, it is zero."""
    has_any = recruits > 0
    log_total = np.log(np.where(has_any, recruits, 1.0)).sum(axis=0)
    return np.exp(divide(log_total, has_any.sum(axis=0), otherwise=-np.inf))


def _variables(stock: Stock) -> dict[str, _Variable]:
    """Without labels, as a fitted assessment needs this in every simulated year."""
    given = {name: _Variable(_cube(stock, name)) for name in POPULATION_UNITS if name in stock and name != "numbers"}
    table = given | _of_living_fish(stock)
    for name in ("catch_weight", "landings_weight", "discards_weight"):
        table.pop(name, None)
    table |= _of_caught_fish(stock, table["stock_weight"].values if "stock_weight" in table else np.nan)
    for name, (values, is_empty) in table.items():
        first = stock.first_catch_age if name in _OF_CATCH else stock.first_ssb_age if name in _OF_SSB else None
        is_young = stock.ages[:, None] < (first or 0)
        is_empty = is_empty & ~is_young
        values = np.where(is_young, 0.0, values) if is_young.any() else values.copy()
        table[name] = _Variable(values, is_empty if is_empty.any() else _NOWHERE)
    return table


def _of_living_fish(stock: Stock) -> dict[str, _Variable]:
    """A fit estimates a few fish even in a failed year class, whose weight of zero then shows that there were none."""
    is_empty = _is_zero(stock, "numbers")
    if (is_weightless := _is_zero(stock, "stock_weight")).any():
        is_empty = is_empty | (is_weightless & (_cube(stock, "stock_weight") > 0).any(axis=0))
    table = {
        name: _Variable(from_younger_ages(_cube(stock, name), is_empty), is_empty)
        for name in ("stock_weight", "maturity")
        if name in stock
    }
    if "spawning_weight" in stock:
        no_spawners = is_empty | _is_zero(stock, "maturity")
        otherwise = table["stock_weight"].values if "stock_weight" in table else 0.0
        table["spawning_weight"] = _borrowing(_cube(stock, "spawning_weight"), no_spawners, otherwise)
    if "f" in stock:
        f = fishing_mortality(stock)
        table["selection"] = _Variable(divide(f, _fbar(stock, f), otherwise=np.nan), _is_zero(stock, "numbers"))
    return table


def _of_caught_fish(stock: Stock, stock_weight: Array | float) -> dict[str, _Variable]:
    """No caught fish weighs nothing, so a weight of zero also marks a cell as empty."""
    if not all(name in stock for name in _SPLIT):
        if "catch_weight" not in stock:
            return {}
        weight = _cube(stock, "catch_weight")
        return {"catch_weight": _borrowing(weight, _is_uncaught(stock) | (weight == 0), stock_weight)}
    landed, discarded, landed_weight, discarded_weight = (_cube(stock, name) for name in _SPLIT)
    none_landed = (landed == 0) | (landed_weight == 0)
    none_discarded = (discarded == 0) | (discarded_weight == 0)
    either = np.where(none_landed, from_years_with_fish(discarded_weight, none_discarded, stock_weight), landed_weight)
    landings = _borrowing(landed_weight, none_landed, either)
    retention = np.where(discarded == 0, 1.0, divide(landed, landed + discarded))
    return {  # The catch weight follows from these three.
        "retention": _borrowing(retention, (landed == 0) & (discarded == 0), 1.0),
        "landings_weight": landings,
        "discards_weight": _borrowing(discarded_weight, none_discarded, landings.values),
    }


def _borrowing(values: Array, is_empty: Array, otherwise: Array | float) -> _Variable:
    return _Variable(from_years_with_fish(values, is_empty, otherwise), is_empty)


def _is_uncaught(stock: Stock) -> Array:
    if "catch_numbers" in stock:
        return _is_zero(stock, "catch_numbers")
    return _is_zero(stock, "numbers") | _is_zero(stock, "f")


def _is_zero(stock: Stock, name: str) -> Array:
    is_zero = _cube(stock, name) == 0 if name in stock else _NOWHERE
    return is_zero if is_zero.any() else _NOWHERE


def _cube(stock: Stock, name: str) -> Array:
    return np.atleast_3d((stock.data.variables[name] if name in stock else stock[name]).values)


def _fbar(stock: Stock, f: Array) -> Array:
    return stock.layout().fbar(f.swapaxes(0, 1))[:, None]


def _labelled(stock: Stock, years: Array, values: Array) -> xr.DataArray:
    labels = {"year": years, "age": stock.ages}
    if values.shape[-1] != stock.data.sizes.get("replicate"):
        return labelled_array(values[..., 0], labels)
    return labelled_array(values, labels | {"replicate": labels_of(stock.data, "replicate")})


def _refuse_empty_age(name: str, window: xr.DataArray, key: str) -> None:
    empty = window.isnull().all("year")
    span = describe_span(window["year"].values)
    if name == "selection" and empty.isel(age=-1).any():
        raise InputError(f"the fishery was closed in all of {span}, so there is no selection; use more years", key)
    age = window["age"].values[empty.any([d for d in empty.dims if d != "age"]).values][0]
    cure = "fill it in, use more years, or set the stock's first_catch_age or first_ssb_age"
    raise InputError(f"the stock's {name} is missing at age {age} in all of {span}; {cure}", key)

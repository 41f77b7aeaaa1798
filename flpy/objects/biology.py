"""The weights, maturity, M and pattern of fishing that a projection takes from a stock's history."""

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.objects.stock import Stock
from flpy.objects.variables import POPULATION_UNITS, describe_span, in_order

FISHERY_PATTERN = ("selection", "retention")
_OF_CATCH = (*FISHERY_PATTERN, "catch_weight", "landings_weight", "discards_weight")


def biology_by_year(stock: Stock) -> xr.Dataset:
    """All that a `Population` needs but numbers, for each year of the stock.

    `selection` is F over Fbar, and missing in a year without fishing. `retention` is the share of the catch that
    is landed. Ages below the stock's first age of catch or of SSB are zero in the variables that concern them.
    """
    table = {name: stock[name] for name in POPULATION_UNITS if name in stock and name != "numbers"}
    if "f" in stock:
        table["selection"] = stock["f"] / stock.fbar.where(stock.fbar > 0)
    if all(f"{part}_{what}" in stock for part in ("landings", "discards") for what in ("numbers", "weight")):
        landed, discarded = stock["landings_numbers"], stock["discards_numbers"]
        table["retention"] = (landed / (landed + discarded).where(discarded != 0)).where(discarded != 0, 1.0)
        table["landings_weight"] = stock["landings_weight"].fillna(stock["discards_weight"].where(landed == 0))
        table["discards_weight"] = stock["discards_weight"].fillna(stock["landings_weight"].where(discarded == 0))
        table.pop("catch_weight", None)  # It follows from the other three.
    else:
        table.pop("landings_weight", None)
        table.pop("discards_weight", None)
    for name, variable in table.items():
        first = stock.first_catch_age if name in _OF_CATCH else None
        if name in ("maturity", "spawning_weight", "f_before_spawning", "m_before_spawning"):
            first = stock.first_ssb_age
        table[name] = in_order(variable.where(variable["age"] >= (first or 0), 0.0)).drop_attrs()
    return xr.Dataset(table, coords={"year": stock.years, "age": stock.ages})


def recent_biology(stock: Stock, last_year: int, years: int, selection_years: int) -> dict[str, xr.DataArray]:
    """Each variable of `biology_by_year` in the latest years, up to `last_year`, for which the stock gives it.

    Closed years are among the recent ones, but have no selection.
    """
    table = biology_by_year(stock).sel(year=slice(None, last_year))
    recent = {}
    for name in map(str, table.data_vars):
        source = stock.fbar.sel(year=table["year"]) if name == "selection" else table[name].isel(age=-1)
        given = source.notnull() if name == "selection" else _has_values(table[name], stock)
        known = table["year"].values[given.any([d for d in given.dims if d != "year"]).values]
        if not known.size:
            continue
        count, key = (selection_years, "selection_years") if name in FISHERY_PATTERN else (years, "years")
        if known[-1] - count + 1 < stock.years[0]:
            have = describe_span(np.arange(stock.years[0], known[-1] + 1))
            raise InputError(f"is {count}, but the stock has {name} for {have} only; ask for fewer years", key)
        recent[name] = table[name].sel(year=slice(known[-1] - count + 1, known[-1]))
        _check_every_age(name, recent[name], key)
    return recent


def _has_values(variable: xr.DataArray, stock: Stock) -> xr.DataArray:
    """Leave out the youngest ages, whose zeros may be ours."""
    return variable.sel(age=slice(max(stock.first_catch_age or 0, stock.first_ssb_age or 0), None)).notnull()


def _check_every_age(name: str, window: xr.DataArray, key: str) -> None:
    empty = window.isnull().all("year")
    if not empty.any():
        return
    span = describe_span(window["year"].values)
    if name == "selection" and empty.isel(age=-1).any():
        raise InputError(f"the fishery was closed in all of {span}, so there is no selection; use more years", key)
    age = window["age"].values[empty.any([d for d in empty.dims if d != "age"]).values][0]
    cure = "fill it in, use more years, or set the stock's first_catch_age or first_ssb_age"
    raise InputError(f"the stock's {name} is missing at age {age} in all of {span}; {cure}", key)

"""The weights, maturity, M and pattern of fishing that a projection takes from a stock's history."""

from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.conventions import age_rows
from flpy.objects.stock import Stock
from flpy.objects.variables import POPULATION_UNITS, describe_span

FISHERY_PATTERN = ("selection", "retention")
_OF_CATCH = (*FISHERY_PATTERN, "catch_weight", "landings_weight", "discards_weight")
_OF_SSB = ("maturity", "spawning_weight", "f_before_spawning", "m_before_spawning")
_DIMENSIONS = ("year", "age", "replicate")


def biology_by_year(stock: Stock) -> xr.Dataset:
    """All that a `Population` needs but numbers, for each year of the stock.

    `selection` is F over Fbar, and missing in a year without fishing. `retention` is the share of the catch that
    is landed. Ages below the stock's first age of catch or of SSB are zero in the variables that concern them.
    """
    variables = {name: (_DIMENSIONS[: values.ndim], values) for name, values in _arrays(stock).items()}
    return xr.Dataset(variables, _labels(stock, stock.years, any(values.ndim == 3 for _, values in variables.values())))


def _labels(stock: Stock, years: Array, has_replicates: bool) -> dict[str, Any]:
    return {"year": years, "age": stock.ages} | (
        {"replicate": stock.data["replicate"].values} if has_replicates else {}
    )


def _arrays(stock: Stock) -> dict[str, Array]:
    """Without labels, as a fitted assessment needs this in every simulated year."""

    def together(*names: str) -> list[Array]:
        arrays = [stock[name].values for name in names]
        return [np.atleast_3d(each) for each in arrays] if any(each.ndim == 3 for each in arrays) else arrays

    table = {name: stock[name].values for name in POPULATION_UNITS if name in stock and name != "numbers"}
    if "f" in stock:
        fbar = _fbar(stock)[:, None]
        table["selection"] = stock["f"].values / np.where(fbar > 0, fbar, np.nan)
    split = [f"{part}_{what}" for what in ("numbers", "weight") for part in ("landings", "discards")]
    if all(name in stock for name in split):
        landed, discarded, landed_weight, discarded_weight = together(*split)
        table["retention"] = np.where(discarded != 0, landed / np.where(discarded != 0, landed + discarded, 1), 1.0)
        table["landings_weight"] = np.where(np.isnan(landed_weight) & (landed == 0), discarded_weight, landed_weight)
        table["discards_weight"] = np.where(
            np.isnan(discarded_weight) & (discarded == 0), landed_weight, discarded_weight
        )
        table.pop("catch_weight", None)  # It follows from the other three.
    else:
        table.pop("landings_weight", None)
        table.pop("discards_weight", None)
    for name, values in table.items():
        first = stock.first_catch_age if name in _OF_CATCH else stock.first_ssb_age if name in _OF_SSB else None
        table[name] = values.copy()
        table[name][:, stock.ages < (first or 0)] = 0
    return table


def _fbar(stock: Stock) -> Array:
    return stock["f"].values[:, age_rows(stock.ages, *stock._fbar_span())].mean(axis=1)


def recent_biology(stock: Stock, last_year: int, years: int, selection_years: int) -> dict[str, xr.DataArray]:
    """Each variable of `biology_by_year` in the latest years, up to `last_year`, for which the stock gives it.

    Closed years are among the recent ones, but have no selection.
    """
    recent, all_years = {}, stock.years
    is_old = stock.ages >= max(stock.first_catch_age or 0, stock.first_ssb_age or 0)  # Younger zeros may be ours.
    for name, values in _arrays(stock).items():
        source = _fbar(stock) if name == "selection" else values[:, is_old]
        (known,) = np.nonzero(~np.isnan(source.reshape(all_years.size, -1)).all(axis=1) & (all_years <= last_year))
        if not known.size:
            continue
        count, key = (selection_years, "selection_years") if name in FISHERY_PATTERN else (years, "years")
        if count > (end := known[-1] + 1):
            have = describe_span(all_years[:end])
            raise InputError(f"is {count}, but the stock has {name} for {have} only; ask for fewer years", key)
        rows = slice(end - count, end)
        recent[name] = xr.DataArray(values[rows], _labels(stock, all_years[rows], values.ndim == 3))
        if np.isnan(values[rows]).all(axis=0).any():
            _refuse_empty_age(name, recent[name], key)
    return recent


def _refuse_empty_age(name: str, window: xr.DataArray, key: str) -> None:
    empty = window.isnull().all("year")
    span = describe_span(window["year"].values)
    if name == "selection" and empty.isel(age=-1).any():
        raise InputError(f"the fishery was closed in all of {span}, so there is no selection; use more years", key)
    age = window["age"].values[empty.any([d for d in empty.dims if d != "age"]).values][0]
    cure = "fill it in, use more years, or set the stock's first_catch_age or first_ssb_age"
    raise InputError(f"the stock's {name} is missing at age {age} in all of {span}; {cure}", key)

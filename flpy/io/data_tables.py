"""Stocks and indices in a study file: the path of a data file, or the numbers themselves."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.io.stock_table import read_stock
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.objects.variables import UNITS
from flpy.pipeline.signatures import parameters_of

if TYPE_CHECKING:
    from flpy.io.structuring import Structurer

LABELS = ("years", "ages", "replicates")


def settings_of(cls: type) -> list[str]:
    return [name for name in parameters_of(cls) if name != "data"]


def stock_from_table(table: Any, structurer: "Structurer") -> Stock:
    """With `path`, `years` cuts the file, `ages` ends it in a plus group or not, and variables replace its own."""
    table = {"path": table} if isinstance(table, str) else table
    table = structurer.match_keys(table, ["path", *settings_of(Stock), *LABELS, *UNITS], "a stock")
    settings = structurer.fields({k: v for k, v in table.items() if k in settings_of(Stock)}, Stock, "a stock")
    if "path" not in table:
        coords = _coords(table, structurer, needed=("years", "ages"))
        variables = {name: _variable(table[name], name, coords) for name in table if name in UNITS}
        return Stock(xr.Dataset(variables, coords), **settings)
    stock = read_stock(structurer.folder / structurer.structure(table["path"], str, "path"))
    years, ages = (structurer.structure(table.get(key), tuple[int, int] | None, key) for key in ("years", "ages"))
    if "replicates" in table:
        raise InputError("are those of the file; remove this key", "replicates")
    if ages is not None and settings.get("plus_group", stock.plus_group):
        stock.select(ages=ages)
        stock = stock.with_plus_group(ages[1])
    stock = stock.select(years, ages)
    coords = {"year": stock.years, "age": stock.ages}
    return stock.replace(**settings, **{name: _variable(table[name], name, coords) for name in table if name in UNITS})


def index_from_table(table: Any, structurer: "Structurer") -> Index:
    table = structurer.match_keys(table, [*settings_of(Index), *LABELS, "index"], "an index")
    settings = structurer.fields({k: v for k, v in table.items() if k in settings_of(Index)}, Index, "an index")
    if "index" not in table:
        raise InputError("is missing; give the values, one for each year", "index")
    return Index(_variable(table["index"], "index", _coords(table, structurer, needed=("years",))), **settings)


def _coords(table: Mapping[str, Any], structurer: "Structurer", needed: tuple[str, ...]) -> dict[str, Any]:
    """Years and ages are listed in full, or as a first and a last."""
    coords = {}
    for key in LABELS:
        if key in needed and not table.get(key):
            raise InputError("is missing; give a 'path' to a data file, or a first and last value here", key)
        if key in table:
            labels = structurer.structure(table[key], list[int], key)
            is_span = len(labels) == 2 and key != "replicates"
            if is_span and not 0 <= labels[1] - labels[0] < 10_000:
                raise InputError(f"must be a first and a last value, but is {labels}", key)
            coords[key[:-1]] = np.arange(labels[0], labels[1] + 1) if is_span else np.array(labels, dtype=int)
    return coords


def _variable(values: Any, name: str, coords: Mapping[str, Any]) -> xr.DataArray:
    """One number, a list by age, or rows by year; a further level of lists is by replicate."""
    try:
        array = np.array(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError("must be a number, a list of numbers, or rows of equal length", name)
    dims = ("age",) if array.ndim == 1 and "age" in coords else tuple(coords)[: array.ndim]
    shape = tuple(len(coords[dim]) for dim in dims)
    if array.shape != shape:
        have, wanted = " x ".join(map(str, array.shape)), " x ".join(f"{len(coords[dim])} {dim}s" for dim in dims)
        raise InputError(f"has {have} values for {wanted}; give one for each", name)
    return xr.DataArray(array.astype(float), {dim: coords[dim] for dim in dims}, dims)

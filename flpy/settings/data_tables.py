"""Stocks and indices in a TOML file: the paths of data files, or the numbers themselves."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest, under_key
from flpy.components.signatures import parameters_of
from flpy.formats.found import Found, Piece
from flpy.formats.limits import check_filling, check_limit
from flpy.formats.numbers import MISSING_CODES
from flpy.formats.reading import read_indices, read_stock
from flpy.formats.text import find_path
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.objects.variables import STOCK_UNITS, TOTALS

if TYPE_CHECKING:
    from flpy.components.structuring import Structurer

LABELS = ("years", "ages", "replicates")
FILE_KEYS = ("path", "columns", "units")


def settings_of(cls: type) -> list[str]:
    return [name for name in parameters_of(cls) if name != "data"]


def stock_from_table(table: Any, structurer: "Structurer") -> Stock:
    """With `path`, `years` cuts the files, `ages` ends them in a plus group or not, and variables replace their own."""
    table = {"path": table} if isinstance(table, str | list) else table
    table = _without_plus(
        structurer.match_keys(table, [*FILE_KEYS, *settings_of(Stock), *LABELS, *STOCK_UNITS], "a stock")
    )
    settings = structurer.fields({k: v for k, v in table.items() if k in settings_of(Stock)}, Stock, "a stock")
    options = {key: structurer.structure(table.get(key, {}), dict[str, str], key) for key in ("columns", "units")}
    given = [name for name in table if name in STOCK_UNITS]
    if "path" not in table:
        coords = _coords(table, structurer, needed=("years", "ages"))
        pieces = [Piece(name, _variable(table[name], name, coords), name) for name in given]
        data = xr.Dataset({each.name: each.converted(options["units"]) for each in pieces}, coords)
        return Stock(data, **settings)
    if "replicates" in table:
        raise InputError("are those of the file; remove this key", "replicates")
    paths = structurer.structure(table["path"], str | list[str], "path")
    years, ages = (structurer.structure(table.get(key), tuple[int, int] | None, key) for key in ("years", "ages"))
    stocks = [read_stock(find_path(structurer.folder, each), **options) for each in np.atleast_1d(paths).tolist()]
    if not stocks:
        raise InputError("is empty; give the path of a file or a folder", "path")
    stock = _joined([_with_ages(each, ages, settings) for each in stocks], np.atleast_1d(paths).tolist()).select(years)
    coords = {"year": stock.years, "age": stock.ages}
    return stock.replace(**settings, **{name: _variable(table[name], name, coords) for name in given})


def _without_plus(table: dict[str, Any]) -> dict[str, Any]:
    """The ages [1, "10+"] are 1 to 10 with a plus group."""
    ages = table.get("ages")
    if isinstance(ages, list) and ages and isinstance(ages[-1], str) and ages[-1].removesuffix("+").isdecimal():
        if ages[-1].endswith("+") and table.setdefault("plus_group", True) is not True:
            raise InputError(f"is false, but the ages end in {ages[-1]}; change one of them", "plus_group")
        table["ages"] = [*ages[:-1], int(ages[-1].removesuffix("+")[:9])]
    return table


def _with_ages(stock: Stock, ages: tuple[int, int] | None, settings: Mapping[str, Any]) -> Stock:
    if ages is None:
        return stock
    stock.select(ages=ages)
    if ages[1] < stock.ages[-1] and settings.get("plus_group", stock.plus_group):
        stock = stock.with_plus_group(ages[1])
    return stock.select(ages=ages)


def _joined(stocks: list[Stock], names: list[str]) -> Stock:
    if len(stocks) == 1:
        return stocks[0]
    if len({int(each.ages[-1]) for each in stocks}) > 1:
        ends = ", ".join(f"{each.ages[-1]} in {name}" for each, name in zip(stocks, names, strict=True))
        raise InputError(f"the files' oldest ages differ ({ends}); give the `ages` to use", "path")
    pieces = [Piece(str(k), v, name) for each, name in zip(stocks, names, strict=True) for k, v in each.data.items()]
    return attrs.evolve(stocks[0], data=Found("", pieces).dataset({}))


def index_from_table(table: Any, structurer: "Structurer") -> Index:
    """With `path`, `name` chooses among the file's indices, and `years` and `ages` cut it."""
    table = {"path": table} if isinstance(table, str) else table
    table = _without_plus(
        structurer.match_keys(table, [*FILE_KEYS[:2], *settings_of(Index), *LABELS, "index"], "an index")
    )
    if isinstance(table.get("timing"), int | float):
        table["timing"] = [table["timing"]] * 2
    settings = structurer.fields({k: v for k, v in table.items() if k in settings_of(Index)}, Index, "an index")
    if "path" not in table:
        if "index" not in table:
            raise InputError("is missing; give the values, one for each year, or a path", "index")
        return Index(_variable(table["index"], "index", _coords(table, structurer, needed=("years",))), **settings)
    columns = structurer.structure(table.get("columns", {}), dict[str, str], "columns")
    indices = read_indices(
        find_path(structurer.folder, structurer.structure(table["path"], str, "path")), columns=columns
    )
    name = next(iter(indices)) if len(indices) == 1 else settings.get("name", "")
    if name not in indices:
        raise InputError(f"must name one of the file's indices. {suggest(name, indices)}", "name")
    years, ages = (structurer.structure(table.get(key), tuple[int, int] | None, key) for key in ("years", "ages"))
    index = indices[name]
    if ages is not None and settings.get("plus_group"):
        index = index.with_plus_group(ages[1])
    return attrs.evolve(index.select(years, ages), **settings)


def _coords(table: Mapping[str, Any], structurer: "Structurer", needed: tuple[str, ...]) -> dict[str, Any]:
    """Years and ages are listed in full, or as a first and a last."""
    coords = {}
    for key in LABELS:
        if key in needed and not table.get(key):
            raise InputError("is missing; give a 'path' to a data file, or a first and last value here", key)
        if key in table:
            labels = structurer.structure(table[key], list[int], key)
            is_span = len(labels) == 2 and key != "replicates"
            if (is_span and labels[1] < labels[0]) or max(map(abs, labels), default=0) > 2**31:
                raise InputError(f"must be a first and a last value, but is {labels}", key)
            check_limit(key, labels[1] - labels[0] + 1 if is_span else len(labels), key)
            coords[key[:-1]] = np.arange(labels[0], labels[1] + 1) if is_span else np.array(labels, dtype=int)
    with under_key("years"):
        check_filling(coords["year"].size * len(coords.get("age", [0])), 0)
    return coords


def _variable(values: Any, name: str, coords: Mapping[str, Any]) -> xr.DataArray:
    """One number, a list by age, or rows by year; a further level of lists is by replicate."""
    try:
        array = np.array(values)
    except (ValueError, OverflowError):
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError("must be a number, a list of numbers, or rows of equal length; write nan if missing", name)
    coords = {key: labels for key, labels in coords.items() if key != "age" or name not in TOTALS}
    dims = ("age",) if array.ndim == 1 and "age" in coords else tuple(coords)[: array.ndim]
    shape = tuple(len(coords[dim]) for dim in dims)
    if array.shape != shape:
        have, wanted = " x ".join(map(str, array.shape)), " x ".join(f"{len(coords[dim])} {dim}s" for dim in dims)
        raise InputError(f"has {have} values for {wanted}; give one for each", name)
    array = np.where(np.isin(array, MISSING_CODES) & (array.ndim > 0), np.nan, array)
    return xr.DataArray(array.astype(float), {dim: coords[dim] for dim in dims}, dims)

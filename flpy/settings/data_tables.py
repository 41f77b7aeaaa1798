"""Data in a TOML file: the paths of other files, or the numbers themselves."""

import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy._errors import DataWarning, InputError
from flpy.components.structuring import Structurer
from flpy.formats.checking import announce, rechecked
from flpy.formats.found import Found, Piece
from flpy.formats.frames import read_table
from flpy.formats.limits import LIMITS
from flpy.formats.reading import read_index, read_indices, read_stock
from flpy.formats.sam.additions import read_tags
from flpy.formats.sam.runs import read_sam_configuration
from flpy.formats.text import find_path
from flpy.objects.index import INDEX_VARIABLES, Index
from flpy.objects.sam_configuration import SamConfiguration
from flpy.objects.stock import Stock, tables_of
from flpy.objects.stock_parts import PART_DIMENSIONS
from flpy.objects.table import Table
from flpy.objects.tags import Tags
from flpy.objects.variables import STOCK_UNITS, YEARLY_UNITS
from flpy.storage.recorded_data import (
    LABELS,
    settings_in,
    settings_of,
    variable_from,
    written_index,
    written_stock,
    written_table,
)

FILE_KEYS = ("path", "columns", "units")


def stock_from_table(table: Any, structurer: Structurer) -> Stock:
    """With `path`, `years` cuts the files, `ages` ends them in a plus group or not, and variables replace their own.

    `name` chooses among the stocks of a file that has several.
    """
    table = {"path": table} if isinstance(table, str | list) else table
    if isinstance(table, Mapping) and "parts" in table:
        return written_stock(table, structurer)
    table = _without_plus(
        structurer.match_keys(table, [*FILE_KEYS, *settings_of(Stock), *LABELS, *STOCK_UNITS, *YEARLY_UNITS], "a stock")
    )
    if "path" not in table:
        return written_stock(_without_columns(table), structurer)
    settings = settings_in(table, Stock, structurer)
    options: dict[str, Any] = {
        key: structurer.structure(table.get(key, {}), dict[str, str], key) for key in ("columns", "units")
    }
    given = [name for name in table if name in STOCK_UNITS | YEARLY_UNITS]
    if "replicates" in table:
        raise InputError("are those of the file; remove this key", "replicates")
    paths = structurer.structure(table["path"], str | list[str], "path")
    years, ages = (structurer.structure(table.get(key), tuple[int, int] | None, key) for key in ("years", "ages"))
    files = [find_path(structurer.folder, each) for each in np.atleast_1d(paths).tolist()]
    with warnings.catch_warnings():  # What the table cuts or replaces needs no warning.
        warnings.simplefilter("ignore", DataWarning)
        stocks = [read_stock(each, name=settings.get("name"), **options) for each in files]
    if not stocks:
        raise InputError("is empty; give the path of a file or a folder", "path")
    stock = _joined([_with_ages(each, ages, settings) for each in stocks], np.atleast_1d(paths).tolist())
    stock = stock if years is None else stock.select(years)
    coords = {key: stock.data[key].values for key in ("year", "age") if key in stock.data.dims}
    stock = stock.replace(**settings, **{name: variable_from(table[name], name, coords) for name in given})
    stock = rechecked(stock, stocks)
    announce([stock], ", ".join(map(str, files)))
    return stock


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
    pieces = [
        Piece(str(k), v, name) for each, name in zip(stocks, names, strict=True) for k, v in tables_of(each).items()
    ]
    if len({frozenset(tables_of(each).dims) & {*PART_DIMENSIONS} for each in stocks}) > 1:
        raise InputError(
            "the files are not all by the same seasons, sexes, areas and fleets, so they cannot be joined", "path"
        )
    found = Found("", pieces, final=True, attributes=dict(tables_of(stocks[0]).attrs))
    return attrs.evolve(stocks[0], data=found.dataset({}))


def index_from_table(table: Any, structurer: Structurer) -> Index:
    """With `path`, `name` chooses among the file's indices, and `years` and `ages` cut it.

    The `ages` of an index of biomass are those that it covers.
    """
    table = {"path": table} if isinstance(table, str) else table
    table = _without_plus(
        structurer.match_keys(
            table, [*FILE_KEYS[:2], *settings_of(Index), *LABELS, "index", *INDEX_VARIABLES], "an index"
        )
    )
    if isinstance(table.get("timing"), int | float):
        table["timing"] = [table["timing"]] * 2
    if "path" not in table:
        return written_index(_without_columns(table), structurer)
    settings = settings_in(table, Index, structurer)
    columns = structurer.structure(table.get("columns", {}), dict[str, str], "columns")
    path = find_path(structurer.folder, structurer.structure(table["path"], str, "path"))
    index = read_index(path, columns, settings.pop("name", None))
    for key in INDEX_VARIABLES.keys() & table.keys():
        raise InputError("is for an index that is written out here; give the file a column for it", key)
    years, ages = (structurer.structure(table.get(key), tuple[int, int] | None, key) for key in ("years", "ages"))
    if ages is not None and "age" not in index.data.dims:
        last = LIMITS["ages"] if settings.pop("plus_group", False) else ages[1]
        settings.setdefault("biomass_ages", (ages[0], last))
        return attrs.evolve(index.select(years), **settings)
    if ages is not None and settings.get("plus_group"):
        index = index.with_plus_group(ages[1])
    return attrs.evolve(index.select(years, ages), **settings)


def indices_from(value: Any, structurer: Structurer) -> dict[str, Index]:
    """The path of a file with all the indices; its `path` and the `name` of a set within it; or a table for each."""
    if isinstance(value, str):
        return read_indices(find_path(structurer.folder, value))
    if isinstance(value, Mapping) and value.keys() == {"path", "name"} and isinstance(value["name"], str):
        path = find_path(structurer.folder, structurer.structure(value["path"], str, "path"))
        return read_indices(path, name=value["name"])
    named = structurer.structure(value, dict[str, Index], "")
    return {name: attrs.evolve(index, name=name) for name, index in named.items()}


def _without_columns(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != "columns"}


def tags_from(value: Any, structurer: Structurer) -> Any:
    return read_tags(find_path(structurer.folder, value)) if isinstance(value, str) else structurer.table(value, Tags)


def sam_configuration_from(value: Any, structurer: Structurer) -> Any:
    if isinstance(value, str):
        return read_sam_configuration(find_path(structurer.folder, value))
    return structurer.table(value, SamConfiguration)


def table_from(value: Any, structurer: Structurer) -> Table:
    """A path; the `path` of a workbook and its `sheet`; or the columns themselves."""
    table = {"path": value} if isinstance(value, str) else value
    if not isinstance(table, Mapping) or not isinstance(table.get("path"), str):
        return written_table(table, structurer)
    table = structurer.match_keys(table, ["path", "sheet"], "a table")
    sheet = structurer.structure(table.get("sheet"), str | None, "sheet")
    return read_table(find_path(structurer.folder, table["path"]), sheet=sheet)

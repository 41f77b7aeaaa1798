"""Stocks, indices and fits that are written out as numbers: in a stored record, or in a study file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.components.protocols import Assessment
from flpy.components.signatures import parameters_of
from flpy.components.structuring import Hooks, Structurer, match_keys
from flpy.formats.found import Piece
from flpy.formats.limits import check_filling, check_limit
from flpy.formats.numbers import MISSING_CODES
from flpy.objects.fit import Fit
from flpy.objects.index import INDEX_VARIABLES, Index
from flpy.objects.labelled import labelled_array, labelled_dataset
from flpy.objects.recorded_parts import cells_in, parts_from_runs
from flpy.objects.stock import Stock
from flpy.objects.table import Table
from flpy.objects.variables import STOCK_UNITS, TOTALS, YEARLY_UNITS, is_catch_by_year

LABELS = ("years", "ages", "replicates")


def record_structurer(components: Sequence[Any] = ()) -> Structurer:
    """For what a stored file has recorded. It follows no path to another file."""
    hooks: Hooks = {Stock: written_stock, Index: written_index, Fit: recorded_fit, Table: written_table}
    return Structurer(Path(), components, hooks)


def settings_of(cls: type) -> list[str]:
    return [name for name in parameters_of(cls) if name not in ("data", "parts")]


def settings_in(table: Mapping[str, Any], cls: type, structurer: Structurer) -> dict[str, Any]:
    """Those keys of a stock's or an index's table that are not its data."""
    return structurer.fields({key: table[key] for key in settings_of(cls) if key in table}, cls, "this table")


def written_stock(table: Any, structurer: Structurer) -> Stock:
    if isinstance(table, Mapping) and "parts" in table:
        table = match_keys(table, ["parts", *settings_of(Stock)], "a stock with parts")
        return Stock(_recorded_parts(table["parts"]), **settings_in(table, Stock, structurer))
    table = match_keys(table, ["units", *settings_of(Stock), *LABELS, *STOCK_UNITS, *YEARLY_UNITS], "a stock")
    units = structurer.structure(table.get("units", {}), dict[str, str], "units")
    names = [name for name in table if name in STOCK_UNITS | YEARLY_UNITS]
    coords = _coords(table, structurer, needed=("years",) if is_catch_by_year(names) else ("years", "ages"))
    pieces = [Piece(name, variable_from(table[name], name, coords), name) for name in names]
    data = labelled_dataset({each.name: each.converted(units).variable for each in pieces}, coords)
    return Stock(data, **settings_in(table, Stock, structurer))


def _recorded_parts(record: Any) -> xr.Dataset:
    with under_key("parts"):
        try:
            check_limit("cells", cells_in(record))
            return parts_from_runs(record)
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("is not as flpy records it; give the 'path' of a data file in its place") from None


def written_table(table: Any, structurer: Structurer) -> Table:
    """Lists by the names of the columns. A record has them under 'columns'."""
    is_recorded = isinstance(table, Mapping) and isinstance(table.get("columns"), Mapping)
    return Table(table["columns"] if is_recorded else table)


def written_index(table: Any, structurer: Structurer) -> Index:
    table = match_keys(table, [*settings_of(Index), *LABELS, "index", *INDEX_VARIABLES], "an index")
    if "index" not in table:
        raise InputError("is missing; give the values, one for each year, or a path", "index")
    coords = _coords(table, structurer, needed=("years",))
    settings = settings_in(table, Index, structurer)
    is_flat = isinstance(table["index"], list) and not any(isinstance(each, list) for each in table["index"])
    if is_flat and "age" in coords:  # One value a year is a biomass, of those ages.
        settings.setdefault("biomass_ages", coords.pop("age")[[0, -1]].tolist())
    keys = {"index": "index"} | {key: name for key, name in INDEX_VARIABLES.items() if key in table}
    return Index(xr.Dataset({name: variable_from(table[key], key, coords) for key, name in keys.items()}), **settings)


def recorded_fit(table: Any, structurer: Structurer) -> Fit:
    table = match_keys(table, ["assessment", "stock", "indices", "estimates"], "a recorded fit")
    hints = {"assessment": Assessment, "stock": Stock, "indices": dict[str, Index]}
    model, stock, indices = (structurer.structure(table.get(key), hint, key) for key, hint in hints.items())
    named = {name: attrs.evolve(index, name=name) for name, index in indices.items()}
    return Fit(model, stock, named, xr.Dataset.from_dict(table["estimates"]))


def _coords(table: Mapping[str, Any], structurer: Structurer, needed: tuple[str, ...]) -> dict[str, Any]:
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


def variable_from(values: Any, name: str, coords: Mapping[str, Any]) -> xr.DataArray:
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
    return labelled_array(array.astype(float), {dim: coords[dim] for dim in dims})

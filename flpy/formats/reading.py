"""Reading stocks and indices from files of any format."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from flpy._errors import DataWarning, InputError, in_file, suggest
from flpy.disk.paths import user_path
from flpy.disk.publishing import recover
from flpy.formats.detection import find_indices, find_stock
from flpy.formats.found import Found
from flpy.formats.inspection import oldest_age_doubts, unit_doubts
from flpy.formats.names import VARIABLES, plain
from flpy.formats.tables.blocks import KEYS
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.objects.variables import STOCK_UNITS

Source = str | os.PathLike[str]
_INDEX_COLUMNS = ("index", "effort", "start", "end", "timing")


def read_stock(
    path: Source, *, columns: Mapping[str, str] | None = None, units: Mapping[str, str] | None = None, **settings: Any
) -> Stock:
    """A stock from Lowestoft files or their folder, a SAM folder, tables, FLR's data frame, or our netCDF.

    `columns` maps a table's own titles to our names. `units` declares those of a variable, or of all `weights`,
    `counts` or `totals`, such as {"weights": "g"}. `settings` are those of `Stock`, such as `fbar_ages`.
    What looks wrong is a `DataWarning`.
    """
    found, data = read_unchecked(user_path(path), columns, units)
    doubts = [*unit_doubts(data), *oldest_age_doubts(found.pieces)]
    for message in [*found.warnings, *(f"{path}: {each}" for each in doubts)]:
        warnings.warn(message, DataWarning, stacklevel=2)
    for name in settings.keys() - attrs.fields_dict(Stock).keys() - STOCK_UNITS.keys():
        raise InputError(f"is not a setting of a stock. {suggest(name, list(attrs.fields_dict(Stock))[:-2])}", name)
    with in_file(path):
        stock = Stock(data, **{name: value for name, value in found.settings.items() if name not in settings})
    return stock.replace(**settings)


def read_unchecked(
    path: Path, columns: Mapping[str, str] | None, units: Mapping[str, str] | None
) -> tuple[Found, xr.Dataset]:
    found = find_stock(_whole(path), _checked_columns(columns, list(STOCK_UNITS)))
    with in_file(path):
        return found, found.dataset(units or {})


def read_indices(path: Source, *, columns: Mapping[str, str] | None = None) -> dict[str, Index]:
    """Indices by name, in their order, from a tuning file, a folder, tables or our netCDF.

    A name that is used again gets a number. An index from a table that gives no timing has None for it.
    """
    remarks: list[str] = []
    indices: dict[str, Index] = {}
    for index in find_indices(_whole(user_path(path)), _checked_columns(columns, _INDEX_COLUMNS), remarks):
        names = (index.name if number == 1 else f"{index.name} ({number})" for number in range(1, len(indices) + 2))
        name = next(each for each in names if each not in indices)
        indices[name] = attrs.evolve(index, name=name)
    for message in remarks:
        warnings.warn(message, DataWarning, stacklevel=2)
    return indices


def _whole(path: Path) -> Path:
    """The path, once any files that a killed command had moved aside are back."""
    recover(path)
    recover(path.parent)
    return path


def _checked_columns(columns: Mapping[str, str] | None, names: Sequence[str]) -> Mapping[str, str]:
    known = [*dict.fromkeys(KEYS.values()), *names]
    for theirs, ours in (columns or {}).items():
        if ours not in known and plain(ours) not in VARIABLES:
            hint = f"Write it as {ours!r} = {theirs!r}." if theirs in known else suggest(ours, known)
            raise InputError(f"'{ours}' is not one of our names. {hint}", f"columns.{theirs}")
    return columns or {}

"""`flpy show` and `flpy convert`."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path

import xarray as xr

from flpy._errors import InputError, in_file
from flpy.cli.options import pairs
from flpy.cli.terminal import say, show_table
from flpy.components.registry import load_plugin
from flpy.disk.staging import put_right
from flpy.formats import inspection, writing
from flpy.formats.checking import announce, checked_stock, examined
from flpy.formats.found import Found, NothingFound
from flpy.formats.reading import INDEX_COLUMNS, IndexSets, chosen_indices, chosen_stock, index_sets_found, stocks_found
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock
from flpy.objects.stock_parts import KINDS, describe_parts, has_parts
from flpy.objects.variables import STOCK_UNITS, YEARLY_UNITS, describe_sizes, describe_span


def show(
    path: Path,
    /,
    *,
    column: list[str] | None = None,
    unit: list[str] | None = None,
    name: str | None = None,
    indices: str | None = None,
    plugin: list[Path] | None = None,
) -> None:
    """Show what a data file or folder holds, and what looks wrong in it.

    Parameters
    ----------
    path
        A file or a folder, in any format that flpy reads.
    column
        A table's own title and our name for it, such as Aldur=age. Can be repeated.
    unit
        The unit of a variable, or of all weights, counts or totals, such as weights=g. Can be repeated.
    name
        The stock, or the indices, to take from a file that has several.
    indices
        The set of indices that goes with the stock, in a file that has several.
    plugin
        A Python file with a reader of your own format. Can be repeated.
    """
    for each in plugin or ():
        load_plugin(each)
    contents = _Contents(path, pairs(column, "--column"), name, indices)
    if found := contents.stock():
        with in_file(path):
            data, remarks = examined(found, pairs(unit, "--unit"))
        _show_stock(found, data, remarks)
    if chosen := contents.indices():
        _show_indices(chosen)
        announce(chosen.values(), path)


def convert(
    source: Path,
    target: Path,
    /,
    *,
    to: str | None = None,
    column: list[str] | None = None,
    unit: list[str] | None = None,
    overwrite: bool = False,
    name: str | None = None,
    indices: str | None = None,
    plugin: list[Path] | None = None,
) -> None:
    """Write a stock and its indices in another format.

    Parameters
    ----------
    source
        A file or a folder, in any format that flpy reads.
    target
        A .nc or .csv file, or a folder for Lowestoft files.
    to
        netcdf, csv, flr or lowestoft; by default, as the target's name suggests.
    column
        A table's own title and our name for it, such as Aldur=age. Can be repeated.
    unit
        The unit of a variable, or of all weights, counts or totals, such as weights=g. Can be repeated.
    overwrite
        Replace the target if it exists.
    name
        The stock, or the indices, to take from a file that has several.
    indices
        The set of indices that goes with the stock, in a file that has several.
    plugin
        A Python file with a reader of your own format. Can be repeated.
    """
    for each in plugin or ():
        load_plugin(each)
    format = writing.format_for(target, to)
    contents, stock = _Contents(source, pairs(column, "--column"), name, indices), None
    if found := contents.stock():
        with in_file(source):
            stock = checked_stock(found, pairs(unit, "--unit"))
        announce([stock], source)
    chosen = contents.indices()
    announce(chosen.values(), source)
    targets = [target, *[writing.indices_path(target)] * bool(stock and chosen and format in ("csv", "flr"))]
    put_right(target if format == "lowestoft" and stock is not None else target.parent)
    for each in targets:
        if not overwrite and each.exists() and (each.is_file() or any(each.iterdir())):
            raise InputError("exists already; choose another name, or add --overwrite", source=str(each))
    if stock is None:
        writing.write_indices(chosen, target, format=format)
    else:
        writing.write_stock(stock, target, format=format, indices=chosen)
    say(f"Wrote {' and '.join(map(str, targets))}")


class _Contents:
    """The stock and the indices of a path that the options choose. Either may be absent."""

    def __init__(self, path: Path, columns: dict[str, str], name: str | None, indices: str | None) -> None:
        self._path, self._columns = path, columns
        self._name, self._indices = name, indices
        self._no_stock: InputError | None = None
        self._stocks: Mapping[str, Callable[[], Found]] = {}
        try:
            self._stocks = stocks_found(path, {a: b for a, b in columns.items() if b not in INDEX_COLUMNS})
        except NothingFound as error:
            self._no_stock = error

    @functools.cached_property
    def _sets(self) -> IndexSets:
        try:
            return index_sets_found(self._path, self._columns)
        except NothingFound:
            if self._no_stock is not None:
                raise self._no_stock from None
            if self._indices is not None:
                raise
            return {}

    def _names_indices(self) -> bool:
        """Whether --name is that of indices, and of no stock."""
        if self._name is None or self._name in self._stocks or self._indices is not None:
            return False
        if not self._stocks or self._name in self._sets or self._name.partition("/")[0] in self._sets:
            return True
        return len(self._sets) == 1 and self._name in chosen_indices(self._sets, None)

    def stock(self) -> Found | None:
        name = None if self._names_indices() else self._name
        asks_for_indices = self._names_indices() or self._indices is not None
        if not self._stocks or (len(self._stocks) > 1 and name is None and asks_for_indices):
            return None
        with in_file(self._path):
            return chosen_stock(self._stocks, name)

    def indices(self) -> dict[str, Index]:
        """A stock is given no indices that may be another's."""
        name = self._name if self._names_indices() or (self._indices is None and self._name in self._sets) else None
        name = self._indices or name
        if not self._sets:
            return {}
        if name is None and self._stocks and len(self._stocks) + len(self._sets) > 2:
            choices = ", ".join(filter(None, self._sets)) or ", ".join(chosen_indices(self._sets, None))
            say(f"\nThe file's indices were left out. Choose among them with --indices: {choices}.")
            return {}
        with in_file(self._path):
            return chosen_indices(self._sets, name)


def _show_stock(found: Found, data: xr.Dataset, remarks: Remarks) -> None:
    fbar = "-".join(map(str, found.settings.get("fbar_ages") or ()))
    sizes = describe_sizes(data, found.settings.get("plus_group", False))
    sizes += f", {describe_parts(data)}" if has_parts(data) else ""
    say(f"{found.settings['name']} ({found.format}): {sizes}{f', Fbar {fbar}' * bool(fbar)}", "bold")
    for kind in (each for each in (*KINDS, "fleet") if each in data.dims):
        say(f"By {kind}: {', '.join(data[kind].values)}")
    if "plus_group" not in found.settings and "age" in data.dims:
        say("The files do not say whether the oldest age is a plus group. It is taken to be one.")
    sources = {
        piece.name: piece.source.partition(", line")[0] + f" ({piece.unit})" * bool(piece.unit)
        for piece in found.pieces
    }
    rows = [
        (
            str(name),
            (STOCK_UNITS | YEARLY_UNITS).get(str(name)) or each.units,
            *_values(each),
            sources.get(str(name), "derived"),
        )
        for name, each in data.items()
    ]
    show_table("Stock", ("Variable", "Unit", "Range", "Missing", "From"), rows)
    for note in remarks.notes:
        say(f"\n{note}")
    totals = Stock(data).data if has_parts(data) else data
    of_ages = inspection.doubts(totals, found.pieces) if "age" in data.dims else ()
    doubts = dict.fromkeys([*remarks.warnings, *of_ages])
    say("\nWhat looks wrong" if doubts else "\nNothing looks wrong.", "bold")
    for doubt in doubts:
        say(f"- {doubt}")


def _show_indices(indices: dict[str, Index]) -> None:
    rows = []
    for name, index in indices.items():
        ages = (
            describe_span(index.data["age"].values) + "+" * index.plus_group if "age" in index.data.dims else "biomass"
        )
        timing = "not given" if index.timing is None else f"{index.timing[0]:g}-{index.timing[1]:g}"
        zeros = str((index.index == 0).sum().item())
        rows.append((name, describe_span(index.data["year"].values), ages, timing, *_values(index.index), zeros))
    show_table("Indices", ("Name", "Years", "Ages", "Timing", "Range", "Missing", "Zeros"), rows)
    remarks = sum((index.remarks for index in indices.values()), Remarks())
    for note in remarks.notes:
        say(f"\n{note}")


def _values(variable: xr.DataArray) -> tuple[str, str]:
    span = f"{variable.min().item():.4g} to {variable.max().item():.6g}" if variable.notnull().any() else ""
    return span, inspection.gaps(variable)

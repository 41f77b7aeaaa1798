"""`flpy show` and `flpy convert`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from flpy._errors import InputError, in_file
from flpy.cli.options import pairs
from flpy.cli.terminal import say, show_table
from flpy.disk.staging import put_right
from flpy.formats import inspection, writing
from flpy.formats.found import Found, NothingFound
from flpy.formats.reading import chosen_stock, read_indices, read_stock, stocks_found
from flpy.objects.index import Index
from flpy.objects.variables import STOCK_UNITS, describe_sizes, describe_span


def show(path: Path, /, *, column: list[str] | None = None, unit: list[str] | None = None) -> None:
    """Show what a data file or folder holds, and what looks wrong in it.

    Parameters
    ----------
    path
        A file or a folder, in any format that flpy reads.
    column
        A table's own title and our name for it, such as Aldur=age. Can be repeated.
    unit
        The unit of a variable, or of all weights, counts or totals, such as weights=g. Can be repeated.
    """
    absences: list[InputError] = []
    columns = pairs(column, "--column")
    with _unless_absent(absences):
        found = chosen_stock(stocks_found(path, _without(columns, "index")), None, path)
        with in_file(path):
            data = found.dataset(pairs(unit, "--unit"))
        _show_stock(found, data)
    with _unless_absent(absences):
        _show_indices(read_indices(path, columns=columns))
    if len(absences) == 2:
        raise absences[0]


def convert(
    source: Path,
    target: Path,
    /,
    *,
    to: str | None = None,
    column: list[str] | None = None,
    unit: list[str] | None = None,
    overwrite: bool = False,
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
    """
    format, columns = writing.format_for(target, to), pairs(column, "--column")
    absences: list[InputError] = []
    stock, indices = None, {}
    with _unless_absent(absences):
        stock = read_stock(source, columns=_without(columns, "index"), units=pairs(unit, "--unit"))
    with _unless_absent(absences):
        indices = read_indices(source, columns=columns)
    if len(absences) == 2:
        raise absences[0]
    targets = [target, *[writing.indices_path(target)] * bool(stock and indices and format in ("csv", "flr"))]
    put_right(target if format == "lowestoft" and stock is not None else target.parent)
    for each in targets:
        if not overwrite and each.exists() and (each.is_file() or any(each.iterdir())):
            raise InputError("exists already; choose another name, or add --overwrite", source=str(each))
    if stock is None:
        writing.write_indices(indices, target, format=format)
    else:
        writing.write_stock(stock, target, format=format, indices=indices)
    say(f"Wrote {' and '.join(map(str, targets))}")


def _without(columns: dict[str, str], *names: str) -> dict[str, str]:
    return {
        theirs: ours for theirs, ours in columns.items() if ours not in (*names, "effort", "start", "end", "timing")
    }


@contextlib.contextmanager
def _unless_absent(absences: list[InputError]) -> Iterator[None]:
    try:
        yield
    except NothingFound as error:
        absences.append(error)


def _show_stock(found: Found, data: xr.Dataset) -> None:
    fbar = "-".join(map(str, found.settings.get("fbar_ages", ())))
    sizes = describe_sizes(data, found.settings.get("plus_group", False))
    say(f"{found.settings['name']} ({found.format}): {sizes}{f', Fbar {fbar}' * bool(fbar)}", "bold")
    if "plus_group" not in found.settings:
        say("The files do not say whether the oldest age is a plus group. It is taken to be one.")
    sources = {
        piece.name: piece.source.partition(", line")[0] + f" ({piece.unit})" * bool(piece.unit)
        for piece in found.pieces
    }
    rows = [
        (str(name), STOCK_UNITS[str(name)], *_values(each), sources.get(str(name), "derived"))
        for name, each in data.items()
    ]
    show_table("Stock", ("Variable", "Unit", "Range", "Missing", "From"), rows)
    for note in found.notes:
        say(f"\n{note}")
    doubts = [*found.warnings, *inspection.doubts(data, found.pieces)]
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


def _values(variable: xr.DataArray) -> tuple[str, str]:
    span = f"{variable.min().item():.4g} to {variable.max().item():.6g}" if variable.notnull().any() else ""
    return span, inspection.gaps(variable)

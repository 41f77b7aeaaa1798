"""A stock and its indices from a file of tables, or from all such files of a folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import xarray as xr

from flpy._errors import InputError, in_file, under_key
from flpy.formats.detection import within_the_limit
from flpy.formats.found import Found, Piece
from flpy.formats.names import VARIABLES, derived_values, names_an_index, other_than, plain, variable_in, words_in
from flpy.formats.numbers import decimal_mark, is_number, to_number
from flpy.formats.tables.blocks import Finder
from flpy.formats.tables.indices import indices_in_tables
from flpy.formats.tables.sheets import read_sheets, trimmed
from flpy.formats.tables.stocks import stock_in_tables
from flpy.formats.text import check_sizes
from flpy.objects.index import Index

_OF_TAF = ("catage.csv", "latage.csv", "natage.csv")
_SURVEY_TIMES = ("surveytime", "surveytimes")


def stock_in_sheets(path: Path, columns: Mapping[str, str]) -> Found:
    finder = _finder(columns)
    with in_file(path):
        return stock_in_tables(read_sheets(path, finder.is_header), path, finder)


def indices_in_sheets(path: Path, columns: Mapping[str, str], alone: bool) -> list[Index]:
    finder = _finder(columns)
    with in_file(path):
        return within_the_limit(indices_in_tables(read_sheets(path, finder.is_header), path, finder, alone))


def _finder(columns: Mapping[str, str]) -> Finder:
    return Finder({plain(theirs): ours for theirs, ours in columns.items()})


def holds_indices(path: Path, columns: Mapping[str, str]) -> bool:
    """Whether a file of a folder is one for `read_indices`, so that the stock need not account for it."""
    try:
        return names_an_index(path.stem) or bool(indices_in_sheets(path, columns, alone=False))
    except InputError:
        return False


def stock_in_files(paths: Sequence[Path], columns: Mapping[str, str]) -> tuple[Found, list[Path]]:
    """What the files give together, and those of them that gave nothing and are not yet accounted for."""
    check_sizes(path for path in paths if not names_an_index(path.stem))
    found, idle, tables = Found("tables"), list[Path](), dict[Path, Found]()
    is_lenient = is_taf(paths)
    for path in paths:
        if names_an_index(path.stem):
            found.notes.append(f"{path.name} is named as a survey, and was not read as part of the stock.")
        elif reason := _is_no_variable(path):
            found.warnings.append(f"{path.name} was not read, as its name is that of {reason}.")
        elif (table := _stock_or_warning(path, columns, is_lenient)).pieces:
            tables[path] = table
        elif table.warnings and not holds_indices(path, columns):
            found.warnings += table.warnings
        else:
            idle.append(path)
    usual = [piece for path, table in tables.items() if plain(path.stem) in VARIABLES for piece in table.pieces]
    for path, table in tables.items():
        is_variant = plain(path.stem) not in VARIABLES and variable_in(path.stem) and len(table.pieces) == 1
        rival = next((each for each in usual if is_variant and _differ(each, table.pieces[0])), None)
        if rival is None:
            found.add(table)
        else:
            used = rival.source.partition(", line")[0]
            found.warnings.append(f"{path.name} was not read: it differs from {used}, which was taken as {rival.name}.")
    return found, idle


def is_taf(paths: Sequence[Path]) -> bool:
    return any(path.name.lower() in _OF_TAF for path in paths)


def _stock_or_warning(path: Path, columns: Mapping[str, str], is_lenient: bool) -> Found:
    """TAF names each variable's file, and keeps tables of all shapes beside them. Those must not stop the stock."""
    try:
        return stock_in_sheets(path, columns)
    except InputError as error:
        if not is_lenient or plain(path.stem) in VARIABLES:
            raise
        why = ": ".join(filter(None, [error.key, error.problem]))
        return Found("table", warnings=[f"{path.name} was not read ({why})."])


def _is_no_variable(path: Path) -> str | None:
    """What a file holds whose name has a variable's within it, such as catage_fit.csv, if it is not that variable."""
    variable, words = variable_in(path.stem), words_in(path.stem)
    if variable is None:
        return None
    if variable in ("numbers", "catch_numbers") and any(word.startswith("survey") for word in words):
        return "a survey's catch, and not of the fishery's or of an index"
    return other_than(variable, path.stem) if variable in ("numbers", "f") else derived_values(path.stem)


def _differ(first: Piece, second: Piece) -> bool:
    """Whether two tables of one variable end in other ages, or have other values in a year that they share."""
    if first.name != second.name:
        return False
    a, b = xr.align(first.converted({}), second.converted({}), join="inner")
    oldest = {int(each.values["age"][-1]) for each in (first, second) if "age" in each.values.dims}
    return bool(a.sizes["year"]) and (len(oldest) > 1 or bool((abs(a - b) > 1e-9 * abs(a)).any()))


def has_survey_times(path: Path) -> bool:
    return plain(path.stem) in _SURVEY_TIMES


def with_survey_times(indices: list[Index], path: Path, notes: list[str]) -> list[Index]:
    """TAF's surveytime.csv has a column for each survey, with its start and its end, or with one time."""
    timed = list(indices)
    with in_file(path):
        times = _survey_times(path)
        if not times:
            notes.append(f"{path.name} was not read. It needs a column for each survey, with its start and its end.")
        for title, timing in times.items():
            places = [place for place, index in enumerate(indices) if _own_name(index.name) == _own_name(title)]
            if timing is None:
                why = "it does not hold a start and an end"
            elif len(places) != 1:
                why = "no one survey has that name"
            elif indices[places[0]].timing not in (None, timing):
                why = "that survey's own file gives another timing"
            else:
                with under_key(f"the column '{title}'", separator=", "):
                    timed[places[0]] = attrs.evolve(indices[places[0]], timing=timing)
                continue
            notes.append(f"The column '{title}' of {path.name} was not used, as {why}.")
    return timed


def _survey_times(path: Path) -> dict[str, tuple[float, float] | None]:
    sheets = read_sheets(path, lambda cells: len(trimmed(cells)) > 1 and not any(map(is_number, cells)))
    rows = [row for sheet in sheets[:1] for row in sheet.rows]
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    above = rows[: rows.index(numeric[0])] if 1 <= len(numeric) <= 2 else []
    titles = next((row.cells for row in above[::-1] if any(map(plain, row.cells))), [])
    mark = decimal_mark(((row.line, cell) for row in numeric for cell in row.cells if is_number(cell)), "")
    times: dict[str, tuple[float, float] | None] = {}
    for column, title in enumerate(titles):
        cells = [(row.line, row.cells[column]) for row in numeric if len(row.cells) > column]
        values = [to_number(cell, mark, line) for line, cell in cells if is_number(cell)]
        if title and values:
            times[title] = (values[0], values[-1]) if len(values) == len(numeric) else None
    return times


def _own_name(name: str) -> str:
    return plain(name).removeprefix("survey")

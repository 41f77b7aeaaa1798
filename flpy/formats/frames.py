"""Any table with a header, as a pandas frame or a `Table`."""

import itertools
import os
import statistics
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flpy._errors import InputError, in_file, suggest
from flpy.disk.paths import user_path
from flpy.formats.limits import check_limit
from flpy.formats.names import plain
from flpy.formats.numbers import MISSING, decimal_mark, is_number, is_value, to_number
from flpy.formats.tables.sheets import Row, Sheet, read_sheets, trimmed, whole_rows
from flpy.formats.tables.unread import without_values
from flpy.objects.table import Table


def read_frame(path: Path, needed: Sequence[str]) -> pd.DataFrame:
    """The table under the first row that has all the `needed` columns, in any letter case. Its index is the line.

    A column with only numbers and blanks is of floats, and any other of text. Codes such as -9 are left as they are.
    """
    wanted = {plain(name): name for name in needed}

    def is_header(cells: list[str]) -> bool:
        return bool(cells) and wanted.keys() <= set(map(plain, cells))

    with in_file(path):
        sheets = read_sheets(path, is_header)
        places = [(sheet, n) for sheet in sheets for n, row in enumerate(sheet.rows[:200]) if is_header(row.cells)]
        if not places:
            raise InputError(_what_is_lacking(path, needed))
        if len(names := list(dict.fromkeys(sheet.name for sheet, _ in places))) > 1:
            raise InputError(f"has these columns in the sheets {', '.join(names)}; keep one of them")
        sheet, number = places[0]
        header = trimmed(sheet.rows[number].cells)
        titles = [wanted.get(plain(cell), cell) for cell in header]
        if twice := [title for title in titles if title and titles.count(title) > 1]:
            raise InputError(f"has the column '{twice[0]}' twice; remove one", f"line {sheet.rows[number].line}")
        return _frame(sheet, titles, [row for row in sheet.rows[number + 1 :] if trimmed(row.cells) != header])


def read_table(path: str | os.PathLike[str], *, sheet: str | None = None) -> Table:
    """The one table of a text file, or of a workbook's `sheet`, with its columns named as they are written.

    Titles above it and notes below it are passed over. A column with anything but numbers and blanks is of text.
    """
    path = user_path(path)
    with in_file(path):
        if not path.is_file():
            raise InputError("is no file; give the path of a CSV file or a workbook")
        chosen = _chosen_sheet(read_sheets(path, _may_be_header), sheet)
        if chosen.bare_formulas:
            raise InputError(without_values(chosen, path.name)[0])
        rows = _from_the_header(chosen)
        header = trimmed(rows[0].cells)
        if twice := [title for title in header if title and header.count(title) > 1]:
            raise InputError(f"has the column '{twice[0]}' twice; remove one", f"line {rows[0].line}")
        below = [row for row in rows[1:] if trimmed(row.cells) != header]
        check_limit("labels", len(below) * len(header))
        for place in (place for place, title in enumerate(header) if place and not title):
            if any(any(row.cells[place : place + 1]) for row in below):
                raise InputError(f"column {place + 1} has values but no title; give it one", f"line {rows[0].line}")
        frame = _frame(chosen, header, below)
        if frame.empty:
            raise InputError("has no rows of data below a header")
        is_whole = [name for name, each in frame.items() if each.dtype == float and _is_whole(each)]
        return Table(frame.astype(dict.fromkeys(is_whole, "int64")))


def _is_whole(column: pd.Series) -> bool:
    return bool(((column % 1 == 0) & (column.abs() < 1e15)).all())


def _may_be_header(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and not is_value(filled[0]) and not filled[0].startswith("#")


def _chosen_sheet(sheets: list[Sheet], name: str | None) -> Sheet:
    filled = {sheet.name: sheet for sheet in sheets if sheet.rows}
    if not filled:
        raise InputError("is empty")
    if name is not None and name not in filled:
        raise InputError(f"has no sheet '{name}'. {suggest(name, filter(None, filled))}")
    if name is None and len(filled) > 1:
        raise InputError(f"has the sheets {', '.join(filled)}; name one as `sheet`")
    return next(iter(filled.values())) if name is None else filled[name]


def _from_the_header(sheet: Sheet) -> list[Row]:
    """The header is the first row that is as wide as most rows of data are."""
    rows = list(itertools.dropwhile(lambda row: row.cells[0].startswith("#"), sheet.rows))
    of_data = [row for row in rows if any(map(is_number, row.cells)) and len(trimmed(row.cells)) > 1]
    if sheet.separator == " " and not of_data:  # It is one column, whose cells may have spaces.
        rows = [Row(row.line, [" ".join(row.cells)]) for row in rows]
    widths = [len(trimmed(row.cells)) for row in of_data or rows]
    least = statistics.median_low(widths or [1])
    for number, row in enumerate(rows):
        if all(map(is_value, row.cells)):
            break
        if len(trimmed(row.cells)) >= least or (number == 0 and _is_above_row_names(rows)):
            return rows[number:]
    raise InputError("has no header; put the names of the columns in a row above the values")


def _is_above_row_names(rows: list[Row]) -> bool:
    """R's write.table has no title for them."""
    names = [row.cells[0] for row in rows[1:] if len(row.cells) == len(rows[0].cells) + 1]
    return names == [str(number) for number in range(1, len(rows))]


def _what_is_lacking(path: Path, needed: Sequence[str]) -> str:
    wanted = set(map(plain, needed))
    rows = [
        row.cells
        for sheet in read_sheets(path, lambda c: bool(wanted & set(map(plain, c))))
        for row in sheet.rows[:200]
    ]
    header = max(rows, key=lambda cells: len(wanted & set(map(plain, cells))), default=[])
    lacking = [name for name in needed if plain(name) not in map(plain, header)]
    return f"has no column {', '.join(map(repr, lacking))}. Its columns are: {', '.join(header[:60]) or 'none'}."


def _frame(sheet: Sheet, titles: list[str], rows: list[Row]) -> pd.DataFrame:
    def is_note(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return not any(map(is_value, filled)) and (len(filled) == 1 < len(titles) or len(row.cells) != len(titles))

    rows = [row for row in rows if not (row.cells[0].startswith("#") and is_note(row))]
    while rows and is_note(rows[-1]):
        rows.pop()
    rows = whole_rows(rows, len(titles), sheet.separator)
    lines = [row.line for row in rows]
    columns = {title: [row.cells[n] for row in rows] for n, title in enumerate(titles) if title}
    numeric = {
        title: dict(zip(cells, lines, strict=True))
        for title, cells in columns.items()
        if all(map(is_value, set(cells)))
    }
    mark = decimal_mark(((line, cell) for cells in numeric.values() for cell, line in cells.items()), sheet.likely_mark)
    frame = pd.DataFrame(index=pd.Index(lines, name="line", dtype=int))
    for title, cells in columns.items():
        if title in numeric:
            values = {cell: to_number(cell, mark, line, title) for cell, line in numeric[title].items()}
            frame[title] = pd.Series([values[cell] for cell in cells], frame.index, float)
        else:
            frame[title] = [None if cell.lower() in MISSING else cell for cell in cells]
    return frame

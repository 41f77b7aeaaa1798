"""Any table with a header, as a pandas frame."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flpy._errors import InputError, in_file
from flpy.formats.names import plain
from flpy.formats.numbers import MISSING, decimal_mark, is_value, to_number
from flpy.formats.tables.sheets import Row, Sheet, read_sheets, trimmed, whole_rows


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

"""A file as rows of text cells, with their line numbers."""

import csv
import io
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from flpy._errors import InputError
from flpy.formats.numbers import is_number, is_value, whole_number
from flpy.formats.tables.workbooks import is_workbook, workbook_rows
from flpy.formats.text import check_lines, decode, read_bytes

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LARGE_TEXT = 200_000  # Characters. In such a table, the many cells that repeat share their memory.


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """`name` is empty for a text file, and `separator` for a workbook."""

    name: str
    rows: list[Row]
    separator: str
    bare_formulas: tuple[str, ...] = ()

    @property
    def likely_mark(self) -> str:
        return "," if self.separator == ";" else ""


def read_sheets(path: Path, is_header: Callable[[list[str]], bool]) -> list[Sheet]:
    if not is_workbook(read_bytes(path, count=8)):
        check_lines(path)
    return sheets_of(read_bytes(path), is_header)


def sheets_of(content: bytes, is_header: Callable[[list[str]], bool]) -> list[Sheet]:
    """A text file's separator is the one under which a header shows best. Rows with nothing in them are dropped."""
    if is_workbook(content):
        return [Sheet(name, [Row(*each) for each in rows], "", bare) for name, rows, bare in workbook_rows(content)]
    text = decode(content)
    start = [line for line in text[:200_000].split("\n", 400)[:400] if line.strip(" \t,;")]
    ranks = _header_ranks(start, 2, is_header)
    if not any(rows_below == -3 for rows_below, _ in ranks.values()):  # Else no later line could do better.
        ranks = _header_ranks(start, len(start), is_header)
    headless = (each for line in start[:30] for each in "\t; ," if is_dated_row(_cells(line, each)))
    separator = min(ranks, key=ranks.__getitem__) if ranks else next(headless, " ")
    rows = [row for row in _rows(text, separator) if any(row.cells)]
    if not ranks and len(rows) > 1 and _is_matrix(rows[0].cells, rows[1].cells):
        rows[0].cells.insert(0, "")
    return [Sheet("", rows, separator)]


def _header_ranks(lines: list[str], count: int, is_header: Callable[[list[str]], bool]) -> dict[str, tuple[int, int]]:
    """By separator, where that shows a header among the first `count` lines."""
    ranks = {separator: _header_rank(lines, count, separator, is_header) for separator in "\t;,| "}
    return {separator: rank for separator, rank in ranks.items() if rank is not None}


def _header_rank(
    lines: list[str], count: int, separator: str, is_header: Callable[[list[str]], bool]
) -> tuple[int, int] | None:
    """Lowest for a header with most rows of data right below it, then for the first. A title may pass for one too."""
    ranks = []
    for number, line in enumerate(lines[:count]):
        if is_header(cells := _cells(line, separator)):
            below = [_cells(each, separator) for each in lines[number + 1 : number + 4]]
            ranks.append((-sum(len(row) >= len(trimmed(cells)) and any(map(is_number, row)) for row in below), number))
            if ranks[-1][0] == -3:
                break
    return min(ranks, default=None)


def is_dated_row(cells: list[str]) -> bool:
    """Whether it is a year and then values."""
    return len(trimmed(cells)) > 2 and 1000 < (whole_number(cells[0]) or 0) < 3000 and all(map(is_value, cells))


def _is_matrix(header: list[str], below: list[str]) -> bool:
    """R's write.table leaves out the corner above the row names."""
    first = whole_number(header[0]) or 0
    labels = [whole_number(cell.rstrip("+")) for cell in header]
    return len(below) == len(header) + 1 and labels == list(range(first, first + len(header)))


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(_rows(line, separator), Row(0, [])).cells
    except InputError:
        return []


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            yield Row(number, [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split())
        return
    has_quotes = '"' in text
    is_large = len(text) > _LARGE_TEXT
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if has_quotes and any("\n" in cell and cell.count(separator) > 3 for cell in cells):
                raise csv.Error("a quotation mark runs over other rows")
            stripped = map(str.strip, cells)
            yield Row(reader.line_num, list(map(sys.intern, stripped) if is_large else stripped))
    except csv.Error as error:
        raise InputError(f"{error}; look for a quotation mark that is not closed", f"line {reader.line_num}") from None


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return cells[:count]


def whole_rows(rows: list[Row], width: int, separator: str) -> list[Row]:
    """Rows of the header's width: wrapped ones are joined, and R's row names and any comments are dropped."""
    if all(len(row.cells) == width for row in rows):
        return rows
    if all(len(trimmed(row.cells)) == width + 1 for row in rows) and _are_row_names(rows):
        return [Row(row.line, row.cells[1:]) for row in rows]
    whole, rest = [], iter(rows)
    for line, cells in rest:
        if separator == "\t" and len(cells) != width and len(words := " ".join(cells).split()) == width:
            cells = words  # Tabs and spaces that only line the columns up.
        count = len(cells)
        while len(cells) < width and (following := next(rest, None)):
            cells = (cells if cells[-1] or separator == " " else cells[:-1]) + following.cells
        extra = trimmed(cells[width:])
        if len(cells) < width or (extra and (count < width or is_value(extra[0]))):
            count = count if count < width else width + len(extra)
            cure = "write NA for a missing value" if count < width else "look for a stray separator or a decimal comma"
            raise InputError(f"has {count} values for {width} columns; {cure}", f"line {line}")
        whole.append(Row(line, cells[:width]))
    return whole


def _are_row_names(rows: list[Row]) -> bool:
    names = [row.cells[0] for row in rows]
    return len(set(names)) == len(names) and all(map(is_number, names)) and "1" in names

"""The text of a report, and the tables in it."""

import gzip
import io
import re
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.limits import LIMITS, check_filling, check_limit
from flpy.formats.text import decode, read_bytes

Labels = Mapping[str, Sequence[Any] | Array]

_NO_VALUE = {"_", "-", "NA", "XX"}
_VERSION = re.compile(r"\s*(?:#C?\s*|SS-)V(\d\.\d\d)")
_TITLE = re.compile(r"[ \t]*([A-Z][A-Za-z_()2]{6,})(?:\s|$)")
_START = 40_000
_PART = 1 << 22
_AGAIN = "copy the report again, or run the model again with all its tables switched on in starter.ss"


def starts_as_a_report(path: Path) -> bool:
    """With a version, and then the list of contents. The program's other files have only the version."""
    start = read_bytes(path, count=_START)
    if _is_gzip(start):
        try:
            start = zlib.decompressobj(wbits=31).decompress(start, _START)
        except zlib.error:
            return False
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return bool(_VERSION.match(text)) and "DEFINITIONS" in text


def _is_gzip(content: bytes) -> bool:
    return content.startswith(b"\x1f\x8b")


def _unpacked(content: bytes) -> bytes:
    """In parts, so that a small file cannot fill the memory."""
    whole = bytearray()
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while part := file.read(_PART):
                whole += part
                check_limit("bytes", len(whole))
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"is damaged or cut short, and cannot be unpacked ({error}); copy it again") from None
    return bytes(whole)


def as_number(word: str, key: str) -> float:
    """NaN where the report prints no value."""
    try:
        return np.nan if word in _NO_VALUE else float(word)
    except ValueError:
        raise InputError(f"has '{word[:40]}' where a number should be; {_AGAIN}", key) from None


@attrs.frozen
class Table:
    """Rows of words under a header. Columns are taken by name, as versions add and move them."""

    title: str
    header: list[str]
    rows: list[list[str]]

    def words(self, column: str) -> list[str]:
        return [each[0] for each in self._cells([column])]

    def numbers(self, columns: Sequence[str]) -> Array:
        """Over row and column."""
        cells = self._cells(columns)
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            values = np.array([[as_number(word, self.title) for word in row] for row in cells])
        return values.reshape(len(cells), len(columns))

    def _cells(self, columns: Sequence[str]) -> list[list[str]]:
        if lacking := [each for each in columns if each not in self.header]:
            raise InputError(f"has no column '{lacking[0]}'; {_AGAIN}", self.title)
        places = [self.header.index(each) for each in columns]
        try:
            return [[row[place] for place in places] for row in self.rows]
        except IndexError:
            short = " ".join(next(row for row in self.rows if len(row) <= max(places)))
            raise InputError(f"is cut short, in the row '{short[:60]}'; {_AGAIN}", self.title) from None

    def where(self, column: str, word: str) -> Self:
        rows = zip(self.rows, self.words(column), strict=True)
        return attrs.evolve(self, rows=[row for row, own in rows if own == word])

    def spread(self, labels: Labels, columns: Sequence[str]) -> xr.DataArray:
        """The columns' values over the keys in `labels`, and `column`. Rows with other keys are passed over.

        It is NaN where the table has no row.
        """
        shape = (*map(len, labels.values()), len(columns))
        check_filling(int(np.prod(shape, dtype=float)), len(self.rows) * len(columns))
        keys = self.numbers(list(labels))
        places = np.array([pd.Index(own).get_indexer(pd.Index(keys[:, n])) for n, own in enumerate(labels.values())])
        is_wanted = (places >= 0).all(axis=0)
        wanted = attrs.evolve(self, rows=[self.rows[n] for n in np.flatnonzero(is_wanted)])
        values = wanted.numbers(columns)
        if (is_wrong := ~(np.isfinite(values) & (values >= 0))).any():
            row = " ".join(wanted.rows[is_wrong.any(axis=1).argmax()])
            problem = f"has a value that is blank, negative or not finite, in the row '{row[:60]}'"
            raise InputError(f"{problem}; check that the model converged", self.title)
        spread = np.full(shape, np.nan)
        spread[tuple(places[:, is_wanted])] = values
        if (is_twice := (spread[tuple(places[:, is_wanted])] != values).any(axis=1)).any():
            row = " ".join(wanted.rows[is_twice.argmax()])
            raise InputError(f"has two different rows for '{row[:40]}'; {_AGAIN}", self.title)
        return xr.DataArray(spread, {**labels, "column": list(columns)}, [*labels, "column"])


def complete(values: xr.DataArray, title: str) -> xr.DataArray:
    """Refuse a table that lacks a row."""
    if (is_blank := values.isnull()).any():
        cell = first_cell(is_blank)
        place = ", ".join(f"{name} {label}" for name, label in cell.items() if name not in ("age", "column"))
        raise InputError(f"is cut short: it has no row for {place}; {_AGAIN}", title)
    return values


def first_cell(is_so: xr.DataArray) -> dict[str, Any]:
    """The labels of the first cell that is true, or the largest."""
    cell = is_so[np.unravel_index(is_so.values.argmax(), is_so.shape)]
    return {str(name): cell[name].item() for name in is_so.dims}


class Report:
    """The lines from `DEFINITIONS` on. Those before it list the contents."""

    def __init__(self, path: Path) -> None:
        content = read_bytes(path)
        text = decode(_unpacked(content) if _is_gzip(content) else content)
        version = _VERSION.match(text)
        if version is None:
            raise InputError("does not start with a version of Stock Synthesis, such as #V3.30; copy it again")
        if version[1] != "3.30":
            cure = "convert the model with ss_trans, and run it again"
            raise InputError(f"is from Stock Synthesis {version[1]}, and flpy reads only 3.30; {cure}")
        start = re.search(r"^[ \t]*DEFINITIONS(?:\s|$)", text, re.MULTILINE)
        if start is None:
            raise InputError("is from Stock Synthesis, but has no DEFINITIONS; give the model's whole Report.sso")
        check_limit("labels", text.count("\n"), "its lines")
        self._lines = text[start.start() :].split("\n")
        if max(map(len, self._lines)) > LIMITS["bytes in a line"]:
            raise InputError(f"has a line that is longer than the limit of {LIMITS['bytes in a line']:,} bytes")
        self._starts: dict[str, int] = {}
        for number, line in enumerate(self._lines):
            if title := _TITLE.match(line):
                self._starts.setdefault(title[1].replace("(begin)", "(Begin)"), number)  # As from 3.30.16.

    def __contains__(self, title: str) -> bool:
        return title in self._starts

    def lines(self, title: str) -> list[str]:
        """From a title to the next blank line."""
        if title not in self:
            raise InputError(f"has no table {title}; {_AGAIN}")
        end = start = self._starts[title]
        while end < len(self._lines) and self._lines[end].strip():
            end += 1
        return self._lines[start:end]

    def table(self, title: str, *columns: str, only: str = "") -> Table:
        """The first table under a title that has these columns; with `only` the rows that start with that word."""
        lines = self.lines(title)
        start = next((n for n, line in enumerate(lines) if set(columns) <= set(line.split())), None)
        if start is None:
            raise InputError(f"has no header with the columns {', '.join(columns)}; {_AGAIN}", title)
        rows = []
        for line in map(str.lstrip, lines[start + 1 :]):
            if line.startswith("#"):
                break
            if line.startswith(only) and (words := line.split())[0] == (only or words[0]):
                rows.append(words)
        header = lines[start].split()
        return Table(title, header[header.index(columns[0]) :] if start == 0 else header, rows)

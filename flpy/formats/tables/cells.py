"""Putting a long table's values in their places by year, age and replicate."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.limits import LIMITS, check_limit, check_next_array
from flpy.formats.names import plain
from flpy.formats.numbers import MISSING, MISSING_CODES, ROUNDING, decimal_mark, to_number, whole_number
from flpy.formats.tables.blocks import Block, parse_age, parse_year
from flpy.objects.labelled import labelled_array

NO_AGE = -1
_PLAIN = re.compile(r"(?:[-+.0-9\n]++|[eE][-+]?[0-9]{1,3}+(?![0-9])|NA)*+")


class _Grid(NamedTuple):
    """The labels of a table; and for some rows, their own labels and their positions along each dimension."""

    coords: dict[str, Array]
    keys: dict[str, Array]
    positions: tuple[Array, ...]


def _plain_numbers(cells: list[str]) -> Array | None:
    """A column as programs write it, with only such as 12, -0.5, 1e-05, NA or nothing. For any other, None."""
    if not _PLAIN.fullmatch("\n".join(cells)):
        return None
    if "" in cells or "NA" in cells:
        cells = ["nan" if cell in ("", "NA") else cell for cell in cells]
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _is_one_name(labels: list[str]) -> bool:
    """FLR may label a stock's only iteration with a word, such as 'none'."""
    return len(set(labels)) == 1 and whole_number(labels[0]) is None


class Cells:
    """A block's keys as numbers, and its decimal mark. `numeric` are the columns that will be read as numbers."""

    def __init__(self, block: Block, numeric: Iterable[str]) -> None:
        self.block, self.lines = block, np.array([row.line for row in block.rows])
        columns = {title: block.column(title) for title in numeric}
        self._plain = {title: _plain_numbers(cells) for title, cells in columns.items()}
        self._grids: dict[bool, _Grid] = {}  # Of all rows, with ages and without.
        self.mark = "."
        if block.sheet.likely_mark or any(values is None for values in self._plain.values()):
            pairs = (pair for cells in columns.values() for pair in zip(self.lines.tolist(), cells, strict=True))
            self.mark = decimal_mark(pairs, block.sheet.likely_mark)
        self.keys = {"year": self._labels("year", parse_year)}
        self.is_plus = np.zeros(self.lines.size, dtype=bool)
        if "age" in block.titles:
            self.keys["age"] = self._ages()
        if "replicate" in block.titles and not _is_one_name(block.column("replicate")):
            labels = self._labels("replicate", whole_number)
            counts_from_one = bool(block.own_keys & {"iter", "iteration"})
            self.keys["replicate"] = labels - (counts_from_one and labels.min() > 0)

    def _labels(self, title: str, parse: Callable[[str], int | None]) -> Array:
        cells = self.block.column(title)
        known = {cell: parse(cell) for cell in dict.fromkeys(cells)}
        for cell, label in known.items():
            if label is None or (label < 0 and title != "age"):
                problem = f"the {title} is {cell[:40]!r}, but must be a whole number{' up to 9999' * (title == 'year')}"
                raise InputError(problem, f"line {self.lines[cells.index(cell)]}")
        return np.array([known[cell] for cell in cells])

    def _ages(self) -> Array:
        cells = self.block.column("age")
        ages = {cell: parse_age(cell) for cell in set(cells)}
        oldest = max((age[0] for age in ages.values() if age), default=0)
        ages |= {cell: (oldest + 1, True) for cell in ages if plain(cell) in ("gp", "plusgroup")}
        ages |= {cell: (NO_AGE, False) for cell in ages if cell.lower() in (*MISSING, "all", "-1")}
        labels = self._labels("age", lambda cell: (ages[cell] or (None,))[0])
        if (is_old := labels > LIMITS["ages"]).any():
            problem = f"the age is {labels[is_old][0]}, and the limit is {LIMITS['ages']}; check the columns"
            raise InputError(problem, f"line {self.lines[is_old][0]}")
        marked = {cell for cell, age in ages.items() if age and age[1]}
        self.is_plus = np.array([cell in marked for cell in cells])
        return labels

    def numbers(self, title: str, rows: Any = slice(None)) -> Array:
        """The column's values in some rows. Codes for missing are NaN, and other negatives are errors."""
        lines = self.lines[rows]
        if self.mark == "." and (plain_values := self._plain.get(title)) is not None:
            values = plain_values[rows].copy()
        else:
            place, chosen = self.block.titles.index(title), np.arange(self.lines.size)[rows]
            picked = [self.block.rows[number] for number in chosen.tolist()]
            values = np.array([to_number(row.cells[place], self.mark, row.line, title) for row in picked], dtype=float)
        if not (values < 0).any():
            return values
        values[np.isin(values, MISSING_CODES)] = np.nan
        values[(values < 0) & (values > -ROUNDING)] = 0
        if (values < 0).any():
            problem = f"{title} is {values[values < 0][0]:g}, but cannot be negative; correct it, or write NA"
            raise InputError(problem, f"line {lines[np.argmax(values < 0)]}")
        return values

    def has_plus_group(self, rows: Any = slice(None)) -> bool:
        marked, ages = self.is_plus[rows], self.keys.get("age", self.lines)[rows]
        if (early := marked & (ages < ages.max())).any():
            problem = f"age {ages[early][0]} is marked as a plus group, but there are older ages; use one oldest age"
            raise InputError(problem, f"line {self.lines[rows][early][0]}")
        return bool(marked.any())

    def array(
        self,
        name: str,
        values: Array,
        rows: Any = slice(None),
        at_age: bool = True,
        parts: Mapping[str, tuple[Array, Array]] | None = None,
    ) -> xr.DataArray:
        """Two rows for one cell are an error, unless they agree. `parts` have labels, and each row's place in them."""
        if parts or not isinstance(rows, slice) or rows != slice(None):
            grid = self._grid(name, rows, at_age, parts or {})
        elif at_age in self._grids:
            grid = self._grids[at_age]
        else:
            grid = self._grids[at_age] = self._grid(name, rows, at_age, {})
        shape = [labels.size for labels in grid.coords.values()]
        check_next_array(math.prod(shape), values.size)
        places = np.ravel_multi_index(grid.positions, shape)
        table = np.full(math.prod(shape), np.nan)
        table[places] = values
        if not np.array_equal(table[places], values, equal_nan=True):
            _check_agreement(name, values, table[places], places, grid.keys, self.lines[rows])
        return labelled_array(table.reshape(shape), grid.coords)

    def _grid(self, name: str, rows: Any, at_age: bool, parts: Mapping[str, tuple[Array, Array]]) -> _Grid:
        keys, lines = {key: each[rows] for key, each in self.keys.items() if at_age or key != "age"}, self.lines[rows]
        if "replicate" in keys and np.ptp(keys["replicate"]) == 0 and ("replicate" not in self.block.own_keys):
            del keys["replicate"]
        if "age" in keys and (keys["age"] == NO_AGE).any():
            raise InputError(f"{name} has no age; give it one", f"line {lines[keys['age'] == NO_AGE][0]}")
        coords = {}
        for key, labels in keys.items():
            known = np.unique(labels)
            far = f"line {lines[np.argmax(abs(labels - np.median(labels)))]}"
            check_limit(f"{key}s", known.size if key == "replicate" else known[-1] - known[0] + 1, far)
            coords[key] = known if key == "replicate" else np.arange(known[0], known[-1] + 1)
        positions = [np.searchsorted(coords[key], keys[key]) for key in keys]
        for key, (labels, own) in parts.items():
            coords[key], keys[key] = labels, labels[own[rows]]
            positions.append(own[rows])
        return _Grid(coords, keys, tuple(positions))


def _check_agreement(
    name: str, values: Array, kept: Array, places: Array, keys: dict[str, Array], lines: Array
) -> None:
    """Each row's value must be the one that its cell has `kept`, which is that of the cell's last row."""
    if (differs := ~np.isclose(kept, values, rtol=1e-12, atol=0, equal_nan=True)).any():
        row = int(differs.argmax())
        cell = ", ".join(f"{key} {labels[row]}" for key, labels in keys.items())
        both = f"{kept[row]:g} here, but {values[row]:g} on line {lines[row]}"
        raise InputError(f"{name} at {cell} is {both}; remove one", f"line {lines[places == places[row]][-1]}")

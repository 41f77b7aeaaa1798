"""Putting a long table's values in their places by year, age and replicate."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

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


def _is_one_name(labels: list[str]) -> bool:
    """FLR may label a stock's only iteration with a word, such as 'none'."""
    return len(set(labels)) == 1 and whole_number(labels[0]) is None


class Cells:
    """A block's keys as numbers, and its decimal mark. `numeric` are the columns that will be read as numbers."""

    def __init__(self, block: Block, numeric: Iterable[str]) -> None:
        self.block, self.lines = block, np.array([row.line for row in block.rows])
        self.mark = decimal_mark(
            (pair for title in numeric for pair in zip(self.lines.tolist(), block.column(title), strict=True)),
            block.sheet.likely_mark,
        )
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
        self.is_plus = np.array([bool((ages[cell] or (0, False))[1]) for cell in cells])
        return labels

    def numbers(self, title: str, rows: Any = slice(None)) -> Array:
        """The column's values in some rows. Codes for missing are NaN, and other negatives are errors."""
        place, chosen = self.block.titles.index(title), np.arange(self.lines.size)[rows]
        picked = [self.block.rows[number] for number in chosen.tolist()]
        values = np.array([to_number(row.cells[place], self.mark, row.line, title) for row in picked], dtype=float)
        values[np.isin(values, MISSING_CODES)] = np.nan
        values[(values < 0) & (values > -ROUNDING)] = 0
        if (values < 0).any():
            row = picked[int(np.argmax(values < 0))]
            problem = f"{title} is {values[values < 0][0]:g}, but cannot be negative; correct it, or write NA"
            raise InputError(problem, f"line {row.line}")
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
        for key, (labels, own) in (parts or {}).items():
            coords[key], keys[key] = labels, labels[own[rows]]
            positions.append(own[rows])
        shape = [labels.size for labels in coords.values()]
        check_next_array(int(np.prod(shape)), values.size)
        places = np.ravel_multi_index(tuple(positions), shape)
        table, last = np.full(np.prod(shape), np.nan), np.zeros(np.prod(shape), dtype=int)
        table[places], last[places] = values, lines
        if (differs := ~np.isclose(table[places], values, rtol=1e-12, atol=0, equal_nan=True)).any():
            row = int(differs.argmax())
            cell = ", ".join(f"{key} {labels[row]}" for key, labels in keys.items())
            both = f"{table[places[row]]:g} here, but {values[row]:g} on line {lines[row]}"
            raise InputError(f"{name} at {cell} is {both}; remove one", f"line {last[places[row]]}")
        return labelled_array(table.reshape(shape), coords)

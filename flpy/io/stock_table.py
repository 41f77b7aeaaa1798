"""A stock from a long table: one row for each year and age."""

import csv
import io
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError, in_file, suggest
from flpy.io.text import read_text
from flpy.objects.stock import Stock
from flpy.objects.variables import UNITS

_FLR_NAMES = {
    "stock_n": "numbers",
    "catch_n": "catch_numbers",
    "landings_n": "landings_numbers",
    "discards_n": "discards_numbers",
    "stock_wt": "stock_weight",
    "catch_wt": "catch_weight",
    "landings_wt": "landings_weight",
    "discards_wt": "discards_weight",
    "mat": "maturity",
    "harvest": "f",
    "f_spwn": "f_before_spawning",
    "harvest_spwn": "f_before_spawning",
    "m_spwn": "m_before_spawning",
}
_COLUMNS = {name: name for name in ("year", "age", *UNITS)} | _FLR_NAMES
_MISSING = ("", "na", "nan")
_MISSING_CODES = (-1, -9, -99)


def read_stock(path: str | os.PathLike[str], **settings: Any) -> Stock:
    """Read a stock from a table by year and age. `settings` are those of `Stock`, such as `fbar_ages`."""
    path = Path(path)
    with in_file(path):
        rows = _rows(read_text(path))
        stock = Stock(_dataset(rows), name=path.stem)
    return stock.replace(**settings)


def _rows(text: str) -> list[tuple[int, list[str]]]:
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    if len(rows) < 2:
        raise InputError("has no data; it needs a header, and a row for each year and age")
    return rows


def _dataset(rows: list[tuple[int, list[str]]]) -> xr.Dataset:
    names = []
    for title in rows[0][1]:
        name = _COLUMNS.get(re.sub(r"[. ]", "_", title.lower()))
        if name is None or name in names:
            problem = "is there twice" if name else f"is not known. {suggest(title, _COLUMNS)}"
            raise InputError(f"the column '{title}' {problem}", f"line {rows[0][0]}")
        names.append(name)
    if not {"year", "age"} <= set(names):
        raise InputError("needs the columns 'year' and 'age'", f"line {rows[0][0]}")
    cells: dict[tuple[int, int], dict[str, float]] = {}
    for line, row in rows[1:]:
        if len(row) != len(names):
            raise InputError(f"has {len(row)} values for {len(names)} columns", f"line {line}")
        values = {name: _number(cell, name, line) for name, cell in zip(names, row, strict=True)}
        year, age = values.pop("year"), values.pop("age")
        if not (year.is_integer() and age.is_integer() and year < 10_000 and age < 1000):
            raise InputError("year and age must be whole numbers", f"line {line}")
        if cells.setdefault((int(year), int(age)), values) is not values:
            raise InputError(f"year {year:g}, age {age:g} is there twice; remove one row", f"line {line}")
    years, ages = (np.arange(min(labels), max(labels) + 1) for labels in zip(*cells, strict=True))
    variables = {
        name: (("year", "age"), [[cells.get((year, age), {}).get(name, np.nan) for age in ages] for year in years])
        for name in names
        if name in UNITS
    }
    return xr.Dataset(variables, {"year": years, "age": ages})


def _number(cell: str, name: str, line: int) -> float:
    try:
        value = np.nan if cell.lower() in _MISSING else float(cell.rstrip("+") if name == "age" else cell)
    except ValueError:
        raise InputError(
            f"{name} is '{cell}', which is not a number; write NA if it is missing", f"line {line}"
        ) from None
    if value < 0 and value not in _MISSING_CODES:
        raise InputError(f"{name} is {cell}, but cannot be negative; correct it, or write NA", f"line {line}")
    return np.nan if value < 0 else value

"""What a SAM folder may hold beside its tables: weights of observations, fixed values, tags and component fleets."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from flpy._errors import InputError, in_file
from flpy.formats.numbers import decimal_mark, to_number, whole_number
from flpy.formats.sam.places import Places
from flpy.formats.text import read_text
from flpy.objects.tags import TAG_COLUMNS, Tags

_WHOLE = ("fleet", "sum_fleet", "year", "age", "index")
_ATTRIBUTE = re.compile(r"""[\s"]*#'\s*(@(?:weight|cov|cor|sumof)\S*)""")


def read_additions(places: Places) -> dict[str, Any]:
    """By the names of the fields of a `SamConfiguration`."""
    weights = _rows(places.additions.get("weights.csv"), ("fleet", "year", "age", "weight"))
    return {
        "weights": tuple(row for row in weights if not math.isnan(row[-1])),  # To SAM, NA is no weight.
        "fixed": _rows(places.additions.get("fixed.csv"), ("parameter", "index", "value")),
        "tags": _rows(places.files.get("tag"), TAG_COLUMNS),
        "component_fleets": tuple(row[0] for row in _rows(places.additions.get("component_fleets.csv"), ("fleet",))),
    }


def read_tags(path: Path) -> Tags:
    if not (rows := _rows(path, TAG_COLUMNS)):
        raise InputError("has no tags", source=str(path))
    return Tags(rows)


def summed_fleets(places: Places, count: int) -> tuple[int, ...]:
    """The catch fleets that the sum fleet holds; all `count` of them, unless sum_fleets.csv says otherwise."""
    path = places.additions.get("sum_fleets.csv")
    rows = _rows(path, ("sum_fleet", "fleet"))
    if len({row[0] for row in rows}) > 1:
        raise InputError("has more than one sum fleet, which is not supported", source=str(path))
    return tuple(sorted({row[1] for row in rows})) or tuple(range(1, count + 1))


def _rows(path: Path | None, columns: Sequence[str]) -> tuple[tuple[Any, ...], ...]:
    """These columns of a table with a header, below any title. Semicolons, commas or blanks may part its cells."""
    if path is None:
        return ()
    with in_file(path):
        lines = [(number, text.partition("#")[0]) for number, text in enumerate(read_text(path).split("\n"), 1)]
        lines = [(number, text) for number, text in lines if text.strip(' \t,;"')]
        if not lines:
            raise InputError("is empty; restore it, or remove it to fit without")
        titled = (
            place for place, (_, text) in enumerate(lines) if all(name.lower() in text.lower() for name in columns)
        )
        lines = lines[next(titled, 0) :]
        separator = next((each for each in ";,\t" if each in lines[0][1]), None)
        (_, header), *body = [(n, [cell.strip(' \t"') for cell in text.split(separator)]) for n, text in lines]
        if "R" not in columns:  # Tags have both R and r.
            header = [title.lower() for title in header]
        if lacking := [name for name in columns if name not in header]:
            raise InputError(f"has no column '{lacking[0]}'; SAM's {path.name} needs {', '.join(columns)}")
        if all(len(cells) == len(header) + 1 for _, cells in body) and all(text[0] == '"' for _, text in lines):
            body = [(number, cells[1:]) for number, cells in body]  # R's write.table names its rows, in quotes.
        for number, cells in body:
            if len(cells) != len(header):
                raise InputError(f"has {len(cells)} values, under {len(header)} titles", f"line {number}")
        mark = decimal_mark(((n, cell) for n, cells in body for cell in cells), "," if separator == ";" else "")
        return tuple(
            tuple(_value(name, cells[header.index(name)], mark, number) for name in columns) for number, cells in body
        )


def _value(column: str, cell: str, mark: str, line: int) -> Any:
    if column == "parameter" or (column, cell) == ("value", "shared"):
        return cell
    if column not in _WHOLE:
        return to_number(cell, mark, line, column)
    if (number := whole_number(cell)) is None:
        raise InputError(f"{column} must be a whole number, but is {cell[:40]!r}", f"line {line}")
    return number


def attribute_lines(places: Places) -> Iterator[str]:
    """SAM runs the R code below such a comment as #' @weight, and attaches the result to the table."""
    for path in places.files.values():
        text = read_text(path)
        lines = text.split("\n") if "#'" in text else []
        for number, line in enumerate(lines, 1):
            if match := _ATTRIBUTE.match(line):
                last = number
                while last < len(lines) and lines[last].lstrip(' \t"').startswith("#'"):
                    last += 1
                yield f"{places.name_of(path)} has #' {match[1]} on lines {number}-{last}"

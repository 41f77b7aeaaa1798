"""The three kinds of Lowestoft file: a table, a tuning file, and an index of files."""

import itertools
import re

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.formats.limits import check_limit, check_next_array
from flpy.formats.lowestoft.intercatch import as_lowestoft
from flpy.formats.lowestoft.lines import Lines, kind_of_header
from flpy.formats.lowestoft.splitting import Line
from flpy.formats.names import variable_in
from flpy.formats.numbers import whole_number
from flpy.objects.index import Index
from flpy.objects.labelled import labelled_array

PLUS_MARK = " (plus group)"


@attrs.frozen
class Table:
    """`code` says what it holds. `values` are over year and age, whatever the layout.

    An export of InterCatch states its `unit`, its `category` of catch, and its `stock`.
    """

    title: str
    code: int
    values: xr.DataArray
    remarks: list[str]
    plus_group: bool = False
    unit: str | None = None
    category: str | None = None
    stock: str | None = None


def kind_of_text(text: str) -> str | None:
    """'table', 'tuning' or 'index'; or None if it is no Lowestoft file."""
    lines = Lines(as_lowestoft(text[:20_000]).text, start_only=True)
    first, second, third, fourth = (lines.peek(ahead) for ahead in range(4))
    if first is None or second is None:
        return None
    if kind := kind_of_header([line for ahead in range(5) if (line := lines.peek(ahead))]):
        return kind
    counts = [len(line.values) if line else 0 for line in (first, second, third, fourth)]
    if counts[0] == 1 and (whole_number(first.values[0]) or 0) > 100:
        return "tuning" if counts[2] == 2 else None
    names = [line.text for line in (second, third, fourth) if line and not line.is_data]
    is_listing = re.search(r"\w\.\w|\*\*", " ".join(names[:2])) or sum(bool(variable_in(each)) for each in names) > 1
    if counts[0] == 1 and not second.is_data and is_listing and len(re.findall("[,;]", second.text)) < 2:
        return "index"
    is_table = counts[0] in (2, 3) and (whole_number(first.values[0]) or 0) < 100 and third is not None
    return "table" if is_table and counts[1] <= 2 and counts[2] <= 2 and counts[3] != 2 and counts[1] else None


def parse_table(text: str) -> Table:
    export = as_lowestoft(text)
    lines = Lines(export.text)
    has_one_code = (line := lines.peek()) and len(line.values) == 1  # SAM does not read this line.
    code = lines.whole_numbers(1 if has_one_code else 2, "two codes, such as 1 2")[-1] * (not has_one_code)
    years, is_plus, ages = lines.span("year"), lines.at_a_plus_group(), lines.span("age")
    place = f"line {line.number}" if (line := lines.peek()) else ""
    (layout,) = lines.whole_numbers(1, "the layout code")
    if layout not in (1, 2, 3, 5):
        choices = "1 (a full table), 2 (one row for all years), 3 (one value) or 5 (one value a year)"
        raise InputError(f"the layout code is {layout}, but must be {choices}", place)
    ages = ages if ages.size else np.arange(1)
    if export.category is not None:
        _check_not_split(lines, ages.size if layout in (1, 2) else 1)
    values = lines.values_in_turn(years.size) if layout == 5 else None
    line = lines.peek()
    if values is None and layout in (3, 5) and line and _is_by_age(line, ages.size):
        problem = f"the layout code is {layout}, for no values by age, but line {line.number} has them"
        raise InputError(f"{problem}; correct the code", place)
    if values is None:
        values = lines.rows(years if layout in (1, 5) else None, ages.size if layout in (1, 2) else 1)
    if line and layout == 1 and lines.remarks and np.array_equal(values[0], ages):
        raise InputError("seems to hold the ages, above the first row; put # before it", f"line {line.number}")
    check_next_array(years.size * ages.size, values.size)
    table = labelled_array(np.broadcast_to(values, (years.size, ages.size)).copy(), {"year": years, "age": ages})
    return Table(lines.title, code, table, lines.remarks, is_plus, export.unit, export.category, export.stock)


def _check_not_split(lines: Lines, most: int) -> None:
    """A spreadsheet splits 1,200,500 into three cells, of which the first would pass for the value."""
    for line in itertools.takewhile(bool, map(lines.peek, itertools.count())):
        if line and line.is_data and len(line.values) > most:
            cure = "its numbers may have been split at their commas, so export it again"
            raise InputError(f"has {len(line.values)} values in the place of {most}; {cure}", f"line {line.number}")


def code_of(text: str) -> int | None:
    """The code that says what a table holds, even if the rest of it cannot be read."""
    line = Lines(text[:20_000], start_only=True).peek()
    return whole_number(line.values[1]) if line and len(line.values) > 1 else None


def _is_by_age(line: Line, count: int) -> bool:
    """A year may stand before or after a single value."""
    values = [cell for cell in line.values if not 1900 <= (whole_number(cell) or 0) < 2100]
    return len(line.values) >= count and len(set(values)) > 1 and line.rest in ("", "#")


def parse_tuning(text: str, trusts_count: bool = True) -> tuple[list[Index], list[str]]:
    """The fleets, and remarks. SAM does not read the stated number of fleets, so its users leave any there."""
    lines, fleets, strays = Lines(text), list[Index](), list[int]()
    stated = lines.whole_numbers(1, "100 plus the number of fleets")[0] - 100
    while (line := lines.peek()) is not None:
        if lines.at_a_fleet() or not fleets:
            check_limit("fleets", len(fleets) + 1, f"line {line.number}")
            fleets.append(_fleet(lines))
        elif lines.take("").is_data and len(line.values) > 1 and not line.rest and fleets:
            strays.append(line.number)
    if strays and len(fleets) < stated:
        raise InputError("is not part of a fleet; check the header of the fleet above it", f"line {strays[0]}")
    if strays:
        lines.remarks.append(f"the values from line {strays[0]} are part of no fleet, and were not read")
    if not fleets or (trusts_count and len(fleets) < stated):
        raise InputError(f"declares {stated} fleets, but holds {len(fleets)}; is the file cut short?")
    if len(fleets) != stated > 0 and (trusts_count or stated < 100):
        lines.remarks.append(f"it declares {stated} fleets, but holds {len(fleets)}, which were all read")
    return fleets, lines.remarks


def _fleet(lines: Lines) -> Index:
    name = lines.take("a fleet's name").text
    years, line = lines.span("year"), lines.take("the fleet's codes and timing")
    if len(line.values) < 4:
        raise InputError("must give two codes, and the start and end as fractions of the year", f"line {line.number}")
    timing, is_plus, ages = lines.numbers(line, line.values[2:4]), lines.at_a_plus_group(), lines.span("age")
    is_timed = any(each >= 0 for each in timing)
    check_next_array(years.size * ages.size, 0)
    rows = lines.rows(years, max(ages.size, 1) + 1, stop_at_names=True)
    with np.errstate(over="ignore"):
        values = rows[:, 1:] / np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
    index = (
        labelled_array(values, {"year": years, "age": ages})
        if ages.size
        else labelled_array(values[:, 0], {"year": years})
    )
    with under_key(f"line {line.number}", separator=", "):
        return Index(
            index, name.removesuffix(PLUS_MARK), timing if is_timed else None, is_plus or name.endswith(PLUS_MARK)
        )


def parse_index(text: str) -> tuple[str, list[tuple[int, str]]]:
    """The title, and each file's line and name. An empty name holds the place of a file that there is none of."""
    lines, names = Lines(text), list[tuple[int, str]]()
    lines.take("the line after the title")
    while lines.peek() is not None:
        line = lines.take("")
        name = re.split(r"\s+#|\t", line.text)[0].strip(' "')
        if name and not name.startswith("#"):
            names.append((line.number, "" if not name.strip("*-") else name))
    check_limit("files", len(names))
    return lines.title, names

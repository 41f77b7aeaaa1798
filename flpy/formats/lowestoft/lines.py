"""A Lowestoft file's lines, read in turn as its title, its header and its rows."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.limits import LAST_YEAR, LIMITS, check_limit
from flpy.formats.lowestoft.splitting import PLUS_AGES, Line, separator_in, split_line
from flpy.formats.numbers import decimal_mark, to_number, whole_number

_START = 40  # A title of 30 lines, a header, and the lines that tell a fleet's name from a comment.
_FLEET_HEADER = [2, 4, 2]  # The counts of values on the lines below its name.


class Lines:
    """The lines that are not blank, read in turn. `title` is whatever stands above the first line of numbers.

    With `start_only`, there are just enough of them for the longest title and a header.
    """

    def __init__(self, text: str, has_title: bool = True, start_only: bool = False) -> None:
        raw = text.split("\n")
        self.separator = separator_in(raw)
        lines = (split_line(n, each, self.separator) for n, each in enumerate(raw, 1))
        filled = (line for line in lines if line.text)
        self._lines = _without_comments(_start_of(filled) if start_only else list(filled))
        places = range(min(len(self._lines), 30))
        # One line of a title may look like data. More would be data, under a header that is faulty.
        early = (n for n in places if sum(line.is_data for line in self._lines[:n]) <= 1)
        sound = (n for n in early if kind_of_header(self._lines[n : n + 5]))
        likely = (n for n in places if _is_codes(self._lines[n]) and not self._is_title(n))
        self._next = next(itertools.chain(sound, likely), len(self._lines)) if has_title else 0
        self.title = " ".join(line.text for line in self._lines[: min(self._next, 30)] if line.text[:4] != "sep=")
        self.remarks: list[str] = []
        self._mark: str | None = None

    def _is_title(self, place: int) -> bool:
        """No code is as large as a year, so a line such as '2020' or '2020 assessment' is a title."""
        line = self._lines[place]
        return (whole_number(line.values[0]) or 0) > 1100 and (len(line.values) == 1 or bool(line.rest))

    def peek(self, ahead: int = 0) -> Line | None:
        return self._lines[self._next + ahead] if self._next + ahead < len(self._lines) else None

    def take(self, what: str) -> Line:
        line = self.peek()
        if line is None:
            raise InputError(f"the file ends before {what}", f"line {self._lines[-1].number if self._lines else 1}")
        self._next += 1
        return line

    def whole_numbers(self, count: int, what: str) -> list[int]:
        line = self.take(what)
        numbers = [whole_number(cell) for cell in line.values[:count]]
        if len(numbers) < count or None in numbers:
            raise InputError(f"must give {what}, but is {line.text[:60]!r}", f"line {line.number}")
        return numbers  # type: ignore[return-value]

    def at_a_plus_group(self) -> bool:
        """Whether the next line is a span of ages such as '1 10+'."""
        return bool((line := self.peek()) and PLUS_AGES.match(line.text))

    def span(self, key: str) -> Array:
        """The years or ages from a first to a last. The ages -1 -1, or NA NA, are an empty span."""
        place = f"line {(self.peek() or Line(0, '', [], [], '')).number}"
        if key == "age" and (line := self.peek()) and [cell.upper() for cell in line.values] == ["NA", "NA"]:
            self.take("")
            return np.arange(0)
        first, last = self.whole_numbers(2, f"the first and last {key}")
        if key == "age" and first == last == -1:
            return np.arange(0)
        check_limit(f"{key}s", last - first + 1, place)
        highest = LAST_YEAR if key == "year" else LIMITS["ages"]
        if not 0 <= first <= last <= highest:
            cure = f"give the first, then the last, from 0 to {highest}"
            raise InputError(f"the {key}s run from {first} to {last}; {cure}", place)
        return np.arange(first, last + 1)

    def numbers(self, line: Line, cells: list[str]) -> list[float]:
        mark = self._decimal_mark(max(self._next - 1, 0))
        return [to_number(cell, mark, line.number) for cell in cells]

    def _decimal_mark(self, first: int) -> str:
        """The file's one mark. It is settled when the `first` line of numbers is read, by the lines from there on."""
        if self._mark is None:
            lines = [each for each in self._lines[first:] if each.plain or each.is_data]
            odd = (cell for each in lines if not each.plain for cell in each.values)
            is_open = self.separator == ";" or any("," in cell or cell.count(".") > 1 for cell in odd)
            pairs = ((each.number, cell) for each in lines for cell in each.values)
            self._mark = decimal_mark(pairs, "," if self.separator == ";" else "") if is_open else "."
        return self._mark

    def rows(self, labels: Array | None, width: int, stop_at_names: bool = False) -> Array:
        """A row for each of the years in `labels`, or one row. Negative values are missing."""
        count = 1 if labels is None else labels.size
        rows, has_gaps = self._plain_rows(count, width), False
        for number in range(len(rows), count):
            what = (
                "the values" if labels is None else f"the row of {labels[number]}, which is row {number + 1} of {count}"
            )
            line, cells = self._row(what, width, stop_at_names)
            rows.append((line, self.numbers(line, cells)))
            has_gaps |= "" in cells
        if labels is not None:
            rows = _without_years(rows, labels.tolist(), width)
        if len({len(row) for _, row in rows}) > 1:
            longest = max(rows, key=lambda each: len(each[1]))
            self.remarks.append(f"line {longest[0].number} has {len(longest[1])} values, of which {width} were read")
        elif any(len(row) > width and _has_more_data(row, width) for _, row in rows):
            first, row = rows[0]
            self.remarks.append(f"the rows from line {first.number} have {len(row)} values, of which {width} were read")
        self._pass_extra_rows(width, has_gaps)
        values = np.array([row[:width] for _, row in rows])
        return np.where(values < 0, np.nan, values)

    def _plain_rows(self, count: int, width: int) -> list[tuple[Line, list[float]]]:
        """Take up to `count` of the next lines at once, as long as each is just a row of plain decimals."""
        rows = []
        for line in self._lines[self._next : self._next + count] if self.separator == " " else ():
            if not line.plain or len(line.plain) != width:
                break
            rows.append((line, line.plain))
        if not rows or self._decimal_mark(self._next) != ".":
            return []
        self._next += len(rows)
        return rows

    def _row(self, what: str, width: int, stop_at_names: bool) -> tuple[Line, list[str]]:
        first = self._data_line(what, stop_at_names)
        cells = first.values
        has_gaps = self.separator in ",;" and "" in first.cells[: max(n for n, cell in enumerate(first.cells) if cell)]
        if (len(cells) < width or has_gaps) and len(first.cells) >= width:
            return first, first.cells[:width]
        line = first
        while len(cells) < width:
            following = self.peek()
            is_cut = line.rest[:1] not in ("", "#")
            if is_cut or following is None or not following.is_data or len(cells) + len(following.values) > width:
                cause = f"{line.rest[:40]!r} is not a number" if is_cut else "write NA or -1 for a missing value"
                raise InputError(f"has {len(cells)} of the {width} values of {what}; {cause}", f"line {first.number}")
            line = self.take(what)
            cells = cells + line.values
        if len(cells) == width and line.rest[:1].isdigit() and width == 1:
            raise InputError(f"{line.text[:40]!r} is not a number", f"line {line.number}")
        return first, cells

    def _data_line(self, what: str, stop_at_names: bool) -> Line:
        is_next_fleet = stop_at_names and self.at_a_fleet()
        line = self.take(what)
        if is_next_fleet or not line.is_data:
            problem = f"has {line.text[:40]!r} in place of {what}; check the years, and put # before a comment"
            raise InputError(problem, f"line {line.number}")
        return line

    def at_a_fleet(self) -> bool:
        """Whether the next lines are a name, years, codes with a timing, and ages."""
        name, *header = (self.peek(ahead) for ahead in range(4))
        counts = [len(line.values) if line else 0 for line in header]
        if name is None or header[0] is None or counts[0] < 2 or counts[1] < 2 or counts[2] < 2:
            return False
        years = [whole_number(cell) for cell in header[0].values[:2]]
        is_name = not name.is_data or name.rest[:1] not in ("", "#") or len(name.values) == 1
        is_dated = not name.is_data and (years[0] or 0) > 1000
        return is_name and None not in years and (counts == _FLEET_HEADER or is_dated)

    def _pass_extra_rows(self, width: int, has_gaps: bool) -> None:
        extra = []
        while (line := self.peek()) and line.is_data and line.rest[:1] in ("", "#") and not self.at_a_fleet():
            extra.append(self.take(""))
        if extra and (has_gaps or any(len(line.values) < width for line in extra)):
            cure = "check the years and ages in the header, and whether rows are wrapped"
            raise InputError(f"has more values than its header declares; {cure}", f"line {extra[0].number}")
        if extra:
            self.remarks.append(
                f"the {len(extra)} rows from line {extra[0].number} lie beyond its years, and were not read"
            )

    def values_in_turn(self, count: int) -> Array | None:
        """Yearly values that stand several to a line, if that is how the next lines hold exactly this many."""
        lines = list(itertools.takewhile(lambda line: line.is_data, self._lines[self._next :]))
        if len(lines) >= count or sum(len(line.values) for line in lines) != count:
            return None
        values = np.array([value for line in lines for value in self.numbers(self.take(""), line.values)])
        return np.where(values < 0, np.nan, values)[:, None]


def kind_of_header(lines: Sequence[Line]) -> str | None:
    """'table' or 'tuning', if the lines from the codes on have just the shape of one."""
    counts = [len(line.values) for line in lines]
    if not lines or not lines[0].values or whole_number(lines[0].values[0]) is None:
        return None
    return "table" if counts[1:4] == [2, 2, 1] else "tuning" if counts[2:5] == _FLEET_HEADER else None


def _start_of(lines: Iterable[Line]) -> list[Line]:
    start, count = [], 0
    for line in lines:
        start.append(line)
        count += not line.text.startswith("#")
        if count == _START:
            break
    return start


def _without_comments(lines: list[Line]) -> list[Line]:
    """A title may start with #, and so may a fleet's name."""
    kept = lines[:1]
    for number, line in enumerate(lines[1:], 1):
        if line.text.startswith("#"):
            is_named = [len(each.values) for each in lines[number + 1 : number + 4]] == _FLEET_HEADER
            if not is_named or not kept[-1].is_data or kept[-1].rest[:1].isalpha():
                continue
        kept.append(line)
    return kept


def _without_years(
    rows: list[tuple[Line, list[float]]], years: list[int], width: int
) -> list[tuple[Line, list[float]]]:
    """Rows may begin with their years, in any order. Then all must, or a year would be read as a value."""
    firsts = [row[0] for _, row in rows]
    is_long = all(len(row) > width for _, row in rows)
    if is_long and set(firsts) == set(years):
        return [(line, row[1:]) for line, row in sorted(rows, key=lambda each: each[1][0])]
    rising = sum(1 for a, b in itertools.pairwise(firsts) if 1000 < a == b - 1 < 2200)
    is_dated = rising >= len(years) / 2 or (is_long and len(set(firsts) & set(years)) > len(years) / 2)
    if is_dated and len(years) > 1:
        faults = (line for (line, row), year in zip(rows, years, strict=True) if row[0] != year or len(row) <= width)
        problem = f"the rows seem to start with years, so each needs its own, then {width} values; check this one"
        raise InputError(problem, f"line {next(faults).number}")
    return rows


def _has_more_data(row: list[float], width: int) -> bool:
    """Whether the values past the declared ages are more than padding, the row's year, or its total."""
    extra = [value for value in row[width:] if value > 0]
    if len(extra) == 1 and extra[0].is_integer() and 1900 <= extra[0] < 2100:
        return False
    total = sum(value for value in row[:width] if value > 0)
    return any(abs(value - total) > 0.01 * total for value in extra)


def _is_codes(line: Line) -> bool:
    return bool(line.values) and whole_number(line.values[0]) is not None and (line.number > 1 or not line.rest)

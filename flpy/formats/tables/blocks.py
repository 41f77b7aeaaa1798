"""Finding the tables by year in a sheet, and turning wide ones into long ones."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping

import attrs

from flpy._errors import InputError
from flpy.formats.limits import LAST_YEAR, check_limit
from flpy.formats.names import UNIT_WORDS, VARIABLES, plain, split_unit
from flpy.formats.numbers import is_number, is_value, whole_number
from flpy.formats.stock_settings import SETTING_COLUMNS
from flpy.formats.tables.sheets import Row, Sheet, is_dated_row, trimmed, whole_rows

_KEYS = {
    "year": "year years yr yearage ageyear",
    "age": "age ages quant agewr wr",
    "replicate": "replicate iter iteration",
    "variable": "variable slot quantity",
    "value": "value data",
    "fleet": "fleet survey qname cname",
}
KEYS = {word: key for key, words in _KEYS.items() for word in words.split()}
_DETAILS = ("unit", "units", "season", "area", "sex", "group", "season_length", "is_spawning_season", *SETTING_COLUMNS)
_SUMMARIES = ("total", "sum", "mean", "average")
_AGE = re.compile(
    r"(?:age|a|x)?[ _.]?([0-9]{1,9})(?:[.,]0+)?(?: ?wr)?( ?\+|\.|[ _]?plus|\+gp| (?:and|&) (?:older|over))?",
    re.IGNORECASE,
)
_ICELANDIC_HEADERS = {3: ["year", "age", "index"], 7: ["year", "age", "cno", "cwt", "swt", "mat", "ssbwt"]}


@attrs.frozen
class Block:
    """A long table: its `titles`, with the keys under our names, and the `heading` that stood right above it."""

    titles: list[str]
    rows: list[Row]
    line: int
    heading: str
    sheet: Sheet
    own_keys: frozenset[str] = frozenset()  # As they were written, which tells FLR's frames from others.
    preamble: tuple[str, ...] = ()  # Any further title rows of a sheet's first table.
    footnotes: tuple[str, ...] = ()

    def column(self, title: str) -> list[str]:
        place = self.titles.index(title)
        return [row.cells[place] for row in self.rows]


def with_quantities(block: Block) -> Block:
    """In the data frame of FLR's FLQuants, 'qname' holds either variables or fleets."""
    if "qname" not in block.own_keys or "fleet" not in block.titles or "variable" in block.titles:
        return block
    if not any(plain(each) in VARIABLES for each in set(block.column("fleet"))):
        return block
    titles = ["variable" if title == "fleet" else title for title in block.titles]
    return attrs.evolve(block, titles=titles, own_keys=block.own_keys | {"slot"})


def parse_age(cell: str) -> tuple[int, bool] | None:
    """The age, and whether it is marked as a plus group. R turns '10+' into 'X10.'."""
    if (number := whole_number(cell)) is not None and number >= 0:
        return number, cell.startswith("+")
    found = _AGE.fullmatch(re.sub(r"^(?:>=|\u2265) ?([0-9]+)$", r"\1+", cell))
    return (int(found[1]), bool(found[2]) and (found[2] != "." or cell[0] in "xX")) if found else None


def parse_year(cell: str) -> int | None:
    year = whole_number(cell.rstrip("*").lstrip("Xx"))
    return year if year is not None and 0 <= year <= LAST_YEAR else None


@attrs.frozen
class Finder:
    """`columns` maps the user's own titles to ours."""

    columns: Mapping[str, str] = attrs.field(factory=dict)

    def title(self, cell: str) -> str:
        mapped = self.columns.get(plain(cell), self.columns.get(plain(split_unit(cell)[0])))
        if mapped is None:
            own = cell.lower() if cell.lower() in _DETAILS else cell.lstrip("# ")
            return KEYS.get(plain(split_unit(cell)[0]), own)
        unit = split_unit(cell)[1]
        return f"{mapped} ({unit})" if unit and mapped not in _KEYS and plain(cell) not in self.columns else mapped

    def is_header(self, cells: list[str]) -> bool:
        titles = self._titles(cells)
        return len(titles) > 1 and ("year" in titles or _across(titles) == "year")

    def _titles(self, cells: list[str]) -> list[str]:
        cells = trimmed(cells[1:] if cells[:1] == ["#"] else cells)
        if len(cells) > 2 and not cells[0] and _are_labels(cells[1:]):  # A matrix from R, with row names.
            return ["age" if (parse_year(cells[1]) or 0) > 1000 else "year", *cells[1:]]
        return [self.title(cell) for cell in cells]

    def blocks(self, sheet: Sheet) -> Iterator[Block]:
        rows = sheet.rows
        worded = {n: row.cells for n, row in enumerate(rows) if not _starts_with_number(row)}
        words = {cell for cells in worded.values() for cell in cells[:40] if not is_number(cell)} | {""}
        corners = {cell for cell in words if self.title(cell) in ("year", "age", "")}
        likely = (n for n, cells in worded.items() if not corners.isdisjoint(cells))
        starts = [n for n in likely if self._starts_a_table(rows, n)]
        check_limit("tables", len(starts))
        if not starts:
            yield from _without_header(sheet)
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
            above = rows[start - 1].cells if start else []
            heading = "" if sum(map(is_number, above)) > len(trimmed(above)) / 2 else " ".join(trimmed(above))
            if end == start + 1:
                continue
            titles = _turned(self._titles(rows[start].cells), rows[start + 1 : min(start + 4, end)])
            preamble = (
                tuple(" ".join(trimmed(row.cells)) for row in rows[: start - 1][:9]) if 1 < start == starts[0] else ()
            )
            block = _block(titles, rows[start + 1 : end], rows[start].line, heading, sheet)
            below = [
                " ".join(trimmed(row.cells))
                for row in rows[max(start, end - 6) : end]
                if row.line > block.rows[-1].line
            ]
            own_keys = frozenset(map(plain, rows[start].cells))
            yield attrs.evolve(
                block, own_keys=own_keys, preamble=preamble, footnotes=_footnotes(below, end == len(rows))
            )

    def _starts_a_table(self, rows: list[Row], number: int) -> bool:
        """A title or a note may hold the word 'year' too, but no row of data follows it."""
        cells = rows[number].cells
        if not self.is_header(cells):
            return False
        titles = _turned(self._titles(cells), rows[number + 1 : number + 4])
        for row in rows[number + 1 : number + 4]:
            if _is_data(row.cells, titles):
                return True
            if self.is_header(row.cells):
                return False
        return False


def _starts_with_number(row: Row) -> bool:
    first = row.cells[0]
    return (first.isdecimal() and first.isascii()) or is_number(first)


def _footnotes(below: list[str], is_last: bool) -> tuple[str, ...]:
    """Between two tables, a row that is not marked as a note is a title of the second."""
    return tuple(text for text in below if is_last or text.lower().startswith(("note", "*")))


def _are_labels(cells: list[str]) -> bool:
    """Ages rise by one, and years by a few. A row of data that lacks its year seldom does either."""
    labels = [(parse_age(cell) or (-1,))[0] for cell in cells]
    steps = (1, 10) if labels[0] > 1000 else (1, 1)
    return labels[0] >= 0 and all(steps[0] <= b - a <= steps[1] for a, b in itertools.pairwise(labels))


def _without_header(sheet: Sheet) -> Iterator[Block]:
    """The Icelandic files may have none. Their rows are told from those of a wide table by the years that repeat."""
    first = next((n for n, row in enumerate(sheet.rows[:30]) if is_dated_row(row.cells)), None)
    if first is None or not (titles := _ICELANDIC_HEADERS.get(len(trimmed(sheet.rows[first].cells)))):
        return
    above, rows = trimmed(sheet.rows[first - 1].cells) if first else [], sheet.rows[first:]
    years = [row.cells[0] for row in rows if is_dated_row(row.cells)]
    if len(above) != len(titles) + (above[:1] == ["#"]) and len(set(years)) <= len(years) / 2:
        yield _block(titles, rows, rows[0].line, "", sheet)


def _turned(titles: list[str], below: list[Row]) -> list[str]:
    """The corner of a wide table may name its columns, and not its rows. Labels above 1000 are years."""
    if len(titles) < 2 or {"year", "age"} <= set(titles) or not (label := parse_age(titles[1])):
        return titles
    if titles[0] == "year" and label[0] > 1000:
        return ["age", *titles[1:]]
    has_years_below = any((parse_year(row.cells[0]) or 0) > 1000 for row in below)
    return ["year", *titles[1:]] if titles[0] == "age" and label[0] < 1000 and has_years_below else titles


def _across(titles: list[str]) -> str | None:
    """The key whose labels head the columns of a wide table."""
    if "year" in titles and "age" not in titles and any(map(_is_age_title, titles)):
        return "age"
    return "year" if "age" in titles and "year" not in titles and any(map(parse_year, titles)) else None


def _is_age_title(title: str) -> bool:
    return bool(parse_age(title)) or plain(title) in ("gp", "plusgroup")


def _is_data(cells: list[str], titles: list[str]) -> bool:
    """Whether it has the look of a row of data, sound or not. A note may start with a year too."""
    key = "year" if "year" in titles else "age"
    place, filled = titles.index(key), [cell for cell in cells[: len(titles)] if cell]
    labels = cells[place : place + 2] if len(trimmed(cells)) == len(titles) + 1 else cells[place : place + 1]
    if not any(parse_year(cell) is not None or (key == "age" and _is_age_title(cell)) for cell in labels):
        return False
    values = sum(map(is_value, filled))
    if place == 0 and len(cells) > 1 and not is_value(cells[1]) and not parse_age(cells[1]):
        return len(cells) >= len(titles) and (values > len(filled) / 2 or parse_age(titles[1]) is None) and values > 1
    return values > 1 or len(filled) <= 3 or len(cells) == len(titles)


def _block(titles: list[str], rows: list[Row], line: int, heading: str, sheet: Sheet) -> Block:
    named = [title for title in titles if title]
    if len(set(named)) < len(named):
        twice = Counter(named).most_common(1)[0][0]
        raise InputError(f"has the column '{twice}' twice; remove one", f"line {line}")
    titles, rows = _with_units(titles, rows[0].cells), _without_notes(rows, titles)
    if not rows:
        raise InputError("is a header with no rows of data below it; add them, or remove it", f"line {line}")
    block = Block(titles, whole_rows(rows, len(titles), sheet.separator), line, heading, sheet)
    for place, title in enumerate(titles):
        if place and not title and any(is_number(row.cells[place]) for row in block.rows):
            raise InputError(f"column {place + 1} has values but no title; give it one, or remove it", f"line {line}")
    return _lengthened(block, across) if (across := _across(titles)) else block


def _with_units(titles: list[str], below: list[str]) -> list[str]:
    """A row of units may stand below the header."""
    if any(map(is_number, below)) or below[0].startswith("#") or _across(titles):
        return titles
    if not any(cell.startswith(("(", "[")) or plain(cell) in UNIT_WORDS for cell in below):
        return titles
    units = [cell.strip("()[]") for cell in below] + [""] * len(titles)
    pairs = zip(titles, units, strict=False)
    return [f"{t} ({unit})" if plain(t) in VARIABLES and not is_value(unit) else t for t, unit in pairs]


def _without_notes(rows: list[Row], titles: list[str]) -> list[Row]:
    """Rows with no numbers go, and so do notes and totals after the data. Anything else must prove to be data."""
    last = next(number for number in range(len(rows) - 1, -1, -1) if _is_data(rows[number].cells, titles) or not number)
    kept = []
    for number, row in enumerate(rows):
        cells = row.cells
        if cells[0].startswith("#") and not is_value(cells[0]):
            continue
        if number > last:
            label = cells[min(titles.index("year" if "year" in titles else "age"), len(cells) - 1)]
            if not label and any(plain(cell) in _SUMMARIES for cell in cells):
                continue
            is_mistyped = (not label or re.fullmatch(r"\S{0,2}[0-9]\S{0,3}", label)) and len(cells) >= len(titles)
            is_annotated = re.match("[0-9]{4}", label) and sum(map(is_number, cells)) >= max(len(titles) - 2, 2)
            if (
                all(map(is_value, cells))
                or is_annotated
                or (is_mistyped and sum(map(is_number, cells)) >= len(titles) / 2)
            ):
                kept.append(row)
        elif _starts_with_number(row) or any(is_number(cell) or cell.upper() == "NA" for cell in cells):
            kept.append(row)
    return kept


def _lengthened(block: Block, across: str) -> Block:
    is_label = _is_age_title if across == "age" else lambda title: parse_year(title) is not None
    places = [place for place, title in enumerate(block.titles) if is_label(title)]
    check_limit(f"{across}s", len(places), f"line {block.line}")
    labels = [block.titles[place] for place in places]
    others = sorted(set(range(len(block.titles))) - set(places))
    titles = [block.titles[place] for place in others]
    for place, title in zip(others, titles, strict=True):
        if title and (places[0] < place < places[-1] or title[0].isdigit() or title[0] in "<>"):
            problem = f"the title {title[:40]!r} is no {across}; correct it, or remove the column"
            raise InputError(problem, f"line {block.line}")
    if "value" in titles:
        raise InputError(
            f"has a column of values, and also one for each {across}; remove one kind", f"line {block.line}"
        )
    rows = [
        Row(line, [*(cells[other] for other in others), label, cells[place]])
        for line, cells in block.rows
        for place, label in zip(places, labels, strict=True)
    ]
    return attrs.evolve(block, titles=[*titles, across, "value"], rows=rows)

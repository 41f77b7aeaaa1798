"""One line of a Lowestoft file, as the values at its start and any text after them."""

import csv
import math
import re
from typing import NamedTuple

from flpy.formats.numbers import is_number, is_value, whole_number

PLUS_AGES = re.compile(r'[\s"]*[0-9]{1,3}[\s,;"]+[0-9]{1,3}\+(?![\s,;"]*[0-9])')
_NUMERIC = re.compile(r'[-+0-9.,;"eENA\s]*(#.*)?')
_PLAIN = re.compile(r"[-0-9. \t]*")


class Line(NamedTuple):
    """`cells` are the leading values, with any empty cells between separators; `rest` is the word after them.

    `values` are the cells that are not empty. A line of nothing but plain decimals, as most are, has them as `plain`.
    """

    number: int
    text: str
    cells: list[str]
    values: list[str]
    rest: str
    plain: list[float] | None = None

    @property
    def is_data(self) -> bool:
        """A note may start with a year."""
        if self.plain:
            return True
        values = self.values
        is_dated = len(values) == 1 and self.rest[:1] not in ("", "#") and 1900 <= (whole_number(values[0]) or 0) < 2100
        return any(cell not in "-." for cell in values) and not is_dated


def separator_in(lines: list[str]) -> str:
    """Commas separate values if they part a span of years, or stand where no decimal comma could."""
    marked = [line for line in lines[1:400] if "," in line or ";" in line]
    numeric = [line.partition("#")[0] for line in filter(_NUMERIC.fullmatch, marked)]
    if any(";" in line and re.search(r'[0-9A"]\s*;', line) for line in numeric):
        return ";"
    separating = r'^\s*"?[0-9]{4}"?\s*,\s*"?[0-9]{4}"?[\s,]*$|,[\s,N-]|,$|A,|\.[0-9]*,'
    has_commas = any(re.search(separating, line) or re.search(r",[0-9]{1,2},|,[0-9]{4,},", line) for line in numeric)
    return "," if has_commas else " "


def _words(part: str, separator: str) -> list[str]:
    """A space parts thousands if it is a fixed one, or stands between semicolons."""
    if (separator == ";" or not part.isascii()) and is_number(part.strip()):
        return [part.strip()]
    return part.split() or [""]


def _plain_line(number: int, line: str) -> Line | None:
    """A short cut for a line that has only decimals such as -1 and 0.25, between blanks."""
    if not _PLAIN.fullmatch(line):
        return None
    values = line.split()
    try:
        plain = list(map(float, values))
    except ValueError:
        return None
    cells = values
    if "\t" in line and (parts := line.rstrip(" ").split("\t")) != values:
        cells = [word for part in parts for word in part.split() or [""]]
    return Line(number, line.strip(), cells, values, "", plain) if math.isfinite(sum(plain)) else None


def split_line(number: int, line: str, separator: str) -> Line:
    return _plain_line(number, line) or _any_line(number, line, separator)


def _any_line(number: int, line: str, separator: str) -> Line:
    body, hash_sign, _ = line.partition("#")
    body = body.replace("+", "", 1) if PLUS_AGES.match(body) else body
    separator = separator if separator in body and separator != " " else "\t"
    try:
        parts = next(csv.reader([body.rstrip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        parts = body.split(separator)
    words = [word for part in parts for word in _words(part, separator)]
    count = next((place for place, word in enumerate(words) if not is_value(word)), len(words))
    text = line.strip(' \t,;"' if not any(map(is_number, words[:1])) or count < len(words) else " \t,;")
    cells = words[:count]
    rest = words[count] if count < len(words) else hash_sign
    return Line(number, text.strip(), cells, [cell for cell in cells if cell], rest)

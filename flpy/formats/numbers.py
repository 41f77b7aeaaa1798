"""Numbers as people write them: with a decimal point or comma, perhaps in groups of thousands, or missing."""

import math
import re
from collections.abc import Iterable

from flpy._errors import InputError

MISSING = frozenset(["", "na", "nan", "n/a", "#n/a", "<na>", "null", "-", "."])
ROUNDING = 1e-9  # A negative that is smaller than this is what a subtraction left of zero.
MISSING_CODES = (-1, -9, -99)
_NUMBER = re.compile(r"[-+\u2212]?(?=[.,]?[0-9])[0-9.,]*+(?:[eEdD][-+]?[0-9]{1,3})?")
_SPACED = re.compile(r"[-+]?[0-9]{1,3}(?:[ \xa0\u202f'][0-9]{3})+(?:[.,][0-9]+)?")
_GROUPED = {
    group: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for group, mark in (",.", ".,")
}


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _SPACED.fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING


def whole_number(cell: str) -> int | None:
    """Such as 2020, or 2020.0 from a spreadsheet, or 2.02e+03 from NumPy."""
    if re.fullmatch(r"[-+]?[0-9](?:\.[0-9]{1,20})?[eE]\+0[0-9]", cell):
        return int(float(cell)) if float(cell).is_integer() else None
    found = re.fullmatch(r"([-+]?[0-9]{1,18})(?:[.,]0*)?", cell)
    return int(found[1]) if found else None


def decimal_mark(cells: Iterable[tuple[int, str]], likely: str = "") -> str:
    """The one mark of a file, from its cells with their lines. `likely` settles a file that has only such as 1,234."""
    proven: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    has_groups, digits = False, set[int]()
    for line, cell in cells:
        if "." in proven and "," not in cell and cell.count(".") < 2:  # It could show nothing new.
            continue
        marks = [each for each in ".," if each in cell]
        if not marks and cell.isdecimal() and not (len(cell) == 4 and "1800" <= cell <= "2200"):  # Years never group.
            digits.add(len(cell))
        if marks and is_number(cell):
            group = next((each for each in marks if _GROUPED[each].fullmatch(cell)), None)
            if group and len(marks) == cell.count(group) == 1:
                doubtful.setdefault(group, (line, cell))
            else:
                has_groups |= bool(group)
                proven.setdefault(_other(group) if group else marks[0], (line, cell))
    mark = next(iter(proven), None) or ("," if likely == "," and "." not in doubtful else ".")
    if clash := proven.get(_other(mark)):
        problem = f"has {clash[1]}, but line {proven[mark][0]} has {proven[mark][1]}; use one decimal mark throughout"
        raise InputError(problem, f"line {clash[0]}")
    # Among semicolons and whole numbers under 1000, a point may well part thousands.
    is_open = likely == "," and not proven and max(digits, default=0) < 4
    if (clash := doubtful.get(_other(mark)) or (doubtful.get(".") if is_open else None)) and not has_groups:
        cure = "save the file with decimal points, and no separators of thousands"
        raise InputError(f"{clash[1]} could be in thousands or have decimals; {cure}", f"line {clash[0]}")
    return mark


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def to_number(cell: str, mark: str, line: int, name: str = "") -> float:
    """NaN for a blank or a word for missing."""
    if mark == "." and len(cell) < 30 and cell.isascii() and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    if cell.lower() in MISSING:
        return math.nan
    text = cell.replace("\u2212", "-")
    if _SPACED.fullmatch(text) or _GROUPED[_other(mark)].fullmatch(text):
        text = re.sub(rf"[ \xa0\u202f'{_other(mark)}]", "", text)
    try:
        value = float(text.replace(mark, ".").lower().replace("d", "e")) if is_number(cell) else math.inf
    except ValueError:
        value = math.inf
    if math.isinf(value):
        subject = f"{name} is {cell[:40]!r}, which" if name else repr(cell[:40])
        raise InputError(f"{subject} is not a number; correct it, or write NA if it is missing", f"line {line}")
    return value

"""InterCatch's exports: Lowestoft tables with a catch category, a line of units, and commas between thousands."""

import itertools
import re
from typing import NamedTuple

_CATEGORY = re.compile(r'[\s"#]*catch category[\s"]*:[\s",;]*([^",;\t]*)', re.IGNORECASE)
_UNIT = re.compile(r'[\s"]*in[\s",;]+([a-z0-9][a-z0-9 ]*?)[\s",;]*', re.IGNORECASE)
_LAYOUT = re.compile(r'[\s"]*[1235](?:\.0*)?[\s",;]*(?:#.*)?')
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?")
# For each catch category, the variables of the codes 1, 2 and 3.
_VARIABLES = {
    "all": ("reported_catch", "catch_numbers", "catch_weight"),
    "landings": ("reported_landings", "landings_numbers", "landings_weight"),
    "discards": ("reported_discards", "discards_numbers", "discards_weight"),
}
_SINGLE_FISH = ("numbers", "number")


class Export(NamedTuple):
    """`text` is that of a plain Lowestoft table, with each line where it was. Another table has nothing more."""

    text: str
    category: str | None = None
    unit: str | None = None
    stock: str | None = None


def as_lowestoft(text: str) -> Export:
    if "category" not in text.lower() and "in" not in text.partition("\n")[2].lower():
        return Export(text)
    lines = text.split("\n")
    filled = [number for number, line in enumerate(lines[:60]) if line.strip(" \t,;") and line[0] != "#"]
    category = next((found[1].strip() for line in lines[:60] if (found := _CATEGORY.match(line))), None)
    below = (lines[number] for above, number in itertools.pairwise(filled) if _CATEGORY.match(lines[above]))
    stock = next((line.strip(' \t\r",;') for line in below if re.search("[A-Za-z]", line)), None)
    for above, number in itertools.pairwise(filled):
        if _LAYOUT.fullmatch(lines[above]) and (found := _UNIT.fullmatch(lines[number])):
            unit = "fish" if found[1].lower() in _SINGLE_FISH else found[1]
            rows = _without_grouping(lines[number + 1 :]) if category is not None else lines[number + 1 :]
            return Export("\n".join([*lines[:number], "", *rows]), category, unit, stock)
    return Export(text, category, stock=stock)


def _without_grouping(rows: list[str]) -> list[str]:
    """Commas part thousands only if every one of them can. Otherwise a spreadsheet has made them something else."""
    words = [word for row in rows for word in row.partition("#")[0].replace('"', " ").split() if "," in word]
    if not all(_GROUPED.fullmatch(word) for word in words):
        return rows
    return [row.replace(",", "") for row in rows]


def variable_of(category: str, code: int) -> str | None:
    """None for a category that a stock has no place for, such as landings below the minimum size."""
    names = _VARIABLES.get(category.lower())
    return names[code - 1] if names and code in (1, 2, 3) else None

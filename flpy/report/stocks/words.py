"""Headings and numbers as a reader of advice expects them: in words, with units."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from flpy.report.blocks import Cell, Table
from flpy.summaries.style import LABELS

HEADINGS = LABELS | {
    "year": "Year",
    "option": "Basis",
    "landings": "Landings (t)",
    "discards": "Discards (t)",
    "allowed_catch": "Allowed catch (t)",
    "fleet": "Fleet",
    "risk": "Risk of SSB below Blim",
    "run": "Run",
    "converged": "Converged",
    "rise": "Rise of the negative log-likelihood",
    "check": "Check",
    "value": "Value",
    "wanted": "Wanted",
    "passed": "Passed",
}
_OF_F = ("fbar", "f")
_SHARES = ("risk", "tac_risk")
_CHANGES = ("ssb_change", "tac_change")
_ENDS = ("_low", "_high")


def amount(value: float) -> str:
    """Whole numbers from 100 up, and three figures below."""
    if not math.isfinite(value):
        return "-"
    if value and not 1e-4 <= abs(value) < 1e12:
        return f"{value:.2e}"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def rate(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 100 else amount(value)


def change(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:+,.1%}" if abs(share) >= 5e-4 else "0%"


def as_ices_rounds(value: float) -> str:
    """To three significant figures if the first is 1, and otherwise to two."""
    figures = 3 if f"{abs(value):.12e}".startswith("1") else 2
    text = f"{value:.{figures - 1}e}"
    if not value or text.lstrip("-").startswith("1"):
        figures = 3
    exponent = int(text.partition("e")[2])
    return f"{float(text):.{max(figures - 1 - exponent, 0)}f}"


def in_words(name: str) -> str:
    """For a name that no table here knows, such as one that a user's rule records."""
    return capital(name.replace("_", " "))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def text_of(column: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    if column in _SHARES:
        return f"{value:.1%}"
    if column in _CHANGES:
        return change(value)
    if column == "rise":
        return rate(round(value, 3) + 0.0)
    return rate(value) if column in _OF_F else amount(value)


def worded(title: str, frame: pd.DataFrame, headings: Mapping[str, str] | None = None, note: str = "") -> Table:
    """A value's `_low` and `_high` follow it in its own cell."""
    names = [name for name in map(str, frame) if not (name.endswith(_ENDS) and name.rpartition("_")[0] in frame)]
    rows = [[_cell(name, row) for name in names] for row in frame.to_dict("records")]
    known = HEADINGS | dict(headings or {})
    text = [place for place, name in enumerate(names) if not place or not pd.api.types.is_numeric_dtype(frame[name])]
    return Table(title, [known.get(name) or in_words(name) for name in names], rows, text=text, note=note)


def _cell(name: str, row: Mapping[Any, Any]) -> str | Cell:
    ends = [row.get(name + end, math.nan) for end in _ENDS]
    if pd.isna(ends[0]) or pd.isna(ends[1]) or text_of(name, ends[0]) == text_of(name, ends[1]):
        return text_of(name, row[name])
    if abs(ends[0]) < 1e-4 <= abs(row[name]):
        ends[0] = 0.0
    return Cell(text_of(name, row[name]), " to ".join(text_of(name, end) for end in ends))

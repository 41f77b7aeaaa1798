"""The pieces that a page is made of, and how their numbers are written."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import pandas as pd

_SHARES = ("risk", "tac_risk", "ssb_change", "tac_change", "prob1", "prob3", "low_ssb", "high_f", "both")


@attrs.frozen
class Table:
    """The `marked` cells, by row and column, stand out. The columns in `text` hold words rather than numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: frozenset[tuple[int, int]] = frozenset()
    text: Sequence[int] = (0,)
    note: str = ""


@attrs.frozen
class Picture:
    image: str
    caption: str
    numbers: Table | None


@attrs.frozen
class Section:
    """Its parts follow in the order of the fields. The `folded` tables are shown on request, and in print."""

    title: str
    text: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    folded: Sequence[Table] = ()
    level: int = 2


def table_of(title: str, frame: pd.DataFrame) -> Table:
    rows = [[_cell(str(name), value) for name, value in row.items()] for row in frame.to_dict("records")]
    text = [place for place, name in enumerate(frame) if not place or not pd.api.types.is_numeric_dtype(frame[name])]
    return Table(title, [str(name) for name in frame.columns], rows, text=text)


def _cell(column: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if pd.isna(value):
        return "-"
    if not isinstance(value, float):
        return str(value)
    if column in _SHARES:
        return f"{value:.1%}"
    if value and not 0.01 <= abs(value) < 1e12:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 100 or not value else f"{value:.3f}"


def tonnes(value: float) -> str:
    """Three significant digits, as the simulation supports no more."""
    if math.isnan(value):
        return "-"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def listed(names: Sequence[str], most: int = 12) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

"""The pieces that a page is made of, and how their numbers are written."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import pandas as pd

from flpy.report.markup import Markup

_SHARES = ("risk", "tac_risk", "ssb_change", "tac_change", "prob1", "prob3", "low_ssb", "high_f", "both")


@attrs.frozen
class Cell:
    """A cell with more than text: a smaller `detail`, such as a range, and a `hint` under the pointer.

    The `tone` is a class of the page's style, such as 'yes' or 'no'. A reader's sorting goes by `order`.
    """

    text: str
    detail: str = ""
    tone: str = ""
    order: float | None = None
    hint: str = ""
    swatch: str = ""  # A colour to show before the text.

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


@attrs.frozen
class Table:
    """The `marked` cells, by row and column, stand out. The columns in `text` hold words rather than numbers.

    If rows are procedures, `items` has their numbers, and the reader can sort, filter and pick them.
    """

    title: str
    headings: Sequence[str | Cell]
    rows: Sequence[Sequence[str | Cell]]
    marked: frozenset[tuple[int, int]] = frozenset()
    text: Sequence[int] = (0,)
    note: str = ""
    items: Sequence[int] = ()

    def plain(self) -> tuple[str, list[str], list[list[str]]]:
        """The title, the headings and the rows, as a terminal shows them."""
        return self.title, list(map(str, self.headings)), [list(map(str, row)) for row in self.rows]


@attrs.frozen
class Picture:
    """A drawn chart. One that is `wide`, as small multiples are, takes the page's whole width."""

    image: Markup
    caption: str
    numbers: Table | None = None
    wide: bool = False


@attrs.frozen
class Section:
    """Its parts follow in the order of the fields. The `folded` tables are shown on request, and in print.

    `more` is for what the others cannot hold, such as the same in another order; `flpy.report.page` makes it.
    """

    title: str
    text: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    folded: Sequence[Table] = ()
    level: int = 2
    more: Sequence[Markup] = ()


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

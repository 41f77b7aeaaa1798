"""What all plots share: their result, their axes and their colours."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREEN = COLOURS[:3]
GREY = "#666666"


@attrs.frozen(eq=False, repr=False)
class Plot:
    """The axes that were drawn on, and a `table` of the numbers that they show."""

    ax: Axes
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Plot of {self.ax.get_ylabel()} against {self.ax.get_xlabel()}: {len(self.table)} rows>"

    @property
    def figure(self) -> Figure:
        return self.ax.get_figure(root=True)  # type: ignore[return-value]


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """The given axes, or new ones from pyplot, with their labels."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").subplots()
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    for axis, label in ((ax.xaxis, xlabel), (ax.yaxis, ylabel)):
        if label.startswith(("Year", "Age")):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
            axis.set_major_formatter("{x:.0f}")
        elif label.startswith(("Risk", "Share", "Chance")):
            axis.set_major_formatter(PercentFormatter(1))
        else:
            axis.set_major_locator(MaxNLocator(5 if axis is ax.xaxis else 6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter("{x:,.10g}")
    return ax


def colours(count: int) -> Sequence[Any]:
    return COLOURS[:count] if count <= len(COLOURS) else list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[Any]) -> None:
    """Under the axes, where it hides nothing. Names are shown as they are, also those with `$` or a leading `_`."""
    labels = [str(name) if len(str(name)) <= 40 else f"{str(name)[:39]}…" for name in names]
    columns = max(1, min(len(labels), 56 // (max(map(len, labels), default=0) + 7)))
    options: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, -0.16),
        "frameon": False,
        "fontsize": "small",
    }
    box = ax.legend(handles, [" "] * len(labels), ncols=columns, **options)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def mark(ax: Axes, label: str, *, x: float | None = None, y: float | None = None) -> None:
    """A reference point, as a dashed line with its name."""
    style: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": "--"}
    text: dict[str, Any] = {"textcoords": "offset points", "fontsize": "small", "parse_math": False}
    if y is not None:
        ax.axhline(y, **style)
        ax.annotate(label, (1, y), (3, 0), ax.get_yaxis_transform(), va="center", **text)
    if x is not None:
        ax.axvline(x, **style)
        ax.annotate(label, (x, 1), (2, -2), ax.get_xaxis_transform(), va="top", rotation=90, **text)

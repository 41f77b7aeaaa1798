"""What all plots share: their result, their axes and their colours."""

import base64
import html
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from flpy.objects.display import as_html
from flpy.summaries.style import COLOURS, GREY, colours, short
from flpy.summaries.wording import is_share

MOST_NAMED = 30
DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vPX"


@attrs.frozen(eq=False, repr=False)
class Plot:
    """The axes that were drawn on, and a `table` of the numbers that they show."""

    ax: Axes
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Plot of {self.ax.get_ylabel()} against {self.ax.get_xlabel()}: {len(self.table)} rows>"

    def _repr_html_(self) -> str:
        image = f'<img src="{as_image(self.figure)}" alt="{html.escape(repr(self))}" style="max-width: 100%">'
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(self.figure)  # The notebook would else show it a second time.
        return f"{image}<details><summary>Table</summary>{as_html(self, {'Numbers': self.table})}</details>"

    @property
    def figure(self) -> Figure:
        return self.ax.get_figure(root=True)  # type: ignore[return-value]


def as_image(figure: Figure) -> str:
    """An SVG as a data address. Its text is left to the browser, which has more alphabets than matplotlib's font."""
    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "flpy"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="svg", dpi=160, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def axes(ax: Axes | None, xlabel: str, ylabel: str, title: Sequence[Any] = ()) -> Axes:
    """The given axes, or new ones from pyplot, with their labels. The parts of the `title` say what was chosen."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").subplots()
    ax.set_xlabel(short(xlabel, 60), parse_math=False)
    ax.set_ylabel(short(ylabel, 60), parse_math=False)
    if title:
        heading = short(", ".join(map(str, title)), 52)
        ax.set_title(heading, loc="left", y=1, fontsize="small", color=GREY, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    for axis, label in ((ax.xaxis, xlabel), (ax.yaxis, ylabel)):
        if label.startswith(("Year", "Age")):
            axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
            axis.set_major_formatter("{x:.0f}")
        else:
            axis.set_major_locator(MaxNLocator(5 if axis is ax.xaxis else 6, steps=[1, 2, 2.5, 5, 10]))
            is_percent = label.startswith(("Risk", "Share", "Chance"))
            axis.set_major_formatter(_percent if is_percent else "{x:,.10g}")
    return ax


def _percent(share: float, _: Any) -> str:
    return f"{round(100 * share, 8):g}%"


def in_percent(axis: Axis, units: str) -> None:
    """If those are the units of a share."""
    if is_share(units):
        axis.set_major_formatter(_percent)


def line_styles(count: int, points: int = 2) -> list[dict[str, Any]]:
    """Where there are so many lines that neighbours have like colours, they differ in their dashes."""
    dashes = DASHES if count > len(COLOURS) else DASHES[:1]
    dot = {"marker": "o"} if points == 1 else {}
    return [{"color": each, "linestyle": dashes[n % len(dashes)], **dot} for n, each in enumerate(colours(count))]


def point_styles(count: int) -> list[dict[str, Any]]:
    return [{"color": each, "marker": MARKERS[n % len(MARKERS)]} for n, each in enumerate(colours(count))]


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[Any]) -> None:
    """Under the axes, where it hides nothing. Names are shown as they are, also those with `$` or a leading `_`.

    Of very many, an even selection is named.
    """
    kept = np.unique(np.linspace(0, len(names) - 1, len(names) if len(names) <= MOST_NAMED else 12).round()).astype(int)
    labels = [short(names[each]) for each in kept]
    options: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.44, 0),
        "bbox_transform": ax.transAxes + ScaledTranslation(0, -0.45, ax.figure.dpi_scale_trans),
        "frameon": False,
        "fontsize": "small",
        "columnspacing": 1.0,
        "handletextpad": 0.5,
        "title": f"{len(kept)} of {len(names)} are named" if len(kept) < len(names) else None,
        "title_fontsize": "small",
    }
    box = ax.legend([handles[each] for each in kept], [" "] * len(labels), ncols=legend_columns(labels), **options)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def legend_columns(labels: Sequence[str]) -> int:
    """The most that fit in the width of a small plot."""
    widths = np.array([len(label) + 6 for label in labels])
    fitting = [n for n in range(1, len(labels) + 1) if sum(each.max() for each in np.array_split(widths, n)) <= 62]
    return max(fitting, default=1)


def height_for_rows(count: int) -> float:
    """The inches that a plot needs beyond the usual, for so many labels on its upright axis."""
    return 0.4 * max(0, count - 12)


def from_zero(ax: Axes, *, top: float = 0) -> None:
    ax.set_ylim(0, max(ax.get_ylim()[1], top))


def bubbles(ax: Axes, x: Any, y: Any, area: Any, **style: Any) -> Any:
    """An `area` of 1 about fills a cell of the grid of years and ages."""
    width = np.clip(min(420 / (np.ptp(x) + 1), 170 / (np.ptp(y) + 1)), 5, 18)
    ax.set_ylim(np.min(y) - 0.7, np.max(y) + 0.7)
    return ax.scatter(x, y, np.asarray(area) * width**2, rasterized=True, linewidths=0.6, **style)


def mark(ax: Axes, label: str, *, x: float | None = None, y: float | None = None, height: float = 1) -> None:
    """A reference point, as a dashed line with its name. That of an upright line hangs from a `height` in the axes."""
    style: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": "--"}
    text: dict[str, Any] = {"textcoords": "offset points", "fontsize": "small", "parse_math": False}
    if y is not None:
        ax.axhline(y, **style)
        ax.annotate(label, (1, y), (3, 0), ax.get_yaxis_transform(), va="center", **text)
    if x is not None:
        ax.axvline(x, **style)
        ax.annotate(label, (x, height), (2, -2), ax.get_xaxis_transform(), va="top", rotation=90, **text)

"""The fleets or the areas of one run, side by side."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from flpy.objects.results import Results
from flpy.plots.canvas import Plot, axes, from_zero, height_for_rows, legend, line_styles
from flpy.summaries import runs
from flpy.summaries.futures import RANGE, breakdown_tables
from flpy.summaries.style import COLOURS, GREY, short

_FILLED = 0.85  # The share of a strip's height that its highest value reaches.


def breakdown(
    results: Results,
    ax: Axes | None = None,
    *,
    variable: str = "catch_by_fleet",
    scenario: str | None = None,
    procedure: str | None = None,
) -> Plot:
    """The median and the middle 90% of each fleet or area, by year.

    Up to six share one scale. More get a strip each, which runs from zero to the number on its right.
    """
    run = runs.choose_run(results, scenario, procedure)
    parts = breakdown_tables(results, variable, run)

    is_own_figure = ax is None
    ax = axes(ax, "Year", runs.label_of(results, variable), runs.title_of(results, *run))
    if len(parts) <= len(COLOURS):
        _on_one_scale(ax, parts)
    else:
        _in_strips(ax, parts)
    plot = Plot(ax, pd.concat(parts.values(), ignore_index=True))
    if is_own_figure:
        plot.figure.set_figheight(plot.figure.get_figheight() + height_for_rows(len(parts)))
    return plot


def _draw(ax: Axes, part: pd.DataFrame, style: dict[str, Any]) -> Any:
    edge = 0 if len(part) > 1 else 8  # One year has no width to fill.
    ax.fill_between(part["year"], part["p5"], part["p95"], color=style["color"], alpha=0.15, linewidth=edge)
    return ax.plot(part["year"], part["median"], linewidth=1.3, zorder=3, **style)[0]


def _on_one_scale(ax: Axes, parts: dict[str, pd.DataFrame]) -> None:
    styles = line_styles(len(parts), max(map(len, parts.values())))
    lines = [_draw(ax, part, style) for part, style in zip(parts.values(), styles, strict=True)]
    if ax.dataLim.y0 >= 0:
        from_zero(ax)
    legend(ax, lines, list(parts))


def _in_strips(ax: Axes, parts: dict[str, pd.DataFrame]) -> None:
    """A small fleet shows as well as a large one, and so does an effort in other units."""
    floors = np.arange(len(parts))[::-1]
    for floor, part in zip(floors, parts.values(), strict=True):
        levels = part[list(RANGE)]
        lowest, highest = min(0, levels.min().min()), max(0, levels.max().max())
        scaled = floor + _FILLED * (levels - lowest) / (highest - lowest or 1)
        _draw(ax, scaled.assign(year=part["year"]), line_styles(1, len(part))[0])
        ax.axhline(floor, color="#cccccc", linewidth=0.6)
        scale = f"{_rounded(lowest)} to\n" * bool(lowest) + _rounded(highest)
        place = ax.get_yaxis_transform()
        ax.text(1.01, floor + _FILLED / 2, scale, transform=place, va="center", fontsize="x-small", color=GREY)
    ax.set_ylim(0, len(parts))
    ax.set_yticks(floors + _FILLED / 2, [short(label, 16) for label in parts], fontsize="small", parse_math=False)
    ax.tick_params(axis="y", length=0)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"

"""Procedures as lines or points. A few are all named. Many share their family's colour, and some are labelled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from flpy.dynamics import Array
from flpy.objects.results import Results
from flpy.plots.canvas import DASHES, MARKERS, legend
from flpy.summaries.labels import spread
from flpy.summaries.procedures import Procedures, procedures_of
from flpy.summaries.style import short

_MOST_IN_LEGEND = 10
_LINE = 0.06  # The height of a label, as a share of the axes'.


def draw_lines(ax: Axes, results: Results, years: Array, series: Mapping[str, Array]) -> None:
    procedures = procedures_of(results)
    lines = {}
    for name, values in series.items():
        number, place = _places(procedures, name)
        style: dict[str, Any] = {"marker": "o"} if years.size == 1 else {}
        style["linestyle"] = DASHES[place % len(DASHES)] if len(series) <= _MOST_IN_LEGEND else "-"
        (lines[number],) = ax.plot(years, values, color=procedures.colours[number], linewidth=1.2, **style)
    _name(ax, procedures, lines)


def draw_points(ax: Axes, results: Results, places: pd.DataFrame) -> None:
    """`places` has an x and a y for each procedure."""
    procedures = procedures_of(results)
    points = {}
    for name, (x, y) in zip(places.index, places.to_numpy(), strict=True):
        number, place = _places(procedures, name)
        marker = MARKERS[place % len(MARKERS)] if len(places) <= _MOST_IN_LEGEND else "o"
        (points[number],) = ax.plot([x], [y], marker, color=procedures.colours[number], zorder=3, clip_on=False)
    _name(ax, procedures, points)


def _places(procedures: Procedures, name: str) -> tuple[int, int]:
    """Among all the procedures, and within its family."""
    number = procedures.names.index(name)
    return number, next(each.members.index(number) for each in procedures.families if number in each.members)


def _name(ax: Axes, procedures: Procedures, drawn: Mapping[int, Any]) -> None:
    if len(drawn) <= _MOST_IN_LEGEND:
        legend(ax, list(drawn.values()), [procedures.names[each] for each in drawn])
        return
    families = {each.name: own for each in procedures.families if (own := [n for n in each.members if n in drawn])}
    if len(families) > 1:
        legend(ax, [drawn[members[0]] for members in families.values()], list(families))
    ends = {number: line.get_xydata()[-1] for number, line in drawn.items()}
    labelled = [number for members in families.values() for number in _outermost(members, ends)][:_MOST_IN_LEGEND]
    low, high = ax.get_ylim()
    wanted = [(ends[each][1] - low) / (high - low) for each in labelled]
    for number, height in zip(labelled, spread(wanted, [_LINE] * len(wanted), 0, 1), strict=True):
        ax.annotate(
            short(procedures.labels[number], 24),
            tuple(ends[number]),
            (1.03, height),
            textcoords="axes fraction",
            va="center",
            fontsize="small",
            color=procedures.colours[number],
            parse_math=False,
            arrowprops={"arrowstyle": "-", "color": "#999999", "linewidth": 0.5, "relpos": (0, 0.5), "shrinkB": 0},
        )


def _outermost(members: Sequence[int], ends: Mapping[int, Array]) -> list[int]:
    """Those that end highest and lowest."""
    known = sorted((each for each in members if np.isfinite(ends[each]).all()), key=lambda each: ends[each][1])
    return list(dict.fromkeys(known[-1:] + known[:1]))

"""A fit beside its refits."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from flpy.analysis.retrospective import Retrospective
from flpy.objects.fit import quantities_in
from flpy.plots.canvas import Plot, axes, legend, line_styles, mark
from flpy.plots.fits import draw_estimate, limit_estimates
from flpy.summaries.runs import choose
from flpy.summaries.style import BLUE, LABELS

_RISE_AT_95 = 1.92


def _beside(ax: Axes, whole: pd.DataFrame, others: Mapping[str, pd.DataFrame], variable: str) -> None:
    lines = [draw_estimate(ax, whole, variable, "black")]
    for each, style in zip(others.values(), line_styles(len(others)), strict=True):
        lines += ax.plot(each["year"], each[variable], linewidth=1.1, marker="o", markersize=4, markevery=[-1], **style)
    limit_estimates(ax, whole, variable, *(each[variable].max() for each in others.values()))
    legend(ax, lines, ["All data", *others])


def retrospective(peeled: Retrospective, ax: Axes | None = None, *, variable: str = "ssb") -> Plot:
    """Each peel's 'ssb', 'fbar' or 'recruitment' over the whole fit's interval, from 15 years before the first ends."""
    table = peeled.table[
        [
            "peel",
            "year",
            *(choose(variable, quantities_in(peeled.table), "variable") + end for end in ("", "_low", "_high")),
        ]
    ]
    table = table[table["year"] >= table.groupby("peel")["year"].max().min() - 15].reset_index(drop=True)
    ax = axes(ax, "Year", LABELS[variable], [f"Mohn's rho {peeled.mohn_rho()[variable]:.3f}"])
    peels = {f"To {each['year'].max()}": each for peel, each in table.groupby("peel") if peel}
    _beside(ax, table[table["peel"] == 0], peels, variable)
    return Plot(ax, table)


def leave_one_out(table: pd.DataFrame, ax: Axes | None = None, *, variable: str = "ssb") -> Plot:
    """The summaries of fits `without` each index. That name is empty for the whole fit."""
    ax = axes(ax, "Year", LABELS[variable])
    others = {f"Without {name!s}": each for name, each in table.groupby("without", sort=False) if name}
    _beside(ax, table[table["without"] == ""], others, variable)
    return Plot(ax, table[["without", "year", variable]])


def profile(table: pd.DataFrame, ax: Axes | None = None, *, parameter: str) -> Plot:
    """The rise of the negative log-likelihood, from the table of `flpy.profile`."""
    ax = axes(ax, parameter, "Rise of negative log-likelihood")
    ax.plot(table["value"], table["rise"], color=BLUE, marker="o", markersize=4)
    mark(ax, "95%", y=_RISE_AT_95)
    return Plot(ax, table)

"""A fit beside its refits."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from flpy.analysis.retrospective import Retrospective
from flpy.objects.fit import quantities_in
from flpy.plots.canvas import Plot, axes, legend, line_styles
from flpy.plots.fits import draw_estimate, limit_estimates
from flpy.summaries.runs import choose
from flpy.summaries.style import LABELS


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

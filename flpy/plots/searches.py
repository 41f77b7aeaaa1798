"""What a search has found."""

from matplotlib.axes import Axes

from flpy._errors import InputError
from flpy.analysis.tuned import Tuned
from flpy.objects.objectives import SHARES, amount
from flpy.plots.canvas import Plot, axes, in_percent, legend, mark
from flpy.summaries.searches import ANSWER, fresh_runs, marked_limits
from flpy.summaries.style import BLUE
from flpy.summaries.wording import axis_label


def frontier(tuned: Tuned, ax: Axes | None = None) -> Plot:
    """The best catch that a search found at each risk, its other trials, and its runs on fresh replicates.

    Bars are two Monte Carlo errors. The axes leave out the trials that are far from the frontier.
    """
    if tuned.trade_off is None or tuned.confirmation is None:
        raise InputError("only a search under one or more limits has a frontier")
    x, y = tuned.trade_off
    table, trials = tuned.frontier, tuned.table
    ax = axes(ax, *(axis_label(tuned.objectives[name].statistic, tuned.units[name]) for name in (x, y)))
    in_percent(ax.xaxis, tuned.units[x])
    in_percent(ax.yaxis, tuned.units[y])
    shown = {"Frontier": ax.plot(table[x], table[y], "o-", color=BLUE, markersize=4)[0]}
    for name, (rows, colour) in fresh_runs(tuned).items():
        bars = (2 * rows[f"{y}_error"], 2 * rows[f"{x}_error"])
        marker = "D" if name == ANSWER else "." if rows["meets"].all() else "X"
        shown[name] = ax.errorbar(rows[x], rows[y], *bars, marker, color=colour, elinewidth=0.8, zorder=4).lines[0]
    for limit in marked_limits(tuned):
        mark(ax, amount(limit, tuned.units[x]), x=limit, height=0.25)
    ax.margins(0.08, 0.15)
    left, right = ax.get_xlim()
    ax.set(xlim=(max(left, 0) if tuned.units[x] in SHARES else left, right), ylim=ax.get_ylim())
    others = trials[~trials["on_frontier"]]
    shown["Other trials"] = ax.plot(others[x], others[y], ".", color="#aaaaaa", zorder=1)[0]
    legend(ax, list(shown.values()), list(shown))
    return Plot(ax, table)

"""Yield, SSB and risk against F in the long term, with the reference points that come of them."""

import math

from matplotlib.axes import Axes

from flpy.analysis.reference_points import ReferencePoints
from flpy.plots.canvas import Plot, axes, from_zero, legend, mark
from flpy.plots.futures import RISK, mark_accepted_risk
from flpy.summaries.style import BLUE, LABELS

_TARGET = "Target Fbar (per year)"
_MARKED = {"fmsy": ("FMSY", "#D55E00", "-"), "fp05": ("Fp.05", "#009E73", "--"), "flim": ("Flim", "black", ":")}


def _finish(ax: Axes, points: ReferencePoints, shown: dict[str, object]) -> None:
    """The Fs are named in the legend, as they often lie too close together for labels."""
    for name, (label, colour, dashes) in _MARKED.items():
        if math.isfinite(value := points.values.get(name, math.nan)):
            shown[f"{label} {value:.3f}"] = ax.axvline(value, color=colour, linestyle=dashes, linewidth=1.1)
    ax.set_xlim(left=0)
    legend(ax, list(shown.values()), list(shown))


def _band(points: ReferencePoints, ax: Axes | None, name: str, label: str) -> Plot:
    table, ax = points.by_f[["fbar", name, f"{name}_low", f"{name}_high"]], axes(ax, _TARGET, label)
    (median,) = ax.plot(table["fbar"], table[name], color=BLUE)
    band = ax.fill_between(
        table["fbar"], table[f"{name}_low"], table[f"{name}_high"], color=BLUE, alpha=0.15, linewidth=0
    )
    from_zero(ax)
    _finish(ax, points, {"Median": median, "90%": band})
    return Plot(ax, table)


def yield_by_f(points: ReferencePoints, ax: Axes | None = None) -> Plot:
    """The median yield and the middle 90% of years, against the target F."""
    return _band(points, ax, "yield", "Yield (t)")


def ssb_by_f(points: ReferencePoints, ax: Axes | None = None) -> Plot:
    """The same for SSB."""
    plot = _band(points, ax, "ssb", LABELS["ssb"])
    mark(plot.ax, "Blim", y=points["blim"])
    return plot


def risk_by_f(points: ReferencePoints, ax: Axes | None = None) -> Plot:
    """The share of years with SSB below Blim, against the target F. Flim comes of another run, without advice error."""
    table, ax = points.by_f[["fbar", "risk"]], axes(ax, _TARGET, RISK)
    ax.plot(table["fbar"], table["risk"], color=BLUE)
    mark_accepted_risk(ax)
    _finish(ax, points, {})
    return Plot(ax, table)

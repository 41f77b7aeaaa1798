"""An assessment's estimates, and how well they fit. Its `residuals` table can be given, to save making it again."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from flpy._errors import InputError
from flpy.objects.fit import Fit, quantities_in
from flpy.plots.canvas import Plot, axes, bubbles, from_zero, legend, line_styles, mark
from flpy.summaries.fits import selection_by_span
from flpy.summaries.runs import choose
from flpy.summaries.style import BLUE, GREY, LABELS, RED, colours


def estimates(
    fit: Fit, ax: Axes | None = None, *, variable: str = "ssb", references: Mapping[str, float] | None = None
) -> Plot:
    """'ssb', 'fbar' or 'recruitment' by year, with its 95% interval. `references`, such as Blim, are marked by name."""
    names = [choose(variable, quantities_in(fit.data), "variable") + end for end in ("", "_low", "_high")]
    table, ax = fit.summary()[["year", *names]], axes(ax, "Year", LABELS[variable])
    draw_estimate(ax, table, variable)
    for name, level in (references or {}).items():
        mark(ax, name, y=level)
    limit_estimates(ax, table, variable, *(references or {}).values())
    return Plot(ax, table)


def draw_estimate(ax: Axes, table: pd.DataFrame, variable: str, colour: str = BLUE) -> Line2D:
    low, high = table[f"{variable}_low"], table[f"{variable}_high"]
    ax.fill_between(table["year"], low, high, color=colour, alpha=0.18, linewidth=0)
    return ax.plot(table["year"], table[variable], color=colour)[0]


def limit_estimates(ax: Axes, table: pd.DataFrame, variable: str, *included: float) -> None:
    """An interval that the data do not bound runs off the plot, rather than flattening it."""
    highest = table[variable].max()
    top = np.nanmax([highest, min(table[f"{variable}_high"].max(), 2.5 * highest), *included])
    ax.set_ylim(0, 1.05 * top or 1)


def _fleet(fit: Fit, fleet: str | None, residuals: pd.DataFrame | None) -> tuple[str, pd.DataFrame]:
    table = fit.residuals() if residuals is None else residuals
    fleet = choose(fleet, table["fleet"].unique().tolist(), "fleet")
    return fleet, table[table["fleet"] == fleet].reset_index(drop=True)


def residual_bubbles(
    fit: Fit, ax: Axes | None = None, *, fleet: str | None = None, residuals: pd.DataFrame | None = None
) -> Plot:
    """The standardised residuals of the catch or an index, by year and age. A bubble's area is the residual's size.

    Runs of one sign along a year, an age or a cohort speak against the model. An index of biomass gets bars.
    """
    fleet, table = _fleet(fit, fleet, residuals)
    known = table[np.isfinite(table["residual"])]
    if known.empty:
        raise InputError(f"'{fleet}' has no residuals")
    is_above = (known["residual"] > 0).to_numpy()
    if known["age"].isna().all():
        ax = axes(ax, "Year", "Residual (standard deviations)", [fleet])
        ax.bar(known["year"], known["residual"], color=np.where(is_above, BLUE, RED))
        ax.axhline(0, color="black", linewidth=0.8)
        return Plot(ax, table)
    ax = axes(ax, "Year", "Age", [fleet])
    style = {"facecolors": np.where(is_above, f"{BLUE}b0", "#ffffff00"), "edgecolors": np.where(is_above, BLUE, RED)}
    area = known["residual"].abs().to_numpy() / 2.5
    drawn = bubbles(ax, known["year"].to_numpy(), known["age"].to_numpy(float), area, **style)
    size = np.sqrt(drawn.get_sizes().max() / max(known["residual"].abs().max(), 1e-12) * 2)
    keys = [
        Line2D([], [], linestyle="", marker="o", markersize=size, color=edge, markerfacecolor=face)
        for edge, face in ((BLUE, f"{BLUE}b0"), (RED, "none"))
    ]
    legend(ax, keys, ["2 sd above the fit", "2 sd below"])
    return Plot(ax, table)


def observed_against_fitted(
    fit: Fit, ax: Axes | None = None, *, fleet: str | None = None, residuals: pd.DataFrame | None = None
) -> Plot:
    """The catch or an index against the model's values, on log scales, coloured by age. Zeros are only in the table."""
    fleet, table = _fleet(fit, fleet, residuals)
    known = table[(table["observed"] > 0) & (table["fitted"] > 0)]
    if known.empty:
        raise InputError(f"'{fleet}' has no values above zero")
    units = "index" if fleet in fit.indices else "fish" if fleet == "tags" else "thousands"
    units = "t" if units == "thousands" and "age" not in fit.stock.data.dims else units
    ax = axes(ax, f"Fitted ({units})", f"Observed ({units})", [fleet])
    ages = dict(iter(known.groupby("age", dropna=False)))  # pandas 2 cannot count groups with a missing age.
    points = [
        ax.loglog(each["fitted"], each["observed"], "o", markersize=3, color=colour, rasterized=True)[0]
        for each, colour in zip(ages.values(), colours(len(ages)), strict=True)
    ]
    values = known[["fitted", "observed"]].to_numpy()
    ends = [values.min() / 1.3, values.max() * 1.3]
    ax.plot(ends, ends, color=GREY, linewidth=0.8)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1,) if ends[1] > 100 * ends[0] else (1, 2, 5), numticks=5))
        axis.set_major_formatter("{x:,.10g}")
    ax.minorticks_off()
    if known["age"].notna().all():
        legend(ax, points, [f"Age {age!s}" for age in ages])
    return Plot(ax, table)


def selection(fit: Fit, ax: Axes | None = None) -> Plot:
    """F at age over Fbar, as a mean for each of up to five spans of years. Years without fishing are left out."""
    means = selection_by_span(fit)
    ax = axes(ax, "Age", "Selection (F over Fbar)")
    lines = [
        ax.plot(each.index, each, marker=".", **style)[0]
        for each, style in zip(means.values(), line_styles(len(means)), strict=True)
    ]
    from_zero(ax)
    legend(ax, lines, list(means))
    return Plot(ax, pd.concat(means, names=["years", "age"]).rename("selection").reset_index())

"""A study's simulated years, and the risk in them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from flpy._errors import InputError
from flpy.objects.performance import ACCEPTED_RISK
from flpy.objects.results import Results
from flpy.objects.variables import describe_span
from flpy.plots.canvas import Plot, axes, from_zero, legend, line_styles, mark
from flpy.plots.families import draw_lines
from flpy.summaries import runs
from flpy.summaries.futures import fan_table, limits_on, risk_by_replicates_table, risk_error, years_in
from flpy.summaries.style import BLUE, GREY, RED
from flpy.summaries.wording import RISK, level_text


def mark_risk_limits(ax: Axes, limits: Sequence[float]) -> None:
    for limit in limits:
        mark(ax, level_text(limit, "probability"), y=limit)
    top = max([ax.get_ylim()[1], *(1.2 * limit for limit in limits)])
    ax.set_ylim(-0.02 * top, top)  # The axis would hide a risk of zero.


def mark_accepted_risk(ax: Axes) -> None:
    mark_risk_limits(ax, [ACCEPTED_RISK])


def fan(
    results: Results,
    ax: Axes | None = None,
    *,
    variable: str = "ssb",
    scenario: str | None = None,
    procedure: str | None = None,
    replicates: int = 3,
    fleet: str | None = None,
    area: str | None = None,
) -> Plot:
    """The median, the middle 50% and 90%, and a few single `replicates` of one run, after the stock's history.

    A variable by fleet or area needs the name of one.
    """
    if replicates < 0:
        raise InputError(f"must be at least 0, but is {replicates}", "replicates")
    run = runs.choose_run(results, scenario, procedure)
    table = fan_table(results, variable, run, replicates, fleet, area)
    years = results.data["year"].values
    past, future = table[: -years.size], table[-years.size :]

    ax = axes(ax, "Year", runs.label_of(results, variable), runs.title_of(results, *run, fleet, area))
    edge = 0 if years.size > 1 else 8  # One year has no width to fill.
    shown: dict[str, Any] = {"Median": ax.plot(years, future["median"], zorder=3, **line_styles(1, years.size)[0])[0]}
    for name, low, high, alpha in (("50%", "p25", "p75", 0.3), ("90%", "p5", "p95", 0.15)):
        shown[name] = ax.fill_between(years, future[low], future[high], color=BLUE, alpha=alpha, linewidth=edge)
    for name in future.filter(like="replicate_").columns:
        (shown["Replicates"],) = ax.plot(years, future[name], color=RED, linewidth=0.6, alpha=0.8)
    if len(past):
        (shown["History"],) = ax.plot(past["year"], past["history"], "k.-", linewidth=1.2, markersize=3)
        ax.axvline(years[0] - 0.5, color=GREY, linewidth=0.6, linestyle=":")
    _finish(ax, results, variable, run[0], [run[1]])
    legend(ax, list(shown.values()), list(shown))
    return Plot(ax, table)


def _finish(ax: Axes, results: Results, variable: str, scenario: str, procedures: Sequence[str]) -> None:
    if variable == "ssb" and (blim := runs.blim_of(results, scenario, procedures)):
        mark(ax, blim[0].replace(" ", "\n"), y=blim[1])
    if ax.dataLim.y0 >= 0:
        from_zero(ax, top=1.05 * ax.dataLim.y1 if np.isfinite(ax.dataLim.y1) else 0)


def _procedures(results: Results, procedures: str | Sequence[str] | None) -> list[str]:
    return [procedures] if isinstance(procedures, str) else list(procedures or runs.procedure_names(results))


def trajectories(
    results: Results,
    ax: Axes | None = None,
    *,
    variable: str = "ssb",
    scenario: str | None = None,
    procedures: Sequence[str] | None = None,
    fleet: str | None = None,
    area: str | None = None,
) -> Plot:
    """The median of each procedure, by year. A variable by fleet or area needs the name of one."""
    scenario, names, years = (
        runs.choose_scenario(results, scenario),
        _procedures(results, procedures),
        results.data["year"].values,
    )
    medians = {name: np.median(runs.load(results, variable, scenario, name, fleet, area), axis=0) for name in names}
    table = pd.concat(
        [pd.DataFrame({"procedure": name, "year": years, "median": each}) for name, each in medians.items()],
        ignore_index=True,
    )
    ax = axes(ax, "Year", runs.label_of(results, variable), runs.title_of(results, scenario, "Medians", fleet, area))
    draw_lines(ax, results, years, medians)
    _finish(ax, results, variable, scenario, names)
    return Plot(ax, table)


def risk_by_year(
    results: Results, ax: Axes | None = None, *, scenario: str | None = None, procedures: Sequence[str] | None = None
) -> Plot:
    """The share of replicates with SSB below Blim, by year and procedure."""
    scenario, years = runs.choose_scenario(results, scenario), results.data["year"].values
    risks = {name: runs.risks(results, scenario, name) for name in _procedures(results, procedures)}
    table = pd.concat(
        [pd.DataFrame({"procedure": name, "year": years, "risk": each}) for name, each in risks.items()],
        ignore_index=True,
    )
    table["mc_error"] = risk_error(table["risk"], results.data.sizes["replicate"])
    ax = axes(ax, "Year", RISK, runs.title_of(results, scenario))
    draw_lines(ax, results, years, risks)
    mark_risk_limits(ax, limits_on(results, "prob3", scenario))
    return Plot(ax, table)


def risk_by_replicates(
    results: Results,
    ax: Axes | None = None,
    *,
    scenario: str | None = None,
    procedure: str | None = None,
    period: str | None = None,
) -> Plot:
    """The risks that a run with fewer replicates would have found. They should have settled by the right end.

    prob3, the worst year's risk, is too high while replicates are few. Its band is two Monte Carlo errors wide on each
    side. prob1 is the mean over the years.
    """
    run = runs.choose_run(results, scenario, procedure)
    span = years_in(results, period)
    table = risk_by_replicates_table(results, run, span)
    counts = table["replicates"]

    ax = axes(ax, "Number of replicates", RISK, runs.title_of(results, *run, describe_span(span)))
    low, high = ((table["prob3"] + side * table["mc_error"]).clip(0, 1) for side in (-2, 2))
    ax.fill_between(counts, low, high, color=BLUE, alpha=0.15, linewidth=0)
    styles = line_styles(2, counts.size)
    lines = [ax.plot(counts, table[name], **style)[0] for name, style in zip(("prob3", "prob1"), styles, strict=True)]
    legend(ax, lines, ["Worst year (prob3)", "Mean year (prob1)"])
    mark_risk_limits(ax, limits_on(results, "prob3", run[0], period))
    ax.set_xlim(left=0)
    return Plot(ax, table)

"""A study's simulated years, and the risk in them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from flpy._errors import InputError
from flpy.objects.performance import ACCEPTED_RISK, default_periods
from flpy.objects.results import Results
from flpy.objects.variables import describe_span
from flpy.plots.canvas import Plot, axes, from_zero, legend, line_styles, mark
from flpy.storage.recorded_study import history
from flpy.summaries import runs
from flpy.summaries.style import BLUE, GREY, RED

_PERCENTILES = {"p5": 5, "p25": 25, "median": 50, "p75": 75, "p95": 95}
RISK = "Risk of SSB below Blim"


def mark_accepted_risk(ax: Axes) -> None:
    mark(ax, f"{ACCEPTED_RISK:.0%}", y=ACCEPTED_RISK)
    top = max(ax.get_ylim()[1], 1.2 * ACCEPTED_RISK)
    ax.set_ylim(-0.02 * top, top)  # The axis would hide a risk of zero.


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
    values, years = runs.load(results, variable, *run, fleet, area), results.data["year"].values
    columns = dict(zip(_PERCENTILES, np.percentile(values, list(_PERCENTILES.values()), axis=0), strict=True))
    labels = results.data["replicate"].values
    singles = {f"replicate_{labels[row]}": values[row].copy() for row in runs.spread(len(values), replicates)}
    table, past = pd.DataFrame({"year": years, **columns, **singles}), history(results, variable, *run)

    ax = axes(ax, "Year", runs.label_of(results, variable), runs.title_of(results, *run, fleet, area))
    edge = 0 if years.size > 1 else 8  # One year has no width to fill.
    shown: dict[str, Any] = {"Median": ax.plot(years, table["median"], zorder=3, **line_styles(1, years.size)[0])[0]}
    for name, low, high, alpha in (("50%", "p25", "p75", 0.3), ("90%", "p5", "p95", 0.15)):
        shown[name] = ax.fill_between(years, table[low], table[high], color=BLUE, alpha=alpha, linewidth=edge)
    for each in singles.values():
        (shown["Replicates"],) = ax.plot(years, each, color=RED, linewidth=0.6, alpha=0.8)
    if past.size:
        (shown["History"],) = ax.plot(past.index, past, color="black", linewidth=1.2, marker=".", markersize=3)
        ax.axvline(years[0] - 0.5, color=GREY, linewidth=0.6, linestyle=":")
        table = pd.concat([pd.DataFrame({"year": past.index, "history": past.to_numpy()}), table], ignore_index=True)
    _finish(ax, results, variable, run[0], [run[1]])
    legend(ax, list(shown.values()), list(shown))
    return Plot(ax, table)


def _finish(ax: Axes, results: Results, variable: str, scenario: str, procedures: Sequence[str]) -> None:
    if variable == "ssb" and (blim := runs.blim_of(results, scenario, procedures)):
        mark(ax, blim[0], y=blim[1])
    if ax.dataLim.y0 >= 0:
        from_zero(ax, top=1.05 * ax.dataLim.y1 if np.isfinite(ax.dataLim.y1) else 0)


def _procedures(results: Results, procedures: str | Sequence[str] | None) -> list[str]:
    return [procedures] if isinstance(procedures, str) else list(procedures or runs.procedure_names(results))


def _lines(ax: Axes, table: pd.DataFrame, column: str) -> None:
    parts = dict(list(table.groupby("procedure", sort=False)))
    styles = line_styles(len(parts), table["year"].nunique())
    lines = [
        ax.plot(each["year"], each[column], linewidth=1.3, **style)[0]
        for each, style in zip(parts.values(), styles, strict=True)
    ]
    legend(ax, lines, list(parts))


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
    _lines(ax, table, "median")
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
    table["mc_error"] = _error(table["risk"], results.data.sizes["replicate"])
    ax = axes(ax, "Year", RISK, runs.title_of(results, scenario))
    _lines(ax, table, "risk")
    mark_accepted_risk(ax)
    return Plot(ax, table)


def _error(risk: Any, replicates: Any) -> Any:
    return np.sqrt(risk * (1 - risk) / np.where(replicates > 1, replicates - 1, np.nan))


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
    run, years = runs.choose_run(results, scenario, procedure), results.data["year"].values
    periods = results.periods or default_periods(years.size)
    spans = {name: span for name, each in periods.items() if (span := each.within(years)).size}
    span = spans[runs.choose(period, sorted(spans, key=lambda name: (-spans[name][-1], spans[name][0])), "period")]
    below = runs.below_blim(results, *run)[:, np.isin(years, span)]
    if run[0] not in results.data["scenario"].values:  # The mixture keeps its scenarios in blocks.
        below = np.random.default_rng(0).permutation(below)
    counts = np.unique(np.geomspace(max(1, len(below) / 50), len(below), 60).round().astype(int))
    shares = np.add.reduceat(below, [0, *counts[:-1]], dtype=float).cumsum(axis=0) / counts[:, None]
    table = pd.DataFrame({"replicates": counts, "prob1": shares.mean(axis=1), "prob3": shares.max(axis=1)})
    table["mc_error"] = _error(table["prob3"], counts)

    ax = axes(ax, "Number of replicates", RISK, runs.title_of(results, *run, describe_span(span)))
    low, high = ((table["prob3"] + side * table["mc_error"]).clip(0, 1) for side in (-2, 2))
    ax.fill_between(counts, low, high, color=BLUE, alpha=0.15, linewidth=0)
    styles = line_styles(2, counts.size)
    lines = [ax.plot(counts, table[name], **style)[0] for name, style in zip(("prob3", "prob1"), styles, strict=True)]
    legend(ax, lines, ["Worst year (prob3)", "Mean year (prob1)"])
    mark_accepted_risk(ax)
    ax.set_xlim(left=0)
    return Plot(ax, table)

"""Procedures against each other. Each plot takes a `performance` table, if one is at hand, to save making it again."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Rectangle

from flpy._errors import InputError
from flpy.analysis.tuning import grid_cells, statistic_rows
from flpy.objects.performance import ACCEPTED_RISK
from flpy.objects.results import Results
from flpy.objects.variables import describe_span
from flpy.plots.canvas import Plot, axes, from_zero, in_percent, legend, mark, point_styles
from flpy.plots.families import draw_points
from flpy.plots.futures import mark_risk_limits
from flpy.storage import recorded_study
from flpy.summaries import runs
from flpy.summaries.futures import limits_on
from flpy.summaries.wording import axis_label, level_text

_MOST_WRITTEN = 8


def _rows(performance: pd.DataFrame, statistic: str, scenario: str, period: str | None) -> pd.DataFrame:
    if performance.empty:
        raise InputError("no period lies within the simulated years, so there is no performance to plot")
    rows = statistic_rows(performance, statistic, period)
    rows = rows[rows["scenario"] == scenario].set_index("procedure")
    if rows.empty:
        raise InputError(f"the scenario '{scenario}' has no {statistic}")
    return rows


def _title(results: Results, rows: pd.DataFrame) -> list[str]:
    first = rows.iloc[0]
    return runs.title_of(results, first["scenario"], describe_span(sorted({first["first_year"], first["last_year"]})))


def _label(rows: pd.DataFrame) -> str:
    return axis_label(*rows.iloc[0][["statistic", "units"]])


def _limits(results: Results, rows: pd.DataFrame) -> list[float]:
    return limits_on(results, *rows.iloc[0][["statistic", "scenario", "period"]])


def _path(results: Results, parameter: str) -> str:
    return results.data[parameter].attrs.get("path", parameter)


def _by_parameter(
    results: Results,
    ax: Axes | None,
    statistic: str,
    parameter: str | None,
    scenario: str | None,
    period: str | None,
    performance: pd.DataFrame | None,
) -> Plot:
    varied = [name for name in recorded_study.parameter_names(results) if recorded_study.families(results, [name])]
    parameter = runs.choose(
        parameter, varied, "parameter that alone sets procedures apart" if not varied else "parameter"
    )
    performance = results.performance() if performance is None else performance
    rows = _rows(performance, statistic, runs.choose_scenario(results, scenario), period)
    families = recorded_study.families(results, [parameter])
    others = pd.DataFrame([each.iloc[0] for each in families]).drop(columns=parameter)
    others = others.loc[:, others.nunique(dropna=False) > 1]
    ax, tables, lines, names = axes(ax, _path(results, parameter), _label(rows), _title(results, rows)), [], [], []
    for family, style in zip(families, point_styles(len(families)), strict=True):
        found = rows.reindex(family.index)
        columns = {parameter: family[parameter], statistic: found["value"], "mc_error": found["mc_error"]}
        tables.append(pd.DataFrame(columns).rename_axis("procedure").reset_index())
        bars = ax.errorbar(
            family[parameter], found["value"], 2 * found["mc_error"], markersize=4, elinewidth=0.7, **style
        )
        lines.append(bars.lines[0])
        settings = others.loc[family.index[0]].dropna().items()
        is_distinct = others.shape[1] and not others.duplicated().any()
        names.append(
            (is_distinct and ", ".join(f"{name} {value:,g}" for name, value in settings)) or f"as {family.index[0]}"
        )
    if len(families) > 1:
        legend(ax, lines, names)
    if statistic == "prob3":
        mark_risk_limits(ax, _limits(results, rows))
    return Plot(ax, pd.concat(tables, ignore_index=True))


def yield_by_parameter(
    results: Results,
    ax: Axes | None = None,
    *,
    parameter: str | None = None,
    scenario: str | None = None,
    period: str | None = None,
    performance: pd.DataFrame | None = None,
) -> Plot:
    """Mean catch against a parameter, such as 'rate'. A line joins procedures that differ in nothing else.

    Bars are two Monte Carlo errors. The period is by default the longest of those that end last.
    """
    plot = _by_parameter(results, ax, "catch_mean", parameter, scenario, period, performance)
    from_zero(plot.ax, top=1.08 * plot.table["catch_mean"].fillna(0).max())
    return plot


def risk_by_parameter(
    results: Results,
    ax: Axes | None = None,
    *,
    parameter: str | None = None,
    scenario: str | None = None,
    period: str | None = None,
    performance: pd.DataFrame | None = None,
) -> Plot:
    """The same for the risk in the period's worst year, prob3."""
    return _by_parameter(results, ax, "prob3", parameter, scenario, period, performance)


def yield_and_risk_grid(
    results: Results,
    ax: Axes | None = None,
    *,
    parameters: tuple[str, str] | None = None,
    scenario: str | None = None,
    period: str | None = None,
    performance: pd.DataFrame | None = None,
) -> Plot:
    """Mean catch as shades over two parameters. Cells whose risk is above the study's limit, or 5%, are hatched.

    Where there is room, each cell shows its risk. The table is that of `flpy.grid_table`, for the procedures that
    differ in nothing else.
    """
    first, second = parameters or next(iter(recorded_study.grids(results)), ("", ""))
    for name in parameters or ():
        runs.choose(name, recorded_study.parameter_names(results), "parameters")
    if first == second or not (families := recorded_study.families(results, [first, second])):
        raise InputError("no procedures differ in two parameters and in nothing else, so there is no grid")
    performance, scenario = (
        results.performance() if performance is None else performance,
        runs.choose_scenario(results, scenario),
    )
    risks = _rows(performance, "prob3", scenario, period)
    title = _title(results, risks)
    limit = min(_limits(results, risks), default=ACCEPTED_RISK)
    table = grid_cells(results, performance, first, second, period)
    table = table[(table["scenario"] == scenario) & table["procedure"].isin(families[0].index)].reset_index(drop=True)
    catch = table.pivot(index=second, columns=first, values="catch")

    ax = axes(ax, _path(results, first), _path(results, second), title)
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.03, 0.6, 64)))
    mesh = ax.pcolormesh(np.arange(catch.shape[1]), np.arange(catch.shape[0]), catch.to_numpy(), cmap=shades)
    ax.figure.colorbar(mesh, ax=ax, label=axis_label("catch_mean", "t"), format="{x:,.10g}")
    for cell in table.to_dict("records"):
        x, y = list(catch.columns).index(cell[first]), list(catch.index).index(cell[second])
        if not cell["risk"] <= limit:
            ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, hatch="///", edgecolor="#8a3d00", linewidth=0))
        if catch.shape[1] <= _MOST_WRITTEN and catch.shape[0] <= 12:
            box = {"facecolor": "white", "linewidth": 0, "pad": 1, "alpha": 0.85}
            ax.text(x, y, f"{cell['risk']:.1%}", ha="center", va="center", fontsize="x-small", bbox=box)
    for axis, values, most in ((ax.xaxis, catch.columns, 6), (ax.yaxis, catch.index, 12)):
        step = -(-len(values) // most)
        axis.set_ticks(range(0, len(values), step), [f"{value:,g}" for value in values[::step]])
    legend(
        ax, [Patch(fill=False, hatch="///", edgecolor="#8a3d00")], [f"Risk above {level_text(limit, 'probability')}"]
    )
    return Plot(ax, table)


def trade_off(
    results: Results,
    ax: Axes | None = None,
    *,
    x: str = "prob3",
    y: str = "catch_mean",
    scenario: str | None = None,
    period: str | None = None,
    performance: pd.DataFrame | None = None,
) -> Plot:
    """A point for each procedure, at two statistics of the performance table. Bars are two Monte Carlo errors."""
    performance, scenario = (
        results.performance() if performance is None else performance,
        runs.choose_scenario(results, scenario),
    )
    across, up = (_rows(performance, name, scenario, period) for name in (x, y))
    columns = {x: across["value"], f"{x}_error": across["mc_error"], y: up["value"], f"{y}_error": up["mc_error"]}
    table = pd.DataFrame(columns).reindex(across.index).reset_index()
    ax = axes(ax, _label(across), _label(up), _title(results, across))
    ax.errorbar(
        table[x], table[y], 2 * table[f"{y}_error"], 2 * table[f"{x}_error"], "none", ecolor="#bbbbbb", elinewidth=0.8
    )
    draw_points(ax, results, table.set_index("procedure")[[x, y]])
    for level in _limits(results, across):
        mark(ax, level_text(level, across["units"].iloc[0]), x=level)
    for level in _limits(results, up):
        mark(ax, level_text(level, up["units"].iloc[0]), y=level)
    if x == "prob3":
        ax.set_xlim(0, 1.05 * ax.get_xlim()[1])
    if y == "prob3":
        mark_risk_limits(ax, [])
    for axis, rows in ((ax.xaxis, across), (ax.yaxis, up)):
        in_percent(axis, rows["units"].iloc[0])
    return Plot(ax, table)

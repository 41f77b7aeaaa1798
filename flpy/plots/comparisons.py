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
from flpy.plots.canvas import Plot, axes, from_zero, legend, mark, point_styles
from flpy.plots.futures import RISK, mark_accepted_risk
from flpy.storage import recorded_study
from flpy.summaries import runs

_LABELS = {
    "prob3": RISK,
    "catch_mean": "Mean catch (t)",
    "ssb_mean": "Mean SSB (t)",
    "catch_variability": "Share by which catch changes each year",
}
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
    return label_of(*rows.iloc[0][["statistic", "units"]])


def label_of(statistic: str, units: str) -> str:
    if units == "probability" and statistic not in _LABELS:
        return f"Chance ({statistic})"
    return _LABELS.get(statistic) or statistic + f" ({units})" * bool(units)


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
    plot = _by_parameter(results, ax, "prob3", parameter, scenario, period, performance)
    mark_accepted_risk(plot.ax)
    return plot


def yield_and_risk_grid(
    results: Results,
    ax: Axes | None = None,
    *,
    parameters: tuple[str, str] | None = None,
    scenario: str | None = None,
    period: str | None = None,
    performance: pd.DataFrame | None = None,
) -> Plot:
    """Mean catch as shades over two parameters. Cells that are not precautionary are hatched.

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
    title = _title(results, _rows(performance, "prob3", scenario, period))
    table = grid_cells(results, performance, first, second, period)
    table = table[(table["scenario"] == scenario) & table["procedure"].isin(families[0].index)].reset_index(drop=True)
    catch = table.pivot(index=second, columns=first, values="catch")

    ax = axes(ax, _path(results, first), _path(results, second), title)
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.03, 0.6, 64)))
    mesh = ax.pcolormesh(np.arange(catch.shape[1]), np.arange(catch.shape[0]), catch.to_numpy(), cmap=shades)
    ax.figure.colorbar(mesh, ax=ax, label=_LABELS["catch_mean"], format="{x:,.10g}")
    for cell in table.to_dict("records"):
        x, y = list(catch.columns).index(cell[first]), list(catch.index).index(cell[second])
        if not cell["precautionary"]:
            ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, hatch="///", edgecolor="#8a3d00", linewidth=0))
        if catch.shape[1] <= _MOST_WRITTEN and catch.shape[0] <= 12:
            box = {"facecolor": "white", "linewidth": 0, "pad": 1, "alpha": 0.85}
            ax.text(x, y, f"{cell['risk']:.1%}", ha="center", va="center", fontsize="x-small", bbox=box)
    for axis, values, most in ((ax.xaxis, catch.columns, 6), (ax.yaxis, catch.index, 12)):
        step = -(-len(values) // most)
        axis.set_ticks(range(0, len(values), step), [f"{value:,g}" for value in values[::step]])
    legend(ax, [Patch(fill=False, hatch="///", edgecolor="#8a3d00")], [f"Risk above {ACCEPTED_RISK:.0%}"])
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
    styles = point_styles(len(table))
    points = [
        ax.plot(table[x][row], table[y][row], linestyle="", zorder=3, clip_on=False, **style)[0]
        for row, style in enumerate(styles)
    ]
    if x == "prob3":
        mark(ax, f"{ACCEPTED_RISK:.0%}", x=ACCEPTED_RISK)
        ax.set_xlim(0, max(ax.get_xlim()[1], 1.2 * ACCEPTED_RISK))
    if y == "prob3":
        mark_accepted_risk(ax)
    legend(ax, points, table["procedure"].tolist())
    return Plot(ax, table)

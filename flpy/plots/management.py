"""How one procedure manages: what it perceives, and what it advises."""

from typing import Any

from matplotlib.axes import Axes

from flpy.objects.results import Results
from flpy.plots.canvas import Plot, axes, legend, mark
from flpy.summaries import runs
from flpy.summaries.relations import relation_of, ssb_marks
from flpy.summaries.style import BLUE, RED


def _relation(results: Results, ax: Axes | None, run: runs.Run, names: tuple[str, str]) -> tuple[Plot, dict[str, Any]]:
    relation = relation_of(results, run, names)
    table = relation.table
    ax = axes(ax, runs.label_of(results, names[0]), runs.label_of(results, names[1]), runs.title_of(results, *run))
    dots: dict[str, Any] = {"color": BLUE, "alpha": 0.5, "markersize": 3, "markeredgewidth": 0, "rasterized": True}
    shown: dict[str, Any] = {
        "Single years": ax.plot(relation.x, relation.y, ".", **dots)[0],
        "Median": ax.plot(table[names[0]], table["median"], color=RED, zorder=3)[0],
        "90%": ax.fill_between(table[names[0]], table["p5"], table["p95"], color=RED, alpha=0.15, linewidth=0),
    }
    ax.set(xlim=relation.x_range, ylim=relation.y_range)
    return Plot(ax, table), shown


def rule_shape(
    results: Results,
    ax: Axes | None = None,
    *,
    against: str = "perceived_ssb",
    scenario: str | None = None,
    procedure: str | None = None,
) -> Plot:
    """The TAC that a rule advised, `against` the SSB that it perceived or another recorded variable.

    This is what the rule did in the simulated years, so it suits any rule. The spread comes of all else that it heeds.
    """
    run = runs.choose_run(results, scenario, procedure)
    plot, shown = _relation(results, ax, run, (against, "advice"))
    if against in ("ssb", "perceived_ssb"):
        for place, (name, ssb) in enumerate(ssb_marks(results, run).items()):
            mark(plot.ax, name, x=ssb, height=1 - 0.2 * place)
    legend(plot.ax, list(shown.values()), list(shown))
    return plot


def perceived_against_true(
    results: Results,
    ax: Axes | None = None,
    *,
    variable: str = "ssb",
    scenario: str | None = None,
    procedure: str | None = None,
) -> Plot:
    """The assessment's 'ssb' or 'reference_biomass' against the true one, in the assessment year."""
    runs.choose(variable, ["ssb", "reference_biomass"], "variable")
    plot, shown = _relation(
        results, ax, runs.choose_run(results, scenario, procedure), (variable, f"perceived_{variable}")
    )
    shown["No error"] = plot.ax.axline((0, 0), slope=1, color="black", linewidth=0.8, zorder=4)
    plot.ax.set_xlabel("True SSB (t)" if variable == "ssb" else "True reference biomass (t)")
    legend(plot.ax, list(shown.values()), list(shown))
    return plot

"""How one procedure manages: what it perceives, what it advises, and where that takes the stock."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.results import Results
from flpy.plots.canvas import Plot, axes, legend, mark
from flpy.storage.recorded_study import rule_setting
from flpy.summaries import runs
from flpy.summaries.style import BLUE, COLOURS, GREEN, LABELS, RED

_MOST_POINTS, _MOST_BINNED, _BINS = 1500, 200_000, 25
_CLOUD: dict[str, Any] = {"marker": ".", "linestyle": "", "markeredgewidth": 0, "rasterized": True}


def kobe(
    results: Results,
    ax: Axes | None = None,
    *,
    scenario: str | None = None,
    procedure: str | None = None,
    ssb_reference: float | None = None,
    f_reference: float | None = None,
) -> Plot:
    """Fbar against SSB: the path of the medians, and replicates in the last year.

    The references are by default the rule's trigger, or else Blim, and the rule's target F, if it has them. The table
    has the share of replicates with `low_ssb`, with `high_f` and with `both`, where there are references for those.
    """
    run, years = runs.choose_run(results, scenario, procedure), results.data["year"].values
    ssb, fbar = (runs.load(results, name, *run) for name in ("ssb", "fbar"))
    trigger, target = (rule_setting(results, *run, names) for names in (("btrigger", "trigger", "bpa"), ("fmsy", "f")))
    across = runs.blim_of(results, run[0], [run[1]])
    across = ("Reference", ssb_reference) if ssb_reference is not None else ("Trigger", trigger) if trigger else across
    up = ("Reference", f_reference) if f_reference is not None else ("Target", target) if target else None
    table = pd.DataFrame({"year": years, "ssb": np.median(ssb, axis=0), "fbar": np.median(fbar, axis=0)})
    flags = ({"low_ssb": ssb < across[1]} if across else {}) | ({"high_f": fbar > up[1]} if up else {})
    flags |= {"both": flags["low_ssb"] & flags["high_f"]} if across and up else {}
    is_known = table[["ssb", "fbar"]].notna().all(axis=1)
    table = table.assign(**{name: np.where(is_known, each.mean(axis=0), np.nan) for name, each in flags.items()})

    ax, rows = axes(ax, LABELS["ssb"], LABELS["fbar"], runs.title_of(results, *run)), runs.spread(len(ssb), 500)
    cloud = ax.plot(ssb[rows, -1], fbar[rows, -1], color=BLUE, alpha=0.6, markersize=5, **_CLOUD)
    path = ax.plot(table["ssb"], table["fbar"], color="black", linewidth=1, marker=".", markersize=4)
    start = ax.plot(table["ssb"][:1], table["fbar"][:1], "s", color="black", markerfacecolor="white")
    right = reach(ssb[rows, -1], table["ssb"].max(), across[1] if across else 0)
    top = reach(fbar[rows, -1], table["fbar"].max(), up[1] if up else 0)
    x, y = across[1] if across else 0, up[1] if up else top
    zones = [(0, 0, x, y, COLOURS[4] if up else RED), (x, y, right, top, COLOURS[4]), (0, y, x, top, RED)]
    for left, bottom, width, height, colour in zones + [(x, 0, right, y, GREEN)] * bool(across and up):
        ax.add_patch(
            Rectangle((left, bottom), width, height, color=colour, alpha=0.3 if colour == RED else 0.13, linewidth=0)
        )
    if across:
        mark(ax, across[0].replace("\n", " "), x=x)
    if up:
        mark(ax, up[0], y=y)
    ax.set(xlim=(0, right), ylim=(0, top))
    legend(ax, [*start, *path, *cloud], [str(years[0]), "Medians", f"Replicates, {years[-1]}"])
    return Plot(ax, table)


def reach(values: Array, *included: float) -> float:
    """The end of an axis, which a few extreme replicates must not stretch."""
    known = values[np.isfinite(values)]
    return 1.15 * float(np.nanmax([np.percentile(known, 99) if known.size else 0, *included, 0])) or 1.0


def _relation(
    results: Results, ax: Axes | None, run: tuple[str, str], names: tuple[str, str]
) -> tuple[Plot, dict[str, Any]]:
    """One variable against another in single years, with its percentiles in bins."""
    rows = runs.spread(results.data.sizes["replicate"], max(1, _MOST_BINNED // results.data.sizes["year"]))
    x, y = (runs.load(results, name, *run)[rows].ravel() for name in names)
    is_known = np.isfinite(x) & np.isfinite(y)
    if not is_known.any():
        raise InputError(f"no year of '{run[1]}' has both {' and '.join(names)}, so there is nothing to plot")
    x, y = x[is_known], y[is_known]
    # Finer at the ends, where few years fall and a rule bends.
    ends = (np.sin(np.linspace(0, np.pi / 2, min(_BINS, max(1, x.size // 10)) + 1)[1:-1]) ** 2 * x.size).astype(int)
    bins = np.split(np.argsort(x, kind="stable"), np.unique(ends[(ends >= 10) & (ends <= x.size - 10)]))
    found = [(np.median(x[each]), *np.percentile(y[each], [5, 50, 95]), each.size) for each in bins]
    table = pd.DataFrame(found, columns=[names[0], "p5", "median", "p95", "count"])

    ax = axes(ax, runs.label_of(results, names[0]), runs.label_of(results, names[1]), runs.title_of(results, *run))
    some = np.random.default_rng(0).permutation(x.size)[:_MOST_POINTS]
    shown: dict[str, Any] = {
        "Single years": ax.plot(x[some], y[some], color=BLUE, alpha=0.5, markersize=3, **_CLOUD)[0],
        "Median": ax.plot(table[names[0]], table["median"], color=RED, zorder=3)[0],
        "90%": ax.fill_between(table[names[0]], table["p5"], table["p95"], color=RED, alpha=0.15, linewidth=0),
    }
    ax.set(xlim=(min(0, x.min()), reach(x)), ylim=(min(0, y.min()), reach(y)))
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
        trigger, blim = (
            rule_setting(results, *run, ("btrigger", "trigger", "bpa")),
            runs.blim_of(results, run[0], [run[1]]),
        )
        if blim:
            mark(plot.ax, blim[0].replace("\n", " ") + ", trigger" * (blim[1] == trigger), x=blim[1])
        if trigger and not (blim and blim[1] == trigger):
            mark(plot.ax, "Trigger", x=trigger, height=0.8)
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

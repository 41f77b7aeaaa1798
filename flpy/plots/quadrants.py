"""Kobe plots: against given reference points, or against each replicate's true ones."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from flpy.dynamics import Array
from flpy.objects.results import Results
from flpy.plots.canvas import Plot, axes, legend, mark
from flpy.summaries import runs
from flpy.summaries.kobe import QUADRANTS, Kobe, kobe_of, stated_points, true_kobe
from flpy.summaries.style import BLUE


def kobe(
    results: Results,
    ax: Axes | None = None,
    *,
    scenario: str | None = None,
    procedure: str | None = None,
    ssb_reference: float | None = None,
    f_reference: float | None = None,
) -> Plot:
    """Fbar against SSB: the path of the medians, and replicates in the last year with their share in each quadrant.

    The references are by default the study's `reference_points`. Without those, they are the rule's trigger, or else
    Blim, and the rule's target F, if it has them. The table has the share of replicates with `low_ssb`, with `high_f`
    and with `both`, where there are references for those.
    """
    run = runs.choose_run(results, scenario, procedure)
    given = {name: each for name, each in {"ssb": ssb_reference, "fbar": f_reference}.items() if each is not None}
    found = kobe_of(results, run, {**stated_points(results), **given})
    ssb, fbar = found.medians()
    flags = ({"low_ssb": found.is_low} if found.across else {}) | ({"high_f": found.is_high} if found.up else {})
    flags |= {"both": found.is_low & found.is_high} if found.across and found.up else {}
    shares = {name: np.where(np.isnan(ssb + fbar), np.nan, each.mean(axis=0)) for name, each in flags.items()}
    table = pd.DataFrame({"year": results.data["year"].values, "ssb": ssb, "fbar": fbar, **shares})
    return Plot(_draw(ax, results, run, found, (ssb, fbar)), table)


def status(
    results: Results, ax: Axes | None = None, *, scenario: str | None = None, procedure: str | None = None
) -> Plot:
    """The Kobe plot: F / FMSY against SSB / SSBMSY, by each replicate's true reference points.

    It shows the path of the medians, and the replicates of the last year with their share in each quadrant. The table
    has the medians and the shares in every year.
    """
    run = runs.choose_run(results, scenario, procedure)
    found = true_kobe(results, run)
    ssb, fbar = found.medians()
    columns = {"year": results.data["year"].values, "ssb_over_ssbmsy": ssb, "fbar_over_fmsy": fbar, **found.shares()}
    return Plot(_draw(ax, results, run, found, (ssb, fbar)), pd.DataFrame(columns))


def _draw(ax: Axes | None, results: Results, run: runs.Run, found: Kobe, medians: tuple[Array, Array]) -> Axes:
    ax = axes(ax, *found.labels, runs.title_of(results, *run))
    left, right, top = found.window(medians)
    for name, shares in found.shares().items():
        is_low, is_high, colour = QUADRANTS[name]
        across, up = found.edges(name)
        x0, x1 = np.clip(across, left, right)
        y0, y1 = np.clip(up, 0, top)
        ax.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, color=colour, linewidth=0, zorder=0))
        ax.text(
            0.015 if is_low else 0.985,
            0.98 if is_high else 0.02,
            f"{shares[-1]:.0%}" if np.isfinite(shares[-1]) else "",
            transform=ax.transAxes,
            ha="left" if is_low else "right",
            va="top" if is_high else "bottom",
            fontweight="bold",
        )
    if found.across:
        mark(ax, found.across[0], x=found.across[1])
    if found.up:
        mark(ax, found.up[0], y=found.up[1])
    ssb, fbar = found.cloud()
    dots = ssb.clip(left, right), fbar.clip(0, top)  # Those beyond an axis lie on the frame.
    cloud = ax.plot(*dots, ".", color=BLUE, alpha=0.6, markeredgewidth=0, rasterized=True)
    path = ax.plot(*medians, color="black", linewidth=1, marker=".", markersize=4)
    start = ax.plot(medians[0][:1], medians[1][:1], "s", color="black", markerfacecolor="white")
    if left:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.minorticks_off()
    ax.set(xlim=(left, right), ylim=(0, top))
    years = results.data["year"].values
    legend(ax, [*start, *path, *cloud], [str(years[0]), "Medians", f"Replicates and shares, {years[-1]}"])
    return ax

"""The Kobe plot of a run's true status."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from flpy._errors import InputError
from flpy.objects.results import Results
from flpy.plots.canvas import Plot, axes, legend
from flpy.plots.management import reach
from flpy.summaries import runs
from flpy.summaries.style import BLUE

# Whether SSB is too low and whether F is too high, and the customary colour.
_QUADRANTS = {
    "green": (False, False, "#b5dfb8"),
    "yellow": (True, False, "#fdf3a9"),
    "orange": (False, True, "#fdd0a2"),
    "red": (True, True, "#f1a9a5"),
}


def status(
    results: Results, ax: Axes | None = None, *, scenario: str | None = None, procedure: str | None = None
) -> Plot:
    """The Kobe plot: F / FMSY against SSB / SSBMSY, by each replicate's true reference points.

    It shows the path of the medians, and the replicates of the last year with their share in each quadrant. The table
    has the medians and the shares in every year.
    """
    if "true_fmsy" not in results.data:
        raise InputError("the results have no true reference points; run the study with true_reference_points = true")
    run = runs.choose_run(results, scenario, procedure)
    years = results.data["year"].values
    ssb = runs.load(results, "ssb", *run) / runs.load(results, "true_ssbmsy", *run)
    fbar = runs.load(results, "fbar", *run) / runs.load(results, "true_fmsy", *run)
    if np.isnan(ssb + fbar).any():
        raise InputError("some replicates have no true FMSY, so their status is not known")
    x, y = np.median(ssb, axis=0), np.median(fbar, axis=0)
    table = pd.DataFrame({"year": years, "ssb_over_ssbmsy": x, "fbar_over_fmsy": y})

    ax = axes(ax, "SSB / SSBMSY", "F / FMSY", runs.title_of(results, *run))
    rows = runs.spread(len(ssb), 500)
    right = reach(ssb[rows, -1], x.max(), 1.7)
    top = reach(fbar[rows, -1], y.max(), 1.7)
    for name, (is_low, is_high, colour) in _QUADRANTS.items():
        table[name] = (((ssb < 1) == is_low) & ((fbar > 1 + 1e-9) == is_high)).mean(axis=0)
        corner = (0 if is_low else right, top if is_high else 0)
        ax.add_patch(Rectangle((1, 1), corner[0] - 1, corner[1] - 1, color=colour, linewidth=0, zorder=0))
        ax.annotate(
            f"{table[name].iloc[-1]:.0%}",
            corner,
            (4 if is_low else -4, -4 if is_high else 4),
            textcoords="offset points",
            ha="left" if is_low else "right",
            va="top" if is_high else "bottom",
            fontweight="bold",
        )
    ax.axhline(1, color="black", linewidth=0.6)
    ax.axvline(1, color="black", linewidth=0.6)
    cloud = ax.plot(ssb[rows, -1], fbar[rows, -1], ".", color=BLUE, alpha=0.6, markeredgewidth=0, rasterized=True)
    path = ax.plot(x, y, color="black", linewidth=1, marker=".", markersize=4)
    start = ax.plot(x[:1], y[:1], "s", color="black", markerfacecolor="white")
    ax.set(xlim=(0, right), ylim=(0, top))
    legend(ax, [*start, *path, *cloud], [str(years[0]), "Medians", f"Replicates and shares, {years[-1]}"])
    return Plot(ax, table)

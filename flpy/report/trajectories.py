"""The simulated future of each procedure, as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from flpy.report.summary import ACCEPTED_RISK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = {"ssb": "SSB (t)", "catch": "Catch (t)", "fbar": "Fbar (per year)"}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def plot_trajectories(scenario: xr.Dataset) -> "Figure":
    """SSB, catch and F as medians with their 5th and 95th percentiles, and the risk in each year."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    figure = Figure(figsize=(10, 6.8), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True).ravel()
    names, years = [str(name) for name in scenario["procedure"].values], scenario["year"].values
    colours: Any = _COLOURS if len(names) <= len(_COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, len(names)))
    marker, handles = "o" if years.size == 1 else None, []
    for name, colour in zip(names, colours, strict=False):
        run = scenario.sel(procedure=name)
        for ax, variable in zip(axes, _PANELS, strict=False):
            low, median, high = np.percentile(run[variable].values, [5, 50, 95], axis=0)
            (line,) = ax.plot(years, median, color=colour, marker=marker)
            ax.plot(years, low, years, high, color=colour, linewidth=0.7, linestyle=":")
            if len(names) <= 2:
                ax.fill_between(years, low, high, color=colour, alpha=0.12, linewidth=0)
        handles.append(line)
        if "blim" in run and run["blim"].notnull().all():
            axes[3].plot(years, (run["ssb"] < run["blim"]).mean("replicate"), color=colour, marker=marker)

    for ax, label in zip(axes, [*_PANELS.values(), "Risk of SSB below Blim"], strict=True):
        ax.set_ylabel(label)
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        ax.ticklabel_format(useOffset=False, style="plain")
        ax.spines[["top", "right"]].set_visible(False)
    if "blim" in scenario and scenario["blim"].notnull().any():
        _mark(axes[0], scenario["blim"].median().item(), "Blim")
        _mark(axes[3], ACCEPTED_RISK, "5%")
    axes[3].yaxis.set_major_formatter(PercentFormatter(1))
    for ax in axes:
        ax.set_ylim(bottom=0)
    for ax in axes[:2]:
        ax.yaxis.set_major_formatter("{x:,.10g}")
    legend = figure.legend(handles, names, loc="outside lower center", ncols=min(len(names), 5), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _mark(ax: Any, level: float, label: str) -> None:
    ax.axhline(level, color="black", linewidth=0.8, linestyle="--")
    ax.annotate(
        label, (1, level), xycoords=ax.get_yaxis_transform(), xytext=(3, 0), textcoords="offset points", va="center"
    )

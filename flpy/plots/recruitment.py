"""A stock-recruit curve, and the three criteria of its quality (Mehl et al. 2007, fig. 3 and 6-8)."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import ndtr, ndtri

from flpy._errors import InputError
from flpy.objects.stock_recruit import StockRecruit
from flpy.plots.canvas import BLUE, GREY, RED, Plot, axes, legend


def _table(pairs: StockRecruit, fitted: bool = True) -> pd.DataFrame:
    if "replicate" in pairs.data.dims:
        raise InputError("the pairs vary by replicate; choose one to plot")
    data = pairs.data.assign(fitted=pairs.fitted, residual=pairs.residuals) if fitted else pairs.data
    return data.to_dataframe().dropna().reset_index()


def stock_recruit(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """Recruits against the SSB that spawned them, with the curve if there is one."""
    table, ax = _table(pairs, pairs.curve is not None), axes(ax, "SSB (t)", "Recruits (thousands)")
    ax.plot(table["ssb"], table["recruitment"], "o", color=BLUE, markersize=4)
    for row in {int(table["recruitment"].argmax()), int(table["ssb"].argmax()), len(table) - 1}:
        place = table["ssb"][row], table["recruitment"][row]
        ax.annotate(str(table["year"][row]), place, (4, 3), textcoords="offset points", fontsize="small")
    if pairs.curve is not None:
        ssb = xr.DataArray(np.linspace(0, 1.05 * table["ssb"].max(), 200), dims="ssb")
        ax.plot(ssb, pairs.curve.recruits(ssb), color=RED)
    ax.set(xlim=(0, None), ylim=(0, None))
    return Plot(ax, table)


def recruitment_residuals(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """Residuals against SSB, with a straight and a curved trend. Both should be flat."""
    units = "log" if pairs.errors == "lognormal" else "thousands"
    table, ax = _table(pairs), axes(ax, "SSB (t)", f"Residual ({units})")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.plot(table["ssb"], table["residual"], "o", color=BLUE, markersize=4)
    trends = [np.polynomial.Polynomial.fit(table["ssb"], table["residual"], degree).linspace() for degree in (1, 2)]
    lines = [*ax.plot(*trends[0], color=RED), *ax.plot(*trends[1], color=RED, linestyle="--")]
    legend(ax, lines, ["Linear trend", "Quadratic trend"])
    return Plot(ax, table)


def recruitment_coverage(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """Each residual's probability under the model, against its rank. The points should follow the diagonal."""
    table = _table(pairs).sort_values("residual", ignore_index=True)
    table = table.assign(observed=(table.index + 1) / len(table), modelled=ndtr(table["residual"] / pairs.sd))
    ax = axes(ax, "Share of residuals that are no larger", "Chance of that under the model")
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    ax.plot(table["observed"], table["modelled"], "o", color=BLUE, markersize=4)
    return Plot(ax, table)


def recruitment_distribution(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """The cumulative distributions of observed recruits, and of those modelled at the same SSBs. They should agree."""
    known = _table(pairs)
    noise = pairs.sd * ndtri((np.arange(200) + 0.5) / 200)[:, None]
    fitted = known["fitted"].to_numpy()
    modelled = fitted * np.exp(noise) if pairs.errors == "lognormal" else np.maximum(fitted + noise, 0)
    share = (np.arange(len(known)) + 0.5) / len(known)
    columns = {"share": share, "observed": np.sort(known["recruitment"]), "modelled": np.quantile(modelled, share)}
    table, ax = pd.DataFrame(columns), axes(ax, "Recruits (thousands)", "Share of year classes that are no larger")
    lines = [*ax.plot(table["observed"], share, "o", color=BLUE, markersize=4), *ax.plot(table["modelled"], share, RED)]
    legend(ax, lines, ["Observed", "Modelled"])
    return Plot(ax, table)

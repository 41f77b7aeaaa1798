"""A stock-recruit curve, and the three criteria of its quality (Mehl et al. 2007, fig. 3 and 6-8)."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import ndtr, ndtri

from flpy._errors import InputError
from flpy.objects.fit import Fit
from flpy.objects.stock import Stock
from flpy.objects.stock_recruit import StockRecruit
from flpy.plots.canvas import Plot, axes, legend
from flpy.summaries.style import BLUE, GREY, RED


def _table(pairs: StockRecruit, fitted: bool = True) -> pd.DataFrame:
    """The complete pairs, in order of year."""
    data = pairs.data[["ssb", "recruitment"]]
    if fitted:
        with np.errstate(divide="ignore", invalid="ignore"):
            data = data.assign(fitted=pairs.fitted, residual=pairs.residuals)
    if "replicate" in data.dims:
        raise InputError("the pairs or their curve vary by replicate; choose one to plot")
    table = data.to_dataframe().dropna(subset=["ssb", "recruitment"]).sort_index().reset_index()
    if table.empty:
        raise InputError("no year has both an SSB and a recruitment, so there is nothing to plot")
    return table


def _residuals(pairs: StockRecruit) -> pd.DataFrame:
    table = _table(pairs)
    if (years := table["year"][~np.isfinite(table["residual"])]).size:
        raise InputError(
            f"the year class {years.iloc[0]} has no log residual, as it or the curve is zero; leave it out"
        )
    return table


def _sd(pairs: StockRecruit) -> float:
    if pairs.sd is None or np.size(pairs.sd) != 1 or not pairs.sd > 0:
        raise InputError("must be one number above zero for this plot; fit a curve to one history, or give it", "sd")
    return float(np.asarray(pairs.sd).item())


def stock_recruit(pairs: StockRecruit | Stock | Fit, ax: Axes | None = None) -> Plot:
    """Recruits against the SSB that spawned them, with the curve if there is one.

    Three year classes are named: the largest, that of the largest SSB, and the latest.
    """
    if isinstance(pairs, Fit):
        pairs.check_converged()
        pairs = pairs.stock
    pairs = StockRecruit.from_stock(pairs) if isinstance(pairs, Stock) else pairs
    table, ax = _table(pairs, pairs.curve is not None), axes(ax, "SSB (t)", "Recruits (thousands)")
    points = ax.plot(table["ssb"], table["recruitment"], "o", color=BLUE, markersize=4, clip_on=False)
    for row in {int(table["recruitment"].argmax()), int(table["ssb"].argmax()), len(table) - 1}:
        place = table["ssb"][row], table["recruitment"][row]
        ax.annotate(str(table["year"][row]), place, (4, 3), textcoords="offset points", fontsize="small")
    if pairs.curve is not None:
        ssb = xr.DataArray(np.linspace(0, 1.05 * table["ssb"].max(), 200), dims="ssb")
        curve = ax.plot(ssb, pairs.curve.recruits(ssb), color=RED)
        legend(ax, [*points, *curve], ["Year classes", "Curve (median)" if pairs.errors == "lognormal" else "Curve"])
    ax.set(xlim=(0, None), ylim=(0, None))
    return Plot(ax, table)


def recruitment_residuals(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """Residuals against SSB, with a straight and a curved trend. Both should be flat."""
    units = "log" if pairs.errors == "lognormal" else "thousands"
    table = _residuals(pairs)
    if table["ssb"].nunique() < 3:
        raise InputError("the trends need three or more different SSBs")
    ax = axes(ax, "SSB (t)", f"Residual ({units})")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.plot(table["ssb"], table["residual"], "o", color=BLUE, markersize=4)
    trends = [np.polynomial.Polynomial.fit(table["ssb"], table["residual"], degree).linspace() for degree in (1, 2)]
    lines = [*ax.plot(*trends[0], color=RED), *ax.plot(*trends[1], color=RED, linestyle="--")]
    legend(ax, lines, ["Linear trend", "Quadratic trend"])
    return Plot(ax, table)


def recruitment_coverage(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """Each residual's probability under the model, against its rank. The points should follow the diagonal."""
    table = _residuals(pairs).sort_values("residual", ignore_index=True)
    observed = table["residual"].rank(method="max", pct=True)
    table = table.assign(observed=observed, modelled=ndtr(table["residual"] / _sd(pairs)))
    ax = axes(ax, "Share of residuals, cumulative", "Chance under the model, cumulative")
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    ax.plot(table["observed"], table["modelled"], "o", color=BLUE, markersize=4)
    return Plot(ax, table)


def recruitment_distribution(pairs: StockRecruit, ax: Axes | None = None) -> Plot:
    """The cumulative distributions of observed recruits, and of those modelled at the same SSBs. They should agree."""
    known = _table(pairs)
    noise = _sd(pairs) * ndtri((np.arange(1000) + 0.5) / 1000)[:, None]
    fitted = known["fitted"].to_numpy()
    modelled = fitted * np.exp(noise) if pairs.errors == "lognormal" else np.maximum(fitted + noise, 0)
    share = (np.arange(len(known)) + 0.5) / len(known)
    columns = {"share": share, "observed": np.sort(known["recruitment"]), "modelled": np.quantile(modelled, share)}
    table, ax = pd.DataFrame(columns), axes(ax, "Recruits (thousands)", "Share of year classes, cumulative")
    lines = [*ax.plot(table["observed"], share, "o", color=BLUE, markersize=4), *ax.plot(table["modelled"], share, RED)]
    legend(ax, lines, ["Observed", "Modelled"])
    return Plot(ax, table)

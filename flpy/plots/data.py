"""Catches and surveys, before any model."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from flpy._errors import InputError
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.plots.canvas import Plot, axes, bubbles, legend
from flpy.summaries.fits import cohort_correlations, cohort_pairs
from flpy.summaries.style import BLUE


def _one_history(values: xr.DataArray) -> xr.DataArray:
    if "replicate" in values.dims:
        raise InputError("the data vary by replicate; choose one to plot")
    return values


def catch_at_age(stock: Stock, ax: Axes | None = None) -> Plot:
    """Numbers caught by year and age, as the areas of bubbles. Strong year classes run along the diagonals."""
    table = _one_history(stock["catch_numbers"]).to_dataframe("catch_numbers").dropna().reset_index()
    if not (largest := table["catch_numbers"].max()) > 0:
        raise InputError("the stock has no catch at age to plot")
    ax = axes(
        ax,
        "Year",
        "Age",
        [f"Largest: {largest:,.0f} thousand fish" if largest >= 10 else f"Largest: {largest:.3g} thousand fish"],
    )
    bubbles(ax, table["year"], table["age"], 2.5 * table["catch_numbers"] / largest, color=BLUE, alpha=0.55)
    return Plot(ax, table)


def cohort_consistency(index: Index, ax: Axes | None = None, *, age: int | None = None) -> Plot:
    """How well a survey follows year classes: the correlation of its logs at each age and, a year later, the next.

    With an `age`, the pairs behind that age's correlation. Zeros and a plus group are left out.
    """
    pairs = cohort_pairs(index)
    if not pairs or (age is not None and age not in pairs):
        cure = f"; choose among {', '.join(map(str, pairs))}" * bool(pairs)
        raise InputError(f"the index '{index.name}' follows too few year classes from one age to the next{cure}")
    if age is not None:
        return _pairs(pairs[age], age, index.name, ax)
    table = cohort_correlations(pairs)
    ax = axes(ax, "Age", "Correlation with the next age", [index.name])
    ax.bar(table["age"], table["correlation"], color=BLUE, width=0.7)
    ax.set_ylim(min(0, 1.1 * table["correlation"].min()), 1)
    return Plot(ax, table)


def _pairs(pair: pd.DataFrame, age: int, name: str, ax: Axes | None) -> Plot:
    table = pair.set_axis(pd.Index(pair.index - age, name="year_class")).reset_index()
    x, y = table["log_index"], table["next_log_index"]
    ax = axes(ax, f"Log index at age {age}", f"Log index at age {age + 1}", [name, f"correlation {x.corr(y):.2f}"])
    points = ax.plot(x, y, "o", color=BLUE, markersize=4)
    trend = ax.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color="black", linewidth=0.8)
    legend(ax, [*points, *trend], ["Year classes", "Linear trend"])
    return Plot(ax, table)

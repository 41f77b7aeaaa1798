"""A fit's stock has the smoothed biology, for its SSB and its forecasts. A refit needs the tables as they were."""

import numpy as np
import xarray as xr

from flpy import Stock
from flpy_assessments.state_space.settings import Past

_BIOLOGY = ("stock_weight", "catch_weight", "landings_weight", "discards_weight", "maturity", "m")


def biology_past(observed: Stock, smoothed: Stock, years: tuple[int, int]) -> dict[str, Stock]:
    """The tables in which the two differ, as settings of a `Past`."""
    tables = {}
    for key, stock in {"observed": observed, "smoothed": smoothed}.items():
        data = stock.data.reindex(year=np.arange(years[0], years[1] + 1))
        tables[key] = data[[name for name in _BIOLOGY if name in observed]]
    names = [name for name in tables["observed"] if not tables["observed"][name].equals(tables["smoothed"][name])]
    return {key: Stock(data[names]) for key, data in tables.items()} if names else {}


def as_observed(stock: Stock, past: Past | None, everywhere: bool = False) -> Stock:
    """With the observed value in each cell that holds the smoothed one, or `everywhere` in the fit's years."""
    if past is None or past.observed is None or past.smoothed is None:
        return stock
    labels = {"year": stock.years, "age": stock.ages}
    observed = past.observed.data.reindex(labels)
    smoothed = past.smoothed.data.reindex(labels)
    changes = {}
    for name in map(str, observed):
        if name in stock:
            is_same = abs(stock[name] - smoothed[name]) <= 1e-9 * smoothed[name]
            is_past: xr.DataArray = smoothed[name].notnull() if everywhere else is_same
            changes[name] = stock[name].where(~is_past, observed[name])
    return stock.replace(**changes)

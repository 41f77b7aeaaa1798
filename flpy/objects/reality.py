"""The reality check: simulated recruitment and SSB beside those of the stock's history."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.stock import Stock

COLUMNS = [
    *("scenario", "procedure", "variable"),
    *("history_lowest", "history_median", "history_highest", "history_mean"),
    *("simulated_p5", "simulated_median", "simulated_p95", "simulated_mean"),
    "far_apart",
]
_FEWEST_YEARS = 10
_FEWEST_VALUES = 20  # A mean of fewer recruitments is too much a matter of chance.
_REPLICATES = 1000  # These are enough for a rough comparison, however large the run.
# Factors on the history. A stock that was always fished hard may well grow to a few times its highest SSB.
_HIGH_SSB = 5.0
_HIGH_RECRUITMENT = 1.5
_LOW_RECRUITMENT = 0.5
_NEAR = 0.75  # An SSB down to this share of the lowest is no reason for half the recruits.


def history_of(stock: Stock, first_year: int) -> dict[str, list[float]]:
    """The recruitment and SSB before the first simulated year, where they are known. Replicates give their median."""
    history = {}
    for name in ("recruitment", "ssb"):
        try:
            series = getattr(stock, name)
        except InputError:
            continue
        values = series.values.reshape(stock.years.size, -1)[stock.years < first_year]
        history[name] = np.median(values[~np.isnan(values).any(axis=1)], axis=1).tolist()
    return history


def reality_check(data: xr.Dataset) -> pd.DataFrame:
    """See `Results.reality_check`."""
    rows = []
    for scenario, history in json.loads(data.attrs.get("history", "{}")).items():
        past = {name: np.array(values) for name, values in history.items() if len(values) >= _FEWEST_YEARS}
        if len(past) < 2 or scenario not in data["scenario"].values:
            continue
        row = data["scenario"].values.tolist().index(scenario)
        for place, procedure in enumerate(data["procedure"].values):
            run = {"scenario": row, "procedure": place, "replicate": slice(_REPLICATES)}
            whole = {name: data.variables[name].isel(run).values for name in past}
            simulated = {name: values[:, data.sizes["year"] // 2 :] for name, values in whole.items()}
            quantiles = {name: np.quantile(values, [0.05, 0.5, 0.95]) for name, values in simulated.items()}
            is_far = {
                "recruitment": _recruitment_is_far(past, whole, simulated["recruitment"]),
                "ssb": bool(quantiles["ssb"][-1] > _HIGH_SSB * past["ssb"].max() > 0),
            }
            for name, values in past.items():
                real = [*np.quantile(values, [0, 0.5, 1]), values.mean()]
                drawn = [*quantiles[name], simulated[name].mean()]
                rows.append([scenario, str(procedure), name, *real, *drawn, is_far[name]])
    return pd.DataFrame(rows or np.empty((0, len(COLUMNS)), dtype=object), columns=COLUMNS)


def _recruitment_is_far(past: dict[str, Array], whole: dict[str, Array], later: Array) -> bool:
    """Whether the mean of the `later` years is far outside the means of all decades of the history.

    Few recruits are no surprise from a stock that has been fished below its lowest SSB. So they count only if they
    were also few before that, in at least three years of the `whole` run.
    """
    decades = np.lib.stride_tricks.sliding_window_view(past["recruitment"], _FEWEST_YEARS).mean(axis=1)
    if later.size < _FEWEST_VALUES or later.shape[1] < 3 or not decades.any():
        return False
    of_healthy_stock = whole["recruitment"][:, 1:][whole["ssb"][:, :-1] > _NEAR * past["ssb"].min()]
    is_telling = of_healthy_stock.size >= 3 * len(later)
    is_low = is_telling and max(of_healthy_stock.mean(), later.mean()) < _LOW_RECRUITMENT * decades.min()
    return bool(is_low or later.mean() > _HIGH_RECRUITMENT * decades.max())


def in_words(table: pd.DataFrame) -> Iterator[str]:
    """A sentence for each variable that is far from its history, on the run in which it is farthest."""
    if table.empty or not table["far_apart"].any():
        return
    for variable, far in table[table["far_apart"].astype(bool)].groupby("variable"):
        if variable == "ssb":
            ratios = far["simulated_p95"] / far["history_highest"]
            seen = f"SSB is above {ratios.max():.1f} times the highest of the history in one year of twenty"
            row = int(ratios.argmax())
            cure = "recruitment and growth have never been seen at such a size"
        else:
            ratios = far["simulated_mean"] / far["history_mean"]
            row = int(np.abs(np.log(ratios.to_numpy().clip(1e-9))).argmax())
            seen = f"mean recruitment is {ratios.iloc[row]:.2g} times that of the history"
            cure = "check the recruitment model, unless that is meant"
        others = f", and {len(far) - 1} more run{'s are' if len(far) > 2 else ' is'} far off" * (len(far) > 1)
        place = f"under {far['procedure'].iloc[row]} in scenario {far['scenario'].iloc[row]}{others}"
        yield f"Reality check: the simulated {seen} ({place}); {cure}."

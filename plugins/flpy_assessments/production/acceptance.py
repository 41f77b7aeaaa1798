"""The checks that ICES asks of a production model before it is used for advice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from flpy.dynamics import Array

_LEVEL = 0.05
_LAGS = 4


class Check(NamedTuple):
    check: str
    value: float
    wanted: str
    passed: bool


def checks_of_estimates(data: xr.Dataset) -> Iterator[Check]:
    """The intervals are those at the end of the data."""
    without_error = float((data["standard_error"].isnull() & ~data["fixed"].astype(bool)).sum())
    yield Check("Parameters without a standard error", without_error, "none", not without_error)
    n = data["estimate"].sel(parameter="n").item()
    peak = n ** (1 / (1 - n))
    yield Check("BMSY / K", peak, "0.1 to 0.9", 0.1 < peak < 0.9)
    for name, words in (("b_bmsy", "B/BMSY"), ("f_fmsy", "F/FMSY")):
        span = (data[f"{name}_high"][-1] / data[f"{name}_low"][-1]).item()
        yield Check(f"Interval of {words}, high over low", span, "at most 10", span <= 10)


def checks_of_residuals(residuals: pd.DataFrame) -> Iterator[Check]:
    """Student's t, Ljung and Box's Q over four lags, and Shapiro and Wilk's W, for each series that is long enough."""
    for name, rows in residuals.groupby("fleet", sort=False):
        values = rows["residual"].to_numpy()
        if values.size > _LAGS and np.ptp(values) > 1e-9:
            p_values = {
                "bias": stats.ttest_1samp(values, 0).pvalue,
                "autocorrelation": _ljung_box(values),
                "non-normality": stats.shapiro(values).pvalue,
            }
            for fault, p in p_values.items():
                yield Check(f"Residuals of {name}: p of {fault}", float(p), f"above {_LEVEL}", bool(p > _LEVEL))


def _ljung_box(values: Array) -> float:
    centred = values - values.mean()
    lags = np.arange(1, _LAGS + 1)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    q = values.size * (values.size + 2) * (correlations**2 / (values.size - lags)).sum()
    return float(stats.chi2.sf(q, _LAGS))

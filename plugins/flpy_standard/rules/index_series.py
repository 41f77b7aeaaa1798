"""An index as a plain series of years, for the rules that follow one."""

import numpy as np

from flpy import Context, InputError, Perceived
from flpy.dynamics import Array, divide

_ZERO_COUNTS_AS = 0.01


def index_values(perceived: Perceived, name: str, last: int) -> tuple[Array, Array]:
    """The years up to the `last`, and the values over (year, replicate). An index at age is summed."""
    index = perceived.indices[name].index
    years = index["year"].values
    if years[-1] < last:
        lag = perceived.year - last
        cure = f"raise it to {perceived.year - years[-1]}, or shorten the survey's"
        raise InputError(f"is {lag}, but in {perceived.year} '{name}' ends in {years[-1]}; {cure}", "lag")
    values = index.values.sum(axis=1) if "age" in index.dims else index.values
    values = values.reshape(years.size, -1) + np.zeros(perceived.layout.replicates.size)
    return years[years <= last], values[years <= last]


def index_window(perceived: Perceived, name: str, years: int, lag: int, context: Context | None) -> Array:
    """The latest values over (year, replicate). A gap takes the last value before it, and stays if there is none."""
    _, values = index_values(perceived, name, perceived.year - lag)
    values = np.vstack([np.full((years, values.shape[1]), np.nan), values])
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))[:, None]), axis=0)
    if context is not None:
        context.record("index_missing", np.isnan(values[-years:]).any(axis=0))
    return np.take_along_axis(values, latest[-years:], axis=0)


def log_slopes(windows: Array) -> tuple[Array, Array]:
    """Least-squares slopes over (index, replicate), zero where there is none; and where there is one."""
    is_known = ~np.isnan(windows)
    values = np.nan_to_num(windows)
    relative = divide(values, values.max(axis=1, keepdims=True))
    logs = np.log(np.where(relative > 0, relative, _ZERO_COUNTS_AS))
    years = np.arange(windows.shape[1])[:, None] * is_known
    centred = (years - divide(years.sum(axis=1, keepdims=True), is_known.sum(axis=1, keepdims=True))) * is_known
    return divide((centred * logs).sum(axis=1), (centred**2).sum(axis=1)), is_known.sum(axis=1) > 1

"""An index as a plain series of years, for the rules that follow one."""

import numpy as np

from flpy import Context, InputError, Perceived
from flpy.dynamics import Array, divide

_ZERO_COUNTS_AS = 0.01


def index_values(perceived: Perceived, name: str, last: int) -> tuple[Array, Array]:
    """The years up to the `last`, and the values over (year, replicate). An index at age is summed."""
    variables = perceived.indices[name].data.variables
    index, years = variables["index"], variables["year"].values
    if years[-1] < last:
        lag = perceived.year - last
        cure = f"raise it to {perceived.year - years[-1]}, or shorten the survey's"
        raise InputError(f"is {lag}, but in {perceived.year} '{name}' ends in {years[-1]}; {cure}", "lag")
    values = index.values.sum(axis=1) if "age" in index.dims else index.values
    values = values.reshape(years.size, -1) + np.zeros(perceived.layout.replicates.size)
    count = np.count_nonzero(years <= last)
    return years[:count], values[:count]


def index_window(perceived: Perceived, name: str, years: int, lag: int, context: Context | None) -> Array:
    """The latest values over (year, replicate). A gap takes the last value before it, and stays if there is none."""
    _, values = index_values(perceived, name, perceived.year - lag)
    latest = values[-years:]
    is_missing = np.isnan(latest).any(axis=0) | (len(latest) < years)
    if context is not None:
        context.record("index_missing", is_missing)
    if not is_missing.any():
        return latest
    values = np.vstack([np.full((years, values.shape[1]), np.nan), values])
    rows = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))[:, None]), axis=0)
    return np.take_along_axis(values, rows[-years:], axis=0)


def log_slopes(windows: Array) -> tuple[Array, Array]:
    """Least-squares slopes over (index, replicate), zero where there is none; and where there is one."""
    is_known = ~np.isnan(windows)
    values = np.where(is_known, windows, 0.0)
    if is_known.all():  # One set of years then serves all.
        is_known = is_known[..., :1]
    relative = divide(values, values.max(axis=1, keepdims=True))
    logs = np.log(np.where(relative > 0, relative, _ZERO_COUNTS_AS))
    years = np.arange(windows.shape[1])[:, None] * is_known
    centred = (years - divide(years.sum(axis=1, keepdims=True), is_known.sum(axis=1, keepdims=True))) * is_known
    is_usable = np.full(values[:, 0].shape, is_known.sum(axis=1) > 1)
    return divide((centred * logs).sum(axis=1), (centred**2).sum(axis=1)), is_usable

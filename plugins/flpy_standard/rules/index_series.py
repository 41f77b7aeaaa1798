"""An index as a plain series of years, for the rules that follow one."""

import functools

import numpy as np

from flpy import Context, InputError, Perceived
from flpy.dynamics import Array, divide

_ZERO_COUNTS_AS = 0.01


def index_values(perceived: Perceived, name: str, last: int) -> tuple[Array, Array]:
    """The years up to the `last`, and the values over (year, replicate). An index at age is summed."""
    index = perceived.indices[name]
    years = index.years
    if years[-1] < last:
        lag = perceived.year - last
        cure = f"raise it to {perceived.year - years[-1]}, or shorten the survey's"
        raise InputError(f"is {lag}, but in {perceived.year} '{name}' ends in {years[-1]}; {cure}", "lag")
    count = max(last + 1 - int(years[0]), 0)
    at_age = index.array()[:count]
    values = at_age[:, 0] if at_age.shape[1] == 1 else at_age.sum(axis=1)
    if values.shape[1] != (replicates := perceived.layout.replicates.size):
        values = np.broadcast_to(values, (count, replicates))
    return years[:count], values


def index_window(perceived: Perceived, name: str, years: int, lag: int, context: Context | None) -> Array:
    """The latest values over (year, replicate). A gap takes the last value before it, and stays if there is none."""
    _, values = index_values(perceived, name, perceived.year - lag)
    latest = values[-years:]
    is_missing = np.isnan(latest).any(axis=0) if len(latest) == years else np.full(values.shape[1], True)
    if context is not None:
        context.record("index_missing", is_missing)
    if not np.count_nonzero(is_missing):
        return latest
    values = np.vstack([np.full((years, values.shape[1]), np.nan), values])
    rows = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))[:, None]), axis=0)
    return np.take_along_axis(values, rows[-years:], axis=0)


def log_slopes(windows: Array) -> tuple[Array, Array]:
    """Least-squares slopes over (index, replicate), zero where there is none; and where there is one."""
    if windows.min() > 0:  # With no gap and no zero, as in most years, the slope is a weighted sum of the logs.
        slopes = np.einsum("y,iyr->ir", _slope_weights(windows.shape[1]), np.log(windows / windows[:, :1]))
        return slopes, np.full(slopes.shape, True)
    is_known = ~np.isnan(windows)
    values = np.where(is_known, windows, 0.0)
    relative = divide(values, values.max(axis=1, keepdims=True))
    logs = np.log(np.where(relative > 0, relative, _ZERO_COUNTS_AS))
    years = np.arange(windows.shape[1])[:, None] * is_known
    centred = (years - divide(years.sum(axis=1, keepdims=True), is_known.sum(axis=1, keepdims=True))) * is_known
    return divide((centred * logs).sum(axis=1), (centred**2).sum(axis=1)), is_known.sum(axis=1) > 1


@functools.cache
def _slope_weights(years: int) -> Array:
    centred = np.arange(years) - (years - 1) / 2
    return centred / (centred**2).sum()

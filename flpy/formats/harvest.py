"""F from a harvest rate, which FLR keeps in the same slot."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array, baranov_catch, solve_f

RATE_UNITS = ("hr", "harvestrate")
_ROUNDING = 0.01  # Of a rate and two counts, each written with three digits.
_MOST_CELLS = 0.9


def share_caught(f: Array, m: Array) -> Array:
    """C / N. It is zero without fishing, even if M is blank."""
    return np.where(f == 0, 0.0, baranov_catch(np.ones(1), f, m))


def f_from_rate(data: Mapping[str, xr.DataArray]) -> xr.DataArray:
    """The F that catches the share C / N of each age, which `data` has under 'f'."""
    if "m" not in data:
        raise InputError("is a harvest rate, which gives F only with M; add m to the data", "f")
    if (data["f"] >= 1).any():
        problem = f"is a harvest rate of up to {data['f'].max().item():g}, but no F catches all fish of an age"
        raise InputError(f'{problem}; correct it, or declare units = {{ f = "f" }} if it is F', "f")
    rate, m = xr.broadcast(data["f"], data["m"])
    return rate.copy(data=_solved(rate.values, m.transpose(*rate.dims).values))


def _solved(rate: Array, m: Array) -> Array:
    """Each cell is a stock of one fish of one age, of which the rate is caught."""
    one = np.ones((1, rate.size))
    f = solve_f(rate.ravel(), one, one, m.reshape(1, -1), np.inf).level.reshape(rate.shape)
    return np.where(rate > 0, f, rate)


def is_plainly_a_rate(data: Mapping[str, xr.DataArray]) -> bool:
    """Whether 'f' equals C / N to its last digits in nearly all cells, while as F it does not give the catch."""
    names = ("f", "numbers", "m", "catch_numbers")
    if not all(name in data for name in names):
        return False
    tables = [data[name] for name in names]
    is_alike = all(each.dims == tables[0].dims for each in tables)
    f, numbers, m, catch = (each.values for each in (tables if is_alike else xr.broadcast(*tables)))
    is_fished = (f > 0) & (numbers > 0) & (catch > 0) & (m >= 0)
    if not is_fished.any() or (f >= 1).any():
        return False
    share = catch[is_fished] / numbers[is_fished]
    fits_as_rate = abs(f[is_fished] / share - 1) < _ROUNDING
    fits_as_f = abs(share_caught(f[is_fished], m[is_fished]) / share - 1) < 2 * _ROUNDING
    return bool(fits_as_rate.mean() >= _MOST_CELLS and fits_as_f.mean() < 0.5)

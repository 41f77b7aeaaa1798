"""Lognormal errors of observation, and their correlation between ages."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from flpy import InputError
from flpy.dynamics import Array


def with_error(exact: Array, log_error: Array, constant: Array) -> Array:
    """max(0, (x + constant) exp(error) - constant) (ICES 2021, eq. 31 and 36)."""
    return np.maximum((exact + constant) * np.exp(log_error) - constant, 0)


def correlator(correlation: xr.DataArray, ages: Array, key: str) -> Callable[[Array], Array]:
    """A function that gives independent draws over (age, replicate) that correlation."""
    try:
        matrices = correlation.sel(age=ages, other_age=ages).transpose(..., "age", "other_age").values
        is_valid = np.allclose(matrices, matrices.swapaxes(-1, -2)) and np.allclose(matrices.diagonal(0, -1, -2), 1)
        factors = np.linalg.cholesky(matrices.reshape(-1, ages.size, ages.size))
    except (KeyError, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError(f"must be a correlation matrix over 'age' and 'other_age', {ages[0]}-{ages[-1]}", key)
    return lambda draws: np.einsum("rab,br->ar", factors, draws)

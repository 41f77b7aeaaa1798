"""A catch for every fleet, where some are known only as part of the total."""

import numpy as np

from flpy.dynamics import Array, divide


def whole_catch(known: Array, total: Array, f: Array) -> Array:
    """Over (fleet, year, age). What the `known` catches leave of the total goes to the other fleets, as their F."""
    whole = np.nansum(known, axis=0)
    is_open = np.isnan(known) | (whole == 0)
    claims = is_open * (f + 1e-100)
    return np.where(is_open, (total - whole).clip(min=0) * divide(claims, claims.sum(axis=0)), known)

"""Cells of a history that had no fish. Their weight, share or F says nothing, whatever the file holds there.

Arrays are over (year, age, replicate), with one replicate where all are alike.
"""

import numpy as np

from flpy.dynamics import Array, divide


def nearest_rows(is_known: Array) -> Array:
    """For each cell, the latest year up to its own that is known, or else the first after it. With none, its own."""
    rows = np.arange(len(is_known)).reshape(-1, *[1] * (is_known.ndim - 1))
    latest = np.maximum.accumulate(np.where(is_known, rows, -1), axis=0)
    first = np.where(is_known.any(axis=0), is_known.argmax(axis=0), rows)
    return np.where(latest >= 0, latest, first)


def from_years_with_fish(values: Array, is_empty: Array, otherwise: Array | float) -> Array:
    """Each empty cell takes the value of its age in the nearest year with fish.

    An age that never had fish keeps what was given, as nothing else is known of it. If that is zero or blank, it
    takes `otherwise`.
    """
    if not is_empty.any():
        return values
    values, is_empty, otherwise = np.broadcast_arrays(values, is_empty, otherwise)
    filled = values.copy()
    ages = is_empty.any(axis=(0, 2))
    values, is_empty, otherwise = values[:, ages], is_empty[:, ages], otherwise[:, ages]
    is_known = ~is_empty & ~np.isnan(values)
    borrowed = np.take_along_axis(values, nearest_rows(is_known), axis=0)
    if not (has_had_fish := is_known.any(axis=0)).all():
        given = np.take_along_axis(values, nearest_rows(values > 0), axis=0)
        borrowed = np.where(has_had_fish, borrowed, np.where(given > 0, given, otherwise))
    filled[:, ages] = np.where(is_empty, borrowed, values)
    return filled


def from_younger_ages(values: Array, is_empty: Array) -> Array:
    """As `from_years_with_fish`, but an age of which nothing is known takes the value of the age before it."""
    if not is_empty.any():
        return values
    filled = from_years_with_fish(values, is_empty, np.nan)
    is_lacking = is_empty & np.isnan(filled)
    filled[:, 0] = np.where(is_lacking[:, 0], values[:, 0], filled[:, 0])
    for age in range(1, filled.shape[1]):
        filled[:, age] = np.where(is_lacking[:, age], filled[:, age - 1], filled[:, age])
    return filled


def f_where_empty(f: Array, is_empty: Array) -> Array:
    """The F that an empty age would have met: that of the nearest open year with fish, scaled as the other ages are."""
    if not is_empty.any():
        return f
    f, is_empty = np.broadcast_arrays(f, is_empty)
    is_known = ~is_empty & ~np.isnan(f)
    is_open = (is_known & (f > 0)).any(axis=1, keepdims=True)
    is_source = is_known & is_open
    year, age, replicate = np.nonzero(is_empty & is_source.any(axis=0) & is_known.any(axis=1, keepdims=True))
    source = nearest_rows(is_source)[year, age, replicate]
    in_both = is_known[year, :, replicate] & is_known[source, :, replicate]
    own_level = np.where(in_both, f[year, :, replicate], 0).sum(axis=1)
    source_level = np.where(in_both, f[source, :, replicate], 0).sum(axis=1)
    filled = f.copy()
    filled[year, age, replicate] = f[source, age, replicate] * divide(own_level, source_level)
    return filled

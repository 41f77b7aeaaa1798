"""What is odd in a stock as it stands. Unlike its remarks, each doubt ends when its cause is mended."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from flpy.dynamics import Array
from flpy.objects.variables import HIGHEST_MATURITY, describe_span


def standing_doubts(data: xr.Dataset, plus_group: bool) -> Iterator[str]:
    if "maturity" in data:
        most = np.fmax.reduce(data.variables["maturity"].values, axis=None)
        if 1 + 1e-9 < most <= HIGHEST_MATURITY:
            yield f"maturity is just above 1, up to {most:.6g}, as fecundity over weight can be. It is used as it is."
    if plus_group:
        yield from _lowered_plus_group(data)


def _lowered_plus_group(data: xr.Dataset) -> Iterator[str]:
    """Survivors would enter an age with no weight or M, and their biomass would be lost."""
    counts = [name for name in ("numbers", "catch_numbers") if name in data]
    weights = [name for name in ("stock_weight", "catch_weight") if name in data]
    if not counts or not weights:
        return
    has_fish = _is_positive(data, counts)
    (rows,) = np.nonzero(has_fish.any(axis=1))
    if not rows.size:
        return
    is_filled = (has_fish | _is_positive(data, weights))[rows]
    is_void = ~is_filled[:, -1]
    count = int(np.logical_and.accumulate(is_void[::-1]).sum())
    lacks_m = "m" in data and not _is_positive(data, ["m"])[rows[-1], -1]
    if count > 1 or (count == 1 and lacks_m):
        ages = data["age"].values
        oldest = ages[is_filled[-count:].any(axis=0)][-1]
        years = describe_span(data["year"].values[rows[-count:]])
        lacking = "fish, weight or M" if lacks_m else "fish or weight"
        cure = f'If the plus group was lowered, merge: ages = [{ages[0]}, "{oldest}+"], or with_plus_group({oldest})'
        yield f"The plus group, age {ages[-1]}, has no {lacking} in {years}. {cure}."


def _is_positive(data: xr.Dataset, names: list[str]) -> Array:
    """Over year and age: whether any of these variables is, in any replicate."""
    is_positive = np.zeros((data.sizes["year"], data.sizes["age"]), dtype=bool)
    for name in names:
        if (variable := data.variables[name]).dims[:2] == ("year", "age"):
            is_positive |= np.atleast_3d(variable.values > 0).any(axis=2)
    return is_positive

"""The catch, landings and discards that a file really has. FLR's stocks have slots for all, filled or not."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from flpy.formats.comparing import AGREEMENT, NEGLIGIBLE, Cubes, has_any, is_constant
from flpy.objects.stock_parts import PART_DIMENSIONS
from flpy.objects.variables import FISHING

Variables = dict[str, xr.DataArray]
_PARTS = ("landings", "discards")


def drop_unfilled(data: Variables) -> None:
    """Remove a part that is blank throughout, and weights of zero for real fish, where the rest can stand alone."""

    def is_filled(name: str) -> bool:
        return name in data and has_any(data[name].values)

    for part, other in (_PARTS, _PARTS[::-1]):
        numbers, weight = f"{part}_numbers", f"{part}_weight"
        has_other_count = is_filled("catch_numbers") or is_filled(f"{other}_numbers")
        if numbers in data and has_other_count and np.isnan(data[numbers].values).all():
            del data[numbers]
        if is_filled(numbers) and is_filled("catch_weight") and not is_filled(weight):
            data.pop(weight, None)
    for kind in ("numbers", "weight"):
        if is_filled("landings_numbers") and is_filled(f"landings_{kind}") and not is_filled(f"catch_{kind}"):
            data.pop(f"catch_{kind}", None)


def _side_by_side(data: Variables) -> Variables:
    """The catch of each part, in the place of a replicate."""
    caught = {name: each for name, each in data.items() if name in FISHING}
    if not caught or all(set(PART_DIMENSIONS).isdisjoint(each.dims) for each in caught.values()):
        return data
    tables = xr.Dataset(caught).to_dataarray().transpose("variable", "year", "age", ...)
    cubes = tables.values.reshape(*tables.shape[:3], -1)
    labels = {"year": tables["year"].values}
    return {
        name: xr.DataArray(cube, labels, ("year", "age", "replicate")) for name, cube in zip(caught, cubes, strict=True)
    }


def drop_placeholders(data: Variables) -> Iterator[str]:
    """Remove token values, and say so. Where the other part is the whole catch, they become zeros."""
    for part in _PARTS[::-1]:
        name, cubes = f"{part}_numbers", Cubes(_side_by_side(data))
        if name not in data or "catch_numbers" not in data:
            continue
        is_negligible = cubes.total(name) <= NEGLIGIBLE * cubes.total("catch_numbers")
        is_token = is_constant(cubes[name]) and has_any(cubes[name])
        if not is_negligible and not is_token:
            continue
        is_at_odds = any((abs(ratio - 1) > AGREEMENT).any() for _, ratio in cubes.parts_over_catch())
        if is_at_odds and "catch_weight" in data:
            said = "mere placeholders" if has_any(cubes[name]) else "all zero"
            del data[name]
            yield f"The {part} at age are {said}, and were left out. The catch is used whole, with its own weights."
        elif is_negligible and is_token:
            yield f"The {part} at age are all {data[name].max().item():g}, a placeholder, and were taken to be zero."
            data[name] = data[name].copy(data=data[name].values * 0)

"""A stock's tables by season, sex, group, area and fleet: what they may hold, and how they are checked."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest
from flpy.objects.variables import FISHING, STOCK_UNITS, TOTALS, check_labels, check_values

KINDS = ("sex", "group", "area")
"""What sets fish apart. A group is any other set of fish with its own biology, such as a season of birth."""
PART_DIMENSIONS = ("season", *KINDS, "fleet")
NAMED_DIMENSIONS = (*KINDS, "fleet", "to_area")
_ORDER = ("year", *PART_DIMENSIONS, "to_area", "age", "replicate")
OF_FLEETS = FISHING | {"f_before_spawning", *TOTALS}
_ROUNDING = 1e-4

# What only a stock with parts has: the units, and the dimensions that each may have.
EXTRAS = {
    "season_length": ("years", ("season",)),
    "is_spawning_season": ("proportion", ("season",)),
    "recruits": ("thousands", ("year", "season", *KINDS, "replicate")),
    "movement": ("proportion", ("season", *KINDS, "to_area", "age", "replicate")),
}
EXTRA_LONG_NAMES = {
    "season_length": "length of the season",
    "is_spawning_season": "1 in the season of spawning",
    "recruits": "number of fish that enter the youngest age at the start of the season",
    "movement": "share of an area's fish that are in to_area after the season",
}
PART_UNITS = STOCK_UNITS | {name: units for name, (units, _) in EXTRAS.items()}
_PLURALS = {"season": "seasons", "sex": "sexes", "group": "groups", "area": "areas", "fleet": "fleets"}


def has_parts(data: xr.Dataset) -> bool:
    return isinstance(data, xr.Dataset) and not set(PART_DIMENSIONS).isdisjoint(data.dims)


def describe_parts(parts: xr.Dataset) -> str:
    """Such as '4 seasons, 2 sexes, 1 fleet'."""
    sizes = {name: parts.sizes[name] for name in PART_DIMENSIONS if name in parts.dims}
    return ", ".join(f"{size} {name if size == 1 else _PLURALS[name]}" for name, size in sizes.items())


def summed(values: xr.DataArray, dimensions: Iterable[str]) -> xr.DataArray:
    """Over those of the dimensions that it has. A sum over a missing value is missing."""
    return values.sum([each for each in dimensions if each in values.dims], skipna=False)


def without(parts: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """Less some variables, and the labels of parts that no other is over."""
    parts = parts.drop_vars(list(names), errors="ignore")
    used = {dimension for each in parts.values() for dimension in each.dims}
    return parts.drop_vars([each for each in (*PART_DIMENSIONS, "to_area") if each not in used], errors="ignore")


def checked_parts(data: xr.Dataset) -> xr.Dataset:
    """With seasons from 1, their lengths, and all other labels as text."""
    data = data.reset_coords(drop=True)
    check_labels(data, "year")
    check_labels(data, "age")
    if "replicate" in data.dims and "replicate" not in data.coords:
        data = data.assign_coords(replicate=np.arange(data.sizes["replicate"]))
    data = with_checked_labels(data)
    data = data.assign({name: _checked(str(name), data[name]) for name in data.data_vars})
    if "numbers" in data and not {"year", "age"} <= set(data["numbers"].dims):
        data["numbers"] = _checked("numbers", data["numbers"].broadcast_like(data["year"] + data["age"]))
    _check_counts(data)
    if "movement" in data:
        check_movement(data["movement"])
    return data


def with_checked_labels(data: xr.Dataset) -> xr.Dataset:
    data = data.assign_coords({name: _names(data, name) for name in NAMED_DIMENSIONS if name in data.dims})
    return _with_seasons(data) if "season" in data.dims else data


def _names(data: xr.Dataset, dimension: str) -> list[str]:
    names = [str(each) for each in data[dimension].values.tolist()]
    if dimension not in data.coords or len(set(names)) < len(names) or not all(names):
        raise InputError(f"each {dimension} needs a name of its own")
    return names


def _with_seasons(data: xr.Dataset) -> xr.Dataset:
    count = data.sizes["season"]
    if "season" in data.coords and [str(each) for each in data["season"].values] != [str(n + 1) for n in range(count)]:
        raise InputError(f"the seasons must count from 1, in order, but are {data['season'].values.tolist()}")
    data = data.assign_coords(season=np.arange(1, count + 1))
    if "season_length" not in data:
        data = data.assign(season_length=("season", np.full(count, 1 / count)))
    if "is_spawning_season" not in data:
        data = data.assign(is_spawning_season=("season", np.arange(count) == 0))
    for name in ("season_length", "is_spawning_season"):
        if data[name].dims != ("season",):
            raise InputError("must have one value for each season", name)
    check_lengths(data["season_length"].values, "season_length")
    if sorted(data["is_spawning_season"].values.tolist()) != [0] * (count - 1) + [1]:
        raise InputError("must be 1 in one season, and 0 in the others", "is_spawning_season")
    return data


def check_lengths(lengths: np.ndarray, key: str) -> None:
    if not (lengths > 0).all() or abs(lengths.sum() - 1) > _ROUNDING:
        raise InputError(f"must be shares of the year that sum to 1, but they sum to {lengths.sum():g}", key)


def check_movement(movement: xr.DataArray) -> None:
    """Each area's fish go somewhere: the shares over `to_area`, those that stay included, sum to 1."""
    if not {"area", "to_area"} <= set(movement.dims) or list(movement["area"].values) != list(
        movement["to_area"].values
    ):
        raise InputError("must be over area and to_area, with the same areas in each", "movement")
    totals = movement.sum("to_area", skipna=False)
    if (is_wrong := ~(abs(totals - 1) <= _ROUNDING)).any():
        cell = totals[np.unravel_index(is_wrong.values.argmax(), is_wrong.shape)]
        place = ", ".join(f"{name} {cell[name].item()}" for name in totals.dims)
        problem = f"the shares that leave or stay in {place} sum to {cell.item():g}, so fish would be lost or made"
        raise InputError(f"{problem}; they must sum to 1", "movement")


def dimensions_of(name: str) -> tuple[str, ...]:
    """All that a variable of the parts may be over."""
    if name in EXTRAS:
        return EXTRAS[name][1]
    barred = {"to_area", *["fleet"] * (name not in OF_FLEETS), *["age"] * (name in TOTALS)}
    return tuple(each for each in _ORDER if each not in barred)


def _checked(name: str, variable: xr.DataArray) -> xr.DataArray:
    if name not in PART_UNITS:
        raise InputError(f"is not a variable of a stock. {suggest(name, PART_UNITS)}", name)
    units = PART_UNITS[name]
    allowed = dimensions_of(name)
    if wrong := [each for each in variable.dims if each not in allowed]:
        raise InputError(f"cannot be over '{wrong[0]}'; it may be over {', '.join(allowed)}", name)
    if variable.attrs.get("units", units) != units:
        raise InputError(f"is in '{variable.attrs['units']}'; convert it to '{units}'", name)
    variable = variable.transpose(*_ORDER, missing_dims="ignore")
    variable = variable.copy(data=np.array(variable.values, float, order="C"))  # The order decides a sum's last digit.
    check_values(variable, name, units)
    return variable.assign_attrs(units=units)


def _check_counts(parts: xr.Dataset) -> None:
    """Numbers that lack one of the stock's kinds could mean the total, or as many of each. A catch is the total."""
    for name in (each for each in ("numbers", "recruits") if each in parts):
        if lacking := [each for each in KINDS if each in parts.dims and each not in parts[name].dims]:
            cure = "If only the catch is known in that way, give it by 'fleet'"
            raise InputError(f"must be over '{lacking[0]}' too, as other variables of the stock are. {cure}", name)
    by_fleet = [str(name) for name, each in parts.items() if "fleet" in each.dims]
    if "f" not in parts or "f" in by_fleet or "fleet" not in parts.dims:
        return
    if "f_before_spawning" in by_fleet:
        raise InputError("must be over 'fleet', as f_before_spawning is", "f")
    if not any(name.endswith("_numbers") for name in by_fleet):
        raise InputError("must be over 'fleet', unless the catch_numbers are", "f")

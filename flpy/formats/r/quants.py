"""The parts that FLR's classes share: the array `FLQuant`, and the vector `range`."""

import functools
import math
import re
from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.formats.inspection import in_runs
from flpy.formats.limits import LAST_YEAR, check_limit
from flpy.formats.numbers import MISSING_CODES, ROUNDING
from flpy.formats.r.objects import RObject
from flpy.formats.read_parts import kind_of_units

_NO_AGE = ("all", "-1")  # FLSAM marks an index of biomass as SAM does.


def has_values(slot: RObject) -> bool:
    """FLR fills the slots that were never given with NA."""
    return slot.is_numeric and not np.isnan(slot.numbers()).all()


def labelled(owner: RObject, slot: str) -> xr.DataArray:
    """A slot over `year`, over `age` unless its one age is 'all', and over any parts and iterations."""
    with under_key(slot):
        quant = owner.attribute(slot)
        values = quant.numbers()
        labels = quant.dimnames
        if values.ndim not in (5, 6) or [len(each) for each in labels[:2]] != list(values.shape[:2]) or not values.size:
            raise InputError("is no FLQuant, as it lacks its dimensions or their labels")
        _check_ages(quant)
        parts = _parts(labels, values.shape)
        iterations = values.shape[5] if values.ndim == 6 else 1  # That dimension came with FLCore 2.
        check_limit("replicates", iterations)
        has_ages = len(labels[0]) > 1 or labels[0][0].lower() not in _NO_AGE
        coords = _coordinates(tuple(labels[1]), tuple(labels[0]) if has_ages else (), iterations)
        coords = coords.assign(parts) if parts else coords
        dimensions = [name for name in ("year", "age", *parts, "replicate") if name in coords]
        shape = [coords.sizes[name] for name in dimensions]
        return xr.DataArray(np.ascontiguousarray(values.swapaxes(0, 1)).reshape(shape), coords, dimensions)


@functools.lru_cache(maxsize=8)
def _coordinates(years: tuple[str, ...], ages: tuple[str, ...], iterations: int) -> xr.Coordinates:
    """Most slots share their labels. Iterations are numbered by position, which is how FLR matches them too."""
    labels = {"year": _whole_numbers(years, "year")}
    if ages:
        labels["age"] = _whole_numbers(ages, "age")
    if iterations > 1:
        labels["replicate"] = list(range(iterations))
    return xr.Coordinates(labels)


def _check_ages(quant: RObject) -> None:
    if quant.attribute("dimnames").names[0].lower().startswith("len"):
        raise InputError("is at length, and flpy needs ages; slice it into ages first, as with l2a() of FLa4a")


def _parts(labels: list[list[str]], shape: tuple[int, ...]) -> dict[str, Any]:
    """The third to fifth dimensions, where they have several labels. Seasons are numbered by position."""
    parts: dict[str, Any] = {}
    for axis, what in enumerate(("unit", "season", "area"), 2):
        if shape[axis] == 1:
            continue
        check_limit("seasons" if what == "season" else "parts", shape[axis])
        names = labels[axis] if axis < len(labels) else []
        if what != "season" and len(set(names)) != shape[axis]:
            raise InputError(f"has {shape[axis]} {what}s, and each needs a name of its own")
        dimension = kind_of_units(names) if what == "unit" else what
        parts[dimension] = np.arange(1, shape[axis] + 1) if what == "season" else np.array(names)
    return parts


def _whole_numbers(labels: tuple[str, ...], what: str) -> list[int]:
    numbers = []
    for label in labels:
        found = re.fullmatch(r"\s*([0-9]{1,9})\+?\s*", label)
        if not found or int(found[1]) > LAST_YEAR:
            raise InputError(f"has the {what} {label[:40]!r}, but each must be a whole number from 0 to {LAST_YEAR}")
        numbers.append(int(found[1]))
    check_limit(f"{what}s", max(numbers) - min(numbers) + 1)
    if len(set(numbers)) < len(numbers):
        raise InputError(f"has the {what} {next(each for each in numbers if numbers.count(each) > 1)} twice")
    return numbers


def coded_as_missing(observed: xr.DataArray) -> xr.DataArray:
    """The cells with a code such as -1. Where a whole year has codes, its plus group may hold the sum of several."""
    is_code = observed.isin(MISSING_CODES)
    if observed.sizes.get("age", 1) == 1 or not is_code.any():
        return is_code
    is_year_missing = is_code.isel(age=slice(None, -1)).all("age")
    return is_code | (is_year_missing & (observed < 0))


def years_with(cells: xr.DataArray) -> str:
    by_year = cells.any([each for each in cells.dims if each != "year"])
    return in_runs(sorted(cells["year"].values[by_year.values].tolist()))


def without_residue(values: xr.DataArray, what: str, notes: list[str], is_ratio: bool) -> xr.DataArray:
    """R's arithmetic leaves -1e-13 where equal numbers were subtracted, and Inf in a ratio to zero."""
    if is_ratio and np.isinf(values.values).any():
        is_infinite = abs(values) == np.inf
        notes.append(f"The infinite values in {what} were read as missing, in {years_with(is_infinite)}.")
        values = values.where(~is_infinite)
    if (values.values < 0).any():
        is_residue = (values < 0) & (values > -ROUNDING * max(values.max().item(), 1))
        if is_residue.any():
            notes.append(f"The negative rounding errors in {what} were read as zero, in {years_with(is_residue)}.")
            values = values.where(~is_residue, 0.0)
    return values


def text_of(owner: RObject, slot: str) -> str:
    """The first string of a slot, or ''."""
    return next(iter(owner.attribute(slot).strings()), "").strip()


def range_of(owner: RObject) -> dict[str, float]:
    """The entries of `range` that are not NA."""
    entries = owner.attribute("range")
    if entries.is_list:
        pairs = [(name, each.numbers().ravel()) for name, each in entries.items() if each.is_numeric]
        stated = {name: float(values[0]) for name, values in pairs if values.size == 1}
    elif entries.is_numeric:
        stated = dict(zip(entries.names, entries.numbers().ravel().tolist(), strict=True))
    else:
        stated = {}
    return {name: value for name, value in stated.items() if math.isfinite(value)}


def span_of(entries: dict[str, float], first: str, last: str) -> tuple[int, int] | None:
    """Two entries of a range, if they are a first and a last age."""
    if first not in entries or last not in entries:
        return None
    if 0 <= entries[first] <= entries[last] <= LAST_YEAR and entries[first].is_integer() and entries[last].is_integer():
        return int(entries[first]), int(entries[last])
    return None

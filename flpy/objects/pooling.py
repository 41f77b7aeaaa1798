"""The plain stock that has the same numbers, catch, biomass and SSB as one with seasons, sexes, areas or fleets.

Its F and M are those at which the catch equation gives the year's catch and survivors (as FLasher's Fbar of two sexes):
Z = ln(N / survivors), shared between F and M as the deaths are. Its first age holds all the year's recruits, but only
those that are there on 1 January have a stock weight.
"""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from flpy.objects.stock_parts import KINDS, PART_DIMENSIONS
from flpy.objects.variables import STOCK_UNITS, TOTALS

_CAUGHT = ("catch", "landings", "discards")


def pooled(parts: xr.Dataset) -> xr.Dataset:
    """Over year, age and any replicates."""
    parts = with_every_season(parts)
    found = {name: _total(parts[name]) for name in map(str, parts) if name in TOTALS or name.endswith("_numbers")}
    for part in _CAUGHT:
        if (name := f"{part}_weight") in parts:
            found[name] = _mean(parts[name], _first_of(parts, [f"{part}_numbers", "catch_numbers", "landings_numbers"]))
    found |= _of_living_fish(parts)
    labels = {name: parts[name].values for name in ("year", "age", "replicate") if name in parts.dims}
    return xr.Dataset(
        {name: found[name].reset_coords(drop=True).drop_attrs() for name in STOCK_UNITS if name in found}, labels
    )


def with_every_season(parts: xr.Dataset) -> xr.Dataset:
    """With a dimension `season`, the `recruits` of each, and the numbers at the start of each."""
    if "season" not in parts.dims:
        one = xr.DataArray([1.0], {"season": [1]})
        parts = parts.assign(season_length=one, is_spawning_season=one)
    if "numbers" not in parts:
        return parts
    numbers = parts["numbers"]
    if "season" not in numbers.dims:
        numbers = numbers.where(parts["season"] == 1)
    if "recruits" not in parts:  # Those of each part come in the first season in which it has any.
        youngest = numbers.isel(age=0, drop=True)
        is_first = ((youngest > 0).cumsum("season") == 1) & (youngest > 0)
        parts = parts.assign(recruits=youngest.where(is_first, 0.0).where(youngest.notnull().any("season")))
    elif "season" not in parts["recruits"].dims:
        parts = parts.assign(recruits=parts["recruits"].where(parts["season"] == 1, 0.0))
    if "m" in parts and numbers.isnull().any():
        numbers = _carried_through_the_year(numbers, parts)
    return parts.assign(numbers=numbers)


def _carried_through_the_year(numbers: xr.DataArray, parts: xr.Dataset) -> xr.DataArray:
    surviving = np.exp(-(total_f(parts) + parts["m"]) * parts["season_length"])
    arriving = parts["recruits"].where(parts["age"] == parts["age"][0], 0.0)
    for _ in range(parts.sizes["season"] - 1):
        numbers = numbers.fillna((numbers * surviving).where(numbers != 0, 0.0).shift(season=1) + arriving)
    return numbers


def total_f(parts: xr.Dataset) -> xr.DataArray:
    """Of all fleets, as a yearly rate. It is blank if the stock has none."""
    return _over(parts["f"], ["fleet"]) if "f" in parts else xr.DataArray(np.nan)


def spawning_biomass(parts: xr.Dataset) -> xr.DataArray:
    """By year, age and kind of fish, from tables `with_every_season`."""
    now = _in_spawning_season(parts)
    dying: xr.DataArray = xr.DataArray(0.0)
    for rate in ("m", "f"):
        if (share := now.get(f"{rate}_before_spawning")) is not None:
            dying = dying + _over((share * now.get(rate, np.nan)).where(share != 0, 0.0), ["fleet"])
    weight = now["spawning_weight" if "spawning_weight" in now else "stock_weight"]
    spawners = now["numbers"] * now["maturity"] * weight * np.exp(-dying * now["season_length"])
    return spawners.where((now["numbers"] != 0) & (now["maturity"] != 0), 0.0)


def _in_spawning_season(parts: xr.Dataset) -> xr.Dataset:
    return parts.isel(season=int(parts["is_spawning_season"].values.argmax()), drop=True)


def _of_living_fish(parts: xr.Dataset) -> dict[str, xr.DataArray]:
    january = parts.isel(season=0, drop=True)
    # Without numbers, the fish of each kind count as the catch has them.
    counts = (
        january["numbers"] if "numbers" in parts else _over(_first_of(parts, ["catch_numbers"]), ["season", "fleet"])
    )
    rates = {"m": parts.get("m"), "f": total_f(parts) if "f" in parts else None}
    found = {
        name: _mean((rate * parts["season_length"]).sum("season", skipna=False), counts)
        for name, rate in rates.items()
        if rate is not None
    }
    if "stock_weight" in parts:
        found["stock_weight"] = _mean(january["stock_weight"], counts)
    if "numbers" in parts:
        found["numbers"] = _total(counts).where(parts["age"] > parts["age"][0], _total(parts["recruits"]))
        if "stock_weight" in parts:
            is_there = _total(counts) / found["numbers"].where(found["numbers"] > 0)
            found["stock_weight"] = found["stock_weight"] * is_there.fillna(1.0)
        if {"f", "m"} <= set(parts):
            found |= {name: rate.fillna(found[name]) for name, rate in _mortality(parts, found["numbers"]).items()}
    return found | (_of_spawners(parts, found, counts) if "maturity" in parts else {})


def _mortality(parts: xr.Dataset, numbers: xr.DataArray) -> dict[str, xr.DataArray]:
    """Blank where there are no fish."""
    rates = {"f": total_f(parts), "m": parts["m"]}
    z = rates["f"] + rates["m"] + 1e-100
    exposure = parts["numbers"] * -np.expm1(-z * parts["season_length"]) / z
    deaths = {name: _total((exposure * rate).where(parts["numbers"] != 0, 0.0)) for name, rate in rates.items()}
    dead = deaths["f"] + deaths["m"]
    z = -xr.ufuncs.log1p(-(dead / numbers.where(numbers > 0)).clip(max=1 - 1e-15))
    return {name: z * each / dead.where(dead > 0) for name, each in deaths.items()}


def _of_spawners(parts: xr.Dataset, plain: dict[str, xr.DataArray], counts: xr.DataArray) -> dict[str, xr.DataArray]:
    """The spawning weight is whatever makes the pooled SSB that of the parts."""
    now = _in_spawning_season(parts)
    counts = now["numbers"].fillna(counts) if "numbers" in now else counts
    found = {"maturity": _mean(now["maturity"], counts)}
    earlier = parts["season_length"].where(parts["is_spawning_season"].cumsum() == 0, 0.0).sum()
    dying: xr.DataArray = xr.DataArray(0.0)
    for rate in ("m", "f"):
        name = f"{rate}_before_spawning"
        if name in now or earlier > 0:
            share = _mean(now[name], counts) if name in now else 0.0
            found[name] = (earlier + share * now["season_length"]).clip(max=1)
            dying = dying + (found[name] * plain.get(rate, np.nan)).where(found[name] != 0, 0.0)
    if (weight := now.get("spawning_weight", now.get("stock_weight"))) is None:
        return found
    found["spawning_weight"] = _mean(weight, counts * now["maturity"])
    if "numbers" in plain:
        spawners = plain["numbers"] * found["maturity"] * np.exp(-dying)
        exact = _total(spawning_biomass(parts)) / spawners.where(spawners > 0)
        found["spawning_weight"] = exact.fillna(found["spawning_weight"])
    return found


def _first_of(parts: xr.Dataset, names: Iterable[str]) -> xr.DataArray:
    return next((parts[name] for name in names if name in parts), xr.DataArray(1.0))


def _over(values: xr.DataArray, dimensions: Iterable[str]) -> xr.DataArray:
    return values.sum([each for each in dimensions if each in values.dims], skipna=False)


def _total(values: xr.DataArray) -> xr.DataArray:
    return _over(values, PART_DIMENSIONS)


def _mean(values: xr.DataArray, counts: xr.DataArray) -> xr.DataArray:
    """Weighted by the fish. Where there are none, all the values that there are count alike."""
    within = [each for each in ("season", *KINDS, "fleet") if each in values.dims]
    if not within:
        return values
    counts = _over(counts, [each for each in PART_DIMENSIONS if each not in within]).broadcast_like(values)
    total = _over(counts, within)
    weighted = _over((values * counts).where(counts != 0, 0.0), within) / total.where(total > 0)
    known = values.notnull().sum(within)
    return weighted.where(total > 0, values.sum(within) / known.where(known > 0))

"""Merging the oldest ages of a stock into one."""

import numpy as np
import xarray as xr

from flpy.objects.empty_cells import nearest_rows
from flpy.objects.pooling import with_every_season
from flpy.objects.stock_parts import summed


def merge_ages(data: xr.Dataset, age: int, is_beyond: xr.DataArray) -> xr.Dataset:
    """Numbers add up. All else is a mean, weighted by the fish that it describes."""
    old = data.sel(age=slice(age, None))
    if is_beyond.any():
        old = old.map(lambda each: _without(each, is_beyond))
    merged = {}
    for name in map(str, data.data_vars):
        if "age" not in data[name].dims:
            merged[name] = data[name]
            continue
        if name.endswith("numbers"):
            group = old[name].sum("age", skipna=False)
        else:
            candidates = [summed(each, {"fleet"} - set(old[name].dims)) for each in _weights(name, old)]
            group = _weighted_mean(old[name], candidates, is_weight=name.endswith("_weight"))
        younger = data[name].sel(age=slice(None, age - 1))
        merged[name] = xr.concat([younger, group.expand_dims(age=[age])], "age", join="exact").drop_attrs()
    return xr.Dataset(merged, attrs=data.attrs)


def merge_ages_of_parts(parts: xr.Dataset, age: int, is_beyond: xr.DataArray) -> xr.Dataset:
    """Each part on its own, by its fish of each season. Movement has no years, so it goes by the fish of all."""
    tables = parts.drop_vars("movement", errors="ignore")
    if "season" in parts.dims and "numbers" in parts:
        tables["numbers"] = with_every_season(parts)["numbers"]
    merged = merge_ages(tables, age, is_beyond)
    if "numbers" in parts and "season" in parts.dims and "season" not in parts["numbers"].dims:
        merged["numbers"] = merged["numbers"].isel(season=0, drop=True)
    if "movement" in parts and "age" in parts["movement"].dims:
        old = parts["movement"].sel(age=slice(age, None))
        fish = tables["numbers"].sel(age=old["age"]) if "numbers" in parts else xr.ones_like(old["age"])
        fish = fish.sum([each for each in fish.dims if each not in old.dims]) + 1e-100
        group = (old * fish).sum("age") / fish.sum("age")
        return merged.assign(movement=parts["movement"].sel(age=merged["age"]).where(merged["age"] < age, group))
    return merged.assign(parts[["movement"]]) if "movement" in parts else merged


def beyond_the_plus_group(old: xr.Dataset) -> xr.DataArray:
    """Over year and age: the oldest ages that have no count and no weight, in a year where the first age has some."""
    sizes = [each for name, each in old.items() if str(name).endswith(("numbers", "_weight"))]
    is_blank = xr.DataArray(np.ones((old.sizes["year"], old.sizes["age"]), bool), {k: old[k] for k in ("year", "age")})
    if not any(str(each.name).endswith("_weight") for each in sizes):
        return ~is_blank
    for each in sizes:
        is_blank = is_blank & each.isnull()
    from_oldest = np.logical_and.accumulate(is_blank.values[:, ::-1], axis=1)
    return is_blank.copy(data=from_oldest[:, ::-1] & ~is_blank.values[:, :1])


def _without(variable: xr.DataArray, is_beyond: xr.DataArray) -> xr.DataArray:
    """Such ages have no fish. All else is that of the age before, so that it moves no mean."""
    if "age" not in variable.dims:
        return variable
    if str(variable.name).endswith("numbers"):
        return variable.where(~is_beyond, 0.0)
    for _ in range(variable.sizes["age"] - 1):
        variable = variable.where(~is_beyond, variable.shift(age=1))
    return variable


def _weights(name: str, old: xr.Dataset) -> list[xr.DataArray]:
    """Candidate weights, best first. Each year takes the first that it has."""
    caught = [old[each] for each in ("catch_numbers", "landings_numbers") if each in old]
    own = name.replace("_weight", "_numbers")
    if own != name and own in old:
        return [old[own], *caught]
    if "numbers" not in old:
        return caught
    size = old.get("spawning_weight", old.get("stock_weight"))
    if name == "maturity" and size is not None:
        return [old["numbers"] * size.where(old["numbers"] != 0, 0), old["numbers"], *caught]
    return [old["numbers"], *caught]


def _weighted_mean(values: xr.DataArray, candidates: list[xr.DataArray], is_weight: bool) -> xr.DataArray:
    """A year with no count of fish, such as the assessment year, takes the mix of ages of the nearest year with one.

    A plain mean would let the few oldest and heaviest fish count as much as the many younger ones.
    """
    is_weighed = (values != 0) | (not is_weight)
    borrowed = [_of_nearest_year(each).where(is_weighed, 0) for each in candidates]
    mean = values.mean("age", skipna=False)
    for weights in reversed([*candidates, *borrowed, is_weighed.astype(float)]):
        total = weights.sum("age", skipna=False)
        weighted = (values * weights).where(weights != 0, 0).sum("age", skipna=False) / total.where(total > 0)
        mean = weighted.where(total > 0, mean)
    return mean


def _of_nearest_year(counts: xr.DataArray) -> xr.DataArray:
    if not {"year", "age"} <= set(counts.dims):
        return counts
    counts = counts.transpose("year", "age", ...)
    is_known = counts.values.sum(axis=1, keepdims=True) > 0
    return counts.copy(data=np.take_along_axis(counts.values, nearest_rows(is_known), axis=0))

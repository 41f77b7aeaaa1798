"""The recruits of each season, and the numbers at its start, where a stock's parts do not give them."""

import numpy as np
import xarray as xr

from flpy.objects.stock_parts import summed

_LEAST_PULSE = 0.05  # Of the youngest age. A smaller excess over the survivors may be rounding, or a model's own F.


def total_f(parts: xr.Dataset) -> xr.DataArray:
    """Of all fleets, as a yearly rate. It is blank if the stock has none, and zero at ages that never have any."""
    if "f" not in parts:
        return xr.DataArray(np.nan)
    return summed(parts["f"], ["fleet"]).where(~is_never_fished(parts["f"]), 0.0)


def is_never_fished(f: xr.DataArray) -> xr.DataArray:
    """The young ages whose F is blank throughout."""
    if "age" not in f.dims:
        return xr.DataArray(False)
    has_f = f.notnull().any([each for each in f.dims if each != "age"])
    return (has_f.cumsum() == 0) & has_f.any()


def is_unborn(numbers: xr.DataArray) -> xr.DataArray:
    """The youngest age, in the seasons before the first in which it has fish."""
    has_fish = numbers.isel(age=0, drop=True) > 0
    return (has_fish.cumsum("season") == 0) & has_fish.any("season") & _is_youngest(numbers)


def recruits_in(numbers: xr.DataArray, parts: xr.Dataset) -> xr.DataArray:
    """The fish of the youngest age that are not survivors of the season before.

    All areas are judged together, so that fish which move are not taken for recruits.
    """
    youngest = numbers.isel(age=0, drop=True)
    survivors = _survivors(numbers, parts).isel(age=0, drop=True).shift(season=1, fill_value=0.0)
    gain = (youngest - survivors).clip(min=0)
    excess = summed(youngest - survivors, ["area"])
    is_pulse = excess > _LEAST_PULSE * summed(youngest, ["area"])
    share_of_area = gain / summed(gain, ["area"]).where(is_pulse)
    recruits = (excess * share_of_area).where(is_pulse, 0.0)
    is_their_season = (recruits > 0).any("year")
    return recruits.where(youngest.notnull() | (~is_their_season & youngest.notnull().any("season")))


def carried_through_the_year(numbers: xr.DataArray, parts: xr.Dataset) -> xr.DataArray:
    """A blank is filled with the survivors of the season before, once they have moved, and the recruits."""
    arriving = parts["recruits"].where(_is_youngest(numbers), 0.0)
    numbers = numbers.fillna(arriving.where(_is_youngest(numbers) & (parts["season"] == 1)))
    for _ in range(parts.sizes["season"] - 1):
        numbers = numbers.fillna(_survivors(numbers, parts).shift(season=1) + arriving)
    return numbers


def _survivors(numbers: xr.DataArray, parts: xr.Dataset) -> xr.DataArray:
    """At the end of each season, in the areas to which they have moved."""
    z = total_f(parts) + parts.get("m", np.nan)
    survivors = (numbers * np.exp(-z * parts["season_length"])).where(numbers != 0, 0.0)
    if "movement" not in parts:
        return survivors
    return (survivors * parts["movement"]).sum("area", skipna=False).rename(to_area="area")


def _is_youngest(numbers: xr.DataArray) -> xr.DataArray:
    return numbers["age"] == numbers["age"].values[0]

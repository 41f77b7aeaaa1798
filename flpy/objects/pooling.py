"""The plain stock that has the same numbers, catch, biomass and SSB as one with seasons, sexes, areas or fleets.

Its F and M are those at which the catch equation gives the year's catch and survivors (as FLasher's Fbar of two sexes):
Z = ln(N / survivors), shared between F and M as the deaths are. Its first age holds all the year's recruits, but only
those that are there on 1 January have a stock weight.
"""

import numpy as np
import xarray as xr

from flpy.objects.empty_cells import nearest_rows
from flpy.objects.seasonal_numbers import carried_through_the_year, is_never_fished, is_unborn, recruits_in, total_f
from flpy.objects.stock_parts import KINDS, PART_DIMENSIONS, summed
from flpy.objects.variables import FISHING, STOCK_UNITS, TOTALS

Variables = dict[str, xr.DataArray]
_CAUGHT = ("catch", "landings", "discards")


def pooled(parts: xr.Dataset) -> xr.Dataset:
    """Over year, age and any replicates."""
    if {"season", *KINDS}.isdisjoint(parts.dims):
        found = _of_one_population(parts) | _of_the_catch(parts)
    else:
        parts = with_every_season(parts)
        found = _of_living_fish(parts) | _of_the_catch(parts)
    if "f" in parts:
        found["f"] = found["f"].where(~is_never_fished(parts["f"]))
    labels = {name: parts[name].values for name in ("year", "age", "replicate") if name in parts.dims}
    variables = {name: (found[name].dims, found[name].values) for name in STOCK_UNITS if name in found}
    return xr.Dataset(variables, labels)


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
    numbers = numbers.where(~is_unborn(numbers), 0.0)
    if "recruits" not in parts:
        parts = parts.assign(recruits=recruits_in(numbers, parts))
    elif "season" not in parts["recruits"].dims:
        parts = parts.assign(recruits=parts["recruits"].where(parts["season"] == 1, 0.0))
    if numbers.isnull().any():
        numbers = carried_through_the_year(numbers, parts)
    return parts.assign(numbers=numbers)


def spawning_biomass(parts: xr.Dataset) -> xr.DataArray:
    """By year, age and kind of fish, from tables `with_every_season`."""
    now = _in_spawning_season(parts)
    dying = (_before_spawning(now, "m") + _before_spawning(now, "f")) * now["season_length"]
    weight = now["spawning_weight" if "spawning_weight" in now else "stock_weight"]
    spawners = now["numbers"] * now["maturity"] * weight * np.exp(-dying)
    return spawners.where((now["numbers"] != 0) & (now["maturity"] != 0), 0.0)


def _in_spawning_season(parts: xr.Dataset) -> xr.Dataset:
    return parts.isel(season=int(parts["is_spawning_season"].values.argmax()), drop=True)


def _before_spawning(season: xr.Dataset, rate: str) -> xr.DataArray:
    """A season's F or M, as a yearly rate, times its share before spawning."""
    if (share := season.get(f"{rate}_before_spawning")) is None:
        return xr.DataArray(0.0)
    values = season.get(rate, xr.DataArray(np.nan))
    if rate == "f":
        values = values.where(~is_never_fished(values), 0.0)
    return summed((share * values).where((share != 0) & (values != 0), 0.0), ["fleet"])


def _of_the_catch(parts: xr.Dataset) -> Variables:
    counts = {name: _caught(parts, name) for part in _CAUGHT if (name := f"{part}_numbers") in parts}
    found = {name: _total(each) for name, each in counts.items()}
    found |= {name: _total(parts[name]) for name in TOTALS if name in parts}
    for part in _CAUGHT:
        if (name := f"{part}_weight") in parts:
            found[name] = _mean(parts[name], counts.get(f"{part}_numbers", _whole_catch(parts)), is_weight=True)
    return found


def _caught(parts: xr.Dataset, name: str) -> xr.DataArray:
    """A blank is no catch in the seasons before the recruits have come."""
    caught = parts[name]
    if "numbers" not in parts or not set(parts["numbers"].dims) <= set(caught.dims):
        return caught
    return caught.where(caught.notnull() | ~is_unborn(parts["numbers"]), 0.0) if "season" in caught.dims else caught


def _whole_catch(parts: xr.Dataset) -> xr.DataArray:
    if "catch_numbers" in parts or "landings_numbers" not in parts:
        return parts.get("catch_numbers", xr.DataArray(1.0))
    return parts["landings_numbers"] + parts.get("discards_numbers", 0.0)


def _of_one_population(parts: xr.Dataset) -> Variables:
    """Where only the fleets differ, the fish are as they were given."""
    found = {str(name): each for name, each in parts.items() if name not in FISHING and "fleet" not in each.dims}
    if "f" in parts:
        found["f"] = total_f(parts)
    if "f_before_spawning" in parts:
        found["f_before_spawning"] = _mean(parts["f_before_spawning"], parts.get("f", _whole_catch(parts)))
    return found


def _of_living_fish(parts: xr.Dataset) -> Variables:
    january = parts.isel(season=0, drop=True)
    counts, exposure = _fish_of_the_year(parts)
    yearly = {name: _over_the_year(rate, exposure) for name, rate in _rates(parts).items()}
    found = {name: _mean(each, counts) for name, each in yearly.items()}
    if "stock_weight" in parts:
        found["stock_weight"] = _mean(january["stock_weight"], january.get("numbers", counts), is_weight=True)
    if "numbers" in parts:
        numbers = found["numbers"] = _total(counts)
        if "stock_weight" in parts:
            is_there = (_total(january["numbers"]) / numbers.where(numbers > 0)).fillna(1.0)
            found["stock_weight"] = (found["stock_weight"] * is_there).where(is_there != 0, 0.0)
        if yearly.keys() == {"f", "m"}:
            found |= {name: rate.fillna(found[name]) for name, rate in _mortality(parts, numbers).items()}
    found |= _shares_before_spawning(parts, counts, exposure)
    return found | _of_spawners(parts, found, counts)


def _rates(parts: xr.Dataset) -> Variables:
    return {name: total_f(parts) if name == "f" else parts[name] for name in ("f", "m") if name in parts}


def _fish_of_the_year(parts: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Those of 1 January with the later recruits; and each season's length, times the share that has come by then.

    Without numbers, the fish of each kind count as the catch has them.
    """
    if "numbers" not in parts:
        return summed(_whole_catch(parts), ["season", "fleet"]), parts["season_length"]
    is_older = parts["age"] > parts["age"].values[0]
    recruits = summed(parts["recruits"], ["season"])
    has_come = (parts["recruits"].cumsum("season") / recruits.where(recruits > 0)).fillna(1.0)
    counts = parts["numbers"].isel(season=0, drop=True).where(is_older, recruits)
    return counts, parts["season_length"] * has_come.where(~is_older, 1.0)


def _over_the_year(rate: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    return summed((rate * exposure).where(exposure != 0, 0.0), ["season"])


def _mortality(parts: xr.Dataset, numbers: xr.DataArray) -> Variables:
    """Blank where there are no fish."""
    rates = _rates(parts)
    z = rates["f"] + rates["m"] + 1e-100
    fish_years = parts["numbers"] * -np.expm1(-z * parts["season_length"]) / z
    deaths = {name: _total((fish_years * rate).where(parts["numbers"] != 0, 0.0)) for name, rate in rates.items()}
    dead = deaths["f"] + deaths["m"]
    z = -xr.ufuncs.log1p(-(dead / numbers.where(numbers > 0)).clip(max=1 - 1e-15))
    return {name: z * each / dead.where(dead > 0) for name, each in deaths.items()}


def _shares_before_spawning(parts: xr.Dataset, counts: xr.DataArray, exposure: xr.DataArray) -> Variables:
    """Of the year's F and M: all of that in earlier seasons, and a share of that in the season of spawning.

    A year without F has the seasons of the nearest year with some. With none, F is taken to be even over the year.
    """
    now = _in_spawning_season(parts)
    is_earlier = parts["is_spawning_season"].cumsum() == 0
    is_now = parts["is_spawning_season"] == 1
    rates, found = _rates(parts), {}
    for rate in ("f", "m"):
        name = f"{rate}_before_spawning"
        if name not in now and not is_earlier.any():
            continue
        own = _mean(now[name], counts) if name in now else 0.0
        share = parts["season_length"].where(is_earlier, 0.0).sum() + own * now["season_length"]
        if rate in rates:
            earlier = _over_the_year(rates[rate], exposure.where(is_earlier, 0.0))
            within = _over_the_year(_before_spawning(now, rate), exposure.where(is_now, 0.0))
            whole = _mean(_over_the_year(rates[rate], exposure), counts)
            of_the_rate = _mean(earlier + within, counts) / whole.where(whole > 0)
            if parts.sizes["season"] > 1:
                of_the_rate = _of_nearest_year(of_the_rate, of_the_rate.notnull())
            share = of_the_rate.fillna(share)
        found[name] = share.clip(max=1)
    return found


def _of_spawners(parts: xr.Dataset, plain: Variables, counts: xr.DataArray) -> Variables:
    """The spawning weight is whatever makes the pooled SSB that of the parts."""
    now = _in_spawning_season(parts)
    counts = now["numbers"].fillna(counts) if "numbers" in now else counts
    weight = now.get("spawning_weight", now.get("stock_weight"))
    if "maturity" not in parts:
        return {"spawning_weight": _mean(now["spawning_weight"], counts, True)} if "spawning_weight" in now else {}
    found = {"maturity": _mean(now["maturity"], counts)}
    if weight is None:
        return found
    found["spawning_weight"] = _mean(weight, (counts * now["maturity"]).where(counts != 0, 0.0), is_weight=True)
    if "numbers" in plain:
        spawners = plain["numbers"] * found["maturity"]
        for rate in ("f", "m"):
            if (share := plain.get(f"{rate}_before_spawning")) is not None:
                spawners = spawners * np.exp(-(share * plain.get(rate, np.nan)).where(share != 0, 0.0))
        exact = _total(spawning_biomass(parts)) / spawners.where(spawners > 0)
        found["spawning_weight"] = exact.fillna(found["spawning_weight"])
    return found


def _total(values: xr.DataArray) -> xr.DataArray:
    return summed(values, PART_DIMENSIONS)


def _mean(values: xr.DataArray, counts: xr.DataArray, is_weight: bool = False) -> xr.DataArray:
    """Weighted by the fish. A year with no count takes the mix of the nearest year with one.

    Failing that, all the values that there are count alike. A weight of zero is then no value.
    """
    within = [each for each in PART_DIMENSIONS if each in values.dims]
    if not within:
        return values
    counts = summed(counts, [each for each in PART_DIMENSIONS if each not in within]).broadcast_like(values)
    is_counted = summed(counts, within) > 0
    mean = _weighted(values, counts, within)
    if is_counted.all():
        return mean
    is_value = values > 0 if is_weight else values.notnull()
    borrowed = _weighted(values, _of_nearest_year(counts, is_counted).where(is_value, 0.0), within)
    alike = _weighted(values, is_value.astype(float), within)
    return mean.where(is_counted, borrowed.fillna(alike).fillna(xr.where((values == 0).any(within), 0.0, np.nan)))


def _weighted(values: xr.DataArray, counts: xr.DataArray, within: list[str]) -> xr.DataArray:
    total = summed(counts, within)
    return summed((values * counts).where(counts != 0, 0.0), within) / total.where(total > 0)


def _of_nearest_year(values: xr.DataArray, is_known: xr.DataArray) -> xr.DataArray:
    if "year" not in values.dims:
        return values
    values = values.transpose("year", ...)
    rows = nearest_rows(is_known.broadcast_like(values).transpose(*values.dims).values)
    return values.copy(data=np.take_along_axis(values.values, rows, axis=0))

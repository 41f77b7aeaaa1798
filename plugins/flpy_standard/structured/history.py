"""A projection's tables from a stock's history: the mean of its recent years, and any years that keep their own."""

import numpy as np
import xarray as xr

from flpy import InputError, Stock
from flpy.dynamics import age_survivors
from flpy_standard.structured.columns import first_place

USUAL = -1  # The label of the recent mean, among the years.
KINDS = ("sex", "group", "area")
_OF_FISHING = ("selection", "retention", "landings_weight", "discards_weight")
_SPLIT = ("landings_numbers", "discards_numbers", "landings_weight", "discards_weight")


def projection_tables(stock: Stock, native: xr.Dataset, first_year: int, years: int, own_years: bool) -> xr.Dataset:
    """Over `year`: the `USUAL` one, the first, and with `own_years` all the stock's later ones.

    `selection` is F as a yearly rate, and `settlement` the share of the year's recruits. The first year has its own
    biology, but its own fishing only with `own_years`.
    """
    kept = [int(year) for year in stock.years if year == first_year or (own_years and year > first_year)]
    tables = {}
    for name, (values, is_empty) in (_of_fish(native) | _of_fishing(native)).items():
        if "year" not in values.dims:
            tables[name] = (
                values.where(~is_empty.all("year") | values.notnull(), 0.0) if "year" in is_empty.dims else values
            )
            continue
        last_year = first_year - 1 if name in _OF_FISHING else first_year
        if name == "selection":
            usual = _usual_f(stock, values.where(~is_empty), last_year, years)
        else:
            usual = _recent_mean(values.where(~is_empty), last_year, years)
        usual = usual.fillna(_recent_mean(values, last_year, years))
        usual = usual.where(usual.notnull() | ~is_empty.broadcast_like(values).all("year"), 0.0)
        own = values.where(~is_empty).sel(year=kept).fillna(usual)
        if name in _OF_FISHING and not own_years:
            own = usual.broadcast_like(own)
        tables[name] = xr.concat([usual.expand_dims(year=[USUAL]), own], "year")
    fixed = {name: native[name] for name in ("season_length", "is_spawning_season", "movement") if name in native}
    labels = {name: native[name].values for name in native.dims if name != "year"}
    return _without_the_young(xr.Dataset(tables | fixed, labels | {"year": [USUAL, *kept]}), stock)


def _of_fish(native: xr.Dataset) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    """Each table, and its cells that had no fish."""
    spawning = native.isel(season=int(native["is_spawning_season"].values.argmax()), drop=True)
    nowhere = xr.DataArray(False)
    found = {name: (native[name], nowhere) for name in ("m",) if name in native}
    if "stock_weight" in native:
        found["stock_weight"] = (native["stock_weight"], _empty(native["stock_weight"], native["numbers"]))
    for name in ("maturity", "spawning_weight"):
        if name in native:
            found[name] = (spawning[name], _empty(spawning[name], spawning["numbers"]))
    if "spawning_weight" in found and "maturity" in found:
        found["spawning_weight"] = (
            spawning["spawning_weight"],
            found["spawning_weight"][1] | (spawning["maturity"] == 0),
        )
    found |= {name: (spawning[name], nowhere) for name in ("m_before_spawning", "f_before_spawning") if name in native}
    recruits = native["recruits"]
    total = recruits.sum([name for name in ("season", *KINDS) if name in recruits.dims], skipna=False)
    return found | {"settlement": (recruits / total.where(total > 0), nowhere)}


def _empty(values: xr.DataArray, counts: xr.DataArray) -> xr.DataArray:
    """Where there were no fish, in any of the seasons, parts and fleets that share a value."""
    shared = [name for name in counts.dims if name not in (*values.dims, "year", "age", "replicate")]
    return (counts == 0).all(shared)


def _of_fishing(native: xr.Dataset) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    found = {}
    caught = native.get("catch_numbers")
    if "f" in native:
        f = native["f"]
        if "fleet" in native.dims and "fleet" not in f.dims and caught is not None:
            total = caught.sum("fleet", skipna=False)
            f = f * (caught / total.where(total > 0)).fillna(caught.sum("age") / caught.sum(["age", "fleet"]))
        found["selection"] = (f, _empty(f, native["numbers"]))
    if all(name in native for name in _SPLIT):
        landed, discarded = native["landings_numbers"], native["discards_numbers"]
        total = landed + discarded
        found["retention"] = ((landed / total.where(total > 0)).where(discarded != 0, 1.0), total == 0)
        for part, counts in {"landings": landed, "discards": discarded}.items():
            weight = native[f"{part}_weight"]
            found[f"{part}_weight"] = (weight, _empty(weight, counts) | (weight == 0))
    elif "catch_weight" in native:
        weight = native["catch_weight"]
        found["landings_weight"] = (weight, (weight == 0) | (False if caught is None else _empty(weight, caught)))
    return found


def _recent_years(has_values: xr.DataArray, last_year: int, count: int) -> np.ndarray:
    """The latest that have values; or the earliest, for a projection that starts before them all."""
    years = has_values["year"].values[has_values.values.reshape(len(has_values), -1).any(axis=1)]
    earlier = years[years <= last_year]
    return earlier[-count:] if earlier.size else years[:count]


def _recent_mean(values: xr.DataArray, last_year: int, count: int) -> xr.DataArray:
    """A cell that is blank in all those years takes the mean of the others."""
    years = _recent_years(values.notnull().transpose("year", ...), last_year, count)
    return _mean(values.sel(year=years)).fillna(_mean(values))


def _mean(values: xr.DataArray) -> xr.DataArray:
    known = values.notnull().sum("year")
    return values.sum("year") / known.where(known > 0)


def _usual_f(stock: Stock, f: xr.DataArray, last_year: int, count: int) -> xr.DataArray:
    """The mean of F / Fbar over the last years in which the fishery was open, times their mean Fbar."""
    fbar = stock.fbar.where(stock.fbar > 0)
    years = _recent_years(fbar.notnull(), last_year, count)
    return _mean((f / fbar).sel(year=years)) * _mean(fbar.sel(year=years))


def _without_the_young(tables: xr.Dataset, stock: Stock) -> xr.Dataset:
    """The ages that are not caught, or do not spawn, may be blank."""
    firsts = dict.fromkeys(_OF_FISHING, stock.first_catch_age)
    firsts |= dict.fromkeys(
        ("maturity", "spawning_weight", "m_before_spawning", "f_before_spawning"), stock.first_ssb_age
    )
    return tables.assign(
        {
            name: tables[name].where(tables["age"] >= first, 0.0)
            for name, first in firsts.items()
            if first and name in tables
        }
    )


def first_numbers(stock: Stock, native: xr.Dataset, year: int) -> xr.DataArray:
    """On 1 January, without the recruits: the stock's own, or else the survivors of the year before."""
    numbers = native["numbers"].isel(season=0, drop=True).reindex(year=[year]).isel(year=0, drop=True)
    if numbers.isnull().all() and year > stock.years[0] and {"f", "m"} <= set(native):
        numbers = _survivors(stock, native.sel(year=year - 1, drop=True).isel(season=-1, drop=True))
    numbers = numbers.where(numbers["age"] > stock.ages[0], 0.0)
    if numbers.isnull().any():
        place = first_place(numbers.isnull())
        raise InputError(f"has no numbers for {place} in {year}, nor numbers, F and M the year before", "stock")
    return numbers


def _survivors(stock: Stock, last: xr.Dataset) -> xr.DataArray:
    f = last["f"].sum("fleet", skipna=False) if "fleet" in last["f"].dims else last["f"]
    f = f.where(last["age"] >= (stock.first_catch_age or 0), 0.0)
    alive = last["numbers"] * np.exp(-(f + last["m"]) * last["season_length"])
    alive = alive.where(last["numbers"] != 0, 0.0).transpose("age", ...)
    older = alive.copy(data=age_survivors(alive.values, 0.0, stock.plus_group))
    return (older * last["movement"]).sum("area", skipna=False).rename(to_area="area") if "movement" in last else older

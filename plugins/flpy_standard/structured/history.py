"""A projection's tables from a stock's history: the mean of its recent years, and any years that keep their own."""

import numpy as np
import xarray as xr

from flpy import InputError, Stock, biology_by_year, labelled_array
from flpy.dynamics import Array, age_survivors, divide
from flpy_standard.structured.columns import first_place

USUAL = -1  # The label of the recent mean, among the years.
KINDS = ("sex", "group", "area")
_OF_FISHING = ("selection", "retention", "landings_weight", "discards_weight")
_SPLIT = ("landings_numbers", "discards_numbers", "landings_weight", "discards_weight")


def projection_tables(stock: Stock, native: xr.Dataset, first_year: int, years: int, own_years: bool) -> xr.Dataset:
    """Over `year`: the `USUAL` one, the first, and with `own_years` all the stock's later ones.

    `selection` is F as a yearly rate, and `settlement` the share of the year's recruits. The first year has its own
    biology. It has its own fishing only in a plain stock, or with `own_years`: one with parts may have had a fleet in
    port or a season closed in that year.
    """
    is_plain = stock.parts is None
    kept = [int(year) for year in stock.years if year == first_year or (own_years and year > first_year)]
    tables = {}
    for name, (values, is_empty) in (_of_fish(native) | _of_fishing(native)).items():
        if "year" not in values.dims:
            tables[name] = (
                values.where(~is_empty.all("year") | values.notnull(), 0.0) if "year" in is_empty.dims else values
            )
            continue
        last_year = first_year - 1 if name in _OF_FISHING and not is_plain else first_year
        observed = values.where(~is_empty)
        if name == "selection":
            fbar = _fbar(stock)
            usual = _usual_f(observed, fbar, last_year, years)
            observed = observed.where(fbar != 0)  # In a closed year, a TAC would still need a selection.
        else:
            window = _recent_years(values if name == "retention" else observed, last_year, years)
            usual = _mean_in(window, observed, last_year)
        if _has_blanks(usual):
            usual = usual.fillna(_mean_in(_recent_years(values, last_year, years), values, last_year))
            usual = usual.where(usual.notnull() | ~is_empty.broadcast_like(values).all("year"), 0.0)
        own = observed.sel(year=kept).fillna(usual)
        if name in _OF_FISHING and not (own_years or is_plain):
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


def _recent_years(values: xr.DataArray, last_year: int, count: int) -> xr.DataArray:
    """Flags on the `count` years up to the latest with values, in each replicate.

    A projection that starts before all those with values has the earliest.
    """
    has_values = values.notnull().any([name for name in values.dims if name not in ("year", "replicate")])
    labels = {str(name): values[name].values for name in ("year", "replicate") if name in has_values.dims}
    has = has_values.transpose(*labels).values
    year = labels["year"].reshape(-1, *[1] * (has.ndim - 1))
    latest = np.where(has & (year <= last_year), year, -np.inf).max(axis=0)
    earliest = np.where(has, year, np.inf).min(axis=0)
    end = np.where(latest > -np.inf, latest, earliest + count - 1)
    return labelled_array((year <= end) & (year > end - count), labels)


def _mean_in(window: xr.DataArray, values: xr.DataArray, last_year: int) -> xr.DataArray:
    """A cell that is blank in all those years takes its value from the nearest year that has one."""
    mean = _mean(values.where(window))
    if not _has_blanks(mean):
        return mean
    distance = abs(values["year"] - last_year - 0.1).where(values.notnull(), np.inf)
    return mean.fillna(_mean(values.where(distance == distance.min("year"))))


def _mean(values: xr.DataArray) -> xr.DataArray:
    """Over the years that are known."""

    def mean(table: Array, axis: int) -> Array:
        return divide(np.nansum(table, axis), (~np.isnan(table)).sum(axis), otherwise=np.nan)

    return values.reduce(mean, "year")


def _has_blanks(values: xr.DataArray) -> bool:
    return bool(np.isnan(values.values).any())


def _fbar(stock: Stock) -> xr.DataArray:
    """That of the pooled stock, in which the F of an age without fish has no say."""
    selection = biology_by_year(stock.pooled())["selection"]
    has_say = (stock["numbers"] != 0) & (selection > 0)
    total = selection.where(has_say).sum("age")
    return (stock["f"].where(has_say).sum("age") / total.where(total > 0)).fillna(stock.fbar)


def _usual_f(f: xr.DataArray, fbar: xr.DataArray, last_year: int, count: int) -> xr.DataArray:
    """The mean of F / Fbar over the open ones among the recent years, times their mean Fbar.

    If all of them were closed, the years before the closure count.
    """
    when_open = fbar.where(fbar > 0)
    window = _recent_years(fbar, last_year, count)
    window = window.where((window & (fbar > 0)).any("year"), _recent_years(when_open, last_year, count))
    return _mean_in(window, f / when_open, last_year) * _mean(when_open.where(window))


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

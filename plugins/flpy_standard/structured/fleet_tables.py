"""Each fleet's selection, retention and weights: from the stock's history, then a table, then its own settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy import InputError, Table
from flpy_standard.structured.columns import arrays_of, check_range, first_place, on_labels
from flpy_standard.structured.gear import Gear
from flpy_standard.structured.history import KINDS, USUAL

ONE_FLEET = "fishery"
_AT_AGE = ("selection", "retention", "landings_weight", "discards_weight", "discard_survival")
_OTHERS = ("catchability", "biomass_power", "fishing_start", "fishing_end")
_SHARES = ("retention", "discard_share", "discard_survival", "fishing_start", "fishing_end")
_COLUMNS = {name: name for name in (*_AT_AGE, *_OTHERS, "discard_share")} | {
    "alpha": "catchability",
    "beta": "biomass_power",
}


def with_fleets(tables: xr.Dataset, table: Table | None, gears: Mapping[str, Gear]) -> xr.Dataset:
    """`selection` becomes the F of dead fish for one unit of effort, and a fleet's `usual_efforts` sum to 1."""
    listed = xr.Dataset() if table is None else _listed(table)
    own = tables["fleet"].values.tolist() if "fleet" in tables.dims else []
    named = list(dict.fromkeys([*own, *(listed["fleet"].values.tolist() if table else ()), *gears])) or [ONE_FLEET]
    history = _of_all_fleets(tables, named)
    tables = tables.drop_dims("fleet", errors="ignore")
    given = {name: _given(name, listed, gears.get(name, Gear()), tables) for name in named}
    for name in named:
        if "selection" not in given[name] and ("selection" not in history or (own and name not in own)):
            known = f"is not one of the stock's fleets ({', '.join(own)})" if own else "has no F in the stock's history"
            raise InputError(f"{known}, so it needs a selection", f"fleets.{name}")
    if not own and "selection" in history:
        history["selection"] = history["selection"] * _even_shares(given, gears, tables)
    fleets = [
        _fleet(name, history.sel(fleet=name, drop=True), given[name], gears.get(name, Gear()), tables) for name in named
    ]
    joined = _joined(fleets)
    return tables.drop_vars(list(joined), errors="ignore").assign(joined.assign_coords(fleet=named))


def _joined(fleets: list[xr.Dataset]) -> xr.Dataset:
    return xr.Dataset({name: xr.concat(xr.broadcast(*(each[name] for each in fleets)), "fleet") for name in fleets[0]})


def _listed(table: Table) -> xr.Dataset:
    listed = arrays_of(table, ("fleet", "season", *KINDS, "age"), _COLUMNS, "fleet_table")
    if "fleet" not in listed.dims:
        raise InputError("needs a column 'fleet', with the name of each", "fleet_table")
    for name in map(str, listed):
        if name != "biomass_power":
            check_range(listed[name], 1.0 if name in _SHARES else np.inf, "fleet_table")
    if "discard_share" in listed:
        if "retention" in listed:
            raise InputError("has both retention and discard_share; remove one", "fleet_table")
        listed = listed.assign(retention=1 - listed["discard_share"]).drop_vars("discard_share")
    return listed


def _of_all_fleets(tables: xr.Dataset, names: list[str]) -> xr.Dataset:
    """The history's tables for each of these. A new fleet has the mean of the stock's own."""
    found = {}
    for name in (*_AT_AGE, "f_before_spawning"):
        if name in tables and "fleet" in tables[name].dims:
            values = tables[name]
            is_given = values > 0 if name.endswith("weight") else values.notnull()
            mean = values.where(is_given).sum("fleet") / is_given.sum("fleet").clip(min=1)
            found[name] = values.reindex(fleet=names).fillna(mean)
        elif name in tables:
            found[name] = tables[name]
    return xr.Dataset(found, {"fleet": names})


def _given(name: str, listed: xr.Dataset, gear: Gear, tables: xr.Dataset) -> dict[str, xr.DataArray]:
    """What the table and the settings say of one fleet. It does not fish where the table has no rows for it."""
    given = {}
    if "fleet" in listed.dims and name in listed["fleet"]:
        rows = listed.sel(fleet=name, drop=True)
        given = {str(key): on_labels(each, tables, "fleet_table") for key, each in rows.items() if each.notnull().any()}
    if (selection := given.get("selection")) is not None:
        given["selection"] = selection.where(selection.notnull().any(set(selection.dims) & {"age"}), 0.0)
    settings: dict[str, Any] = {key: getattr(gear, key, None) for key in (*_AT_AGE, *_OTHERS)}
    settings |= dict(zip(("fishing_start", "fishing_end"), gear.period or (None, None), strict=True))
    return given | {
        key: _at_age(value, tables, f"fleets.{name}.{key}") for key, value in settings.items() if value is not None
    }


def _at_age(value: Any, tables: xr.Dataset, key: str) -> xr.DataArray:
    if isinstance(value, xr.DataArray):
        if (values := on_labels(value, tables, key)).isnull().any():
            raise InputError(f"has no value for {first_place(values.isnull())}", key)
        return values
    ages = tables["age"].values
    if np.ndim(value) and len(value) != ages.size:
        raise InputError(f"has {len(value)} values; give one for each of the ages {ages[0]}-{ages[-1]}", key)
    return xr.DataArray(np.array(value, dtype=float), {"age": ages} if np.ndim(value) else {})


def _is_in_area(name: str, gear: Gear, tables: xr.Dataset) -> xr.DataArray:
    if gear.area is None:
        return xr.DataArray(1.0)
    return on_labels(xr.DataArray([1.0], {"area": [gear.area]}), tables, f"fleets.{name}.area").fillna(0.0)


def _even_shares(given: Mapping[str, Any], gears: Mapping[str, Gear], tables: xr.Dataset) -> xr.DataArray:
    """The fleets without a selection of their own share the F of a stock that had one fleet, area by area."""
    sharing = [_is_in_area(name, gears.get(name, Gear()), tables) for name in given if "selection" not in given[name]]
    return 1 / sum(sharing, xr.DataArray(0.0)).clip(min=1)


def _fleet(
    name: str, history: xr.Dataset, given: Mapping[str, xr.DataArray], gear: Gear, tables: xr.Dataset
) -> xr.Dataset:
    def value(key: str, otherwise: Any) -> xr.DataArray:
        usual = history[key].fillna(otherwise) if key in history else xr.DataArray(0.0) + otherwise
        return given[key].where(given[key].notnull(), usual) if key in given else usual

    selection = given["selection"] if "selection" in given else history["selection"]
    if selection.isnull().any():
        raise InputError(f"has no selection for {first_place(selection.isnull())}", f"fleets.{name}")
    is_by_season = "selection" not in given and "season" in selection.dims
    selection = selection * value("catchability", 1.0) * _is_in_area(name, gear, tables)
    selection, usual_efforts = _over_seasons(name, selection, gear, tables, is_by_season)
    retention = value("retention", 1.0)
    dying = retention + (1 - retention) * (1 - value("discard_survival", 0.0))
    landed = value("landings_weight", tables["stock_weight"])
    landed = landed.where(landed > 0, tables["stock_weight"])
    discarded = value("discards_weight", landed)
    fleet = {
        "selection": selection * dying,
        "retention": (retention / dying.where(dying > 0)).fillna(1.0),
        "landings_weight": landed,
        "discards_weight": discarded.where(discarded > 0, landed),
        "f_before_spawning": _share_before_spawning(value("f_before_spawning", 0.0), given, tables),
        "biomass_power": _one_power(name, given.get("biomass_power")),
        "creep": xr.DataArray(gear.creep),
        "usual_efforts": usual_efforts,
    }
    return xr.Dataset(fleet)


def _over_seasons(
    name: str, selection: xr.DataArray, gear: Gear, tables: xr.Dataset, is_by_season: bool
) -> tuple[xr.DataArray, xr.DataArray]:
    """The selection, and the share of its effort in each season. Its history `is_by_season` has yearly rates."""
    seasons = tables["season"]
    if wrong := [each for each in gear.seasons or () if each not in seasons]:
        raise InputError(f"has {wrong[0]}, but the seasons count from 1 to {seasons.size}", f"fleets.{name}.seasons")
    selection = selection * seasons.isin(gear.seasons or seasons)
    usual = selection.sel(year=USUAL, drop=True) if "year" in selection.dims else selection
    lengths = tables["season_length"] * (usual > 0).any([each for each in usual.dims if each != "season"])
    if not (total := lengths.sum().item()):
        if gear.seasons or gear.area or "year" not in selection.dims:
            raise InputError("fishes in no season, as its selection is zero in all that it has", f"fleets.{name}")
        return selection, lengths  # It has fished, but not of late.
    return selection * (total if is_by_season else 1.0), lengths / total


def _share_before_spawning(usual: xr.DataArray, given: Mapping[str, xr.DataArray], tables: xr.Dataset) -> xr.DataArray:
    """With spawning at the time t, a fleet that is at sea from u to v has had (t - u) / (v - u) of its F."""
    if not {"fishing_start", "fishing_end"} & set(given):
        return usual
    spawning = int(tables["is_spawning_season"].values.argmax())
    start, end = (
        given.get(key, xr.DataArray(default)).isel(season=spawning, drop=True, missing_dims="ignore").fillna(default)
        for key, default in (("fishing_start", 0.0), ("fishing_end", 1.0))
    )
    if (end <= start).any():
        raise InputError("has a fishing_end that is not after its fishing_start", "fleet_table")
    return ((tables.get("m_before_spawning", 0.0) - start) / (end - start)).clip(0, 1)


def _one_power(name: str, power: xr.DataArray | None) -> xr.DataArray:
    if power is None:
        return xr.DataArray(0.0)
    if power.min() != power.max() or abs(power.max()) >= 1:
        raise InputError(f"must have one biomass_power (beta) for {name}, between -1 and 1", "fleet_table")
    return power.max()

"""Each fleet's selection, retention and weights: from the stock's history, then a table, then its own settings."""

from collections.abc import Mapping, Sequence

import attrs
import xarray as xr

from flpy import InputError, Table
from flpy_standard.structured.columns import first_place, on_labels
from flpy_standard.structured.fleet_inputs import AT_AGE, Given, listed_fleets, settings_of
from flpy_standard.structured.gear import Gear
from flpy_standard.structured.history import USUAL

ONE_FLEET = "fishery"


@attrs.frozen
class _Fleet:
    """What is `given` of a fleet takes the place of its `history`, cell by cell."""

    name: str
    gear: Gear
    given: Given
    history: Given

    def value(self, key: str, otherwise: xr.DataArray | float) -> xr.DataArray:
        found = xr.DataArray(otherwise)
        for source in (self.history, self.given):
            if key in source:
                found = source[key].where(source[key].notnull(), found)
        return found


def with_fleets(tables: xr.Dataset, table: Table | None, gears: Mapping[str, Gear]) -> tuple[xr.Dataset, list[str]]:
    """The tables over `fleet`, and notes on what was assumed or has no effect.

    `selection` becomes the F of dead fish for one unit of effort, and a fleet's `usual_efforts` sum to 1.
    """
    if wrong := [name for name, each in gears.items() if not isinstance(each, Gear)]:
        raise InputError("must be a Gear, such as Gear(seasons=[1, 2])", f"fleets.{wrong[0]}")
    shared = tables.drop_dims("fleet", errors="ignore")
    listed = listed_fleets(table, shared)
    own = tables["fleet"].values.tolist() if "fleet" in tables.dims else []
    names = list(dict.fromkeys([*own, *listed, *gears])) or [ONE_FLEET]
    fleets = []
    for name in names:
        gear = gears.get(name, Gear())
        given = listed.get(name, {}) | settings_of(name, gear, shared)
        fleets.append(_Fleet(name, gear, given, _history_of(name, tables, own)))
        _check_selection(fleets[-1], own)
    if not own:
        fleets = _sharing_the_f(fleets, shared)

    made = [_tables_of(fleet, shared) for fleet in fleets]
    notes = [note for fleet in fleets for note in _notes_on(fleet, shared)]
    joined = {key: xr.concat(xr.broadcast(*(each[key] for each in made)), "fleet") for key in made[0]}
    return shared.drop_vars(list(joined), errors="ignore").assign(joined).assign_coords(fleet=names), notes


def _history_of(name: str, tables: xr.Dataset, own: Sequence[str]) -> Given:
    """A new fleet has the mean of the stock's own, but none of their F."""
    history = {}
    for key in (*AT_AGE, "f_before_spawning"):
        if key not in tables or (key == "selection" and own and name not in own):
            continue
        values = tables[key]
        if "fleet" in values.dims:
            is_known = values > 0 if key.endswith("weight") else values.notnull()
            mean = values.where(is_known).sum("fleet") / is_known.sum("fleet").clip(min=1)
            values = values.sel(fleet=name, drop=True).fillna(mean) if name in own else mean
        history[key] = values
    return history


def _check_selection(fleet: _Fleet, own: Sequence[str]) -> None:
    selection = fleet.given.get("selection", fleet.history.get("selection"))
    if selection is None:
        is_new = own and fleet.name not in own
        why = f"is not one of the stock's fleets ({', '.join(own)})" if is_new else "has no F in the stock's history"
        raise InputError(f"{why}, so it needs a selection", f"fleets.{fleet.name}")
    if selection.isnull().any():
        raise InputError(f"has no selection for {first_place(selection.isnull())}", f"fleets.{fleet.name}")


def _sharing_the_f(fleets: list[_Fleet], tables: xr.Dataset) -> list[_Fleet]:
    """The fleets without a selection of their own share the F of a stock that had one fleet, area by area."""
    sharing = [fleet for fleet in fleets if "selection" not in fleet.given]
    count = sum((_is_in_area(fleet, tables) for fleet in sharing), xr.DataArray(0.0)).clip(min=1)
    shares = {fleet.name: {"selection": fleet.history["selection"] / count} for fleet in sharing}
    return [attrs.evolve(fleet, history=fleet.history | shares.get(fleet.name, {})) for fleet in fleets]


def _is_in_area(fleet: _Fleet, tables: xr.Dataset) -> xr.DataArray:
    if fleet.gear.area is None:
        return xr.DataArray(1.0)
    flag = xr.DataArray([1.0], {"area": [fleet.gear.area]})
    return on_labels(flag, tables, f"fleets.{fleet.name}.area").fillna(0.0)


def _tables_of(fleet: _Fleet, tables: xr.Dataset) -> xr.Dataset:
    caught, usual_efforts = _over_seasons(fleet, tables)
    retention = fleet.value("retention", 1.0)
    dying = retention + (1 - retention) * (1 - fleet.value("discard_survival", 0.0))
    landings_weight = _weight(fleet, "landings_weight", tables["stock_weight"])
    made = {
        "selection": caught * dying,
        "retention": (retention / dying.where(dying > 0)).fillna(1.0),
        "landings_weight": landings_weight,
        "discards_weight": _weight(fleet, "discards_weight", landings_weight),
        "f_before_spawning": _share_before_spawning(fleet, tables),
        "biomass_power": _one_power(fleet),
        "is_power_relative": xr.DataArray("biomass_power" in fleet.given),
        "creep": xr.DataArray(fleet.gear.creep),
        "usual_efforts": usual_efforts,
    }
    return xr.Dataset(made)


def _weight(fleet: _Fleet, key: str, otherwise: xr.DataArray) -> xr.DataArray:
    """No caught fish weighs nothing, so a zero is a blank."""
    weight = fleet.value(key, otherwise)
    return weight.where(weight > 0, otherwise)


def _over_seasons(fleet: _Fleet, tables: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The F of one unit of effort, and the share of its usual effort in each season, which is that of its time."""
    gear = fleet.gear
    seasons = tables["season"]
    if wrong := [each for each in gear.seasons or () if each not in seasons]:
        problem = f"has {wrong[0]}, but the seasons count from 1 to {seasons.size}"
        raise InputError(problem, f"fleets.{fleet.name}.seasons")
    own = (fleet.history | fleet.given)["selection"]
    is_at_sea = seasons.isin(gear.seasons or seasons)
    selection = own * fleet.value("catchability", 1.0) * _is_in_area(fleet, tables) * is_at_sea

    usual = selection.sel(year=USUAL, drop=True) if "year" in selection.dims else selection
    is_fished = (usual > 0).any([name for name in usual.dims if name != "season"])
    lengths = tables["season_length"] * is_fished
    time_at_sea = lengths.sum().item()
    if not time_at_sea:
        if gear.seasons or gear.area or "year" not in selection.dims:
            raise InputError("fishes in no season, as its selection is zero in all that it has", f"fleets.{fleet.name}")
        return selection, lengths  # It has fished, but not of late.
    if "selection" not in fleet.given and "season" in own.dims:  # A history by season has yearly rates.
        selection = selection * time_at_sea
    return selection, lengths / time_at_sea


def _share_before_spawning(fleet: _Fleet, tables: xr.Dataset) -> xr.DataArray:
    """With spawning at the time t, a fleet that is at sea from u to v has had (t - u) / (v - u) of its F."""
    if not _has_period(fleet):
        return fleet.value("f_before_spawning", 0.0)
    spawning = {"season": int(tables["is_spawning_season"].values.argmax())}
    start = fleet.value("fishing_start", 0.0).isel(spawning, drop=True, missing_dims="ignore")
    end = fleet.value("fishing_end", 1.0).isel(spawning, drop=True, missing_dims="ignore")
    if (end <= start).any():
        raise InputError("has a fishing_end that is not after its fishing_start", "fleet_table")
    time = tables.get("m_before_spawning", 0.0)
    return ((time - start) / (end - start)).clip(0, 1)


def _has_period(fleet: _Fleet) -> bool:
    return "fishing_start" in fleet.given or "fishing_end" in fleet.given


def _one_power(fleet: _Fleet) -> xr.DataArray:
    """FLasher's beta is a power of the biomass in tonnes, and so belongs with its own alpha."""
    beta = fleet.given.get("beta", xr.DataArray(0.0))
    if "biomass_power" in fleet.given and beta.fillna(0.0).any():
        raise InputError(
            "is given, and so is a beta in the fleet_table; remove one", f"fleets.{fleet.name}.biomass_power"
        )
    power = fleet.given.get("biomass_power", beta)
    if power.min() != power.max() or abs(power.max()) >= 1:
        raise InputError(f"must have one biomass_power (beta) for {fleet.name}, between -1 and 1", "fleet_table")
    return power.max()


def _notes_on(fleet: _Fleet, tables: xr.Dataset) -> list[str]:
    notes = []
    if "landings_weight" not in fleet.given | fleet.history:
        notes.append(f"The fleet {fleet.name} has no weights of its catch, and takes the stock's.")
    if not (fleet.value("retention", 1.0) < 1).any():
        idle = [key for key in ("discard_survival", "discards_weight") if getattr(fleet.gear, key) is not None]
        notes += [f"fleets.{fleet.name}.{key} has no effect, as the fleet discards nothing." for key in idle]
    if fleet.gear.timing is not None and not xr.DataArray(tables.get("m_before_spawning", 0.0)).any():
        notes.append(f"fleets.{fleet.name}.timing has no effect, as the stock spawns at the start of a season.")
    return notes

"""What a user says of each fleet, in a table and in its `Gear`, on the model's labels."""

from typing import Any

import numpy as np
import xarray as xr

from flpy import InputError, Table
from flpy_standard.structured.columns import arrays_of, check_range, first_place, on_labels
from flpy_standard.structured.gear import Gear
from flpy_standard.structured.history import KINDS

AT_AGE = ("selection", "retention", "landings_weight", "discards_weight", "discard_survival")
_SETTINGS = (*AT_AGE, "catchability", "biomass_power")
_PERIOD = ("fishing_start", "fishing_end")
_SHARES = ("retention", "discard_share", "discard_survival", *_PERIOD)
_FLASHER_NAMES = {"alpha": "catchability", "beta": "beta"}
_COLUMNS = {name: name for name in (*_SETTINGS, *_PERIOD, "discard_share")} | _FLASHER_NAMES

Given = dict[str, xr.DataArray]


def listed_fleets(table: Table | None, tables: xr.Dataset) -> dict[str, Given]:
    """The columns that each fleet has values in. It does not fish in a season or part for which it has no rows."""
    if table is None:
        return {}
    listed = _checked(arrays_of(table, ("fleet", "season", *KINDS, "age"), _COLUMNS, "fleet_table"))
    fleets = {}
    for name in listed["fleet"].values.tolist():
        columns = listed.sel(fleet=name, drop=True).items()
        given = {str(key): on_labels(each, tables, "fleet_table") for key, each in columns if each.notnull().any()}
        if (selection := given.get("selection")) is not None:
            has_rows = selection.notnull().any(set(selection.dims) & {"age"})
            given["selection"] = selection.where(has_rows, 0.0)
        fleets[name] = given
    return fleets


def _checked(listed: xr.Dataset) -> xr.Dataset:
    if "fleet" not in listed.dims:
        raise InputError("needs a column 'fleet', with the name of each", "fleet_table")
    for name in map(str, listed):
        if name not in ("biomass_power", "beta"):
            check_range(listed[name], 1.0 if name in _SHARES else np.inf, "fleet_table")
    if "discard_share" not in listed:
        return listed
    if "retention" in listed:
        raise InputError("has both retention and discard_share; remove one", "fleet_table")
    return listed.assign(retention=1 - listed["discard_share"]).drop_vars("discard_share")


def settings_of(name: str, gear: Gear, tables: xr.Dataset) -> Given:
    """Those that are set, under the names of the table's columns."""
    settings = {key: getattr(gear, key) for key in _SETTINGS if getattr(gear, key) is not None}
    if gear.timing is not None:
        settings |= dict(zip(_PERIOD, gear.timing, strict=True))
    return {key: _labelled(value, tables, f"fleets.{name}.{key}") for key, value in settings.items()}


def _labelled(value: Any, tables: xr.Dataset, key: str) -> xr.DataArray:
    if isinstance(value, xr.DataArray):
        if (values := on_labels(value, tables, key)).isnull().any():
            raise InputError(f"has no value for {first_place(values.isnull())}", key)
        return values
    if not np.ndim(value):
        return xr.DataArray(float(value))
    ages = tables["age"].values
    if len(value) != ages.size:
        raise InputError(f"has {len(value)} values; give one for each of the ages {ages[0]}-{ages[-1]}", key)
    return xr.DataArray(np.array(value, dtype=float), {"age": ages})

"""Targets that are fixed beforehand, for some years, seasons and fleets."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from flpy import InputError, Stock, Table
from flpy_standard.structured.columns import numbers_in, rows_of

QUANTITIES = ("catch", "landings", "discards", "fbar", "effort")
_KEYS = ("year", "season", "fleet")
_COLUMNS = {name: name for name in ("quantity", "value", "kind")}


class Target(NamedTuple):
    """Without a `season` it is for the whole year, and without a `fleet` for all fleets together."""

    season: int | None
    fleet: str | None
    quantity: str
    value: float | xr.DataArray


def targets_in(table: Table) -> dict[int, list[Target]]:
    """By year."""
    rows = rows_of(table, _KEYS, _COLUMNS, "targets")
    if lacking := [name for name in ("year", "quantity", "value") if name not in rows]:
        raise InputError(f"needs a column '{lacking[0]}'", "targets")
    if "kind" in rows and (others := set(rows["kind"].astype(str)) - {"target"}):
        raise InputError(f"has a row of the kind '{min(others)}', but only 'target' is supported", "targets")
    rows = rows.assign(
        value=numbers_in(rows, "value", "targets"), quantity=rows["quantity"].astype(str).str.strip().str.lower()
    )
    found: dict[int, list[Target]] = {}
    for row in rows.to_dict("records"):
        fleet = None if row.get("fleet", "").lower() in ("", "nan", "all") else row["fleet"]
        target = Target(row.get("season"), fleet, row["quantity"], row["value"])
        _check(target, found.setdefault(row["year"], []), row["year"])
        found[row["year"]].append(target)
    return found


def _check(target: Target, others: list[Target], year: int) -> None:
    if target.quantity not in QUANTITIES:
        raise InputError(f"has the quantity '{target.quantity}'. The choices are: {', '.join(QUANTITIES)}.", "targets")
    if not target.value >= 0:
        raise InputError(f"has the value {target.value} in {year}; it must be zero or more", "targets")
    for other in others:
        if other.season == target.season and (other.fleet == target.fleet or None in (other.fleet, target.fleet)):
            when = f"{year}" if target.season is None else f"season {target.season} of {year}"
            raise InputError(f"has two targets for {target.fleet or other.fleet or 'all fleets'} in {when}", "targets")


def catches_of(stock: Stock) -> dict[int, list[Target]]:
    """Its own catch in each year, for each fleet and season that it has."""
    tables = stock.data if stock.parts is None else stock.parts
    names = ["catch"] if "catch_weight" in tables else ["landings", "discards"]
    if not all(f"{name}_{what}" in tables for name in names for what in ("numbers", "weight")):
        raise InputError("needs a stock with the numbers and weights of its catch", "catches")
    parts = [(tables[f"{name}_numbers"], tables[f"{name}_weight"]) for name in names]
    tonnes = sum(((count * weight).where(count != 0, 0.0) for count, weight in parts), xr.DataArray(0.0))
    tonnes = tonnes.sel(age=slice(stock.first_catch_age, None))
    tonnes = tonnes.sum([name for name in tonnes.dims if name not in (*_KEYS, "replicate")], skipna=False)
    tonnes = tonnes.dropna("year")
    labels = {name: tonnes[name].values.tolist() if name in tonnes.dims else [None] for name in _KEYS}
    tonnes = tonnes.expand_dims([name for name in _KEYS if name not in tonnes.dims]).transpose(*_KEYS, ...)
    found: dict[int, list[Target]] = {}
    for cell in np.ndindex(tonnes.shape[:3]):
        year, season, fleet = (labels[name][place] for name, place in zip(_KEYS, cell, strict=True))
        value = tonnes[cell].reset_coords(drop=True) if "replicate" in tonnes.dims else float(tonnes.values[cell])
        found.setdefault(year, []).append(Target(season, fleet, "catch", value))
    return found

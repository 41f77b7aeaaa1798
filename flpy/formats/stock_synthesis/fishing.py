"""A report's catches and fishing mortality, by fleet."""

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.formats.harvest import f_from_rate
from flpy.formats.stock_synthesis.checks import TOLERANCE, check_agreement
from flpy.formats.stock_synthesis.model import Model
from flpy.formats.stock_synthesis.report import Table, complete

_OF_A_SEASON = ["morph", "age"]


def fishing(model: Model, numbers: xr.DataArray, m: xr.DataArray, notes: list[str]) -> xr.Dataset:
    """F, and the numbers and weights of the catch and its parts. All are of fish that die."""
    dead_biomass = complete(model.by_fleet("dead(B)"), "TIME_SERIES")
    is_fishing = dead_biomass > 0
    caught = _of_fleets(model, model.report.table("CATCH_AT_AGE", "Fleet", "Morph", "Yr"), is_fishing)
    weight = _of_fleets(model, _selection_rows(model, "bodywt"), is_fishing)
    parts = _landings_and_discards(model, caught, weight, dead_biomass, notes)
    is_in_area = model.fleet_areas == numbers["area"]
    in_areas = {name: parts[name].where(is_in_area, 0.0) for name in map(str, parts) if name.endswith("_numbers")}

    f = _of_fleets(model, model.report.table("F_AT_AGE", "Fleet", "Morph", "Yr"), is_fishing).where(is_in_area, 0.0)
    releases_fish = (model.by_fleet("sel(N)") > model.by_fleet("dead(N)")).any(["year", "season"])
    if releases_fish.any():  # F_AT_AGE counts the fish that are released alive too.
        if (table := _selection_rows(model, "Fdead")).rows:
            dead_f = _of_fleets(model, table, is_fishing & releases_fish).where(is_in_area, 0.0)
        else:
            dead_f = _f_that_gives(in_areas["catch_numbers"], numbers, m, model.durations)
        f = dead_f.where(releases_fish, f)
        notes.append("Discards that survive are not counted: F, the catch and the discards are of fish that die.")
    return parts.assign(in_areas).assign(f=f)


def _selection_rows(model: Model, factor: str) -> Table:
    return model.report.table("AGE_SELEX", "Factor", "Fleet", "Yr", only=factor)


def _of_fleets(model: Model, table: Table, is_needed: xr.DataArray) -> xr.DataArray:
    """A fleet needs no row in a season in which it catches nothing."""
    values = model.at_age(table, "Yr", "Seas", "Morph", "Fleet")
    return complete(values.where(values.notnull() | is_needed, 0.0), table.title)


def _f_that_gives(catch: xr.DataArray, numbers: xr.DataArray, m: xr.DataArray, duration: xr.DataArray) -> xr.DataArray:
    """The catch equation is solved for the F of all fleets, which they share as they do the catch."""
    total = catch.sum("fleet")
    share_caught = (total / numbers.where(numbers > 0)).fillna(0.0)
    share_caught, m = xr.broadcast(share_caught, m * duration)
    f = f_from_rate({"f": share_caught, "m": m}) / duration
    return (f * catch / total.where(total > 0)).fillna(0.0)


def _landings_and_discards(
    model: Model, caught: xr.DataArray, weight: xr.DataArray, dead_biomass: xr.DataArray, notes: list[str]
) -> xr.Dataset:
    """The report has one weight at age for all that a fleet brings on deck, though it may land the larger fish.

    So the weights of a fleet that discards are scaled, in each season, to give the tonnes that it lands and discards.
    """
    landed_biomass = complete(model.by_fleet("retain(B)"), "TIME_SERIES")
    is_discarding = (landed_biomass < dead_biomass).any(["year", "season"])
    landed = caught
    landings_weight = discards_weight = catch_weight = weight
    if is_discarding.any():
        landed = np.minimum(_retained(model, landed_biomass, dead_biomass).fillna(caught), caught)  # type: ignore[assignment]
        for column, at_age in {"dead(N)": caught, "retain(N)": landed}.items():
            total = model.by_fleet(column)
            check_agreement(at_age.sum(_OF_A_SEASON).where(is_discarding, total), total, "the catch at age", column)
        landings_weight = _scaled(weight, landed, landed_biomass).where(is_discarding, weight)
        discards_weight = _scaled(weight, caught - landed, dead_biomass - landed_biomass).where(is_discarding, weight)
        biomass = landed * landings_weight + (caught - landed) * discards_weight
        catch_weight = (biomass / caught.where(caught > 0)).fillna(weight)
        names = ", ".join(model.fleets["name"][is_discarding.values])
        notes.append(f"The weights at age of {names} are scaled to give the report's landings and dead discards.")
    return xr.Dataset(
        {
            "catch_numbers": caught,
            "landings_numbers": landed,
            "discards_numbers": caught - landed,
            "catch_weight": catch_weight,
            "landings_weight": landings_weight,
            "discards_weight": discards_weight,
        }
    )


def _retained(model: Model, landed_biomass: xr.DataArray, dead_biomass: xr.DataArray) -> xr.DataArray:
    """The numbers landed. They are NaN where the report gives none, as all are landed."""
    table = model.report.table("DISCARD_AT_AGE", "Fleet", "Type", "Morph", "Yr").where("Type", "ret")
    landed = model.at_age(table, "Yr", "Seas", "Morph", "Fleet").where(landed_biomass > 0, 0.0)
    is_unknown = landed.isnull().any(_OF_A_SEASON) & (landed_biomass < dead_biomass * (1 - TOLERANCE))
    if is_unknown.any():
        name = model.fleets["name"][is_unknown.any(["year", "season"]).values].iloc[0]
        raise InputError(f"lacks rows of the numbers that {name} retains, though that fleet discards", table.title)
    return landed


def _scaled(weight: xr.DataArray, numbers: xr.DataArray, biomass: xr.DataArray) -> xr.DataArray:
    sum_of_products = (numbers * weight).sum(_OF_A_SEASON)
    return weight * (biomass / sum_of_products.where(sum_of_products > 0)).where(biomass > 0).fillna(1.0)

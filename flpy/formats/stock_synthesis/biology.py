"""A report's numbers, natural mortality, weights and movement, over the report's morphs."""

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.formats.stock_synthesis.model import Model, unsupported
from flpy.formats.stock_synthesis.report import complete

_KEYS_OF_M = ("Bio_Pattern", "Sex", "Settlement")  # Platoons share a row.


def numbers(model: Model, years: list[int] | None = None) -> xr.DataArray:
    """At the start of each season."""
    table = model.report.table("NUMBERS_AT_AGE", "Area", "Morph", "Yr").where("Beg/Mid", "B")
    values = model.at_age(table, "Yr", "Seas", "Morph", "Area", Yr=years or list(model.years))
    return complete(values, table.title)


def recruits(model: Model, numbers: xr.DataArray) -> xr.DataArray:
    """The youngest fish of each morph, in the season in which it settles."""
    return numbers.isel(age=0, drop=True).where(numbers["season"] == model.of_morphs("BirthSeas"), 0.0)


def natural_mortality(model: Model) -> xr.DataArray:
    """Before version 3.30.20 the table has no years, and M must be the same in all."""
    m = _m_of_table(model, "Natural_Mortality")
    if "year" in m.dims:
        return m
    cure = "but no table of M by year (version 3.30.20 and later print one)"
    if label := model.varies_in_time("NatM"):
        raise unsupported(f"time-varying M ({label}) {cure}")
    if "Natural_Mortality_endyr" in model.report and not m.equals(_m_of_table(model, "Natural_Mortality_endyr")):
        raise unsupported(f"time-varying M (Natural_Mortality_endyr differs) {cure}")
    return m.expand_dims(year=model.years)


def _m_of_table(model: Model, title: str) -> xr.DataArray:
    table = model.report.table(title, *_KEYS_OF_M, "Seas")
    m = model.at_age(table, *[each for each in ("Yr", "Seas", "Area") if each in table.header], *_KEYS_OF_M)
    return complete(m.sel({key: model.of_morphs(key) for key in _KEYS_OF_M}).drop_vars(_KEYS_OF_M), title)


def stock_weight(model: Model) -> xr.DataArray:
    table = model.report.table("MEAN_BODY_WT(Begin)", "Morph", "Yr", "Seas")
    return complete(model.at_age(table, "Yr", "Seas", "Morph"), table.title)


def fecundity(model: Model) -> xr.DataArray:
    """The spawning output of one fish, maturity included. Males have none."""
    table = model.report.table("AGE_SELEX", "Factor", "Fleet", "Yr", only="Fecund")
    values = model.at_age(table, "Yr", "Morph").where(model.of_morphs("Sex") == 1, 0.0)
    return complete(values, "AGE_SELEX, Fecund")


def movement(model: Model) -> xr.DataArray | None:
    """The share of an area's fish that go to each area at the end of a season, by the age just reached."""
    has_parameters = any(each.startswith("MoveParm") for each in model.parameters)
    if not has_parameters and (model.areas.size == 1 or "MOVEMENT" not in model.report):
        return None
    if "MOVEMENT" not in model.report:
        raise InputError("has MoveParm parameters, but no table MOVEMENT; switch it on, and run the model again")
    table = model.report.table("MOVEMENT", "Seas", "GP", "Source_area", "Dest_area")
    if not table.rows and not has_parameters:
        return None
    if not table.rows:
        raise InputError("has no rows, though the model has MoveParm parameters; copy the report again", "MOVEMENT")
    shares = model.at_age(table, "Seas", "GP", "Source_area", "Dest_area").rename(
        Source_area="area", Dest_area="to_area"
    )
    shares = shares.sel(GP=model.of_morphs("Bio_Pattern")).drop_vars("GP")
    staying = (shares["area"] == shares["to_area"]).astype(float)
    shares = shares.fillna(0.0).where(shares.notnull().any("to_area"), staying)
    totals = shares.sum("to_area")
    if not np.allclose(totals, 1, atol=1e-4, rtol=0):
        worst = totals.values.flat[abs(totals.values - 1).argmax()]
        raise InputError(f"the shares that leave or stay in an area sum to {worst:g}, and not to 1", "MOVEMENT")
    return shares / totals

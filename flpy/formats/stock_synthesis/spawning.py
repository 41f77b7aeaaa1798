"""Maturity and spawning weights that give the report's SSB."""

import numpy as np
import xarray as xr

from flpy.formats.stock_synthesis import biology
from flpy.formats.stock_synthesis.checks import TOLERANCE, check_agreement, relative_gap
from flpy.formats.stock_synthesis.model import Model
from flpy.objects.remarks import Remarks

_USUAL_OUTPUT = (0.4, 2.0)  # The fecundity of a mature fish over its weight, if the unit of both is kg.


def spawning(model: Model, data: xr.Dataset) -> tuple[xr.Dataset, Remarks]:
    """Maturity times spawning weight is the report's fecundity: SSB = sum of N Fecund exp(-Z t)."""
    now = data.sel(season=model.spawning_season, drop=True)
    z = now["f"].sum("fleet") + now["m"]
    spawners = now["numbers"] * np.exp(-z * model.spawning_time)
    reported = xr.DataArray(model.derived([f"SSB_{year}" for year in model.years]), {"year": model.years})

    def gap(fecundity: xr.DataArray) -> xr.DataArray:
        return relative_gap(_ssb(spawners, fecundity), reported)

    notes = []
    fecundity = _without_recruits(model, biology.fecundity(model), now["numbers"])
    if model.ages[0] == 0 and fecundity.isel(year=0, age=0).any():
        notes.append(f"Age 0 spawns in {model.years[0]} alone, as the report's first SSB counts that age.")
    of_females = fecundity * _share_of_females(model)
    if gap(fecundity)[0] > TOLERANCE >= gap(of_females)[0]:
        fecundity = of_females
        notes.append("The model has one sex, but its SSB is of the females: maturity is multiplied by FracFemale.")
    as_year_before = fecundity.where(fecundity["year"] < model.years[-1], fecundity.shift(year=1))
    if gap(fecundity)[-1] > TOLERANCE >= gap(as_year_before)[-1]:
        fecundity = as_year_before
        notes.append(f"The fecundity of {model.years[-1]} is that of the year before, which gives the report's SSB.")
    check_agreement(_ssb(spawners, fecundity), reported, "N x Fecund", "the SSB of DERIVED_QUANTITIES")

    found, warnings = _as_maturity_and_weight(fecundity, now["stock_weight"])
    duration = model.durations.sel(season=model.spawning_season).item()
    if model.spawning_time > 0:
        share = xr.full_like(model.durations[0] + fecundity["year"] + fecundity["age"], 1.0).drop_vars("season")
        share = share * min(model.spawning_time / duration, 1.0)
        found = found.assign(f_before_spawning=share, m_before_spawning=share)
    if model.spawning_time > duration:  # Before 3.30.23, a share of the season was used as one of the year.
        found["spawning_weight"] = found["spawning_weight"] * np.exp(-z * (model.spawning_time - duration))
        notes.append("The report's spawners die for longer than their season. The spawning weights allow for the rest.")
    return found, Remarks(notes, warnings)


def _ssb(spawners: xr.DataArray, fecundity: xr.DataArray) -> xr.DataArray:
    return (spawners * fecundity).sum(["morph", "area", "age"], skipna=False)


def _without_recruits(model: Model, fecundity: xr.DataArray, numbers: xr.DataArray) -> xr.DataArray:
    """A year's own recruits do not spawn. In the first year, those of the equilibrium before it do in their place."""
    if model.ages[0] > 0:
        return fecundity
    first_year = int(model.years[0])
    share = xr.DataArray(0.0)
    if fecundity.isel(year=0, age=0).any():
        before = biology.numbers(model, [first_year - 1]).sel(season=model.spawning_season, age=0, drop=True)
        recruits = numbers.isel(year=0, age=0, drop=True).sum("area")
        share = (before.sum(["year", "area"]) / recruits.where(recruits > 0)).fillna(0.0)
    return fecundity.where(fecundity["age"] > 0, fecundity * share * (fecundity["year"] == first_year))


def _share_of_females(model: Model) -> xr.DataArray:
    patterns = model.of_morphs("Bio_Pattern")
    has_one_sex = (model.morphs["Sex"] == 1).all()
    shares = [model.parameters.get(f"FracFemale_GP_{each}", 1.0) if has_one_sex else 1.0 for each in patterns.values]
    return patterns.copy(data=shares)


def _as_maturity_and_weight(fecundity: xr.DataArray, weight: xr.DataArray) -> tuple[xr.Dataset, list[str]]:
    """Maturity is fecundity over weight, up to 1. The spawning weight holds whatever is left."""
    output = (fecundity / weight.where(weight > 0)).fillna(fecundity > 0)
    when_mature = output.max(["morph", "age"]).median().item()
    warnings = []
    if when_mature > 0 and not _USUAL_OUTPUT[0] <= when_mature <= _USUAL_OUTPUT[1]:
        output = output / when_mature
        unit = "SSB is in the report's unit of spawning output, such as eggs, though it is labelled as tonnes"
        warnings.append(f"Fecundity is {when_mature:.3g} x the weight of a mature fish. So {unit}.")
    maturity = output.clip(max=1.0)
    spawning_weight = (fecundity / maturity.where(maturity > 0)).fillna(weight)
    return xr.Dataset({"maturity": maturity, "spawning_weight": spawning_weight}), warnings

"""A report as a stock with its seasons, sexes, morphs, areas and fleets."""

import re

import numpy as np
import xarray as xr

from flpy.formats.limits import check_limit
from flpy.formats.stock_synthesis import biology
from flpy.formats.stock_synthesis.checks import TOLERANCE, check_catch, check_survivors
from flpy.formats.stock_synthesis.curve import curve
from flpy.formats.stock_synthesis.fishing import fishing
from flpy.formats.stock_synthesis.model import Model, read_model
from flpy.formats.stock_synthesis.report import Report
from flpy.formats.stock_synthesis.spawning import spawning
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock

_SEXES = ("female", "male")
_GROUPS = {"Bio_Pattern": "pattern", "Settlement": "settlement", "Platoon": "platoon"}
_F_AGES = re.compile(r"for[._]ages(_unweighted)?[:._]+(\d+)[-_](\d+)")
_MAIN_AGES = (0.1, 0.9)


def stock_in_report(report: Report, name: str) -> Stock:
    """Only if the tables give the report's own catches, numbers and SSB."""
    model = read_model(report)
    sizes = [each.size for each in model.labels(["Yr", "Seas", "Morph", "Area", "Fleet"]).values()]
    check_limit("cells", 4 * np.prod(sizes, dtype=float) * model.ages.size)  # F, catch, landings and discards.
    notes: list[str] = []
    numbers = biology.numbers(model)
    m = biology.natural_mortality(model)
    data = fishing(model, numbers, m, notes).assign(
        numbers=numbers, m=m, recruits=biology.recruits(model, numbers), stock_weight=biology.stock_weight(model)
    )
    if (movement := biology.movement(model)) is not None:
        data["movement"] = movement
    of_spawners, remarks = spawning(model, data)
    check_catch(model, data)
    check_survivors(model, data)

    data, of_seasons = _with_seasons(model, data.assign(of_spawners))
    if model.ages[0]:
        notes.append("The recruits settle at age 1, so those of a year are the report's Recr of the year before.")
    parts = _with_our_labels(model, data).assign_attrs(curve(model, data["recruits"], notes))
    fbar_ages = _fbar_ages(model, data, notes)
    return Stock(parts, name, fbar_ages=fbar_ages, remarks=Remarks(notes) + remarks + of_seasons)


def _with_seasons(model: Model, data: xr.Dataset) -> tuple[xr.Dataset, Remarks]:
    """A model may count quarters as years. Its rates are then made those of such a year."""
    span = model.durations.sum().item()
    remarks = Remarks()
    if abs(span - 1) > TOLERANCE:
        data = data.assign(f=data["f"] * span, m=data["m"] * span)
        step = f"A year of this model lasts {12 * span:.3g} months"
        remarks = Remarks(warnings=[f"{step}. Years, ages, F, M and catches are all in steps of that length."])
    if model.durations.size > 1:
        data["season_length"] = model.durations / span
        data["is_spawning_season"] = (data["season"] == model.spawning_season).astype(float)
    return data, remarks


def _with_our_labels(model: Model, data: xr.Dataset) -> xr.Dataset:
    """Morphs become sexes and groups. A dimension with one label is left out, but for the fleets."""
    by_sex = [morphs for _, morphs in model.morphs.groupby("Sex")]
    differing = [key for key in _GROUPS if by_sex[0][key].nunique() > 1]
    groups = [" ".join(f"{_GROUPS[key]} {row[key]}" for key in differing) for _, row in by_sex[0].iterrows()]
    morphs = xr.DataArray([each.index.values for each in by_sex], {"sex": list(_SEXES[: len(by_sex)]), "group": groups})
    data = data.sel(morph=morphs).drop_vars("morph").assign_coords(fleet=list(model.fleets["name"]))
    areas = {name: [str(each) for each in model.areas] for name in ("area", "to_area") if name in data.dims}
    single = {name: 0 for name in ("season", "sex", "group", "area") if data.sizes[name] == 1}
    return data.assign_coords(areas).isel(single, drop=True)


def _fbar_ages(model: Model, data: xr.Dataset, notes: list[str]) -> tuple[int, int]:
    lines = [*model.report.lines("DERIVED_QUANTITIES")[:8], *model.report.lines("EXPLOITATION")[:12]]
    if stated := _F_AGES.search("\n".join(lines)):
        first, last = np.clip([int(stated[2]), int(stated[3])], model.ages[0], model.ages[-1]).tolist()
        if not stated[1]:
            notes.append(f"Fbar is the plain mean of ages {first}-{last}. The report's F weights them by numbers.")
        return first, last
    biomass = data["catch_numbers"] * data["catch_weight"]
    up_to_age = biomass.sum([each for each in biomass.dims if each != "age"]).cumsum().values
    first, last = model.ages[np.searchsorted(up_to_age, np.multiply(_MAIN_AGES, up_to_age[-1]))].tolist()
    chosen = f"Fbar is of ages {first}-{last}, which gave the middle 80% of the catch"
    notes.append(f"The report gives no ages for its F. Unless fbar_ages is set, {chosen}.")
    return first, last

"""An index from an `FLIndex` or an `FLIndexBiomass`."""

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.formats.found import common_labels, has_variances
from flpy.formats.inspection import in_runs
from flpy.formats.limits import check_next_array
from flpy.formats.r.objects import RObject
from flpy.formats.r.quants import (
    coded_as_missing,
    has_values,
    labelled,
    range_of,
    span_of,
    text_of,
    without_residue,
)
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.units import factor_to


def is_index(thing: RObject) -> bool:
    """By its slots, as a file does not say which classes extend FLIndex."""
    return thing.class_name in ("FLIndex", "FLIndexBiomass") or (
        thing.attribute("index").is_numeric and {"effort", "range"} <= thing.attributes.keys()
    )


def index_in_r(index: RObject, name: str) -> Index:
    notes: list[str] = []
    warnings: list[str] = []
    entries = range_of(index)
    values = _values(index, name, notes)
    _name_unused_catch(index, values, name, notes, warnings)
    ages = None
    if "age" not in values.dims:
        if _says_numbers(index):
            problem = "is marked as numbers, but has no ages. It was read as biomass"
            warnings.append(f"The index '{name}' {problem}; if it counts the fish of one age, give it that age.")
        ages = _biomass_ages(entries, name, notes, warnings)
    elif index.class_name == "FLIndexBiomass" or text_of(index, "type").lower() == "biomass":
        values = _biomass_at_age(values, name, warnings)
    data = values.to_dataset(name="index")
    if (variances := _variances(index, values)) is not None:
        data["variance"] = variances
        notes.append(has_variances(name))
    elif _varies(index.attribute("index.var")):
        warnings.append(f"The index '{name}' has variances in index.var, which do not match it, and were not read.")
    if "age" not in values.dims and _varies(index.attribute("sel.pattern")):
        warnings.append(f"The index '{name}' has a selection in sel.pattern, which was not read.")
    plus_group = "age" in values.dims and _has_plus_group(entries, int(values["age"][-1]), name, notes)
    timing = _timing(entries, name, notes)
    return Index(data, name, timing, plus_group, biomass_ages=ages, remarks=Remarks(notes, warnings))


def _values(index: RObject, name: str, notes: list[str]) -> xr.DataArray:
    if has_values(index.attribute("index")):
        values = _observed(index, "index", name, notes)
    elif has_values(index.attribute("catch.n")) and has_values(index.attribute("effort")):
        notes.append(f"The index '{name}' is catch.n over effort, as its own slot is all NA.")
        effort = labelled(index, "effort").isel(age=0, drop=True, missing_dims="ignore")
        values = _observed(index, "catch.n", name, notes) / effort.where(effort > 0)
    else:
        raise InputError("has no values: its slot 'index' is all NA")
    if not values.size:
        raise InputError("has no year with both catch.n and effort")
    values = _of_the_whole_stock(values, name, notes)
    labels = common_labels([values])
    check_next_array(int(np.prod([each.size for each in labels.values()])), values.size)
    return values.reindex(labels)


def _of_the_whole_stock(values: xr.DataArray, name: str, notes: list[str]) -> xr.DataArray:
    """Sexes and other units add up. Seasons and areas do not, but a survey often fills just one of them."""
    for dimension in ("season", "area"):
        if dimension not in values.dims:
            continue
        values = values.dropna(dimension, how="all")
        listed = ", ".join(map(str, values[dimension].values[:12]))
        if values.sizes[dimension] != 1:
            cure = "make an index of each, or sum them first"
            raise InputError(f"has values in {values.sizes[dimension]} {dimension}s ({listed}); {cure}")
        meaning = "Its timing is read as a share of the year" if dimension == "season" else "It stands for all areas"
        notes.append(f"The index '{name}' has values in {dimension} {listed} alone. {meaning}.")
        values = values.squeeze(dimension, drop=True)
    for dimension in ("sex", "group"):
        if dimension in values.dims:
            values = values.dropna(dimension, how="all")
            notes.append(f"The index '{name}' is the sum of its units {', '.join(values[dimension].values)}.")
            values = values.sum(dimension, skipna=False)
    return values


def _name_unused_catch(index: RObject, values: xr.DataArray, name: str, notes: list[str], warnings: list[str]) -> None:
    """An earlier year is often blanked on purpose. A new one may have been added to catch.n alone."""
    if not has_values(index.attribute("catch.n")) or not has_values(index.attribute("effort")):
        return
    try:
        slots = [values.notnull(), labelled(index, "catch.n") > 0, labelled(index, "effort") > 0]
    except InputError:  # Neither slot is needed.
        return
    used, caught, fished = ({*each["year"].values[np.nonzero(each.values)[0]].tolist()} for each in slots)
    if unused := sorted((caught & fished) - used):
        text = f"The index '{name}' is NA in {in_runs(unused)}. Its catch.n and effort there were not used."
        (warnings if unused[-1] > max(used, default=0) else notes).append(text)


def _says_numbers(index: RObject) -> bool:
    """FLIndexBiomass has no type of its own. The units 1 and 1000 may be those of anything."""
    unit = text_of(index.attribute("index"), "units")
    is_count = unit.isalpha() and factor_to("thousands", unit) is not None
    return is_count or (index.class_name != "FLIndexBiomass" and text_of(index, "type").lower().startswith("number"))


def _observed(index: RObject, slot: str, name: str, notes: list[str]) -> xr.DataArray:
    values = labelled(index, slot)
    is_coded = coded_as_missing(values)
    if is_coded.any():
        notes.append(f"The negative codes in the index '{name}' were read as missing.")
    return without_residue(values.where(~is_coded), f"the index '{name}'", notes, is_ratio=slot == "index")


def _variances(index: RObject, values: xr.DataArray) -> xr.DataArray | None:
    """On the years and ages of the values. A slot with nothing above zero holds only fillers."""
    if not has_values(index.attribute("index.var")):
        return None
    try:
        variances = labelled(index, "index.var")
    except InputError:
        return None
    if not set(variances.dims) <= set(values.dims):
        return None
    variances = variances.where(~coded_as_missing(variances)).reindex_like(values)
    return variances if (variances > 0).any() else None


def _varies(slot: RObject) -> bool:
    """One value throughout is a filler."""
    return has_values(slot) and bool(np.nanmin(slot.numbers()) < np.nanmax(slot.numbers()))


def _biomass_ages(
    entries: dict[str, float], name: str, notes: list[str], warnings: list[str]
) -> tuple[int, int] | None:
    ages = span_of(entries, "min", "max")
    stated = ", ".join(f"{key} {entries[key]:g}" for key in ("min", "max") if entries.get(key, -1) >= 0)
    if ages is None and stated:
        warnings.append(f"The range of the index '{name}' ({stated}) is no span of ages, so it is taken to cover all.")
    elif ages is None:
        notes.append(f"The range of the index '{name}' gives no ages, so it is taken to cover all.")
    return ages


def _biomass_at_age(values: xr.DataArray, name: str, warnings: list[str]) -> xr.DataArray:
    """Before FLIndexBiomass, an index of biomass was an FLIndex with one age, whose label meant nothing."""
    if values.sizes["age"] > 1:
        warnings.append(
            f"The index '{name}' is marked as biomass, but has several ages. It was read as numbers at age."
        )
        return values
    warnings.append(f"The index '{name}' is of biomass, at age {values['age'].item()}. It is taken to cover all ages.")
    return values.isel(age=0, drop=True)


def _has_plus_group(entries: dict[str, float], oldest: int, name: str, notes: list[str]) -> bool:
    stated = entries.get("plusgroup")
    if stated == oldest:
        cure = "If it is a true age, set plus_group = false for that index."
        notes.append(f"The file marks age {oldest} of the index '{name}' as a plus group. {cure}")
    elif stated is not None:
        notes.append(f"The plusgroup of the index '{name}', {stated:g}, is not its oldest age, and was not used.")
    return stated == oldest


def _timing(entries: dict[str, float], name: str, notes: list[str]) -> tuple[float, float] | None:
    stated = {key: entries[key] for key in ("startf", "endf") if key in entries}
    if not stated:
        return None
    times = list(stated.values())
    described = " and ".join(f"{key} {value:g}" for key, value in stated.items())
    if not 0 <= times[0] <= times[-1] <= 1:
        notes.append(f"The timing of the index '{name}', {described}, is no span from 0 to 1, and was not used.")
        return None
    if len(times) == 1:
        notes.append(f"The index '{name}' has only {described}, which is taken as its time.")
    return times[0], times[-1]

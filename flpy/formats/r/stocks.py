"""A stock's variables and settings from an `FLStock`."""

import re

import numpy as np

from flpy._errors import InputError
from flpy.formats.found import Found, Piece
from flpy.formats.names import FLR_SLOTS
from flpy.formats.r.objects import RObject
from flpy.formats.r.quants import (
    coded_as_missing,
    has_values,
    labelled,
    range_of,
    span_of,
    text_of,
    without_residue,
    years_with,
)
from flpy.objects.units import factor_to
from flpy.objects.variables import STOCK_UNITS, TOTALS, describe_span

_OLDER_SLOTS = {"harvest": "f", "harvest.spwn": "f.spwn"}
_KNOWN_SLOTS = {*FLR_SLOTS.values(), *_OLDER_SLOTS.values(), "stock", "range"}
_OBSERVED = ("catch", "landings", "discards")
_MULTIPLES = {1: "fish", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}
_STALE_TOTAL = 0.05


def is_stock(thing: RObject) -> bool:
    """By its slots, as a file does not say which classes extend FLStock."""
    return thing.class_name == "FLStock" or {"catch.n", "stock.n", "stock.wt", "m", "mat"} <= thing.attributes.keys()


def stock_in_r(stock: RObject) -> Found:
    found = Found("FLStock")
    for name, slot in FLR_SLOTS.items():
        slot = slot if slot in stock.attributes else _OLDER_SLOTS.get(slot, slot)
        if not stock.attribute(slot).is_numeric and slot in stock.attributes:
            raise InputError(f"is of R's type {stock.attribute(slot).kind}, but must be an FLQuant", slot)
        if has_values(stock.attribute(slot)):
            found.pieces.append(_piece(stock, name, slot, found))
        elif name.endswith("_before_spawning") and has_values(stock.attribute("mat")):
            found.warnings.append(f"The stock has no values of {FLR_SLOTS[name]}, which was taken to be 0.")
    _check_iterations(found.pieces)
    _check_parts(found.pieces)
    ages = [age for piece in found.pieces if "age" in piece.values.dims for age in piece.values["age"].values.tolist()]
    if not ages:
        raise InputError("has no values at age: its slots are all NA")
    _take_plus_group(range_of(stock), max(ages), found)
    _take_fbar_ages(range_of(stock), range(min(ages), max(ages) + 1), found)
    _compare_total_biomass(stock, found)
    if unread := [slot for slot, each in stock.attributes.items() if slot not in _KNOWN_SLOTS and _is_data(each)]:
        found.notes.append(f"These additions to the FLStock were not read: {', '.join(unread)}.")
    return found


def _is_data(slot: RObject) -> bool:
    return (slot.is_numeric or slot.is_list) and len(slot.values) > 0


def _piece(stock: RObject, name: str, slot: str, found: Found) -> Piece:
    values = labelled(stock, slot)
    if name in TOTALS and values.sizes.get("age", 1) > 1:
        raise InputError("is a total, but has several ages", slot)
    if name in TOTALS and "age" in values.dims:
        values = values.isel(age=0, drop=True)
    if name not in TOTALS and "age" not in values.dims:
        raise InputError("has no ages, and flpy needs a stock at age", slot)
    if slot.startswith(_OBSERVED) and (values.values < 0).any() and (is_coded := coded_as_missing(values)).any():
        found.notes.append(f"The negative codes in {slot} were read as missing, in {years_with(is_coded)}.")
        values = values.where(~is_coded)
    values = without_residue(values, slot, found.notes, is_ratio=STOCK_UNITS[name] == "kg")
    unit = _unit(stock.attribute(slot), name) if (values.values > 0).any() else None
    return Piece(name, values, slot, unit, is_per_season=True)


def _unit(quant: RObject, name: str) -> str | None:
    """FLR's arithmetic joins the units of its operands, as in 'NA * kg'. A copied slot keeps those of its source."""
    stated, ours = text_of(quant, "units"), STOCK_UNITS[name]
    if not stated or re.search(r"\bN[AC]\b", stated):
        return None
    if name == "f":
        return stated.lower()
    if ours == "thousands":
        return _as_count(stated)
    if ours == "t" and factor_to(ours, stated) is None:
        return _as_product(stated)
    return stated if ours == "kg" or factor_to(ours, stated) is not None else None


def _as_count(unit: str) -> str:
    """R prints a million as '1e+06'."""
    try:
        return _MULTIPLES.get(float(unit), unit)
    except ValueError:
        return unit


def _as_product(unit: str) -> str:
    """The unit of a total such as 'thousands * kg'."""
    first, _, second = (each.strip() for each in unit.partition("*"))
    for count, weight in ((first, second), (second, first)):
        thousands, kg = factor_to("thousands", _as_count(count)), factor_to("kg", weight)
        if thousands and kg:
            return {-3: "kg", 0: "t", 3: "kt"}.get(round(np.log10(thousands * kg)), unit)
    return unit


def _check_iterations(pieces: list[Piece]) -> None:
    counts = {piece.values.sizes["replicate"]: piece.source for piece in pieces if "replicate" in piece.values.dims}
    if len(counts) > 1:
        both = " and ".join(f"{count} in {slot}" for count, slot in counts.items())
        raise InputError(f"its slots differ in their numbers of iterations, with {both}; give each one or all")


def _check_parts(pieces: list[Piece]) -> None:
    """FLR matches them by position, so other labels in one slot could mean either."""
    for what, dimensions in {"units": ("sex", "group"), "seasons": ("season",), "areas": ("area",)}.items():
        own = [(piece, each) for piece in pieces for each in dimensions if each in piece.values.dims]
        slots = {", ".join(map(str, piece.values[each].values)): piece.source for piece, each in own}
        if len(slots) > 1:
            both = " but ".join(f"({labels}) in {slot}" for labels, slot in slots.items())
            raise InputError(f"its slots differ in their {what}, with {both}; give all the same")


def _take_plus_group(entries: dict[str, float], oldest: int, found: Found) -> None:
    stated = entries.get("plusgroup")
    found.settings["plus_group"] = stated is not None
    if stated is None:
        found.notes.append(f"The file has no plusgroup, so no fish outlives age {oldest}, unless plus_group is set.")
    elif stated != oldest:
        used = "That is the plus group, unless plus_group is set to false"
        found.warnings.append(f"The stock's range has plusgroup {stated:g}, but its oldest age is {oldest}. {used}.")


def _take_fbar_ages(entries: dict[str, float], ages: range, found: Found) -> None:
    span = span_of(entries, "minfbar", "maxfbar")
    if span is not None and span[0] in ages and span[1] in ages:
        found.settings["fbar_ages"] = span
    elif "minfbar" in entries or "maxfbar" in entries:
        stated = " to ".join(f"{entries[key]:g}" if key in entries else "NA" for key in ("minfbar", "maxfbar"))
        problem = f"The stock's range has Fbar from {stated}, which does not fit its ages, {describe_span(ages)}"
        found.notes.append(f"{problem}, and was not used.")


def _compare_total_biomass(stock: RObject, found: Found) -> None:
    """flpy always sums the biomass. FLR keeps it in a slot, which stays as it was when the numbers change."""
    pieces = {piece.name: piece for piece in found.pieces}
    if not {"numbers", "stock_weight"} <= pieces.keys() or not has_values(stock.attribute("stock")):
        return
    try:
        stated = Piece(
            "reported_catch", labelled(stock, "stock"), "stock", _unit(stock.attribute("stock"), "reported_catch")
        )
        numbers, weight, total = (each.converted({}) for each in (pieces["numbers"], pieces["stock_weight"], stated))
    except InputError:  # A fault in the first two is reported when they are used, and the total is not needed.
        return
    with np.errstate(all="ignore"):
        ratio = (numbers * weight).sum("age", skipna=False) / total.where(total > 0)
    if (is_off := abs(ratio - 1) > _STALE_TOTAL).any():
        problem = f"The slot 'stock' is not the sum of stock.n times stock.wt in {years_with(is_off)}"
        found.notes.append(f"{problem}. Biomass is computed from those two.")

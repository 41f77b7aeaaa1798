"""The state-space model's plain settings, and SAM's defaults for them."""

import attrs
import numpy as np

from flpy import InputError, parameter
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Coverage, Data
from flpy_assessments.state_space.keys import FleetKeys, Key

Groups = tuple[int, ...]
_PER_FLEET = 1000


@attrs.frozen(kw_only=True)
class Fleet:
    """How the catch or a survey is fitted. Groups of ages share a parameter, and are given by their first ages."""

    catchability_groups: Groups | None = parameter(None, doc="By default each age, and the last two as one")
    power_ages: Groups = parameter((), doc="Ages that each get an estimated power on abundance")
    sd_groups: Groups = parameter((), doc="By default, one sd for all ages")
    correlation: str = parameter("none", choices=("none", "ar1", "unstructured"), doc="Of its errors between ages")
    correlation_groups: Groups = parameter((), doc="For 'ar1': by default, one for all steps to the next age")
    follows: str = parameter("ssb", choices=("ssb", "biomass", "catch"), doc="What an index without ages measures")


def fleet_keys(name: str, coverage: Coverage, fleet: Fleet, number: int, data: Data) -> FleetKeys:
    ages = data.ages_of(coverage)
    key = CATCH if name == CATCH else f"surveys.{name}"
    none = (-1,) * coverage.width

    def own(setting: str, ages: Array = ages) -> Key:
        return tuple(number * _PER_FLEET + each for each in grouped(ages, getattr(fleet, setting), f"{key}.{setting}"))

    if name == CATCH and (fleet.catchability_groups is not None or fleet.power_ages):
        raise InputError("has no catchability and no power; remove those settings", key)
    powers = zip(ages.tolist(), own("power_ages"), strict=True)
    return FleetKeys(
        name=name,
        coverage=coverage,
        follows="catch at age" if name == CATCH else fleet.follows if coverage.is_biomass else "numbers",
        catchability=none if name == CATCH else own("catchability_groups"),
        power=tuple(each if age in fleet.power_ages else -1 for age, each in powers),
        sd=own("sd_groups"),
        correlation=fleet.correlation if ages.size > 1 else "none",
        distance=own("correlation_groups", ages[:-1]) if fleet.correlation == "ar1" else (),
    )


def grouped(ages: Array, firsts: Groups | None, key: str) -> Key:
    """The group of each age. Without `firsts`, each has its own, but the last two share one."""
    if firsts is None:
        return tuple(min(row, max(ages.size - 2, 0)) for row in range(ages.size))
    if wrong := [age for age in firsts if age not in ages]:
        raise InputError(f"age {wrong[0]} is not among {', '.join(map(str, ages))}; choose from those", key)
    return tuple((np.searchsorted(sorted({*firsts, *ages[:1].tolist()}), ages, side="right") - 1).tolist())

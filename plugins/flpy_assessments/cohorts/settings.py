"""The settings that the separable, random-walk and VPA models share."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy import InputError, parameter
from flpy.dynamics import Array
from flpy_assessments.model import FittedModel

CURVES = ("hockey-stick", "ricker", "beverton-holt", "constant")
Pattern = float | Sequence[float]


@attrs.frozen(kw_only=True)
class Tuning:
    """How a survey is fitted: log(I + constant) is normal around log(q N^power + constant) (ICES 2021, eq. 35-39).

    Without a constant, zeros are left out. An index of biomass follows SSB, or the biomass of its `biomass_ages`.
    """

    sd: Pattern = parameter(1.0, above=0, doc="Pattern of the sd over its ages; one multiplier is estimated")
    constant: Pattern = parameter(0.0, at_least=0, doc="Added to each value: about what 2 to 4 otoliths stand for")
    flat_from: int | None = parameter(None, at_least=0, doc="Catchability is the same from this age")
    power_to: int | None = parameter(None, at_least=0, doc="A power is estimated up to this age, and is 1 above")
    correlated: bool = parameter(True, doc="Estimate the correlation of its errors between ages")
    changes: Mapping[int, int] = parameter(attrs.Factory(dict), doc="By age, a year after which catchability differs")


@attrs.frozen(kw_only=True)
class CohortModel(FittedModel):
    selection: str = parameter("age", choices=("age", "weight"), doc="Free at each age, or logistic in log weight")
    selection_ends: tuple[int, ...] = parameter((), doc="Last year of each period of selection but the last")
    flat_from: int | None = parameter(None, at_least=0, doc="Selection is 1 from this age; by default, the last two")
    catch_sd: Pattern = parameter(1.0, above=0, doc="Pattern of the sd from the first age of catch")
    catch_constant: float = parameter(0.005, at_least=0, below=1, doc="Added to catches, as a share of the year's")
    landings_sd: float = parameter(0.1, above=0, doc="Standard deviation of the log of the total catch")
    surveys: Mapping[str, Tuning] = parameter(attrs.Factory(dict), doc="Settings by the name of the index")
    curve: str = parameter("hockey-stick", choices=CURVES, doc="The stock-recruit curve")
    shift_after: int | None = parameter(None, at_least=0, doc="Rmax differs after this year class")
    reference_ssb: float | None = parameter(None, above=0, units="t", doc="Lets the recruits' sd follow SSB over this")
    immigration: tuple[tuple[int, int], ...] = parameter((), doc="Year and age of each arrival of fish")

    _years_after_catch: ClassVar[int] = 1

    def _shared_settings(self) -> dict[str, Any]:
        """For a separable fit to start from. Of the constraints, it takes those on recruitment."""
        settings = {field.name: getattr(self, field.name) for field in attrs.fields(CohortModel)}
        for key in ("fixed", "bounds"):
            settings[key] = {k: v for k, v in settings[key].items() if k.startswith(("curve", "rmax", "recruitment"))}
        return settings


def by_age(pattern: Pattern, ages: Array, key: str) -> Array:
    if np.ndim(pattern) and np.size(pattern) != ages.size:
        raise InputError(f"has {np.size(pattern)} values; give one, or one for each age {ages[0]}-{ages[-1]}", key)
    return np.zeros(ages.size) + pattern


def check_among(age: int | None, ages: Array, key: str) -> None:
    if age is not None and age not in ages:
        raise InputError(f"age {age} is not among the ages {ages[0]}-{ages[-1]}; choose one of those", key)

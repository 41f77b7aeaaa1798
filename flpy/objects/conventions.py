"""What a stock's ages mean: its plus group, the ages of Fbar, and how lengths follow from weights."""

from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.dynamics import Array, share_above_length
from flpy.objects.parameters import check_span, parameter
from flpy.objects.variables import describe_span


class AgeError(InputError):
    """An age was asked for that the stock does not have."""


@attrs.frozen
class LengthOgive:
    """The share of a cohort's biomass above a length L cm, from its mean weight W in grams.

    p = 1 / (1 + exp(-intercept - slope ln(W / L^3))) (Björnsson 2013, fig. 13).
    """

    intercept: float = parameter(units="logit")
    slope: float = parameter(above=0)


def as_span(span: Any) -> Any:
    return None if span is None else tuple(span)


@attrs.frozen(kw_only=True, eq=False)
class Conventions:
    """The settings that a stock shares with each year simulated from it."""

    plus_group: bool = attrs.field(default=True, metadata={"doc": "Whether the oldest age holds all older fish"})
    fbar_ages: tuple[int, int] | None = attrs.field(
        default=None, converter=as_span, metadata={"doc": "First and last age of the mean F"}
    )
    first_catch_age: int | None = parameter(None, at_least=0, doc="Younger ages are not caught, and may be blank")
    first_ssb_age: int | None = parameter(None, at_least=0, doc="Younger ages do not spawn, and may be blank")
    length_ogive: LengthOgive | None = parameter(None, doc="Needed for biomass above a length")

    def _conventions(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(Conventions)}

    def _check_conventions(self, ages: Array) -> None:
        check_span(self.fbar_ages, "fbar_ages")
        for key in ("fbar_ages", "first_catch_age", "first_ssb_age"):
            value = getattr(self, key)
            for age in () if value is None else value if isinstance(value, tuple) else (value,):
                check_age(age, ages, key)


def fbar_span(conventions: Conventions) -> tuple[int, int]:
    """The first and last age of Fbar."""
    if conventions.fbar_ages is None:
        raise InputError("the stock does not say which ages Fbar covers; give it fbar_ages, such as [3, 7]")
    return conventions.fbar_ages


def biomass_share_above(conventions: Conventions, log_weight: Array, length: Any) -> Array:
    """The share of each cohort's biomass that is above a length in cm, from the log of its mean weight in kg."""
    ogive = conventions.length_ogive
    if ogive is None:
        raise InputError("biomass above a length needs the stock's length_ogive; give it one, or use min_age")
    if not (length > 0 if type(length) is float else np.greater(length, 0).all()):
        raise InputError(f"must be above 0, but is {np.min(length):g}", "min_length")
    return share_above_length(log_weight, length, ogive.intercept, ogive.slope)


def log_of_weight(weight: Array) -> Array:
    return np.log(weight + 1e-30)


def check_age(age: int, ages: Array, key: str) -> None:
    if not ages[0] <= age <= ages[-1] or age != int(age):
        raise AgeError(f"age {age} is not among the stock's ages, {describe_span(ages)}; choose one of those", key)


def age_rows(ages: Array, min_age: int | None, max_age: int | None) -> slice:
    """The rows from one age to another, both included."""
    youngest, oldest = int(ages[0]), int(ages[-1])
    first = youngest if min_age is None else min_age
    last = oldest if max_age is None else max_age
    if type(first) is type(last) is int and youngest <= first <= last <= oldest:
        return slice(first - youngest, last - youngest + 1)
    check_age(first, ages, "min_age")
    check_age(last, ages, "max_age")
    if first > last:
        raise InputError(f"is {first}, above max_age {last}; swap them", "min_age")
    return slice(int(first - ages[0]), int(last - ages[0]) + 1)

"""Declared parameters: a unit, a valid range and a description, for validation, `flpy list` and the schema."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest

Number: TypeAlias = float | xr.DataArray
"""One value, or a DataArray over `replicate`."""

AtAge: TypeAlias = float | Sequence[float] | xr.DataArray
"""One value for all ages, a list with one for each age, or a DataArray over `age` and perhaps `replicate`."""


class Bound(NamedTuple):
    holds: Callable[[Any, Any], Any]
    words: str
    schema_keyword: str


BOUNDS = {
    "at_least": Bound(operator.ge, "at least", "minimum"),
    "above": Bound(operator.gt, "above", "exclusiveMinimum"),
    "at_most": Bound(operator.le, "at most", "maximum"),
    "below": Bound(operator.lt, "below", "exclusiveMaximum"),
}
_WHOLE = (int, int | None, int | tuple[int, int], int | tuple[int, int] | None)


def parameter(
    default: Any = attrs.NOTHING,
    *,
    doc: str = "",
    units: str = "",
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    choices: Sequence[str] | None = None,
) -> Any:
    """An attrs field that is checked against its bounds or choices, and documents itself.

    A parameter with units or bounds must be finite numbers, or None if that is its default.
    """
    given = {"at_least": at_least, "above": above, "at_most": at_most, "below": below}
    bounds = {name: bound for name, bound in given.items() if bound is not None}
    metadata = {"doc": doc, "units": units, "bounds": bounds, "choices": choices}
    return attrs.field(default=default, validator=_validate, metadata=metadata)


def describe_bounds(bounds: dict[str, float]) -> str:
    return " and ".join(f"{BOUNDS[name].words} {bound:g}" for name, bound in bounds.items())


def _validate(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    bounds = field.metadata["bounds"]
    choices = field.metadata["choices"]
    if value is None and field.default is None:
        return
    if choices is not None and value not in choices:
        raise InputError(f"{value!r} is not known. {suggest(str(value), choices)}", field.name)
    if not bounds and not field.metadata["units"]:
        return
    if _is_plainly_valid(field, value):
        return
    values = np.asarray(list(value.values()) if isinstance(value, dict) else value)
    if values.dtype.kind not in "iuf":
        raise InputError(f"must be a number, but is {value!r}", field.name)
    if field.type in _WHOLE and values.dtype.kind == "f":
        raise InputError(f"must be a whole number, but is {value!r}", field.name)
    if field.type in (Number, Number | None) and values.ndim and getattr(value, "dims", None) != ("replicate",):
        raise InputError("must be one number, or a DataArray over 'replicate' alone", field.name)
    valid = np.isfinite(values)
    for name, bound in bounds.items():
        valid &= BOUNDS[name].holds(values, bound)
    if not valid.all():
        wrong = values[~valid].flat[0]
        wanted = describe_bounds(bounds) if math.isfinite(wrong) else "a finite number"
        raise InputError(f"must be {wanted}, but is {wrong:g}", field.name)


def _is_plainly_valid(field: "attrs.Attribute[Any]", value: Any) -> bool:
    """Most values are one sound number, which is far quicker to see without NumPy."""
    is_number = type(value) is int or (type(value) is float and field.type not in _WHOLE)
    bounds = field.metadata["bounds"].items()
    return is_number and abs(value) < 2**63 and all(BOUNDS[name].holds(value, bound) for name, bound in bounds)


def check_span(span: Sequence[int] | None, key: str) -> None:
    """A span of ages or years is a pair, first and last, both included."""
    if span is not None and (len(span) != 2 or span[0] > span[1]):
        raise InputError(f"must be a first and a last value, in that order, but is {list(span)}", key)

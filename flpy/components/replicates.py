"""Cutting every parameter that varies by replicate down to one chunk's replicates."""

import copy
import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.components.kinds import kind_of
from flpy.dynamics import Array

T = TypeVar("T")
_SIMPLE = frozenset([type(None), bool, int, float, str])


def select_replicates(value: T, replicates: Array) -> T:
    """A copy of `value` in which each DataArray or Dataset over `replicate` has these replicates, in this order.

    Whatever has none is shared, not copied. Objects are not validated or fitted again.
    """

    def select(part: Any) -> Any:
        is_by_replicate = isinstance(part, xr.DataArray | xr.Dataset) and "replicate" in part.dims
        return _select_labelled(part, replicates) if is_by_replicate else part

    return with_parts_changed(value, select)


def replicates_of(value: Any, parents: frozenset[int] = frozenset()) -> Array | None:
    """The replicates that all the labelled values within have, or None if none varies by replicate."""
    if isinstance(value, xr.DataArray | xr.Dataset):
        return value["replicate"].values if "replicate" in value.dims else None
    children = () if id(value) in parents else _contents(value).values()
    found = [labels for child in children if (labels := replicates_of(child, parents | {id(value)})) is not None]
    return functools.reduce(np.intersect1d, found) if found else None


def with_parts_changed(whole: Any, change: Callable[[Any], Any], parents: frozenset[int] = frozenset()) -> Any:
    """A copy in which `change` has been put to the whole and to each part, at any depth. What it leaves is shared.

    A plain number, flag or text is no part.
    """
    if id(whole) in parents:
        return whole
    value = change(whole)
    if isinstance(value, xr.DataArray | xr.Dataset):
        return value
    contents = _contents(value)
    changed = {}
    for name, child in contents.items():
        if type(child) in _SIMPLE:
            continue
        with under_key(str(name)):
            if (selected := with_parts_changed(child, change, parents | {id(whole)})) is not child:
                changed[name] = selected
    if not changed:
        return value
    if isinstance(value, dict):
        return contents | changed
    if isinstance(value, functools.partial):
        return functools.partial(value.func, *value.args, **(contents | changed))
    if isinstance(value, list | tuple):
        return getattr(type(value), "_make", type(value))((contents | changed).values())
    clone = copy.copy(value)
    for name, child in changed.items():
        object.__setattr__(clone, name, child)
    return clone


def _contents(value: Any) -> dict[Any, Any]:
    if isinstance(value, dict):
        return value
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    if isinstance(value, functools.partial):
        return value.keywords
    if isinstance(value, type) or inspect.isroutine(value):
        return {}
    if attrs.has(type(value)):
        return {field.name: getattr(value, field.name) for field in attrs.fields(type(value))}
    if hasattr(value, "__dataclass_fields__"):
        return {name: getattr(value, name) for name in value.__dataclass_fields__}
    return dict(getattr(value, "__dict__", {})) if kind_of(value) else {}


def _select_labelled(value: xr.DataArray | xr.Dataset, replicates: Array) -> xr.DataArray | xr.Dataset:
    if "replicate" not in value.coords:
        value = value.assign_coords(replicate=np.arange(value.sizes["replicate"]))
    if (lacking := np.setdiff1d(replicates, value["replicate"].values)).size:
        count = value.sizes["replicate"]
        cure = "give a value for each replicate, numbered from 0, or run fewer"
        raise InputError(f"has {count} replicates, and none numbered {lacking[0]}; {cure}")
    return value.sel(replicate=replicates)

"""Putting xarray's objects together from parts that are known to fit, and taking the values out again.

Every simulated year makes a dozen of them, and even xarray's fast path takes five times as long as to fill their slots.
That is done only if the slots are those known here. With any other release of xarray, its constructors do the work.
"""

from typing import Any

import numpy as np
import xarray as xr

from flpy.dynamics import Array


def _slots(cls: type) -> set[str]:
    return {name for base in cls.__mro__ for name in vars(base).get("__slots__", ())} - {"__weakref__", "_cache"}


ARE_SLOTS_KNOWN = (
    _slots(xr.Variable) == _slots(xr.IndexVariable) == {"_dims", "_data", "_attrs", "_encoding"}
    and _slots(xr.DataArray) == {"_variable", "_coords", "_indexes", "_name", "_close"}
)  # fmt: skip
_fill = object.__setattr__


def new_variable(
    dims: tuple[Any, ...],
    data: Any,
    attributes: Any = None,
    encoding: Any = None,
    kind: type[xr.Variable] = xr.Variable,
) -> xr.Variable:
    """It takes the dicts of `attributes` and `encoding` as its own."""
    if not ARE_SLOTS_KNOWN:
        return kind(dims, data, attributes, encoding, fastpath=True)
    variable = object.__new__(kind)
    variable._dims = dims
    variable._data = data
    variable._attrs = attributes
    variable._encoding = encoding
    return variable


def shallow_copy(variable: xr.Variable) -> xr.Variable:
    """With attributes of its own."""
    attributes = dict(variable._attrs) if variable._attrs else None
    encoding = dict(variable._encoding) if variable._encoding else None
    return new_variable(variable._dims, variable._data, attributes, encoding, type(variable))


def new_array(
    dims: tuple[Any, ...], values: Array, units: str, coords: dict[Any, Any], indexes: dict[Any, Any]
) -> xr.DataArray:
    return _around(new_variable(dims, values, {"units": units} if units else None), coords.copy(), indexes.copy(), None)


def _around(variable: xr.Variable, coords: dict[Any, Any], indexes: dict[Any, Any], name: str | None) -> xr.DataArray:
    if not ARE_SLOTS_KNOWN:
        return xr.DataArray(variable, coords, name=name, indexes=indexes, fastpath=True)
    array = object.__new__(xr.DataArray)
    _fill(array, "_variable", variable)
    _fill(array, "_coords", coords)
    _fill(array, "_indexes", indexes)
    _fill(array, "_name", name)
    _fill(array, "_close", None)
    return array


def label_like(template: xr.DataArray, values: Array, units: str = "") -> xr.DataArray:
    """New values under a DataArray's labels, ten times faster than its `copy`."""
    variable = template._variable
    if values.shape != variable._data.shape:
        raise ValueError(f"values of shape {values.shape} do not fit labels of shape {template.shape}")
    return new_array(variable._dims, values, units, template._coords, template._indexes)


def floats_under(array: xr.DataArray, replicates: xr.Index) -> Array | None:
    """Its values, if they are floats over `replicate` alone, and still have this very index."""
    values = array._variable._data
    is_plain = type(values) is np.ndarray and values.ndim == 1 and values.dtype == float
    return values if is_plain and array._indexes.get("replicate") is replicates else None  # type: ignore[return-value]


def variable_in(data: xr.Dataset, name: str) -> xr.DataArray:
    """As `data[name]`, which is slow mostly for the sake of other coordinates than the labels."""
    variable, indexes = data._variables[name], data._indexes
    if not (data._coord_names == indexes.keys() == data._dims.keys()):
        return data[name]
    coords = {each: labels for each, labels in data._variables.items() if each in variable.dims}
    return _around(variable, coords, {each: indexes[each] for each in coords}, name)

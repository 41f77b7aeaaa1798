"""xarray's objects from arrays that are known to fit their labels, without its costly merging and aligning."""

import functools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from flpy.dynamics import Array


def _index(name: str, labels: Array) -> PandasIndex:
    return PandasIndex(pd.Index(labels, name=name, copy=True), name, labels.dtype, fastpath=True)


@functools.lru_cache(maxsize=512)
def _index_of_integers(name: str, dtype: np.dtype[Any], content: bytes) -> PandasIndex:
    """Most tables have the same years and ages. They share an index, whose labels cannot be written to."""
    labels = np.frombuffer(content, dtype)
    return PandasIndex(pd.Index(labels, name=name, copy=False), name, dtype, fastpath=True)


def _axes(labels: Mapping[str, Any]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """The coordinates, and their indexes."""
    coords: dict[Any, Any] = {}
    indexes: dict[Any, Any] = {}
    for name, given in labels.items():
        values = np.asarray(given)
        is_whole = values.dtype.kind == "i"
        indexes[name] = _index_of_integers(name, values.dtype, values.tobytes()) if is_whole else _index(name, values)
        coords |= indexes[name].create_variables()
    return coords, indexes


def labelled_array(values: Array, labels: Mapping[str, Any], units: str = "") -> xr.DataArray:
    """A DataArray over the dimensions of `labels`, in their order. It is made many times faster than by xarray."""
    if values.shape != (shape := tuple(map(len, labels.values()))):
        raise ValueError(f"values of shape {values.shape} do not fit labels of shape {shape}")
    coords, indexes = _axes(labels)
    variable = xr.Variable(tuple(labels), values, {"units": units} if units else None, fastpath=True)
    return xr.DataArray(variable, coords, indexes=indexes, fastpath=True)


def labelled_dataset(
    variables: Mapping[str, Any], labels: Mapping[str, Any], attributes: Mapping[str, Any] | None = None
) -> xr.Dataset:
    """A Dataset, as quickly. Each variable is an `xarray.Variable`, or its dimensions, values and any attributes."""
    coords, indexes = _axes(labels)
    return xr.Dataset._construct_direct(  # noqa: SLF001 (xarray's fast path, which still checks the sizes)
        {name: _as_variable(each) for name, each in variables.items()} | coords,
        set(coords),
        attrs=dict(attributes) if attributes else None,
        indexes=indexes,
    )


def _as_variable(given: Any) -> xr.Variable:
    if isinstance(given, xr.Variable):
        return _shallow(given)
    dims, values, *attributes = given
    return xr.Variable(dims, np.asarray(values), *attributes, fastpath=True)  # type: ignore[misc]


def with_variables(data: xr.Dataset, variables: Mapping[Any, xr.Variable]) -> xr.Dataset:
    """A shallow copy in which these are added, or take the place of those with their names."""
    kept = {name: variables[name] if name in variables else _shallow(each) for name, each in data.variables.items()}
    return data._replace_with_new_dims(kept | dict(variables))  # noqa: SLF001 (likewise)


def with_units(variable: xr.Variable, units: str) -> xr.Variable:
    copy = _shallow(variable)
    copy.attrs["units"] = units
    return copy


def _shallow(variable: xr.Variable) -> xr.Variable:
    """With attributes of its own."""
    if isinstance(variable, xr.IndexVariable):
        return variable.copy(deep=False)
    return xr.Variable(variable.dims, variable._data, variable.attrs, variable.encoding, fastpath=True)  # noqa: SLF001


def labels_of(data: xr.Dataset | xr.DataArray, dimension: Hashable) -> Array:
    """As `data[dimension].values`, many times faster."""
    index = data._indexes.get(dimension)  # noqa: SLF001 (`indexes` copies them)
    if type(index) is PandasIndex and index.coord_dtype == index.index.dtype == np.int64:
        return index.index.values
    return data[dimension].values


def padded(values: xr.DataArray, labels: Mapping[str, Array]) -> xr.DataArray:
    """Floats under more labels, which are in rising order, and blank under the new ones."""
    places = [np.searchsorted(labels[str(name)], labels_of(values, name)) for name in values.dims]
    wider = np.full([labels[str(name)].size for name in values.dims], np.nan)
    wider[np.ix_(*places)] = values.values
    return labelled_array(wider, {str(name): labels[str(name)] for name in values.dims})

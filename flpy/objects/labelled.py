"""xarray's objects from arrays that are known to fit their labels, without its costly merging and aligning."""

import functools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from flpy.dynamics import Array, divide
from flpy.objects.wrapping import new_array, shallow_copy

_MOST_SHARED_LABELS = 5000


def _axis(name: str, labels: pd.Index, dtype: np.dtype[Any]) -> tuple[xr.Variable, PandasIndex]:
    index = PandasIndex(labels.rename(name), name, dtype, fastpath=True)
    return index.create_variables()[name], index


@functools.lru_cache(maxsize=512)
def _axis_of_integers(name: str, dtype: np.dtype[Any], content: bytes) -> tuple[xr.Variable, PandasIndex]:
    """Most tables have the same years and ages. They share their labels, which cannot be written to."""
    return _axis(name, pd.Index(np.frombuffer(content, dtype), copy=False), dtype)


def _axes(labels: Mapping[str, Any]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """The coordinates, and their indexes."""
    coords: dict[Any, Any] = {}
    indexes: dict[Any, Any] = {}
    for name, given in labels.items():
        values = np.asarray(given)
        if values.dtype.kind == "i" and values.size <= _MOST_SHARED_LABELS:
            variable, indexes[name] = _axis_of_integers(name, values.dtype, values.tobytes())
        else:
            variable, indexes[name] = _axis(name, pd.Index(values, copy=True), values.dtype)
        coords[name] = shallow_copy(variable)
    return coords, indexes


def labelled_array(values: Array, labels: Mapping[str, Any], units: str = "") -> xr.DataArray:
    """A DataArray over the dimensions of `labels`, in their order. It is made many times faster than by xarray."""
    if values.shape != (shape := tuple(map(len, labels.values()))):
        raise ValueError(f"values of shape {values.shape} do not fit labels of shape {shape}")
    return new_array(tuple(labels), values, units, *_axes(labels))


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
        return shallow_copy(given)
    dims, values, *attributes = given
    return xr.Variable(dims, np.asarray(values), *attributes, fastpath=True)  # type: ignore[misc]


def with_variables(data: xr.Dataset, variables: Mapping[Any, xr.Variable]) -> xr.Dataset:
    """A shallow copy in which these are added, or take the place of those with their names."""
    kept = {name: variables[name] if name in variables else shallow_copy(each) for name, each in data.variables.items()}
    return data._replace_with_new_dims(kept | dict(variables))  # noqa: SLF001 (likewise)


def own_copy(data: xr.Dataset) -> xr.Dataset:
    """A copy that can be changed in place. What is still in a file stays there until it is read."""
    copies = {
        name: each.copy() if each._in_memory or each.chunks else each[...]  # noqa: SLF001 (it has no public name)
        for name, each in data.variables.items()
        if not isinstance(each, xr.IndexVariable)
    }
    return with_variables(data, copies)


def with_units(variable: xr.Variable, units: str) -> xr.Variable:
    copy = shallow_copy(variable)
    copy.attrs["units"] = units
    return copy


def labels_of(data: xr.Dataset | xr.DataArray, dimension: Hashable) -> Array:
    """As `data[dimension].values`, many times faster."""
    index = data._indexes.get(dimension)  # noqa: SLF001 (`indexes` copies them)
    if type(index) is PandasIndex and index.coord_dtype == index.index.dtype == np.int64:
        return index.index.values
    return data[dimension].values


def has_labels_of(values: xr.DataArray, data: xr.Dataset) -> bool:
    """Whether it has just the Dataset's labels along each of its dimensions, and no other coordinates."""
    if values._indexes.keys() != set(values.dims) or len(values._coords) != values.ndim:  # noqa: SLF001
        return False
    return all(
        name in data.dims and np.array_equal(labels_of(values, name), labels_of(data, name)) for name in values.dims
    )


def in_year(table: xr.DataArray, year: int) -> xr.DataArray:
    """As `table.sel(year=year, drop=True)`, for a table whose first dimension is the year."""
    return _without_years(table, table.values[labels_of(table, "year").tolist().index(year), ...])


def mean_of_years(table: xr.DataArray) -> xr.DataArray:
    """As `table.mean("year")`, likewise: blanks are left out."""
    is_known = ~np.isnan(table.values)
    return _without_years(
        table, divide(np.where(is_known, table.values, 0.0).sum(axis=0), is_known.sum(axis=0), np.nan)
    )


def _without_years(table: xr.DataArray, values: Array) -> xr.DataArray:
    if table.dims[0] != "year":
        raise ValueError(f"a table over {table.dims} does not have its years first")
    return labelled_array(values, {str(name): labels_of(table, name) for name in table.dims[1:]})


def padded(values: xr.DataArray, labels: Mapping[Any, Array]) -> xr.DataArray:
    """Floats under more labels, which are in rising order, and blank under the new ones."""
    places = [np.searchsorted(labels[str(name)], labels_of(values, name)) for name in values.dims]
    wider = np.full([labels[str(name)].size for name in values.dims], np.nan)
    wider[np.ix_(*places)] = values.values
    return labelled_array(wider, {str(name): labels[str(name)] for name in values.dims})

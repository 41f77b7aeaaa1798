"""Copies of what several components are given, so that one of them can change its own and reach no other.

Read-only arrays are shared, but each copy has its own xarray objects around them: `a.values = ...` changes those.
"""

import copy
from collections.abc import Mapping
from typing import Any

import attrs
import xarray as xr

from flpy.objects.index import Index, Indices, Observations
from flpy.objects.labelled import with_variables
from flpy.objects.measures import Measures
from flpy.objects.stock import Stock

_SETTINGS = tuple(field.name for field in attrs.fields(Index) if field.name != "data")


def stock_apart(stock: Stock) -> Stock:
    own = copy.copy(stock)
    object.__setattr__(own, "data", _data_apart(stock.data))
    if stock.parts is not None:
        object.__setattr__(own, "parts", _data_apart(stock.parts))
    return own


class _IndicesApart(Indices):
    """Each is copied when it is first read."""

    def __init__(self, source: Indices) -> None:
        self.source = source
        self._listed = source._listed  # noqa: SLF001
        self._indices = source._indices  # noqa: SLF001
        self._copies: dict[str, Index] = {}

    def __getitem__(self, name: str) -> Index:
        if name not in self._copies:
            self._copies[name] = _index_apart(self.source[name])
        return self._copies[name]


def indices_apart(indices: Indices) -> Indices:
    """A copy of a copy is made from the source, as the first may have been changed."""
    if not indices._indices:  # noqa: SLF001
        return indices
    return _IndicesApart(indices.source if type(indices) is _IndicesApart else indices)


def keep_indices_apart(observations: Observations) -> Observations:
    """From now on they hand out copies of their indices, so that the rule can still get those that were observed."""
    object.__setattr__(observations, "indices", indices_apart(observations.indices))
    return observations


def _index_apart(index: Index) -> Index:
    if (plain := index._unlabelled) is None:  # noqa: SLF001
        own = copy.copy(index)
        object.__setattr__(own, "data", _data_apart(index.data))
        return own
    own = object.__new__(type(index))  # It copies the values for itself, if it is ever labelled.
    object.__setattr__(own, "_unlabelled", plain)
    for setting in _SETTINGS:
        object.__setattr__(own, setting, getattr(index, setting))
    return own


def measures_apart(measures: Measures | None) -> Measures | None:
    if measures is None:
        return None
    return attrs.evolve(
        measures, **{each.name: _copied(getattr(measures, each.name)) for each in attrs.fields(Measures)}
    )


def _copied(value: Any) -> Any:
    if isinstance(value, xr.DataArray):
        return value._replace(value.variable.copy(), value._coords.copy())  # noqa: SLF001 (`copy` is slow for labels)
    return {name: _copied(each) for name, each in value.items()} if isinstance(value, Mapping) else copy.copy(value)


def _data_apart(data: xr.Dataset) -> xr.Dataset:
    arrays = {name: each for name, each in data.variables.items() if not isinstance(each, xr.IndexVariable)}
    return with_variables(data, {name: each.copy() for name, each in arrays.items() if each.values.flags.writeable})

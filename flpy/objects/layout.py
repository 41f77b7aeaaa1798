"""The boundary between labelled and plain arrays."""

import functools
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.conventions import AgeError, Conventions, age_rows, fbar_span
from flpy.objects.labelled import labelled_array, labels_of
from flpy.objects.variables import describe_span


@attrs.frozen(eq=False)
class Layout(Conventions):
    """The ages and replicates of a chunk. It puts labels on arrays, and takes them off in the right order."""

    ages: Array = attrs.field(converter=np.asarray)
    replicates: Array = attrs.field(converter=np.asarray)

    def __attrs_post_init__(self) -> None:
        self._check_conventions(self.ages)

    @functools.cached_property
    def _frames(self) -> dict[int, tuple[Any, ...]]:
        coords = {"age": self.ages, "replicate": self.replicates}
        at_age = labelled_array(np.empty((self.ages.size, self.replicates.size)), coords)
        labels = dict(at_age.coords.variables)
        indexes = dict(at_age.xindexes)
        return {
            2: (at_age.dims, at_age.shape, labels, indexes),
            1: (
                ("replicate",),
                self.replicates.shape,
                *({"replicate": each["replicate"]} for each in (labels, indexes)),
            ),
        }

    def label(self, values: Any, units: str = "") -> xr.DataArray:
        """Label a number or an array over `replicate`, or a two-dimensional one over `age` and `replicate`."""
        values = np.asarray(values)
        dims, shape, coords, indexes = self._frames[values.ndim or 1]
        if values.shape != shape:
            values = np.broadcast_to(values, shape)
        # Reusing the labels through xarray's fast path takes 4 microseconds; a template's copy takes 50.
        variable = xr.Variable(dims, values, {"units": units} if units else None, fastpath=True)
        return xr.DataArray(variable, dict(coords), indexes=dict(indexes), fastpath=True)

    def by_replicate(self, value: Any, name: str = "") -> Array:
        """An array with one value for each replicate, from a number, a DataArray or an array in this order."""
        if type(value) is np.ndarray and value.shape == self.replicates.shape and value.dtype == float:
            return value
        if type(value) in (float, bool):
            return np.full(self.replicates.shape, value)
        if isinstance(value, xr.DataArray):
            if self._is_ours(value):
                return value.values
            if value.dims not in ((), ("replicate",)):
                raise InputError(f"must be over 'replicate' alone, but is over {value.dims}", name)
            value = self._align(value, "replicate", self.replicates, name).data
        values = np.asarray(value)
        if values.dtype.kind not in "biuf":
            raise InputError(f"must be numbers, but is {value!r}", name)
        if values.ndim and values.shape != self.replicates.shape:
            raise InputError(f"has the shape {values.shape}, for {self.replicates.size} replicates", name)
        return values if values.ndim else np.full(self.replicates.shape, values)

    def by_age(self, value: Any, name: str = "", ages: Array | None = None) -> Array:
        """An array of shape (age, replicate) or (age, 1), from a number, a list by age, a DataArray or an array.

        It is over the stock's ages, or over `ages` if those are given.
        """
        ages = self.ages if ages is None else ages
        shapes = (ages.size, self.replicates.size), (ages.size, 1)
        if type(value) is np.ndarray and value.shape in shapes and value.dtype == float:
            return value
        if isinstance(value, xr.DataArray):
            if not set(value.dims) <= {"age", "replicate"}:
                raise InputError(f"must be over 'age' and 'replicate' at most, but is over {value.dims}", name)
            value = self._align(self._align(value, "replicate", self.replicates, name), "age", ages, name)
            values = value.values.T if value.dims == ("replicate", "age") else value.values
            values = values.reshape(ages.size if "age" in value.dims else 1, -1)
            value = np.broadcast_to(values, (ages.size, values.shape[1]))
        values = np.asarray(value, dtype=float)
        if values.ndim < 2:
            values = values.reshape(-1, 1) if values.ndim else np.full((ages.size, 1), values)
        if values.ndim > 2 or values.shape[1] not in (1, self.replicates.size):
            raise InputError(f"has the shape {values.shape}, for {self.replicates.size} replicates", name)
        if len(values) != ages.size:
            raise AgeError(f"has {len(values)} values; give one for each of the ages {describe_span(ages)}", name)
        return values

    def rows(self, min_age: int | None = None, max_age: int | None = None) -> slice:
        """The rows of an array at age from one age to another, both included."""
        return age_rows(self.ages, min_age, max_age)

    def fbar(self, f: Array) -> Array:
        """The plain mean of an array at age over the ages of Fbar."""
        rows = f[self.rows(*fbar_span(self))]
        return np.add.reduce(rows) / len(rows)

    def _is_ours(self, value: xr.DataArray) -> bool:
        """Whether it is numbers that are still under the very labels that we gave them."""
        ours = self._frames[1][3]["replicate"]
        labels = value._indexes.get("replicate")  # noqa: SLF001 (xarray's public route copies them)
        return labels is ours and value.ndim == 1 and value.dtype == float

    def _align(self, value: xr.DataArray, dimension: str, labels: Array, name: str) -> xr.DataArray:
        if dimension not in value.dims:
            return value
        error = AgeError if dimension == "age" else InputError
        if dimension not in value.coords:
            if value.sizes[dimension] != labels.size:
                raise error(f"has {value.sizes[dimension]} {dimension}s with no labels, not {labels.size}", name)
            return value
        have = labels_of(value, dimension)
        if have.shape == labels.shape and (have == labels).all():
            return value
        if (lacking := np.setdiff1d(labels, have)).size:
            raise error(f"has no value for {dimension} {lacking[0]}; give one for each {dimension}", name)
        return value.sel({dimension: labels})


def label_like(template: xr.DataArray, values: Array, units: str = "") -> xr.DataArray:
    """New values under a DataArray's labels, ten times faster than its `copy`."""
    if values.shape != template.shape:
        raise ValueError(f"values of shape {values.shape} do not fit labels of shape {template.shape}")
    variable = xr.Variable(template.dims, values, {"units": units} if units else None, fastpath=True)
    coords = dict(template._coords)  # noqa: SLF001 (xarray's fast path)
    indexes = dict(template._indexes)  # noqa: SLF001
    return xr.DataArray(variable, coords, indexes=indexes, fastpath=True)


def read_only(values: Array) -> Array:
    """A view that a plugin cannot change by accident."""
    view = values.view()
    view.setflags(write=False)
    return view

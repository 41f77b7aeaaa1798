"""The boundary between labelled and plain arrays."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.cached import Caching, cached_property
from flpy.objects.conventions import AgeError, Conventions, age_rows, fbar_span
from flpy.objects.labelled import labelled_array, labels_of
from flpy.objects.variables import describe_span
from flpy.objects.wrapping import floats_under, new_array


@attrs.frozen(eq=False)
class Layout(Conventions, Caching):
    """The ages and replicates of a chunk. It puts labels on arrays, and takes them off in the right order."""

    ages: Array = attrs.field(converter=np.asarray)
    replicates: Array = attrs.field(converter=np.asarray)

    def __attrs_post_init__(self) -> None:
        self._check_conventions(self.ages)

    @cached_property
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

    @cached_property
    def _replicate_index(self) -> xr.Index:
        return self._frames[1][3]["replicate"]

    @cached_property
    def _shapes_at_age(self) -> tuple[tuple[int, int], ...]:
        return (self.ages.size, self.replicates.size), (self.ages.size, 1)

    @cached_property
    def _fbar_rows(self) -> slice:
        return self.rows(*fbar_span(self))

    def label(self, values: Any, units: str = "") -> xr.DataArray:
        """Label a number or an array over `replicate`, or a two-dimensional one over `age` and `replicate`."""
        values = np.asarray(values)
        dims, shape, coords, indexes = self._frames[values.ndim or 1]
        if values.shape != shape:
            values = np.broadcast_to(values, shape)
        return new_array(dims, values, units, coords, indexes)

    def by_replicate(self, value: Any, name: str = "") -> Array:
        """An array with one value for each replicate, from a number, a DataArray or an array in this order."""
        if type(value) is np.ndarray and value.shape == self.replicates.shape and value.dtype.kind in "biuf":
            return value
        if type(value) in (float, bool):
            return np.full(self.replicates.shape, value)
        if isinstance(value, xr.DataArray):
            if (ours := floats_under(value, self._replicate_index)) is not None:
                return ours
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
        if ages is None and type(value) is np.ndarray and value.shape in self._shapes_at_age and value.dtype == float:
            return value
        ages = self.ages if ages is None else ages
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
        if min_age is None and max_age is None:
            return slice(0, len(self.ages))
        return age_rows(self.ages, min_age, max_age)

    def fbar(self, f: Array) -> Array:
        """The plain mean of an array at age over the ages of Fbar."""
        rows = f[self._fbar_rows]
        return np.add.reduce(rows) / len(rows)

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


def read_only(values: Array) -> Array:
    """A view that a plugin cannot change by accident."""
    if not values.flags.writeable:
        return values
    view = values.view()
    view.setflags(write=False)
    return view

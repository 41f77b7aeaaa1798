"""The boundary between labelled and plain arrays."""

import functools
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.conventions import AgeError, Conventions, age_rows
from flpy.objects.variables import describe_span


@attrs.frozen(eq=False)
class Layout(Conventions):
    """The ages and replicates of a chunk. It puts labels on arrays, and takes them off in the right order."""

    ages: Array = attrs.field(converter=np.asarray)
    replicates: Array = attrs.field(converter=np.asarray)

    def __attrs_post_init__(self) -> None:
        self._check_conventions(self.ages)

    @functools.cached_property
    def _templates(self) -> dict[int, xr.DataArray]:
        # Copying a template with new data is five times faster than building a DataArray.
        coords = {"age": self.ages, "replicate": self.replicates}
        at_age = xr.DataArray(np.zeros((self.ages.size, self.replicates.size)), coords, ("age", "replicate"))
        return {2: at_age, 1: at_age.isel(age=0, drop=True)}

    def label(self, values: Any, units: str = "") -> xr.DataArray:
        """Label a number or an array over `replicate`, or a two-dimensional one over `age` and `replicate`."""
        values = np.asarray(values)
        template = self._templates[max(values.ndim, 1)]
        if values.shape != template.shape:
            values = np.broadcast_to(values, template.shape)
        labelled = template.copy(deep=False, data=values)
        if units:
            labelled.attrs["units"] = units
        return labelled

    def by_replicate(self, value: Any, name: str = "") -> Array:
        """An array with one value for each replicate, from a number, a DataArray or an array in this order."""
        if isinstance(value, xr.DataArray):
            if value.dims not in ((), ("replicate",)):
                raise InputError(f"must be over 'replicate' alone, but is over {value.dims}", name)
            value = self._align(value, "replicate", self.replicates, name).values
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
        if isinstance(value, xr.DataArray):
            if not set(value.dims) <= {"age", "replicate"}:
                raise InputError(f"must be over 'age' and 'replicate' at most, but is over {value.dims}", name)
            value = self._align(self._align(value, "replicate", self.replicates, name), "age", ages, name)
            shape = (value.sizes.get("age", 1), value.sizes.get("replicate", 1))
            values = value.variable.transpose("age", "replicate", missing_dims="ignore").values.reshape(shape)
            value = np.broadcast_to(values, (ages.size, shape[1]))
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
        rows = f[self.rows(*self._fbar_span())]
        return np.add.reduce(rows) / len(rows)

    @staticmethod
    def _align(value: xr.DataArray, dimension: str, labels: Array, name: str) -> xr.DataArray:
        if dimension not in value.dims:
            return value
        error = AgeError if dimension == "age" else InputError
        if dimension not in value.coords:
            if value.sizes[dimension] != labels.size:
                raise error(f"has {value.sizes[dimension]} {dimension}s with no labels, not {labels.size}", name)
            return value
        have = value.coords.variables[dimension].values
        if have.shape == labels.shape and (have == labels).all():
            return value
        if (lacking := np.setdiff1d(labels, have)).size:
            raise error(f"has no value for {dimension} {lacking[0]}; give one for each {dimension}", name)
        return value.sel({dimension: labels})


def read_only(values: Array) -> Array:
    """A view that a plugin cannot change by accident."""
    view = values.view()
    view.flags.writeable = False
    return view

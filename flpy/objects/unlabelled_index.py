"""The values of an index, until someone reads their labels."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.labelled import labelled_dataset
from flpy.objects.variables import are_in_range


class UnlabelledIndex(NamedTuple):
    """Over (year, age, replicate), or without a `first_age` over (year, replicate)."""

    values: Array
    first_year: int
    first_age: int | None
    replicates: Array

    def check_shape(self) -> None:
        shape = self.values.shape
        if len(shape) != 2 + (self.first_age is not None) or shape[-1] != self.replicates.size:
            wanted = "(year, replicate)" if self.first_age is None else "(year, age, replicate)"
            raise InputError(f"must be over {wanted} for {self.replicates.size} replicates, but is {shape}", "values")

    def is_sound(self) -> bool:
        firsts = (self.first_year, self.first_age or 0)
        has_labels = self.values.size > 0 and type(firsts[0]) is type(firsts[1]) is int and min(firsts) >= 0
        return has_labels and are_in_range(self.values, "index", "relative")

    def years(self) -> Array:
        return np.arange(self.first_year, self.first_year + len(self.values))

    def labelled(self) -> xr.Dataset:
        ages = {} if self.first_age is None else {"age": self.first_age + np.arange(self.values.shape[1])}
        labels = {"year": self.years(), **ages, "replicate": self.replicates}
        return labelled_dataset({"index": (tuple(labels), self.values.copy(), {"units": "relative"})}, labels)

"""Ratios, year by year, between two accounts of one catch."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.dynamics import Array
from flpy.objects.labelled import labels_of

NEGLIGIBLE = 1e-3  # Of the catch.
AGREEMENT = 0.05  # Two accounts of one catch differ by less, through rounding and raising.
RECENT = 3  # The years from which a forecast takes its weights.
_TOKEN_TOTAL = 1.0  # t
_ALL = ("catch", "landings", "discards")


class Cubes:
    """A stock's variables as plain arrays over (year, age, replicate), with a length of 1 where one lacks that."""

    def __init__(self, data: Mapping[Any, xr.DataArray]) -> None:
        self._data = data
        self._variables = data.variables if isinstance(data, xr.Dataset) else {k: v.variable for k, v in data.items()}

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def __getitem__(self, name: str) -> Array:
        variable = self._variables[name]
        sizes = dict(zip(variable.dims, variable.shape, strict=True))
        return variable.values.reshape([sizes.get(each, 1) for each in ("year", "age", "replicate")])

    def total(self, name: str) -> float:
        """Over all years and ages, in the mean replicate."""
        return float(np.nansum(self[name]) / self[name].shape[-1])

    def tonnes(self, part: str) -> Array:
        """At age. No fish weigh nothing."""
        numbers = self[f"{part}_numbers"]
        return np.where(numbers == 0, 0.0, numbers * self[f"{part}_weight"])

    def ratio(self, these: Array, those: Array) -> pd.Series:
        """One total over another by year, of the ages that both have, in the median replicate."""
        is_shared = ~np.isnan(these + those)
        top = np.where(is_shared, these, 0).sum(axis=1)
        bottom = np.where(is_shared, those, 0).sum(axis=1)
        (rows,) = np.nonzero((bottom > 0).any(axis=1))
        ratios = top[rows] / np.where(bottom > 0, bottom, np.nan)[rows]
        years = pd.Index(self._years()[rows], name="year")
        return pd.Series(ratios[:, 0] if ratios.shape[1] == 1 else np.nanmedian(ratios, axis=1), years)

    def _years(self) -> Array:
        if isinstance(self._data, xr.Dataset):
            return labels_of(self._data, "year")
        return labels_of(next(each for each in self._data.values() if "year" in each.dims), "year")

    def parts_over_catch(self) -> Iterator[tuple[str, pd.Series]]:
        """Landings plus discards over the catch, in number and in weight, as far as the data have all three."""
        if not all(f"{part}_numbers" in self for part in _ALL):
            return
        yield "number", self.ratio(self["landings_numbers"] + self["discards_numbers"], self["catch_numbers"])
        if all(f"{part}_weight" in self for part in _ALL):
            yield "weight", self.ratio(self.tonnes("landings") + self.tonnes("discards"), self.tonnes("catch"))

    def sums_of_products(self) -> Iterator[tuple[str, pd.Series]]:
        """Numbers times weights over each reported total. Ages that are blank in all years count for nothing.

        A part with next to no fish is not compared, nor is a total that is one token value in all years.
        """
        caught = self.total("catch_numbers") if "catch_numbers" in self else 0.0
        for part in _ALL:
            source = "catch" if part == "landings" and "landings_numbers" not in self else part
            if not all(name in self for name in (f"reported_{part}", f"{source}_numbers", f"{source}_weight")):
                continue
            total = self[f"reported_{part}"]
            is_token = is_constant(total) and np.nanmax(total) <= _TOKEN_TOTAL
            if is_token or self.total(f"{source}_numbers") <= NEGLIGIBLE * caught:
                continue
            is_counted = ~np.isnan(self[f"{source}_numbers"]).all(axis=(0, 2))
            ratio = self.ratio(self.tonnes(source)[:, is_counted].sum(axis=1, keepdims=True), total)
            if ratio.any():
                yield part, ratio


def has_any(values: Array) -> bool:
    """Whether some are neither blank nor zero."""
    return bool((abs(values) > 0).any())


def is_constant(values: Array) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size > 1 and known.min() == known.max())

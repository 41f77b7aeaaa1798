"""Stratified totals and their variances, and the resampling of hauls within strata."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError, suggest
from flpy.dynamics import Array
from flpy.samples.columns import label

ALL = "all"


def strata_sets(areas: pd.Series, sets: Mapping[str, Sequence[Any]]) -> dict[str, list[int]]:
    """The places in `areas` of the whole survey, of each named set, and of each stratum alone."""
    strata = list(areas.index)
    if ALL in strata:
        raise InputError(f"a stratum cannot be named '{ALL}', which stands for the whole survey; rename it", "strata")
    named: dict[str, list[int]] = {}
    for name, given in sets.items():
        if label(name) in (ALL, *strata, *named):
            raise InputError(
                "is already the name of a stratum, a set or the whole survey; choose another", f"sets.{name}"
            )
        members = [label(each) for each in given] if isinstance(given, list | tuple | set | range) else []
        if not members or len(set(members)) < len(members):
            raise InputError("must be a list of strata, with each once", f"sets.{name}")
        for member in members:
            if member not in strata:
                raise InputError(f"there is no stratum {member}. {suggest(member, strata)}", f"sets.{name}")
        named[label(name)] = [strata.index(member) for member in members]
    return {ALL: list(range(len(strata)))} | named | {name: [place] for place, name in enumerate(strata)}


@attrs.frozen(eq=False)
class Design:
    """One year's hauls: the place of each one's `stratum` in `areas`, and whether it is `used`."""

    stratum: Array
    used: Array
    areas: Array
    sets: Mapping[str, list[int]]

    def _members(self) -> list[Array]:
        return [np.flatnonzero(self.used & (self.stratum == place)) for place in range(self.areas.size)]

    def _over_sets(self, by_stratum: list[Array]) -> Array:
        values = np.array(by_stratum)
        return np.array([values[members].sum(axis=0) for members in self.sets.values()])

    def hauls(self) -> Array:
        return self._over_sets([np.array(rows.size) for rows in self._members()])

    def total(self, density: Array) -> Array:
        """For each set, the sum over strata of A x the mean of `density` over hauls (ICES 2021, eq. 12, 13 and 15).

        A stratum with no haul has no total, and neither has a set that holds it.
        """
        missing = np.full(density.shape[1:], np.nan)
        means = [density[rows].mean(axis=0) if rows.size else missing for rows in self._members()]
        return self._over_sets([area * mean for area, mean in zip(self.areas, means, strict=True)])

    def variance(self, density: Array) -> Array:
        """For each set, the sum over strata of A^2 s^2 / n, which needs two hauls in each (Cochran 1977).

        These are eq. 14 and 16 of ICES (2021), where eq. 14 is printed without its division by the n hauls.
        """
        missing = np.full(density.shape[1:], np.nan)
        each = [density[r].var(axis=0, ddof=1) / r.size if r.size > 1 else missing for r in self._members()]
        return self._over_sets([area**2 * variance for area, variance in zip(self.areas, each, strict=True)])

    def draw(self, generator: np.random.Generator) -> Array:
        """The weight of each haul in one replicate of a bootstrap.

        Of a stratum's n hauls, n - 1 are drawn, each worth n / (n - 1): drawing n would make the variance too small
        by that factor (Rao and Wu 1988). A stratum's only haul stays.
        """
        times = np.ones(self.stratum.size)
        for rows in self._members():
            if (n := rows.size) > 1:
                times[rows] = np.bincount(generator.integers(n, size=n - 1), minlength=n) * n / (n - 1)
        return times


def with_errors(name: str, total: Array, variance: Array) -> dict[str, Array]:
    """CV = sd / total (ICES 2021, eq. 17). A total of 0 has none."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return {name: total, f"{name}_variance": variance, f"{name}_cv": np.sqrt(variance) / total}

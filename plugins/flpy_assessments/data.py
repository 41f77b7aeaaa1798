"""One replicate's data as plain arrays, over the years and ages of a model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from flpy.dynamics import Array

CATCH = "catch"


class Coverage(NamedTuple):
    """What a survey sees, and when: the rows of its first and last age. With `plus_group` the last sums all older.

    An index of biomass has one column. If it names its ages, `summed` has the rows of the first and the last.
    """

    first: int
    last: int
    timing: float
    plus_group: bool
    is_biomass: bool
    summed: tuple[int, int] | None = None

    @property
    def rows(self) -> slice:
        """Its ages among those of the model."""
        return slice(self.first, self.last + 1)

    @property
    def width(self) -> int:
        return self.last - self.first + 1


class Series(NamedTuple):
    coverage: Coverage
    values: Array  # Over the model's years and the survey's own ages, with NaN for missing.


@attrs.frozen(eq=False)
class Data:
    """Arrays are over (year, age). The first `fished` years end with the last one that has catch data.

    `fecundity` is the SSB of a fish before any F: maturity x weight x exp(-pM M). `surveys` leaves out those that have
    no data, and `names` does not. `observed` has the tables that a model smooths, with their gaps.
    `spans` are the first and last year of each index's table, blank or not.
    """

    years: Array
    ages: Array
    plus_group: bool
    fbar_rows: tuple[int, int]
    first_caught: int
    fished: int
    catch: Array
    catch_weight: Array
    stock_weight: Array
    fecundity: Array
    f_before_spawning: Array
    m: Array
    maturity: Array
    spawning_weight: Array
    m_before_spawning: Array
    surveys: Mapping[str, Series]
    names: tuple[str, ...]
    observed: Mapping[str, Array] = attrs.field(factory=dict)
    spans: Mapping[str, tuple[int, int]] = attrs.field(factory=dict)

    def with_biology(self, tables: Mapping[str, Array]) -> "Data":
        """With smoothed tables in place of its own. A smoothed stock weight is also that of the spawners."""
        if not tables:
            return self
        changes: dict[str, Any] = dict(tables)
        changes["spawning_weight"] = tables.get("stock_weight", self.spawning_weight)
        data = attrs.evolve(self, **changes)
        surviving = np.exp(-data.m_before_spawning * data.m)
        return attrs.evolve(data, fecundity=data.maturity * data.spawning_weight * surviving)

    @property
    def closed(self) -> Array:
        """The years in which catches were reported, and all were zero."""
        return np.logical_and(~np.isnan(self.catch).all(axis=1), ~(self.catch > 0).any(axis=1))

    def ssb(self, numbers: Array, f: Array) -> Array:
        return (numbers * self.fecundity * np.exp(-self.f_before_spawning * f)).sum(axis=1)

    def fbar(self, f: Array) -> Array:
        return f[:, slice(*self.fbar_rows)].mean(axis=1)

    def biomass_seen(self, coverage: Coverage, numbers: Array, f: Array) -> Array:
        """What an index of biomass follows: that of its own ages at its own time, or else SSB."""
        if coverage.summed is None:
            return self.ssb(numbers, f)
        first, last = coverage.summed
        biomass = numbers * self.stock_weight * np.exp(-coverage.timing * (f + self.m))
        return biomass[:, first : last + 1].sum(axis=1)

    def ages_of(self, coverage: Coverage) -> Array:
        return self.ages[coverage.rows]


def on_years(values: Array, own: Array, years: Array) -> Array:
    """Rows with their `own` labels, moved to other labels. A row that they lack is blank."""
    moved = np.full((years.size, *values.shape[1:]), np.nan)
    is_shared = years[:, None] == own
    moved[is_shared.any(axis=1)] = values[is_shared.any(axis=0)]
    return moved


def filled_weights(weights: Array) -> Array:
    """A weight that is missing or zero is the mean of its age."""
    known = weights > 0
    if known.all():
        return weights
    return np.where(known, weights, np.where(known, weights, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1))

"""A statistic's value with its Monte Carlo error, and its exact mixture over weighted scenarios."""

from typing import NamedTuple, Self

import attrs
import numpy as np

from flpy.dynamics import Array, divide, mean_with_error, ratio_with_error


class Terms(NamedTuple):
    """Each replicate's part in sum(totals) / sum(counts). Of several columns of `totals`, the largest sum counts."""

    totals: Array  # Over replicate and column.
    counts: Array

    def times(self, weight: float) -> "Terms":
        return Terms(weight * self.totals, weight * self.counts)

    def plus(self, other: "Terms") -> "Terms":
        """Replicate by replicate, as scenarios share their random draws."""
        return Terms(self.totals + other.totals, self.counts + other.counts)

    def value_with_error(self) -> tuple[float, float]:
        return ratio_with_error(self.totals[:, self.totals.sum(axis=0).argmax()], self.counts)


@attrs.frozen
class Estimate:
    """The value of a statistic, and the standard error that it has from the limited number of replicates.

    One that is made by `of_mean`, `of_ratio` or `of_worst_year` is exact in a weighted mixture of scenarios.
    """

    value: float
    mc_error: float
    units: str = ""
    _terms: Terms | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    @classmethod
    def of_mean(cls, values: Array, units: str = "") -> Self:
        """The mean of values over replicates, and perhaps years."""
        means = values.reshape(len(values), -1).mean(axis=1, keepdims=True, dtype=float)
        return cls(*mean_with_error(values), units, terms=Terms(means, _one_each(values)))

    @classmethod
    def of_ratio(cls, totals: Array, counts: Array, units: str = "") -> Self:
        """sum(totals) / sum(counts), each over replicates."""
        return cls(*ratio_with_error(totals, counts), units, terms=Terms(totals[:, None], counts))

    @classmethod
    def of_worst_year(cls, values: Array, units: str = "") -> Self:
        """The largest yearly mean of values over (replicate, year), with the error of that year."""
        worst = values[:, values.mean(axis=0).argmax()]
        return cls(*mean_with_error(worst), units, terms=Terms(values, _one_each(values)))


def _one_each(values: Array) -> Array:
    """A count of 1 for each replicate, which takes no memory."""
    return np.broadcast_to(1.0, len(values))


def by_replicate(estimate: Estimate) -> Array | None:
    """Each replicate's own value, if the estimate is a mean or a ratio of those. It is NaN where nothing counted."""
    terms = estimate._terms  # noqa: SLF001
    if terms is None or terms.totals.shape[1] != 1:
        return None
    return divide(terms.totals[:, 0].astype(float), terms.counts, otherwise=np.nan)


@attrs.define
class Mixing:
    """One statistic, summed over scenarios as each is added with its share of the weight."""

    replicates: int
    _sum: Terms | None = None
    _share: float = 0.0

    def add(self, estimate: Estimate, share: float) -> None:
        terms = estimate._terms  # noqa: SLF001
        if terms is None or len(terms.counts) != self.replicates or not share:
            return
        if self._sum is None or self._sum.totals.shape == terms.totals.shape:
            self._sum = terms.times(share) if self._sum is None else self._sum.plus(terms.times(share))
            self._share += share

    def exact(self, sampled: Estimate) -> Estimate:
        """In place of the estimate from a sample of the mixture, if every scenario has given its terms."""
        if self._sum is None or abs(self._share - 1) > 1e-9:
            return sampled
        return Estimate(*self._sum.value_with_error(), sampled.units)

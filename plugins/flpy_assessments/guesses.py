"""Rough numbers and F, from which a search starts. They are also the fallback when a refit fails."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from flpy.dynamics import Array, age_survivors, divide
from flpy_assessments.data import Data

_LAST_F = 0.4
_MOST_TAKEN = 0.9


@attrs.frozen(eq=False)
class History:
    """Numbers and F over (year, age), which is the pair that it unpacks to.

    A model may add the tables of `biology` that it has smoothed, and the `partial_f` of each of several fleets.
    """

    numbers: Array
    f: Array
    biology: Mapping[str, Array] = attrs.field(factory=dict)
    partial_f: Mapping[str, Array] = attrs.field(factory=dict)

    def __iter__(self) -> Iterator[Array]:
        return iter((self.numbers, self.f))

    def ssb(self, data: Data) -> Array:
        return data.with_biology(self.biology).ssb(self.numbers, self.f)


def cohort_analysis(data: Data) -> History:
    """Pope's backward sums from an F of 0.4 in the last year and at the oldest age. Unfished cohorts are average."""
    catch = _catches(data)[: data.fished]
    m = data.m[: data.fished]
    numbers = np.maximum(catch, 0.05 * catch.mean(axis=0)) * (_LAST_F + m) / _LAST_F / -np.expm1(-_LAST_F - m)
    inner = data.ages.size - 1 - data.plus_group
    for age in reversed(range(inner)):
        half = np.exp(m[:-1, age] / 2)
        numbers[:-1, age] = (numbers[1:, age + 1] * half + catch[:-1, age]) * half
        if age < inner // 2 or age < data.first_caught or not numbers[-1, age]:
            numbers[-1, age] = np.exp(np.log(numbers[-11:-1, age] + 1e-9).mean())
    numbers = np.maximum(numbers, 1e-7 * numbers.max() + 1e-12)
    return carried_forward(History(numbers, _pope_f(numbers, catch, m)), data)


def carried_forward(earlier: History, data: Data) -> History:
    """An earlier estimate on the data's years: later ones lose their reported catch, and gain average recruits.

    A year without catch data takes the F of the year before.
    """
    rows = min(len(earlier.numbers), data.years.size)
    numbers = np.zeros(data.m.shape)
    f = np.zeros(data.m.shape)
    numbers[:rows] = earlier.numbers[:rows]
    f[:rows] = earlier.f[:rows]
    recruits = np.exp(np.log(numbers[:rows, 0]).mean())
    for row in range(rows, data.years.size):
        implied = _pope_f(numbers[row - 1], data.catch[row - 1], data.m[row - 1])
        f[row - 1] = np.where(np.isnan(implied), f[row - 1], implied)
        alive = numbers[row - 1] * np.exp(-f[row - 1] - data.m[row - 1])
        numbers[row] = age_survivors(alive, recruits, data.plus_group)
        f[row] = f[row - 1]
    known = np.arange(data.years.size).clip(max=rows - 1)
    partial_f = {name: f * divide(own, earlier.f)[known] for name, own in earlier.partial_f.items()}
    return History(numbers, f, partial_f=partial_f)


def _pope_f(numbers: Array, catch: Array, m: Array) -> Array:
    return -np.log1p(-np.minimum(divide(catch * np.exp(m / 2), numbers), _MOST_TAKEN))


def _catches(data: Data) -> Array:
    known = ~np.isnan(data.catch)
    return np.where(known, data.catch, np.nansum(data.catch, axis=0) / np.maximum(known.sum(axis=0), 1))


def stacked_biology(histories: Sequence[History]) -> dict[str, Array]:
    """Each smoothed table over (year, age, replicate)."""
    return {name: np.stack([each.biology[name] for each in histories], axis=-1) for name in histories[0].biology}

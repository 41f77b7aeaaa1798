"""The catch of each fishery, on the years and ages of a model.

The stock's own catch stays the total. The fisheries' tables say how it is split, so a peel or a simulated year needs
no tables of its own: where the total is blank they are too, and where they are blank the total is all that is known.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from flpy import InputError, Stock
from flpy.dynamics import Array, divide
from flpy_assessments.data import CATCH, Data, filled_weights, on_years

SUM = "sum"
_NOTICEABLE = 0.01


class Catches(NamedTuple):
    """Tables over (year, age), by name.

    `numbers` has each fishery's, then any of the `sums` of fisheries. `weights` are blank where none was observed.
    """

    numbers: dict[str, Array]
    sums: dict[str, tuple[int, ...]]
    weights: dict[str, Array]
    notes: tuple[str, ...] = ()

    @property
    def fisheries(self) -> list[str]:
        return list(self.weights)

    def full_weights(self, data: Data) -> list[Array]:
        """A gap takes the mean of its age. The years after a fishery's table take the stock's catch weights."""
        if len(self.weights) == 1:
            return [data.catch_weight]
        tables = []
        for table in self.weights.values():
            is_later = np.arange(len(table)) > np.nonzero(table > 0)[0].max(initial=-1)
            own = filled_weights(table)
            tables.append(np.where(is_later[:, None] | (own == 0), data.catch_weight, own))
        return tables

    def shares(self) -> list[Array]:
        """Each fishery's share of the catch. A year without them takes the nearest that has."""
        tables = np.nan_to_num([self.numbers[name] for name in self.fisheries])
        known = np.flatnonzero(tables.any(axis=(0, 2)))
        nearest = known[np.abs(np.arange(tables.shape[1])[:, None] - known).argmin(axis=1)]
        # A little of the mean keeps a fishery that caught none of an age in some year from vanishing.
        tables = tables[:, nearest] + 1e-3 * tables.mean(axis=1, keepdims=True) + 1e-12
        return list(tables / tables.sum(axis=0))


def one_catch(data: Data) -> Catches:
    return Catches({CATCH: data.catch}, {}, {CATCH: data.observed.get("catch_weight", data.catch_weight)})


def split_catch(
    data: Data, fisheries: Mapping[str, Stock], summed: tuple[int, ...] = (), their_sum: Stock | None = None
) -> Catches:
    """`their_sum` is the catch of the `summed` fisheries, by their places, in years when only that is known."""
    stocks = {name: _on_ages(stock, data) for name, stock in fisheries.items()}
    sums = {CATCH: tuple(range(len(stocks)))}
    given = {name: _table(stock, "catch_numbers", data) for name, stock in stocks.items()}
    if their_sum is not None and len(summed) < len(stocks):
        given[SUM] = _table(_on_ages(their_sum, data), "catch_numbers", data)
        sums = {SUM: summed, **sums}
    whole = np.nansum(list(given.values()), axis=0)
    factor = np.where(np.isnan(data.catch), np.nan, divide(data.catch, whole, otherwise=1.0))
    numbers = {name: table * factor for name, table in given.items()}
    for name in fisheries:
        if not (numbers[name] > 0).any():
            raise InputError(f"the fleet '{name}' has no catch in the years of the fit", "catch_fleets")
    is_split = (whole > 0).any(axis=1)
    numbers[CATCH] = np.where(is_split[:, None], np.nan, data.catch)
    weights = {name: _table(stock, "catch_weight", data) for name, stock in stocks.items()}
    notes = list(_notes(data, whole, is_split, weights))
    for name, table in weights.items():
        if (unit := _unit_apart(table, data.catch_weight)) != 1:
            weights[name] = table / unit
            notes.append(f"{name}: its catch weights are about {unit:g} times the stock's, and were divided by that.")
    return Catches(numbers, sums, weights, tuple(notes))


def _unit_apart(own: Array, stocks: Array) -> float:
    """The nearest power of 1,000 to their usual ratio. Units that are declared for a stock do not reach its fleets."""
    is_known = (own > 0) & (stocks > 0)
    if not is_known.any():
        return 1.0
    return 1000.0 ** round(np.median(np.log10(own[is_known] / stocks[is_known])) / 3)


def _notes(data: Data, whole: Array, is_split: Array, weights: dict[str, Array]) -> Iterator[str]:
    gaps = np.abs(divide(np.nan_to_num(data.catch) - whole, np.fmax(data.catch, whole)))
    is_apart = is_split[:, None] & ~np.isnan(data.catch) & (gaps > _NOTICEABLE)
    if is_apart.any():
        years = data.years[is_apart.any(axis=1)]
        yield (
            f"The fleets' catches do not add up to the stock's in {years.size} years, first in {years[0]}. They were "
            "scaled to the stock's, and a catch that no fleet has was left out."
        )
    if lacking := [name for name, table in weights.items() if not (table > 0).any()]:
        yield f"These fleets have no catch weights, and take the stock's: {', '.join(lacking)}."


def _on_ages(stock: Stock, data: Data) -> Stock:
    last = int(data.ages[-1])
    return stock.with_plus_group(last) if data.plus_group and stock.ages[0] <= last < stock.ages[-1] else stock


def _table(stock: Stock, name: str, data: Data) -> Array:
    if name not in stock and name != "catch_numbers":
        return np.full(data.catch.shape, np.nan)
    if stock[name].ndim > 2:
        raise InputError("a fleet's catch cannot have replicates; select one", "catch_fleets")
    by_year = on_years(stock[name].values, stock.years, data.years)
    return on_years(by_year.T, stock.ages, data.ages).T

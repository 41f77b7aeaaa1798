"""The catch of each fishery, on the years and ages of a model.

The stock's own catch stays the total. The fisheries' tables say how it is split, so a peel or a simulated year needs
no tables of its own: they end where the total does, and where all of them are blank the total is all that is known.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from flpy import InputError, Stock
from flpy.dynamics import Array, divide
from flpy_assessments.data import CATCH, Data, filled_weights, on_years

SUM = "sum"
NOTICEABLE = 0.01
_OTHER_TONNAGE = 0.05


class Catches(NamedTuple):
    """Tables over (year, age), by name.

    `numbers` has each fishery's, then any of the `sums` of fisheries. `weights` are blank where none was observed.
    `stocks` are the fisheries' own data, on the model's ages.
    """

    numbers: dict[str, Array]
    sums: dict[str, tuple[int, ...]]
    weights: dict[str, Array]
    notes: tuple[str, ...] = ()
    stocks: Mapping[str, Stock] = {}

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
    given = {name: table_of(stock, "catch_numbers", data) for name, stock in stocks.items()}
    if their_sum is not None and len(summed) < len(stocks):
        given[SUM] = table_of(_on_ages(their_sum, data), "catch_numbers", data)
        sums = {SUM: summed, **sums}
    tables = np.array(list(given.values()))
    tables[:, data.fished :] = np.nan
    is_split = np.asarray((tables > 0).any(axis=(0, 2)))
    tables, notes = _matching_the_total(tables, _gaps(tables, sums.get(SUM, ())) & is_split[:, None], data)
    numbers = dict(zip(given, tables, strict=True))
    for name in fisheries:
        if not (numbers[name] > 0).any():
            raise InputError(f"the fleet '{name}' has no catch in the years of the fit", "catch_fleets")
        if zeros := (given[name][: data.fished, (numbers[name] > 0).any(axis=0)] == 0).sum():
            notes.append(f"{name}: of {zeros} zeros, 0 are used and {zeros} are left out as missing.")
    numbers[CATCH] = np.where(is_split[:, None], np.nan, data.catch)
    weights = {name: table_of(stock, "catch_weight", data) for name, stock in stocks.items()}
    for name, table in weights.items():
        if (unit := _unit_apart(table, data.catch_weight)) != 1:
            weights[name] = table / unit
            notes.append(f"{name}: its catch weights are about {unit:g} times the stock's, and were divided by that.")
    return Catches(numbers, sums, weights, (*notes, *_notes_on_weights(numbers, weights, data)), stocks)


def _gaps(tables: Array, summed: tuple[int, ...]) -> Array:
    """Over (table, year, age): the blanks at the ages that each fishes. The last table is that of any `summed`."""
    is_gap = np.isnan(tables) & (tables > 0).any(axis=1, keepdims=True)
    if summed:
        has_sum = (tables[-1] > 0).any(axis=1, keepdims=True)
        is_gap[list(summed)] &= ~has_sum
        is_gap[-1] &= has_sum
    return np.asarray(is_gap)


def _matching_the_total(tables: Array, is_gap: Array, data: Data) -> tuple[Array, list[str]]:
    """The tables are scaled to the total in the cells that all of them have, and by their usual factor elsewhere.

    If they usually add up to it, a lone gap takes what the others leave of the total. Other gaps stay missing.
    """
    total = data.catch
    whole = np.nansum(tables, axis=0)
    is_complete = ~is_gap.any(axis=0) & ~np.isnan(total) & (whole > 0).any(axis=1, keepdims=True)
    ratio = divide(np.nan_to_num(total), whole, otherwise=1.0)
    known = ratio[is_complete & (whole > 0) & (total > 0)]
    adds_up = not known.size or np.median(np.abs(known - 1)) <= NOTICEABLE
    usual = 1.0 if adds_up else np.median(known)
    is_over = usual * whole > total
    scaled = tables * np.where(is_complete | is_over, ratio, usual)
    rest = total - np.nansum(scaled, axis=0)
    is_left = is_gap & (rest > NOTICEABLE * total)
    is_filled = is_left & (is_gap.sum(axis=0) == 1) & adds_up
    is_apart = (is_complete | is_over) & (np.abs(total - whole) > NOTICEABLE * np.fmax(total, whole))

    def when(cells: Array) -> str:
        years = data.years[cells.reshape(-1, *total.shape).any(axis=(0, 2))]
        return f"in {years[0]}" if years.size == 1 else f"in {years.size} years, first in {years[0]}"

    cases = {
        "The fleets' catches do not add up to the stock's {}. They were scaled to the stock's, and a catch that no "
        "fleet has was left out.": is_apart,
        "One fleet's catch is blank {}. It is taken to be the stock's catch less that of the others.": is_filled,
        "Some fleets' catches are blank {}. What the others leave of the stock's is left out.": is_left & ~is_filled,
        "The stock's catch is blank {}, where the fleets' own catches are used.": np.isnan(total) & (whole > 0),
    }
    return np.where(is_filled, rest, scaled), [text.format(when(cells)) for text, cells in cases.items() if cells.any()]


def _unit_apart(own: Array, stocks: Array) -> float:
    """The nearest power of 1,000 to their usual ratio. Units that are declared for a stock do not reach its fleets."""
    is_known = (own > 0) & (stocks > 0)
    if not is_known.any():
        return 1.0
    return 1000.0 ** round(np.median(np.log10(own[is_known] / stocks[is_known])) / 3)


def _notes_on_weights(numbers: dict[str, Array], weights: dict[str, Array], data: Data) -> Iterator[str]:
    counts = np.nan_to_num([np.where(table > 0, numbers[name], 0.0) for name, table in weights.items()])
    counts *= data.catch_weight > 0
    by_fleets = (counts * np.nan_to_num(list(weights.values()))).sum(axis=(0, 2))
    ratios = divide(by_fleets, (counts * data.catch_weight).sum(axis=(0, 2)), otherwise=1.0)
    if (is_apart := np.abs(ratios - 1) > _OTHER_TONNAGE).any():
        worst = np.abs(ratios - 1).argmax()
        yield (
            f"The fleets' catch weights give another tonnage than the stock's in {is_apart.sum()} years: "
            f"{ratios[worst]:.2f} times it in {data.years[worst]}. Forecasts use the stock's; an index of the catch, "
            "and the stock by fleet, use the fleets'."
        )
    if lacking := [name for name, table in weights.items() if not (table > 0).any()]:
        yield f"These fleets have no catch weights, and take the stock's: {', '.join(lacking)}."


def _on_ages(stock: Stock, data: Data) -> Stock:
    last = int(data.ages[-1])
    return stock.with_plus_group(last) if data.plus_group and stock.ages[0] <= last < stock.ages[-1] else stock


def table_of(stock: Stock, name: str, data: Data) -> Array:
    """On the years and ages of the model, with blanks where the stock has none."""
    if name not in stock and name != "catch_numbers":
        return np.full(data.catch.shape, np.nan)
    if stock[name].ndim > 2:
        raise InputError("a fleet's catch cannot have replicates; select one", "catch_fleets")
    by_year = on_years(stock[name].values, stock.years, data.years)
    return on_years(by_year.T, stock.ages, data.ages).T

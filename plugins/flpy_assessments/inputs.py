"""A stock and its indices, made ready for a model: what is assumed, left out or refused on the way to `Data`."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy import Index, InputError, Stock
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Coverage, Data, Series, filled_weights, on_years

_FEWEST_YEARS = 5
_RECENT = 3


class Inputs:
    """A stock and its indices, made ready for a model. `notes` say what was assumed or left out on the way.

    The tables that the model takes as `smoothed` may have gaps.
    """

    def __init__(
        self,
        stock: Stock,
        indices: Mapping[str, Index],
        after_catch: int,
        last_year: int | None,
        smoothed: tuple[str, ...] = (),
    ) -> None:
        self._smoothed = smoothed
        if CATCH in indices:
            raise InputError("is the name of the catch itself; rename this index", f"indices.{CATCH}")
        self.notes = list(dict.fromkeys([*stock.notes, *(note for each in indices.values() for note in each.notes)]))
        for name, index in indices.items():
            if index.data.variables.keys() & {"sd_factor", "timing"}:
                self.notes.append(f"{name}: only the production model uses its sd factors, or its timing in each year.")
        self.assumed: dict[str, int] = {}  # The first year in which a variable had to be filled in.
        stock = self._with_empty_cells_filled(self._with_conventions(stock))
        self.stock = stock
        caught = stock.years[~np.isnan(_cube(stock, "catch_numbers")).all(axis=(1, 2))]
        if caught.size < _FEWEST_YEARS:
            raise InputError(f"has catch at age for {caught.size} years; a fit needs {_FEWEST_YEARS} or more", "stock")
        surveyed = [_years_with_values(index) for index in indices.values()]
        ends = [caught[-1] + after_catch, last_year or 0, *(each[-1] for each in surveyed if each.size)]
        self.years = np.arange(caught[0], max(ends) + 1)
        self._fished = int(caught[-1] - caught[0] + 1)
        self._names = tuple(indices)
        self._spans = {name: tuple(_labels(index, "year")[[0, -1]].tolist()) for name, index in indices.items()}
        self._observed = {name: on_years(_table(stock, name), stock.years, self.years) for name in smoothed}
        self._arrays = self._read_stock()
        self._surveys = {name: self._read_index(name, index) for name, index in indices.items()}
        self._check_oldest_age()

    def _check_oldest_age(self) -> None:
        """Tables are often padded with zeros beyond the real plus group. Nothing would tell how many such fish live."""
        ages = self.stock.ages
        is_seen = np.array((self._arrays["catch"] > 0).any(axis=(0, 2)))
        for coverage, values in self._surveys.values():
            is_seen[coverage.rows] |= (values > 0).any(axis=(0, 2))
        if not is_seen[-1]:
            last = ages[is_seen][-1]
            cure = f"if age {last} is the plus group, set plus_group_age = {last}, or cut the stock's ages"
            raise InputError(f"has no fish older than {last} in the catch or in any index; {cure}", "stock")

    def check_single(self) -> None:
        arrays = [*self._arrays.values(), *(series.values for series in self._surveys.values())]
        if (count := max(values.shape[-1] for values in arrays)) > 1:
            raise InputError(f"a fit takes one set of data, but these have {count} replicates; select one")

    def one(self, column: int = 0) -> Data:
        """The data of the replicate at this position."""

        def own(values: Array) -> Array:
            return np.ascontiguousarray(values[..., min(column, values.shape[-1] - 1)])

        surveys = {name: Series(each.coverage, own(each.values)) for name, each in self._surveys.items()}
        arrays: dict[str, Any] = {name: own(values) for name, values in self._arrays.items()}
        return Data(
            surveys={name: each for name, each in surveys.items() if (each.values > 0).any()},
            observed={name: own(values) for name, values in self._observed.items()},
            **self._common,
            **arrays,
        )

    @functools.cached_property
    def _common(self) -> dict[str, Any]:
        """What all replicates' data have alike."""
        stock = self.stock
        first, last = np.subtract(stock.fbar_ages or (), stock.ages[0]).tolist()
        return {
            "years": self.years,
            "ages": stock.ages,
            "plus_group": stock.plus_group,
            "fbar_rows": (first, last + 1),
            "first_caught": int((stock.first_catch_age or stock.ages[0]) - stock.ages[0]),
            "fished": self._fished,
            "names": self._names,
            "spans": self._spans,
        }

    def _with_conventions(self, stock: Stock) -> Stock:
        """Young ages that are blank throughout are not caught, or do not spawn."""
        catch = _cube(stock, "catch_numbers")
        settings = dict[str, Any]()
        if not (catch > 0).any():
            raise InputError("has no catch at age above zero; a fit needs some", "stock")
        first_caught = int(stock.ages[(catch > 0).any(axis=(0, 2))][0])
        if first_caught > (stock.first_catch_age or stock.ages[0]):
            settings["first_catch_age"] = first_caught
        given = stock.ages[~np.isnan(_cube(stock, "maturity")).all(axis=(0, 2))]
        is_cut = given.size and given[0] > stock.ages[0] and "maturity" not in self._smoothed
        if stock.first_ssb_age is None and is_cut:
            settings["first_ssb_age"] = int(given[0])
        if stock.fbar_ages is None:
            weighed = np.nansum(catch * weight_in_catch(stock), axis=(0, 2))
            first, last = stock.ages[np.searchsorted(weighed.cumsum(), np.array([0.25, 0.75]) * weighed.sum())].tolist()
            settings["fbar_ages"] = (first, last)
            self.notes.append(f"Fbar is over ages {first}-{last}, which give the middle half of the catch in weight.")
        return attrs.evolve(stock, **settings) if settings else stock

    def _with_empty_cells_filled(self, stock: Stock) -> Stock:
        """Where nothing was caught, there may have been no fish to weigh. The model still needs a value there."""
        if not (_cube(stock, "catch_numbers") == 0).any():
            return stock
        filled = {}
        for name in ("stock_weight", "spawning_weight", "maturity"):
            if name in stock and name not in self._smoothed and np.isnan(_cube(stock, name)).any():
                is_uncaught = stock["catch_numbers"] == 0
                mean = stock[name].mean("year")
                if (is_gap := is_uncaught & stock[name].isnull() & mean.notnull()).any():
                    filled[name] = stock[name].where(~is_gap, mean)
                    self.notes.append(f"{name}: {is_gap.sum().item()} blanks with no catch take the mean of their age.")
        return stock.replace(**filled) if filled else stock

    def _read_stock(self) -> dict[str, Array]:
        stock = self.stock

        @functools.cache
        def table(name: str) -> Array:
            values = on_years(_cube(stock, name), stock.years, self.years)
            is_smoothed = name.replace("spawning_weight", "stock_weight") in self._smoothed
            return np.where(np.isnan(values), filled_weights(values), values) if is_smoothed else values

        is_caught = stock.ages[:, None] >= (stock.first_catch_age or 0)
        maturity = np.where(stock.ages[:, None] >= (stock.first_ssb_age or 0), table("maturity"), 0.0)
        maturity = self._complete("maturity", maturity)
        m = self._complete("m", table("m"))
        weight, by_f, by_m = (
            self._complete(name, np.where((maturity == 0) & np.isnan(table(name)), 0.0, table(name)))
            for name in ("spawning_weight", "f_before_spawning", "m_before_spawning")
        )
        return {
            "catch": np.where(is_caught, table("catch_numbers"), np.nan),
            "catch_weight": filled_weights(on_years(weight_in_catch(stock), stock.years, self.years)),
            "stock_weight": filled_weights(table("stock_weight" if "stock_weight" in stock else "spawning_weight")),
            "fecundity": maturity * weight * np.exp(-by_m * m),
            "f_before_spawning": by_f,
            "m": m,
            "maturity": maturity,
            "spawning_weight": weight,
            "m_before_spawning": by_m,
        }

    def _complete(self, name: str, values: Array) -> Array:
        """Years after the last catch may lack it, and then take the mean of the last three fished ones."""
        if (gaps := np.isnan(values[: self._fished])).any():
            row, column, _ = np.argwhere(gaps)[0]
            place = f"in {self.years[row]} at age {self.stock.ages[column]}"
            raise InputError(f"is missing {place}; fill it in, or cut the stock's years or ages", f"stock.{name}")
        if not (lacking := np.isnan(values).any(axis=(1, 2))).any():
            return values
        self.assumed[name] = int(self.years[lacking][0])
        return np.where(np.isnan(values), values[self._fished - _RECENT : self._fished].mean(axis=0), values)

    def _read_index(self, name: str, index: Index) -> Series:
        ages = self.stock.ages
        variable = index.data.variables["index"]
        values = variable.values if "replicate" in variable.dims else variable.values[..., None]
        if (early := _years_with_values(index) < self.years[0]).any():
            self.notes.append(f"{name}: {early.sum()} years before the first catch are left out.")
        values = on_years(values, _labels(index, "year"), self.years)
        if "age" not in variable.dims:
            return Series(self._of_biomass(name, index), values[:, None])
        if index.timing is None:
            cure = "give the time of the survey as a fraction of the year, such as 0.2"
            raise InputError(f"is not known; {cure}", f"indices.{name}.timing")
        own = _labels(index, "age")
        shared = (own >= ages[0]) & (own <= ages[-1])
        if not shared.any():
            raise InputError(f"has none of the stock's ages, {ages[0]}-{ages[-1]}", f"indices.{name}")
        kept = values[:, shared]
        is_summed = own[-1] > ages[-1] and self.stock.plus_group
        if is_summed:
            kept[:, -1] += values[:, own > ages[-1]].sum(axis=1)
            self.notes.append(f"{name}: ages {ages[-1]}-{own[-1]} are summed, to match the stock's plus group.")
        if left := own[(own < ages[0]) | ((own > ages[-1]) & (not is_summed))].tolist():
            self.notes.append(f"{name}: the stock lacks ages {', '.join(map(str, left))}, which are left out.")
        first, last = (own[shared][[0, -1]] - ages[0]).tolist()
        sums_older = bool(index.plus_group and own[-1] < ages[-1])
        return Series(Coverage(first, last, sum(index.timing) / 2, sums_older, False), kept)

    def _of_biomass(self, name: str, index: Index) -> Coverage:
        if index.biomass_ages is None:
            return Coverage(0, 0, 0.0, False, True)
        youngest, oldest = self.stock.ages[[0, -1]].tolist()
        first, last = index.biomass_ages
        if last < youngest or first > oldest:
            raise InputError(f"has none of the stock's ages, {youngest}-{oldest}", f"indices.{name}")
        if first < youngest or (last > oldest and not self.stock.plus_group):
            self.notes.append(f"{name}: it covers ages {first}-{last}, but the stock has only {youngest}-{oldest}.")
        first = max(first, youngest)
        last = min(last, oldest)
        plus = "+" * (last == oldest and self.stock.plus_group)
        self.notes.append(f"{name}: it follows the biomass of ages {first}-{last}{plus}.")
        if index.timing is None:
            self.notes.append(f"{name}: it has no timing, so it is taken to be of 1 January.")
        if not self._arrays["stock_weight"][:, first - youngest : last - youngest + 1].any():
            raise InputError(f"covers ages {first}-{last}, which have no stock_weight", f"indices.{name}")
        return Coverage(0, 0, sum(index.timing or ()) / 2, False, True, (first - youngest, last - youngest))


def _cube(stock: Stock, name: str) -> Array:
    try:
        return np.atleast_3d((stock.data.variables[name] if name in stock else stock[name]).values)
    except InputError as error:
        raise InputError(f"is needed for a fit, but {error.problem}", f"stock.{name}") from None


def _table(stock: Stock, name: str) -> Array:
    return weight_in_catch(stock) if name == "catch_weight" else _cube(stock, name)


def weight_in_catch(stock: Stock) -> Array:
    """Over year, age and replicate: the stock's own, or else the mean of its landings and discards."""
    if "catch_weight" in stock or "landings_weight" not in stock:
        return _cube(stock, "catch_weight")
    parts = [(_cube(stock, f"{part}_numbers"), _cube(stock, f"{part}_weight")) for part in ("landings", "discards")]
    total = _cube(stock, "catch_numbers")
    return sum(np.where(count == 0, 0, count * weight) for count, weight in parts) / np.where(total > 0, total, np.nan)


def _labels(index: Index, dimension: str) -> Array:
    return index.data.variables[dimension].values


def _years_with_values(index: Index) -> Array:
    values = index.data.variables["index"].values
    return _labels(index, "year")[~np.isnan(values.reshape(len(values), -1)).all(axis=1)]

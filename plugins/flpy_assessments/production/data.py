"""A stock and its indices as the series that the production model sees: tonnes by year, and indices by time."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy import Index, InputError, Remarks, Stock
from flpy.dynamics import Array
from flpy_assessments.production.settings import Settings

CATCH = "catch"
FEWEST_CATCHES = 8  # As many as the model has parameters.
FEWEST_INDEX_VALUES = 5


class Series(NamedTuple):
    """The values above zero. The time of a catch is the start of its year."""

    times: Array
    values: Array
    sd_factors: Array


class Data(NamedTuple):
    """One replicate's. An index with no values is not among the `indices`."""

    catch: Series
    indices: dict[str, Series]

    @property
    def first_year(self) -> int:
        return int(min(each.times[0] for each in (self.catch, *self.indices.values())))

    @property
    def end(self) -> int:
        """The first 1 January at or after all the data."""
        return math.ceil(max(self.catch.times[-1] + 1, *(each.times[-1] for each in self.indices.values())))

    @property
    def shortage(self) -> str | None:
        return _shortage(self.catch.values.size, [each.values.size for each in self.indices.values()])


class _Table(NamedTuple):
    """A series with its gaps and zeros. All but the `years` are over (year, replicate), or have one column for all."""

    years: Array
    times: Array
    values: Array
    sd_factors: Array


@attrs.frozen(eq=False)
class Inputs:
    """A stock that is a catch by year, and indices of biomass, perhaps with replicates."""

    settings: Settings
    stock: Stock
    indices: dict[str, Index]

    @classmethod
    def of(cls, settings: Settings, stock: Stock, indices: Mapping[str, Index]) -> "Inputs":
        if CATCH in indices:
            raise InputError("an index may not be named 'catch'; rename it", "indices")
        inputs = cls(settings, _by_year(stock), {name: _of_biomass(name, indices[name], stock) for name in indices})
        inputs._check_names()
        return inputs

    def _tables(self) -> Iterator[tuple[str, _Table]]:
        """Each series from the first year on."""
        catch = self.stock.catch
        yield CATCH, self._table(CATCH, catch, 0.0, self.stock.data.get("catch_sd_factor", 1.0))
        for name, index in self.indices.items():
            timing = index.data.get("timing", np.mean(index.timing or 0.0))
            yield name, self._table(name, index.index, timing, index.data.get("sd_factor", 1.0))

    def _table(self, name: str, labelled: xr.DataArray, timing: Any, factors: Any) -> _Table:
        years = labelled["year"].values
        setting = self.settings.sd_factors.get(name, 1.0)
        own = [setting.get(year, 1.0) if isinstance(setting, Mapping) else setting for year in years.tolist()]
        times = years[:, None] + _by_replicate(timing)
        sd_factors = np.array(own, dtype=float)[:, None] * _by_replicate(factors)
        is_used = years >= (years[0] if self.settings.first_year is None else self.settings.first_year)
        table = _Table(*(each[is_used] for each in (years, times, _by_replicate(labelled), sd_factors)))
        is_wrong = (table.values > 0) & ~((table.sd_factors > 0) & ~np.isnan(table.times))
        if is_wrong.any():
            year = table.years[is_wrong.any(axis=1)][0]
            raise InputError(f"'{name}' has a value for {year}, but no time or no sd factor above 0; give it one")
        return table

    def each(self, count: int) -> list[Data]:
        """The data of so many replicates."""
        found: list[dict[str, Series]] = [{} for _ in range(count)]
        for name, table in self._tables():
            columns = [getattr(table, key) + np.zeros(count) for key in Series._fields]
            for replicate, series in enumerate(found):
                whole = Series(*(each[:, replicate] for each in columns))
                series[name] = Series(*(each[whole.values > 0] for each in whole))
        return [Data(each.pop(CATCH), {name: s for name, s in each.items() if s.values.size}) for each in found]

    def single(self) -> Data:
        if any(
            each.shape[1] > 1 for _, table in self._tables() for each in (table.times, table.values, table.sd_factors)
        ):
            raise InputError("a fit is to one set of data, but these have replicates; select one")
        (data,) = self.each(1)
        if data.shortage:
            raise InputError(data.shortage)
        return data

    def check_length(self) -> None:
        """Zeros count here: a replicate whose fishery was closed has failed, but the study is not at fault."""
        catches, *indices = (int((~np.isnan(table.values)).any(axis=1).sum()) for _, table in self._tables())
        if problem := _shortage(catches, indices):
            raise InputError(problem)

    def _check_names(self) -> None:
        known = f"one of the indices, which are: {', '.join(self.indices)}"
        for name in self.settings.sd_factors.keys() - {CATCH, *self.indices}:
            raise InputError(f"is neither 'catch' nor {known}", f"sd_factors.{name}")
        for key in ("priors", "fixed"):
            for name in getattr(self.settings, key):
                if "[" in name and name.partition("[")[2].removesuffix("]") not in self.indices:
                    raise InputError(f"does not name {known}", f"{key}.{name}")

    def notes(self) -> Iterator[str]:
        yield from self.stock.notes
        for name, index in self.indices.items():
            yield from index.notes
            if index.timing is None and "timing" not in index.data:
                yield f"{name}: it has no time within the year, and is taken to be of 1 January."
            if "variance" in index.data:
                yield f"{name}: its variances are not used; give it sd factors instead."
        tables = dict(self._tables())
        for name, table in tables.items():
            if not (table.values > 0).any():
                yield f"{name}: it has no value above zero in these years, and is left out."
            elif zeros := int((table.values == 0).sum()):
                yield f"{name}: {zeros} zeros are left out as missing."
            setting = self.settings.sd_factors.get(name)
            if isinstance(setting, Mapping) and (idle := sorted(set(setting) - set(table.years.tolist()))):
                yield f"{name}: the sd factors of {', '.join(map(str, idle))} are for years that it does not have."
        caught = np.flatnonzero(~np.isnan(tables[CATCH].values))
        if gaps := caught[-1] - caught[0] + 1 - caught.size:
            yield f"catch: {gaps} years have none, and the model estimates it."
        if "reported_landings" in self.stock:
            is_lost = (self.stock.landings > 0) & self.stock.catch.isnull()
            if (lost := self.stock.years[is_lost.values.ravel()]).size and lost[-1] >= (self.settings.first_year or 0):
                yield (
                    f"catch: {lost.size} years, from {lost[0]} to {lost[-1]}, have landings but no total catch, and "
                    "are left out. To use them, fill in their catch, or their discards if the table has no catch."
                )


def _by_replicate(values: Any) -> Array:
    """Over (year, replicate), with a length of 1 along either that they do not have."""
    if not isinstance(values, xr.DataArray):
        return np.full((1, 1), values, dtype=float)
    sizes = {name: values.sizes.get(name, 1) for name in ("year", "replicate")}
    return np.asarray(values.variable.set_dims(sizes).values, dtype=float)


def _shortage(catches: int, index_values: list[int]) -> str | None:
    start = "the series is too short: a production model needs"
    if not any(index_values):
        return "a fit needs at least one index with values, as catches alone do not tell the stock's size"
    if catches < FEWEST_CATCHES:
        return f"{start} {FEWEST_CATCHES} years with a catch above zero, but there are {catches}"
    if max(index_values) < FEWEST_INDEX_VALUES:
        return f"{start} an index with {FEWEST_INDEX_VALUES} values above zero, but the longest has {max(index_values)}"
    return None


def _by_year(stock: Stock) -> Stock:
    if "age" not in stock.data.dims:
        return stock
    if "catch_numbers" not in stock and "landings_numbers" not in stock and "reported_catch" in stock:
        return Stock(stock.data[["reported_catch"]], stock.name, remarks=stock.remarks)
    note = Remarks(["The catch is the sum over ages of numbers times weights; nothing else at age is used."])
    return Stock(xr.Dataset({"reported_catch": stock.catch}), stock.name, remarks=stock.remarks + note)


def _of_biomass(name: str, index: Index, stock: Stock) -> Index:
    if "age" not in index.data.dims:
        return index
    if "stock_weight" not in stock:
        raise InputError("is at age, and the stock has no weights to turn it into biomass", f"indices.{name}")
    note = Remarks([f"{name}: its numbers at age are summed to a biomass, with the stock's weights."])
    biomass = index.total(weight=stock["stock_weight"])
    return Index(biomass, name, index.timing, remarks=index.remarks + note)

"""The true stock and its history, for observation models and shortcut assessments."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.components.past_parts import PastParts
from flpy.components.seen import SeenYear
from flpy.dynamics import Array
from flpy.objects.apart import stock_apart
from flpy.objects.cached import Caching, cached_property
from flpy.objects.labelled import labelled_dataset
from flpy.objects.layout import read_only
from flpy.objects.population import Population, structure_of
from flpy.objects.removals import Removals
from flpy.objects.seasons import at_efforts
from flpy.objects.stock import Stock, with_trusted_data
from flpy.objects.variables import FISHING, UNITS, in_order

_ALWAYS = ("numbers", "f", "catch_numbers", "catch_weight", "stock_weight", "m", "maturity")
_SPLIT = ("landings_numbers", "discards_numbers", "landings_weight", "discards_weight")


class HistoryDropped(BaseException):
    """A year that was not kept is needed after all. It is no Exception, so that no plugin catches it by accident."""


class History:
    """The given years and the simulated ones. A variable is copied into one array only once someone reads it.

    Holding on to every year costs a quarter of a run's time, and most runs never look back. So unless told to `keep`
    them, it lets the years go if nobody has read it in the first two.
    """

    def __init__(self, stock: Stock, start: Population, years: int, keep: bool) -> None:
        self._stock = stock
        self._start = start
        self._layout = start.layout
        self._keep = keep
        self.first_year = min(int(stock.years[0]), start.year)
        self._given = start.year - self.first_year
        self._length = self._given + years
        self._populations = [start]
        self._fishing: list[dict[str, Array]] = []
        self.details: dict[int, Any] = {}  # The `Removals.detail` of each year, for a stock with a structure.
        self._foreseen: tuple[int, SeenYear] | None = None
        self._buffers: dict[str, tuple[Array, int]] = {}
        self._latest: tuple[int, Stock] | None = None
        split = "retention" in start
        self.names = [n for n in UNITS if (split if n in _SPLIT else n in _ALWAYS or n in stock or n in start)]

    def add(self, removals: Removals, following: Population) -> None:
        """Complete the latest year, and begin the next."""
        self._latest = None
        if not self._keep and len(self._populations) != 1:
            self._populations = []
            self._fishing = []
            self.details = {}
            return
        self._fishing.append({name: removals.array(name) for name in ("f", "catch_numbers")})
        if removals.detail is not None:
            self._revise(removals)
        self._populations.append(following)

    def _revise(self, removals: Removals) -> None:
        """The pooled M, weights and recruits of a stock with a structure are known only once it has been fished."""
        self._populations[-1] = removals.pooled
        self.details[removals.population.year] = removals.detail
        row = self._given + len(self._populations) - 1
        self._buffers = {name: (buffer.copy(), min(filled, row)) for name, (buffer, filled) in self._buffers.items()}

    def array(self, name: str, year: int) -> Array:
        """A variable over (year, age, replicate or 1) as it stands on 1 January of `year`."""
        if not self._populations:
            raise HistoryDropped
        self._keep = True
        rows = year - self.first_year + 1
        buffer, filled = self._buffers.get(name) or (self._begin(name), self._given)
        known = rows - (name in FISHING)
        for row in range(filled, known):
            values = self._simulated(name, row - self._given)
            if values.shape[-1] > buffer.shape[-1]:
                buffer = np.repeat(buffer, values.shape[-1], axis=-1)
            buffer[row] = values
        self._buffers[name] = buffer, max(filled, known)
        if name in FISHING and filled > known:  # Asked late, after that year was fished.
            return read_only(np.concatenate([buffer[:known], np.full_like(buffer[:1], np.nan)]))
        return read_only(buffer[:rows])

    def stock(self, year: int) -> Stock:
        if self._latest is None or self._latest[0] != year:
            self._latest = year, self._labelled(year)
        return self._latest[1]

    def _labelled(self, year: int) -> Stock:
        coords = {"year": np.arange(self.first_year, year + 1), "age": self._layout.ages}
        variables = {}
        for name in self.names:
            values = self.array(name, year)
            if name in FISHING:  # The year's empty row would otherwise fill up under whoever keeps this stock.
                values = read_only(values.copy())
            if values.shape[-1] == self._layout.replicates.size:
                variables[name] = (("year", "age", "replicate"), values, {"units": UNITS[name]})
            else:
                variables[name] = (("year", "age"), values[..., 0], {"units": UNITS[name]})  # type: ignore[assignment]
        return with_trusted_data(
            self._stock, labelled_dataset(variables, {**coords, "replicate": self._layout.replicates})
        )

    def seen(self, year: int, now: Population, fished: bool) -> SeenYear:
        """A year of a stock with a structure. One that is not `fished` takes the efforts of the year before."""
        self.array("numbers", self._start.year)  # From now on, the years are kept.
        if year < self._start.year:
            return self._past_parts.year(year, self.array("catch_weight", self._start.year)[year - self.first_year])
        if fished and year < now.year:
            return SeenYear.of(self.details[year])
        if self._foreseen is None or self._foreseen[0] != year:
            self._foreseen = year, self._as_last_year(year, now)
        return self._foreseen[1]

    @functools.cached_property
    def _past_parts(self) -> PastParts:
        return PastParts(self._stock, self._start)

    def _as_last_year(self, year: int, now: Population) -> SeenYear:
        """The year before the first has no efforts, so its F at age stands in, if the stock has any."""
        structure = structure_of(now) if year == now.year else self.details[year].structure
        structure = attrs.evolve(structure, renew=None)
        if year > self._start.year:
            return SeenYear.of(at_efforts(structure, self._layout, self.details[year - 1].efforts))
        last_f = self.array("f", year)[-2:-1]
        if np.isnan(last_f).all():
            return SeenYear.of(at_efforts(structure, self._layout, structure.last_efforts))
        removals = Removals(self._start.with_structure(structure), np.nan_to_num(last_f[0]))
        return SeenYear.of(removals.detail)  # type: ignore[arg-type]

    def _begin(self, name: str) -> Array:
        try:
            given = _past(self._stock, name).values[: self._given]
        except InputError:
            given = np.full((self._given, self._layout.ages.size), np.nan)
        given = given if given.ndim == 3 else given[..., None]
        structure = self._start.structure
        if name == "maturity" and len(given) and structure and not structure.maturity.any(axis=1).all():
            given = given * self._past_parts.counted_share_of_ssb(len(given))
        buffer = np.full((self._length, *given.shape[1:]), np.nan)
        buffer[: len(given)] = given
        return buffer

    def _simulated(self, name: str, step: int) -> Array:
        population = self._populations[step]
        if name == "f" or name.endswith("_numbers"):
            fishing = self._fishing[step]
            return Removals(population, fishing["f"], fishing["catch_numbers"]).array(name)
        return population.array(name)


def _past(stock: Stock, name: str) -> xr.DataArray:
    """A stock without catch weights has the mean of its landings' and discards' weights, by their numbers."""
    if name != "catch_weight" or name in stock:
        return stock[name]
    numbers = {part: stock[f"{part}_numbers"] for part in ("landings", "discards")}
    tonnes = [(each * stock[f"{part}_weight"]).where(each != 0, 0.0) for part, each in numbers.items()]
    caught = numbers["landings"] + numbers["discards"]
    return in_order((tonnes[0] + tonnes[1]) / caught.where(caught > 0))


@attrs.frozen(eq=False, repr=False)
class Truth(Caching):
    """The true stock up to 1 January of the assessment year. A rule never gets it.

    `advance(removals)` gives the year that would follow some removals, with that year's real recruits and growth.
    `expect(removals)` gives it as the operating model expects it now, with no new noise.
    """

    population: Population
    _history: History
    advance: Callable[[Removals], Population]
    expect: Callable[[Removals], Population]

    def __repr__(self) -> str:
        return f"<Truth in {self.year}>"

    @property
    def year(self) -> int:
        return self.population.year

    @property
    def years(self) -> Array:
        """From the first year of the history to this one."""
        return np.arange(self._history.first_year, self.year + 1)

    @cached_property
    def stock(self) -> Stock:
        """The history and this year. This year's catch and F are missing, as it has not been fished yet."""
        return stock_apart(self._history.stock(self.year))

    def array(self, name: str) -> Array:
        """A variable of `stock` without labels, over (year, age, replicate), or (year, age, 1) if all are alike."""
        return self._history.array(name, self.year)

    def seen(
        self,
        quantity: str,
        year: int,
        *,
        timing: float = 0.0,
        season: int | None = None,
        fleet: str | None = None,
        fished: bool = True,
        **labels: str | None,
    ) -> Array:
        """For a stock with a structure: the 'numbers', 'biomass' or 'ssb' of a year, over (age, replicate or 1).

        They are those at the `timing`, a share of the year, or else in the middle of the `season`. The labels `sex`,
        `group` and `area` choose among the fish. With a `fleet`, they are its catch per unit of effort in the season or
        the year. This year has not been `fished` yet, and takes the efforts of the year before.
        """
        structure = structure_of(self.population)
        if quantity not in ("numbers", "biomass", "ssb") or (quantity == "ssb" and (fleet or season or timing)):
            raise InputError("must be 'numbers' or 'biomass'; or 'ssb', without a time or a fleet", "quantity")
        if not self.years[0] <= year <= self.year:
            raise InputError(f"is {year}, but the truth has {self.years[0]}-{self.year}", "year")
        if season is not None:
            timing = sum(structure.span_of(season)) / 2
        if not 0 <= timing <= 1:
            raise InputError(f"must be from 0 to 1, but is {timing}", "timing")
        is_chosen = structure.parts_that_are(**labels)
        seen = self._history.seen(year, self.population, fished)
        if fleet is not None:
            rows = range(len(structure.seasons)) if season is None else [season - 1]
            return seen.per_effort(fleet, rows, is_chosen, quantity == "biomass")
        by_part = seen.spawners if quantity == "ssb" else seen.alive(timing, quantity == "biomass")
        return by_part[is_chosen].sum(axis=0)


def truth_apart(truth: Truth) -> Truth:
    """A copy that has a `stock` of its own."""
    return Truth(truth.population, truth._history, truth.advance, truth.expect)  # noqa: SLF001

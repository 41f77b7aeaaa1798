"""The age-structured operating model."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, Contract, InputError, Population, Process, Recruitment, Removals, Stock, parameter
from flpy.dynamics import Array, age_survivors
from flpy_standard.operating.biology import RecentAverage


@attrs.frozen
class _Start:
    """What the history says about the first year. Where recruits are `unborn`, the recruitment model adds them."""

    year: int
    numbers: xr.DataArray
    unborn: xr.DataArray
    spawners: Mapping[int, xr.DataArray]
    own_biology: Mapping[str, xr.DataArray]
    year_before: Mapping[str, xr.DataArray]
    last_f: xr.DataArray | float


@attrs.frozen
class AgeStructured:
    """Cohorts that age, die and are renewed by recruits (Björnsson 2013, eq. 1-4 and 29-30).

    N[a+1, y+1] = N[a, y] exp(-F - M), and a plus group also keeps its own survivors. Recruits at the first age r come
    from the SSB of r years before. Each year `biology` sets weights, maturity, M and selection, and then the
    `processes` act in their order. In the first year, the stock's own values take the place of `biology`'s.

    Recruits at age 0 are needed before their year is fished, so any F before spawning is then last year's.
    """

    stock: Stock = parameter(doc="The assessed history")
    recruitment: Recruitment = parameter(doc="How SSB gives recruits")
    biology: Process = parameter(RecentAverage(), doc="Where weights, maturity, M and selection come from")
    processes: Mapping[str, Process] = parameter(attrs.Factory(dict), doc="Growth models and events, by name")
    first_year: int | None = parameter(None, at_least=0, doc="By default, the first year that the stock has no F for")
    _start: _Start = attrs.field(init=False, repr=False, eq=False)
    _parts: Mapping[str, Any] = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.stock, Stock):
            raise InputError("must be a flpy.Stock, such as flpy.read_stock(path) gives", "stock")
        if self.stock.fbar_ages is None:
            raise InputError("is missing; give the first and last age of Fbar, such as [3, 7]", "stock.fbar_ages")
        year = self.stock.first_unfished_year if self.first_year is None else self.first_year
        object.__setattr__(self, "_start", _read_start(self.stock, year))
        parts = {"recruitment": self.recruitment, "biology": self.biology}
        parts |= {f"processes.{name}": process for name, process in self.processes.items()}
        object.__setattr__(
            self, "_parts", {key: condition_part(key, part, self.stock, year) for key, part in parts.items()}
        )

    @property
    def conditioned(self) -> Mapping[str, Any]:
        """Each part as it is used, after it has met the stock. This is where a fitted curve can be read."""
        return self._parts

    @property
    def contract(self) -> Contract:
        return joint_contract(self._parts.values())

    @property
    def notes(self) -> list[str]:
        return [note for part in self._parts.values() for note in getattr(part, "notes", ())]

    def start(self, context: Context) -> Population:
        start, layout = self._start, context.layout
        spawners = {year: layout.label(layout.by_replicate(ssb), "t") for year, ssb in start.spawners.items()}
        previous = Population(layout, start.year - 1).replace(**start.year_before) if start.year_before else None
        numbers = layout.by_age(start.numbers) + np.zeros(layout.replicates.size)
        unborn = layout.by_replicate(start.unborn)
        return self._begin_year(numbers, unborn, spawners, previous, start.last_f, context)

    def advance(self, removals: Removals, context: Context) -> Population:
        previous, layout = removals.population, context.layout
        oldest = context.year - int(layout.ages[0])
        spawners = {year: ssb for year, ssb in previous.carried["spawners"].items() if year >= oldest}
        spawners[previous.year] = removals.ssb
        numbers = age_survivors(removals.array("survivors"), 0.0, layout.plus_group)
        return self._begin_year(numbers, np.True_, spawners, previous, removals.array("f"), context)

    def _begin_year(
        self,
        numbers: Array,
        unborn: Any,
        spawners: dict[int, xr.DataArray],
        previous: Population | None,
        last_f: Any,
        context: Context,
    ) -> Population:
        layout, year, age = context.layout, context.year, int(context.layout.ages[0])
        if age and unborn.any():
            numbers[0] += unborn * self._recruits(spawners[year - age], context)
        carried = {**(previous.carried if previous else {}), "spawners": spawners}
        population = Population(layout, year, carried).replace(numbers=numbers)
        for key, part in self._parts.items():
            if key != "recruitment":
                population = flpy.call(part.update, population, previous=previous, context=context.within(key))
            if key == "biology" and year == self._start.year:
                population = _with_own_values(population, self._start.own_biology)
        if age == 0 and unborn.any():
            numbers = population.array("numbers").copy()
            numbers[0] += unborn * self._recruits(population.spawning_biomass(last_f), context)
            population = population.replace(numbers=numbers)
        return population

    def _recruits(self, ssb: xr.DataArray, context: Context) -> Any:
        recruits = flpy.call(self._parts["recruitment"].recruit, ssb, context=context.within("recruitment"))
        return context.layout.by_replicate(recruits, "recruitment")


def condition_part(key: str, part: Any, stock: Stock, first_year: int) -> Any:
    method = "recruit" if key == "recruitment" else "update"
    try:
        part = part.condition(stock, first_year) if hasattr(part, "condition") else part
    except InputError as error:
        raise type(error)(error.problem, f"{key}.{error.key}".rstrip(".")) from None
    if isinstance(part, type | Mapping) or not callable(getattr(part, method, None)):
        raise InputError(f"must be an object with a method {method}(), but is {part!r}", key)
    return part


def joint_contract(parts: Iterable[Any]) -> Contract:
    """A model declares whatever one of its parts declares."""
    contracts = [Contract.of(part) for part in parts]
    return Contract(
        immigration=any(each.immigration for each in contracts),
        process_error=any(each.process_error for each in contracts),
        unusual_scale=any(each.unusual_scale for each in contracts),
    )


def _read_start(stock: Stock, year: int) -> _Start:
    if not stock.years[0] <= year <= stock.years[-1] + 1:
        raise InputError(f"is {year}; choose from {stock.years[0]} to {stock.years[-1] + 1}", "first_year")
    biology = flpy.biology_by_year(stock)
    numbers = stock["numbers"].reindex(year=[year]).isel(year=0, drop=True)
    unborn = numbers.isel(age=0, drop=True).isnull()
    if numbers.isnull().all() and year > stock.years[0]:
        numbers, unborn = _survivors_of(stock, year - 1), xr.DataArray(True)
    else:
        numbers = numbers.where(numbers.notnull() | (numbers["age"] > stock.ages[0]), 0.0)
    if numbers.isnull().any():
        age = numbers["age"].values[numbers.isnull().any([d for d in numbers.dims if d != "age"]).values][0]
        raise InputError(f"has no numbers at age {age} in {year}, nor numbers, F and M the year before", "stock")

    age = int(stock.ages[0])
    needed = range(year - age + (not unborn.any()), year)
    ssb = stock.ssb.reindex(year=needed) if needed else None
    if ssb is not None and ssb.isnull().any():
        problem = f"needs the SSB of {needed[0]}-{needed[-1]} for the first recruits at age {age}"
        raise InputError(f"{problem}, but its history is too short or has gaps; add those years", "stock")
    spawners = {} if ssb is None else {each: ssb.sel(year=each, drop=True) for each in needed}

    year_before = _values_in(biology.assign(numbers=stock["numbers"]), year - 1, whole=True)
    last_f = _f_in(stock, year - 1).fillna(0.0) if "f" in stock and year > stock.years[0] else 0.0
    # With no year before, the growth models leave the first year's weights alone: as they should, if those are known.
    is_weighed = "stock_weight" in _values_in(biology, year, whole=True)
    is_needed = not is_weighed and {"numbers", "stock_weight"} <= year_before.keys()
    own = _values_in(biology, year, whole=False)
    return _Start(year, numbers, unborn, spawners, own, year_before if is_needed else {}, last_f)


def _f_in(stock: Stock, year: int) -> xr.DataArray:
    """Ages that are not caught, or have no fish, meet no F."""
    has_fish = stock["numbers"].sel(year=year, drop=True) != 0
    is_caught = stock.data["age"] >= (stock.first_catch_age or 0)
    return stock["f"].sel(year=year, drop=True).where(has_fish & is_caught, 0.0)


def _survivors_of(stock: Stock, year: int) -> xr.DataArray:
    numbers, m = (stock[name].sel(year=year, drop=True) for name in ("numbers", "m"))
    alive = (numbers * np.exp(-_f_in(stock, year) - m)).transpose("age", ...)
    return alive.copy(data=age_survivors(alive.values, 0.0, stock.plus_group))


def _values_in(table: xr.Dataset, year: int, whole: bool) -> dict[str, xr.DataArray]:
    """The variables that have values in that year: at every age if they must be `whole`, or else at any."""
    if year not in table["year"]:
        return {}
    row = table.sel(year=year, drop=True)
    if "selection" in row:  # A part of it would be on another scale than the rest.
        row["selection"] = row["selection"].where(row["selection"].notnull().all("age"))
    is_given = {str(name): (values > 0).any() or values.notnull().all() for name, values in row.items()}
    found = {name: row[name] for name in is_given if (row[name].notnull().all() if whole else is_given[name])}
    split = {"retention", "landings_weight", "discards_weight"}
    return found if split <= found.keys() else {name: each for name, each in found.items() if name not in split}


def _with_own_values(population: Population, own: Mapping[str, xr.DataArray]) -> Population:
    """The stock's own values of the first year. A blank cell keeps the value that the `biology` gave it."""
    values = {name: population.layout.by_age(each) for name, each in own.items()}
    for name, given in list(values.items()):
        if np.isnan(given).any():
            try:
                values[name] = np.where(np.isnan(given), population.array(name), given)
            except InputError:  # A later process may set it.
                del values[name]
    return population.replace(**values)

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
from flpy_standard.operating.first_year import Start, read_start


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
    _start: Start = attrs.field(init=False, repr=False, eq=False)
    _parts: Mapping[str, Any] = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.stock, Stock):
            raise InputError("must be a flpy.Stock, such as flpy.read_stock(path) gives", "stock")
        if self.stock.fbar_ages is None:
            raise InputError("is missing; give the first and last age of Fbar, such as [3, 7]", "stock.fbar_ages")
        year = self.stock.first_unfished_year if self.first_year is None else self.first_year
        object.__setattr__(self, "_start", read_start(self.stock, year))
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
        return self._begin_year(numbers, None, spawners, previous, removals.array("f"), context)

    def _begin_year(
        self,
        numbers: Array,
        unborn: Array | None,
        spawners: dict[int, xr.DataArray],
        previous: Population | None,
        last_f: Any,
        context: Context,
    ) -> Population:
        """Recruits are added in the replicates where they are `unborn`; with None, in all."""
        layout, year, age = context.layout, context.year, int(context.layout.ages[0])
        needs_recruits = unborn is None or unborn.any()
        if age and needs_recruits:
            numbers[0] += self._recruits(spawners[year - age], unborn, context)
        carried = {**(previous.carried if previous else {}), "spawners": spawners}
        population = Population(layout, year, carried).replace(numbers=numbers)
        for key, part in self._parts.items():
            if key != "recruitment":
                population = flpy.call(part.update, population, previous=previous, context=context.within(key))
            if key == "biology" and year == self._start.year:
                population = _with_own_values(population, self._start.own_biology)
        if age == 0 and needs_recruits:
            numbers = population.array("numbers").copy()
            numbers[0] += self._recruits(population.spawning_biomass(last_f), unborn, context)
            population = population.replace(numbers=numbers)
        return population

    def _recruits(self, ssb: xr.DataArray, unborn: Array | None, context: Context) -> Array:
        recruits = flpy.call(self._parts["recruitment"].recruit, ssb, context=context.within("recruitment"))
        values = context.layout.by_replicate(recruits, "recruitment")
        return values if unborn is None else unborn * values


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

"""The operating model with fleets, seasons, sexes and areas."""

import functools
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import (
    Context,
    Contract,
    InputError,
    Number,
    Population,
    Process,
    Recruitment,
    Removals,
    Stock,
    Structure,
    Table,
    parameter,
)
from flpy.dynamics import Array
from flpy_standard.operating.age_structured import condition_part, joint_contract
from flpy_standard.structured import splitting
from flpy_standard.structured.arrays import as_parts, check_whole, empty_structure
from flpy_standard.structured.catchability import power_scale, with_selection_times
from flpy_standard.structured.fleet_tables import with_fleets
from flpy_standard.structured.gear import Gear
from flpy_standard.structured.history import USUAL, first_numbers, projection_tables
from flpy_standard.structured.own_curve import own_curve
from flpy_standard.structured.processes import after_processes, history_for_processes


@attrs.frozen
class _Start:
    """`recruits` are blank where the recruitment model is to give them. `spawners` has the SSB of earlier years."""

    year: int
    tables: xr.Dataset
    numbers: xr.DataArray
    recruits: xr.DataArray
    spawners: Mapping[int, xr.DataArray]


@attrs.frozen(kw_only=True)
class StructuredModel:
    """What the models with a structure share. A subclass has the `stock`."""

    recruitment: Recruitment = parameter(doc="How the SSB of all parts gives the year's recruits")
    fleets: Mapping[str, Gear] = parameter(attrs.Factory(dict), doc="New fleets, or changes to the stock's, by name")
    fleet_table: Table | None = parameter(None, doc="The same, with a row for each fleet, season, sex, area and age")
    biology: Table | None = parameter(None, doc="m, weight, maturity and spawning_time by season, sex, area and age")
    m_per: str | None = parameter(None, choices=("year", "season"), doc="What the M in that table is a rate for")
    seasons: int | tuple[float, ...] | None = parameter(None, above=0, doc="Their number, or their shares of the year")
    spawning_season: int | None = parameter(None, at_least=1, doc="By default, the stock's")
    recruit_season: int | None = parameter(
        None, at_least=1, doc="That at whose start they arrive; by default, the stock's"
    )
    sexes: Mapping[str, float] | None = parameter(None, doc="Each one's share of the recruits")
    spawners: str = parameter("all", choices=("all", "females"), doc="Who counts in SSB, of those that are mature")
    areas: Mapping[str, float] | None = parameter(None, doc="Each one's share of the recruits")
    movement: Table | None = parameter(None, doc="The share that goes from area to to_area, by season, sex and age")
    processes: Mapping[str, Process] = parameter(attrs.Factory(dict), doc="Growth models and events, by name")
    first_year: int | None = parameter(None, at_least=0, doc="By default, the first year that the stock has no F for")
    previous_ssb: Number | None = parameter(None, at_least=0, units="t", doc="For years before the stock's first")
    _start: _Start = attrs.field(init=False, repr=False, eq=False)
    _parts: Mapping[str, Any] = attrs.field(init=False, repr=False, eq=False)

    keeps_parts: ClassVar[bool] = True

    def _prepare(self, stock: Stock, years: int, own_years: bool, has_recruits: bool = True) -> None:
        if not isinstance(stock, Stock):
            raise InputError("must be a flpy.Stock, such as flpy.read_stock(path) gives", "stock")
        if stock.fbar_ages is None:
            raise InputError("is missing; give the first and last age of Fbar, such as [3, 7]", "stock.fbar_ages")
        year = stock.first_unfished_year if self.first_year is None else self.first_year
        if not stock.years[0] <= year <= stock.years[-1] + 1:
            raise InputError(f"is {year}; choose from {stock.years[0]} to {stock.years[-1] + 1}", "first_year")
        stock["numbers"]
        native = flpy.seasonal_tables(stock)
        tables = projection_tables(stock, native, year, years, own_years)
        known = stock.recruitment.where(has_recruits).reindex(year=tables["year"])
        tables, numbers = self._shaped(tables.assign(has_recruits=known > 0), first_numbers(stock, native, year))
        recruits = known.reindex(year=[year]).isel(year=0, drop=True)
        object.__setattr__(
            self, "_start", _Start(year, tables, numbers, recruits, self._earlier_ssb(stock, year, recruits))
        )
        parts = {"recruitment": self._recruitment(year)} | {
            f"processes.{name}": each for name, each in self.processes.items()
        }
        plain = stock.pooled()
        for_processes = history_for_processes(stock, native) if self.processes else plain
        conditioned = {
            key: condition_part(key, part, plain if key == "recruitment" else for_processes, year)
            for key, part in parts.items()
        }
        object.__setattr__(self, "_parts", conditioned)

    def _recruitment(self, first_year: int) -> Recruitment:
        return self.recruitment

    def _with_seasons(self, tables: xr.Dataset) -> xr.Dataset:
        return splitting.with_seasons(tables, self.seasons, self.spawning_season)

    def _shaped(self, tables: xr.Dataset, numbers: xr.DataArray) -> tuple[xr.Dataset, xr.DataArray]:
        whole_year = tables
        tables = splitting.with_recruit_season(self._with_seasons(tables), self.recruit_season)
        notes = splitting.notes_on_spawning(whole_year, tables) if self.spawning_season is None else []
        if self.m_per is not None and not splitting.has_m(self.biology):
            notes.append("m_per has no effect, as there is no table of biology with M.")
        tables, numbers = splitting.split(tables, numbers, self.sexes, self.areas)
        tables = splitting.with_biology(tables, self.biology, self.m_per)
        check_whole(tables)
        tables = splitting.with_movement(splitting.with_spawners(tables, self.spawners), self.movement)
        tables, fleet_notes = with_fleets(tables, self.fleet_table, self.fleets)
        has_discards = bool(((tables["retention"] < 1) & (tables["selection"] > 0)).any())
        return tables.assign_attrs(has_discards=has_discards, notes=[*notes, *fleet_notes]), numbers

    def _earlier_ssb(self, stock: Stock, year: int, recruits: xr.DataArray) -> dict[int, xr.DataArray]:
        """That of the year classes which have not recruited yet."""
        age = int(stock.ages[0])
        needed = range(year - age + bool(recruits.notnull().all()), year)
        if not needed:
            return {}
        ssb = stock.ssb.reindex(year=needed) if stock.years[0] < year else xr.DataArray(np.nan).expand_dims(year=needed)
        if self.spawners == "females" and stock.years[0] < year:
            ssb = self._female_ssb(stock).reindex(year=needed)
        ssb = ssb.fillna(np.nan if self.previous_ssb is None else self.previous_ssb)
        if ssb.isnull().any():
            problem = f"the first recruits at age {age} need the SSB of {needed[0]}-{needed[-1]}, which the stock lacks"
            raise InputError(f"is missing, and {problem}", "previous_ssb")
        return {each: ssb.sel(year=each, drop=True) for each in needed}

    def _female_ssb(self, stock: Stock) -> xr.DataArray:
        if stock.parts is None or "sex" not in stock.parts.dims:
            return stock.ssb * splitting.female_share(self.sexes or {})
        return stock.replace(maturity=splitting.with_spawners(stock.parts, "females")["maturity"]).ssb

    @property
    def conditioned(self) -> Mapping[str, Any]:
        """Each part as it is used, after it has met the pooled stock."""
        return self._parts

    @property
    def contract(self) -> Contract:
        return joint_contract(self._parts.values())

    @property
    def notes(self) -> list[str]:
        tables = self._start.tables
        notes = [note for part in self._parts.values() for note in getattr(part, "notes", ())]
        notes += tables.attrs["notes"]
        if self.previous_ssb is not None and not self._needs_previous_ssb:
            notes.append("previous_ssb has no effect, as the stock has the SSB behind all its first recruits.")
        if idle := tables["fleet"].values[(tables["usual_efforts"].sum("season") == 0).values].tolist():
            notes.append(f"These fleets have not fished in the stock's recent years, and stay idle: {', '.join(idle)}.")
        if self.spawners == "females":
            notes.append("SSB is that of the females. The curve and any limits of SSB must be on that scale.")
        return notes

    @property
    def _needs_previous_ssb(self) -> bool:
        return any(np.any(ssb.values == np.asarray(self.previous_ssb)) for ssb in self._start.spawners.values())

    def start(self, context: Context) -> Population:
        start, layout = self._start, context.layout
        spawners = {year: layout.label(layout.by_replicate(ssb), "t") for year, ssb in start.spawners.items()}
        numbers = as_parts(start.numbers, start.tables) + np.zeros(layout.replicates.size)
        return self._begin_year(numbers, layout.by_replicate(start.recruits), spawners, None, None, context)

    def advance(self, removals: Removals, context: Context) -> Population:
        previous, fished, layout = removals.population, removals.detail, context.layout
        if fished is None:
            raise InputError("cannot go on from a stock without its parts; change the true one by `replace`")
        oldest = context.year - int(layout.ages[0])
        spawners = {year: ssb for year, ssb in previous.carried["spawners"].items() if year >= oldest}
        spawners[previous.year] = removals.ssb
        numbers = fished.structure.next_year(fished.survivors, layout.plus_group)
        has_fbar = sum(layout.fbar(season.f.sum(axis=0)) for season in fished.seasons) > 0
        efforts = np.where(has_fbar, fished.efforts, fished.structure.last_efforts)  # A forecast needs a pattern.
        return self._begin_year(numbers, np.full(layout.replicates.size, np.nan), spawners, previous, efforts, context)

    def _begin_year(
        self,
        numbers: Array,
        known: Array,
        spawners: dict[int, xr.DataArray],
        previous: Population | None,
        efforts: Array | None,
        context: Context,
    ) -> Population:
        """`known` are the recruits, or blank. Those of age 0 are spawned in this very year, and so come last."""
        layout, year, age = context.layout, context.year, int(context.layout.ages[0])
        is_unborn = np.isnan(known)
        recruits = np.nan_to_num(known)
        if age and is_unborn.any():
            recruits = np.where(is_unborn, self._recruits(spawners[year - age].values, context), recruits)
        tables = self._tables_in(context)
        efforts = tables.usual_efforts if efforts is None else efforts
        structure = attrs.evolve(tables, numbers=numbers, recruits=recruits, last_efforts=efforts)
        carried = {**(previous.carried if previous else {}), "spawners": spawners}
        if structure.biomass_power.any():
            if previous is None:
                carried["power_scale"] = power_scale(structure, self._start.tables["is_power_relative"].values)
            structure = with_selection_times(structure, carried["power_scale"])
        population = Population(layout, year, carried).with_structure(structure)
        processes = {key: part for key, part in self._parts.items() if key != "recruitment"}
        population = after_processes(processes, population, previous, context)
        assert population.structure is not None
        if age == 0 and is_unborn.any():
            return self._with_own_year_class(population, population.structure, known, context)
        return population

    def _with_own_year_class(
        self, population: Population, structure: Structure, known: Array, context: Context
    ) -> Population:
        """They are expected from the SSB at the last efforts. If they arrive after any fishing, that may renew them."""

        def recruits_from(ssb: Array) -> Array:
            return np.where(np.isnan(known), self._recruits(ssb, context), known)

        as_last_year = Removals.by_season(population, lambda season: structure.last_efforts[season.number - 1])
        first_season = int(structure.settlement.any(axis=(1, 2)).argmax()) + 1
        renew = recruits_from if first_season > 1 and structure.spawning_season <= first_season else None
        return population.with_structure(
            attrs.evolve(structure, recruits=recruits_from(as_last_year.ssb.values), renew=renew)
        )

    def _tables_in(self, context: Context) -> Structure:
        tables = self._start.tables
        if "years" not in context.cache:
            context.cache["years"] = functools.cache(lambda year: empty_structure(tables.sel(year=year, drop=True)))
            context.cache["own"] = set(tables["year"].values.tolist())
            context.cache["creep"] = tables["creep"].values[:, None, None, None]
        structure: Structure = context.cache["years"](context.year if context.year in context.cache["own"] else USUAL)
        if not context.cache["creep"].any():
            return structure
        return with_selection_times(structure, (1 + context.cache["creep"]) ** (context.year - self._start.year))

    def _recruits(self, ssb: Array, context: Context) -> Array:
        spawners = context.layout.label(ssb, "t")
        recruits = flpy.call(self._parts["recruitment"].recruit, spawners, context=context.within("recruitment"))
        return context.layout.by_replicate(recruits, "recruitment")


@attrs.frozen(kw_only=True)
class Structured(StructuredModel):
    """Cohorts by sex, group and area, fished by fleets in seasons (as in FLasher and Stock Synthesis).

    In each season recruits arrive, the fleets and M act together, and the survivors move. All grow a year older on
    1 January. A stock that has such parts brings them, with the means of its recent years. One that has none is split
    by `seasons`, `sexes`, `areas` and `fleets`. `processes` act on the pooled stock on 1 January, and all its parts
    follow in step, unless a process is wrapped in `ForPart`.

    A report of Stock Synthesis also brings its stock-recruit curve, which is the mean, with sigmaR as the sd.
    """

    stock: Stock = parameter(doc="The assessed history")
    recruitment: Recruitment | None = parameter(None, doc="How SSB gives recruits; by default, the stock's own curve")  # type: ignore[assignment]
    own_curve: Mapping[str, float] = parameter(
        attrs.Factory(dict), doc="Another sd, rho, limit, rmax_sd, shift or shift_after for that, as in 'lognormal'"
    )
    years: int = parameter(3, at_least=1, doc="Number of recent years in the mean biology, selection and settlement")
    own_years: bool = parameter(False, doc="Years that the stock has keep their own tables, as for a replay")

    def __attrs_post_init__(self) -> None:
        self._prepare(self.stock, self.years, self.own_years)

    def _recruitment(self, first_year: int) -> Recruitment:
        if self.recruitment is not None and self.own_curve:
            raise InputError("has no effect, as `recruitment` replaces the stock's own curve; remove one", "own_curve")
        if self.recruitment is not None:
            return self.recruitment
        recruitment = own_curve(self.stock, first_year, self.own_curve)
        if self.spawners == "females" and self.sexes:
            raise InputError("is 'females', but the stock's own curve is for the SSB of all its fish", "spawners")
        return recruitment

"""The stock, data and objects that a case stands for."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import dynamics
from flpy.dynamics import Array
from flpy.objects.advice import Advice, QuotaTerms
from flpy.objects.conventions import LengthOgive
from flpy.objects.index import Index, Indices, Observations
from flpy.objects.layout import Layout
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived, advance_as_usual
from flpy.objects.population import Population
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock, with_trusted_data
from flpy.objects.variables import FISHING, POPULATION_UNITS, UNITS
from flpy.testing.specification import Specification
from flpy.testing.splitting import split, usual_efforts

_OGIVE = LengthOgive(25.224, 5.307)
# As shares of the last TAC. A fishery with memory meets a cut, a rise, a closure and a reopening.
_QUOTA_CYCLE = (1.0, 0.6, 1.3, 0.0, 1.0, 1.0)


@attrs.frozen(eq=False, slots=False)
class World:
    """A case's replicates in some `order`, with all numbers of fish times `size`, and TACs times `tac_size`.

    Data from the year `altered_from` on are changed, to see whether a component reads them. A missing survey
    shows the share `missing_as` of its true value. `quotas` are a fishery's TACs, one for each year, and
    `with_measures` they are all for the first fleet, outside the first area.
    """

    case: Specification
    order: Sequence[int] | None = None
    size: float = 1.0
    tac_size: float = 1.0
    altered_from: int | None = None
    labels: Array | None = None
    missing_as: float = np.nan
    quotas: Sequence[Array] | None = None
    with_measures: bool = False

    @functools.cached_property
    def columns(self) -> Array:
        return np.arange(len(self.case.replicates)) if self.order is None else np.array(self.order)

    @functools.cached_property
    def replicates(self) -> Array:
        return self.case.first_label + self.columns if self.labels is None else self.labels[self.columns]

    @functools.cached_property
    def layout(self) -> Layout:
        case, ages = self.case, np.arange(self.case.ages[0], self.case.ages[1] + 1)
        fbar_ages = _fbar_ages(ages)
        return Layout(ages, self.replicates, plus_group=case.plus_group, fbar_ages=fbar_ages, length_ogive=_OGIVE)

    @property
    def years(self) -> range:
        """Those in which the component runs."""
        return range(self.case.year, self.case.year + self.case.years)

    @property
    def terms(self) -> QuotaTerms:
        return QuotaTerms(self.case.quota_month, "landings" if self.case.discards else "catch")

    @property
    def last_tac(self) -> Array:
        return self.each("last_tac") * self.tac_size

    def quota(self, year: int) -> Array:
        """The tonnes that a fishery is allowed."""
        step = year - self.case.year
        if self.quotas is not None:
            return self.quotas[step]
        return self.last_tac * _QUOTA_CYCLE[step % len(_QUOTA_CYCLE)]

    def measures(self, year: int) -> Measures | None:
        if not self.with_measures:
            return None
        first, *others = self.case.fleets or ("fishery",)
        tac = {first: self.layout.label(self.quota(year), "t")} | dict.fromkeys(others, 0.0)
        return Measures(tac=tac, closed_areas={self.case.areas[0]: True})

    def each(self, name: str) -> Array:
        """A setting of each replicate."""
        return np.array([getattr(each, name) for each in self.case.replicates], dtype=float)[self.columns]

    @functools.cached_property
    def arrays(self) -> dict[str, Array]:
        """Over (year, age, replicate), from the first year of the history to one beyond the run."""
        arrays = {name: values[..., self.columns] for name, values in _simulate(self.case).items()}
        return {name: values * self.size if name.endswith("numbers") else values for name, values in arrays.items()}

    def row(self, year: int) -> int:
        return year - self.case.year + self.case.history

    def altered(self, values: Array, first_year: int | None = None) -> Array:
        """Values by year, with each from `altered_from` on changed by a factor of its own."""
        if self.altered_from is None:
            return values
        years = np.arange(len(values)) + (self.case.year - self.case.history if first_year is None else first_year)
        factors = np.where(years >= self.altered_from, 0.3 / (1 + years - self.altered_from).clip(1), 1.0)
        return values * factors.reshape(-1, *[1] * (values.ndim - 1))

    def population(self, year: int) -> Population:
        names = [name for name in POPULATION_UNITS if name in self.arrays]
        names = [name for name in names if name != "catch_weight" or not self.case.discards]
        plain = Population(self.layout, year).replace(**{n: self.arrays[n][self.row(year)].copy() for n in names})
        return split(plain, self.case, self._fbar(year - 1)) if self.case.is_split else plain

    def _fbar(self, year: int) -> Array:
        """It is also the effort, as the selection has a mean of 1."""
        return self.layout.fbar(self.arrays["f"][max(self.row(year), 0)])

    def removals(self, population: Population) -> Removals:
        if population.structure is None:
            return Removals(population, self.arrays["f"][self.row(population.year)])
        efforts = usual_efforts(self.case) * self._fbar(population.year)
        return Removals.by_season(population, lambda season: efforts[season.number - 1])

    def stock(self, year: int, gap: bool = False, without: Sequence[str] = ()) -> Stock:
        """As it stands on 1 January. With a `gap`, the year with no survey also has no numbers and no catch."""
        variables, rows = {}, self.row(year) + 1
        for name in UNITS:
            if name in self.arrays and name not in without:
                values = self.arrays[name][:rows].copy()
                if name in FISHING:
                    values = self.altered(values) if name.endswith("numbers") else values
                    values[-1] = np.nan
                if gap and self.case.missing and name.endswith("numbers"):
                    values[self.row(self.case.year - self.case.missing)] = np.nan
                variables[name] = (("year", "age", "replicate"), values, {"units": UNITS[name]})
        data = xr.Dataset(variables, self._coords(year))
        return with_trusted_data(_blank_stock(self.case.ages, self.case.plus_group), data)

    def _coords(self, year: int) -> dict[str, Any]:
        years = np.arange(self.case.year - self.case.history, year + 1)
        return {"year": years, "age": self.layout.ages, "replicate": self.replicates}

    def index(self, name: str, year: int) -> Index:
        rows, coords, at_age = self.row(year) + 1, self._coords(year), name in self.case.indices_at_age
        values = 0.01 * self.altered(self.arrays["numbers"][:rows]) * self.arrays["survey_error"][:rows]
        if self.case.missing is not None:
            values[self.row(self.case.year - self.case.missing)] *= self.missing_as
        if not at_age:
            values = (values * self.arrays["stock_weight"][:rows]).sum(axis=1)
            del coords["age"]
        return Index(xr.DataArray(values, coords), name, (0, 0), plus_group=at_age and self.case.plus_group)

    def indices(self, year: int) -> Indices:
        names = (*self.case.indices, *self.case.indices_at_age)
        return Indices({name: functools.partial(self.index, name, year) for name in names})

    def observations(self, year: int) -> Observations:
        return Observations(year, functools.partial(self.stock, year, without=("numbers", "f")), self.indices(year))

    def advance(self, population: Population) -> Callable[[Removals], Population]:
        recruits = self.arrays["numbers"][self.row(population.year) + 1, 0]
        return functools.partial(advance_as_usual, population, recruits)

    def perceived(self, tacs: Sequence[Array]) -> Perceived:
        """The stock in the year of the last of the TACs, which begin in the first year."""
        year, table = self.case.year + len(tacs) - 1, np.array(tacs)

        def advice() -> Advice:
            coords = {"year": np.arange(self.case.year, year + 1), "replicate": self.replicates}
            return Advice(xr.DataArray(table.copy(), coords), self.terms)

        population, history = self.population(year), functools.partial(self.stock, year)
        management = {"indices": self.indices(year), "advice": advice, "tac": table[-1], "terms": self.terms}
        return Perceived(population, self.advance(population), history, **management)


def _fbar_ages(ages: Array) -> tuple[int, int]:
    return int(ages[ages.size // 3]), int(ages[2 * ages.size // 3])


@functools.cache
def _blank_stock(span: tuple[int, int], plus_group: bool) -> Stock:
    ages = np.arange(span[0], span[1] + 1)
    data = xr.Dataset(coords={"year": [0], "age": ages})
    return Stock(data, plus_group=plus_group, fbar_ages=_fbar_ages(ages), length_ogive=_OGIVE)


@functools.lru_cache(maxsize=128)
def _simulate(case: Specification) -> dict[str, Array]:
    """Von Bertalanffy growth, logistic maturity and selection, and cohorts that follow the catch equation."""
    ages = np.arange(case.ages[0], case.ages[1] + 1)
    shape = (case.history + case.years + 1, ages.size, len(case.replicates))
    noise = np.stack([_noise(each.pattern, case.history, shape) for each in case.replicates], axis=-1)
    position = np.linspace(0, 1, ages.size)[:, None] if ages.size > 1 else np.ones((1, 1))
    ones = np.ones(shape)
    weight = case.largest_weight * (1 - np.exp(-0.3 * (ages[:, None] + 0.7))) ** 3 * np.exp(0.1 * noise[0, :, :1])
    selection = dynamics.logistic(position, 12, 0.25) * ones
    selection /= selection[:, slice(*np.add(_fbar_ages(ages), [0, 1]) - ages[0])].mean(axis=1, keepdims=True)
    arrays = {
        "stock_weight": weight,
        "catch_weight": 1.125 * weight,
        "maturity": (3 * position - 0.5).clip(0, 1) * ones,
        "m": case.m * ones,
        "selection": selection,
        "f": case.f * selection * np.exp(0.2 * noise[1, :, :1]),
        "survey_error": np.exp(0.2 * noise[2]),
    }
    if case.spawning_time:
        arrays |= {f"{rate}_before_spawning": case.spawning_time * ones for rate in "fm"}
    trends = np.array([each.trend for each in case.replicates])
    recruits = np.exp(trends * (np.arange(shape[0])[:, None] - case.history) + 0.5 * noise[3, :, 0])
    numbers = _cohorts(recruits, arrays["f"] + case.m, case.plus_group)
    arrays["numbers"] = _sized(numbers, arrays, case)
    caught = arrays["catch_numbers"] = dynamics.baranov_catch(arrays["numbers"], arrays["f"], arrays["m"])
    if case.discards:
        kept = arrays["retention"] = (0.25 + 2 * position).clip(0, 1) * ones
        arrays |= {"landings_numbers": kept * caught, "landings_weight": 1.125 * weight}
        arrays |= {"discards_numbers": (1 - kept) * caught, "discards_weight": 0.75 * weight}
        arrays["catch_weight"] = (0.75 + 0.375 * kept) * weight
    return arrays


def _noise(pattern: int, history: int, shape: tuple[int, ...]) -> Array:
    """A longer run keeps the years of a shorter one."""
    if not pattern:
        return np.zeros((4, *shape[:2]))
    return np.random.default_rng([pattern, history]).standard_normal((shape[0], 4, shape[1])).swapaxes(0, 1)


def _cohorts(recruits: Array, z: Array, plus_group: bool) -> Array:
    numbers = np.empty(z.shape)
    numbers[0] = recruits[0] * np.exp(z[0] - z[0].cumsum(axis=0))
    if plus_group:
        numbers[0, -1] /= -np.expm1(-z[0, -1])
    for row in range(1, len(z)):
        numbers[row] = dynamics.age_survivors(numbers[row - 1] * np.exp(-z[row - 1]), recruits[row], plus_group)
    return numbers


def _sized(numbers: Array, arrays: dict[str, Array], case: Specification) -> Array:
    """Scale each replicate to its SSB. One with none has collapsed, from 1,000 t, in the last two years."""
    now, wanted = case.history, np.array([each.ssb for each in case.replicates])
    mature = arrays["maturity"][now] * np.exp(-case.spawning_time * case.m)
    target = np.where(wanted > 0, wanted, 1000.0)
    for _ in range(4):  # Repeating it clears the rounding, so that an SSB can lie exactly on a rule's trigger.
        numbers = numbers * (target / dynamics.sum_product(numbers[now], arrays["stock_weight"][now], mature))
    juveniles = np.array([each.juveniles for each in case.replicates])
    numbers[max(now - 1, 0) :] *= (wanted > 0) | (juveniles & (mature == 0))
    return numbers

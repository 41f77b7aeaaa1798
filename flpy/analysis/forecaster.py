"""The one short-term forecast: its first state, and each later year's biology, recruits and noise."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from flpy._errors import InputError, as_key
from flpy.analysis.projection import State
from flpy.components.protocols import Curve
from flpy.dynamics import Array, Streams, age_survivors, divide, survivors
from flpy.objects.biology import fishing_mortality, mean_recruits, yearly_and_recent_biology
from flpy.objects.labelled import in_year, mean_of_years
from flpy.objects.layout import Layout
from flpy.objects.population import Population
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock


class Noise(NamedTuple):
    """What makes a forecast stochastic. `process` may hold a fit's `numbers_sd` and `f_step_covariance`."""

    streams: Streams
    process: xr.Dataset


class Forecaster:
    """Carries a stock forward from 1 January of a `year`.

    New recruits come from the `curve`, wherever it gives any number, and else from the past `recruits`, which are over
    (year, replicate or 1): their geometric mean, or with `noise` one of them.
    """

    def __init__(
        self,
        stock: Stock,
        layout: Layout,
        year: int,
        *,
        biology_years: int | tuple[int, int],
        selection_years: int,
        recruits: Array,
        curve: Curve | None = None,
        noise: Noise | None = None,
    ) -> None:
        self.stock = stock
        self.layout = layout
        self._recruits = recruits
        self._curve = curve
        self._noise = noise
        # Selection has years of its own, and the fishery may be closed in these.
        without_f = stock.pooled().replace(f=None)
        with as_key("years", "biology_years"), as_key("selection_years", "biology_years"):
            self._own_biology, recent = yearly_and_recent_biology(without_f, year, biology_years)
        self._mean_biology = {name: layout.by_age(mean_of_years(values)) for name, values in recent.items()}
        self.start = self._first_state(year, selection_years)

    def advance(self, state: State, removals: Removals) -> State:
        """The year that follows these removals."""
        year = removals.population.year + 1
        spawners = state.spawners | {year - 1: removals.ssb.values}
        numbers = self._survived(removals.array("survivors"), year)
        selection = removals.population.array("selection")
        population = self._population(numbers, year, selection)
        population = self._with_recruits(population, spawners, removals.array("f"))
        return State(population, state.pattern * self._f_step(year), removals.fbar.values, spawners)

    def _first_state(self, year: int, selection_years: int) -> State:
        stock, layout = self.stock, self.layout
        f = fishing_mortality(stock)[stock.years <= year]
        f = np.where(stock.ages[:, None] < (stock.first_catch_age or 0), 0.0, f)
        has_fish = np.atleast_3d(stock["numbers"].values)[stock.years <= year] != 0
        selection, last_fbar = _recent_fishing(f, has_fish, layout, selection_years)
        pattern = selection * np.where(last_fbar > 0, last_fbar, 1.0)
        ssb = stock.ssb
        parents = stock.years[(stock.years >= year - stock.ages[0] - 1) & (stock.years < year)].tolist()
        spawners = {each: layout.by_replicate(in_year(ssb, each)) for each in parents}

        numbers = self._at_age("numbers", year)
        unborn = np.isnan(numbers[0])
        numbers[0, unborn] = 0
        is_lacking = np.isnan(numbers).any(axis=0) | (unborn & (len(numbers) == 1))
        if is_lacking.any() and year - 1 in stock.years:
            before = self._at_age("numbers", year - 1)
            alive = survivors(before, f[year - 1 - stock.years[0]], self._at_age("m", year - 1))
            numbers = np.where(is_lacking, self._survived(np.where(before == 0, 0.0, alive), year), numbers)
        population = self._population(numbers, year, selection)
        if (unborn | is_lacking).any():
            population = self._with_recruits(population, spawners, pattern, unborn | is_lacking)
        if np.isnan(population.array("numbers")).any():
            raise InputError(f"has no numbers in {year}, nor numbers, F and M in the year before", "stock")
        return State(population, pattern, last_fbar, spawners)

    def _at_age(self, name: str, year: int) -> Array:
        """Over (age, replicate), and blank if the stock lacks that year."""
        values = in_year(self.stock[name], year) if year in self.stock.years else np.nan
        return self.layout.by_age(values) + np.zeros(self.layout.replicates.size)

    def _population(self, numbers: Array, year: int, selection: Array) -> Population:
        """The stock's own biology wherever it has that year's, and else the recent mean."""
        biology = dict(self._mean_biology)
        if year in self.stock.years:
            for name, mean in self._mean_biology.items():
                own = self.layout.by_age(in_year(self._own_biology[name], year))
                biology[name] = np.where(np.isnan(own), mean, own)
        return Population(self.layout, year).replace(numbers=numbers, selection=selection, **biology)

    def _with_recruits(
        self, population: Population, spawners: dict[int, Array], last_f: Array, unborn: Array | bool = True
    ) -> Population:
        """Recruits at age 0 come before their year is fished, so any F before spawning is then last year's."""
        year, age = population.year, int(self.layout.ages[0])
        recruits = mean_recruits(self._recruits)
        if self._noise is not None:
            rows = (self._noise.streams.uniform("recruits", year) * len(self._recruits)).astype(int)
            drawn = np.take_along_axis(self._recruits, rows[None], axis=0)[0]
            recruits = np.where(np.isnan(drawn), recruits, drawn)
        if self._curve is not None:
            ssb = spawners[year - age] if age else population.spawning_biomass(last_f).values
            on_curve = self.layout.by_replicate(self._curve.recruits(self.layout.label(ssb)))
            recruits = np.where(np.isnan(on_curve), recruits, on_curve)
        numbers = population.array("numbers").copy()
        numbers[0] += np.where(unborn, recruits, 0.0)
        return population.replace(numbers=numbers)

    def _survived(self, alive: Array, year: int) -> Array:
        numbers = age_survivors(alive, 0.0, self.layout.plus_group)
        if self._noise is None or "numbers_sd" not in self._noise.process:
            return numbers
        sd = self._noise.process["numbers_sd"].values[:, None]
        return numbers * np.exp(sd * self._noise.streams.normal("numbers", year, len(numbers)))

    def _f_step(self, year: int) -> Array | float:
        """The factor by which the model's random walk moves F at age."""
        if self._noise is None or "f_step_covariance" not in self._noise.process:
            return 1.0
        values, vectors = np.linalg.eigh(self._noise.process["f_step_covariance"].values)
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        return np.exp(root @ self._noise.streams.normal("f", year, len(root)))


def _recent_fishing(f: Array, has_fish: Array, layout: Layout, count: int) -> tuple[Array, Array]:
    """The mean of F / Fbar, and the last Fbar, from F over (year, age, replicate or 1).

    The mean is over the open years among the last `count`. If all of those were closed, it is over the last open ones.
    """
    is_known = np.asarray(~np.isnan(f).any(axis=1))
    if count > (fewest := is_known.sum(axis=0).min()):
        raise InputError(f"is {count}, but the stock has F at every age in only {fewest} years", "selection_years")
    fbar = layout.fbar(f.swapaxes(0, 1))
    is_open = is_known & (fbar > 0)
    if not is_open.any(axis=0).all():
        raise InputError("has no year with fishing at the ages of Fbar, so there is no selection", "stock")
    counts = is_open & _latest(is_known, count)
    counts = np.where(counts.any(axis=0), counts, _latest(is_open, count))
    cells = counts[:, None] & has_fish
    cells = np.where(cells.any(axis=0), cells, counts[:, None])
    selections = np.where(cells, divide(f, fbar[:, None]), 0.0)
    last_fbar = np.where(_latest(is_known, 1), fbar, 0.0).sum(axis=0)
    return selections.sum(axis=0) / cells.sum(axis=0), last_fbar + np.zeros(layout.replicates.size)


def _latest(is_true: Array, count: int) -> Array:
    """The last `count` true values of each column."""
    return is_true & (is_true[::-1].cumsum(axis=0)[::-1] <= count)

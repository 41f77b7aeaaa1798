"""What a short-term forecast assumes: the first state, and each year's biology, recruits and noise."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.analysis.projection import State
from flpy.dynamics import Array, Streams, age_survivors
from flpy.objects.biology import biology_by_year, recent_biology
from flpy.objects.population import Population, Removals
from flpy.objects.stock import Stock
from flpy.objects.variables import describe_span

if TYPE_CHECKING:
    from flpy.analysis.short_term import ShortTerm

_RECRUITMENT_YEARS = 10


class Assumptions:
    """Without `replicates` it has one replicate, and no noise."""

    def __init__(self, settings: "ShortTerm", replicates: int | None) -> None:
        fit, best, self.year = settings.fit, settings._assessed, settings._year
        self._is_random, self._process = replicates is not None, xr.Dataset() if fit is None else fit.data
        self.stock = fit.draw(replicates, seed=settings.seed).stock if fit and replicates else best
        if replicates is None and "replicate" in best.data.dims:
            self.stock = best = best.replace(data=best.data.median("replicate", keep_attrs=True))
        elif "replicate" in best.data.dims and best.data.sizes["replicate"] != replicates:
            raise InputError(f"must be {best.data.sizes['replicate']}, which is how many the stock has", "replicates")
        self.layout = self.stock.layout(None if "replicate" in self.stock.data.dims else np.arange(replicates or 1))
        self._streams = Streams(settings.seed, self.layout.replicates).within("forecast")
        self._table = biology_by_year(best).drop_vars("selection")
        try:  # Without F, as selection has years of its own, and the fishery may have been closed in these.
            recent = recent_biology(best.replace(f=None), self.year, settings.biology_years, settings.biology_years)
        except InputError as error:
            raise InputError(error.problem, "biology_years") from None
        self._mean = {name: values.mean("year") for name, values in recent.items()}
        self._curve, self._recruits = self._recruitment(settings, best)
        self.start = self._first_state(settings.selection_years)

    def _recruitment(self, settings: "ShortTerm", best: Stock) -> tuple[Any, Array]:
        fit, known = settings.fit, best.recruitment.dropna("year")
        years = settings.recruitment_years or (
            max(self.year - _RECRUITMENT_YEARS, known["year"][0].item()),
            self.year - 1,
        )
        recruits = known.sel(year=slice(*years))
        if recruits.sizes["year"] != years[1] - years[0] + 1:
            raise InputError(f"must lie within {describe_span(known['year'].values)}", "recruitment_years")
        if fit is None or self._is_random or settings.recruitment_years is not None:
            return None, recruits.values.reshape(len(recruits), -1)
        curve = getattr(fit.model.condition(fit, np.arange(1), 0, "estimate")[0]["recruitment"], "curve", None)
        return curve if hasattr(curve, "recruits") else None, recruits.values[:, None]

    def _first_state(self, selection_years: int) -> State:
        stock, layout, year = self.stock, self.layout, self.year
        f = (
            stock["f"]
            .where(stock.data["age"] >= (stock.first_catch_age or 0), 0.0)
            .sel(year=slice(None, year))
            .dropna("year")
        )
        if selection_years > f.sizes["year"]:
            problem = f"is {selection_years}, but the stock has F at every age in only {f.sizes['year']} years"
            raise InputError(problem, "selection_years")
        fbar = stock.fbar.sel(year=f["year"])
        selection = layout.by_age((f / fbar.where(fbar > 0))[-selection_years:].mean("year"), "selection")
        if np.isnan(selection).any():
            raise InputError("the fishery was closed in all those years; use more of them", "selection_years")
        last = layout.by_replicate(fbar[-1].drop_vars("year"))
        spawners = {
            int(y): layout.by_replicate(stock.ssb.sel(year=y, drop=True))
            for y in stock.years
            if year - stock.ages[0] - 1 <= y < year
        }
        pattern, level = selection * (last if last.all() else np.ones(last.shape)), float(np.median(last))
        numbers = layout.by_age(stock["numbers"].reindex(year=[year]).isel(year=0, drop=True)) + 0 * last
        unborn, is_lacking = bool(np.isnan(numbers[0]).any()), np.isnan(numbers[1:]).any() or np.isnan(numbers).all()
        numbers[0] = 0 if unborn else numbers[0]
        if is_lacking:
            before = stock.data.sel(year=year - 1, drop=True)
            alive = layout.by_age(before["numbers"] * np.exp(-f.sel(year=year - 1, drop=True) - before["m"])) + 0 * last
            numbers, unborn = self._survived(alive, year), True
        population = self._population(numbers, year, selection, spawners, pattern, unborn)
        if np.isnan(population.array("numbers")).any():
            raise InputError(f"has no numbers in {year}, nor numbers, F and M in the year before", "stock")
        return State(population, pattern, level, spawners)

    def advance(self, state: State, removals: Removals) -> State:
        year, f = removals.population.year + 1, state.f
        spawners = state.spawners | {year - 1: removals.ssb.values}
        numbers = self._survived(removals.array("survivors"), year)
        if self._is_random and "f_step_covariance" in self._process:
            values, vectors = np.linalg.eigh(self._process["f_step_covariance"].values)
            f = f * np.exp((vectors * np.sqrt(values.clip(0))) @ vectors.T @ self._streams.normal("f", year, len(f)))
        selection = removals.population.array("selection")
        return State(
            self._population(numbers, year, selection, spawners, removals.array("f")), f, state.level, spawners
        )

    def _survived(self, survivors: Array, year: int) -> Array:
        numbers = age_survivors(survivors, 0.0, self.layout.plus_group)
        if self._is_random and "numbers_sd" in self._process:
            numbers *= np.exp(
                self._process["numbers_sd"].values[:, None] * self._streams.normal("numbers", year, len(numbers))
            )
        return numbers

    def _population(
        self,
        numbers: Array,
        year: int,
        selection: Array,
        spawners: dict[int, Array],
        last_f: Array,
        unborn: bool = True,
    ) -> Population:
        """The stock's own biology wherever it has that year's, and else the recent mean. Unborn recruits are added."""
        own = self._table.reindex(year=[year]).isel(year=0, drop=True)
        biology = {name: own[name].fillna(mean) for name, mean in self._mean.items()}
        population = Population(self.layout, year).replace(selection=selection, **biology)
        if unborn:
            lag = int(self.layout.ages[0])
            ssb = spawners[year - lag] if lag else population.replace(numbers=numbers).spawning_biomass(last_f).values
            numbers[0] += self._recruit(ssb, year)
        return population.replace(numbers=numbers)

    def _recruit(self, ssb: Array, year: int) -> Array:
        if self._curve is not None:
            return self._curve.recruits(self.layout.label(ssb)).values
        if not self._is_random:
            return np.exp(np.log(self._recruits).mean(axis=0))
        rows = (self._streams.uniform("recruits", year) * len(self._recruits)).astype(int)
        return np.take_along_axis(self._recruits, rows[None], axis=0)[0]

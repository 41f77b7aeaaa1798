"""What a year of fishing takes from a stock. It labels its arrays only when asked."""

from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy import dynamics
from flpy._errors import InputError
from flpy.dynamics import Array, sum_product
from flpy.objects.cached import Caching, cached_property
from flpy.objects.layout import read_only
from flpy.objects.measures import Measures
from flpy.objects.pooled_year import at_level, highest_level, level_of_selection, realised_variables, split_like
from flpy.objects.population import Population, level_like, plain_copy, structure_of, unlabelled_ssb
from flpy.objects.seasons import Chooser, FishedYear, fish_year

MAX_F = 5.0
"""The Fbar at which fishing stops, short of its TAC, unless a fishery sets its own cap."""
# Fleets that reach only some of a stock may never have a pooled Fbar. They stop at so many times the cap in one part.
_LOCAL = 4


@attrs.frozen(eq=False, repr=False)
class Removals(Caching):
    """The outcome of a year's fishing: F, catch and survivors at age.

    `Removals(population, f)` follows the Baranov equation. Another kind of fishery also gives `catch_numbers` and
    `survivors`. `capped` marks the replicates that stopped short of their TAC.

    A stock with a structure is fished `by_season`. Given only an F or a catch, its fleets and seasons keep the
    proportions of their last efforts.
    """

    population: Population
    _f: Any
    _catch_numbers: Any = None
    _survivors: Any = None
    capped: Any = False
    _slope: Any = attrs.field(default=None, kw_only=True)
    _detail: FishedYear | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def by_season(cls, population: Population, choose: Chooser, measures: Measures | None = None) -> Self:
        """Fish a stock with a structure. `choose` gets each `OpenSeason`, and gives the fleets' efforts in it.

        What the `measures` close cannot be fished.
        """
        structure = structure_of(population)
        is_open = None if measures is None else measures.is_open(population.layout, structure)
        year = fish_year(structure, population.layout, choose, is_open)
        return cls(population, None, capped=year.capped.any(axis=0), detail=year)

    @classmethod
    def at_effort(cls, population: Population, measures: Measures) -> Self:
        """Fish a stock with a structure at the effort of the `measures`, spread over the open seasons as usual."""
        structure = structure_of(population)
        layout = population.layout
        shares = measures.over_open_seasons(structure.usual_efforts, layout, structure)
        efforts = shares * measures.by_fleet(layout, structure.fleets)
        return cls.by_season(population, lambda season: efforts[season.number - 1], measures)

    @classmethod
    def at_fbar(cls, population: Population, fbar: Any) -> Self:
        """Fish at an Fbar, with the population's selection."""
        layout = population.layout
        selection = population.array("selection")
        fbar = layout.by_replicate(fbar, "f")
        level = fbar / _mean_selection(population)
        if population.structure is not None:
            level = level * level_of_selection(population.structure, layout)
            highest = highest_level(population.structure, layout, _LOCAL * np.maximum(fbar, MAX_F))
            year, capped = at_level(population.structure, layout, "fbar", fbar, level, highest)
            return cls(population, None, capped=capped, detail=year)
        return cls(population, selection * level)

    @classmethod
    def for_catch(cls, population: Population, catch: Any, max_f: Any = MAX_F, limits: str = "catch") -> Self:
        """Fish at the F that takes `catch` tonnes, or at an Fbar of `max_f` if that is lower."""
        layout = population.layout
        selection = population.array("selection")
        catch = layout.by_replicate(catch, "catch")
        highest = layout.by_replicate(max_f, "max_f") / _mean_selection(population)
        biomass = population.array("numbers") * population.quota_weight(limits)
        level, capped, slope = dynamics.solve_f(catch, biomass, selection, population.array("m"), highest)
        if population.structure is not None:  # The pooled stock's answer is only near.
            unit = level_of_selection(population.structure, layout)
            local = highest_level(population.structure, layout, _LOCAL * layout.by_replicate(max_f, "max_f"))
            highest = np.minimum(highest * unit, local)
            year, capped = at_level(population.structure, layout, limits, catch, level * unit, highest)
            return cls(population, None, capped=capped, slope=slope, detail=year)
        return cls(population, level * selection, capped=capped, slope=slope)

    def __repr__(self) -> str:
        return f"<Removals in {self.population.year}: mean catch {self.catch.values.mean():,.0f} t>"

    @cached_property
    def _arrays(self) -> dict[str, Array]:
        given = {"f": self._f, "catch_numbers": self._catch_numbers, "survivors": self._survivors}
        by_age = self.population.layout.by_age
        arrays = {name: read_only(by_age(value, name)) for name, value in given.items() if value is not None}
        return arrays if self.population.structure is None else {}

    @cached_property
    def detail(self) -> FishedYear | None:
        """For a stock with a structure: each season's numbers and efforts, and each fleet's catch, as plain arrays."""
        population = self.population
        if population.structure is None or self._detail is not None:
            return self._detail
        if self._survivors is not None:
            raise InputError("gives its own survivors, which cannot be shared out over a stock's seasons and parts")
        layout = population.layout
        f = layout.by_age(self._f, "f")
        name, wanted = (
            ("f", f) if self._catch_numbers is None else ("catch_numbers", layout.by_age(self._catch_numbers))
        )
        if not (np.isfinite(wanted) & (wanted >= 0)).all():
            raise ValueError(f"{name} must be finite, and zero or more")
        if name == "catch_numbers":
            _check_all_are_caught(population, f, wanted)
        return split_like(population.structure, layout, name, wanted, level_like(population, f))

    @cached_property
    def pooled(self) -> Population:
        """The plain stock that has this catch, SSB and survivors at this F. One with a structure is known only now."""
        if self.detail is None:
            return self.population
        return plain_copy(self.population).replace(**realised_variables(self.detail, self.population.array))

    def array(self, name: str) -> Array:
        """`f`, `survivors`, or `catch_numbers`, `landings_numbers` or `discards_numbers`, without labels."""
        arrays = self._arrays
        if name in arrays:
            return arrays[name]
        population = self.population
        if population.structure is not None:
            arrays[name] = read_only(self.detail.pooled(name))  # type: ignore[union-attr]
        elif name in ("landings_numbers", "discards_numbers"):
            kept = population.array("retention")
            return self.array("catch_numbers") * (kept if name == "landings_numbers" else 1 - kept)
        else:
            equation = {"catch_numbers": dynamics.baranov_catch, "survivors": dynamics.survivors}[name]
            arrays[name] = read_only(equation(population.array("numbers"), arrays["f"], population.array("m")))
        return arrays[name]

    @property
    def f(self) -> xr.DataArray:
        return self.population.layout.label(self.array("f"), "per year")

    @property
    def catch_numbers(self) -> xr.DataArray:
        return self.population.layout.label(self.array("catch_numbers"), "thousands")

    @property
    def survivors(self) -> xr.DataArray:
        return self.population.layout.label(self.array("survivors"), "thousands")

    @property
    def fbar(self) -> xr.DataArray:
        return self.population.layout.label(self.population.layout.fbar(self.array("f")), "per year")

    @property
    def ssb(self) -> xr.DataArray:
        """The year's SSB, after any mortality before spawning."""
        return self.population.layout.label(self._ssb, "t")

    @cached_property
    def _ssb(self) -> Array:
        return read_only(unlabelled_ssb(self.population, self.array("f")) if self.detail is None else self.detail.ssb)

    @property
    def recruits(self) -> xr.DataArray:
        """The year's numbers at the first age, in whichever season they arrived."""
        values = self.population.array("numbers")[0] if self.detail is None else read_only(self.detail.recruits)
        return self.population.layout.label(values, "thousands")

    @property
    def catch(self) -> xr.DataArray:
        return self._weighed("catch")

    @property
    def landings(self) -> xr.DataArray:
        return self._weighed("landings")

    @property
    def discards(self) -> xr.DataArray:
        return self._weighed("discards")

    def _weighed(self, name: str) -> xr.DataArray:
        return self.population.layout.label(tonnes_of(self, name), "t")


def _check_all_are_caught(population: Population, f: Array, catch: Array) -> None:
    """Only the catch is shared out over a stock's parts, so an F that also kills other fish would lose those deaths."""
    numbers, m = population.array("numbers"), population.array("m")
    all_year = dynamics.baranov_catch(numbers, f, m)
    at_mid_year = numbers * np.exp(-m / 2) * -np.expm1(-f)
    if not (np.isclose(catch, all_year, rtol=1e-6, atol=0) | np.isclose(catch, at_mid_year, rtol=1e-6, atol=0)).all():
        problem = "gives an F that kills other fish than its catch, which cannot be shared out over a stock's parts"
        raise InputError(f"{problem}; give the operating model's fleets a discard_survival instead")


# The functions below are for the rest of flpy. As methods, they would be promises to the authors of plugins.


def tonnes_of(removals: Removals, name: str) -> Array:
    """The 'catch', 'landings' or 'discards', without the cost of labels."""
    if removals.detail is not None:
        return removals.detail.tonnes(name).sum(axis=(0, 1))
    return sum_product(removals.array(f"{name}_numbers"), removals.population.array(f"{name}_weight"))


def known_outcomes(removals: Removals) -> list[str]:
    """Which of F, catch numbers and survivors were given or have been worked out."""
    return list(removals._arrays)  # noqa: SLF001


def taken_from(population: Population, removals: Removals) -> Removals:
    """The same outcome as that of another population, such as the one before a fishery changed its selection."""
    if removals.detail is not None:
        return Removals(population, None, capped=removals.capped, detail=removals.detail)
    return Removals(population, removals.f, removals.catch_numbers, removals.survivors, removals.capped)


def survivors_lost(removals: Removals, extra_catch: Array) -> Array:
    """To first order, the survivors at age that more tonnes would cost, after `Removals.for_catch`."""
    extra_f = extra_catch / removals._slope  # noqa: SLF001
    return removals.array("survivors") * removals.population.array("selection") * extra_f


def _mean_selection(population: Population) -> Array:
    mean = population.layout.fbar(population.array("selection"))
    if np.count_nonzero(mean) < mean.size:
        raise InputError(f"selection is zero at all the ages of Fbar in {population.year}; check fbar_ages")
    return mean

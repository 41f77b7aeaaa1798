"""The stock as the assessment sees it, now and in forecasts."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array, age_survivors, fixed_point
from flpy.objects.advice import Advice, QuotaTerms
from flpy.objects.apart import indices_apart, measures_apart, stock_apart
from flpy.objects.biology import FISHERY_PATTERN, fbar_by_year, mean_recruits, recent_biology
from flpy.objects.cached import Caching, cached_property
from flpy.objects.index import Index, Indices, as_indices
from flpy.objects.labelled import in_year, labels_of, mean_of_years
from flpy.objects.layout import Layout, read_only
from flpy.objects.measures import Measures
from flpy.objects.population import Population, carrying_nothing, unlabelled_biomass, unlabelled_ssb
from flpy.objects.removals import Removals, survivors_lost
from flpy.objects.stock import Stock

_USUAL_TERMS = QuotaTerms()


@attrs.frozen(eq=False, repr=False)
class Outlook(Caching):
    """One year's stock in the eyes of the assessment, fished under a TAC or at an F."""

    _basis: Population = attrs.field(alias="population")
    _advance: Callable[[Removals], Population]
    _error: Array | None = attrs.field(default=None, kw_only=True)
    _terms: QuotaTerms = attrs.field(factory=lambda: _USUAL_TERMS, kw_only=True)
    _tac: Array | None = attrs.field(default=None, kw_only=True)
    _fbar: Array | None = attrs.field(default=None, kw_only=True)

    def __repr__(self) -> str:
        count = self.layout.replicates.size
        return f"<{type(self).__name__} for {self.year}: {count} replicates, mean SSB {self.ssb.values.mean():,.0f} t>"

    @property
    def year(self) -> int:
        return self._basis.year

    @property
    def layout(self) -> Layout:
        return self._basis.layout

    @cached_property
    def population(self) -> Population:
        """Numbers, weights, maturity, M and selection at age on 1 January."""
        basis = carrying_nothing(self._basis)
        return basis if self._error is None else basis.replace(numbers=basis.array("numbers") * self._error)

    @property
    def numbers(self) -> xr.DataArray:
        """Thousands of fish on 1 January, over `age` and `replicate`."""
        return self.population.numbers

    @cached_property
    def ssb(self) -> xr.DataArray:
        """Spawning stock biomass in tonnes, after any mortality before spawning."""
        return self._basis.layout.label(self._ssb, "t")

    @cached_property
    def _ssb(self) -> Array:
        if self._basis.is_fished_before_spawning:
            return self._fished.ssb.values
        return read_only(self._with_error(unlabelled_ssb(self._basis, 0.0)))

    def biomass(
        self,
        min_age: int | None = None,
        max_age: int | None = None,
        *,
        min_length: float | None = None,
        weight: str = "stock_weight",
    ) -> xr.DataArray:
        """Biomass on 1 January in tonnes: of all fish, of some ages, or of those above a length in cm."""
        total = unlabelled_biomass(self._basis, min_age, max_age, min_length, weight)
        return self.layout.label(self._with_error(total), "t")

    def _with_error(self, total: Array) -> Array:
        return total.copy() if self._error is None else total * self._error

    @property
    def terms(self) -> QuotaTerms:
        """The month in which a TAC starts to hold, and what it limits."""
        return self._terms

    @property
    def tac_affects_ssb(self) -> bool:
        """Whether the next TAC has any effect on next year's SSB: by starting early, or by fishing before spawning."""
        return self._terms.quota_month != 1 or self._basis.is_fished_before_spawning

    @property
    def fbar(self) -> xr.DataArray:
        """The Fbar that the year's TAC implies, or the one that was asked for."""
        return self._fished.fbar

    @property
    def catch(self) -> xr.DataArray:
        """The year's expected catch in tonnes. It is below the TAC where the stock cannot yield that."""
        return self._fished.catch

    def label(self, values: Any) -> xr.DataArray:
        """Put the replicates' labels on a number, or on a NumPy array that is in their order."""
        return self.layout.label(values)

    def project(self, *, tac: Any = None, f: Any = None) -> "Forecast":
        """The advice year or a forecast's next year, if the next TAC is `tac` tonnes, or gives an Fbar of `f`.

        The TAC in force is taken first. Call `project` on the forecast to look another year ahead.
        """
        if (tac is None) == (f is None):
            raise TypeError("project() takes either tac= or f=")
        name = "tac" if f is None else "f"
        trial = self.layout.by_replicate(tac if f is None else f, name).astype(float)
        if not 0 <= trial.min() <= trial.max() < np.inf:
            raise ValueError(f"project() needs a finite {name} of zero or more, in every replicate")
        if f is None:
            return self._forecast(trial, tac=trial)
        if self._terms.quota_month == 1 or self._fbar is not None:
            return self._forecast(None, fbar=trial)
        # Part of the TAC is taken before the year whose F it is to meet.
        settled = fixed_point(lambda guess: self._forecast(guess, fbar=trial).tac.values, self._tac_in_force, steps=2)
        return self._forecast(settled, fbar=trial)

    @property
    def _tac_in_force(self) -> Array:
        if self._tac is None:
            raise InputError("this perceived stock has no TAC in force; give it one")
        return self._tac

    def _fish(self, population: Population, next_tac: Array | None = None) -> Removals:
        if self._fbar is not None:
            return Removals.at_fbar(population, self._fbar)
        tac = self._tac_in_force
        catch = tac if next_tac is None else self._terms.allowed(tac, next_tac)
        return Removals.for_catch(population, catch, limits=self._terms.limits)

    @cached_property
    def _fished(self) -> Removals:
        return self._fish(self.population)

    @cached_property
    def _next_whatever_the_tac(self) -> Population:
        return self._advance(self._fish(self._basis))

    def _forecast(self, next_tac: Array | None, tac: Array | None = None, fbar: Array | None = None) -> "Forecast":
        removals = None
        if self._terms.quota_month == 1 or self._fbar is not None:
            following = self._next_whatever_the_tac
        else:
            following = self._advance(removals := self._fish(self._basis, next_tac))
        return Forecast(following, self._advance, removals, error=self._error, terms=self._terms, tac=tac, fbar=fbar)


@attrs.frozen(eq=False, repr=False)
class Forecast(Outlook):
    """A coming year, as `project` gives it."""

    _taken_before: Removals | None  # The year before, if the trial TAC has a share in it.

    def nearby(self, tac: Any) -> "Forecast":
        """This forecast under another TAC, for rules that search for theirs: far cheaper than a new projection.

        It is exact if the TAC starts in January. Otherwise the survivors change in step with the catch, and
        weights and recruits stay. A catch that differs by a tenth then puts biomass out by about 0.01%.
        """
        tac = self.layout.by_replicate(tac, "tac").astype(float)
        basis = self._basis
        before = self._taken_before
        if before is not None:
            extra = np.where(before.capped, 0.0, self._terms.new_share * (tac - self.tac.values))
            lost = age_survivors(survivors_lost(before, extra), 0.0, self.layout.plus_group)
            numbers = basis.array("numbers")
            basis = basis.replace(numbers=numbers - np.minimum(lost, numbers))
        return Forecast(basis, self._advance, before, error=self._error, terms=self._terms, tac=tac)

    @property
    def tac(self) -> xr.DataArray:
        """The trial TAC, or the one that goes with the trial F: catch or landings, whichever a TAC limits."""
        if self._tac is not None:
            return self.layout.label(read_only(self._tac), "t")
        return self._fished.landings if self._terms.limits == "landings" else self._fished.catch


@attrs.frozen(eq=False, repr=False)
class Perceived(Outlook):
    """All that a rule may know in the assessment year.

    An assessment makes one from its estimate of the `population`, a function to `advance` the survivors of a
    forecast by a year, and its estimate of the history, `stock`, or a function that makes it. An `error` multiplies
    the numbers now and after each projection. `failed` marks the replicates that took a fallback. The loop adds
    the TACs, any `last_measures` that came with the last of them, and the indices.

    Its `project` always gives the `advice_year`, whatever the pipeline's `advice_lag`. At a lag of 0 that is this very
    year, and the last TAC stands in for the coming one in `fbar`, `catch` and any fishing before spawning.
    """

    _stock: Stock | Callable[[], Stock]
    failed: Any = attrs.field(default=None, kw_only=True)
    indices: Indices = attrs.field(default=Indices({}), converter=as_indices, kw_only=True)
    _advice: Advice | Callable[[], Advice] | None = attrs.field(default=None, kw_only=True)
    _later_tacs: tuple[Array, ...] = attrs.field(default=(), kw_only=True)  # Those already set for coming years.
    last_measures: Measures | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def from_stock(
        cls,
        stock: Stock,
        *,
        tac: Any = None,
        indices: Mapping[str, Index] | None = None,
        years: int = 3,
        failed: Any = None,
    ) -> Self:
        """See a stock as it is in its last year, under `tac`: one in force, or a whole `Advice`.

        What that year lacks, and all biology in forecasts, is the mean of the last `years`; for selection, the last
        open ones. Recruitment in forecasts is the geometric mean of the stock's positive recruitments.
        """
        year = int(stock.years[-1])
        count = min(years, max(1, stock.years.size - 1))
        labels = next((each["replicate"].values for each in _with_replicates(stock, tac, indices)), None)
        layout = stock.layout(labels)
        recent = _with_open_years(stock, year, count)
        mean = Population(layout, year).replace(**{name: mean_of_years(each) for name, each in recent.items()})
        own = {
            name: layout.by_age(in_year(each, year)) for name, each in recent.items() if year in labels_of(each, "year")
        }
        numbers = in_year(stock["numbers"], year)
        if np.isnan(numbers.values).any():
            raise InputError(f"the stock's numbers are missing in its last year, {year}")
        filled = {name: np.where(np.isnan(each), mean.array(name), each) for name, each in own.items()}
        now = mean.replace(numbers=numbers, **filled)
        recruits = layout.by_replicate(mean_recruits(stock.recruitment.values))
        perceived = cls(now, functools.partial(advance_as_usual, mean, recruits), stock, failed=failed)
        if tac is None:
            return attrs.evolve(perceived, indices=indices or {})
        if not isinstance(tac, Advice):
            tac = Advice(layout.label(layout.by_replicate(tac, "tac")).expand_dims(year=[year]))
        if tac.tac["year"].values[-1] != year:
            raise InputError(f"must end in the stock's last year, {year}", "tac")
        if tac.terms.advice_lag != 1:
            raise InputError("must have an advice_lag of 1; for another, use ShortTerm", "tac")
        in_force = layout.by_replicate(tac.last_tac)
        return attrs.evolve(perceived, indices=indices or {}, advice=tac, terms=tac.terms, tac=in_force)

    @cached_property
    def stock(self) -> Stock:
        """The estimated history, up to this year. This year's catch and F are missing."""
        return stock_apart(self._stock() if callable(self._stock) else self._stock)

    @cached_property
    def advice(self) -> Advice:
        """The earlier TACs, up to the one in force."""
        if self._advice is None:
            raise InputError("this perceived stock has no TAC in force; give it one")
        return self._advice() if callable(self._advice) else self._advice

    @property
    def last_tac(self) -> xr.DataArray:
        """The TAC before the one to be set, in tonnes. As a rule, it is in force on 1 January of this year."""
        return self.layout.label(read_only(self._later_tacs[-1] if self._later_tacs else self._tac_in_force), "t")

    @property
    def advice_year(self) -> int:
        """The year on whose 1 January the TAC to be set is in force."""
        return self.year + self._terms.advice_lag

    @cached_property
    def _next_whatever_the_tac(self) -> Population:
        """The stock of the advice year."""
        if self._terms.advice_lag == 0:
            return self._basis
        population = self._advance(self._fish(self._basis))
        for tac in self._later_tacs:
            population = self._advance(Removals.for_catch(population, tac, limits=self._terms.limits))
        return population


def advance_of(perceived: Perceived) -> Callable[[Removals], Population]:
    """The function that its forecasts use. It is no attribute, as under a shortcut it would give a rule the truth."""
    return perceived._advance  # noqa: SLF001


def basis_of(perceived: Perceived) -> Population:
    """The population that its forecasts start from, before any error. Under a shortcut, this too is the truth."""
    return perceived._basis  # noqa: SLF001


def error_of(perceived: Perceived) -> Array | None:
    """The factor on its numbers, now and in forecasts."""
    return perceived._error  # noqa: SLF001


def seen_anew(perceived: Perceived) -> Perceived:
    """A copy for another reader, without whatever this one's has done to its tables. It keeps the forecast."""
    indices = indices_apart(perceived.indices)
    anew = attrs.evolve(perceived, indices=indices, last_measures=measures_apart(perceived.last_measures))
    tables = ("ssb", "stock", "advice")
    anew.__dict__.update({name: each for name, each in vars(perceived).items() if name not in tables})
    return anew


def estimated_ssb(perceived: Perceived) -> Array:
    """As the assessment gave it, whatever a rule has done to `perceived.ssb`. A subclass may have its own."""
    return perceived._ssb if type(perceived) is Perceived else perceived.ssb.values  # noqa: SLF001


def has_ages(perceived: Perceived) -> bool:
    """Under a production model it has none, and refuses whatever rests on them."""
    return "numbers" in basis_of(perceived)


def has_tac(perceived: Perceived) -> bool:
    """Whether it has been given the TAC in force."""
    return perceived._tac is not None  # noqa: SLF001


def _with_open_years(stock: Stock, year: int, count: int) -> dict[str, xr.DataArray]:
    fbar = fbar_by_year(stock).dropna("year", how="all") if "f" in stock else None
    if fbar is None or not fbar.size or (fbar[-count:] > 0).all():
        return recent_biology(stock, year, count, count)
    recent = recent_biology(stock, year, count, int(fbar["year"][-1] - stock.years[0] + 1))
    is_open = (fbar > 0)[::-1]
    counts = (is_open & (is_open.cumsum("year") <= count))[::-1]
    return {name: _in_years(each, counts) if name in FISHERY_PATTERN else each for name, each in recent.items()}


def _in_years(values: xr.DataArray, counts: xr.DataArray) -> xr.DataArray:
    """An age that had no fish in the years that count keeps its other years."""
    kept = values.where(counts)
    return kept.fillna(values.where(kept.isnull().all("year")))


def _with_replicates(stock: Stock, tac: Any, indices: Mapping[str, Index] | None) -> list[Any]:
    sources = [stock.data, tac.data if isinstance(tac, Advice) else tac, *(i.data for i in (indices or {}).values())]
    return [each for each in sources if "replicate" in getattr(each, "dims", ())]


def advance_as_usual(biology: Population, recruits: Array, removals: Removals) -> Population:
    numbers = age_survivors(removals.array("survivors"), recruits, biology.layout.plus_group)
    return attrs.evolve(biology, year=removals.population.year + 1).replace(numbers=numbers)

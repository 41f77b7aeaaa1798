"""The operating model from a life history."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from flpy import Context, Contract, InputError, Population, Process, Removals, Stock, parameter
from flpy.dynamics import Array
from flpy_standard.life_history import histories
from flpy_standard.life_history.biology import TRAITS, Traits, biology_of, check_traits, oldest_age, with_stand_ins
from flpy_standard.life_history.equilibrium import Productivity
from flpy_standard.life_history.histories import HIGHEST_PAST_F, Past
from flpy_standard.life_history.notes import USUAL, notes_on_stand_ins
from flpy_standard.life_history.priors import Uncertain, check_uncertain, is_drawn, quantile
from flpy_standard.life_history.stocks import last_catch, model_of, stock_of
from flpy_standard.operating.age_structured import joint_contract

_HALF = np.array([0.5])
_MOST_AGES = 300


@attrs.frozen(kw_only=True, slots=False)
class LifeHistory:
    """An age-structured stock from growth, maturity and steepness (Fischer et al. 2020 and 2021).

    Each trait is a number, a range [least, greatest] or a `Prior`. Those that are drawn for each replicate are kept in
    the results as drawn_NAME. A note names the stand-in for each one that is left out. Ages run from 1 to a plus
    group. Recruits are lognormal around a Beverton-Holt curve, which is their median.

    The history starts unfished. It is 'one-way' or 'random', or follows `history_f` or `history_catch`, or is solved
    to end at a `depletion`. Its last year is the first simulated one, and its catch in that year is the first TAC.
    """

    linf: Uncertain = parameter(doc="Asymptotic length, in cm")
    k: Uncertain | None = parameter(None, doc="Von Bertalanffy's growth rate, per year")
    t0: Uncertain | None = parameter(None, doc="Age at a length of zero")
    weight_a: Uncertain | None = parameter(None, doc="a in weight = a length^b, for grams and cm")
    weight_b: Uncertain | None = parameter(None, doc="b in that relation")
    l50: Uncertain | None = parameter(None, doc="Length at which half are mature, in cm")
    a50: Uncertain | None = parameter(None, doc="In place of l50: the age at which half are mature")
    maturity_width: Uncertain | None = parameter(None, doc="Years from 50% to 95% mature")
    spawning_time: Uncertain | None = parameter(None, doc="Share of the year at which fish spawn and are weighed")
    m: Uncertain | None = parameter(None, doc="Natural mortality of all ages; by default, Gislason's by length")
    steepness: Uncertain | None = parameter(None, doc="Share of the unfished recruits that a fifth of SSB0 gives")
    ssb0: Uncertain | None = parameter(None, doc="SSB of the unfished stock, in tonnes")
    recruitment_sd: Uncertain | None = parameter(None, doc="Standard deviation of log recruits")
    recruitment_rho: Uncertain | None = parameter(None, doc="Their autocorrelation")
    selection_l50: Uncertain | None = parameter(None, doc="Mean length of an age that is half selected, in cm")
    selection_l95: Uncertain | None = parameter(None, doc="The same for 95%")
    retention_l50: Uncertain | None = parameter(None, doc="Mean length of an age whose catch is half landed, in cm")
    retention_l95: Uncertain | None = parameter(None, doc="The same for 95%")
    max_age: int | None = parameter(None, at_least=2, at_most=_MOST_AGES, doc="Age of the plus group")
    fbar_ages: tuple[int, int] | None = parameter(None, at_least=1, doc="First and last age of Fbar")
    history: str | None = parameter(None, choices=("one-way", "random"), doc="A history relative to FMSY and Fcrash")
    history_f: tuple[float, ...] | None = parameter(None, at_least=0, doc="Fbar by year; with a depletion, its shape")
    history_catch: tuple[float, ...] | None = parameter(None, at_least=0, units="t", doc="Catch by year")
    depletion: Uncertain | None = parameter(None, doc="SSB over SSB0 in the last year of the history")
    history_years: int | None = parameter(None, at_least=2, doc="Length of the history: that of a series, or 100")
    first_year: int | None = parameter(None, at_least=1, doc="The history's last year; by default, it starts in year 1")
    collapse_ssb: float | None = parameter(None, above=0, units="t", doc="SSB below which the stock is gone for good")
    processes: Mapping[str, Process] = parameter(attrs.Factory(dict), doc="Events in the simulated years, by name")
    name: str = parameter("", doc="The stock's name")

    def __attrs_post_init__(self) -> None:
        for name, value in self._given.items():
            check_uncertain(value, name)
        self._check_settings()
        _ = self.stock

    def _check_settings(self) -> None:
        rivals = [("l50", "a50"), ("history_catch", "history_f"), ("history_catch", "depletion")]
        rivals += [("history", name) for name in ("history_f", "history_catch", "depletion")]
        rivals += [("history_years", name) for name in ("history_f", "history_catch")]
        for one, other in rivals:
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"has no effect, as {other} is given; remove one of the two", one)
        for pair in ({f"{ogive}_l50", f"{ogive}_l95"} for ogive in ("selection", "retention")):
            if len(lacking := pair - self._given.keys()) == 1:
                raise InputError(f"is missing, and {min(pair - lacking)} needs it", min(lacking))
        for name in ("history_f", "history_catch"):
            if (series := getattr(self, name)) is not None and (np.ndim(series) != 1 or len(series) < 2):
                raise InputError("is too short a series; give a value for each of two or more years", name)
        if self.depletion is not None and self.history_f is not None and not any(self.history_f):
            raise InputError("is all zeros, so no multiple of it leads to the depletion", "history_f")
        if self._last_year < self._years:
            raise InputError(f"is {self.first_year}, too early for a history of {self._years} years", "first_year")
        for name, value in self._given.items():
            if isinstance(value, tuple | list):
                self._traits({name: np.array([0.0, 1.0])}, " at an end of a range")

    @property
    def contract(self) -> Contract:
        return joint_contract(self.processes.values())

    @functools.cached_property
    def stock(self) -> Stock:
        """With each trait at its median, and recruits on their curve. Each replicate's is drawn when a run starts."""
        past = self._past(self._median, self._medians, np.zeros((self._years, 1)), _HALF, _HALF)
        return stock_of(self._median.biology, past, self._last_year, None, **self._conventions)

    @property
    def reference_points(self) -> dict[str, float]:
        """In equilibrium, with each trait at its median. `blim` gives 70% of R0. One that is not found is NaN."""
        return {name: float(values[0]) for name, values in self._median.reference_points().items()}

    @property
    def notes(self) -> list[str]:
        given = [field.name for field in attrs.fields(LifeHistory) if getattr(self, field.name) is not None]
        notes = notes_on_stand_ins(given, self._medians, int(self._ages[-1]), self._fbar_ages)
        if self._drawn:
            notes.append(f"Each replicate draws its own {', '.join(self._drawn)}. The notes give median values.")
        return [*notes, *(note for part in self.processes.values() for note in getattr(part, "notes", ()))]

    def start(self, context: Context) -> Population:
        streams, replicates = context.streams.within("life history"), context.layout.replicates
        traits = self._traits({name: streams.uniform(name, 0) for name in self._drawn}, " in a draw")
        stock = self._productivity(traits)
        first = self._last_year - self._years + 1
        rho = traits["recruitment_rho"]
        standard = [streams.ar1("residual", year, rho, first) for year in range(first, self._last_year + 1)]
        residuals = traits["recruitment_sd"] * np.array(standard)
        shares = {name: streams.uniform(name, 0) for name in ("middle_f_share", "last_f_share")}
        past = self._past(stock, traits, residuals, *shares.values())
        self._warn_of_misses(stock, traits, past, context)

        history = stock_of(stock.biology, past, self._last_year, replicates, **self._conventions)
        model = model_of(history, stock, traits, residuals[-1], self.processes)
        draws = {name: traits[name] for name in self._drawn} | (shares if self.history == "random" else {})
        population = model.start(context).carry(
            model=model,
            history=history,
            first_tac=last_catch(stock.biology, past),
            length_at_age=stock.biology.length,
            draws=draws,
        )
        return _recorded(population, context)

    def advance(self, removals: Removals, context: Context) -> Population:
        population = removals.population.carried["model"].advance(removals, context)
        if self.collapse_ssb is not None:
            lives_on = removals.ssb.values >= self.collapse_ssb
            population = population.replace(numbers=population.array("numbers") * lives_on)
        return _recorded(population, context)

    @property
    def _given(self) -> dict[str, Uncertain]:
        return {name: getattr(self, name) for name in TRAITS if getattr(self, name) is not None or name == "linf"}

    @property
    def _drawn(self) -> list[str]:
        return [name for name, value in self._given.items() if is_drawn(value)]

    @property
    def _years(self) -> int:
        series = self.history_catch if self.history_f is None else self.history_f
        return (self.history_years or 100) if series is None else len(series)

    @property
    def _last_year(self) -> int:
        return self.first_year or self._years

    def _traits(self, shares: Mapping[str, Array], where: str = "") -> Traits:
        """Each trait at these quantiles, or else at its median."""
        given = {name: quantile(value, shares.get(name, _HALF)) for name, value in (USUAL | self._given).items()}
        check_traits(given, where)
        traits = with_stand_ins(given)
        if not (traits["a50"] > 0).all():
            raise InputError(f"is so short{where} that fish would be mature before they are born; check t0", "l50")
        return traits

    @functools.cached_property
    def _medians(self) -> Traits:
        return self._traits({})

    @functools.cached_property
    def _ages(self) -> Array:
        """All replicates share them, so they suit nearly the slowest growth that is drawn."""
        growth = {name: self._medians[name] for name in ("k", "t0")}
        if self.k is not None:
            growth["k"] = quantile(self.k, np.array([0.025]))
            check_traits({"k": growth["k"]}, " in a draw")
        oldest = self.max_age or oldest_age(growth)
        if oldest > _MOST_AGES:
            raise InputError(f"is so low that fish would grow for {oldest} years; it is a rate per year", "k")
        return np.arange(1, oldest + 1)

    @functools.cached_property
    def _fbar_ages(self) -> tuple[int, int]:
        oldest = int(self._ages[-1])
        if self.fbar_ages is None:
            selection = biology_of(self._medians, self._ages).selection[:, 0]
            return int(self._ages[selection >= selection.max() / 2][0]), oldest
        if len(self.fbar_ages) != 2 or not self.fbar_ages[0] <= self.fbar_ages[1] <= oldest:
            raise InputError(f"must be a first and a last age within 1-{oldest}", "fbar_ages")
        return self.fbar_ages[0], self.fbar_ages[1]

    @property
    def _conventions(self) -> dict[str, object]:
        return {"name": self.name, "plus_group": True, "fbar_ages": self._fbar_ages}

    def _productivity(self, traits: Traits) -> Productivity:
        biology = biology_of(traits, self._ages)
        if (is_late := biology.maturity[-1] < 0.5 - 1e-9).any():
            late = np.broadcast_to(traits["a50"], is_late.shape)[is_late][0]
            problem = f"has fish mature at age {late:.3g}, beyond the oldest, {self._ages[-1]}; check it, or max_age"
            raise InputError(problem, "l50" if self.a50 is None else "a50")
        first, last = self._fbar_ages
        selection = biology.selection / biology.selection[first - 1 : last].mean(axis=0)
        return Productivity(attrs.evolve(biology, selection=selection), traits["steepness"], traits["ssb0"])

    @functools.cached_property
    def _median(self) -> Productivity:
        return self._productivity(self._medians)

    def _past(self, stock: Productivity, traits: Traits, residuals: Array, middle: Array, last: Array) -> Past:
        if self.history_catch is not None:
            return histories.under_catches(stock, residuals, self.history_catch)
        fbar = np.ones(self._years) if self.history_f is None else np.array(self.history_f, dtype=float)
        if self.depletion is not None:
            return histories.to_depletion(stock, residuals, fbar, traits["depletion"])
        if self.history == "random":
            fbar = histories.random_way(stock, self._years, middle, last)
        elif self.history_f is None:
            fbar = histories.one_way(stock, self._years)
        return histories.under_f(stock, residuals, fbar)

    def _warn_of_misses(self, stock: Productivity, traits: Traits, past: Past, context: Context) -> None:
        if self.history_catch is not None and (past.fbar >= HIGHEST_PAST_F).any():
            context.warn(
                f"In some replicates the stock could not yield history_catch, even at an Fbar of {HIGHEST_PAST_F:g}. "
                "They took less; ssb0 may be too low."
            )
        if (
            self.depletion is not None
            and (abs(histories.last_depletion(stock, past) - traits["depletion"]) > 1e-3).any()
        ):
            context.warn(
                f"In some replicates no Fbar from 0 to {HIGHEST_PAST_F:g} leads to the depletion, as when poor "
                "recruits leave less even without fishing. They start at the nearest."
            )


def _recorded(population: Population, context: Context) -> Population:
    for name, values in population.carried["draws"].items():
        context.record(f"drawn_{name}", values)
    return population

"""The states in which an operating model would stay for good, found from its own `start` and `advance`.

The model runs with every draw at its median. To wait for it to settle would take centuries for each F, and for ever at
the edge of a hockey stick. So each year its ages are put straight at the numbers that this year's survival would give
in the end. Once that changes nothing, the state is the model's own equilibrium, whatever its processes are.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.components.context import Context
from flpy.components.kinds import call
from flpy.components.protocols import OperatingModel
from flpy.dynamics import Array, age_survivors, divide
from flpy.loop.answers import checked_population
from flpy.loop.memory import copy_memory
from flpy.objects.population import Population, structure_of, unlabelled_ssb
from flpy.objects.removals import Removals

HIGHEST_F = 3.0
_FADING_YEARS = 200  # In these, known recruits, last residuals and shifts of regime are left behind.
_MOST_YEARS = 1500
_CLOSE = 1e-9
_MOST_NEWTON_STEPS = 20


class State(NamedTuple):
    """Each is over replicates."""

    ssb: Array
    fbar: Array
    landings: Array
    recruits: Array


class _Year(NamedTuple):
    """A year of fishing, and the stock that the model made of it."""

    removals: Removals
    following: Population


# It gives the recruits and the Fbar of the next year.
_Steering = Callable[[_Year], tuple[Array, Array]]


class SteadyStates:
    """`context` is that of the first year. No replicate's state depends on the others."""

    def __init__(self, operating: OperatingModel, context: Context) -> None:
        self._operating = operating
        self._layout = context.layout
        first = checked_population(call(operating.start, context=context), context, whole=True)
        quiet = context.streams.quiet_after(first.year)
        self._context = attrs.evolve(context, streams=quiet, is_forecast=True)
        self._no_f = np.zeros(self._layout.replicates.size)
        self._first = first
        self._has_creep = np.zeros(self._no_f.size, dtype=bool)
        self._origin = self._fish(first, self._no_f, self._context.memory)
        years = self._years(self._not_fishing, self._context.memory)
        for _ in range(_FADING_YEARS):
            self._origin = next(years)
        if first.structure is not None:
            growth = divide(_power(self._origin.following), _power(self._origin.removals.population), otherwise=1.0)
            self._has_creep = self._has_creep | (np.ptp(growth, axis=0) > 1e-4)

    def unfished(self) -> State:
        state = self._settled(self._not_fishing, "without fishing")
        if not state.ssb.all():
            replicate = self._layout.replicates[state.ssb.argmin()]
            raise InputError(f"replicate {replicate} has no spawners in the end, even without fishing")
        return state

    def at_ssb(self, ssb: Array) -> State:
        """Under the F that keeps this SSB, or else under the highest."""

        def holding(year: _Year) -> tuple[Array, Array]:
            recruits = year.following.array("numbers")[0]
            return recruits, _fbar_towards(ssb, recruits, year)

        return self._settled(holding, "under a constant F")

    def _not_fishing(self, year: _Year) -> tuple[Array, Array]:
        """Recruits go only part of the way, as a Ricker curve would overshoot, and more so the older they are."""
        share = 1 / (2 * (1 + self._layout.ages[0]))
        before, given = year.removals.recruits.values, year.following.array("numbers")[0]
        is_smooth = (before > 0) & (given > 0)
        return np.where(is_smooth, before ** (1 - share) * given**share, (before + given) / 2), self._no_f

    def _settled(self, steering: _Steering, when: str) -> State:
        """Each replicate's state in the first year in which it has been still for as long as recruits take."""
        years = self._years(steering, copy_memory(self._context.memory))
        last = found = np.full((len(State._fields), self._no_f.size), np.nan)
        still_for = np.zeros(self._no_f.size)
        for _ in range(_MOST_YEARS):
            removals = next(years).removals
            now = np.array(
                [each.values for each in (removals.ssb, removals.fbar, removals.landings, removals.recruits)]
            )
            is_still = (np.abs(now - last) <= _CLOSE * now).all(axis=0)
            still_for = np.where(is_still, still_for + 1, 0)
            found = np.where(np.isnan(found) & (still_for > self._layout.ages[0]), now, found)
            if not np.isnan(found).any():
                return State(*found)
            last = now
        replicate = self._layout.replicates[np.isnan(found[0]).argmax()]
        causes = "it dies out, grows without end, or has a trend or a cycle"
        raise InputError(f"replicate {replicate} does not settle {when}: {causes}")

    def _years(self, steering: _Steering, memory: dict[object, object]) -> Iterator[_Year]:
        year = self._origin
        while True:
            recruits, fbar = steering(year)
            numbers = recruits * _per_recruit(year, _f_at_age(year, fbar))
            year = self._fish(_with_numbers(self._without_creep(year.following), numbers), fbar, memory)
            yield year

    def _without_creep(self, population: Population) -> Population:
        """A fleet that gains power faster than the others would end up with all the catch. It keeps its first share."""
        structure = population.structure
        if structure is None or not self._has_creep.any():
            return population
        held = structure.usual_efforts * divide(_power(self._first), _power(population), otherwise=1.0)
        efforts = np.where(self._has_creep, held, structure.last_efforts)
        return population.with_structure(attrs.evolve(structure, last_efforts=efforts))

    def _fish(self, population: Population, fbar: Array, memory: dict[object, object]) -> _Year:
        removals = Removals.at_fbar(population, fbar)
        context = attrs.evolve(self._context, year=population.year + 1, memory=memory)
        return _Year(removals, checked_population(call(self._operating.advance, removals, context=context), context))


def _power(population: Population) -> Array:
    """Over fleet and replicate: the highest F that one unit of effort gives."""
    return np.max([season.selection.max(axis=(1, 2)) for season in structure_of(population).seasons], axis=0)


def _with_numbers(population: Population, numbers: Array) -> Population:
    """Recruits that arrive late in the year are held at these numbers too."""
    if population.structure is not None and population.structure.renew is not None:
        population = population.with_structure(attrs.evolve(population.structure, renew=None))
    return population.replace(numbers=numbers)


def _f_at_age(year: _Year, fbar: Array) -> Array:
    """In the pattern of that year's F, or in that of the selection if it had none."""
    layout = year.following.layout
    f = year.removals.array("f")
    pattern = np.where(layout.fbar(f) > 0, f, year.following.array("selection"))
    return fbar * divide(pattern, layout.fbar(pattern))


def _per_recruit(year: _Year, f: Array) -> Array:
    """l[a+1] = l[a] exp(-F - M) g[a+1], where g is what the model's processes made of the survivors."""
    plus_group = year.following.layout.plus_group
    aged = age_survivors(year.removals.array("survivors"), 0.0, plus_group)
    gain = divide(year.following.array("numbers"), aged, otherwise=1.0)
    survival = np.exp(-f - year.removals.pooled.array("m"))
    numbers = np.ones(aged.shape)
    numbers[1:] = np.cumprod(survival[:-1] * gain[1:], axis=0)
    if plus_group:
        numbers[-1] /= np.maximum(1 - survival[-1] * gain[-1], 1e-6)
    return numbers


def _fbar_towards(ssb: Array, recruits: Array, year: _Year) -> Array:
    """Newton's steps towards the Fbar at which these recruits give this SSB, with that year's biology."""

    def excess(fbar: Array) -> Array:
        f = _f_at_age(year, fbar)
        stock = year.removals.pooled.replace(numbers=recruits * _per_recruit(year, f))
        return np.log(np.maximum(unlabelled_ssb(stock, f) / ssb, 1e-300))

    nudge = 1e-5
    fbar = year.removals.fbar.values
    for _ in range(_MOST_NEWTON_STEPS):
        here = excess(fbar)
        is_done = (np.abs(here) < _CLOSE / 100) | np.where(here > 0, fbar >= HIGHEST_F, fbar <= 0)
        if is_done.all():
            break
        fall = np.maximum((here - excess(fbar + nudge)) / nudge, 1e-12)
        fbar = np.where(is_done, fbar, np.clip(fbar + here / fall, 0, HIGHEST_F))
    return fbar

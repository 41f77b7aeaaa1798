"""One year of a forecast, fished so as to meet a target."""

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.dynamics import Array, divide
from flpy.objects.parameters import parameter
from flpy.objects.population import Population
from flpy.objects.removals import MAX_F, Removals

_HALVINGS = 50


@attrs.frozen(kw_only=True)
class Target:
    """What one year's fishing is to achieve. Give one of the four."""

    f: float | None = parameter(None, at_least=0, units="per year", doc="Fbar")
    f_factor: float | None = parameter(None, at_least=0, doc="F as a multiple of the year before's; 1 is status quo")
    catch: float | None = parameter(None, at_least=0, units="t", doc="Catch, or landings if a TAC limits those")
    ssb: float | None = parameter(None, at_least=0, units="t", doc="SSB of the year after")

    def __attrs_post_init__(self) -> None:
        if attrs.astuple(self).count(None) != 3:
            raise InputError("a target takes exactly one of 'f', 'f_factor', 'catch' and 'ssb'")


class State(NamedTuple):
    """A year's stock, the `pattern` of F at age that it will meet, and the year before's Fbar by replicate."""

    population: Population
    pattern: Array
    last_fbar: Array
    spawners: dict[int, Array]


class Step(NamedTuple):
    removals: Removals
    following: State
    reached: bool


Advance = Callable[[State, Removals], State]


def taken(removals: Removals, limits: str) -> Array:
    return (removals.landings if limits == "landings" else removals.catch).values


def relative_change(new: float, old: float | None) -> float:
    """new / old - 1, without the trace that solving for a catch leaves where the two are the same."""
    if not old:
        return np.nan
    return 0.0 if abs(new / old - 1) < 1e-9 else new / old - 1


def take_catch(state: State, catch: Array | float, limits: str) -> Removals:
    """Each replicate gives the catch, at the F that this takes of its own stock."""
    fished = Removals.for_catch(state.population.replace(selection=state.pattern), catch, limits=limits)
    return Removals(state.population, fished.array("f"), capped=fished.capped)


def fish(state: State, target: Target, advance: Advance, limits: str, are_draws: bool = False) -> Step:
    """A target beyond reach gets no fishing, or an Fbar of 5, whichever comes nearer.

    If the replicates `are_draws` of one stock, they keep their spread of F, and their median meets a target of F or
    of SSB. Otherwise each meets it on its own.
    """

    def middle(values: Array) -> Array:
        return np.median(values, keepdims=True) if are_draws else values

    if target.catch is not None:
        removals = take_catch(state, target.catch, limits)
        return Step(removals, advance(state, removals), bool(np.mean(removals.capped) <= 0.5))

    per_fbar = divide(state.pattern, middle(state.population.layout.fbar(state.pattern)))

    def step(fbar: Array | float, reached: bool = True) -> Step:
        removals = Removals(state.population, fbar * per_fbar)
        return Step(removals, advance(state, removals), reached)

    def next_ssb(fbar: Array | float) -> Array:
        return middle(step(fbar).following.population.spawning_biomass(fbar * per_fbar).values)

    if target.f is not None:
        return step(target.f)
    if target.f_factor is not None:
        return step(target.f_factor * middle(state.last_fbar))
    return step(*_fbar_for_ssb(next_ssb, target.ssb or 0.0))


def _fbar_for_ssb(next_ssb: Callable[[Array | float], Array], ssb: float) -> tuple[Array, bool]:
    """By halving, as SSB falls with F."""
    most, least = next_ssb(0.0), next_ssb(MAX_F)
    low = np.where(least > ssb, MAX_F, 0.0)
    high = np.where(most <= ssb, 0.0, MAX_F)
    for _ in range(_HALVINGS if (low < high).any() else 0):
        fbar = (low + high) / 2
        is_above = next_ssb(fbar) > ssb
        low = np.where(is_above, fbar, low)
        high = np.where(is_above, high, fbar)
    return (low + high) / 2, bool(((least <= ssb) & (ssb <= most)).all())

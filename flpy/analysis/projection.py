"""A stock carried forward a few years, with F scaled so that the median of its replicates meets a target."""

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.parameters import parameter
from flpy.objects.population import MAX_F, Population, Removals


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
    """A year's stock, and the F at age that it would meet unless that is scaled. `level` is its median Fbar."""

    population: Population
    f: Array
    level: float
    spawners: dict[int, Array]


class Step(NamedTuple):
    removals: Removals
    following: State
    reached: bool


def taken(removals: Removals, limits: str) -> Array:
    return (removals.landings if limits == "landings" else removals.catch).values


def fish(state: State, target: Target, advance: Callable[[State, Removals], State], limits: str) -> Step:
    """A target beyond reach gets no fishing, or an Fbar of 5, whichever comes nearer."""
    from scipy.optimize import brentq

    pattern = state.f / np.median(state.population.layout.fbar(state.f))

    def step(level: float, reached: bool = True) -> Step:
        removals = Removals(state.population, level * pattern)
        return Step(removals, advance(state, removals)._replace(level=level), reached)

    def excess(level: float) -> float:
        """It rises with F."""
        if target.catch is not None:
            return float(np.median(taken(Removals(state.population, level * pattern), limits))) - target.catch
        ssb = step(level).following.population.spawning_biomass(level * pattern)
        return (target.ssb or 0.0) - float(np.median(ssb))

    if target.f is not None or target.f_factor is not None:
        return step(state.level * (target.f_factor or 0) if target.f is None else target.f)
    if (gap := excess(0.0)) >= 0:
        return step(0.0, reached=gap == 0)
    return step(MAX_F, reached=False) if excess(MAX_F) < 0 else step(brentq(excess, 0, MAX_F, xtol=1e-12))

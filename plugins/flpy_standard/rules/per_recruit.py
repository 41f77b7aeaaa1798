"""Spawners per recruit in the perceived stock, pooled, with one year's biology and selection."""

from collections.abc import Callable

import numpy as np

from flpy import Population
from flpy.dynamics import Array, divide
from flpy_standard.rules.feedback import largest_allowed

HIGHEST_F = 5.0


def spawning_per_fish(population: Population, fbar: Array | float, weight: str = "spawning_weight") -> Array:
    """The kg of SSB from each fish that is there on 1 January: w p exp(-pF F - pM M)."""
    layout, array = population.layout, population.array
    dying = array("f_before_spawning") * f_at_age(population, fbar) + array("m_before_spawning") * array("m")
    is_old = layout.ages[:, None] >= (layout.first_ssb_age or 0)
    return array(weight) * array("maturity") * is_old * np.exp(-dying)


def f_at_age(population: Population, fbar: Array | float) -> Array:
    selection = population.array("selection")
    return selection * divide(np.asarray(fbar), population.layout.fbar(selection))


def ssb_per_recruit(population: Population) -> Callable[[Array | float], Array]:
    """In kg, as a function of a constant Fbar."""
    selection, m = f_at_age(population, 1.0), population.array("m")
    before_spawning = population.array("f_before_spawning")
    unfished = spawning_per_fish(population, 0.0)

    def at(fbar: Array | float) -> Array:
        f = selection * fbar
        z = f + m
        alive = np.exp(z - z.cumsum(axis=0))
        if population.layout.plus_group:
            alive[-1] /= -np.expm1(-np.maximum(z[-1], 1e-12))
        return (alive * unfished * np.exp(-before_spawning * f)).sum(axis=0)

    return at


def f_at_spr(population: Population, share: Array) -> Array:
    """The Fbar that leaves this share of the unfished SSB per recruit, or `HIGHEST_F` if that leaves more."""
    at = ssb_per_recruit(population)
    least = share * at(0.0)
    return largest_allowed(lambda f: at(f) > least, np.full(population.layout.replicates.size, HIGHEST_F))

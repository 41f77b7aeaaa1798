"""Spawners per recruit in the perceived stock, pooled, with one year's biology and selection."""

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


def ssb_per_recruit(population: Population, fbar: Array | float) -> Array:
    """In kg, at a constant Fbar."""
    z = f_at_age(population, fbar) + population.array("m")
    alive = np.exp(z - z.cumsum(axis=0))
    if population.layout.plus_group:
        alive[-1] /= -np.expm1(-np.maximum(z[-1], 1e-12))
    return (alive * spawning_per_fish(population, fbar)).sum(axis=0)


def f_at_spr(population: Population, share: Array) -> Array:
    """The Fbar that leaves this share of the unfished SSB per recruit, or `HIGHEST_F` if that leaves more."""
    least = share * ssb_per_recruit(population, 0.0)
    highest = np.full(population.layout.replicates.size, HIGHEST_F)
    return largest_allowed(lambda f: ssb_per_recruit(population, f) > least, highest)

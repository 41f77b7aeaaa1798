"""The catch equation for several fleets that fish together, and its inverse (as in FLasher).

A cell is one age of one part of the stock. Arrays are over (cell, replicate), (fleet, replicate), or (fleet, cell,
replicate). The last axis may have the length 1. F[g, c] = selection[g, c] x effort[g], and all fleets' F are in Z.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpy.dynamics.arrays import Array, divide

TINY = 1e-100  # Added to M, so that F = M = 0 gives 0 rather than 0/0.
_CLOSE = 1e-10  # The share by which a target may be missed.
_MOST_STEPS = 300
_SWEEPS = 2
_LONGEST_STEP = 2.0  # In log effort.


class Efforts(NamedTuple):
    """With a flag wherever the effort stopped short of its target."""

    values: Array
    capped: Array


def over_fleets(per_effort: Array, efforts: Array) -> Array:
    """For each cell, the sum over fleets of their value there times their effort."""
    if per_effort.shape[-1] == 1:
        return per_effort[:, :, 0].T @ efforts
    return np.einsum("gcr,gr->cr", per_effort, efforts)


def over_cells(per_fish: Array, fish: Array) -> Array:
    """For each fleet, the sum over cells of its value there times the fish."""
    if per_fish.shape[-1] == 1:
        return per_fish[:, :, 0] @ fish
    return np.einsum("gcr,cr->gr", per_fish, fish)


def exposure(numbers: Array, z: Array) -> tuple[Array, Array]:
    """The mean numbers alive during a step, N (1 - exp(-Z)) / Z, of which the catch is F times; and the survivors."""
    dead = numbers * -np.expm1(-z)
    return dead / z, np.maximum(numbers - dead, 0)


def solve_efforts(
    targets: Array, worth: Array, selection: Array, numbers: Array, m: Array, highest: Array, is_given: Array
) -> Efforts:
    """The efforts at which each fleet takes its target, where `worth` is its selection times the weight of a fish.

    A fleet whose target `is_given` has that as its effort. One that cannot take its target stops at its `highest`
    effort, and the others still take theirs. Each replicate takes its own Newton steps, in log effort.
    """
    m = m + TINY
    given = np.where(is_given, np.minimum(targets, highest), 0.0)
    per_effort = over_cells(worth, exposure(numbers, m + over_fleets(selection, given) if is_given.any() else m)[0])
    efforts = np.where(is_given, given, np.minimum(divide(targets, per_effort), highest))
    is_sought = ~is_given & (efforts > 0)
    for _ in range(_MOST_STEPS):
        z = m + over_fleets(selection, efforts)
        alive, survivors = exposure(numbers, z)
        per_effort = over_cells(worth, alive) + TINY
        gap = np.log(np.where(is_sought, targets, 1.0) / np.where(is_sought, efforts * per_effort, 1.0))
        is_free = is_sought & ((efforts < highest) | (gap < 0))
        is_moving = (np.abs(gap * is_free) > _CLOSE).any(axis=0)
        if not is_moving.any():
            is_short = np.where(is_given, targets > highest, (targets > 0) & ~is_free)
            return Efforts(efforts, is_short)
        loss = (alive - survivors) / z  # How fast the mean numbers fall as Z rises.
        step = _newton_step(gap * is_free, efforts * is_free, per_effort, worth, selection, loss)
        efforts = np.minimum(efforts * np.exp(step.clip(-_LONGEST_STEP, _LONGEST_STEP) * is_moving), highest)
    raise ArithmeticError("no efforts were found for the fleets' targets; check the stock for extreme values")


def _newton_step(gap: Array, efforts: Array, per_effort: Array, worth: Array, selection: Array, loss: Array) -> Array:
    """The step d that solves (I - K) d = gap, where K[g, h] is the share of g's catch that more effort by h costs it.

    K is never formed, which would take a time that grows as the cube of the fleets. Its main part, the effect of all
    fleets moving together, is solved exactly, and a few sweeps bring in the rest. A fleet without effort stays.
    """
    is_free = efforts > 0

    def crowding(step: Array) -> Array:
        return over_cells(worth, loss * over_fleets(selection, efforts * step)) * is_free / per_effort

    together = crowding(np.ones(1))
    catches = efforts * per_effort
    weights = catches / (catches.sum(axis=0) + TINY)
    gain = together / np.maximum(1 - (weights * together).sum(axis=0), 1e-6)

    def roughly(rest: Array) -> Array:
        return rest + gain * (weights * rest).sum(axis=0)

    step = roughly(gap)
    for _ in range(_SWEEPS * (len(gap) > 1)):
        step += roughly(gap - step + crowding(step))
    return step


def solve_level(measure: Callable[[Array], Array], target: Array, first: Array, highest: Array) -> Efforts:
    """The level, at most `highest`, at which a rising `measure` meets its target: by secants, in the logs of both.

    The last call of `measure` is at the level that is returned.
    """
    level = np.where(target > 0, np.minimum(first, highest), 0.0)
    elasticity = np.ones(level.shape)
    step = gap = np.zeros(level.shape)
    for _ in range(_MOST_STEPS):
        value = measure(level)
        is_live = (target > 0) & (value > 0)
        earlier_gap = gap
        gap = np.log(np.where(is_live, target, 1.0) / np.where(is_live, value, 1.0))
        is_short = (target > 0) & (~is_live | ((level >= highest) & (gap > 0)))
        is_moving = (np.abs(gap) > _CLOSE) & ~is_short
        if not is_moving.any():
            return Efforts(level, is_short)
        elasticity = np.where(step != 0, divide(earlier_gap - gap, step).clip(1e-3, 2), elasticity)
        moved = np.minimum(level * np.exp((gap / elasticity).clip(-_LONGEST_STEP, _LONGEST_STEP) * is_moving), highest)
        step = np.log(divide(moved, level, otherwise=1.0))
        level = moved
    raise ArithmeticError("no level of fishing was found for the target; check the stock for extreme values")

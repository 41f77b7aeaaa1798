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
_QUICK_STEPS = 8  # Enough for all but a stock that is nearly fished out.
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
    minus_z = -z
    change = numbers * np.expm1(minus_z)  # It is never below -N, even by rounding.
    return change / minus_z, numbers + change


def solve_efforts(
    targets: Array, worth: Array, selection: Array, numbers: Array, m: Array, highest: Array, is_given: Array
) -> Efforts:
    """The efforts at which each fleet takes its target, where `worth` is its selection times the weight of a fish.

    A fleet whose target `is_given` has that as its effort. One that cannot take its target stops at its `highest`
    effort, and the others still take theirs. Each replicate takes its own Newton steps, in log effort.
    """
    m = m + TINY
    given = np.where(is_given, np.minimum(targets, highest), 0.0)
    alive, _ = exposure(numbers, m + over_fleets(selection, given) if is_given.any() else m)
    too_low = divide(targets, over_cells(worth, alive))  # As if the fleets did not thin the stock.
    efforts = np.where(is_given, given, np.minimum(too_low, highest))
    is_sought = ~is_given & (efforts > 0)
    longest = np.full(efforts.shape[1], _LONGEST_STEP)
    step = np.zeros(efforts.shape)
    for count in range(_MOST_STEPS):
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
        if count < _QUICK_STEPS:
            step = _quick_step(gap * is_free, efforts * is_free, per_effort, worth, selection, loss)
            step = step.clip(-_LONGEST_STEP, _LONGEST_STEP) * is_moving
        else:
            room = np.log(np.where(is_sought, divide(highest, efforts), 1.0))
            crowding = _crowding(is_moving, efforts, is_sought / per_effort, worth, selection, loss)
            last_step, step = step, np.zeros(efforts.shape)
            step[:, is_moving] = _exact_step(gap[:, is_moving].T, room[:, is_moving].T, crowding).T
            has_turned = (step * last_step).sum(axis=0) < 0
            longest = np.where(has_turned, longest / 2, np.minimum(longest * 1.2, _LONGEST_STEP))
            step *= longest / np.maximum(np.abs(step).max(axis=0), longest)
            step = np.where(
                (step > 0) & (step >= room), step + _CLOSE, step
            )  # Lest rounding leave it short of its cap.
        efforts = np.minimum(efforts * np.exp(step), highest)
    raise ArithmeticError("no efforts were found for the fleets' targets; check the stock for extreme values")


def _crowding(chosen: Array, efforts: Array, per_catch: Array, worth: Array, selection: Array, loss: Array) -> Array:
    """K over (replicate, g, h), for the `chosen` replicates: the share of g's catch that more effort by h costs it."""

    def cut(values: Array) -> Array:
        return np.moveaxis(np.broadcast_to(values, (*values.shape[:-1], chosen.size))[..., chosen], -1, 0)

    lost = cut(worth) * cut(loss)[:, None] * cut(per_catch)[..., None]
    f = cut(selection) * cut(efforts)[..., None]
    return lost @ f.swapaxes(1, 2)


def _exact_step(gap: Array, room: Array, crowding: Array) -> Array:
    """The step d = min(gap + K d, room), over (replicate, fleet), where `room` is what a fleet has left to its cap.

    All start at their caps, and those that would then take too much are let go, until none is left that would.
    """
    crowding = crowding * (1 - 1e-13)  # Without M, a catch of every fish would leave no answer.
    identity = np.eye(gap.shape[1])
    is_free = np.zeros(gap.shape, dtype=bool)
    step = room
    while (is_let_go := ~is_free & (gap + np.einsum("rgh,rh->rg", crowding, step) < room)).any():
        is_free |= is_let_go
        wanted = np.where(is_free, gap, room)
        step = np.linalg.solve(identity - crowding * is_free[..., None], wanted[..., None])[..., 0]
    return step


def _quick_step(gap: Array, efforts: Array, per_effort: Array, worth: Array, selection: Array, loss: Array) -> Array:
    """Nearly the step d = gap + K d, where K[g, h] is the share of g's catch that more effort by h costs it.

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
    too_low = np.zeros(level.shape)
    too_high = np.full(level.shape, np.inf)
    for _ in range(_MOST_STEPS):
        value = measure(level)
        is_live = (target > 0) & (value > 0)
        earlier_gap = gap
        gap = np.log(np.where(is_live, target, 1.0) / np.where(is_live, value, 1.0))
        is_short = (target > 0) & (~is_live | ((level >= highest) & (gap > 0)))
        is_moving = (np.abs(gap) > _CLOSE) & ~is_short
        if not is_moving.any():
            return Efforts(level, is_short)
        too_low = np.where(gap > 0, level, too_low)
        too_high = np.where(gap < 0, level, too_high)
        elasticity = np.where(step != 0, divide(earlier_gap - gap, step).clip(1e-12, 2), elasticity)
        moved = np.minimum(level * np.exp((gap / elasticity).clip(-_LONGEST_STEP, _LONGEST_STEP) * is_moving), highest)
        is_astray = is_moving & ((moved <= too_low) | (moved >= too_high))
        moved = np.where(is_astray, (too_low + np.minimum(too_high, highest)) / 2, moved)
        step = np.log(divide(moved, level, otherwise=1.0))
        level = moved
    raise ArithmeticError("no level of fishing was found for the target; check the stock for extreme values")

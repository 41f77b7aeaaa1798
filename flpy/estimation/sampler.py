"""Hamiltonian Monte Carlo, in coordinates whitened by the Hessian (Neal 2011)."""

from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.estimation.curvature import Objective, made_positive
from flpy.estimation.optimum import Optimum

_ACCEPTANCE = 0.85
_PATH = 1.7  # A little over a quarter of an orbit, after which a normal posterior has forgotten its start.
_MOST_STEPS = 60


def sample(objective: Objective, optimum: Optimum, draws: int, seed: Any, *, warmup: int = 60) -> Array:
    """One chain over (draw, parameter), on the working scales. A longer chain extends a shorter one.

    The prior is flat on those scales, within the bounds, off which the path bounces. A parameter that is undetermined
    and not bounded on both sides has no proper posterior, and is held. The step is tuned during the `warmup`.
    """
    parameters = optimum.parameters
    generator = np.random.default_rng(seed)
    ranges = parameters.upper - parameters.lower
    moving = ~parameters.fixed & (~optimum.undetermined | np.isfinite(ranges))
    # A bound confines a parameter as curvature would: by the range, or by the slope with which it presses on it.
    confined = 12 / ranges**2 + (optimum.gradient * optimum.binding) ** 2
    precision = made_positive((optimum.curvature + np.diag(confined))[np.ix_(moving, moving)])
    colour = np.zeros((moving.size, moving.sum()))
    colour[moving] = np.linalg.inv(np.linalg.cholesky(precision)).T
    walls = np.where(moving, parameters.lower, -np.inf), np.where(moving, parameters.upper, np.inf)

    theta = optimum.theta
    step = 0.2
    chain = np.empty((draws, moving.size))
    value, gradient = objective(theta)
    for number in range(-warmup, draws):
        momentum = generator.standard_normal(moving.sum())
        jitter, luck = generator.random(2)
        length = step * (0.8 + 0.4 * jitter)
        energy = value + momentum @ momentum / 2
        trial = (theta, value, gradient)
        with np.errstate(all="ignore"):
            force = gradient @ colour
            for _ in range(min(round(_PATH / step), _MOST_STEPS)):
                place, momentum = _drift(trial[0], momentum - length / 2 * force, length, colour, *walls)
                trial = (place, *objective(place))
                force = trial[2] @ colour
                momentum = momentum - length / 2 * force
                if not trial[1] - energy < 1000:
                    break
            chance = np.nan_to_num(np.exp(np.minimum(energy - trial[1] - momentum @ momentum / 2, 0)))
        if luck < chance:
            theta, value, gradient = trial
        if number < 0:
            step = min(0.8, step * np.exp((chance - _ACCEPTANCE) / np.sqrt(number + warmup + 4)))
        else:
            chain[number] = theta
    return chain


def _drift(
    theta: Array, momentum: Array, time: float, colour: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    for _ in range(1000):
        velocity = colour @ momentum
        end = theta + time * velocity
        if not (outside := np.flatnonzero((end < lower) | (end > upper))).size:
            return end, momentum
        times = (np.where(velocity > 0, upper, lower) - theta)[outside] / velocity[outside]
        first = times.min()
        normal = colour[outside[times.argmin()]]
        theta = (theta + first * velocity).clip(lower, upper)
        time = time - first
        momentum = momentum - 2 * normal * (normal @ momentum) / (normal @ normal)
    return theta, momentum * np.nan

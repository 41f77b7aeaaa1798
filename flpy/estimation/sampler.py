"""Hamiltonian Monte Carlo, in coordinates whitened by the Hessian (Neal 2011)."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flpy._errors import FitWarning
from flpy.dynamics import Array
from flpy.estimation.curvature import FLAT, Objective, made_positive
from flpy.estimation.laplace import Laplace
from flpy.estimation.optimum import Optimum
from flpy.estimation.outputs import each_times

_ACCEPTANCE = 0.85
# After a quarter of an orbit, a normal posterior has forgotten its start. A little more offsets the draws that stay,
# and a posterior that is wider than its mode suggests. Much more would flatter the mean, at the cost of the spread.
_PATH = 1.85
_JITTER = 0.1
_FIRST_STEP = 0.4
_MOST_STEPS = 60
_LOST = 1000  # A path is given up when its energy has risen by so much.


def sample(
    objective: Objective, optimum: Optimum, draws: int, seed: Any, *, warmup: int = 60, warn: bool = True
) -> Array:
    """One chain over (draw, parameter), on the working scales. A longer chain extends a shorter one.

    The prior is flat on those scales, within the bounds, off which the path bounces. The step is tuned during the
    `warmup`.

    An undetermined parameter is sampled if it has two bounds, or presses on one with a slope of 0.1 or more. Otherwise
    the mode gives no scale for it, and its posterior may be improper. It is then held at its estimate, and a
    `FitWarning` names it unless `warn` is false.
    """
    if isinstance(objective, Laplace):  # Single calls seek each mode from the last, which is three times as quick.
        objective = objective.__call__
    return sample_chains(objective, optimum, draws, [seed], warmup=warmup, warn=warn)[0]


def sample_chains(
    objective: Objective, optimum: Optimum, draws: int, seeds: Sequence[Any], *, warmup: int = 60, warn: bool = True
) -> Array:
    """The chain that `sample` gives for each seed, over (chain, draw, parameter). They run together.

    For a `Laplace` the two differ by rounding, which a long chain magnifies.
    """
    generators = [np.random.default_rng(seed) for seed in seeds]
    count = len(generators)
    chains = np.empty((count, draws, optimum.theta.size))
    if not count:
        return chains
    if warn and (held := _held(optimum)).any():
        names = ", ".join(np.array(optimum.parameters.names)[held])
        message = (
            f"The objective is flat at its minimum in {names}. Every draw holds each at its estimate, so the chain "
            "leaves out that uncertainty. Give each a lower and an upper bound, or a prior, to have it sampled."
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    paths = _Paths(objective, optimum)
    here = paths.at(np.tile(optimum.theta, (count, 1)))
    step = np.full(count, _FIRST_STEP)
    for number in range(-warmup, draws):
        momentum = np.array([each.standard_normal(paths.dimensions) for each in generators])
        jitter, luck = np.array([each.random(2) for each in generators]).T
        steps = np.round(_PATH / step)
        length = _PATH / steps * (1 + _JITTER * (2 * jitter - 1))
        with np.errstate(all="ignore"):
            trial, chance = paths.follow(here, momentum, length, np.minimum(steps, _MOST_STEPS))
        accepted = luck < chance
        for own, new in zip(here, trial, strict=True):
            own[accepted] = new[accepted]
        if number < 0:
            step = np.minimum(_PATH / 2, step * np.exp((chance - _ACCEPTANCE) / np.sqrt(number + warmup + 4)))
        else:
            chains[:, number] = here.theta
    return chains


def _held(optimum: Optimum) -> Array:
    """The free parameters that neither curvature nor their bounds confine."""
    parameters = optimum.parameters
    has_two_bounds = np.isfinite(parameters.upper - parameters.lower)
    presses_on_one = optimum.binding & (optimum.gradient**2 >= FLAT)
    return ~parameters.fixed & optimum.undetermined & ~has_two_bounds & ~presses_on_one


class _Points(NamedTuple):
    """A row for each chain. The `force` is the gradient in whitened coordinates."""

    theta: Array
    value: Array
    force: Array


class _Paths:
    def __init__(self, objective: Objective, optimum: Optimum) -> None:
        parameters = optimum.parameters
        ranges = parameters.upper - parameters.lower
        moving = ~parameters.fixed & ~_held(optimum)
        # A bound confines a parameter as curvature would: by the range, or by the slope with which it presses on it.
        confined = 12 / ranges**2 + (optimum.gradient * optimum.binding) ** 2
        precision = made_positive((optimum.curvature + np.diag(confined))[np.ix_(moving, moving)])
        self.dimensions = int(moving.sum())
        self._objective = objective
        self._colour = np.zeros((moving.size, self.dimensions))
        self._colour[moving] = np.linalg.inv(np.linalg.cholesky(precision)).T
        self._to_velocity = self._colour.T.copy()
        self._lower = np.where(moving, parameters.lower, -np.inf)
        self._upper = np.where(moving, parameters.upper, np.inf)

    def at(self, thetas: Array) -> _Points:
        if hasattr(self._objective, "many"):
            values, gradients = self._objective.many(thetas)
        else:
            values, gradients = map(np.array, zip(*map(self._objective, thetas), strict=True))
        return _Points(thetas, values, each_times(gradients, self._colour))

    def follow(self, start: _Points, momentum: Array, length: Array, steps: Array) -> tuple[_Points, Array]:
        """Each chain's end after its own number of `steps`, of its own `length`, and the chance of accepting that.

        A leapfrog step of length t kicks by t / 2, drifts for t, and kicks again. Here it kicks by tan(t / 2) and
        drifts for sin(t), which is an exact rotation if the posterior is normal. So only its departure from the normal
        costs any energy, and the steps can be longer.
        """
        energy = start.value + (momentum**2).sum(axis=1) / 2
        end = _Points(*map(np.copy, start))
        kicks = np.array([[math.tan(each / 2)] for each in length])
        times = np.array([[math.sin(each)] for each in length])
        going: Any = slice(None)
        for taken in range(1, int(steps.max()) + 1):
            kick = kicks[going]
            places, halfway = self._drift(end.theta[going], momentum[going] - kick * end.force[going], times[going])
            end.theta[going], end.value[going], end.force[going] = self.at(places)
            momentum[going] = halfway - kick * end.force[going]
            goes_on = (taken < steps) & (end.value - energy < _LOST)
            if not goes_on.all() and not (going := np.flatnonzero(goes_on)).size:
                break
        gain = energy - end.value - (momentum**2).sum(axis=1) / 2
        return end, np.where(np.isnan(gain), 0.0, np.exp(np.minimum(gain, 0)))

    def _drift(self, theta: Array, momentum: Array, time: Array) -> tuple[Array, Array]:
        end = theta + time * each_times(momentum, self._to_velocity)
        if (outside := (end < self._lower) | (end > self._upper)).any():
            for row in np.flatnonzero(outside.any(axis=1)):
                end[row], momentum[row] = self._bounce(theta[row], momentum[row], time[row, 0])
        return end, momentum

    def _bounce(self, theta: Array, momentum: Array, time: float) -> tuple[Array, Array]:
        """One chain's drift, reflected off each bound that it meets."""
        colour = self._colour
        lower = self._lower
        upper = self._upper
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

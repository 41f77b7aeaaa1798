"""Minimising with bounds, by projected BFGS steps (Bertsekas 1982).

SciPy's bounded optimisers cannot start from a known Hessian, which is what lets a refit end in a few steps.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from flpy.dynamics import Array
from flpy.estimation.curvature import (
    COARSE_STEP,
    FINE_STEP,
    FLAT,
    Objective,
    Steps,
    hessian,
    hessian_columns,
    invert,
    made_positive,
    one_by_one,
)
from flpy.estimation.optimum import Optimum
from flpy.estimation.parameters import Parameters

_LONGEST_STEP = 1.0
_ROUNDS = 10
_NEAR_ENOUGH = 1e-4  # A hundredth of a standard error, squared.
_FAR = 10.0
_SLACK = 0.01  # Of the squared distance to the minimum, up to `_FAR`. A step gains about half of that distance.


def minimise(
    objective: Objective,
    parameters: Parameters,
    *,
    start: Optimum | None = None,
    errors: bool = True,
    tolerance: float = 1e-8,
    roughly: Callable[[Array, float], tuple[float, Array]] | None = None,
) -> Optimum:
    """The best parameters, from their own starting values or from an earlier optimum, whose names need not all match.

    The search ends when the squared distance to the minimum, in standard errors, is below `tolerance`. With `errors`,
    or without a `start`, a fresh Hessian confirms that. With `errors` it also gives the covariance.

    If the objective has a method `many`, from rows of parameters to their values and gradients, Hessians use that.
    `roughly(theta, slack)` is a cheaper objective, whose value may be wrong by `slack`, such as `Laplace.roughly`. The
    steps far from the minimum use it. That changes the way there, so it is for objectives that have one minimum.
    """
    many = getattr(objective, "many", None)
    search = _Search(parameters, start, may_be_rough=roughly is not None)

    def evaluate(points: Array) -> tuple[Any, Array]:
        if many and points.ndim == 2:
            return many(points)
        return roughly(points, search.slack) if roughly and search.slack else objective(points)

    steps = _steps(search, errors, tolerance)
    steps = steps if many else one_by_one(steps)
    try:
        points = next(steps)
        while True:
            points = steps.send(evaluate(points))
    except StopIteration as end:
        return end.value


def steps_without_errors(parameters: Parameters, start: Optimum | None, tolerance: float) -> Steps[Optimum]:
    """The same search, for a caller that evaluates each point itself."""
    return one_by_one(_steps(_Search(parameters, start), False, tolerance))


def _steps(search: "_Search", errors: bool, tolerance: float) -> Steps[Optimum]:
    parameters = search.parameters
    if not (yield from search.begin()):
        return search.result(False, "the likelihood is not finite at the starting values")
    for _ in range(_ROUNDS):
        before = search.value
        arrived = yield from search.descend(tolerance)
        if arrived and not errors and search.is_warm:
            return search.result(True, "converged")
        exact = yield from search.refresh()
        is_stuck = before - search.value < 1e-9 or not np.isfinite(exact).all()
        if is_stuck or search.direction()[1] < max(tolerance, _NEAR_ENOUGH / 100):
            break
    if not np.isfinite(exact).all():
        return search.result(False, "the likelihood is not finite next to the best point that was found")
    if search.direction()[1] > max(tolerance, _NEAR_ENOUGH):
        worst = parameters.names[np.argmax(np.abs(search.gradient) * search.moving)]
        return search.result(False, f"the search stopped short of a minimum; the steepest parameter is {worst}")
    if not errors:
        return search.result(True, "converged")
    covariance, undetermined, least = invert(exact, search.moving)
    if least < -10 * FLAT:  # Rounding can feign that, as where an sd has all but vanished.
        exact = yield from search.refresh(COARSE_STEP)
        if np.isfinite(exact).all():
            covariance, undetermined, least = invert(exact, search.moving)
    if least < -10 * FLAT:
        names = ", ".join(np.array(parameters.names)[undetermined][:5])
        return search.result(False, f"the search ended at a saddle, not at a minimum, in {names}")
    return search.result(
        True, "converged", covariance, undetermined | (~search.moving & (np.abs(np.diag(exact)) < FLAT))
    )


def _carried_over(start: Optimum | None, parameters: Parameters) -> tuple[Array, Array, Array]:
    """The values and the curvature that an earlier optimum knows, and the free parameters that it has none for."""
    theta = parameters.start.copy()
    curvature = np.eye(len(parameters))
    is_free = ~parameters.fixed
    if start is None:
        return theta, curvature, np.flatnonzero(is_free)
    if start.parameters.names == parameters.names and is_free.all() and not start.parameters.fixed.any():
        return start.theta, start.curvature.copy(), np.zeros(0, dtype=int)
    places = {name: place for place, name in enumerate(start.parameters.names)}
    old = np.array([places.get(name, -1) for name in parameters.names])
    is_known = old >= 0
    theta[is_known] = start.theta[old[is_known]]
    is_known &= is_free & ~start.parameters.fixed[old]
    curvature[np.ix_(is_known, is_known)] = start.curvature[np.ix_(old[is_known], old[is_known])]
    return theta, curvature, np.flatnonzero(is_free & ~is_known)


class _Search:
    """`slack` is how wrong the value may be at the point that was last asked for."""

    def __init__(self, parameters: Parameters, start: Optimum | None, may_be_rough: bool = False) -> None:
        self.parameters = parameters
        self.is_warm = start is not None
        self.slack = 0.0
        self._may_be_rough = may_be_rough
        self._free = ~parameters.fixed
        self.evaluations = 0
        self._lower = np.where(self._free, parameters.lower, parameters.start)
        self._upper = np.where(self._free, parameters.upper, parameters.start)
        self._least_curvature = 1.0 if start is None else FLAT
        theta, self.curvature, self._new = _carried_over(start, parameters)
        self._has_room = self._lower < self._upper
        self._move_to(self._within_bounds(theta))
        self._scratch = np.empty(self.curvature.shape)

    def _within_bounds(self, theta: Array) -> Array:
        return np.minimum(np.maximum(theta, self._lower), self._upper)

    def _move_to(self, theta: Array) -> None:
        self.theta = theta
        self._outwards = np.subtract(theta >= self._upper, theta <= self._lower, dtype=float)  # 0 between the bounds.

    def begin(self) -> Steps[bool]:
        """Whether the objective is finite at the start."""
        self.value, self.gradient = yield self.theta
        self.evaluations += 1
        if not (np.isfinite(self.value) and np.isfinite(self.gradient).all()):
            return False
        if (new := self._new).size:
            columns = (yield from hessian_columns(self.theta, self.gradient, new)) * self._free[:, None]
            self.evaluations += new.size
            self.curvature[:, new] = columns
            self.curvature[new] = columns.T
            self.curvature = made_positive(self.curvature, self._least_curvature)
        return True

    @property
    def moving(self) -> Array:
        """The free parameters that do not press against a bound."""
        return self._has_room & ~(self._outwards * self.gradient < 0)

    def direction(self) -> tuple[Array, float]:
        """The Newton step, and its squared length in standard errors."""
        moving = self.moving
        while moving.any():
            step = -self._solve(moving)
            if not (leaving := self._outwards * step > 0).any():
                return step, float(-self.gradient @ step)
            moving = moving & ~leaving
        return np.zeros(self.theta.size), 0.0

    def _solve(self, moving: Array) -> Array:
        """The gradient over the curvature, in the moving parameters. New memory would cost more than the solving."""
        gradient = self.gradient
        self._scratch[:] = self.curvature
        if (held := (~moving).nonzero()[0]).size:
            gradient = np.where(moving, gradient, 0.0)
            self._scratch[held] = self._scratch[:, held] = 0
            self._scratch[held, held] = 1
        _, solution, info = lapack.dposv(self._scratch.T, gradient, lower=1, overwrite_a=1)
        if info:
            solution = np.zeros(moving.size)
            solution[moving] = np.linalg.solve(made_positive(self.curvature[moving][:, moving]), gradient[moving])
        return np.asarray(solution)

    def refresh(self, step: float = FINE_STEP) -> Steps[Array]:
        # Differences magnify any error in the gradient here. With random states, a second look starts at their mode.
        yield from self._look_exactly()
        exact = yield from hessian(self.theta, self.gradient, self._free, step)
        self.evaluations += int(self._free.sum())
        self.curvature = made_positive(exact * (np.outer(self.moving, self.moving) | np.eye(len(exact), dtype=bool)))
        return exact

    def descend(self, tolerance: float) -> Steps[bool]:
        """Take steps until they are short enough, or until a fresh Hessian would cost less than going on."""
        for _ in range(60 + self.theta.size // 8):
            step, distance = self.direction()
            if self.slack > distance or (self.slack and distance < tolerance):
                yield from self._look_exactly()
                step, distance = self.direction()
            if distance < tolerance:
                return True
            self.slack = min(distance, _FAR) * _SLACK if self._may_be_rough and distance > _NEAR_ENOUGH else 0.0
            if not (yield from self._search_line(step / max(1, np.abs(step).max() / _LONGEST_STEP))):
                break
        return False

    def _look_exactly(self) -> Steps[None]:
        self.slack = 0.0
        self.value, self.gradient = yield self.theta
        self.evaluations += 1

    def _search_line(self, step: Array) -> Steps[bool]:
        for _ in range(15):
            theta = self._within_bounds(self.theta + step)
            value, gradient = yield theta
            self.evaluations += 1
            promised = self.gradient @ (self.theta - theta)
            gained = self.value - value
            if promised > 0 and gained >= 1e-4 * promised - 1e-13 * abs(value) and np.isfinite(gradient).all():
                self._learn(theta - self.theta, (gradient - self.gradient) * self._free)
                self._move_to(theta)
                self.value = value
                self.gradient = gradient
                return True
            step = step * (np.clip(promised / (2 * (promised - gained)), 0.1, 0.5) if promised > gained else 0.1)
        return False

    def _learn(self, step: Array, change: Array) -> None:
        """The BFGS update, with Powell's damping to keep the curvature positive."""
        foreseen = self.curvature @ step
        expected = step @ foreseen
        found = step @ change
        if found < 0.2 * expected:
            share = 0.8 * expected / (expected - found)
            change = share * change + (1 - share) * foreseen
            found = 0.2 * expected
        if expected > 0:
            for weight, vector in ((1 / found, change), (-1 / expected, foreseen)):
                self.curvature = blas.dger(weight, vector, vector, a=self.curvature.T, overwrite_a=1).T

    def result(
        self, converged: bool, message: str, covariance: Array | None = None, undetermined: Array | None = None
    ) -> Optimum:
        undetermined = np.zeros(self.theta.size, dtype=bool) if undetermined is None else undetermined
        found = (self.theta, float(self.value), self.gradient, self.curvature, converged, message, self.evaluations)
        return Optimum(self.parameters, *found, self._free & ~self.moving, undetermined, covariance)

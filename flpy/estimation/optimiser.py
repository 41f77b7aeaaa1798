"""Minimising with bounds, by projected BFGS steps (Bertsekas 1982).

SciPy's bounded optimisers cannot start from a known Hessian, which is what lets a refit end in a few steps.
"""

import numpy as np
from scipy.linalg import blas, lapack

from flpy.dynamics import Array
from flpy.estimation.curvature import FLAT, Objective, hessian, hessian_columns, invert, made_positive
from flpy.estimation.optimum import Optimum
from flpy.estimation.parameters import Parameters

_LONGEST_STEP = 1.0
_ROUNDS = 10
_NEAR_ENOUGH = 1e-4  # A hundredth of a standard error, squared.


def minimise(
    objective: Objective,
    parameters: Parameters,
    *,
    start: Optimum | None = None,
    errors: bool = True,
    tolerance: float = 1e-8,
) -> Optimum:
    """The best parameters, from their own starting values or from an earlier optimum, whose names need not all match.

    The search ends when the squared distance to the minimum, in standard errors, is below `tolerance`. With `errors`,
    or without a `start`, a fresh Hessian confirms that. With `errors` it also gives the covariance.
    """
    search = _Search(objective, parameters, start)
    if not search.is_finite:
        return search.result(False, "the likelihood is not finite at the starting values")
    for _ in range(_ROUNDS):
        before = search.value
        arrived = search.descend(tolerance)
        if arrived and not errors and start is not None:
            return search.result(True, "converged")
        exact = search.refresh()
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
    if least < -10 * FLAT:
        names = ", ".join(np.array(parameters.names)[undetermined][:5])
        return search.result(False, f"the search ended at a saddle, not at a minimum, in {names}")
    return search.result(
        True, "converged", covariance, undetermined | (~search.moving & (np.abs(np.diag(exact)) < FLAT))
    )


class _Search:
    def __init__(self, objective: Objective, parameters: Parameters, start: Optimum | None) -> None:
        self._objective = objective
        self._parameters = parameters
        self._free = ~parameters.fixed
        self.evaluations = 0
        self._lower = np.where(self._free, parameters.lower, parameters.start)
        self._upper = np.where(self._free, parameters.upper, parameters.start)
        theta = parameters.start.copy()
        self.curvature = np.eye(len(parameters))
        places = {} if start is None else {name: place for place, name in enumerate(start.parameters.names)}
        old = np.array([places.get(name, -1) for name in parameters.names])
        known = old >= 0
        if start is not None:
            theta[known] = start.theta[old[known]]
            known &= self._free & ~start.parameters.fixed[old]
            self.curvature[np.ix_(known, known)] = start.curvature[np.ix_(old[known], old[known])]
        self.theta = theta.clip(self._lower, self._upper)
        self.value, self.gradient = self.evaluate(self.theta)
        self.is_finite = bool(np.isfinite(self.value) and np.isfinite(self.gradient).all())
        if self.is_finite and (new := np.flatnonzero(self._free & ~known)).size:
            columns = hessian_columns(self.evaluate, self.theta, self.gradient, new) * self._free[:, None]
            self.curvature[:, new] = columns
            self.curvature[new] = columns.T
            self.curvature = made_positive(self.curvature, 1.0 if start is None else FLAT)

    def evaluate(self, theta: Array) -> tuple[float, Array]:
        self.evaluations += 1
        return self._objective(theta)

    @property
    def moving(self) -> Array:
        """The free parameters that do not press against a bound."""
        return self._free & ~self._leaves(-self.gradient)

    def _leaves(self, direction: Array) -> Array:
        return ((self.theta <= self._lower) & (direction < 0)) | ((self.theta >= self._upper) & (direction > 0))

    def direction(self) -> tuple[Array, float]:
        """The Newton step, and its squared length in standard errors."""
        moving = self.moving
        step = np.zeros(self.theta.size)
        while moving.any():
            block = self.curvature if moving.all() else self.curvature[moving][:, moving]
            _, solution, info = lapack.dposv(block.T, self.gradient[moving])
            step[:] = 0
            step[moving] = -(solution if info == 0 else np.linalg.solve(made_positive(block), self.gradient[moving]))
            if not (leaving := self._leaves(step)).any():
                return step, float(-self.gradient @ step)
            moving = moving & ~leaving
        return np.zeros(step.size), 0.0

    def refresh(self) -> Array:
        exact = hessian(self.evaluate, self.theta, self.gradient, self._free)
        self.curvature = made_positive(exact * (np.outer(self.moving, self.moving) | np.eye(len(exact), dtype=bool)))
        return exact

    def descend(self, tolerance: float) -> bool:
        """Take steps until they are short enough, or until a fresh Hessian would cost less than going on."""
        for _ in range(60 + self.theta.size // 8):
            step, distance = self.direction()
            if distance < tolerance:
                return True
            if not self._search_line(step / max(1, np.abs(step).max() / _LONGEST_STEP)):
                break
        return False

    def _search_line(self, step: Array) -> bool:
        for _ in range(15):
            theta = (self.theta + step).clip(self._lower, self._upper)
            value, gradient = self.evaluate(theta)
            promised = self.gradient @ (self.theta - theta)
            gained = self.value - value
            if promised > 0 and gained >= 1e-4 * promised - 1e-13 * abs(value) and np.isfinite(gradient).all():
                self._learn(theta - self.theta, (gradient - self.gradient) * self._free)
                self.theta = theta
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
        return Optimum(self._parameters, *found, self._free & ~self.moving, undetermined, covariance)

"""The Laplace approximation to a likelihood with random states, and its exact gradient (Kristensen et al. 2016)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from flpy.dynamics import Array
from flpy.estimation.banded import Cholesky, panel_places
from flpy.estimation.terms import Kernel, Rows

_MOST_STEPS = 300
_LONGEST_STEP = 3.0
_LEAST_DAMPING = 1e-3


class _Mode(NamedTuple):
    theta: Array
    states: Array
    factor: Cholesky
    mixed: Array  # Entries of the derivative of the states' gradient in the parameters.


class _Joint(NamedTuple):
    """The sum of the terms at some states, with its gradient in them and the band of its Hessian."""

    value: float
    gradient: Array
    band: Array


class Laplace:
    """An objective: the negative log of the integral of exp(-sum of the terms) over the states.

    It is f + log|H| / 2 - n log(2 pi) / 2 at the mode of the states, where H is the Hessian of f in them. Order the
    states so that each term's lie close together, as by year: then H is banded. The search for the mode begins at
    `states`, and later at the last mode. It ends when a Newton step promises less than `tolerance`.
    """

    def __init__(self, terms: Sequence[Rows], states: Array, tolerance: float = 1e-15) -> None:
        self._terms = terms = [each for each in terms if len(each.where)]
        self._first = np.array(states, dtype=float)
        self._tolerance = tolerance
        self._mode: _Mode | None = None
        self._theta = np.zeros(terms[0].kernels.parameter_count)
        self._where = np.concatenate([each.where.ravel() for each in terms])
        self._gathered, local = _allocate([each.where.shape for each in terms])
        pairs = [(each.where[:, each.kernels.inner.rows], each.where[:, each.kernels.inner.columns]) for each in terms]
        lower = [(np.maximum(*pair), np.minimum(*pair)) for pair in pairs]
        self._width = max(1, *(int((row - column).max(initial=0)) for row, column in lower))
        self._weights, weights = _allocate([row.shape for row, _ in lower])
        inputs = [[x, each.data] for x, each in zip(local, terms, strict=True)]
        self._inner, self._run_inner = self._attach([each.kernels.inner.kernel for each in terms], inputs)
        inputs = [[*given, each] for given, each in zip(inputs, weights, strict=True)]
        self._outer, self._run_outer = self._attach([each.kernels.outer.kernel for each in terms], inputs)
        self._place_inner(lower)
        self._place_outer()

    def _attach(self, kernels: list[Kernel], inputs: list[list[Array]]) -> tuple[Array, list[Callable[[], None]]]:
        whole, outputs = _allocate([(len(each.where), k.size) for each, k in zip(self._terms, kernels, strict=True)])
        return whole, [
            k.attach(self._theta, given, out) for k, given, out in zip(kernels, inputs, outputs, strict=True)
        ]

    def _place_inner(self, lower: list[tuple[Array, Array]]) -> None:
        """Where each output is added in (value, gradient, band), and which entry of the inverse weighs it."""
        self._gradient_block = slice(1, 1 + self._first.size)
        band_start = self._gradient_block.stop
        self._band_block = slice(band_start, band_start + self._first.size * (self._width + 1))
        targets = []
        counts = []
        halves = []
        for each, (row, column) in zip(self._terms, lower, strict=True):
            is_own_diagonal = each.kernels.inner.rows == each.kernels.inner.columns
            ahead = np.column_stack([np.zeros(len(row), dtype=int), self._gradient_block.start + each.where])
            targets.append(np.hstack([ahead, band_start + column * self._width + row]).ravel())
            # A term may take one state twice. Both halves of its Hessian then add to the diagonal.
            counts.append(np.hstack([np.ones(ahead.shape), 1 + ((row == column) & ~is_own_diagonal)]).ravel())
            halves.append(np.tile(np.where(is_own_diagonal, 0.5, 1.0), len(row)))
        self._inner_targets, self._counts, self._halves = map(np.concatenate, (targets, counts, halves))
        self._panel_places = np.concatenate([panel_places(*pair, self._width).ravel() for pair in lower])

    def _place_outer(self) -> None:
        """Where each output is added in (by state, by parameter); the mixed derivatives all go one beyond."""
        size = self._first.size
        count = self._theta.size
        targets = []
        states = []
        parameters = []
        for each in self._terms:
            rows = len(each.where)
            outer = each.kernels.outer
            rest = np.concatenate([size + np.arange(count), np.full(outer.rows.size, size + count)])
            targets.append(np.hstack([each.where, np.tile(rest, (rows, 1))]).ravel())
            states.append(each.where[:, outer.rows].ravel())
            parameters.append(np.tile(outer.columns, rows))
        self._outer_targets, self._mixed_rows, self._mixed_columns = map(np.concatenate, (targets, states, parameters))
        self._mixed_places = np.flatnonzero(self._outer_targets == size + count)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        """The value and the gradient. They are NaN where the states have no mode."""
        self._theta[:] = theta
        size = self._first.size
        with np.errstate(all="ignore"):
            found = next(filter(None, map(self._find_mode, self._starts())), None)
            if found is None:
                return np.nan, np.full(theta.size, np.nan)
            states, joint, gradient, factor, step = found
            np.multiply(factor.inverse_panels()[self._panel_places], self._halves, out=self._weights)
            for run in self._run_outer:
                run()
            sums = np.bincount(self._outer_targets, self._outer, size + theta.size + 1)
            by_state = sums[:size]
            by_parameter = sums[size:-1]
            mixed = self._outer[self._mixed_places]
            # The mode moves with the parameters; and the last, small Newton step is taken to first order.
            movement = (step - factor.solve(by_state))[self._mixed_rows]
            by_parameter += np.bincount(self._mixed_columns, mixed * movement, theta.size)
            value = joint + (gradient / 2 + by_state) @ step + factor.half_log_determinant
        if np.isfinite(value) and np.isfinite(by_parameter).all():
            self._mode = _Mode(theta.copy(), states + step, factor, mixed)
        return value - size * np.log(2 * np.pi) / 2, by_parameter

    def _starts(self) -> list[Array]:
        if self._mode is None:
            return [self._first]
        theta, states, factor, mixed = self._mode
        push = np.bincount(self._mixed_rows, mixed * (self._theta - theta)[self._mixed_columns], states.size)
        shift = factor.solve(push)
        return [states - shift / max(1, np.abs(shift).max()), self._first]

    def _joint(self, states: Array) -> _Joint:
        np.take(states, self._where, out=self._gathered)
        for run in self._run_inner:
            run()
        sums = np.bincount(self._inner_targets, self._inner * self._counts, self._band_block.stop)
        return _Joint(sums[0], sums[self._gradient_block], sums[self._band_block].reshape(states.size, -1))

    def _find_mode(self, states: Array) -> tuple[Array, float, Array, Cholesky, Array] | None:
        """Newton steps, cut short until they lead down, and damped where the Hessian is not positive definite."""
        joint, gradient, band = self._joint(states)
        damping = 0.0
        last_promise = np.inf  # Half of what the last step promised.
        for _ in range(_MOST_STEPS if np.isfinite(joint) and np.isfinite(band).all() else 0):
            factor = Cholesky(band)
            damping = 0.0 if factor.valid else max(_LEAST_DAMPING, damping / 16)
            while not factor.valid and damping < 1e30:
                factor = Cholesky(band + damping * np.eye(1, band.shape[1]))
                damping = 4 * damping
            step = -factor.solve(gradient)
            promise = -gradient @ step
            if not damping and (promise < self._tolerance or last_promise < promise < 1e-8):  # Or rounding has set in.
                return states, joint, gradient, factor, step
            step = step / max(1, np.abs(step).max() / _LONGEST_STEP)
            last_promise = promise / 2
            for _ in range(20):
                trial = self._joint(states + step)
                if trial.value <= joint + 1e-10 * (1 + abs(joint)):
                    break
                step = step / 3
            else:
                return None
            states = states + step
            joint, gradient, band = trial
        return None

    def _at(self, theta: Array) -> _Mode:
        if self._mode is None or not np.array_equal(self._mode.theta, theta):
            self(theta)
        if self._mode is None or not np.array_equal(self._mode.theta, theta):
            raise ArithmeticError("the states have no mode at these parameters")
        return self._mode

    def states(self, theta: Array) -> Array:
        """The mode of the states."""
        return self._at(theta).states

    def movement(self, theta: Array) -> Array:
        """The derivatives of the mode in the parameters."""
        mode = self._at(theta)
        mixed = np.zeros((self._first.size, theta.size))
        np.add.at(mixed, (self._mixed_rows, self._mixed_columns), mode.mixed)
        return -mode.factor.solve(mixed)

    def deviations(self, theta: Array, draws: Array) -> Array:
        """Deviations of the states from their mode, given the parameters, from columns of standard normal draws."""
        return self._at(theta).factor.colour(draws)

    def standard_errors(self, theta: Array, covariance: Array, derived: Rows) -> Array:
        """Those of derived values over (row, output), from the doubt about both the states and the parameters."""
        mode = self._at(theta)
        by_state, by_parameter = derived.slopes(theta, mode.states)
        total = by_parameter + by_state @ self.movement(theta)
        variance = (by_state * mode.factor.solve(by_state.T).T).sum(axis=1) + ((total @ covariance) * total).sum(axis=1)
        return np.sqrt(variance).reshape(len(derived.where), -1)


def _allocate(shapes: Sequence[tuple[int, ...]]) -> tuple[Array, list[Array]]:
    """One array, and views of it in these shapes."""
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    whole = np.zeros(ends[-1])
    return whole, [part.reshape(shape) for part, shape in zip(np.split(whole, ends[:-1]), shapes, strict=True)]

"""A likelihood with random states, which are integrated out by Laplace's method."""

import functools
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from flpy.dynamics import Array
from flpy.estimation.modes import Modes
from flpy.estimation.native.general import lanes
from flpy.estimation.terms import Rows

_Method = TypeVar("_Method", bound=Callable[..., Any])
_ONLY = np.ones(1, dtype=bool)


def _in_turn(method: _Method) -> _Method:
    """Threads that share an objective share its arrays too."""

    @functools.wraps(method)
    def locked(self: Any, *arguments: Any, **options: Any) -> Any:
        with self._lock:
            return method(self, *arguments, **options)

    return cast(_Method, locked)


class Laplace:
    """An objective: the negative log of the integral of exp(-sum of the terms) over the states.

    It is f + log|H| / 2 - n log(2 pi) / 2 at the mode of the states, where H is the Hessian of f in them. Order the
    states so that each term's lie close together, as by year: then H is banded. The search for the mode begins at
    `states`, and later at the last mode. It ends when a Newton step promises less than `tolerance`.
    """

    def __init__(self, terms: Sequence[Rows], states: Array, tolerance: float = 1e-15) -> None:
        self._terms = [each for each in terms if len(each.where)]
        self._first = np.array(states, dtype=float)
        self._tolerance = tolerance
        self._is_rough = False
        self._lock = threading.RLock()
        if any(each.data.ndim > 2 for each in self._terms):
            raise ValueError("takes one set of data; several are for minimise_together")

    def __getstate__(self) -> dict[str, Any]:
        """A copy gets arrays of its own when it is first called."""
        return {name: value for name, value in vars(self).items() if name not in ("_one", "_several", "_lock")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def _in_lanes(self, count: int) -> Modes:
        modes = Modes(self._terms, self._first.size, count, self._tolerance)
        modes.begin(self._first)
        return modes

    @functools.cached_property
    def _one(self) -> Modes:
        return self._in_lanes(1)

    @functools.cached_property
    def _several(self) -> Modes:
        return self._in_lanes(lanes())

    @_in_turn
    def __call__(self, theta: Array) -> tuple[float, Array]:
        """The value and the gradient. They are NaN where the states have no mode."""
        column = np.asarray(theta, dtype=float)[:, None]
        value, gradient = self._one.evaluate(column, self._one.foreseen(column), _ONLY)
        self._is_rough = self._one.tolerance > self._tolerance
        return value[0], gradient[:, 0]

    @_in_turn
    def roughly(self, theta: Array, slack: float) -> tuple[float, Array]:
        """The same, but the search for the mode ends as soon as a Newton step promises less than `slack`."""
        self._one.tolerance = max(slack, self._tolerance)
        try:
            return self(theta)
        finally:
            self._one.tolerance = self._tolerance

    @_in_turn
    def many(self, thetas: Array) -> tuple[Array, Array]:
        """The values and gradients at rows of parameters. Each search starts from the mode of the last single call."""
        if type(self).__call__ is not Laplace.__call__:  # A subclass has changed the objective.
            found = [self(theta) for theta in thetas]
            return np.array([value for value, _ in found]), np.array([gradient for _, gradient in found])
        modes = self._several
        values = np.empty(len(thetas))
        gradients = np.empty(thetas.shape)
        for first in range(0, len(thetas), modes.lanes):
            rows = first + np.arange(modes.lanes)
            is_wanted = rows < len(thetas)
            columns = thetas[rows.clip(max=len(thetas) - 1)].T
            starts = np.hstack([self._one.foreseen(each[:, None]) for each in columns.T])
            modes.theta[:] = self._one.theta
            value, gradient = modes.evaluate(columns, starts, is_wanted)
            values[rows[is_wanted]] = value[is_wanted]
            gradients[rows[is_wanted]] = gradient.T[is_wanted]
        return values, gradients

    @_in_turn
    def read_data(self) -> None:
        """`Term.on` gives rows that hold a copy of the data. Call this after changing their `data` in place."""
        self._one.assembly.load()
        vars(self).pop("_several", None)  # Made again, from the new data, if it is needed.

    def _at(self, theta: Array) -> Modes:
        modes = self._one
        if self._is_rough or not (modes.is_fresh[0] and np.array_equal(modes.theta[:, 0], theta)):
            self(theta)
        if not modes.is_fresh[0]:
            raise ArithmeticError("the states have no mode at these parameters")
        return modes

    @_in_turn
    def states(self, theta: Array) -> Array:
        """The mode of the states."""
        return self._at(theta).states[:, 0]

    @_in_turn
    def movement(self, theta: Array) -> Array:
        """The derivatives of the mode in the parameters."""
        assembly = self._at(theta).assembly
        return -np.hstack([assembly.hessian.solve(assembly.mixed_times(unit[:, None])) for unit in np.eye(theta.size)])

    @_in_turn
    def deviations(self, theta: Array, draws: Array) -> Array:
        """Deviations of the states from their mode, given the parameters, from columns of standard normal draws."""
        return self._at(theta).assembly.hessian.solve_triangle(draws, transposed=True)

    @_in_turn
    def standard_errors(self, theta: Array, covariance: Array, derived: Rows) -> Array:
        """Those of derived values over (row, output), from the doubt about both the states and the parameters."""
        by_own, by_parameter = derived.own_slopes(theta, self.states(theta))
        total = by_parameter + by_own @ self.movement(theta)[derived.where]
        variance = self._variance_from_states(theta, derived, by_own) + ((total @ covariance) * total).sum(axis=2)
        return np.sqrt(variance)

    def _variance_from_states(self, theta: Array, derived: Rows, by_own: Array) -> Array:
        """g' inv(H) g, for the slopes g. Where each row's states lie within the band, inv(H) is known there already."""
        hessian = self._at(theta).assembly.hessian
        pairs = derived.where[:, :, None], derived.where[:, None, :]
        rows, columns = np.maximum(*pairs), np.minimum(*pairs)
        if (rows - columns).max(initial=0) <= hessian.width:
            covariance = hessian.inverse[hessian.inverse_places(rows, columns), 0]
            return np.maximum(((by_own @ covariance) * by_own).sum(axis=2), 0)
        whitened = hessian.solve_triangle(derived.slopes(theta, self.states(theta))[0].T, transposed=False)
        return (whitened**2).sum(axis=0).reshape(by_own.shape[:2])

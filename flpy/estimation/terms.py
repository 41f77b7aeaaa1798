"""A small expression that is applied to many rows of states and data, such as one for each year."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.compiled import attach, compile_function, joined
from flpy.estimation.parameters import Parameters


class Kernel:
    """Expressions of a term, compiled. What depends on the parameters alone is worked out once for all rows."""

    def __init__(self, theta: Any, inputs: list[Any], outputs: list[Any]) -> None:
        whole = casadi.cse(joined(outputs))
        rest, symbols, shared = casadi.extract_parametric(whole, theta, {"extract_trivial": True})
        self._shared = compile_function([theta], [*shared, 0])
        self._row = compile_function([casadi.vertcat(*symbols, casadi.SX.sym("spare")), *inputs], [rest])
        self._mapped = functools.cache(lambda rows: self._row.map(rows, [True] + [False] * len(inputs), [False]))
        self.size = whole.numel()

    def attach(self, theta: Array, inputs: list[Array], output: Array) -> Callable[[], None]:
        shared = np.zeros(self._shared.nnz_out(0))
        first = attach(self._shared, [theta], shared)
        second = attach(self._mapped(len(inputs[0])), [shared, *inputs], output)

        def call() -> None:
            first()
            second()

        return call


class Derivatives(NamedTuple):
    """A kernel, whose last outputs are the entries of a sparse matrix at these rows and columns."""

    kernel: Kernel
    rows: Array
    columns: Array


class Term:
    """Compiles `function(p, x, d)` of the parameters, of some `states` and of some `data`, all as symbols.

    In a likelihood it gives one number; for derived values, a vector. Its derivatives are made when first needed.
    """

    def __init__(
        self, function: Callable[[dict[str, Any], Any, Any], Any], parameters: Parameters, states: int, data: int = 0
    ) -> None:
        theta = casadi.SX.sym("theta", len(parameters))
        x = casadi.SX.sym("x", states)
        d = casadi.SX.sym("d", data + 1)  # One more, as CasADi cannot map over nothing.
        value = casadi.vec(casadi.SX(function(parameters.unpack(theta), x, d[:data, 0])))
        self._kernels = Kernels(value, theta, x, d)

    def on(self, where: Array, data: Array | None = None) -> "Rows":
        """The term for each row of `where`, which has the places of its states in the vector of all, and of `data`."""
        where = np.asarray(where)
        data = np.zeros((len(where), 0)) if data is None else data
        padded = np.column_stack([data, np.zeros(len(where))])
        return Rows(self._kernels, where, np.ascontiguousarray(padded, dtype=float))


class Kernels:
    """A term's value and its derivatives, each compiled when it is first needed."""

    def __init__(self, value: Any, theta: Any, x: Any, d: Any) -> None:
        self._value = value
        self._theta = theta
        self._x = x
        self._d = d
        self.parameter_count = theta.numel()

    def _kernel(self, *outputs: Any, weights: Any = None) -> Kernel:
        return Kernel(self._theta, [self._x, self._d, *([] if weights is None else [weights])], list(outputs))

    @functools.cached_property
    def _second_order(self) -> tuple[Any, Any]:
        hessian, gradient = casadi.hessian(self._value, self._x)
        return gradient, casadi.cse(casadi.tril(hessian))

    @functools.cached_property
    def values(self) -> Kernel:
        return self._kernel(self._value)

    @functools.cached_property
    def slopes(self) -> Kernel:
        return self._kernel(casadi.densify(casadi.jacobian(self._value, casadi.vertcat(self._x, self._theta))).T)

    @functools.cached_property
    def inner(self) -> Derivatives:
        """The value, its gradient in the states, and the lower half of its Hessian in them."""
        gradient, hessian = self._second_order
        return Derivatives(self._kernel(self._value, gradient, hessian.nz[:]), *_places(hessian))

    @functools.cached_property
    def outer(self) -> Derivatives:
        """For s, a weighted sum of that Hessian's entries: ds/dx, d(value + s)/dtheta, and d2 value / dx dtheta."""
        gradient, hessian = self._second_order
        weights = casadi.SX.sym("weights", hessian.nnz())
        states = self._x.numel()
        slopes = casadi.gradient(casadi.dot(weights, casadi.vec(hessian.nz[:])), casadi.vertcat(self._x, self._theta))
        mixed = casadi.jacobian(gradient, self._theta)
        by_parameter = slopes[states:] + casadi.gradient(self._value, self._theta)
        return Derivatives(self._kernel(slopes[:states], by_parameter, mixed.nz[:], weights=weights), *_places(mixed))


def _places(matrix: Any) -> list[Array]:
    return [np.array(each, dtype=int) for each in matrix.sparsity().get_triplet()]


class Rows(NamedTuple):
    """A term with the places of its states and its data, row by row."""

    kernels: Kernels
    where: Array
    data: Array

    def values(self, theta: Array, states: Array) -> Array:
        """Over (row, output)."""
        return self._run(self.kernels.values, theta, states)

    def slopes(self, theta: Array, states: Array) -> tuple[Array, Array]:
        """The derivatives of the flattened values in all the states, and in the parameters."""
        rows, own = self.where.shape
        local = self._run(self.kernels.slopes, theta, states).reshape(rows, -1, own + theta.size)
        outputs = np.arange(rows * local.shape[1]).reshape(rows, -1, 1)
        by_state = np.zeros((outputs.size, states.size))
        np.add.at(by_state, (outputs, self.where[:, None, :]), local[..., :own])
        return by_state, local[..., own:].reshape(outputs.size, -1)

    def _run(self, kernel: Kernel, theta: Array, states: Array) -> Array:
        output = np.zeros((len(self.where), kernel.size))
        kernel.attach(np.array(theta, dtype=float), [np.ascontiguousarray(states[self.where]), self.data], output)()
        return output

"""A small expression that is applied to many rows of states and data, such as one for each year."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.parameters import Parameters
from flpy.estimation.program import Program


class Inner(NamedTuple):
    """It gives the value, the slopes in these `states`, and the lower half of the Hessian at these rows and columns."""

    program: Program
    states: Array
    rows: Array
    columns: Array


class Outer(NamedTuple):
    """Let s be a weighted sum of the entries of that Hessian. It takes the weights too.

    It gives the slopes of value + s at these `places` among the states and then the parameters, and d2 value / dx
    dtheta at these rows and columns.
    """

    program: Program
    places: Array
    rows: Array
    columns: Array


class Term:
    """Compiles `function(p, x, d)` of the parameters, of some `states` and of some `data`, all as symbols.

    In a likelihood it gives one number; for derived values, a vector. Its derivatives are made when first needed.
    """

    def __init__(
        self, function: Callable[[dict[str, Any], Any, Any], Any], parameters: Parameters, states: int, data: int = 0
    ) -> None:
        theta, by_name = _symbols(parameters)
        x = casadi.SX.sym("x", states)
        d = casadi.SX.sym("d", data)
        value = function(dict(by_name), x, d)
        value = value if isinstance(value, casadi.SX) else casadi.SX(value)
        self._kernels = Kernels(value if value.is_column() else casadi.vec(value), theta, x, d)

    def on(self, where: Array, data: Array | None = None) -> "Rows":
        """The term for each row of `where`, which has the places of its states in the vector of all, and of `data`.

        For `minimise_together`, the data may have a first axis over the sets of data.
        """
        where = np.asarray(where)
        data = np.zeros((len(where), 0)) if data is None else np.array(data, dtype=float)
        data = data[:, None] if data.ndim == 1 else data
        if data.shape[-2:] != (len(where), self._kernels.data_count):
            raise ValueError(f"needs {len(where)} rows of {self._kernels.data_count} data, not the shape {data.shape}")
        if where.shape[1:] != (self._kernels.state_count,):
            raise ValueError(f"needs rows of {self._kernels.state_count} states, not the shape {where.shape}")
        return Rows(self._kernels, where, data)


@functools.lru_cache(maxsize=1)
def _symbols(parameters: Parameters) -> tuple[Any, dict[str, Any]]:
    """The terms of a model are made one after another, and share these."""
    theta = casadi.SX.sym("theta", len(parameters))
    return theta, parameters.unpack(theta)


class Kernels:
    """A term's value and its derivatives, each made when it is first needed. Zeros are left out of the derivatives."""

    def __init__(self, value: Any, theta: Any, x: Any, d: Any) -> None:
        self._value = value
        self._theta = theta
        self._x = x
        self._d = d
        self.parameter_count = theta.numel()
        self.state_count = x.numel()
        self.data_count = d.numel()

    def __deepcopy__(self, memo: Any) -> "Kernels":
        return self  # It never changes.

    def _program(self, outputs: list[Any], *more_inputs: Any) -> Program:
        return Program([self._theta, self._x, self._d, *more_inputs], outputs, shared=1)

    @functools.cached_property
    def _second_order(self) -> tuple[Any, Any]:
        hessian, gradient = casadi.hessian(self._value, self._x)
        return casadi.sparsify(gradient), casadi.tril(hessian)

    @functools.cached_property
    def values(self) -> Program:
        return self._program([casadi.densify(self._value)])

    @functools.cached_property
    def slopes(self) -> Program:
        return self._program([casadi.densify(casadi.jacobian(self._value, casadi.vertcat(self._x, self._theta))).T])

    @functools.cached_property
    def inner(self) -> Inner:
        gradient, hessian = self._second_order
        program = self._program([casadi.densify(self._value), gradient, hessian])
        return Inner(program, _places(gradient)[0], *_places(hessian))

    @functools.cached_property
    def outer(self) -> Outer:
        gradient, hessian = self._second_order
        weights = casadi.SX.sym("weights", hessian.sparsity())
        total = casadi.plus(self._value, casadi.dot(weights, hessian))
        slopes = casadi.sparsify(casadi.gradient(total, casadi.vertcat(self._x, self._theta)))
        mixed = casadi.jacobian(gradient, self._theta)
        return Outer(self._program([slopes, mixed], weights), _places(slopes)[0], *_places(mixed))


def _places(matrix: Any) -> list[Array]:
    """The rows and the columns of the entries that are not zero by structure."""
    return [np.array(each, dtype=int) for each in matrix.sparsity().get_triplet()]


class Rows(NamedTuple):
    """A term with the places of its states and its data, row by row."""

    kernels: Kernels
    where: Array
    data: Array

    def values(self, theta: Array, states: Array) -> Array:
        """Over (row, output)."""
        return self.kernels.values(np.asarray(theta), states[self.where], self.data)

    def own_slopes(self, theta: Array, states: Array) -> tuple[Array, Array]:
        """The derivatives over (row, output, the row's own state), and over (row, output, parameter)."""
        rows, own = self.where.shape
        local = self.kernels.slopes(theta, states[self.where], self.data).reshape(rows, -1, own + theta.size)
        return local[..., :own], local[..., own:]

    def slopes(self, theta: Array, states: Array) -> tuple[Array, Array]:
        """The derivatives of the flattened values in all the states, and in the parameters."""
        by_own, by_parameter = self.own_slopes(theta, states)
        outputs = np.arange(len(by_own) * by_own.shape[1]).reshape(len(by_own), -1, 1)
        by_state = np.zeros((outputs.size, states.size))
        np.add.at(by_state, (outputs, self.where[:, None, :]), by_own)
        return by_state, by_parameter.reshape(outputs.size, -1)

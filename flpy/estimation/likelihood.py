"""A likelihood without random effects."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.compiled import attach
from flpy.estimation.parameters import Parameters

_STEP = 1e-7


class Likelihood:
    """Compiles `function(p, d)`, which returns a negative log-likelihood and a mapping of derived values.

    `p` holds the parameters as symbols, and `d` symbols in the shapes of `data`. So one likelihood serves all data of
    those shapes, and `given(data)` is the objective for some. Data must be finite: pass a mask for gaps.

    The symbols are CasADi's SX, which has a node for every number. With `matrices` they are its MX, which has one for
    every matrix, and is much quicker to build if the function works on whole matrices.
    """

    def __init__(
        self,
        function: Callable[[dict[str, Any], dict[str, Any]], tuple[Any, Mapping[str, Any]]],
        parameters: Parameters,
        data: Mapping[str, Any],
        *,
        matrices: bool = False,
    ) -> None:
        kind = casadi.MX if matrices else casadi.SX
        self._shapes = {name: np.shape(values) for name, values in data.items()}
        ends = np.cumsum([0, *map(math.prod, self._shapes.values())]).tolist()
        theta = kind.sym("theta", len(parameters))
        flat = kind.sym("data", ends[-1])
        parts = zip(self._shapes.items(), casadi.vertsplit(flat, ends), strict=True)
        symbols = {name: casadi.reshape(part, *(*shape, 1, 1)[:2]) for (name, shape), part in parts}
        value, derived = function(parameters.unpack(theta), symbols)
        self._gradient = _Outputs(theta, flat, [value, casadi.gradient(value, theta)])
        self._derived = functools.cache(lambda names: _Outputs(theta, flat, [derived[name] for name in names]))

    def given(self, data: Mapping[str, Any]) -> "BoundLikelihood":
        """The objective for these data."""
        for name, shape in self._shapes.items():
            if np.shape(data[name]) != shape:
                raise ValueError(f"'{name}' has the shape {np.shape(data[name])}, but was compiled for {shape}")
        flat = np.concatenate([[], *(np.ravel(data[name], "F") for name in self._shapes)])
        return BoundLikelihood(self._gradient, self._derived, flat)


class _Outputs:
    """Some matrices as one function of the parameters and the data. It gives them end to end, column by column."""

    def __init__(self, theta: Any, data: Any, expressions: Sequence[Any]) -> None:
        matrices = [type(theta)(each) for each in expressions]
        self._shapes = [each.shape for each in matrices]
        joined = casadi.densify(casadi.vertcat(*map(casadi.vec, matrices)))
        options = {"cse": isinstance(theta, casadi.MX)}
        self._function = casadi.Function("f", [theta, data], [joined], options)

    def of_one(self, data: Array) -> Callable[[Array], Array]:
        """A call for one vector of parameters. The next call overwrites its answer."""
        given = np.zeros(self._function.nnz_in(0))
        output = np.zeros(self._function.nnz_out(0))
        fill = attach(self._function, [given, data], output)

        def call(theta: Array) -> Array:
            given[:] = theta
            fill()
            return output

        return call

    def of_many(self, thetas: Array, data: Array) -> Array:
        """A row for each row of parameters."""
        call = self.of_one(data)
        output = np.empty((len(thetas), self._function.nnz_out(0)))
        for row, theta in enumerate(thetas):
            output[row] = call(theta)
        return output

    def split(self, output: Array) -> list[Array]:
        """Each matrix, over (row of parameters, its own rows, its own columns)."""
        parts = np.split(output, np.cumsum([rows * columns for rows, columns in self._shapes])[:-1], axis=1)
        shaped = zip(parts, self._shapes, strict=True)
        return [part.reshape(len(output), columns, rows).swapaxes(1, 2) for part, (rows, columns) in shaped]


class Differences:
    """What follows from derived values by differences, for an objective that has `derived_many`."""

    def derived_many(self, thetas: Array, *names: str) -> list[Array]:
        """The named derived values, each with a matrix for every row of parameters."""
        raise NotImplementedError

    def derived(self, theta: Array, *names: str) -> list[Array]:
        """The named derived values, each as a matrix."""
        return [each[0] for each in self.derived_many(np.asarray(theta, dtype=float)[None], *names)]

    def slopes(self, theta: Array, name: str) -> Array:
        """The derivatives of a derived value, with the parameters on the last axis, by differences."""
        (values,) = self.derived_many(np.vstack([theta, theta + _STEP * np.eye(theta.size)]), name)
        return np.ascontiguousarray(np.moveaxis(values[1:] - values[0], 0, -1)) / _STEP

    def standard_errors(self, theta: Array, covariance: Array, name: str) -> Array:
        """Those of a derived value, by the delta method."""
        with np.errstate(invalid="ignore"):
            slopes = self.slopes(theta, name)
            return np.sqrt((np.tensordot(slopes, covariance, 1) * slopes).sum(axis=-1))


class BoundLikelihood(Differences):
    """Called with the parameters on their working scales, it gives the negative log-likelihood and its gradient."""

    def __init__(self, gradient: _Outputs, derived: Callable[[tuple[str, ...]], _Outputs], data: Array) -> None:
        self._gradient = gradient
        self._derived = derived
        self._data = data
        self._call = gradient.of_one(data)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        output = self._call(theta)
        return output[0], output[1:].copy()

    def many(self, thetas: Array) -> tuple[Array, Array]:
        """The value and the gradient for each row of parameters."""
        output = self._gradient.of_many(thetas, self._data)
        return output[:, 0], output[:, 1:]

    def derived_many(self, thetas: Array, *names: str) -> list[Array]:
        outputs = self._derived(names)
        return outputs.split(outputs.of_many(thetas, self._data))

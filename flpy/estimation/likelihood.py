"""A likelihood without random effects."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.compiled import attach, compile_function
from flpy.estimation.parameters import Parameters

_STEP = 1e-7


class Likelihood:
    """Compiles `function(p, d)`, which returns a negative log-likelihood and a mapping of derived values.

    `p` holds the parameters as symbols, and `d` symbols in the shapes of `data`. So one likelihood serves all data of
    those shapes, and `given(data)` is the objective for some. Data must be finite: pass a mask for gaps.
    """

    def __init__(
        self,
        function: Callable[[dict[str, Any], dict[str, Any]], tuple[Any, Mapping[str, Any]]],
        parameters: Parameters,
        data: Mapping[str, Any],
    ) -> None:
        self._shapes = {name: np.shape(values) for name, values in data.items()}
        theta = casadi.SX.sym("theta", len(parameters))
        symbols = {name: casadi.SX.sym(name, *shape) for name, shape in self._shapes.items()}
        self._inputs = [theta, casadi.vertcat(casadi.SX(0, 1), *map(casadi.vec, symbols.values()))]
        value, derived = function(parameters.unpack(theta), symbols)
        self._derived = {name: casadi.SX(each) for name, each in derived.items()}
        self._gradient = compile_function(self._inputs, [value, casadi.gradient(value, theta)])
        self._compiled = functools.cache(self._compile)

    def given(self, data: Mapping[str, Any]) -> "BoundLikelihood":
        """The objective for these data."""
        for name, shape in self._shapes.items():
            if np.shape(data[name]) != shape:
                raise ValueError(f"'{name}' has the shape {np.shape(data[name])}, but was compiled for {shape}")
        return BoundLikelihood(self, np.concatenate([[], *(np.ravel(data[name], "F") for name in self._shapes)]))

    def _compile(self, names: tuple[str, ...]) -> Any:
        return compile_function(self._inputs, [self._derived[name] for name in names])


class BoundLikelihood:
    """Called with the parameters on their working scales, it gives the negative log-likelihood and its gradient."""

    def __init__(self, likelihood: Likelihood, data: Array) -> None:
        self._likelihood, self._data = likelihood, data
        self._theta = np.zeros(likelihood._gradient.nnz_in(0))
        self._output = np.zeros(self._theta.size + 1)
        self._call = attach(likelihood._gradient, [self._theta, data], self._output)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        self._theta[:] = theta
        self._call()
        return self._output[0], self._output[1:].copy()

    def derived(self, theta: Array, *names: str) -> list[Array]:
        """The named derived values, each as a matrix."""
        function = self._likelihood._compiled(names)
        output, shapes = np.zeros(function.nnz_out(0)), [self._likelihood._derived[name].shape for name in names]
        attach(function, [np.array(theta, dtype=float), self._data], output)()
        parts = np.split(output, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
        return [part.reshape(shape, order="F") for part, shape in zip(parts, shapes, strict=True)]

    def slopes(self, theta: Array, name: str) -> Array:
        """The derivatives of a derived value, with the parameters on the last axis, by differences."""
        (here,) = self.derived(theta, name)
        changes = [self.derived(theta + step, name)[0] - here for step in _STEP * np.eye(theta.size)]
        return np.stack(changes, axis=-1) / _STEP

    def standard_errors(self, theta: Array, covariance: Array, name: str) -> Array:
        """Those of a derived value, by the delta method."""
        with np.errstate(invalid="ignore"):
            slopes = self.slopes(theta, name)
            return np.sqrt(((slopes @ covariance) * slopes).sum(axis=-1))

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
        self._derived = _Derived(self._inputs, derived)
        self._gradient = compile_function(self._inputs, [value, casadi.gradient(value, theta)])

    def given(self, data: Mapping[str, Any]) -> "BoundLikelihood":
        """The objective for these data."""
        for name, shape in self._shapes.items():
            if np.shape(data[name]) != shape:
                raise ValueError(f"'{name}' has the shape {np.shape(data[name])}, but was compiled for {shape}")
        flat = np.concatenate([[], *(np.ravel(data[name], "F") for name in self._shapes)])
        return BoundLikelihood(self._gradient, self._derived, flat)


class _Derived:
    """A likelihood's derived values. Each set of names is compiled when it is first asked for."""

    def __init__(self, inputs: list[Any], expressions: Mapping[str, Any]) -> None:
        self._inputs = inputs
        self._expressions = {name: casadi.SX(each) for name, each in expressions.items()}
        self._compiled = functools.cache(self._compile)

    def _compile(self, names: tuple[str, ...]) -> Any:
        return compile_function(self._inputs, [self._expressions[name] for name in names])

    def values(self, names: tuple[str, ...], theta: Array, data: Array) -> list[Array]:
        function = self._compiled(names)
        output = np.zeros(function.nnz_out(0))
        attach(function, [np.array(theta, dtype=float), data], output)()
        shapes = [self._expressions[name].shape for name in names]
        parts = np.split(output, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
        return [part.reshape(shape, order="F") for part, shape in zip(parts, shapes, strict=True)]


class BoundLikelihood:
    """Called with the parameters on their working scales, it gives the negative log-likelihood and its gradient."""

    def __init__(self, gradient: Any, derived: _Derived, data: Array) -> None:
        self._derived = derived
        self._data = data
        self._theta = np.zeros(gradient.nnz_in(0))
        self._output = np.zeros(self._theta.size + 1)
        self._call = attach(gradient, [self._theta, data], self._output)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        self._theta[:] = theta
        self._call()
        return self._output[0], self._output[1:].copy()

    def derived(self, theta: Array, *names: str) -> list[Array]:
        """The named derived values, each as a matrix."""
        return self._derived.values(names, theta, self._data)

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

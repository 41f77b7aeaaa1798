"""A likelihood without random effects."""

import contextlib
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.native import general
from flpy.estimation.native.matrices import Swept, UnsuitedError
from flpy.estimation.outputs import Bound, Outputs, each_times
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
        self._gradient = functools.cache(lambda: _Gradient(theta, flat, value))
        self._derived = functools.cache(lambda names: Outputs(theta, flat, [derived[name] for name in names]))

    def given(self, data: Mapping[str, Any]) -> "BoundLikelihood":
        """The objective for these data."""
        for name, shape in self._shapes.items():
            if np.shape(data[name]) != shape:
                raise ValueError(f"'{name}' has the shape {np.shape(data[name])}, but was compiled for {shape}")
        flat = np.concatenate([[], *(np.ravel(data[name], "F") for name in self._shapes)])
        return BoundLikelihood(self._gradient, self._derived, flat)


class _Gradient(Outputs):
    """The value and its gradient. They are needed so often that even a function of matrices repays machine code."""

    def __init__(self, theta: Any, data: Any, value: Any) -> None:
        super().__init__(theta, data, [value, casadi.gradient(value, theta)])

    def given(self, data: Array) -> Bound:
        swept = self._swept if self.is_of_matrices and general.is_available() else None
        return Bound(self, data) if swept is None else _BoundToSweeps(self, data, swept)

    @functools.cached_property
    def _swept(self) -> Swept | None:
        with contextlib.suppress(UnsuitedError):
            return Swept(self.function)
        return None


class _BoundToSweeps(Bound):
    def __init__(self, outputs: Outputs, data: Array, swept: Swept) -> None:
        super().__init__(outputs, data)
        (own_data, self._theta, self._output), self._fill = swept.attach()
        own_data[:] = data


class _WithDerived:
    """What follows for an objective that has `derived_many`."""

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


class BoundLikelihood(_WithDerived):
    """Called with the parameters on their working scales, it gives the negative log-likelihood and its gradient."""

    def __init__(
        self, gradient: Callable[[], _Gradient], derived: Callable[[tuple[str, ...]], Outputs], data: Array
    ) -> None:
        self._gradient = functools.cache(lambda: gradient().given(data))
        self._derived = functools.cache(lambda names: Bound(derived(names), data))

    def __call__(self, theta: Array) -> tuple[float, Array]:
        output = self._gradient().one(theta)
        return output[0], output[1:]

    def many(self, thetas: Array) -> tuple[Array, Array]:
        """The value and the gradient for each row of parameters."""
        output = self._gradient().many(thetas)
        return output[:, 0], output[:, 1:]

    def derived_many(self, thetas: Array, *names: str) -> list[Array]:
        return self._derived(names).matrices(thetas)

    def through(self, designs: Sequence[Array], offsets: Array) -> "ThroughDesigns":
        """The objective of coefficients b, where the parameters are the `offsets` plus each design's X b in turn."""
        return ThroughDesigns(self, designs, offsets)


class ThroughDesigns(_WithDerived):
    """The parameters are X b, so the gradient in b is X' times that in the parameters.

    The designs stay plain matrices, which is much quicker than an expression with a term for each of their entries.
    """

    def __init__(self, likelihood: BoundLikelihood, designs: Sequence[Array], offsets: Array) -> None:
        self._likelihood = likelihood
        self._offsets = offsets
        self._blocks = []
        row = column = 0
        for design in designs:
            height, width = design.shape
            self._blocks.append((slice(row, row + height), slice(column, column + width), design))
            row += height
            column += width

    def _parameters(self, theta: Array) -> Array:
        """From one vector of coefficients, or from rows of them."""
        values = [each_times(theta[..., columns], design.T) for _, columns, design in self._blocks]
        return self._offsets + np.concatenate(values, axis=-1)

    def _by_coefficient(self, gradient: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):  # A search steps back from where it is not finite.
            slopes = [each_times(gradient[..., rows], design) for rows, _, design in self._blocks]
        return np.concatenate(slopes, axis=-1)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        value, gradient = self._likelihood(self._parameters(theta))
        return value, self._by_coefficient(gradient)

    def many(self, thetas: Array) -> tuple[Array, Array]:
        values, gradients = self._likelihood.many(self._parameters(thetas))
        return values, self._by_coefficient(gradients)

    def derived_many(self, thetas: Array, *names: str) -> list[Array]:
        return self._likelihood.derived_many(self._parameters(thetas), *names)

"""Expressions of the parameters and the data, worked out for one vector of parameters or for many."""

import functools
import threading
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.dynamics.arrays import aligned_zeros
from flpy.estimation.interpreted import attach, joined
from flpy.estimation.program import Program, block_width


class Outputs:
    """Some matrices as one function, which gives them end to end, column by column.

    Many rows of a function of single numbers run as vectors, in a `Program`. A function of whole matrices stays with
    CasADi: its steps are over vectors already, and the values of one row fit in the processor's cache, where those of
    many do not.
    """

    def __init__(self, theta: Any, data: Any, expressions: Sequence[Any]) -> None:
        matrices = [type(theta)(each) for each in expressions]
        self._inputs = [data, theta]
        self._joined = joined(matrices, type(theta))
        self.is_of_matrices = isinstance(theta, casadi.MX)
        self.shapes = [each.shape for each in matrices]
        self.function = casadi.Function("f", self._inputs, [self._joined])

    @functools.cached_property
    def program(self) -> Program:
        return Program(self._inputs, [self._joined], shared=1)


class Bound:
    """The outputs for some data."""

    def __init__(self, outputs: Outputs, data: Array) -> None:
        self.outputs = outputs
        self._data = data
        self._lock = threading.Lock()  # Threads share its arrays.
        self._theta = np.zeros(outputs.function.nnz_in(1))
        self._output = np.zeros(outputs.function.nnz_out(0))
        self._fill = attach(outputs.function, [data, self._theta], self._output)
        self._blocks: dict[int, tuple[Array, Array, Callable[[], None]]] = {}

    def one(self, theta: Array) -> Array:
        if np.size(theta) != self._theta.size:
            raise ValueError(f"needs {self._theta.size} parameters, but was given {np.size(theta)}")
        with self._lock:
            self._theta[:] = theta
            self._fill()
            return self._output.copy()

    def many(self, thetas: Array) -> Array:
        """A row for each row of parameters. Even a lone row goes the way of many, so that it has the same digits."""
        if np.shape(thetas)[1:] != self._theta.shape:
            raise ValueError(f"needs rows of {self._theta.size} parameters, but was given the shape {np.shape(thetas)}")
        output = np.empty((len(thetas), self._output.size))
        if self.outputs.is_of_matrices:
            for row, theta in enumerate(thetas):
                output[row] = self.one(theta)
            return output
        width = block_width(len(thetas))
        for first in range(0, len(thetas), width):
            with self._lock:
                output[first : first + width] = self._as_vector(thetas[first : first + width], width)
        return output

    def matrices(self, thetas: Array) -> list[Array]:
        """Each matrix, over (row of parameters, its own rows, its own columns)."""
        shapes = self.outputs.shapes
        parts = np.split(self.many(thetas), np.cumsum([rows * columns for rows, columns in shapes])[:-1], axis=1)
        shaped = zip(parts, shapes, strict=True)
        return [part.reshape(len(thetas), columns, rows).swapaxes(1, 2) for part, (rows, columns) in shaped]

    def _as_vector(self, rows: Array, width: int) -> Array:
        if width not in self._blocks:
            data, given, found = (
                aligned_zeros(1, each.size, width) for each in (self._data, self._theta, self._output)
            )
            data[:] = self._data[:, None]
            self._blocks[width] = given[0].T, found[0].T, self.outputs.program.attach([data, given], found)
        given, found, fill = self._blocks[width]
        given[: len(rows)] = rows
        given[len(rows) :] = rows[-1]
        fill()
        return found[: len(rows)]


def each_times(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix`, one row at a time, so that the last digits of each do not depend on how many there are."""
    return np.asarray(np.ascontiguousarray(rows)[..., None, :] @ matrix)[..., 0, :]

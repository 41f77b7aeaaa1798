"""Expressions of the parameters and the data, worked out for one vector of parameters or for many."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.compiled import attach
from flpy.estimation.native.machine import aligned_zeros
from flpy.estimation.program import Program, block_width

# Both are in units of the time that CasADi takes for one row, so they hold for expressions of any size.
_PRICE_OF_A_VECTOR = 4
_PRICE_OF_A_PROGRAM = 4000


class Outputs:
    """Some matrices as one function, which gives them end to end, column by column.

    CasADi runs it row by row, until running the rows as vectors would have repaid the making of a `Program`. A chain
    of draws can magnify the last digit, so a program is given up unless its first rows have CasADi's very digits.
    """

    def __init__(self, theta: Any, data: Any, expressions: Sequence[Any]) -> None:
        matrices = [type(theta)(each) for each in expressions]
        joined = casadi.densify(casadi.vertcat(*map(casadi.vec, matrices)))
        self.shapes = [each.shape for each in matrices]
        self.function = casadi.Function("f", [data, theta], [joined])
        self.has_same_digits = True
        self._saving = 0

    def count(self, rows: int, calls: int = 1) -> None:
        self._saving += calls * max(rows - _PRICE_OF_A_VECTOR, 0)

    def suits_vectors(self, rows: int) -> bool:
        is_repaid = rows >= _PRICE_OF_A_VECTOR and self._saving > _PRICE_OF_A_PROGRAM
        return is_repaid and self.has_same_digits and block_width() > 1

    @functools.cached_property
    def program(self) -> Program:
        """With the very same arithmetic. Left to itself, CasADi would turn x (1 / y) into x / y."""
        inputs = [casadi.SX.sym(name, self.function.nnz_in(number)) for number, name in enumerate(("data", "theta"))]
        before = casadi.GlobalOptions.getSimplificationOnTheFly()
        casadi.GlobalOptions.setSimplificationOnTheFly(False)
        try:
            outputs = self.function.call(inputs)
        finally:
            casadi.GlobalOptions.setSimplificationOnTheFly(before)
        return Program(inputs, outputs, shared=1)


class Bound:
    """The outputs for some data."""

    def __init__(self, outputs: Outputs, data: Array) -> None:
        self.outputs = outputs
        self._data = data
        self._theta = np.zeros(outputs.function.nnz_in(1))
        self._output = np.zeros(outputs.function.nnz_out(0))
        self._fill = attach(outputs.function, [data, self._theta], self._output)
        self._blocks: dict[int, tuple[Array, Array, Callable[[], None]]] = {}

    def one(self, theta: Array) -> Array:
        """The next call overwrites the answer."""
        self._theta[:] = theta
        self._fill()
        return self._output

    def many(self, thetas: Array) -> Array:
        """A row for each row of parameters."""
        self.outputs.count(len(thetas))
        output = np.empty((len(thetas), self._output.size))
        done = 0
        while self.outputs.suits_vectors(len(thetas) - done):
            width = block_width(len(thetas) - done)
            rows = thetas[done : done + width]
            output[done : done + width] = self._as_vector(rows, width)
            done += len(rows)
        for row in range(done, len(thetas)):
            output[row] = self.one(thetas[row])
        return output

    def matrices(self, thetas: Array) -> list[Array]:
        """Each matrix, over (row of parameters, its own rows, its own columns)."""
        shapes = self.outputs.shapes
        parts = np.split(self.many(thetas), np.cumsum([rows * columns for rows, columns in shapes])[:-1], axis=1)
        shaped = zip(parts, shapes, strict=True)
        return [part.reshape(len(thetas), columns, rows).swapaxes(1, 2) for part, (rows, columns) in shaped]

    def _as_vector(self, rows: Array, width: int) -> Array:
        if is_first := width not in self._blocks:
            data, given, found = (
                aligned_zeros(1, each.size, width) for each in (self._data, self._theta, self._output)
            )
            data[:] = self._data[:, None]
            self._blocks[width] = given[0].T, found[0].T, self.outputs.program.attach([data, given], found)
        given, found, fill = self._blocks[width]
        given[: len(rows)] = rows
        given[len(rows) :] = rows[-1]
        fill()
        if is_first:
            expected = np.array([self.one(theta).copy() for theta in rows])
            self.outputs.has_same_digits = np.array_equal(found[: len(rows)], expected, equal_nan=True)
            return expected
        return found[: len(rows)]


def each_times(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix`, one row at a time, so that the last digits of each do not depend on how many there are."""
    return np.asarray(np.ascontiguousarray(rows)[..., None, :] @ matrix)[..., 0, :]

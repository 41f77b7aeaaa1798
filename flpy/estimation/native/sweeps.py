"""Arithmetic on arrays, written down as sweeps through one memory.

An array is known by the places of its numbers in that memory. So to slice, join or repeat it costs nothing when the
sweeps are run. Its numbers are brought together only when an operation needs them so, and then only once.
"""

from collections.abc import Callable

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.dynamics.arrays import aligned_zeros
from flpy.estimation.native import general
from flpy.estimation.native.machine import LANES, Call
from flpy.estimation.native.stepping import c_functions
from flpy.estimation.native.sweeping import GATHER, SUM

ZERO = 0
ONE = 1
"""The places that hold those two numbers."""


class Sweeps:
    """Each method takes places and gives places. No place is written twice."""

    def __init__(self) -> None:
        self._size = 0
        self._sweeps: list[tuple[int, int, int, int, int]] = []
        self._lists: list[Array] = []
        self._listed = 0
        self._starts: dict[bytes, int] = {}
        self._constants = [(self.new(2), np.array([0.0, 1.0]))]

    def new(self, count: int) -> Array:
        start = self._size
        self._size += -(-count // LANES) * LANES
        places = np.arange(start, start + count, dtype=np.int32)
        self._starts[places.tobytes()] = start
        return places

    def constant(self, values: list[float]) -> Array:
        places = self.new(len(values))
        self._constants.append((places, np.array(values)))
        return places

    def operation(self, operation: int, first: Array, second: Array) -> Array:
        """One of CasADi's, number by number. A lone number meets each of the others."""
        count = first.size if second.size == 1 else second.size
        if not count:
            return self.new(0)
        starts = [self.start_of(each if each.size == count else each.repeat(count)) for each in (first, second)]
        return self._sweep(operation, count, *starts)

    def product(self, first: Array, second: Array) -> Array:
        for one, other in ((first, second), (second, first)):
            if (one == ONE).all():
                return other
        return self.operation(casadi.OP_MUL, first, second)

    def add(self, first: Array, second: Array) -> Array:
        return self.operation(casadi.OP_ADD, first, second) if np.count_nonzero(first) else second

    def sums(self, terms: Array) -> Array:
        """Of each row."""
        rows, columns = terms.shape
        if not terms.size:
            return np.full(rows, ZERO, np.int32)
        return terms[:, 0] if columns == 1 else self._sweep(SUM, rows, self._list(terms), columns)

    def start_of(self, places: Array) -> int:
        """Where those numbers lie side by side."""
        key = places.tobytes()
        if key not in self._starts:
            start = int(places[0])
            if key != np.arange(start, start + places.size, dtype=np.int32).tobytes():
                start = int(self._sweep(GATHER, places.size, self._list(places), 0)[0])
            self._starts[key] = start
        return self._starts[key]

    def _list(self, places: Array) -> int:
        self._lists.append(places.ravel())
        self._listed += places.size
        return self._listed - places.size

    def _sweep(self, operation: int, count: int, first: int, second: int) -> Array:
        self._sweeps.append((operation, count, self._size, first, second))
        return self.new(count)

    def finish(self) -> Callable[[], tuple[Array, Call]]:
        """What makes a new memory, and the call that sweeps it."""
        sweeps = np.array(self._sweeps, dtype=np.int64)
        lists = np.concatenate([*self._lists, np.full(LANES, ZERO, np.int32)])
        places, values = map(np.concatenate, zip(*self._constants, strict=True))
        size = self._size + LANES

        def make() -> tuple[Array, Call]:
            memory = aligned_zeros(size)
            memory[places] = values
            if not sweeps.size:
                return memory, lambda: None
            return memory, general.routine("sweep", sweeps, len(sweeps), lists, memory, c_functions())

        return make

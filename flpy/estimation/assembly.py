"""Sums over the rows of several terms, with their derivatives, for several parameters or data side by side."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from flpy.dynamics import Array
from flpy.dynamics.arrays import aligned_zeros
from flpy.estimation.banded import band
from flpy.estimation.native import general
from flpy.estimation.program import block_width
from flpy.estimation.terms import Rows

# A sum takes its factors from here if it has no others. These are their places.
_ONE, _HALF, _TWO = range(3)
_FACTORS = (1.0, 0.5, 2.0)


class Assembly:
    """Every array has the lanes on its last axis, and is overwritten by the next call.

    Let f be the sum of the terms, H its Hessian in the states, and M the derivative of its gradient in the parameters.
    """

    def __init__(self, terms: Sequence[Rows], size: int, lanes: int) -> None:
        self._terms = terms
        self._lanes = lanes
        self._size = size
        count = terms[0].kernels.parameter_count
        inner = [each.kernels.inner for each in terms]
        outer = [each.kernels.outer for each in terms]
        self._theta = aligned_zeros(1, count, block_width())
        self._factors = np.repeat(np.array(_FACTORS)[:, None], lanes, axis=1)
        self._gathered = self._table([each.where.shape[1] for each in terms])
        self._data = self._table([each.data.shape[-1] for each in terms])
        self._weights = self._table([each.rows.size for each in inner])
        self._inner = self._table([each.program.size for each in inner])
        self._outer = self._table([each.program.size for each in outer])
        given = [[self._theta, x, d] for x, d in zip(self._gathered.blocks, self._data.blocks, strict=True)]
        self._run_inner = [
            each.program.attach(inputs, output)
            for each, inputs, output in zip(inner, given, self._inner.blocks, strict=True)
        ]
        self._run_outer = [
            each.program.attach([*inputs, weights], output)
            for each, inputs, weights, output in zip(
                outer, given, self._weights.blocks, self._outer.blocks, strict=True
            )
        ]
        self._where = self._gathered.filled([each.where for each in terms])
        self._plan_inner()
        self._plan_outer(count)

    def _table(self, columns: list[int]) -> "_Table":
        return _Table([len(each.where) for each in self._terms], columns, self._lanes)

    def _plan_inner(self) -> None:
        """Where each output is added, and which entry of the inverse weighs each entry of a term's Hessian."""
        lower = []
        for term in self._terms:
            ends = term.where[:, term.kernels.inner.rows], term.where[:, term.kernels.inner.columns]
            lower.append((np.maximum(*ends), np.minimum(*ends)))
        width = max(1, *(int((row - column).max(initial=0)) for row, column in lower))
        self.hessian = band(self._size, width, self._lanes)
        slopes: list[tuple[Array | int, ...]] = []
        entries = []
        weights = []
        for number, (term, (row, column)) in enumerate(zip(self._terms, lower, strict=True)):
            inner = term.kernels.inner
            outputs = self._inner.places(number)
            value = outputs[:, :1]
            gradient = outputs[:, 1 : 1 + inner.states.size]
            hessian = outputs[:, 1 + inner.states.size :]
            is_own_diagonal = inner.rows == inner.columns
            # A term may take one state twice. Both halves of its Hessian then add to the diagonal.
            counts = np.where((row == column) & ~is_own_diagonal, _TWO, _ONE)
            halves = np.where(is_own_diagonal, _HALF, _ONE)
            slopes += [(self._size, value, _ONE), (term.where[:, inner.states], gradient, _ONE)]
            entries.append((self.hessian.places(row, column), hessian, counts))
            weights.append((self._weights.places(number), self.hessian.inverse_places(row, column), halves))
        self._slopes_and_value = aligned_zeros(self._size + 1, self._lanes)
        self._add_slopes = _summing(slopes, self._slopes_and_value, self._inner.values, self._factors)
        self._add_entries = _summing(entries, self.hessian.memory, self._inner.values, self._factors)
        self._add_weights = _summing(weights, self._weights.values, self.hessian.inverse, self._factors)

    def _plan_outer(self, count: int) -> None:
        slopes, mixed = [], []
        for number, term in enumerate(self._terms):
            outer = term.kernels.outer
            parameters = np.repeat([self._size + np.arange(count)], len(term.where), axis=0)
            variables = np.hstack([term.where, parameters])
            outputs = self._outer.places(number)
            slopes.append((variables[:, outer.places], outputs[:, : outer.places.size], _ONE))
            mixed.append((term.where[:, outer.rows], outputs[:, outer.places.size :], outer.columns))
        self._outer_slopes = aligned_zeros(self._size + count, self._lanes)
        self._of_states = aligned_zeros(self._size, self._lanes)
        self._of_parameters = aligned_zeros(count, self._lanes)
        self._add_outer = _summing(slopes, self._outer_slopes, self._outer.values, self._factors)
        self._add_mixed = _summing(mixed, self._of_states, self._outer.values, self._of_parameters)
        turned = [each[::-1] for each in mixed]
        self._add_turned = _summing(turned, self._of_parameters, self._outer.values, self._of_states)

    def load(self, lanes: int | slice = slice(None), member: int = 0) -> None:
        """Read the terms' data into some lanes. Where a term has several sets of data, take this one."""
        data = self._data.filled([each.data[member] if each.data.ndim == 3 else each.data for each in self._terms])
        self._data.values.T[lanes] = data

    def set_parameters(self, theta: Array) -> None:
        self._theta.reshape(len(theta), self._theta.shape[2] // self._lanes, self._lanes)[:] = theta[:, None]

    def joint(self, states: Array) -> tuple[Array, Array]:
        """f, and its gradient in the states."""
        np.take(states, self._where, axis=0, out=self._gathered.values, mode="clip")
        for run in self._run_inner:
            run()
        self._add_slopes()
        return self._slopes_and_value[-1].copy(), self._slopes_and_value[:-1]

    def fill_hessian(self) -> None:
        """At the states of the last `joint`."""
        self._add_entries()

    def outer_slopes(self) -> tuple[Array, Array]:
        """Those of f + log|H| / 2 in the states, and in the parameters. H must have been factorised."""
        self.hessian.invert()
        self._add_weights()
        for run in self._run_outer:
            run()
        self._add_outer()
        return self._outer_slopes[: self._size], self._outer_slopes[self._size :]

    def mixed_times(self, of_parameters: Array) -> Array:
        """M times a vector, as M was in the last `outer_slopes`."""
        self._of_parameters[:] = of_parameters
        self._add_mixed()
        return self._of_states

    def times_mixed(self, of_states: Array) -> Array:
        """Likewise, a vector times M."""
        self._of_states[:] = of_states
        self._add_turned()
        return self._of_parameters


class _Table:
    """Some columns for each row of each term, in one array of `values`, of which `blocks` are the programs' views."""

    def __init__(self, rows: list[int], columns: list[int], lanes: int) -> None:
        width = block_width()
        self._depth = depth = width // lanes  # The rows of a term in one block.
        self._rows = rows
        self._shapes = [(-(-count // depth), own, depth) for count, own in zip(rows, columns, strict=True)]
        self._starts = list(itertools.accumulate(map(math.prod, self._shapes), initial=0))
        self.values = aligned_zeros(self._starts[-1], lanes)
        parts = [self.values[start:end] for start, end in itertools.pairwise(self._starts)]
        self.blocks = [part.reshape(*shape[:2], width) for part, shape in zip(parts, self._shapes, strict=True)]
        self._sources: Array | None = None

    def places(self, term: int) -> Array:
        """Where each of a term's (row, column) is among the `values`."""
        columns = self._shapes[term][1]
        block, within = np.divmod(np.arange(self._rows[term])[:, None], self._depth)
        return self._starts[term] + (block * columns + np.arange(columns)) * self._depth + within

    def filled(self, tables: Sequence[Array]) -> Array:
        """A table for each term, in the order of the `values`. A term's last row fills up its last block."""
        if self._sources is None:
            firsts = np.cumsum([0, *(each.size for each in tables)])
            sources = []
            for first, count, (blocks, columns, depth) in zip(firsts, self._rows, self._shapes, strict=False):
                rows = np.minimum(np.arange(blocks * depth), count - 1).reshape(blocks, 1, depth)
                sources.append((first + rows * columns + np.arange(columns)[:, None]).ravel())
            self._sources = np.concatenate(sources)
        return np.concatenate([each.ravel() for each in tables])[self._sources]


def _summing(
    parts: Sequence[tuple[Array | int, ...]], sums: Array, firsts: Array, seconds: Array
) -> Callable[[], None]:
    """A call that sets sums[i] to the sum of firsts[j] seconds[k], over all the (i, j, k) of the parts."""
    shapes = [np.broadcast(*part).shape for part in parts]
    ends = list(itertools.accumulate(map(math.prod, shapes), initial=0))
    places = np.empty((ends[-1], 3), dtype=np.int32)
    for (start, end), part, shape in zip(itertools.pairwise(ends), parts, shapes, strict=True):
        own = places[start:end].reshape(*shape, 3)
        for column, values in enumerate(part):
            own[..., column] = values
    if not general.is_available() or not places.size:
        i, j, k = places.T.astype(int)

        def by_numpy() -> None:
            sums.reshape(-1)[:] = np.bincount(i, firsts[j, 0] * seconds[k, 0], sums.size)

        return by_numpy
    add = general.routine(f"add_products{sums.shape[-1]}", places, len(places), sums, firsts, seconds)

    def compiled() -> None:
        sums.fill(0)
        add()

    return compiled

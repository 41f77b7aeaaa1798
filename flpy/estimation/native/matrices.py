"""A CasADi function of whole matrices, as sweeps. A matrix is the places of its nonzeros, column by column."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.native.machine import Call
from flpy.estimation.native.operations import ELEMENTARY, FROM_C, INLINE
from flpy.estimation.native.sweeps import ONE, ZERO, Sweeps
from flpy.estimation.native.tape import constants, read_tape

_BY_NUMBER = {*INLINE, *ELEMENTARY, *FROM_C}
_SPLITS = (casadi.OP_HORZSPLIT, casadi.OP_VERTSPLIT, casadi.OP_DIAGSPLIT)
_MOST_TERMS = 100_000  # CasADi is quicker at a product of matrices that has more.


class UnsuitedError(Exception):
    """The function has an operation that is left to CasADi."""


class Swept:
    """A function with one output. Results may differ from CasADi's in the last digit of exp, log and long sums."""

    def __init__(self, function: Any) -> None:
        sweeps = Sweeps()
        inputs = [sweeps.new(function.nnz_in(each)) for each in range(function.n_in())]
        output = _of_matrices(sweeps, function, inputs)
        starts = [(sweeps.start_of(each), each.size) for each in (*inputs, output)]
        self._stretches = [slice(start, start + size) for start, size in starts]
        self._make = sweeps.finish()

    def attach(self) -> tuple[list[Array], Call]:
        """New arrays for the inputs and then the output, and a call that reads the former and fills the latter."""
        memory, call = self._make()
        return [memory[each] for each in self._stretches], call


def _of_matrices(sweeps: Sweeps, function: Any, inputs: Sequence[Array]) -> Array:
    output = np.full(function.nnz_out(0), ZERO, np.int32)
    held: dict[int, Array] = {}
    for number in range(function.n_instructions()):
        operation = function.instruction_id(number)
        slots = function.instruction_output(number)
        if operation == casadi.OP_INPUT:
            node = function.instruction_MX(number)
            info = node.info()
            held[slots[0]] = inputs[info["ind"]][info["offset"] :][: node.nnz()]
            continue
        given = [held[each] for each in function.instruction_input(number)]
        if operation in _BY_NUMBER:
            held[slots[0]] = sweeps.operation(operation, given[0], given[-1])
            continue
        node = function.instruction_MX(number)
        if operation == casadi.OP_OUTPUT:
            output[node.info()["offset"] :][: given[0].size] = given[0]
        elif operation == casadi.OP_CALL:
            held.update(zip(slots, _of_numbers(sweeps, node.which_function(), given), strict=True))
        elif operation in _SPLITS:
            ends = node.info()["offset"]
            held.update(zip(slots, [given[0][start:end] for start, end in itertools.pairwise(ends)], strict=True))
        elif operation in _BY_MATRIX:
            held[slots[0]] = _BY_MATRIX[operation](sweeps, node, *given)
        else:
            raise UnsuitedError
    return output


def _of_numbers(sweeps: Sweeps, function: Any, inputs: Sequence[Array]) -> list[Array]:
    """A function of single numbers, which one of matrices calls."""
    if not function.is_a("SXFunction"):
        raise UnsuitedError
    outputs = np.full(function.nnz_out(), ZERO, np.int32)
    held: dict[int, Array] = {}
    tape = read_tape(function)
    for (operation, result, first, second), value in zip(tape.tolist(), constants(tape).tolist(), strict=True):
        if operation == casadi.OP_CONST:
            held[result] = sweeps.constant([value])
        elif operation == casadi.OP_INPUT:
            held[result] = inputs[first][second : second + 1]
        elif operation == casadi.OP_OUTPUT:
            outputs[second] = held[first][0]
        elif operation in _BY_NUMBER:
            held[result] = sweeps.operation(operation, held[first], held[second])
        else:
            raise UnsuitedError
    return np.split(outputs, np.cumsum([function.nnz_out(each) for each in range(function.n_out() - 1)], dtype=int))


def _constant(sweeps: Sweeps, node: Any) -> Array:
    if node.is_zero():
        return np.full(node.nnz(), ZERO, np.int32)
    return np.full(node.nnz(), ONE, np.int32) if node.is_one() else sweeps.constant(node.to_DM().nonzeros())


def _chosen(node: Any) -> Array:
    """The numbers of the nonzeros that an operation reads or writes, with -1 for none."""
    info = node.info()
    if "nz" in info:
        return np.array(info["nz"], dtype=int)
    slices = [info["slice"]] if "slice" in info else [info["outer"], info["inner"]]
    ranges = [np.arange(each["start"], each["stop"], each["step"]) for each in slices]
    return ranges[0] if len(ranges) == 1 else np.add.outer(*ranges).ravel()


def _get(_: Sweeps, node: Any, source: Array) -> Array:
    return np.append(source, np.int32(ZERO))[_chosen(node)]


def _set(_: Sweeps, node: Any, target: Array, values: Array) -> Array:
    result = np.append(target, np.int32(ZERO))
    result[_chosen(node)] = values
    return result[:-1]


def _add_at(sweeps: Sweeps, node: Any, target: Array, values: Array) -> Array:
    result = np.append(target, np.int32(ZERO))
    chosen = _chosen(node) % result.size
    counts = np.bincount(chosen)
    if np.count_nonzero(counts) < chosen.size:  # Some get several values, which are summed first.
        values = values[np.argsort(chosen, kind="stable")]
        chosen = np.flatnonzero(counts)
        terms = np.full((chosen.size, counts.max()), ZERO, np.int32)
        terms[np.arange(counts.max()) < counts[chosen, None]] = values
        values = sweeps.sums(terms)
    result[chosen] = sweeps.add(result[chosen], values)
    return result[:-1]


def _project(_: Sweeps, node: Any, source: Array) -> Array:
    """To another pattern of nonzeros."""
    whole = np.full(node.numel(), ZERO, np.int32)
    whole[node.dep(0).sparsity().find()] = source
    return whole[node.sparsity().find()]


def _transpose(_: Sweeps, node: Any, source: Array) -> Array:
    if not node.is_dense():
        raise UnsuitedError
    return source.reshape(node.shape).ravel("F")


def _plus_product(sweeps: Sweeps, node: Any, start: Array, left: Array, right: Array) -> Array:
    """start + left @ right."""
    rows, columns = node.shape
    inner = node.dep(1).size2()
    is_dense = (start.size, left.size, right.size) == (rows * columns, rows * inner, inner * columns)
    if not is_dense or start.size * inner > _MOST_TERMS:
        raise UnsuitedError
    lefts, rights = np.empty((2, columns, rows, inner), np.int32)
    lefts[:] = left.reshape(inner, rows).T
    rights[:] = right.reshape(columns, 1, inner)
    terms = sweeps.product(lefts.ravel(), rights.ravel())
    return sweeps.add(start, sweeps.sums(terms.reshape(start.size, inner)))


def _join(_: Sweeps, node: Any, *parts: Array) -> Array:
    return np.concatenate(parts)


_BY_MATRIX: dict[int, Callable[..., Array]] = {
    casadi.OP_CONST: _constant,
    casadi.OP_GETNONZEROS: _get,
    casadi.OP_SETNONZEROS: _set,
    casadi.OP_ADDNONZEROS: _add_at,
    casadi.OP_PROJECT: _project,
    casadi.OP_TRANSPOSE: _transpose,
    casadi.OP_MTIMES: _plus_product,
    casadi.OP_DOT: lambda sweeps, _, first, second: sweeps.sums(sweeps.product(first, second)[None]),
    casadi.OP_HORZREPMAT: lambda _, node, part: np.resize(part, node.nnz()),
    casadi.OP_HORZREPSUM: lambda sweeps, node, parts: sweeps.sums(parts.reshape(-1, node.nnz()).T),
    **dict.fromkeys((casadi.OP_RESHAPE, casadi.OP_SPARSITY_CAST), _join),
    **dict.fromkeys((casadi.OP_HORZCAT, casadi.OP_VERTCAT, casadi.OP_DIAGCAT), _join),
}

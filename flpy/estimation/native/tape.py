"""The instructions of a CasADi function, as an array."""

import ctypes
import functools
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array

_ROW_BYTES = 16
_WORD = ctypes.sizeof(ctypes.c_size_t)
_MOST_WORDS = 230  # About the size of a function's object. Its list of rows is near the 200th word.


def read_tape(function: Any) -> Array:
    """Rows of (operation, place of the result, place of the first operand, place of the second).

    An input's row has the numbers of the input and of its element as operands. An output's has the place of the
    value, and of the element among all outputs. A constant's has the two halves of its bytes.

    CasADi holds just these rows. Asking for them one by one would take a third of a small fit, so they are copied from
    its memory wherever a trial has shown that to give the same.
    """
    offset = offset_of_rows()
    copied = None if offset is None else _copied(function, offset)
    tape = listed(function) if copied is None else copied.copy()
    firsts = np.cumsum([0, *map(function.nnz_out, range(function.n_out()))])
    outputs = np.flatnonzero(tape[:, 0] == casadi.OP_OUTPUT)
    tape[outputs, 3] += firsts[tape[outputs, 1]]
    return tape


def constants(tape: Array) -> Array:
    """The value of each row that is a constant."""
    return np.ascontiguousarray(tape[:, 2:]).view(np.float64)[:, 0]


def listed(function: Any) -> Array:
    """The rows by CasADi's public methods. It numbers the elements of each output from 0."""
    return np.array([_row(function, each) for each in range(function.n_instructions())])


def _row(function: Any, number: int) -> Array:
    operation = function.instruction_id(number)
    results = function.instruction_output(number)
    operands = function.instruction_input(number)
    if operation == casadi.OP_CONST:
        operands = np.array([function.instruction_constant(number)]).view(np.int32)
    elif operation == casadi.OP_OUTPUT:
        operands = (operands[0], results[1])
    elif operation == casadi.OP_CALL:
        return np.array([operation, 0, 0, 0], dtype=np.int32)
    return np.array([operation, results[0], operands[0], operands[-1]], dtype=np.int32)


@functools.cache
def offset_of_rows() -> int | None:
    """Where a function's object says at which addresses its rows begin and end. CasADi promises no such place."""
    x = casadi.SX.sym("x", 2)
    trial = casadi.Function("trial", [x], [(2.5 - x[1] / x[0]).exp()])
    wanted = listed(trial)
    for offset in range(0, _MOST_WORDS * _WORD, _WORD):
        if (copied := _copied(trial, offset)) is not None and np.array_equal(copied, wanted):
            return offset
    return None


def _copied(function: Any, offset: int) -> Array | None:
    """The C++ vector at this offset, if there is one of just the rows' size. A function's hash is its address."""
    begin, end, end_of_room = (ctypes.c_size_t * 3).from_address(function.__hash__() + offset)
    size = end - begin
    if not (begin and end <= end_of_room < end + size and size == _ROW_BYTES * function.n_instructions()):
        return None
    return np.frombuffer(ctypes.string_at(begin, size), np.int32).reshape(-1, 4)

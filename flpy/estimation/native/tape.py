"""The instructions of a CasADi function, as an array."""

from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array

_SPOT_CHECKS = 8


def read_tape(function: Any) -> Array:
    """Rows of (operation, place of the result, place of the first operand, place of the second).

    An input's row has the numbers of the input and of its element as operands. An output's has the number of the
    output, the place of the value, and the element. A constant's has the two halves of its bytes.
    """
    tape = _from_serialised(function)
    return np.array([_row(function, each) for each in range(function.n_instructions())]) if tape is None else tape


def constants(tape: Array) -> Array:
    """The value of each row that is a constant."""
    return np.ascontiguousarray(tape[:, 2:]).view(np.float64)[:, 0]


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


def _from_serialised(function: Any) -> Array | None:
    """Five times as fast as asking for each row. CasADi does not promise this layout, so it is checked."""
    count = function.n_instructions()
    # They are near the end, with 16 bytes each, and each byte is two letters.
    letters = np.frombuffer(function.serialize()[-64 * count - 4096 :].encode(), np.uint8) - ord("a")
    raw = (letters[::2] | letters[1::2] << 4).tobytes()
    start = raw.rfind(_row(function, count - 1).tobytes()) - 16 * (count - 1)
    if start < 0:
        return None
    tape = np.frombuffer(raw, np.int32, 4 * count, start).reshape(count, 4).copy()
    checked = range(0, count, count // _SPOT_CHECKS + 1)
    return tape if all(tape[each].tobytes() == _row(function, each).tobytes() for each in checked) else None

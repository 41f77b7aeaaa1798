"""Calling CasADi's own interpreter on NumPy's own memory, which saves most of the time of a small call."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi

from flpy.dynamics import Array


def joined(outputs: Sequence[Any], kind: Any = casadi.SX) -> Any:
    """One dense vector of all the outputs, column by column."""
    return casadi.densify(kind(casadi.veccat(*outputs)))


def attach(function: Any, inputs: Sequence[Array], output: Array) -> Callable[[], None]:
    """A call that reads `inputs` and fills `output`. They are contiguous floats, and are only ever changed in place."""
    buffer, trigger = function.buffer()
    for number, values in enumerate(inputs):
        if values.size != function.nnz_in(number):
            raise ValueError(f"input {number} has {values.size} values, where {function.nnz_in(number)} are needed")
        if values.size:
            buffer.set_arg(number, values.data)
    buffer.set_res(0, output.data)

    def call(_alive: Any = (function, buffer, inputs, output)) -> None:
        trigger()

    return call

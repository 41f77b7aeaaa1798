"""Running CasADi's expressions on many rows at once."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.dynamics.arrays import aligned_zeros
from flpy.estimation.interpreted import attach, joined
from flpy.estimation.native import general
from flpy.estimation.native.machine import LANES, WIDE, bound
from flpy.estimation.native.operations import KNOWN
from flpy.estimation.native.stepping import c_functions
from flpy.estimation.native.straight import compile_tape
from flpy.estimation.native.tape import read_tape

_ROWS_THAT_REPAY = 300_000  # By then, stepping has lost about the time that compiling takes. Both grow with the tape.
_MOST_PLACES = 3000  # Compiled code keeps its values on the stack, of which Windows gives a thread 1 MB.


def block_width(rows: int = WIDE) -> int:
    """The rows in a block, where about so many are run at a time."""
    return 1 if not general.is_available() else LANES if rows <= LANES else WIDE


class Program:
    """Gives the `outputs` from the symbols `inputs`, of which the first `shared` are for all rows.

    The outputs are laid end to end, column by column, without the entries that are zero by structure.

    At first a general routine steps through the instructions. When the rows that have been run would have repaid it,
    they are compiled. Both ways give the same digits. CasADi's own interpreter may differ in the last digit of exp, log
    and the like. It serves where there is no LLVM, and for the few operations that the others lack.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any], shared: int = 0) -> None:
        self._function = casadi.Function("f", list(inputs), list(outputs))
        self._is_shared = [number < shared for number in range(len(inputs))]
        self._compiled: dict[int, Callable[..., None]] = {}
        self._rows_run = 0
        self.input_sizes = [each.nnz() for each in inputs]
        self.size: int = self._function.nnz_out()

    def __call__(self, *inputs: Array) -> Array:
        """Over (row, output), from a vector for each shared input, and an array over (row, element) for the others."""
        rows = len(inputs[-1])
        width = block_width(rows)
        given = [
            in_blocks(np.broadcast_to(values, (width, len(values))) if is_shared else values, width)
            for values, is_shared in zip(inputs, self._is_shared, strict=True)
        ]
        output = aligned_zeros(-(-rows // width), self.size, width)
        self.attach(given, output)()
        return output.transpose(0, 2, 1).reshape(len(output) * width, self.size)[:rows]

    def attach(self, inputs: Sequence[Array], output: Array) -> Callable[[], None]:
        """A call that reads `inputs` and fills `output`, which are only ever changed in place.

        They are over (block, element, row within the block), with the width of `block_width`. A shared input has one
        block, whose values repeat every `LANES` rows.
        """
        blocks, _, width = output.shape
        shapes = [
            (1 if one else blocks, size, width) for one, size in zip(self._is_shared, self.input_sizes, strict=True)
        ]
        for values, shape in zip([*inputs, output], [*shapes, (blocks, self.size, width)], strict=True):
            if values.shape != shape or values.dtype != np.float64 or not values.flags.c_contiguous:
                raise ValueError(f"needs contiguous floats in the shape {shape}, but was given {values.shape}")
        if not output.size:
            return lambda: None
        if width == 1 or self._tape is None:
            return self._row_by_row(inputs, output)
        return self._in_vectors(self._tape, inputs, output)

    @functools.cached_property
    def _tape(self) -> Array | None:
        tape = read_tape(self._function)
        return tape if KNOWN.issuperset(np.flatnonzero(np.bincount(tape[:, 0])).tolist()) else None

    @functools.cached_property
    def _simplified(self) -> Any:
        inputs = self._function.sx_in()
        entries = [casadi.SX(each.nz[:]) for each in self._function.call(inputs)]
        return casadi.Function("f", inputs, [casadi.cse(joined(entries))])

    def _in_vectors(self, tape: Array, inputs: Sequence[Array], output: Array) -> Callable[[], None]:
        blocks, _, width = output.shape
        everything = [*inputs, output]
        arrays = np.array(
            [(each.ctypes.data, each[0].nbytes * (len(each) > 1)) for each in everything], dtype=np.uint64
        )
        places = self._function.sz_w()
        work = aligned_zeros(places, width)
        step_through = general.routine(f"step{width}", tape, len(tape), work, arrays, arrays[-1], blocks, c_functions())
        compiled = functools.cache(lambda: bound(self._compile(tape, width), arrays, blocks))

        def call(_alive: Any = everything) -> None:
            self._rows_run += blocks * width
            if self._rows_run > _ROWS_THAT_REPAY and places <= _MOST_PLACES:
                compiled()()
            else:
                step_through()

        return call

    def _compile(self, tape: Array, width: int) -> Callable[..., None]:
        if width not in self._compiled:
            self._compiled[width] = compile_tape(tape, self._is_shared, width)
        return self._compiled[width]

    def _row_by_row(self, inputs: Sequence[Array], output: Array) -> Callable[[], None]:
        """CasADi's interpreter takes each row's values together, so the blocks are turned for it."""
        blocks, _, width = output.shape
        turned = [np.zeros((blocks, width, each.shape[1])) for each in (*inputs, output)]
        run = attach(self._simplified.map(blocks * width), turned[:-1], turned[-1])

        def call() -> None:
            for own, given in zip(turned, inputs, strict=False):
                own[:] = given.transpose(0, 2, 1)
            run()
            output[:] = turned[-1].transpose(0, 2, 1)

        return call


def in_blocks(rows: Array, width: int) -> Array:
    """From (row, element) to (block, element, row within the block). The last row fills up the last block."""
    blocks = -(-len(rows) // width)
    filled = rows[np.arange(blocks * width).clip(max=len(rows) - 1)]
    result = aligned_zeros(blocks, rows.shape[1], width)
    result[:] = filled.reshape(blocks, width, rows.shape[1]).transpose(0, 2, 1)
    return result

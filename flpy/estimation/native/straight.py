"""A tape as machine code of its own. What it repeats is done once, and what all rows share is done before them."""

from collections.abc import Callable, Sequence

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.native.machine import LANES, Module, c_function
from flpy.estimation.native.operations import ELEMENTARY, FROM_C, INLINE, declarations, inline
from flpy.estimation.native.tape import constants

_VECTOR = f"<{LANES} x double>"
_STRETCH = 150  # LLVM's time grows faster than the length of code without a branch, so that is cut up.


def compile_tape(tape: Array, is_shared: Sequence[bool], width: int) -> Callable[..., None]:
    """A function of the rows of `inputs` and `outputs` in one array, and of the `blocks`. See `stepping`."""
    writer = _Writer(is_shared, width)
    for (operation, result, first, second), bits in zip(
        tape.tolist(), constants(tape).view(np.uint64).tolist(), strict=True
    ):
        writer.add(operation, result, first, second, bits)
    return Module(writer.text()).function("run", 2)


class _Writer:
    def __init__(self, is_shared: Sequence[bool], width: int) -> None:
        self._is_shared = [*is_shared, False]  # The last is the output.
        self._width = width
        self._before: list[str] = []
        self._each_row: list[str] = []
        self._held: dict[int, str] = {}  # The name of the value that each place of the tape holds now.
        self._known: dict[tuple[object, ...], str] = {}
        self._varying: set[str] = set()

    def add(self, operation: int, result: int, first: int, second: int, bits: int) -> None:
        if operation == casadi.OP_CONST:
            self._held[result] = f"splat (double 0x{bits:016X})"
        elif operation == casadi.OP_OUTPUT:
            target = f"%to{second}"
            address = self._address(target, len(self._is_shared) - 1, second)
            self._each_row.append(f"{address}\nstore {_VECTOR} {self._held[first]}, ptr {target}, align 8")
        elif operation == casadi.OP_INPUT:
            self._held[result] = self._input(first, second)
        else:
            self._held[result] = self._operation(operation, self._held[first], self._held[second])

    def _address(self, name: str, array: int, element: int) -> str:
        start = f"%start{array}" if self._is_shared[array] else f"%here{array}"
        return f"{name} = getelementptr double, ptr {start}, i64 {element * self._width}"

    def _input(self, array: int, element: int) -> str:
        name = f"%in{array}.{element}"
        line = f"{self._address(f'{name}.at', array, element)}\n{name} = load {_VECTOR}, ptr {name}.at, align 8"
        self._write(name, line, varies=not self._is_shared[array])
        return name

    def _operation(self, operation: int, first: str, second: str) -> str:
        operands = sorted((first, second)) if operation in (casadi.OP_ADD, casadi.OP_MUL) else (first, second)
        if (key := (operation, *operands)) not in self._known:
            name = self._known[key] = f"%v{len(self._known)}"
            if operation in INLINE:
                line = inline(operation, name, first, second, LANES)
            else:
                line = _call(operation, name, first, second)
            self._write(name, line, varies=first in self._varying or second in self._varying)
        return self._known[key]

    def _write(self, name: str, line: str, varies: bool) -> None:
        (self._each_row if varies else self._before).append(line)
        if varies:
            self._varying.add(name)

    def text(self) -> str:
        arrays = range(len(self._is_shared))
        starts = "".join(
            f"%at.start{each} = getelementptr [2 x i64], ptr %arrays, i64 {each}, i64 0\n"
            f"%at.stride{each} = getelementptr [2 x i64], ptr %arrays, i64 {each}, i64 1\n"
            f"%start{each} = load ptr, ptr %at.start{each}\n%stride{each} = load i64, ptr %at.stride{each}\n"
            for each in arrays
        )
        heres = "".join(
            f"%offset{each} = mul i64 %stride{each}, %block\n"
            f"%block{each} = getelementptr i8, ptr %start{each}, i64 %offset{each}\n"
            f"%here{each} = getelementptr {_VECTOR}, ptr %block{each}, i64 %part\n"
            for each in arrays
        )
        parts = self._width // LANES
        return f"""{declarations(LANES)}
define void @run(ptr %arrays, i64 %blocks) nounwind {{
entry:
%first = alloca {_VECTOR}
%second = alloca {_VECTOR}
%vectors = mul i64 %blocks, {parts}
{starts}{_in_stretches(self._before, "before")}
br label %ready
ready:
br label %rows
rows:
%vector = phi i64 [0, %ready], [%next, %advance]
%block = udiv i64 %vector, {parts}
%part = urem i64 %vector, {parts}
{heres}{_in_stretches(self._each_row, "row")}
br label %advance
advance:
%next = add i64 %vector, 1
%has.more = icmp ult i64 %next, %vectors
br i1 %has.more, label %rows, label %end
end:
ret void
}}"""


def _call(operation: int, name: str, first: str, second: str) -> str:
    if operation in ELEMENTARY:
        call = f"call void @vector.{ELEMENTARY[operation]}(ptr %first, ptr %first)"
    else:
        function = f"ptr inttoptr (i64 {c_function(FROM_C[operation])} to ptr)"
        call = (
            f"store {_VECTOR} {second}, ptr %second\ncall void @each({function}, ptr %first, ptr %first, ptr %second)"
        )
    return f"store {_VECTOR} {first}, ptr %first\n{call}\n{name} = load {_VECTOR}, ptr %first"


def _in_stretches(lines: list[str], label: str) -> str:
    """Each ends in a branch that is never taken, as LLVM would join stretches that merely follow each other."""
    return "\n".join(
        "\n".join(lines[start : start + _STRETCH])
        + f"\n%{label}.stop{start} = icmp eq i64 %blocks, -{start + 1}"
        + f"\nbr i1 %{label}.stop{start}, label %end, label %{label}{start}\n{label}{start}:"
        for start in range(0, len(lines), _STRETCH)
    )

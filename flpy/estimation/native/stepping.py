"""One routine that steps through any tape, with a vector of rows at each step. A new tape costs no compiling."""

import functools

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.native.machine import c_function
from flpy.estimation.native.operations import ELEMENTARY, FROM_C, INLINE, declarations, inline


@functools.cache
def c_functions() -> Array:
    """Their addresses, by the number of the operation."""
    addresses = np.zeros(max(FROM_C) + 1, dtype=np.uintp)
    addresses[list(FROM_C)] = [c_function(name) for name in FROM_C.values()]
    return addresses


def text(width: int) -> str:
    """The routine `step`, with the width after its name.

    `inputs` has a row for each input, and `outputs` one: its address, and the bytes from one block to the next.
    """
    vector = f"<{width} x double>"

    def case(operation: int) -> str:
        return f"""
op{operation}:
  %a{operation} = load {vector}, ptr %first, align 8
  %b{operation} = load {vector}, ptr %second, align 8
  {inline(operation, f"%r{operation}", f"%a{operation}", f"%b{operation}", width)}
  store {vector} %r{operation}, ptr %result, align 8
  br label %advance"""

    def elementary_case(operation: int) -> str:
        return f"""
op{operation}:
  call void @vector.{ELEMENTARY[operation]}(ptr %result, ptr %first)
  br label %advance"""

    def element(name: str, row: str) -> str:
        """The address, in this block, of the element of an input or of the output."""
        return f"""
  %{name}.start = load ptr, ptr {row}
  %{name}.at.stride = getelementptr i64, ptr {row}, i64 1
  %{name}.stride = load i64, ptr %{name}.at.stride
  %{name}.offset = mul i64 %{name}.stride, %block
  %{name}.block = getelementptr i8, ptr %{name}.start, i64 %{name}.offset
  %{name} = getelementptr {vector}, ptr %{name}.block, i32 %field3"""

    fields = "".join(
        f"\n  %at{each} = getelementptr [4 x i32], ptr %tape, i64 %step, i64 {each}"
        f"\n  %field{each} = load i32, ptr %at{each}"
        for each in range(4)
    )
    return f"""{declarations(width)}
define void @step{width}(
  ptr %tape, i64 %steps, ptr %work, ptr %inputs, ptr %outputs, i64 %blocks, ptr %functions
) nounwind {{
entry:
  br label %begin
begin:
  %block = phi i64 [0, %entry], [%next.block, %finish]
  br label %decode
decode:
  %step = phi i64 [0, %begin], [%next.step, %advance]{fields}
  %result = getelementptr {vector}, ptr %work, i32 %field1
  %first = getelementptr {vector}, ptr %work, i32 %field2
  %second = getelementptr {vector}, ptr %work, i32 %field3
  switch i32 %field0, label %library [
    i32 {casadi.OP_CONST}, label %constant i32 {casadi.OP_INPUT}, label %input i32 {casadi.OP_OUTPUT}, label %output
    {" ".join(f"i32 {each}, label %op{each}" for each in (*INLINE, *ELEMENTARY))}
  ]
{"".join(map(case, INLINE))}{"".join(map(elementary_case, ELEMENTARY))}
constant:
  %number = load double, ptr %at2, align 4
  %lone = insertelement {vector} poison, double %number, i32 0
  %numbers = shufflevector {vector} %lone, {vector} poison, <{width} x i32> zeroinitializer
  store {vector} %numbers, ptr %result, align 8
  br label %advance
input:
  %row = getelementptr [2 x i64], ptr %inputs, i32 %field2{element("source", "%row")}
  %read = load {vector}, ptr %source, align 8
  store {vector} %read, ptr %result, align 8
  br label %advance
output:{element("target", "%outputs")}
  %written = load {vector}, ptr %first, align 8
  store {vector} %written, ptr %target, align 8
  br label %advance
library:
  %at.function = getelementptr ptr, ptr %functions, i32 %field0
  %function = load ptr, ptr %at.function
  call void @each(ptr %function, ptr %result, ptr %first, ptr %second)
  br label %advance
advance:
  %next.step = add i64 %step, 1
  %has.steps = icmp ult i64 %next.step, %steps
  br i1 %has.steps, label %decode, label %finish
finish:
  %next.block = add i64 %block, 1
  %has.blocks = icmp ult i64 %next.block, %blocks
  br i1 %has.blocks, label %begin, label %end
end:
  ret void
}}"""

"""One routine that runs any list of sweeps, each of which is an operation along a stretch of numbers in one memory."""

from flpy.estimation.native.machine import LANES
from flpy.estimation.native.operations import ELEMENTARY, INLINE, declarations, inline

GATHER = -1
SUM = -2

_VECTOR = f"<{LANES} x double>"


def _loop(name: str, stride: int, body: str) -> str:
    """The `body` has the number `%name.i` of its turn, and the addresses `.result`, `.first` and `.second`."""
    return f"""
{name}:
  %{name}.i = phi i64 [0, %decode], [%{name}.next, %{name}.turn]
  %{name}.result = getelementptr double, ptr %result, i64 %{name}.i
  %{name}.first = getelementptr double, ptr %first, i64 %{name}.i
  %{name}.second = getelementptr double, ptr %second, i64 %{name}.i
  {body}
  br label %{name}.turn
{name}.turn:
  %{name}.next = add i64 %{name}.i, {stride}
  %{name}.has.more = icmp ult i64 %{name}.next, %field1
  br i1 %{name}.has.more, label %{name}, label %advance"""


def _listed(name: str, number: str) -> str:
    """Reads into `%name` the value at one of this sweep's listed places."""
    return f"""%{name}.entry = getelementptr i32, ptr %listed, i64 {number}
  %{name}.place = load i32, ptr %{name}.entry
  %{name}.at = getelementptr double, ptr %memory, i32 %{name}.place
  %{name} = load double, ptr %{name}.at"""


def _operation(operation: int) -> str:
    name = f"op{operation}"
    if operation in ELEMENTARY:
        return _loop(name, LANES, f"call void @vector.{ELEMENTARY[operation]}(ptr %{name}.result, ptr %{name}.first)")
    body = f"""%{name}.a = load {_VECTOR}, ptr %{name}.first, align 8
  %{name}.b = load {_VECTOR}, ptr %{name}.second, align 8
  {inline(operation, f"%{name}.value", f"%{name}.a", f"%{name}.b", LANES)}
  store {_VECTOR} %{name}.value, ptr %{name}.result, align 8"""
    return _loop(name, LANES, body)


def _gather() -> str:
    lines = []
    vector = "poison"
    for lane in range(LANES):
        lines += [f"%cell{lane} = add i64 %gather.i, {lane}", _listed(f"copied{lane}", f"%cell{lane}")]
        lines.append(f"%gathered{lane} = insertelement {_VECTOR} {vector}, double %copied{lane}, i32 {lane}")
        vector = f"%gathered{lane}"
    return "\n  ".join([*lines, f"store {_VECTOR} {vector}, ptr %gather.result, align 8"])


_SUM = f"""%row = mul i64 %sum.i, %field4
  br label %terms
terms:
  %column = phi i64 [0, %sum], [%next.column, %terms]
  %so.far = phi double [-0.0, %sum], [%total, %terms]
  %cell = add i64 %row, %column
  {_listed("term", "%cell")}
  %total = fadd double %so.far, %term
  %next.column = add i64 %column, 1
  %has.terms = icmp ult i64 %next.column, %field4
  br i1 %has.terms, label %terms, label %summed
summed:
  store double %total, ptr %sum.result"""

_LIBRARY = """%at.function = getelementptr ptr, ptr %functions, i64 %field0
  %function = load ptr, ptr %at.function
  call void @each(ptr %function, ptr %library.result, ptr %library.first, ptr %library.second)"""


def text() -> str:
    """The routine `sweep`. A sweep is (operation, count, result, first, second), where the last three are starts.

    Besides CasADi's operations, `GATHER` copies the numbers whose `places` are listed from the `first` on, and `SUM`
    adds up a `second` of those for each result. The work goes by whole vectors, and so up to 7 beyond each count.
    """
    operations = (*INLINE, *ELEMENTARY)
    fields = "".join(
        f"\n  %at{each} = getelementptr [5 x i64], ptr %sweeps, i64 %number, i64 {each}"
        f"\n  %field{each} = load i64, ptr %at{each}"
        for each in range(5)
    )
    return f"""{declarations(LANES)}
define void @sweep(ptr %sweeps, i64 %length, ptr %places, ptr %memory, ptr %functions) nounwind {{
entry:
  br label %decode
decode:
  %number = phi i64 [0, %entry], [%next.number, %advance]{fields}
  %result = getelementptr double, ptr %memory, i64 %field2
  %first = getelementptr double, ptr %memory, i64 %field3
  %second = getelementptr double, ptr %memory, i64 %field4
  %listed = getelementptr i32, ptr %places, i64 %field3
  switch i64 %field0, label %library [
    i64 {GATHER}, label %gather i64 {SUM}, label %sum
    {" ".join(f"i64 {each}, label %op{each}" for each in operations)}
  ]
{"".join(map(_operation, operations))}
{_loop("gather", LANES, _gather())}{_loop("sum", 1, _SUM)}{_loop("library", LANES, _LIBRARY)}
advance:
  %next.number = add i64 %number, 1
  %has.sweeps = icmp ult i64 %next.number, %length
  br i1 %has.sweeps, label %decode, label %end
end:
  ret void
}}"""

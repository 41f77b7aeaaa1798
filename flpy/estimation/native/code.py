"""Writing loops over vectors in LLVM's text form."""

import contextlib
import itertools
from collections.abc import Iterator

from flpy.estimation.native.machine import LANES

_WIDE = f"<{LANES} x double>"


class Code:
    """Writes one function in LLVM's text form. Each method gives the name of its result."""

    one = "splat (double 1.0)"
    zero = "zeroinitializer"

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        self._vector = f"<{lanes} x double>"
        self._lines: list[str] = []
        self._numbers = itertools.count()
        self._label = "entry"

    def arguments(self, *types: str) -> list[str]:
        names = [f"%argument{each}" for each in range(len(types))]
        self._signature = ", ".join(map("{} {}".format, types, names))
        self.count = len(types)
        return names

    def text(self, name: str) -> str:
        return "\n".join([f"define void @{name}({self._signature}) nounwind {{", "entry:", *self._lines, "ret void }"])

    def _new(self, expression: str) -> str:
        name = f"%v{next(self._numbers)}"
        self._lines.append(f"{name} = {expression}")
        return name

    def plus(self, first: str, second: str | int) -> str:
        return self._new(f"add i64 {first}, {second}")

    def minus(self, first: str, second: str | int) -> str:
        return self._new(f"sub i64 {first}, {second}")

    def times(self, first: str, second: str | int) -> str:
        return self._new(f"mul i64 {first}, {second}")

    def add(self, first: str, second: str) -> str:
        return self._new(f"fadd {self._vector} {first}, {second}")

    def subtract(self, first: str, second: str) -> str:
        return self._new(f"fsub {self._vector} {first}, {second}")

    def multiply(self, first: str, second: str) -> str:
        return self._new(f"fmul {self._vector} {first}, {second}")

    def divide(self, first: str, second: str) -> str:
        return self._new(f"fdiv {self._vector} {first}, {second}")

    def root(self, value: str) -> str:
        return self._new(f"call {self._vector} @llvm.sqrt.v{self._lanes}f64({self._vector} {value})")

    def at(self, address: str, vectors: str | int) -> str:
        return self._new(f"getelementptr {self._vector}, ptr {address}, i64 {vectors}")

    def place(self, places: str, row: str, column: int) -> str:
        address = self._new(f"getelementptr [3 x i32], ptr {places}, i64 {row}, i64 {column}")
        return self._new(f"zext i32 {self._new(f'load i32, ptr {address}')} to i64")

    def load(self, address: str) -> str:
        return self._new(f"load {self._vector}, ptr {address}, align 8")

    def store(self, value: str, address: str) -> None:
        self._lines.append(f"store {self._vector} {value}, ptr {address}, align 8")

    @contextlib.contextmanager
    def loop(self, count: str, backwards: bool = False) -> Iterator[str]:
        """Over 0 to count - 1. The count must be 1 or more."""
        loop = f"loop{next(self._numbers)}"
        self._lines += [f"br label %{loop}", f"{loop}:"]
        self._lines.append(f"%{loop}.now = phi i64 [0, %{self._label}], [%{loop}.next, %{loop}.turn]")
        self._label = loop
        yield self.minus(self.minus(count, 1), f"%{loop}.now") if backwards else f"%{loop}.now"
        self._lines += [f"br label %{loop}.turn", f"{loop}.turn:", f"%{loop}.next = add i64 %{loop}.now, 1"]
        has_more = self._new(f"icmp ult i64 %{loop}.next, {count}")
        self._lines += [f"br i1 {has_more}, label %{loop}, label %{loop}.end", f"{loop}.end:"]
        self._label = f"{loop}.end"

    def take_away(self, targets: str, sources: str, scale: str, count: str) -> None:
        """targets -= scale x sources."""
        with self.loop(count) as each:
            target = self.at(targets, each)
            part = self.multiply(scale, self.load(self.at(sources, each)))
            self.store(self.subtract(self.load(target), part), target)

    def dot(self, firsts: str, seconds: str, count: str) -> str:
        """From the last to the first, which is often the newest, so that the rest need not wait for it."""
        before = self._label
        total = f"%total{next(self._numbers)}"
        with self.loop(count) as turn:
            so_far = self._new(f"phi {self._vector} [{self.zero}, %{before}], [{total}, %{self._label}.turn]")
            each = self.minus(self.minus(count, 1), turn)
            product = self.multiply(self.load(self.at(firsts, each)), self.load(self.at(seconds, each)))
            self._lines.append(f"{total} = fadd {self._vector} {so_far}, {product}")
        return total


class LoneCode(Code):
    """For one lane. A vector then holds neighbouring numbers instead, and may reach 7 beyond an array's last."""

    def __init__(self) -> None:
        super().__init__(1)

    def take_away(self, targets: str, sources: str, scale: str, count: str) -> None:
        scales = self._new(f"shufflevector <1 x double> {scale}, <1 x double> poison, <{LANES} x i32> zeroinitializer")
        with self.loop(self._vectors_in(count)) as turn:
            first = self.times(turn, LANES)
            part = self._product(scales, self._read(sources, first), self.minus(count, first))
            rest = self._new(f"fsub {_WIDE} {self._read(targets, first)}, {part}")
            self._lines.append(f"store {_WIDE} {rest}, ptr {self.at(targets, first)}, align 8")

    def dot(self, firsts: str, seconds: str, count: str) -> str:
        before = self._label
        totals = f"%totals{next(self._numbers)}"
        with self.loop(self._vectors_in(count)) as turn:
            so_far = self._new(f"phi {_WIDE} [{self.zero}, %{before}], [{totals}, %{self._label}.turn]")
            first = self.times(turn, LANES)
            product = self._product(self._read(firsts, first), self._read(seconds, first), self.minus(count, first))
            self._lines.append(f"{totals} = fadd {_WIDE} {so_far}, {product}")
        total = self._new(f"call reassoc double @llvm.vector.reduce.fadd.v{LANES}f64(double -0.0, {_WIDE} {totals})")
        return self._new(f"bitcast double {total} to <1 x double>")

    def _vectors_in(self, count: str) -> str:
        return self._new(f"udiv i64 {self.plus(count, LANES - 1)}, {LANES}")

    def _read(self, array: str, first: str) -> str:
        return self._new(f"load {_WIDE}, ptr {self.at(array, first)}, align 8")

    def _product(self, firsts: str, seconds: str, count: str) -> str:
        """With zeros after the first `count`."""
        integers = f"<{LANES} x i64>"
        lone = self._new(f"insertelement {integers} poison, i64 {count}, i32 0")
        counts = self._new(f"shufflevector {integers} {lone}, {integers} poison, <{LANES} x i32> zeroinitializer")
        places = ", ".join(f"i64 {each}" for each in range(LANES))
        is_within = self._new(f"icmp slt {integers} <{places}>, {counts}")
        product = self._new(f"fmul {_WIDE} {firsts}, {seconds}")
        return self._new(f"select <{LANES} x i1> {is_within}, {_WIDE} {product}, {_WIDE} {self.zero}")


def declarations(lanes: int) -> str:
    return (
        f"declare <{lanes} x double> @llvm.sqrt.v{lanes}f64(<{lanes} x double>)\n"
        f"declare double @llvm.vector.reduce.fadd.v{LANES}f64(double, {_WIDE})"
    )

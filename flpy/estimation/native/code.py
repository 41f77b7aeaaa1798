"""Writing loops over vectors in LLVM's text form."""

import contextlib
import itertools
from collections.abc import Callable, Iterator


def group_size(lanes: int) -> int:
    """How many neighbouring entries are worked on at once: enough to fill a vector, or to keep four sums going."""
    return 8 if lanes == 1 else 4


class Code:
    """Writes one function. Each method gives the name of its result.

    Arrays are of entries that have a number for each lane. `entry` has the arithmetic of one, and `group` of several.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        self._lines: list[str] = []
        self._numbers = itertools.count()
        self._label = "entry"
        self.group_size = group_size(lanes)
        self.entry = Arithmetic(self, lanes)
        self.group = Arithmetic(self, lanes * self.group_size)

    def arguments(self, *types: str) -> list[str]:
        names = [f"%argument{each}" for each in range(len(types))]
        self._signature = ", ".join(map("{} {}".format, types, names))
        return names

    def text(self, name: str) -> str:
        return "\n".join([f"define void @{name}({self._signature}) nounwind {{", "entry:", *self._lines, "ret void }"])

    def write(self, line: str) -> None:
        self._lines.append(line)

    def new(self, expression: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.write(f"{name} = {expression}")
        return name

    def plus(self, first: str, second: str | int) -> str:
        return self.new(f"add i64 {first}, {second}")

    def minus(self, first: str, second: str | int) -> str:
        return self.new(f"sub i64 {first}, {second}")

    def times(self, first: str, second: str | int) -> str:
        return self.new(f"mul i64 {first}, {second}")

    def at(self, address: str, entries: str | int) -> str:
        return self.new(f"getelementptr {self.entry.type}, ptr {address}, i64 {entries}")

    def place(self, places: str, row: str, column: int) -> str:
        address = self.new(f"getelementptr [3 x i32], ptr {places}, i64 {row}, i64 {column}")
        return self.new(f"zext i32 {self.new(f'load i32, ptr {address}')} to i64")

    def spread(self, entry: str) -> str:
        """A group of copies of an entry."""
        order = ", ".join([f"i32 {lane}" for lane in range(self._lanes)] * self.group_size)
        kind = self.entry.type
        return self.new(f"shufflevector {kind} {entry}, {kind} poison, <{self.group.size} x i32> <{order}>")

    @contextlib.contextmanager
    def loop(self, count: str, backwards: bool = False) -> Iterator[str]:
        """Over 0 to count - 1. The count must be 1 or more."""
        loop = f"loop{next(self._numbers)}"
        self._lines += [f"br label %{loop}", f"{loop}:"]
        self.write(f"%{loop}.now = phi i64 [0, %{self._label}], [%{loop}.next, %{loop}.turn]")
        self._label = loop
        yield self.minus(self.minus(count, 1), f"%{loop}.now") if backwards else f"%{loop}.now"
        self._lines += [f"br label %{loop}.turn", f"{loop}.turn:", f"%{loop}.next = add i64 %{loop}.now, 1"]
        has_more = self.new(f"icmp ult i64 %{loop}.next, {count}")
        self._lines += [f"br i1 {has_more}, label %{loop}, label %{loop}.end", f"{loop}.end:"]
        self._label = f"{loop}.end"

    @contextlib.contextmanager
    def groups(self, count: str) -> Iterator[str]:
        """Over the first entry of each group, until `count` entries are covered. The last may reach beyond them."""
        with self.loop(self.new(f"udiv i64 {self.plus(count, self.group_size - 1)}, {self.group_size}")) as turn:
            yield self.times(turn, self.group_size)

    def less_sum(self, kind: "Arithmetic", start: str, count: str, term: Callable[[str], str]) -> str:
        """start - term(count) - ... - term(1). The first is often the newest, so that the rest need not wait for it."""
        before = self._label
        rest = f"%rest{next(self._numbers)}"
        with self.loop(count) as turn:
            so_far = self.new(f"phi {kind.type} [{start}, %{before}], [{rest}, %{self._label}.turn]")
            self.write(f"{rest} = fsub {kind.type} {so_far}, {term(self.minus(count, turn))}")
        return rest


class Arithmetic:
    """On vectors of `size` numbers."""

    one = "splat (double 1.0)"
    zero = "zeroinitializer"

    def __init__(self, code: Code, size: int) -> None:
        self._code = code
        self.size = size
        self.type = f"<{size} x double>"

    def add(self, first: str, second: str) -> str:
        return self._code.new(f"fadd {self.type} {first}, {second}")

    def multiply(self, first: str, second: str) -> str:
        return self._code.new(f"fmul {self.type} {first}, {second}")

    def reciprocal(self, value: str) -> str:
        return self._code.new(f"fdiv {self.type} {self.one}, {value}")

    def root(self, value: str) -> str:
        return self._code.new(f"call {self.type} @llvm.sqrt.v{self.size}f64({self.type} {value})")

    def load(self, address: str, entries: str | int = 0) -> str:
        return self._code.new(f"load {self.type}, ptr {self._code.at(address, entries)}, align 8")

    def store(self, value: str, address: str, entries: str | int = 0) -> None:
        self._code.write(f"store {self.type} {value}, ptr {self._code.at(address, entries)}, align 8")

"""Banded algebra and sparse sums in machine code, for several matrices side by side in the lanes of a vector.

A band has the layout of `flpy.estimation.banded`, with `width` more columns of zeros, so that no loop tests its end.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from flpy.estimation.native.machine import Module


class Routines(NamedTuple):
    factorise: Callable[..., None]
    solve: Callable[..., None]
    invert: Callable[..., None]
    add_products: Callable[..., None]


@functools.cache
def routines(lanes: int) -> Routines:
    writers = (_factorise, _solve, _invert, _add_products)
    codes = [write(_Code(lanes)) for write in writers]
    vector = f"<{lanes} x double>"
    texts = [code.text(name) for code, name in zip(codes, Routines._fields, strict=True)]
    module = Module("\n".join([f"declare {vector} @llvm.sqrt.v{lanes}f64({vector})", *texts]))
    return Routines(*(module.function(name, code.count) for code, name in zip(codes, Routines._fields, strict=True)))


def _factorise(code: "_Code") -> "_Code":
    """Cholesky's L, in place. A matrix that is not positive definite gets a NaN or a zero on the diagonal."""
    band, size, width = code.arguments("ptr", "i64", "i64")
    with code.loop(size) as j:
        column = code.at(band, code.times(j, code.plus(width, 1)))
        root = code.root(code.load(column))
        code.store(root, column)
        share = code.divide(code.one, root)
        with code.loop(width) as k:
            entry = code.at(column, code.plus(k, 1))
            code.store(code.multiply(code.load(entry), share), entry)
        with code.loop(width) as k:
            below = code.plus(k, 1)
            later_column = code.at(column, code.times(below, code.plus(width, 1)))
            source = code.at(column, below)
            code.take_away(later_column, source, code.load(source), code.minus(width, k))
    return code


def _solve(code: "_Code") -> "_Code":
    """x from L L' x = b, in place: forwards and then backwards."""
    band, size, width, x = code.arguments("ptr", "i64", "i64", "ptr")
    with code.loop(size) as j:
        column = code.at(band, code.times(j, code.plus(width, 1)))
        here = code.at(x, j)
        found = code.divide(code.load(here), code.load(column))
        code.store(found, here)
        code.take_away(code.at(here, 1), code.at(column, 1), found, width)
    with code.loop(size, backwards=True) as j:
        column = code.at(band, code.times(j, code.plus(width, 1)))
        here = code.at(x, j)
        rest = code.subtract(code.load(here), code.dot(code.at(here, 1), code.at(column, 1), width))
        code.store(code.divide(rest, code.load(column)), here)
    return code


def _invert(code: "_Code") -> "_Code":
    """The inverse S within the band (Takahashi et al. 1973), from the last row to the first.

    S[j, k] = (I[j, k] / L[j, j] - the sum of L[i, j] S[i, k] over i > j) / L[j, j].
    Row j of `inverse` holds S[j, j - width] to S[j, j + width].
    """
    band, size, width, inverse = code.arguments("ptr", "i64", "i64", "ptr")
    row_length = code.plus(code.times(width, 2), 1)
    with code.loop(size, backwards=True) as j:
        column = code.at(band, code.times(j, code.plus(width, 1)))
        share = code.divide(code.one, code.load(column))
        diagonal = code.at(inverse, code.plus(code.times(j, row_length), width))
        with code.loop(width) as k:
            below = code.plus(k, 1)
            mirror = code.at(diagonal, code.times(below, code.minus(row_length, 1)))
            total = code.dot(code.at(column, 1), code.at(mirror, 1), width)
            entry = code.multiply(code.subtract(code.zero, total), share)
            code.store(entry, mirror)
            code.store(entry, code.at(diagonal, below))
        total = code.dot(code.at(column, 1), code.at(diagonal, 1), width)
        code.store(code.multiply(code.subtract(share, total), share), diagonal)
    return code


def _add_products(code: "_Code") -> "_Code":
    """sums[i] += first[j] second[k], for each row (i, j, k) of `places`."""
    places, count, *arrays = code.arguments("ptr", "i64", "ptr", "ptr", "ptr")
    with code.loop(count) as row:
        target, first, second = (code.at(each, code.place(places, row, n)) for n, each in enumerate(arrays))
        code.store(code.add(code.load(target), code.multiply(code.load(first), code.load(second))), target)
    return code


class _Code:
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
        before = self._label
        total = f"%total{next(self._numbers)}"
        with self.loop(count) as each:
            so_far = self._new(f"phi {self._vector} [{self.zero}, %{before}], [{total}, %{self._label}.turn]")
            product = self.multiply(self.load(self.at(firsts, each)), self.load(self.at(seconds, each)))
            self._lines.append(f"{total} = fadd {self._vector} {so_far}, {product}")
        return total

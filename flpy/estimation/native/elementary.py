"""exp and log on whole vectors, right to within one unit in the last place.

The C library takes one number at a time, and its calls would be most of the time of a likelihood.
"""

import functools
import itertools
import math
import struct
from collections.abc import Sequence

# log 2 in two parts. The first ends in zeros, so its product with a whole number is exact (Cody and Waite 1980).
_LOG_2_HIGH = float.fromhex("0x1.62e42feep-1")
_LOG_2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds a number, and leaves the whole number in the low bits.
_MANTISSA_BITS = 52
_BIAS = 1023


@functools.cache
def definitions(width: int) -> str:
    """`@vector.exp` and `@vector.log`, which take the addresses of the result and of the operand."""
    return _exp(_Formula(width)) + _log(_Formula(width))


def _exp(v: "_Formula") -> str:
    """exp(x) = 2^k exp(r), where r = x - k log 2 is at most 0.35 in size, so that 14 terms of the series will do."""
    x = v.choose(v.test("ogt", "%x", 710.0), 710.0, "%x")
    x = v.choose(v.test("olt", x, -746.0), -746.0, x)
    shifted = v.add(v.times(x, 1 / math.log(2)), _ROUNDER)
    k = v.minus(shifted, _ROUNDER)
    r = v.minus(v.minus(x, v.times(k, _LOG_2_HIGH)), v.times(k, _LOG_2_LOW))
    later_terms = v.times(v.times(r, r), v.polynomial(r, [1 / math.factorial(n) for n in range(2, 14)]))
    result = v.add(1.0, v.add(r, later_terms))
    # 2^k itself may be out of range where the result is not, so it comes in two halves.
    whole = v.integer("sub", v.bits(shifted), _bits(_ROUNDER))
    half = v.integer("ashr", whole, 1)
    for power in (half, v.integer("sub", whole, half)):
        result = v.times(result, v.number(v.integer("shl", v.integer("add", power, _BIAS), _MANTISSA_BITS)))
    return v.function("exp", result)


def _log(v: "_Formula") -> str:
    """log(x) = k log 2 + log(1 + f), where 1 + f is from 0.71 to 1.41.

    With s = f / (2 + f), log(1 + f) = 2 s + s R, where R = 2 s^2 / 3 + 2 s^4 / 5 + ..., and 2 s = f - (1 - s) f^2 / 2.
    """
    is_tiny = v.test("olt", "%x", 2.0**-1022)
    bits = v.bits(v.choose(is_tiny, v.times("%x", 2.0**54), "%x"))
    exponent = v.integer("ashr", v.integer("sub", bits, _bits(math.sqrt(0.5))), _MANTISSA_BITS)
    f = v.minus(v.number(v.integer("sub", bits, v.integer("shl", exponent, _MANTISSA_BITS))), 1.0)
    k = v.minus(v.number(v.integer("add", exponent, _bits(_ROUNDER))), _ROUNDER)
    k = v.minus(k, v.choose(is_tiny, 54.0, 0.0))
    s = v.operation("fdiv", f, v.add(2.0, f))
    square = v.times(s, s)
    rest = v.times(square, v.polynomial(square, [2 / n for n in range(3, 25, 2)]))
    half_square = v.times(0.5, v.times(f, f))
    small = v.add(v.times(s, v.add(half_square, rest)), v.times(k, _LOG_2_LOW))
    result = v.add(v.times(k, _LOG_2_HIGH), v.minus(f, v.minus(half_square, small)))
    result = v.choose(v.test("oeq", "%x", math.inf), math.inf, result)
    result = v.choose(v.test("oeq", "%x", 0.0), -math.inf, result)
    return v.function("log", v.choose(v.test("ult", "%x", 0.0), math.nan, result))


def _bits(number: float) -> int:
    return int(struct.unpack("<Q", struct.pack("<d", number))[0])


class _Formula:
    """Writes a function of the vector %x. An operand is the name of an earlier result, or a constant."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._floats = f"<{width} x double>"
        self._integers = f"<{width} x i64>"
        self._lines: list[str] = []

    def function(self, name: str, result: str) -> str:
        return "\n".join(
            [
                f"define internal void @vector.{name}(ptr %result, ptr %operand) noinline nounwind {{",
                f"%x = load {self._floats}, ptr %operand, align 8",
                *self._lines,
                f"store {self._floats} {result}, ptr %result, align 8",
                "ret void }\n",
            ]
        )

    def _new(self, expression: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {expression}")
        return name

    def operation(self, name: str, first: str | float, second: str | float) -> str:
        return self._new(f"{name} {self._floats} {_operand(first)}, {_operand(second)}")

    def add(self, first: str | float, second: str | float) -> str:
        return self.operation("fadd", first, second)

    def minus(self, first: str | float, second: str | float) -> str:
        return self.operation("fsub", first, second)

    def times(self, first: str | float, second: str | float) -> str:
        return self.operation("fmul", first, second)

    def test(self, relation: str, first: str, second: float) -> str:
        return self.operation(f"fcmp {relation}", first, second)

    def choose(self, condition: str, if_so: str | float, otherwise: str | float) -> str:
        choices = ", ".join(f"{self._floats} {_operand(each)}" for each in (if_so, otherwise))
        return self._new(f"select <{self._width} x i1> {condition}, {choices}")

    def integer(self, name: str, first: str, second: str | int) -> str:
        second = second if isinstance(second, str) else f"splat (i64 {second})"
        return self._new(f"{name} {self._integers} {first}, {second}")

    def bits(self, number: str) -> str:
        return self._new(f"bitcast {self._floats} {number} to {self._integers}")

    def number(self, bits: str) -> str:
        return self._new(f"bitcast {self._integers} {bits} to {self._floats}")

    def polynomial(self, x: str, coefficients: Sequence[str | float]) -> str:
        """From the constant term up. Estrin's scheme pairs the terms, so that few steps wait for others."""
        if len(coefficients) == 1:
            return _operand(coefficients[0])
        pairs = itertools.zip_longest(coefficients[::2], coefficients[1::2])
        paired = [low if high is None else self.add(low, self.times(high, x)) for low, high in pairs]
        return self.polynomial(self.times(x, x), paired)


def _operand(value: str | float) -> str:
    return value if isinstance(value, str) else f"splat (double 0x{_bits(value):016X})"

"""The two ways of running machine code give what CasADi's interpreter gives."""

import math
import subprocess
import sys
from decimal import Decimal

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flpy.estimation import program
from flpy.estimation.native import tape
from flpy.estimation.native.operations import ELEMENTARY, FROM_C, INLINE
from flpy.estimation.native.stored_code import stored
from flpy.estimation.program import Program

OPERATIONS = sorted({*INLINE, *ELEMENTARY, *FROM_C} - {casadi.OP_ASSIGN})
EXP_AND_LOG = [casadi.OP_EXP, casadi.OP_LOG]
_TWO = "add sub mul div pow constpow lt le eq ne and or fmod copysign if_else_zero fmin fmax atan2 hypot remainder"
BINARY = {getattr(casadi, f"OP_{name.upper()}") for name in _TWO.split()}
EDGES = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 3.0, 709.5, 710.0, -740.0, -746.0, 1e-310, 1e308, np.inf, -np.inf, np.nan]


def applied(operation, first, second):
    return casadi.SX.binary(operation, first, second) if operation in BINARY else casadi.SX.unary(operation, first)


def by_casadi(inputs, outputs, shared, rows):
    function = casadi.Function("f", inputs, [casadi.densify(casadi.vertcat(*outputs))])
    return np.array([function(shared, row).full().ravel() for row in rows])


def both_ways(inputs, outputs, shared, rows):
    made = Program(inputs, outputs, shared=1)
    stepped = made(shared, rows)
    made._rows_run = program._ROWS_THAT_REPAY
    compiled = made(shared, rows)
    assert made._compiled
    np.testing.assert_array_equal(stepped, compiled)
    return stepped


def test_every_operation_agrees_at_zeros_infinities_and_nan():
    theta, x = casadi.SX.sym("theta"), casadi.SX.sym("x", 2)
    outputs = [applied(each, x[0], x[1]) for each in OPERATIONS]
    rows = np.array([(first, second) for first in EDGES for second in EDGES])
    expected = by_casadi([theta, x], outputs, [0.0], rows)
    found = both_ways([theta, x], outputs, np.zeros(1), rows)
    is_exact = np.isin(OPERATIONS, list(INLINE))
    np.testing.assert_array_equal(found[:, is_exact], expected[:, is_exact])
    # On Windows CasADi brings a C library of its own, whose powers and sines of large numbers lose digits.
    is_compared = ~(np.isfinite(rows) & (np.abs(rows) > 100)).any(axis=1, keepdims=True) | np.isin(
        OPERATIONS, EXP_AND_LOG
    )
    np.testing.assert_allclose(found[is_compared], expected[is_compared], rtol=1e-15, atol=5e-324)


@pytest.mark.parametrize("name", ["exp", "log"])
def test_exp_and_log_are_within_a_unit_in_the_last_place_over_their_whole_range(name):
    generator = np.random.default_rng(1)
    sizes = np.exp(generator.uniform(-744, 709.7, 1000))
    near_one = 1 + generator.normal(size=1000) * 10 ** generator.uniform(-16, -0.7, 1000)
    numbers = np.concatenate([sizes, near_one]) if name == "log" else np.log(np.concatenate([sizes, near_one]))
    theta, x = casadi.SX.sym("theta"), casadi.SX.sym("x")
    found = both_ways([theta, x], [getattr(casadi, name)(x)], np.zeros(1), numbers[:, None])[:, 0]
    exact = [Decimal(each).ln() if name == "log" else Decimal(each).exp() for each in numbers]
    assert max(abs(Decimal(ours) - true) / Decimal(math.ulp(ours)) for ours, true in zip(found, exact, strict=True)) < 1


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    steps=st.lists(
        st.tuples(
            st.sampled_from(sorted({*INLINE, *EXP_AND_LOG} - {casadi.OP_ASSIGN})),
            st.integers(0, 99),
            st.integers(0, 99),
        ),
        max_size=40,
    ),
    numbers=st.lists(st.sampled_from(EDGES) | st.floats(-5, 5), min_size=4, max_size=90),
)
def test_any_expression_agrees_on_any_number_of_rows(steps, numbers):
    theta, x = casadi.SX.sym("theta", 2), casadi.SX.sym("x", 2)
    values = [theta[0], theta[1], x[0], x[1], casadi.SX(1.5)]
    ends = []
    for operation, first, second in steps:
        value = applied(operation, values[first % len(values)], values[second % len(values)])
        # A last digit must not be blown up by later steps; and C does not say which is the lesser of 0 and -0.
        is_exact = operation in INLINE and operation not in (casadi.OP_FMIN, casadi.OP_FMAX)
        (values if is_exact else ends).append(value)
    shared, *rows = np.array(numbers[: len(numbers) // 2 * 2]).reshape(-1, 2)
    expected = by_casadi([theta, x], values + ends, shared, rows)
    found = both_ways([theta, x], values + ends, shared, np.array(rows))
    np.testing.assert_allclose(found, expected, rtol=1e-15, atol=5e-324)


def test_an_operation_that_only_casadi_has_is_left_to_it():
    theta, x = casadi.SX.sym("theta"), casadi.SX.sym("x")
    rows = np.linspace(-0.9, 0.9, 11)[:, None]
    outputs = [theta * casadi.erfinv(x)]
    found = Program([theta, x], outputs, shared=1)(np.array([2.0]), rows)
    np.testing.assert_array_equal(found, by_casadi([theta, x], outputs, [2.0], rows))


def test_the_quick_way_of_reading_instructions_gives_those_that_casadi_lists():
    x = casadi.SX.sym("x", 5)
    function = casadi.Function("f", [x], [casadi.gradient(casadi.sumsqr(casadi.exp(2.5 * x) / casadi.sum1(x)), x)])
    offset = tape.offset_of_rows()
    assert offset is not None
    np.testing.assert_array_equal(tape._copied(function, offset), tape.listed(function))


def test_arrays_of_another_shape_are_refused():
    x = casadi.SX.sym("x", 3)
    with pytest.raises(ValueError, match="shape"):
        Program([x], [x])(np.zeros((4, 2)))


def test_without_llvm_the_interpreter_is_used_and_one_warning_says_so():
    code = """
import sys; sys.modules["llvmlite"] = None
import casadi, numpy
from flpy.estimation.program import Program
x = casadi.SX.sym("x")
print([Program([x], [x + each])(numpy.ones((2, 1))).sum().item() for each in (1, 2)])
"""
    done = subprocess.run([sys.executable, "-W", "always", "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[4.0, 6.0]"
    assert done.stderr.count("LLVM cannot be used here") == 1


def test_stored_code_is_used_only_if_it_is_whole_and_of_the_same_recipe(tmp_path, monkeypatch):
    monkeypatch.setenv("FLPY_CACHE", str(tmp_path / "Þórður"))
    assert [stored("one", lambda each=each: each) for each in (b"first", b"second")] == [b"first", b"first"]
    (path,) = (tmp_path / "Þórður").iterdir()
    assert stored("another", lambda: b"third") == b"third"
    path.write_bytes(path.read_bytes()[:-1])
    assert stored("one", lambda: b"mended") == b"mended"
    monkeypatch.setenv("FLPY_CACHE", str(path / "no folder"))
    assert stored("one", lambda: b"not kept") == b"not kept"

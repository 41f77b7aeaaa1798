import contextlib

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from flpy_assessments import A4a
from flpy_assessments.a4a.formula import read_formula
from flpy_assessments.a4a.values import FUNCTIONS

YEAR, AGE = (each.ravel().astype(float) for each in np.mgrid[2001:2013, 1:8])
ONE = np.ones(AGE.size)


def span(text):
    return read_formula(text, "fmodel").span({"year": YEAR, "age": AGE})


def levels(values):
    return list(values == np.unique(values)[:, None])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("~1", [ONE]),
        ("~-1 + age", [AGE]),
        ("~age + 0", [AGE]),
        ("~I(age^2)", [ONE, AGE**2]),
        ("~I(-age^2 + 2^-1 * age)", [ONE, AGE / 2 - AGE**2]),
        ("~I(2^age^0.5)", [ONE, 2 ** np.sqrt(AGE)]),
        ("~age * year - year", [ONE, AGE, AGE * YEAR]),
        ("~factor(age):year", [ONE, *(each * YEAR for each in levels(AGE))]),
        ("~as.numeric(age <= 1 | age > 3 & year > 2005)", [ONE, (AGE <= 1) | ((AGE > 3) & (YEAR > 2005))]),
        ("~as.numeric(!age %in% c(1, 3:5))", [ONE, np.isin(AGE, [2, 6, 7])]),
        ("~ifelse(age > 2, log(age - 2), -1)", [ONE, np.where(AGE > 2, np.log(np.maximum(AGE - 2, 1)), -1)]),
        ("~factor(replace(age, age > 4, 4))", levels(np.minimum(AGE, 4))),
        ("~factor(pmin(age, 4)) + factor(age > 2)", levels(np.minimum(AGE, 4))),
        ("~breakpts(year, c(2003, 2008))", [YEAR <= 2003, YEAR <= 2008, ONE]),
        ("~s(age, k = 7)", levels(AGE)),
        ("~s(year - age, k = 18, bs = 'cr')  # Cohorts.", levels(YEAR - AGE)),
        ("~poly(age, 2)", [ONE, AGE, AGE**2]),
    ],
)
def test_a_formula_means_what_it_does_in_r(text, columns):
    ours, expected = span(text), np.column_stack(columns).astype(float)
    assert ours.shape[1] == np.linalg.matrix_rank(expected)
    assert scipy.linalg.subspace_angles(ours, expected).max() < 1e-7


@pytest.mark.parametrize("degree", [3, 5, 8])
@pytest.mark.parametrize("form", ["~{}", "~factor(age) * ({})"])
def test_the_raw_powers_of_year_are_its_polynomial(form, degree):
    raw = span(form.format(" + ".join(["year", *(f"I(year^{power})" for power in range(2, degree + 1))])))
    expected = span(form.format(f"poly(year, {degree})"))
    assert raw.shape == expected.shape
    assert scipy.linalg.subspace_angles(raw, expected).max() < 1e-7


def test_a_power_without_the_lower_ones_is_not_shifted():
    assert scipy.linalg.subspace_angles(span("~age + I(age^3)"), np.column_stack([ONE, AGE, AGE**3])).max() < 1e-7


def test_powers_that_rounding_would_merge_are_refused():
    with pytest.raises(flpy.InputError, match="too nearly the same"):
        span("~I(year^2) + I(year^3) + I(year^4) + I(year^5) + I(year^6)")


def test_a_smooth_without_an_intercept_sums_to_zero():
    columns = span("~-1 + s(age, k = 4)")
    assert columns.shape[1] == 3
    np.testing.assert_allclose(columns.sum(axis=0), 0, atol=1e-10)


@pytest.mark.parametrize(
    ("text", "words", "marked"),
    [
        ("factor(age)", "must start with ~", "factor"),
        ("~factor(age) + s(yaer)", "'yaer' is not known", "yaer"),
        ("~s(age, k = 4", "is needed, but the formula ends", ""),
        ("~s(age, k = 9)", "only 7 distinct values", "9"),
        ("~s(age, k = 4, bs = 'ps')", 'bs must be "tp" or "cr"', "'ps'"),
        ("~ti(age, year)", r"ti\(\) is not known", "ti"),
        ("~age^2", r"inside I\(...\)", "^"),
        ("~factor(age == c(1, 2))", "use %in%", "c("),
        ("~log(age - 1)", "infinite", "log"),
        ("~age + bevholt()", "whole of srmodel", "bevholt"),
        ("~print('a')", r"print\(\) is not known", "print"),
        ("~age$x", "not allowed", "$"),
    ],
)
def test_an_error_points_at_its_place(text, words, marked):
    with pytest.raises(flpy.InputError, match=words) as caught:
        span(text)
    *_, line, mark = str(caught.value).splitlines()
    assert "fmodel" in str(caught.value)
    assert line[mark.index("^") :].startswith(marked)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fmodel": "~s(age"}, "fmodel: at character 7"),
        ({"qmodel": "~1"}, "qmodel: must be given by name"),
        ({"vmodel": {"catch": 1}}, "vmodel.catch: must be a formula"),
        ({"srmodel": "~ricker(CV = 0)"}, "CV must be above 0"),
        ({"srmodel": "~ricker(0.3)"}, "give the CV by name"),
        ({"fmodel": "~" + "(" * 200 + "age" + ")" * 200}, "levels of brackets"),
    ],
)
def test_a_bad_formula_is_refused_before_any_data_are_seen(options, words):
    with pytest.raises(flpy.InputError, match=words):
        A4a(**options)


def larger(parts):
    signs = st.sampled_from(["+", "-", "*", "/", "^", ":", "%in%", "%%", ">", "==", "&"])
    arguments = st.tuples(st.sampled_from(["", "", "", "", "k = ", "by = ", "bs = "]), parts).map("".join)
    names = st.sampled_from(["s", "te", "poly", ""]) | st.sampled_from(list(FUNCTIONS))
    calls = st.builds("{}({})".format, names, st.lists(arguments, min_size=1, max_size=3).map(", ".join))
    return st.builds("{} {} {}".format, parts, signs, parts) | calls


ATOMS = st.sampled_from(["age", "year", "age", "year", "0", "1", "3", "-2", "0.5", "1e308", "TRUE", "'cr'"])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=400)
@given(st.recursive(ATOMS, larger, max_leaves=6))
def test_any_formula_gives_orthonormal_columns_or_an_input_error(text):
    with contextlib.suppress(flpy.InputError):
        columns = span(f"~{text}")
        np.testing.assert_allclose(columns.T @ columns, np.eye(columns.shape[1]), atol=1e-9)

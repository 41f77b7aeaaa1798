"""A function of whole matrices gives, as sweeps, what CasADi's interpreter gives."""

import casadi
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from flpy.estimation import Block, Likelihood, Parameters, gaussian
from flpy.estimation.interpreted import joined
from flpy.estimation.native.matrices import Swept, UnsuitedError
from flpy.estimation.native.operations import ELEMENTARY, FROM_C, INLINE

OPERATIONS = sorted({*INLINE, *ELEMENTARY, *FROM_C} - {casadi.OP_ASSIGN})
BINARY = {each for each, text in INLINE.items() if "{b}" in text} | {
    each for each, name in FROM_C.items() if name in ("pow", "fmod", "copysign", "atan2", "hypot", "remainder")
}
# None is large, as on Windows CasADi brings a C library whose powers and sines of large numbers lose digits.
EDGES = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 3.0, 1e-310, np.inf, -np.inf, np.nan]


def assigned(x, place, values):
    x = casadi.MX(x)
    x[place] = values
    return x


def running_product(x):
    numbers = casadi.SX.sym("numbers", x.numel())
    products = [numbers[0] + 2.5]
    for each in casadi.vertsplit(numbers)[1:]:
        products.append(products[-1] * each)
    return casadi.Function("products", [numbers], [numbers[0], casadi.vertcat(*products), 3])(casadi.vec(x))[1]


FORMS = {
    "itself": lambda x, y: x,
    "a constant": lambda x, y: casadi.MX(casadi.DM([[0, 1], [2, 3]])),
    "a lone number": lambda x, y: x[0] / y - y[-1] * x,
    "slices": lambda x, y: x[1:, :-1] * y[:-1, 1:],
    "strides": lambda x, y: x[::2, ::-1] * y[::2, :],
    "repeated picks": lambda x, y: x[[0, 0, -1, 0], :] * y[[-1, 0, 0, 0], :],
    "assignment": lambda x, y: assigned(assigned(x, np.s_[0, :], y[-1, :] ** 2), np.s_[[0, 0], 0], x[:2] * y[:2]),
    "joining": lambda x, y: casadi.vertcat(casadi.horzcat(x, y), casadi.horzcat(y * x, 2 * x)),
    "splitting": lambda x, y: casadi.horzsplit(x * y)[-1] * casadi.vertsplit(casadi.vec(x))[1],
    "turning": lambda x, y: x.T * casadi.reshape(y, *x.T.shape),
    "repeating": lambda x, y: casadi.repmat(x[:, 0] * y[0], 2, 3) * casadi.repmat(y[:, -1], 2, 1),
    "sums": lambda x, y: casadi.sum2(x * y) @ casadi.sum1(x) + casadi.dot(x, y) + casadi.sumsqr(x),
    "products": lambda x, y: x @ y.T @ (x + casadi.DM.ones(x.shape[0], 1) @ y[0, :]),
    "structural zeros": lambda x, y: casadi.diagcat(x, y * x) + casadi.diagcat(y, x)[0, -1] + casadi.exp(x[0]),
    "a triangle": lambda x, y: casadi.tril(x) * y + casadi.exp(casadi.triu(y)),
    "nothing": lambda x, y: casadi.sumsqr(x[:0] * y[0]) + casadi.dot(x[:0], y[:0]) + x,
    "choices": lambda x, y: casadi.if_else(x < y, casadi.log1p(x) ** y, casadi.fmax(x, 1)),
    "a call": lambda x, y: running_product(x * y),
    "gaps in a chain": lambda x, y: gaussian(x, y, seen=y > 0.8, links=x[0, 1:] / 2).whitened,
}


def swept(function, *inputs):
    (*given, found), call = Swept(function).attach()
    for own, values in zip(given, inputs, strict=True):
        own[:] = np.ravel(values, "F")
    call()
    return found


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", [(2, 2), (8, 2), (5, 7)])
def test_each_form_and_its_gradient_agree(form, shape):
    x, y = (casadi.MX.sym(name, *shape) for name in "xy")
    result = FORMS[form](x, y)
    slopes = [casadi.gradient(casadi.sumsqr(result), each) for each in (x, y)]
    function = casadi.Function("f", [x, y], [joined([result, *slopes], casadi.MX)])
    values = np.random.default_rng(1).uniform(0.5, 1.5, (2, *shape))
    expected = function(*values).full().ravel()
    assert_allclose(swept(function, *values), expected, rtol=1e-12, atol=1e-14 * np.abs(expected).max())


def test_every_operation_agrees_at_zeros_infinities_and_nan():
    first, second = np.reshape(np.meshgrid(EDGES, EDGES), (2, -1))[:, 3:]
    x, y = (casadi.MX.sym(name, first.size) for name in "xy")
    results = [casadi.MX.binary(each, x, y) if each in BINARY else casadi.MX.unary(each, x) for each in OPERATIONS]
    function = casadi.Function("f", [x, y], [casadi.vertcat(*results)])
    assert_allclose(swept(function, first, second), function(first, second).full().ravel(), rtol=1e-14)


@pytest.mark.parametrize(
    "form",
    [
        lambda x: casadi.mmax(x),
        lambda x: casadi.erfinv(x[0]),
        lambda x: casadi.sum1(casadi.solve(casadi.diag(x) + 1, x)),
        lambda x: casadi.sumsqr(casadi.tril(x @ x.T) @ x),
    ],
)
def test_other_operations_are_left_to_casadi(form):
    x = casadi.MX.sym("x", 3)
    function = casadi.Function("f", [x], [form(x)])
    with pytest.raises(UnsuitedError):
        Swept(function)
    parameters = Parameters({"x": Block(0.0, labels=range(3))})
    objective = Likelihood(lambda p, d: (form(p["x"]), {}), parameters, {}, matrices=True).given({})
    assert objective(np.array([0.1, 0.2, 0.3]))[0] == float(function([0.1, 0.2, 0.3]))


def test_objectives_of_one_likelihood_keep_their_own_data_with_and_without_llvm(monkeypatch):
    parameters = Parameters({"x": Block(0.0, labels=range(3))})
    likelihood = Likelihood(
        lambda p, d: (casadi.sumsqr(p["x"] - d["y"]), {}), parameters, {"y": np.ones(3)}, matrices=True
    )
    objectives = []
    for number in range(3):
        monkeypatch.setenv("FLPY_NO_LLVM", "1" if number == 2 else "")
        objectives.append(likelihood.given({"y": np.full(3, number)}))
        for own, each in enumerate(objectives):
            assert_array_equal(each(np.arange(3.0))[1], 2 * (np.arange(3) - own))

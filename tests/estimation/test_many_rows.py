"""Many rows of parameters, and many chains, give what each would give alone."""

import casadi
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from flpy.estimation import Block, Likelihood, Parameters, gaussian, minimise, sample, sample_chains

PARAMETERS = Parameters(
    {
        "mean": Block(0.0, labels=range(3), lower=-0.2),
        "sd": Block(1.0, "log"),
        "rho": Block(0.1, "correlation", lower=-0.9, upper=0.9),
    }
)
Y = np.random.default_rng(1).standard_normal((6, 3))
DATA = {"y": Y, "seen": np.array([1, 1, 0, 1, 1, 1])}


def function(p, d):
    residuals = d["y"] - casadi.repmat(p["mean"].T, 6, 1)
    density = gaussian(residuals, p["sd"], seen=d["seen"], links=p["rho"] * np.ones(2))
    return density.value, {"residuals": residuals, "variance": p["sd"] ** 2}


def model(matrices):
    return Likelihood(function, PARAMETERS, DATA, matrices=matrices).given(DATA)


@pytest.fixture(params=[False, True], ids=["numbers", "matrices"])
def objective(request):
    return model(request.param)


def test_whole_rows_that_are_missing_are_left_out(objective):
    mean = np.array([0.1, 0.3, -0.1])
    covariance = 0.7**2 * 0.4 ** np.abs(np.subtract.outer(range(3), range(3)))
    expected = -stats.multivariate_normal(mean, covariance).logpdf(Y[DATA["seen"] > 0]).sum()
    assert objective(np.array([*mean, np.log(0.7), np.arctanh(0.4)]))[0] == pytest.approx(expected)


@pytest.mark.parametrize("count", [1, 5, 8, 33, 70])
def test_each_of_many_rows_has_the_digits_that_it_has_alone(objective, count):
    for seed in range(2):
        thetas = np.random.default_rng(seed).standard_normal((count, 5))
        thetas[-1, 3] = [np.nan, np.inf][seed]
        values, gradients = objective.many(thetas)
        assert_array_equal(gradients, [objective.many(each[None])[1][0] for each in thetas])
        assert_allclose(values, [objective(each)[0] for each in thetas], rtol=1e-12)
        assert_allclose(gradients, [objective(each)[1] for each in thetas], rtol=1e-9)
        residuals, variance = objective.derived_many(thetas, "residuals", "variance")
        assert_allclose(residuals, Y - thetas[:, None, :3])
        assert_allclose(variance[:, 0, 0], np.exp(2 * thetas[:, 3]))


def test_slopes_are_the_derivatives(objective):
    theta = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    assert_allclose(objective.slopes(theta, "residuals"), np.broadcast_to(-np.eye(3, 5), (6, 3, 5)), atol=1e-6)
    assert_allclose(objective.slopes(theta, "variance"), [[[0, 0, 0, 2 * np.exp(0.8), 0]]], atol=1e-5)


def test_a_chain_depends_on_its_own_seed_alone(objective):
    best = minimise(objective, PARAMETERS)
    chains = sample_chains(objective, best, 20, range(11), warmup=20)
    for seed in (0, 4, 10):
        assert_array_equal(sample(objective, best, 20, seed, warmup=20), chains[seed])
    assert len(np.unique(chains[:, -1, 3])) == 11


def test_every_path_is_accepted_on_a_normal_posterior():
    parameters = Parameters({"x": Block(1.0, labels=range(50))})
    precision = np.linspace(0.5, 50, 50)

    def normal(theta):
        return precision @ theta**2 / 2, precision * theta

    chains = sample_chains(normal, minimise(normal, parameters), 200, range(4), warmup=10)
    assert np.diff(chains, axis=1).all()
    assert (precision * chains**2).mean() == pytest.approx(1, abs=0.03)


def test_designs_give_the_objective_of_their_coefficients(objective):
    generator = np.random.default_rng(1)
    designs = [generator.standard_normal((3, 2)), np.eye(2), np.eye(0)]
    whole = linalg.block_diag(*designs)
    offsets = generator.standard_normal(5)
    coefficients = generator.standard_normal((9, 4))
    through = objective.through(designs, offsets)
    values, gradients = objective.many(offsets + coefficients @ whole.T)
    assert_allclose(through.many(coefficients)[0], values)
    assert_allclose(through.many(coefficients)[1], gradients @ whole)
    assert_array_equal(through.many(coefficients)[1], [through.many(each[None])[1][0] for each in coefficients])
    assert_allclose(through(coefficients[0])[1], gradients[0] @ whole)

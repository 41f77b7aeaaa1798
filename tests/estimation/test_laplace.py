import casadi
import numpy as np
import pytest
from scipy import stats

from flpy.estimation import Block, Laplace, Parameters, Term, gaussian

Y = np.array([0.3, 1.1, 0.7, 1.9, 2.4, 1.6, 2.9])
YEARS = np.arange(Y.size)
PARAMETERS = Parameters({"step": Block(0.5, "log"), "noise": Block(0.8, "log")})
THETA = PARAMETERS.start


def random_walk(observe, earlier=YEARS[:-1]):
    first = Term(lambda p, x, d: gaussian(x, 2.0).value, PARAMETERS, 1).on([[0]])
    steps = Term(lambda p, x, d: gaussian(x[0] - (x[1] + x[2]) / 2, p["step"]).value, PARAMETERS, 3)
    seen = Term(observe, PARAMETERS, 1, 1).on(YEARS[:, None], Y[:, None])
    return Laplace([first, steps.on(np.column_stack([YEARS[1:], YEARS[:-1], earlier])), seen], np.zeros(Y.size))


def test_a_linear_model_gets_its_exact_likelihood_states_and_errors():
    laplace = random_walk(lambda p, x, d: gaussian(d - x, p["noise"]).value)
    prior = 4 + 0.25 * np.minimum.outer(YEARS, YEARS)
    total = prior + 0.64 * np.eye(Y.size)
    assert laplace(THETA)[0] == pytest.approx(-stats.multivariate_normal(cov=total).logpdf(Y))
    np.testing.assert_allclose(laplace.states(THETA), prior @ np.linalg.solve(total, Y))
    posterior = prior - prior @ np.linalg.solve(total, prior)
    states = Term(lambda p, x, d: x, PARAMETERS, 1).on(YEARS[:, None])
    np.testing.assert_allclose(
        laplace.standard_errors(THETA, np.zeros((2, 2)), states).ravel() ** 2, np.diag(posterior)
    )
    deviations = laplace.deviations(THETA, np.eye(Y.size))
    np.testing.assert_allclose(deviations @ deviations.T, posterior)


def test_the_gradient_of_a_nonlinear_model_is_that_of_its_value():
    laplace = random_walk(lambda p, x, d: casadi.exp(p["noise"] * x) - d * x, earlier=(YEARS[1:] - 3).clip(0))
    gradient = laplace(THETA)[1]
    differences = [(laplace(THETA + step)[0] - laplace(THETA - step)[0]) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(gradient, differences, rtol=1e-6)

import casadi
import numpy as np
import pytest
from scipy import stats

import flpy
from flpy.estimation import Block, Likelihood, Parameters, effective_size, gaussian, minimise, r_hat, sample

Y = np.array([[2.1, 3.4, 1.9, 2.8, 3.3, 2.2, 4.0, 2.7]])


def normal_model(parameters=None):
    parameters = parameters or Parameters({"mean": Block(0.0), "sd": Block(1.0, "log")})

    def function(p, d):
        return gaussian(d["y"] - p["mean"], p["sd"]).value, {"cv": p["sd"] / p["mean"]}

    return Likelihood(function, parameters, {"y": Y}).given({"y": Y}), parameters


def test_a_normal_sample_gives_the_textbook_estimates_and_errors():
    objective, parameters = normal_model()
    best = minimise(objective, parameters)
    assert best.converged
    assert best.largest_gradient < 1e-3
    np.testing.assert_allclose(parameters.natural(best.theta), [Y.mean(), Y.std()], rtol=1e-4)
    np.testing.assert_allclose(best.standard_errors, [Y.std() / np.sqrt(8), 1 / np.sqrt(16)], rtol=1e-3)
    assert best.value == pytest.approx(-stats.norm.logpdf(Y, Y.mean(), Y.std()).sum())
    cv = Y.std() / Y.mean()
    error = objective.standard_errors(best.theta, best.covariance, "cv").item()
    assert error == pytest.approx(cv * np.sqrt((0.5 + cv**2) / 8), rel=1e-3)


def test_a_bound_binds_and_a_fixed_parameter_stays():
    objective, parameters = normal_model()
    bound = minimise(objective, parameters.constrain(bounds={"mean": (0, 2)}))
    assert bound.binding.tolist() == [True, False]
    np.testing.assert_allclose(parameters.natural(bound.theta), [2, np.sqrt(((Y - 2) ** 2).mean())], rtol=1e-4)
    fixed = minimise(objective, parameters.constrain(fixed={"sd": 2.0}))
    np.testing.assert_allclose(fixed.standard_errors, [2 / np.sqrt(8), np.nan], rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed": {"maen": 1}}, "Did you mean 'mean'"),
        ({"fixed": {"sd": -1}}, "positive"),
        ({"bounds": {"sd": (2, 1)}}, "lower"),
    ],
)
def test_a_wrong_constraint_is_refused_by_name(options, words):
    with pytest.raises(flpy.InputError, match=words):
        normal_model()[1].constrain(**options)


def test_what_depends_on_confounded_parameters_gets_a_wide_interval():
    parameters = Parameters({"a": Block(0.0), "b": Block(0.0), "sd": Block(1.0, "log")})

    def function(p, d):
        return gaussian(d["y"] - p["a"] - p["b"], p["sd"]).value, {"both": casadi.vertcat(p["a"] + p["b"], p["a"])}

    objective = Likelihood(function, parameters, {"y": Y}).given({"y": Y})
    best = minimise(objective, parameters)
    assert best.undetermined.tolist() == [True, True, False]
    total, alone = objective.standard_errors(best.theta, best.covariance, "both").ravel()
    assert total == pytest.approx(Y.std() / np.sqrt(8), rel=1e-3)
    assert alone > 5


def test_a_likelihood_without_a_minimum_does_not_converge():
    parameters = Parameters({"x": Block(0.0)})
    best = minimise(lambda theta: (-theta[0], np.array([-1.0])), parameters)
    assert not best.converged
    assert "steepest parameter is x" in best.message


def test_a_warm_start_needs_fewer_evaluations():
    objective, parameters = normal_model()
    cold = minimise(objective, parameters)
    warm = minimise(objective, parameters, start=cold, errors=False, tolerance=1e-4)
    assert warm.converged
    assert warm.evaluations == 1 < cold.evaluations


@pytest.mark.parametrize("seen", [[1, 1, 1, 1], [1, 0, 0, 1], [0, 1, 0, 1]])
@pytest.mark.parametrize("form", ["links", "correlation"])
def test_gaps_in_correlated_values_are_integrated_out(seen, form):
    residuals, sd, keep = np.array([[0.3, -0.2, 0.9, 0.4]]), np.array([[0.5, 1.0, 0.7, 0.2]]), np.flatnonzero(seen)
    matrix = (-0.6) ** np.abs(np.subtract.outer(range(4), range(4)))
    given = {"links": [-0.6] * 3} if form == "links" else {"correlation": casadi.SX(matrix)}
    value = gaussian(casadi.SX(residuals), sd, seen=np.array([seen]), **given).value
    covariance = (matrix * sd.T * sd)[np.ix_(keep, keep)]
    assert float(casadi.evalf(value)) == pytest.approx(
        -stats.multivariate_normal(cov=covariance).logpdf(residuals[0, keep])
    )


def test_the_sampler_gives_students_posterior_of_a_mean():
    objective, parameters = normal_model()
    best = minimise(objective, parameters)
    chains = np.array([sample(objective, best, 1500, seed)[:, 0] for seed in (1, 2)])
    exact = stats.t(7, Y.mean(), Y.std(ddof=1) / np.sqrt(8))
    np.testing.assert_allclose(np.quantile(chains, [0.1, 0.5, 0.9]), exact.ppf([0.1, 0.5, 0.9]), atol=0.05)
    assert r_hat(chains) < 1.02
    np.testing.assert_array_equal(sample(objective, best, 20, 1)[:, 0], chains[0, :20])


def test_the_sampler_bounces_off_a_bound_that_binds():
    parameters = Parameters({"x": Block(2.0, lower=1.0)})

    def objective(theta):
        return theta[0] ** 2 / 2, theta.copy()

    draws = sample(objective, minimise(objective, parameters), 4000, 1)
    assert draws.min() >= 1
    assert draws.mean() == pytest.approx(stats.truncnorm(1, np.inf).mean(), abs=0.04)


def test_effective_size_and_r_hat_see_autocorrelation_and_chains_apart():
    from scipy.signal import lfilter

    noise = np.random.default_rng(1).standard_normal((4, 5000))
    assert effective_size(lfilter([1], [1, -0.8], noise)) == pytest.approx(20_000 * 0.2 / 1.8, rel=0.15)
    assert r_hat(noise + np.arange(4)[:, None]) > 1.3

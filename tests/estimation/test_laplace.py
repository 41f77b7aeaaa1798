import copy
import os
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from flpy.estimation import Block, Laplace, Likelihood, Parameters, Term, gaussian, minimise, minimise_together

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
    for lag in (0, 1, 5):  # The last lies beyond the band.
        weights = np.eye(Y.size)[lag:] - 2 * np.eye(Y.size)[: Y.size - lag]
        change = Term(lambda p, x, d: x[0] - 2 * x[1], PARAMETERS, 2).on(np.c_[YEARS[lag:], YEARS[: Y.size - lag]])
        found = laplace.standard_errors(THETA, np.zeros((2, 2)), change).ravel() ** 2
        np.testing.assert_allclose(found, np.diag(weights @ posterior @ weights.T))
    deviations = laplace.deviations(THETA, np.eye(Y.size))
    np.testing.assert_allclose(deviations @ deviations.T, posterior)


def test_the_gradient_of_a_nonlinear_model_is_that_of_its_value():
    laplace = random_walk(lambda p, x, d: casadi.exp(p["noise"] * x) - d * x, earlier=(YEARS[1:] - 3).clip(0))
    gradient = laplace(THETA)[1]
    differences = [(laplace(THETA + step)[0] - laplace(THETA - step)[0]) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(gradient, differences, rtol=1e-6)


def counts_of_a_walk(counts):
    """Poisson counts around a random walk. `counts` is over (year,) or (set, year)."""
    years = np.arange(counts.shape[-1])
    steps = Term(lambda p, x, d: gaussian(x[0] - x[1], p["step"]).value + (p["log_noise"] ** 2) / 20, PARAMETERS, 2)
    seen = Term(lambda p, x, d: casadi.exp(x) * p["noise"] - d * (x + p["log_noise"]), PARAMETERS, 1, 1)
    return [steps.on(np.column_stack([years[1:], years[:-1]])), seen.on(years[:, None], counts[..., None])]


def drawn_counts(seed, sets, years):
    generator = np.random.default_rng(seed)
    return generator.poisson(np.exp(4 + 0.4 * generator.normal(size=(sets, years)).cumsum(axis=1))).astype(float)


def together(counts):
    sets = len(counts)
    return minimise_together(counts_of_a_walk(counts), np.zeros(counts.shape), [PARAMETERS] * sets, [None] * sets)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), sets=st.integers(1, 19), years=st.integers(9, 40))
def test_sets_fitted_together_are_as_if_alone_whatever_their_neighbours(seed, sets, years):
    counts = drawn_counts(seed, sets, years)
    optima, modes = together(counts)
    alone = Laplace(counts_of_a_walk(counts[-1]), np.zeros(years))
    best = minimise(alone, PARAMETERS)
    assert optima[-1].converged
    assert optima[-1].value == pytest.approx(best.value, abs=1e-7)
    np.testing.assert_allclose(modes[-1], alone.states(best.theta), atol=1e-3)
    counts[:-1:2, 3] = np.nan
    counts[1:-1:4] = -5  # These states have no mode.
    others, other_modes = together(counts[::-1])
    np.testing.assert_array_equal(others[0].theta, optima[-1].theta)
    np.testing.assert_array_equal(other_modes[0], modes[-1])
    is_sound = (counts[::-1] >= 0).all(axis=1)
    assert [each.converged for each in others] == is_sound.tolist()
    assert np.isnan(other_modes[~is_sound]).all()


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), years=st.integers(2, 70), lag=st.integers(1, 30), rows=st.integers(1, 11))
def test_machine_code_the_interpreter_and_rows_of_parameters_agree(seed, years, lag, rows):
    thetas = np.random.default_rng(seed).normal(size=(rows, 2))
    thetas[1:2], thetas[3:4] = (np.nan, 0), (0, np.inf)
    echo = Term(lambda p, x, d: casadi.cosh(x[0] - x[1]) / 10, PARAMETERS, 2)
    terms = counts_of_a_walk(drawn_counts(seed, 1, years)[0])
    terms.append(echo.on(np.column_stack([np.arange(years), (np.arange(years) - lag).clip(0)])))

    def one_at_a_time():
        return np.array([np.hstack(Laplace(terms, np.zeros(years))(theta)) for theta in thetas])

    compiled = one_at_a_time()
    with mock.patch.dict(os.environ, FLPY_NO_LLVM="1"):
        interpreted = one_at_a_time()
    np.testing.assert_array_equal(np.isnan(compiled[:, 0]), ~np.isfinite(thetas).all(axis=1))
    np.testing.assert_allclose(compiled, interpreted, rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(np.column_stack(Laplace(terms, np.zeros(years)).many(thetas)), compiled, atol=1e-6)


def test_a_subclass_that_adds_a_prior_has_it_in_its_errors():
    class WithPrior(Laplace):
        def __call__(self, theta):
            value, gradient = super().__call__(theta)
            return value + 1e6 * theta @ theta / 2, gradient + 1e6 * theta

    best = minimise(WithPrior(counts_of_a_walk(drawn_counts(1, 1, 20)[0]), np.zeros(20)), PARAMETERS)
    np.testing.assert_allclose(best.standard_errors, 1e-3, rtol=1e-3)


def test_rows_of_another_shape_or_beyond_the_states_are_refused():
    term = Term(lambda p, x, d: (x - d) ** 2, PARAMETERS, 1, 1)
    with pytest.raises(ValueError, match="2 rows of 1 data"):
        term.on([[0], [1]], np.zeros((2, 2)))
    with pytest.raises(IndexError, match="outside 0 to 1"):
        Laplace([term.on([[0], [2]], np.zeros((2, 1)))], np.zeros(2))(THETA)
    with pytest.raises(ValueError, match="2 parameters"):
        Laplace([term.on([[0]], np.zeros((1, 1)))], np.zeros(1))([1.0])
    with pytest.raises(ValueError, match="as many sets"):
        minimise_together([term.on([[0]], np.zeros((4, 1, 1)))], np.zeros((3, 1)), [PARAMETERS] * 3, [None] * 3)


def test_states_on_a_large_scale_are_found_from_afar():
    seen = Term(lambda p, x, d: gaussian(d - x, p["noise"]).value, PARAMETERS, 1, 1)
    laplace = Laplace([seen.on(YEARS[:, None], 1e4 * Y)], np.zeros(Y.size))
    np.testing.assert_allclose(laplace.states(THETA), 1e4 * Y)
    assert laplace.deviations(THETA, np.zeros((Y.size, 0))).shape == (Y.size, 0)


def test_threads_and_copies_of_an_objective_get_its_values():
    laplace = Laplace(counts_of_a_walk(drawn_counts(1, 1, 200)[0]), np.zeros(200))
    plain = Likelihood(lambda p, d: (gaussian(d["y"], p["noise"]).value, {}), PARAMETERS, {"y": Y}).given({"y": Y})
    thetas = np.random.default_rng(1).normal(size=(200, 2))
    for objective in (laplace, plain):
        expected = [objective(each)[0] for each in thetas]
        with ThreadPoolExecutor(4) as pool:
            np.testing.assert_allclose([value for value, _ in pool.map(objective, thetas)], expected, rtol=1e-9)
    assert copy.deepcopy(laplace)(THETA)[0] == pytest.approx(laplace(THETA)[0])


def test_a_whole_correlation_gives_one_density_on_matrices_and_on_numbers():
    def model(p, d):
        correlation = np.eye(3) + (1 - np.eye(3)) * p["step"]
        return gaussian(d["y"], p["noise"], correlation=correlation).value, {}

    data = {"y": Y[:6].reshape(2, 3)}
    expected = -stats.multivariate_normal(cov=0.64 * (0.5 + 0.5 * np.eye(3))).logpdf(data["y"]).sum()
    for matrices in (False, True):
        assert Likelihood(model, PARAMETERS, data, matrices=matrices).given(data)(THETA)[0] == pytest.approx(expected)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), years=st.integers(9, 40))
def test_rough_steps_on_the_way_leave_no_trace_in_the_optimum_or_the_states(seed, years):
    terms = counts_of_a_walk(drawn_counts(seed, 1, years)[0])
    exact, rough = (Laplace(terms, np.zeros(years)) for _ in range(2))
    best = minimise(exact, PARAMETERS)
    found = minimise(rough, PARAMETERS, roughly=rough.roughly)
    assert found.converged
    assert found.value == pytest.approx(best.value, abs=1e-6)
    assert found.value == pytest.approx(exact(found.theta)[0], abs=1e-10)
    np.testing.assert_allclose(found.standard_errors, best.standard_errors, rtol=2e-3)
    far = best.theta + 1
    assert rough.roughly(far, 0.1)[0] == pytest.approx(exact(far)[0], abs=0.1)
    np.testing.assert_allclose(rough.states(far), exact.states(far), atol=1e-9)


def test_a_walk_whose_sd_vanishes_is_not_taken_for_a_saddle():
    years = np.arange(40)
    parameters = Parameters({"step": Block(0.4, "log"), "drift": Block(0.1)})
    steps = Term(lambda p, x, d: gaussian(x[1] - x[0] - p["drift"], p["step"]).value, parameters, 2)
    seen = Term(lambda p, x, d: casadi.exp(x) - d * x, parameters, 1, 1)
    optima = []
    for counts in np.random.default_rng(1).poisson(np.exp(2 - 0.05 * years), (30, years.size)):
        terms = [steps.on(np.column_stack([years[:-1], years[1:]])), seen.on(years[:, None], counts)]
        optima.append(minimise(Laplace(terms, np.zeros(years.size)), parameters))
    assert [each.message for each in optima] == ["converged"] * 30
    assert sum(each.theta[0] < -8 for each in optima) > 5

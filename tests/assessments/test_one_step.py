import numpy as np
import pytest
from scipy.special import wrightomega

import flpy
from flpy_assessments import StateSpace
from flpy_assessments.state_space import one_step


def test_lamberts_function_is_scipys():
    points = np.array([np.nan, -1400, *np.linspace(-40, 40, 801), *np.geomspace(40, 1e15, 50)])
    np.testing.assert_allclose([one_step._lambert_of_exp(each) for each in points], wrightomega(points), rtol=1e-13)


@pytest.fixture
def early(monkeypatch):
    """The problem and the parameters of a fit's residuals, and those of its first years."""
    by_laplace, calls = one_step._by_laplace, []

    def noted(problem, theta, years):
        calls.append((problem, theta, by_laplace(problem, theta, years)))
        return calls[-1][-1]

    monkeypatch.setattr(one_step, "_by_laplace", noted)
    return lambda fit: (fit.residuals(), calls[-1])[1]


def test_later_states_change_no_residual(early):
    problem, theta, table = early(StateSpace().fit(*flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15)))
    states = problem.objective.states(theta)[: problem.where[: len(table)].size]
    with_later = one_step._in_turn(problem, theta, states, range(len(table)))[0]
    assert np.isfinite(table).any(axis=1).all()
    np.testing.assert_allclose(table, with_later, atol=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_first_years_of_a_stock_with_many_ages_all_have_their_residuals(early, shared_data):
    problem, _, table = early(flpy.assess(shared_data / "sam/nss-herring-2024"))
    np.testing.assert_array_equal(np.isnan(table), np.isnan(np.hstack(list(problem.values.values())))[: len(table)])

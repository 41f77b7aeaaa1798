import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from flpy import dynamics

SHAPE = (4, 5)


def floats(low, high, zero=False):
    values = st.floats(low, high)
    return arrays(float, SHAPE, elements=st.just(0.0) | values if zero else values)


@given(floats(1e-6, 1e9, zero=True), floats(1e-6, 20, zero=True), floats(1e-3, 3, zero=True))
def test_every_fish_is_caught_dies_or_survives(numbers, f, m):
    caught, alive = dynamics.baranov_catch(numbers, f, m), dynamics.survivors(numbers, f, m)
    natural_deaths = dynamics.baranov_catch(numbers, m, f)
    np.testing.assert_allclose(caught + natural_deaths + alive, numbers, rtol=1e-12)
    assert (caught >= 0).all()


@given(floats(1e-3, 1e9), floats(1e-3, 1), floats(0.01, 2, zero=True), arrays(float, 5, elements=st.floats(1e-9, 6)))
def test_solver_inverts_the_catch_equation(biomass, selection, m, level):
    catch = dynamics.baranov_catch(biomass, level * selection, m).sum(axis=0)
    solution = dynamics.solve_f(catch, biomass, selection, m, 50.0)
    np.testing.assert_allclose(solution.level, level, rtol=1e-8)
    assert not solution.capped.any()


@given(
    floats(1e-9, 1e9, zero=True), floats(1e-6, 1, zero=True), floats(0.01, 2, zero=True), floats(1e-9, 1e12, zero=True)
)
def test_any_catch_is_met_or_capped_whatever_the_neighbours(biomass, selection, m, catches):
    level, capped, _ = dynamics.solve_f(catches[0], biomass, selection, m, 8.0)
    taken = dynamics.baranov_catch(biomass, level * selection, m).sum(axis=0)
    np.testing.assert_allclose(taken[~capped], catches[0][~capped], rtol=1e-9)
    assert (level[capped] == 8).all()
    assert (taken[capped] <= catches[0][capped] * (1 + 1e-9)).all()
    for one in range(SHAPE[1]):
        alone = dynamics.solve_f(catches[0, [one]], biomass[:, [one]], selection[:, [one]], m[:, [one]], 8.0)
        assert alone.level[0] == pytest.approx(level[one], rel=1e-9)


@given(floats(0, 1e6), st.booleans())
def test_ageing_loses_only_the_oldest_and_only_without_a_plus_group(survivors, plus_group):
    numbers = dynamics.age_survivors(survivors, 7.0, plus_group)
    kept = survivors if plus_group else survivors[:-1]
    np.testing.assert_allclose(numbers.sum(axis=0), kept.sum(axis=0) + 7, rtol=1e-12)


@given(st.floats(1, 1e9), st.floats(1, 1e7))
def test_curves_pass_through_the_points_that_name_their_parameters(rmax, width):
    ssb = np.array([0, width / 2, width, 2 * width])
    np.testing.assert_allclose(dynamics.hockey_stick(ssb, rmax, width) / rmax, [0, 0.5, 1, 1])
    np.testing.assert_allclose(dynamics.beverton_holt(ssb, rmax, width) / rmax, [0, 1 / 3, 1 / 2, 2 / 3])
    np.testing.assert_allclose(dynamics.ricker(ssb, rmax, width) / rmax, [0, np.e**0.5 / 2, 1, 2 / np.e])


def test_share_above_a_length_follows_the_published_equation():
    expected = 1 / (1 + np.exp(-25.224 - 5.307 * np.log(803 / 44.5**3)))
    assert dynamics.share_above_length(np.log([0.803]), 44.5, 25.224, 5.307)[0] == pytest.approx(expected)

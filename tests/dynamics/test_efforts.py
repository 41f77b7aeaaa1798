import numpy as np
import pytest

from flpy.dynamics.fleets import solve_efforts, solve_level


def catches(efforts, selection, weight, numbers, m):
    """The catch equation, written out."""
    f = selection * efforts[:, None]
    z = f.sum(axis=0) + m + 1e-100
    return (f / z * numbers * -np.expm1(-z) * weight).sum(axis=1)


def hard_case(seed):
    """Up to 20 fleets, with empty cells, no M, F in the hundreds, and quotas far beyond the stock."""
    random = np.random.default_rng(seed)
    fleets, cells, replicates = random.choice([1, 2, 5, 20]), random.choice([3, 40]), 8
    selection = random.random((fleets, cells, 1)) * (random.random((fleets, cells, 1)) > random.choice([0, 0.7]))
    weight = random.random((fleets, cells, 1))
    numbers = random.lognormal(5, 2, (cells, replicates)) * (random.random((cells, replicates)) > 0.2)
    numbers[:, 0] = 0
    m = np.full((cells, 1), random.choice([0, 0.05, 0.5]))
    efforts = random.lognormal(random.choice([-2, 0, 2]), 1.5, (fleets, replicates))
    excess = random.choice([0, 1, 1, 1, 1, 1.2, 1e200], efforts.shape)
    targets = catches(efforts, selection, weight, numbers + 1e-3, m) * excess
    return targets, selection, weight, numbers, m, np.full(efforts.shape, random.choice([1.0, 5.0, 1000.0]))


def solved(targets, selection, weight, numbers, m, highest):
    return solve_efforts(targets, selection * weight, selection, numbers, m, highest, np.zeros((len(targets), 1), bool))


@pytest.mark.parametrize("seed", range(60))
def test_each_fleet_takes_its_target_or_is_flagged_at_its_cap(seed):
    targets, selection, weight, numbers, m, highest = case = hard_case(seed)
    efforts, capped = solved(*case)
    taken = catches(efforts, selection, weight, numbers, m)
    np.testing.assert_allclose(taken[~capped], targets[~capped], rtol=1e-9)
    assert (taken[capped] < targets[capped]).all()
    assert (efforts <= highest).all()
    assert ((efforts == highest) | (taken == 0))[capped].all()
    alone = solved(targets[:, -1:], selection, weight, numbers[:, -1:], m, highest[:, -1:])
    np.testing.assert_allclose(catches(alone.values, selection, weight, numbers[:, -1:], m), taken[:, -1:], rtol=1e-9)


def test_a_level_is_found_where_the_catch_hardly_rises_any_more():
    targets = np.array([0, 0.5, 1 - 1e-7, 2])
    level, capped = solve_level(lambda f: -np.expm1(-f), targets, np.full(4, 90.0), np.full(4, 100.0))
    assert level == pytest.approx([0, np.log(2), np.log(1e7), 100], rel=1e-3)
    assert capped.tolist() == [False, False, False, True]

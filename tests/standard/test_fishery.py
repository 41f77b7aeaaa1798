import numpy as np
import pytest

import flpy
import flpy_standard as standard
from toys import Schedule, context_of, population_of, quiet_pipeline, series


@pytest.mark.parametrize("month", range(1, 13))
def test_a_years_catch_is_its_months_share_of_two_tacs(month):
    pipeline = quiet_pipeline(rule=Schedule((2400, 0)), first_tac=1200, fishery=standard.Baranov(quota_month=month))
    results, old = series(pipeline, 3).isel(replicate=0), (month - 1) or 12
    np.testing.assert_allclose(results["catch"], [100 * old + 200 * (12 - old), 200 * old, 0])
    assert list(results["tac"].values) == [1200, 2400, 0]


def test_each_cap_is_recorded_in_the_year_that_it_acts():
    rule = Schedule((1e6, 100))
    by_f = series(quiet_pipeline(rule=rule, fishery=standard.Baranov(max_f=0.9)), 3).isel(replicate=0)
    by_share = series(quiet_pipeline(rule=rule, fishery=standard.Baranov(max_share=0.4)), 3).isel(replicate=0)
    assert (by_f["fbar"][1].item(), by_share["harvest_rate"][1].item()) == pytest.approx((0.9, 0.4))
    assert list(by_f["f_capped"].values) == list(by_share["catch_capped"].values) == [False, True, False]


def test_implementation_error_is_lognormal_around_its_bias():
    results = series(quiet_pipeline(fishery=standard.Baranov(bias=1.1, sd=0.15)), 5, 4000)
    errors = np.log(results["catch"] / results["tac"])
    assert (errors.mean(), errors.std()) == pytest.approx((np.log(1.1), 0.15), abs=0.004)


def fished(fleet, population, tac, basis=None):
    quota = flpy.Quota(population.layout.label(float(tac)), "catch", lambda: basis)
    return fleet.fish(population, quota, context_of(population))


@pytest.mark.parametrize(("tac", "rate"), [(0, 0), (452.4187, 0.4), (5000, 0.9)])
def test_a_pulse_takes_its_share_at_mid_year(tac, rate):
    population = population_of(ages=(1, 2), selection=[0.5, 2])  # 1,250 exp(-0.1) t can be reached.
    removals = fished(standard.Pulse(), population, tac)
    share = np.array([[0.25], [1]]) * rate
    np.testing.assert_allclose(removals.catch_numbers, 1000 * np.exp(-0.1) * share, rtol=1e-6)
    np.testing.assert_allclose(removals.survivors, 1000 * np.exp(-0.2) * (1 - share), rtol=1e-6)
    assert removals.capped == (tac == 5000)


def test_catch_at_age_from_the_perceived_stock_is_taken_from_the_true_one():
    true = population_of(ages=(1, 2, 3), numbers=[1000, 500, 100])
    removals = fished(standard.PerceivedCatch(max_f=2), true, 3 * 236.0816, basis=population_of(ages=(1, 2, 3)))
    np.testing.assert_allclose(removals.catch_numbers[:, 0], [236.0816, 236.0816, 80.8361], rtol=1e-6)
    assert (removals.f[0, 0], removals.f[2, 0], removals.capped) == (pytest.approx(0.3), 2, True)


def test_a_truncated_normal_implementation_error_has_its_bias_and_its_limit():
    fleet = standard.Baranov(errors="normal", bias=1.03, sd=0.08, limit=2.5)
    catch = fished(fleet, population_of(20_000), 100).catch
    assert catch.mean() == pytest.approx(103, rel=0.002)
    assert (catch.min(), catch.max()) == (pytest.approx(82.4, abs=0.2), pytest.approx(123.6, abs=0.2))

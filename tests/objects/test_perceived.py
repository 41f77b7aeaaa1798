import numpy as np
import pytest

import flpy
import flpy_standard as standard
from toys import WEIGHT, equilibrium_numbers, noisy_pipeline, quiet_pipeline, seen_by_rule, series, steady_stock


def test_a_steady_stock_is_forecast_to_stay_steady():
    stock = steady_stock()
    catch = stock.catch.values[-1]
    forecast = flpy.Perceived.from_stock(stock, tac=catch).project(f=0.3).project(tac=catch)
    assert forecast.year == 2011
    assert (forecast.fbar.item(), forecast.catch.item()) == pytest.approx((0.3, catch))
    assert forecast.biomass().item() == pytest.approx(equilibrium_numbers(10_000, 0.3) @ WEIGHT)


@pytest.mark.parametrize("month", [1, 4, 9])
def test_a_shortcut_that_covers_the_forecast_gives_the_true_future_times_its_error(month):
    pipeline = noisy_pipeline(fishery=standard.Baranov(quota_month=month), rule=standard.ConstantCatch(3000))
    truth, seen = series(pipeline, 3, 2), seen_by_rule(pipeline)[1]
    error = seen.ssb / truth["ssb"].sel(year=seen.year, drop=True)
    np.testing.assert_allclose(seen.project(tac=3000).biomass(), error * truth["biomass"].sel(year=seen.year + 1))


def test_a_perfect_assessment_does_not_foresee_recruits():
    recruitment = standard.Lognormal(standard.ConstantRecruits(10_000), sd=0.8)
    seen = seen_by_rule(quiet_pipeline(**{"operating.recruitment": recruitment}))
    assert not np.allclose(seen[1].numbers.sel(age=1), 10_000)
    np.testing.assert_allclose(seen[0].project(f=0.3).numbers.sel(age=1), 10_000)


def test_a_trial_f_is_met_though_part_of_its_tac_is_taken_this_year():
    seen = seen_by_rule(quiet_pipeline(fishery=standard.Baranov(quota_month=9)))[0]
    np.testing.assert_allclose(seen.project(tac=seen.project(f=0.7).tac).fbar, 0.7, rtol=1e-6)


def test_a_nearby_forecast_is_as_close_as_its_docstring_says():
    seen = seen_by_rule(noisy_pipeline(), replicates=50)[2]
    tac = seen.last_tac * 1.3
    np.testing.assert_allclose(seen.project(tac=seen.last_tac).nearby(tac).ssb, seen.project(tac=tac).ssb, rtol=2e-4)


def test_a_rule_sees_earlier_tacs_and_a_history_that_has_the_assessments_error():
    pipeline = noisy_pipeline()
    truth, seen = series(pipeline, 3, 2), seen_by_rule(pipeline)[2]
    np.testing.assert_array_equal(seen.advice.tac.T, truth["tac"])
    np.testing.assert_allclose(seen.stock.ssb.sel(year=2012), seen.ssb)
    assert not np.allclose(seen.stock.ssb.sel(year=2011), truth["ssb"].sel(year=2011))
    np.testing.assert_allclose(seen.stock.catch.sel(year=2011), truth["catch"].sel(year=2011))
    assert seen.stock.catch.sel(year=2012).isnull().all()
    assert not seen.population.carried

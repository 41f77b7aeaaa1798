import numpy as np
import pytest

import flpy_standard as standard
from toys import Schedule, quiet_pipeline, series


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

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from toys import Schedule, quiet_pipeline


def data_of(**variables):
    return xr.Dataset({name: (("replicate", "year"), np.array(rows, dtype=float)) for name, rows in variables.items()})


def test_the_three_risks():
    data = data_of(ssb=[[1, 9, 9], [9, 1, 1], [9, 1, 9], [5, 9, 9]]).assign(blim=5)
    risks = standard.Risk().summarise(data)
    assert [risks[name].value for name in ("prob1", "prob2", "prob3")] == pytest.approx([1 / 3, 3 / 4, 1 / 2])
    assert risks["prob2"].mc_error == pytest.approx(np.sqrt(0.75 * 0.25 / 3))


def test_steps_from_a_zero_catch_are_left_out_of_variability_and_counted():
    found = standard.CatchVariability().summarise(data_of(catch=[[100, 80], [0, 50]]))
    assert [found[name].value for name in ("catch_variability", "steps_from_zero_catch", "catch_change")] == [
        0.2,
        1,
        35,
    ]


def test_a_missing_value_makes_every_summary_missing():
    data = data_of(ssb=[[1, np.nan], [3, 4]], catch=[[1, np.nan], [3, 4]]).assign(blim=2)
    found = standard.Distribution("ssb").summarise(data) | standard.Risk().summarise(data)
    assert np.isnan([estimate.value for estimate in found.values()]).all()
    assert np.isnan(standard.CatchVariability().summarise(data)["catch_variability"].value)


@pytest.mark.parametrize(
    "statistic", [standard.Recovery(2), standard.Below("low", 2), standard.RunningMean("ssb", 2)], ids=repr
)
def test_a_missing_ssb_is_not_taken_for_a_low_one(statistic):
    assert np.isnan(list(values_of(statistic, ssb=[[1, np.nan], [3, 4]]).values())).all()


def test_closures_and_a_users_own_statistic_reach_the_table():
    @attrs.frozen
    class LargestTac:
        def summarise(self, data):
            return {"largest_tac": data["tac"].max("year")}

    study = flpy.Study(quiet_pipeline(rule=Schedule((0, 7000, 0, 100))), statistics=[LargestTac()])
    table = study.run(years=5, replicates=2).performance().set_index("statistic")
    assert list(table.loc[["closures", "largest_tac"], "value"]) == [0.4, 7000]


def values_of(statistic, **variables):
    data = xr.Dataset({name: (("replicate", "year"), each) for name, each in variables.items()})
    return {name: each.value for name, each in statistic.summarise(data).items()}


def test_years_to_recovery_count_only_the_replicates_that_recover():
    found = values_of(standard.Recovery(10), ssb=[[10, 1, 1], [1, 1, 12], [1, 9, 9], [1, 11, 1]])
    assert found == {"recovery_share": 0.75, "years_to_recovery": 1.0}


def test_running_means_and_the_share_below_a_level():
    found = values_of(standard.RunningMean("catch", 2, (0, 100)), catch=[[0, 2, 8], [4, 4, 4]])
    assert found == {"catch_2yr_mean": 3.5, "catch_2yr_p0": 1, "catch_2yr_p100": 5}
    assert values_of(standard.Below("low", 4), ssb=[[0, 2, 8], [4, 4, 4]]) == {"low": pytest.approx(1 / 3)}


def test_the_net_value_is_that_of_the_catch_less_the_lost_prey():
    statistic = standard.NetValue(price=6, prey_price=2, consumption=0.5, prey_yield=0.3)
    found = values_of(statistic, catch=[[100, 200]], biomass=[[1000, 1000]])
    assert found == pytest.approx({"catch_value": 900, "predation_cost": 300, "net_value": 600})

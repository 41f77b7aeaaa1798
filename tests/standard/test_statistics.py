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


def summary_of(statistic, data):
    return {name: each.value for name, each in statistic.summarise(data).items()}


def test_median_variability_counts_the_step_into_the_period():
    results = quiet_pipeline(rule=standard.ConstantCatch(500)).run(years=4, replicates=2)
    results.data["catch"][:] = [100, 200, 220, 286]  # Steps of 100%, 10% and 30%.
    periods = {"first": flpy.Period(steps=(1, 2)), "late": flpy.Period(steps=(3, 4)), "end": flpy.Period(last=1)}
    table = results.performance(periods, [standard.MedianVariability()])
    assert table["value"].tolist() == pytest.approx([1, 0.2, 0.3])


def test_variability_between_decisions_leaves_out_the_years_without_one():
    data = data_of(tac=[[100, 100, 110, 110, 55], [100, 100, 100, 100, 120]])
    assert summary_of(standard.MedianVariability("tac"), data) == {"tac_median_variability": 0}
    found = summary_of(standard.MedianVariability("tac", between_decisions=True), data)
    assert list(found.values()) == pytest.approx([0.15, 0.2])  # Of 10%, 50%, 0% and 20%.


def test_a_level_may_be_relative_to_each_replicates_own_point():
    data = data_of(
        ssb=[[3, 5, 5], [9, 7, 7], [9, 9, 9], [3, 9, 9]], true_ssbmsy=[[10] * 3, [20] * 3, [10] * 3, [9] * 3]
    )
    found = [
        summary_of(standard.Below("low", 0.4, relative_to="ssbmsy", when=when), data)["low"]
        for when in ("on-average", "ever", "worst-year")
    ]
    assert found == pytest.approx([4 / 12, 3 / 4, 2 / 4])


def test_the_first_year_in_which_a_probability_is_reached():
    data = data_of(ssb=[[1, 9, 9, 1], [1, 1, 9, 9], [1, 1, 1, 1], [9, 9, 9, 9]]).assign_coords(year=range(2030, 2034))
    years = [summary_of(standard.FirstYear("year", 9, share), data)["year"] for share in (0.5, 0.75, 0.8)]
    np.testing.assert_array_equal(years, [2031, 2032, np.nan])


def test_the_quadrants_of_kobe_and_the_chance_of_a_shutdown():
    ssb = [[10, 20, 30, 40, 9, 9, 9, 10, 10, 9]]
    fbar = [[0.2, 0.1, 0.1, 0.1, 0.2, 0.1, 0.1, 0.3, 0.3, 0.3]]
    points = {"true_ssbmsy": [[10] * 10], "true_fmsy": [[0.2] * 10], "true_msy": [[950] * 10]}
    data = data_of(ssb=ssb, fbar=fbar, catch=ssb, **points)
    found = summary_of(standard.Kobe(), data)
    assert [found[f"kobe_{each}"] for each in ("green", "yellow", "orange", "red")] == [0.4, 0.3, 0.2, 0.1]
    assert summary_of(standard.Shutdown(), data) == {"shutdown": 0.4}

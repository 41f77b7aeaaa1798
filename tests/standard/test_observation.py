import numpy as np
import pytest

import flpy
import flpy_standard as standard
from toys import (
    SELECTION,
    WEIGHT,
    equilibrium_numbers,
    noisy_pipeline,
    quiet_pipeline,
    seen_by_rule,
    series,
    steady_stock,
)

NUMBERS = equilibrium_numbers(10_000, 0.3)


def index_from(replicates=1, years=3, **survey):
    observation = standard.Sampling(surveys={"s": standard.Survey(**survey)})
    return seen_by_rule(quiet_pipeline(observation=observation), years, replicates)[-1].indices["s"].index


def test_a_survey_sees_the_fish_alive_at_its_time():
    index = index_from(ages=(2, 3), catchability=[0.1, 0.2], power=[1, 0.5], timing=0.5)
    alive = NUMBERS * np.exp(-0.5 * (0.2 + 0.3 * SELECTION))
    np.testing.assert_allclose(index[..., 0], np.tile([0.1 * alive[1], 0.2 * alive[2] ** 0.5], (13, 1)))


@pytest.mark.parametrize("plus_group", [False, True])
def test_a_surveys_plus_group_sums_the_older_ages(plus_group):
    last = index_from(ages=(1, 4), plus_group=plus_group).sel(age=4, year=2012).item()
    assert last == pytest.approx(NUMBERS[3:].sum() if plus_group else NUMBERS[3])


def test_a_biomass_index_weighs_what_it_selects():
    index = index_from(biomass=True, selection=list(SELECTION), catchability=0.5, missing_years=(2011,))
    assert index.sel(year=2012).item() == pytest.approx(0.5 * (NUMBERS * SELECTION) @ WEIGHT)
    assert np.isnan(index.sel(year=2011).item())


F = 0.3 * SELECTION
Z = 0.2 + F


@pytest.mark.parametrize(
    ("follows", "expected"),
    [
        ("catch", (NUMBERS * F / Z * (1 - np.exp(-Z))) @ WEIGHT),
        ("exploitable-biomass", (F / F.sum() * NUMBERS * np.exp(-Z / 2)) @ WEIGHT),
        ("total-numbers", (NUMBERS * np.exp(-0.25 * Z)).sum()),
        ("fbar", 0.3),
    ],
)
def test_an_index_follows_what_it_is_told_to(follows, expected):
    index = index_from(biomass=True, follows=follows, timing=0.25, catchability=0.5)
    assert index.sel(year=2012).item() == pytest.approx(0.5 * expected)


def test_each_period_of_a_component_follows_ssb():
    index = index_from(follows="component", ages=(1, 2), catchability=[0.1, 0.3]).sel(year=2012)
    np.testing.assert_allclose(index[:, 0], np.array([0.1, 0.3]) * index_from(biomass=True, spawning=True)[0].item())


def test_survey_errors_have_their_spread_and_correlations():
    errors = np.log(index_from(4000, sd=0.3, rho=0.6, age_rho=0.4) / NUMBERS[:, None]).values
    assert errors.std() == pytest.approx(0.3, abs=0.005)
    assert np.corrcoef(errors[-1, 2], errors[-2, 2])[0, 1] == pytest.approx(0.6, abs=0.04)
    assert np.corrcoef(errors[-1, 2], errors[-1, 3])[0, 1] == pytest.approx(0.4, abs=0.04)


def test_errors_go_on_from_the_last_real_residual():
    real = flpy.Index(steady_stock().biomass().sel(year=slice(2006, 2009)) * np.exp(0.4))
    index = index_from(4000, biomass=True, sd=0.2, rho=0.5, observed=real)
    np.testing.assert_allclose(index.sel(year=slice(2009), replicate=7), real.index)
    np.testing.assert_allclose(np.log(index / (NUMBERS @ WEIGHT)).mean("replicate")[-3:], [0.2, 0.1, 0.05], atol=0.012)


def test_catch_errors_touch_only_simulated_years_and_are_not_redrawn():
    seen = seen_by_rule(quiet_pipeline(observation=standard.Sampling(catch_sd=0.25)), 3, 2000)
    errors = np.log(seen[2].stock["catch_numbers"] / steady_stock()["catch_numbers"].isel(year=0, drop=True))
    assert (errors.sel(year=2009).std(), errors.sel(year=2011).std()) == pytest.approx((0, 0.25), abs=0.005)
    np.testing.assert_array_equal(*(each.stock["catch_numbers"].sel(year=2010) for each in seen[1:]))


def test_the_shortcut_starts_at_the_estimate_and_has_its_spread_bias_and_autocorrelation():
    results = series(noisy_pipeline(**{"operating.processes.start.sd": 0.2, "assessment.bias": 1.1}), 12, 4000)
    np.testing.assert_allclose(results["perceived_ssb"][:, 0], 1.1 * steady_stock().ssb.values[-1])
    errors = np.log(results["perceived_ssb"] / results["ssb"]).values
    assert (errors.mean(), errors.std()) == pytest.approx((np.log(1.1), 0.2), abs=0.006)
    assert np.corrcoef(errors[:, 0], errors[:, 1])[0, 1] == pytest.approx(0.5, abs=0.04)


def test_a_survey_keeps_its_schedule_and_leaves_out_its_missing_ages():
    seen = {}

    def rule(perceived):
        seen["index"] = perceived.indices["survey"].index
        return perceived.last_tac

    survey = standard.Survey(every=(1, 2), first_year=2008, last_year=2015, missing_ages=(2,))
    observation = standard.Sampling(surveys={"survey": survey})
    quiet_pipeline(observation=observation, rule=rule).run(years=10, replicates=1, workers=1)
    values = seen["index"].dropna("year", how="all").dropna("age")
    assert values["year"].values.tolist() == [2008, 2009, 2011, 2012, 2014, 2015]
    assert values["age"].values.tolist() == [1, 3, 4, 5, 6]


@pytest.mark.parametrize("survey", [{"biomass": True}, {"timing": 0.5}, {"lag": 2}], ids=str)
def test_a_rule_can_neither_change_an_index_nor_find_later_years_behind_it(survey):
    observation = standard.Sampling(surveys={"s": standard.Survey(sd=0.2, rho=0.5, **survey)})

    def seen_if(spoils):
        kept = []

        def rule(perceived):
            index = perceived.indices["s"].index
            kept.append((index.values, index.values.copy()))
            if spoils:
                index.values[:] = 0
            return perceived.last_tac

        noisy_pipeline(observation=observation, rule=rule).run(years=25, replicates=3, workers=1)
        return kept

    for (values, at_first), (_, after_spoiling) in zip(seen_if(False), seen_if(True), strict=True):
        np.testing.assert_array_equal(after_spoiling, at_first)
        np.testing.assert_array_equal(values, at_first)
        assert values.base is None or values.base.size == values.size


@pytest.mark.parametrize("timing", [0, 0.5])
def test_an_index_that_is_read_late_and_out_of_turn_is_that_of_its_own_year(timing):
    observation = standard.Sampling(surveys={"s": standard.Survey(sd=0.2, rho=0.5, timing=timing)})

    def indices_if(is_read_at_once):
        kept = []

        def rule(perceived):
            kept.append(perceived.indices)
            if is_read_at_once:
                perceived.indices["s"]
            return perceived.stock.ssb.isel(year=0, drop=True) / 10

        noisy_pipeline(observation=observation, rule=rule).run(years=6, replicates=3, workers=1)
        return [each["s"].index for each in reversed(kept)]

    for late, prompt in zip(indices_if(False), indices_if(True), strict=True):
        np.testing.assert_array_equal(late, prompt)

"""Rules worked by hand. The stock's 4+ biomass is 1,000 t whatever its SSB."""

import numpy as np
import pytest

import flpy
import flpy_standard as standard
from toys import Schedule, noisy_pipeline, quiet_pipeline, seen_by_rule, series, steady_stock, stock_of


def perceived_with(ssb, last_tac=100):
    variables = {"numbers": [1000, 1000], "stock_weight": 1, "catch_weight": 2, "m": 0.2, "f": 0.3}
    return flpy.Perceived.from_stock(stock_of([2000], [3, 4], maturity=[0, ssb / 1000], **variables), tac=last_tac)


@pytest.mark.parametrize(("ssb", "tac"), [(501, 200), (500, 200), (499, 199.6), (250, 100), (0, 0)])
def test_harvest_rate_falls_in_step_with_ssb_below_the_trigger(ssb, tac):
    assert standard.HarvestRate(0.2, trigger=500, min_age=4).advise(perceived_with(ssb)).item() == pytest.approx(tac)


@pytest.mark.parametrize(("year", "biomass"), [("assessment", 1000), ("advice", 1637.4615), ("mean", 1318.7308)])
def test_harvest_rate_takes_the_biomass_of_its_year(year, biomass):
    rule = standard.HarvestRate(0.1, min_age=4, biomass_year=year)  # With no catch, 2,000 exp(-0.2) t are left.
    assert rule.advise(perceived_with(500, last_tac=0)).item() == pytest.approx(0.1 * biomass)


@pytest.mark.parametrize("month", [3, 9])
def test_a_tac_that_starts_early_agrees_with_the_stock_that_it_leaves(month):
    pipeline = noisy_pipeline(**{"fishery.quota_month": month})
    seen = seen_by_rule(pipeline, 6, 200)[-1]
    tac = pipeline.rule.advise(seen)
    ahead = seen.project(tac=tac)
    assert (ahead.ssb < 12_000).any()
    gap = abs(0.25 * (ahead.ssb / 12_000).clip(max=1) * ahead.biomass(min_age=3) / tac - 1)
    assert gap.median() < 1e-4
    assert gap.max() < 5e-3


@pytest.mark.parametrize("share", [1.001, 1, 0.999, 0.5])
def test_the_ices_rule_cuts_f_with_the_forecast_ssb(share):
    ssb = steady_stock().ssb.values[-1]
    results = series(quiet_pipeline(rule=standard.IcesRule(0.25, btrigger=ssb / share)), 2)
    assert results["fbar"][0, 1] == pytest.approx(0.25 * min(1, share))


def test_the_ices_rule_allows_for_fishing_before_spawning():
    results = series(quiet_pipeline(steady_stock(f_before_spawning=0.6), rule=standard.IcesRule(0.6, 30_000)), 4)
    np.testing.assert_allclose(results["fbar"][0, 1:], 0.6 * results["ssb"][0, 1:] / 30_000, rtol=1e-4)


@pytest.mark.parametrize(("share", "is_closed"), [(0.999, False), (1.001, True)])
def test_the_ices_rule_closes_the_fishery_if_even_that_cannot_regain_blim(share, is_closed):
    best = series(quiet_pipeline(rule=standard.ConstantCatch(0)), 3)["ssb"].values[0, 2]
    advice = series(quiet_pipeline(rule=standard.IcesRule(0.25, 30_000, blim=share * best)), 1)["advice"].item()
    assert (advice == 0) == is_closed


@pytest.mark.parametrize(("wanted", "tac"), [(0, 90), (89, 90), (90, 90), (91, 91), (119, 119), (120, 120), (121, 120)])
def test_change_limits_hold_at_and_above_the_trigger_only(wanted, tac):
    rule = standard.ChangeLimit(standard.ConstantCatch(wanted), max_increase=0.2, max_decrease=0.1, trigger=500)
    assert [rule.advise(perceived_with(ssb)).item() for ssb in (501, 500, 499)] == pytest.approx([tac, tac, wanted])


def test_a_fishery_closed_for_three_years_reopens_under_a_change_limit():
    rule = standard.ChangeLimit(Schedule((0, 0, 0, 2000, 4000)), max_increase=0.15)
    observation = standard.Sampling(0.2, surveys={"s": standard.Survey(sd=0.2, timing=0.5)})
    pipeline = noisy_pipeline(rule=rule, observation=observation)
    results = series(pipeline, 6).isel(replicate=0)
    np.testing.assert_allclose(results["tac"][1:], [0, 0, 0, 2000, 2300])
    assert list(results["stabilised"].values) == [False] * 4 + [True] * 2
    seen = seen_by_rule(pipeline, 6)[-1]
    assert np.isfinite(seen.indices["s"].index).all()
    assert np.isfinite(seen.stock.catch[:-1]).all()
    assert np.isfinite(seen.project(f=0.2).tac).all()

"""Rules worked by hand. The stock's 4+ biomass is 1,000 t whatever its SSB."""

import numpy as np
import pytest
import xarray as xr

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


@pytest.mark.parametrize(("trigger", "tac"), [(799, 200), (800, 200), (801, 200 * 800 / 801), (1600, 100)])
def test_harvest_rate_can_take_its_trigger_on_the_ssb_of_the_advice_year(trigger, tac):
    rule = standard.HarvestRate(0.2, trigger, ssb_year="advice")  # B is 1,000 t now, and SSB 800 t next year.
    assert rule.advise(one_cohort(200)).item() == pytest.approx(tac)


def test_harvest_rate_takes_the_biomass_above_a_length():
    half = 44.5**3 * np.exp(-25.224 / 5.307) / 1000  # The weight in kg at which half of a cohort is above 44.5 cm.
    variables = {
        "numbers": 1000,
        "stock_weight": [half, 2 * half],
        "catch_weight": 1,
        "maturity": 1,
        "m": 0.2,
        "f": 0.3,
    }
    stock = stock_of([2000], [3, 4], settings={"length_ogive": flpy.LengthOgive(25.224, 5.307)}, **variables)
    tac = standard.HarvestRate(0.4, min_length=44.5).advise(flpy.Perceived.from_stock(stock, tac=0))
    assert tac.item() == pytest.approx(0.4 * 1000 * half * (0.5 + 2 / (1 + 2**-5.307)))


def test_a_constant_f_gives_the_catch_of_the_advice_year():
    assert standard.ConstantF(HALVING).advise(one_cohort(200)).item() == pytest.approx(400)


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
    assert advice < 0.002 * best  # There is no cliff: a thousandth of SSB to spare allows a catch of that order.


@pytest.mark.parametrize(("wanted", "tac"), [(0, 90), (89, 90), (90, 90), (91, 91), (119, 119), (120, 120), (121, 120)])
def test_change_limits_hold_at_and_above_the_trigger_only(wanted, tac):
    rule = standard.ChangeLimit(standard.ConstantCatch(wanted), max_increase=0.2, max_decrease=0.1, trigger=500)
    assert [rule.advise(perceived_with(ssb)).item() for ssb in (501, 500, 499)] == pytest.approx([tac, tac, wanted])


@pytest.mark.parametrize(("trigger", "tac"), [(799, 180), (800 - 1e-6, 180), (801, 100)])
def test_change_limits_can_be_lifted_by_the_ssb_of_the_advice_year(trigger, tac):
    rule = standard.ChangeLimit(standard.ConstantCatch(100), max_decrease=0.1, trigger=trigger, ssb_year="advice")
    assert rule.advise(one_cohort(200)).item() == pytest.approx(tac)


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


@pytest.mark.parametrize(
    ("form", "tacs"),
    [
        ("dropped", [250, 250, 399.2, 200, 0]),
        ("scaled", [250, 250, 249.5, 125, 0]),
        ("faded", [250, 250, 0.501 * 399.2 + 49.9, 175, 0]),
    ],
)
def test_the_icelandic_rule_in_each_form(form, tacs):
    rule = standard.IcelandicRule(trigger=500, below_trigger=form)  # B4+ in catch weights is 2,000 t.
    assert [rule.advise(perceived_with(ssb)).item() for ssb in (501, 500, 499, 250, 0)] == pytest.approx(tacs)


def test_inertia_weighs_the_last_tac():
    assert standard.Inertia(standard.ConstantCatch(200), 0.3).advise(perceived_with(1)).item() == pytest.approx(170)


@pytest.mark.parametrize(("wanted", "tac"), [(0, 50), (49, 50), (50, 50), (51, 51), (79, 79), (80, 80), (81, 80)])
def test_tac_bounds_hold_but_the_least_only_from_the_trigger_up(wanted, tac):
    rule = standard.TacBounds(standard.ConstantCatch(wanted), 50, 80, trigger=500)
    assert [rule.advise(perceived_with(ssb)).item() for ssb in (501, 500, 499)] == [tac, tac, min(wanted, 80)]


def test_advice_for_several_years_and_decided_tacs():
    rule = Schedule((10, 20, 30, 40, 50, 60))
    assert series(quiet_pipeline(rule=standard.MultiYear(rule, 3)), 5)["advice"].values.tolist() == [
        [10] * 3 + [40] * 2
    ]
    assert series(quiet_pipeline(rule=standard.GivenTacs(rule, {2012: 7})), 4)["tac"].values[0, 1:].tolist() == [
        10,
        7,
        30,
    ]


def one_cohort(last_tac=0.0, maturity=1.0):
    """A plus group of 1,000 t with no recruits and no M, so that a year at F leaves exp(-F) of it."""
    variables = {"numbers": [0, 1000], "stock_weight": 1, "catch_weight": 1, "m": 0, "f": 0.3, "maturity": maturity}
    return flpy.Perceived.from_stock(stock_of([2000], [3, 4], **variables), tac=last_tac)


# With a TAC of 200 t in force, SSB is 1,000, 800, 400 and 200 t at this F, and the catches are 400, 200 and 100 t.
HALVING = np.log(2)


@pytest.mark.parametrize(("bpa", "tac"), [(199, 220), (200 - 1e-6, 220), (201, 700 / 3), (800 - 1e-6, 700 / 3)])
def test_the_three_year_rule_lifts_its_limit_when_any_ssb_is_below_bpa(bpa, tac):
    assert standard.ThreeYearRule(HALVING, bpa, 0.1).advise(one_cohort(200)).item() == pytest.approx(tac)


@pytest.mark.parametrize("bpa", [801, 1600])
def test_the_three_year_rule_cuts_f_below_bpa_unless_it_is_flat(bpa):
    linear, flat = (standard.ThreeYearRule(HALVING, bpa, 0.1, below_bpa=each) for each in ("linear", "flat"))
    assert linear.advise(one_cohort(200)).item() == pytest.approx(800 * (1 - 0.125 ** (800 / bpa)) / 3)
    assert flat.advise(one_cohort(200)).item() == pytest.approx(700 / 3)


@pytest.mark.parametrize(("change", "tac"), [(0.99, 398), (1.0, 400), (None, 400)])
def test_the_rule_for_one_year_at_its_upper_limit(change, tac):
    assert standard.ThreeYearRule(HALVING, 500, change, years=1).advise(one_cohort(200)).item() == pytest.approx(tac)


@pytest.mark.parametrize(("change", "tac"), [(0.59, 82), (0.6, 80), (0.61, 80)])
def test_the_rule_for_one_year_at_its_lower_limit(change, tac):
    rule = standard.ThreeYearRule(-np.log(0.9), 500, change, years=1)  # A tenth of 800 t.
    assert rule.advise(one_cohort(200)).item() == pytest.approx(tac)


@pytest.mark.parametrize(("ssb", "tac"), [(501, 85), (500, 85), (499, 0)])
def test_the_three_year_rule_keeps_its_limit_with_this_years_ssb_exactly_at_bpa(ssb, tac):
    assert standard.ThreeYearRule(0.0, 500, 0.15).advise(rising_to_maturity(ssb)).item() == pytest.approx(tac)


def rising_to_maturity(ssb):
    """Only this year's SSB can be low, since 5,000 t mature next year."""
    variables = {"stock_weight": 1, "catch_weight": 1, "m": 0, "f": 0.3, "maturity": [0, 1]}
    return flpy.Perceived.from_stock(stock_of([2000], [3, 4], numbers=[5000, ssb], **variables), tac=100)


def test_the_three_year_rule_at_its_lower_limit_and_with_a_low_ssb_now():
    assert standard.ThreeYearRule(0.01, 100, 0.15).advise(one_cohort(200)).item() == pytest.approx(170)
    stock = stock_of([2000], [3, 4], numbers=[1000, 10], stock_weight=1, catch_weight=1, m=0, f=0.3, maturity=[0, 1])
    rule = standard.ThreeYearRule(0.0, 100, 0.15)  # Only this year's SSB, 10 t, is below Bpa.
    assert rule.advise(flpy.Perceived.from_stock(stock, tac=50)).item() == 0


@pytest.mark.parametrize(
    ("share", "rate"), [(1.01, 0.3), (1.0, 0.3), (0.99, 0.297), (0.8, 0.24), (2 / 3, 0.2), (0.5, 0.2)]
)
def test_trigger_2_cuts_the_rate_just_enough_and_to_no_less_than_two_thirds(share, rate):
    blim = 1000 * (1 - 0.3 * share) ** 3 * np.exp(-1.644854 * 0.2)  # Three years are fished before the fourth's SSB.
    rule = standard.LookAhead(standard.HarvestRate(0.3, biomass_year="advice"), blim, sd=0.2)
    assert rule.advise(one_cohort()).item() == pytest.approx(1000 * rate, rel=5e-4)


@pytest.mark.parametrize(("trigger", "tac"), [(999, 200), (1000, 200), (1001, 200 / 1.001), (2000, 100)])
def test_trigger_2_scales_the_rate_and_its_floor_below_the_trigger(trigger, tac):
    rule = standard.LookAhead(standard.HarvestRate(0.3, trigger, biomass_year="advice"), blim=5000, sd=0.2)
    assert rule.advise(one_cohort()).item() == pytest.approx(tac)


def surveyed(*series):
    """Indices for 1994-2000, so that the rule's window is 1995-1999."""
    indices = {f"s{n}": flpy.Index(xr.DataArray(each, {"year": range(1994, 2001)})) for n, each in enumerate(series)}
    return flpy.Perceived.from_stock(perceived_with(500).stock, tac=100, indices=indices)


def rising(slope):
    return [1e6, *np.exp(slope * np.arange(5)), 1e-6]


@pytest.mark.parametrize(
    ("slopes", "tac"),
    [
        ((0.1, -0.04, 0), 104),
        ((0.099,), 119.8),
        ((0.1,), 120),
        ((0.101,), 120),
        ((-0.099,), 80.2),
        ((-0.1,), 80),
        ((-0.101,), 80),
    ],
)
def test_the_survey_slope_rule_and_its_limits(slopes, tac):
    assert standard.SurveySlope(2, max_change=0.2).advise(surveyed(*map(rising, slopes))).item() == pytest.approx(tac)


def test_a_missing_survey_takes_the_last_value_and_an_empty_one_is_left_out():
    rule, gappy = standard.SurveySlope(1), np.exp([0, np.nan, 1, 2, 3, np.nan, 9])  # Read as 0, 1, 2, 3, 3.
    assert rule.advise(surveyed(gappy, [np.nan] * 7)).item() == pytest.approx(180)
    assert rule.advise(surveyed([1, 1, 1, 1, 1, 0, 1])).item() == pytest.approx(100 * (1 + 0.2 * np.log(0.01)))


def test_the_survey_slope_rule_starts_from_its_initial_tac_and_needs_its_years():
    surveys = standard.Sampling(surveys={"s": standard.Survey(biomass=True, lag=1)})
    pipeline = quiet_pipeline(observation=surveys, rule=standard.SurveySlope(0, initial_tac=1234))
    assert series(pipeline, 3)["advice"].values.tolist() == [[1234] * 3]
    with pytest.raises(flpy.InputError, match="lag: is 0, but in 2010 's' ends in 2009"):
        series(pipeline.replace({"rule.lag": 0}))

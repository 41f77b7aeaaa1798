"""Advice within the year or later, and assessments on a schedule."""

import numpy as np
import pytest

import flpy
import flpy_standard as standard
from toys import noisy_pipeline, quiet_pipeline, seen_by_rule, series, steady_stock

FIRST = quiet_pipeline().first_year


def test_advice_within_the_year_meets_this_years_recruits():
    changes = {"fishery": standard.Baranov(), "assessment": standard.PerfectAssessment()}
    pipeline = noisy_pipeline(rule=standard.ConstantF(0.4), **changes)
    assert np.abs(series(pipeline, 5, 4)["fbar"][:, 1:] - 0.4).max() > 1e-3
    run = series(pipeline.replace(advice_lag=0), 5, 4)
    np.testing.assert_allclose(run["fbar"], 0.4, rtol=1e-6)
    np.testing.assert_array_equal(run["tac"], run["advice"])


def test_escapement_within_the_year_leaves_its_target_on_next_1_january():
    run = series(quiet_pipeline(rule=standard.Escapement(target=20_000, fcap=3), advice_lag=0), 3)
    np.testing.assert_allclose(run["ssb"][0, 1:], 20_000, rtol=1e-5)


@pytest.mark.parametrize(("lag", "tacs"), [(0, [1100, 1210, 700, 770]), (2, [1000, 1000, 700, 770])])
def test_limits_and_given_tacs_go_by_the_year_of_the_tac(lag, tacs):
    rule = standard.GivenTacs(standard.ChangeLimit(standard.ConstantCatch(5000), 0.1), {FIRST + 2: 700})
    np.testing.assert_allclose(series(quiet_pipeline(rule=rule, first_tac=1000, advice_lag=lag), 4)["tac"][0], tacs)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fishery": standard.Baranov(quota_month=9)}, "advice_lag must stay at 1"),
        ({"rule": standard.LookAhead(standard.HarvestRate(0.2), 8000, 0.2)}, "LookAhead"),
    ],
)
def test_what_cannot_advise_within_the_year_is_refused(changes, message):
    with pytest.raises(flpy.InputError, match=message):
        series(quiet_pipeline(advice_lag=0, **changes))


def test_between_assessments_the_stock_is_projected_while_the_data_go_on():
    changes = {"fishery": standard.Baranov(), "assessment.covers_forecast": False, "assess_every": 2}
    assessed, projected, again = seen_by_rule(noisy_pipeline(**changes))
    np.testing.assert_allclose(projected.numbers, assessed.project(tac=0).numbers)
    assert not np.allclose(again.numbers, projected.project(tac=0).numbers)
    np.testing.assert_allclose(projected.stock.ssb[-1], projected.ssb)
    np.testing.assert_allclose(projected.stock.fbar[-2], assessed.fbar)
    assert projected.indices["biomass"].index["year"][-1] == projected.year


def test_a_schedule_warns_of_a_shortcut_that_knows_the_future():
    with pytest.warns(flpy.RunWarning, match="between assessments"):
        series(noisy_pipeline(assess_every=2), 2, 2)


@pytest.mark.parametrize(("lag", "years"), [(0, 1), (2, 3)])
def test_the_table_of_options_is_for_the_advice_year(lag, years):
    tacs = dict.fromkeys(range(FIRST - 1, FIRST + lag), 3000)
    short = flpy.ShortTerm(stock=steady_stock(), advice_lag=lag, earlier_tacs=tacs)
    row = short.options(rule=standard.ConstantF(0.25)).iloc[0]
    assert (row["year"], row["fbar"]) == (FIRST + lag, pytest.approx(0.25))
    assert len(short.forecast([flpy.Target(f=0.25)])) == years


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"earlier_tacs": {FIRST - 2: 1, FIRST: 1}}, f"has no TAC for {FIRST - 1}"),
        ({"earlier_tacs": {FIRST: 1}, "last_tac": 2}, "last_tac: is not the TAC"),
        ({"earlier_tacs": {FIRST: -1}}, "zero or more"),
        ({"last_tac": 1, "advice_lag": 2}, f"has no TAC for {FIRST + 1}"),
        ({"last_tac": 1, "plan_began": FIRST}, f"must start in {FIRST - 1}"),
        ({"last_tac": 1, "plan_began": FIRST + 2}, "after the advice year"),
        ({"last_tac": 1, "suspended_years": ()}, "plan_began: is missing"),
    ],
)
def test_a_history_that_does_not_hold_together_is_refused(settings, message):
    with pytest.raises(flpy.InputError, match=message):
        flpy.ShortTerm(stock=steady_stock(), **settings)


ALWAYS_CUT = {"limit": 0, "target": 100_000, "indicator": standard.Indicator(year="assessment"), "cuts": "f"}


@pytest.mark.parametrize(
    "wrap",
    [
        lambda rule: standard.PStar(rule, 0.3),
        lambda rule: standard.PStar(standard.FortyTen(rule, **ALWAYS_CUT), 0.3),
        lambda rule: standard.PStar(standard.ByYear(standard.ConstantCatch(500), rules={FIRST + 2: rule}), 0.3),
        lambda rule: standard.Switch(rule, standard.Condition(below=30_000), standard.ConstantCatch(70)),
        lambda rule: standard.Switch(standard.ConstantCatch(70), standard.Condition(above=30_000), rule),
    ],
)
def test_to_hold_a_constant_tac_changes_nothing_within_a_cut_or_a_switch(wrap):
    rule = standard.ConstantCatch(1000)
    held, plain = (series(quiet_pipeline(rule=wrap(each)), 6)["advice"] for each in (standard.MultiYear(rule, 5), rule))
    np.testing.assert_allclose(held, plain)


def test_a_limited_tac_is_held_as_it_was_agreed():
    rule = standard.ChangeLimit(standard.MultiYear(standard.ConstantCatch(5000), 2), 0.1)
    advice = series(quiet_pipeline(rule=rule, first_tac=1000), 4)["advice"][0]
    np.testing.assert_allclose(advice, [1100, 1100, 1210, 1210])


def test_forty_ten_refuses_to_compare_tonnes_with_shares():
    with pytest.raises(flpy.InputError, match="in tonnes, but"):
        standard.FortyTen(standard.ConstantF(0.3), indicator=standard.Indicator(year="assessment"))


@pytest.mark.parametrize("cut", [standard.PStar, standard.FortyTen])
def test_a_cut_warns_of_a_stabiliser_within_it(cut):
    rule = cut(standard.TacBounds(standard.Inertia(standard.ConstantCatch(1000))))
    with pytest.warns(flpy.RunWarning, match="the cuts add up"):
        series(quiet_pipeline(rule=rule), 2)

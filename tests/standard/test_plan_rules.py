"""The general parts of plans, worked by hand. 800 t are left in the advice year, and F leaves exp(-F) of them."""

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy_standard import BrokenLine, Condition, Escapement, Indicator
from toys import noisy_pipeline, quiet_pipeline, stock_of

HALVING = np.log(2)


def one_cohort(indices=None, **others):
    variables = {"numbers": [0, 1000], "stock_weight": 1, "catch_weight": 1, "m": 0, "f": 0.3, "maturity": 1}
    indices = {name: index_of(values) for name, values in (indices or {}).items()}
    return flpy.Perceived.from_stock(stock_of([2000], [3, 4], **variables | others), tac=200, indices=indices)


def index_of(values):
    return flpy.Index(xr.DataArray(np.array(values, dtype=float), {"year": np.arange(2000 - len(values), 2000)}))


def tac_of(rule, perceived=None):
    return rule.advise(perceived or one_cohort()).item()


@pytest.mark.parametrize(
    ("rule", "tac"),
    [
        (BrokenLine("f", ((400, 0), (1200, 2)), scale=HALVING), 400),
        (BrokenLine("tac", ((400, 10), (1200, 30)), between="steps"), 10),
        (BrokenLine("tac", ((1000, 10), (1000, 30)), Indicator(year="assessment")), 30),
        (BrokenLine("tac", ((1600, 40),)), 40),
        (BrokenLine("tac", ((1600, 40),), power_below=2), 10),
        (BrokenLine("multiplier", (("top", 1),), slope_above=0.001, named={"top": 700}), 220),
        (BrokenLine("harvest-rate", ((0, 0), (1600, 0.2))), 80),
        (BrokenLine("harvest-rate", ((0, 0), (1600, 0.2)), rate_of=Indicator(of="biomass", year="assessment")), 100),
        (BrokenLine("tac", ((0, 0), (1, 100)), Indicator(of="depletion", ssb0=4000)), 20),
        (BrokenLine("tac", ((0, 0), (1000, 1000)), Indicator(year="after")), 400),  # TAC = 800 - TAC.
        (BrokenLine("f", ((0, 0.01), (500, 2)), Indicator(year="after"), between="steps"), 300),  # Just to the step.
    ],
)
def test_a_broken_line(rule, tac):
    assert tac_of(rule) == pytest.approx(tac, rel=1e-4 if rule.between == "steps" else 1e-9)


def test_an_index_is_a_weighted_mean_over_years_and_indices_each_relative_to_its_base():
    indices = {"a": [2, 2, 1, 4], "b": [10, np.nan, 30, np.nan]}
    settings = {"indices": ("a", "b"), "index_weights": (3, 1), "year_weights": (1, 2), "base_years": (1996, 1997)}
    rule = BrokenLine("tac", ((0, 0),), Indicator(of="index", **settings), slope_above=1)
    assert tac_of(rule, one_cohort(indices)) == pytest.approx(0.75 * 3 / 2 + 0.25 * 30 / 10)
    assert Condition(of="index", **settings, above=1.87, below=1.88).holds(one_cohort(indices), 0).item()


@pytest.mark.parametrize(("values", "change"), [((1, 2), 0.1 * HALVING + 0.3 * 0.5), ((1, 0.5), -0.2 * HALVING - 0.1)])
def test_cpue_target_and_slope_have_a_gain_for_each_side(values, change):
    rule = standard.SurveySlope(0.1, years=2, gain_down=0.2, target=1, target_gain=0.3, target_gain_down=0.4)
    assert tac_of(rule, one_cohort({"cpue": values})) == pytest.approx(200 * (1 + change))


@pytest.mark.parametrize(
    ("settings", "tac"),
    [
        ({"target": 500}, 300),
        ({"target": 100}, 400),
        ({"target": 801, "monitoring_tac": 5}, 5),
        ({"target": 799, "monitoring_tac": 5}, 1),
        ({"growth": -0.1, "min_age": 4}, 80),
        ({"target": 500, "sd": 0.2}, 800 - 500 * np.exp(1.644854 * 0.2)),
    ],
)
def test_escapement(settings, tac):
    assert tac_of(Escapement(fcap=HALVING, **settings)) == pytest.approx(tac, rel=1e-5)


def test_stochastic_escapement_with_errors_at_age_has_the_risk_that_it_says():
    perceived = one_cohort(numbers=[500, 500])
    tac = tac_of(Escapement(target=600, fcap=3, sd=(0.6, 0.3), correlation=0.3), perceived)
    left = perceived.project(tac=tac).project(f=0).numbers.values[:, 0]
    errors = np.random.default_rng(1).multivariate_normal([0, 0], [[0.36, 0.054], [0.054, 0.09]], 200_000)
    assert (np.exp(errors) @ left < 600).mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(("ssb0", "r"), [(1600, 1), (3200, 0.5), (8001, 0)])
def test_forty_ten_cuts_the_catch_or_the_f(ssb0, r):
    catch, f = (
        standard.FortyTen(standard.ConstantF(HALVING), cuts, indicator=Indicator(of="depletion", ssb0=ssb0))
        for cuts in ("catch", "f")
    )
    assert tac_of(catch) == pytest.approx(400 * r * max(1, 0.4 * ssb0 / 800))
    assert tac_of(f) == pytest.approx(800 * (1 - 0.5**r))


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({}, 0.939),
        ({"assessment_year": 1990}, 0.896),  # The Pacific council's value for the eleventh year.
        ({"assessment_year": 1990, "every": 5}, 0.939),
        ({"assessment_year": 1990, "sd": 2}, 0.778),
    ],
)
def test_p_star(settings, share):
    assert tac_of(standard.PStar(standard.ConstantCatch(1), **settings)) == pytest.approx(share, abs=5e-4)


def test_a_broken_line_is_the_ices_rule_when_the_stock_is_fished_before_it_spawns():
    perceived = one_cohort(f_before_spawning=0.6)
    line, ices = BrokenLine("f", ((0, 0), (900, 0.5))), standard.IcesRule(0.5, 900)
    forecast = perceived.project(tac=tac_of(line, perceived))
    assert forecast.fbar.item() == pytest.approx(0.5 * forecast.ssb.item() / 900, rel=1e-8)
    assert tac_of(line, perceived) == pytest.approx(tac_of(ices, perceived), rel=1e-4)


def test_f40_is_that_of_the_reference_points():
    settings = {"m": [0.4, 0.3, 0.2], "f": [0.1, 0.3, 0.4], "maturity": [0, 0.6, 1], "stock_weight": [1, 2, 3]}
    before_spawning = {"f_before_spawning": 0.2, "m_before_spawning": 0.3}
    stock = stock_of([1999, 2000], [3, 4, 5], numbers=1000, catch_weight=1, **settings, **before_spawning)
    perceived = flpy.Perceived.from_stock(stock, tac=200)
    f40 = flpy.Equilibrium(stock=stock, biology_years=1).f_at_spr(0.4)
    assert tac_of(standard.SprRule(0.4), perceived) == pytest.approx(tac_of(standard.ConstantF(f40), perceived), 1e-4)


def test_exceptional_circumstances_switch_each_replicate_on_its_own():
    rule = standard.Switch(
        standard.ConstantCatch(900), Condition(year="assessment", below=20_000), lambda perceived: 70
    )
    data = noisy_pipeline(rule=rule).run(years=3, replicates=30).data
    is_low = data["perceived_ssb"] < 20_000
    assert 0 < is_low.mean() < 1
    assert (data["exceptional"] == is_low).all()
    assert (data["advice"] == xr.where(is_low, 70, 900)).all()


def test_settings_and_rules_change_from_the_tac_of_their_year():
    pipeline = quiet_pipeline(rule=standard.TacBounds(standard.ConstantCatch(100), highest=150))
    first = int(pipeline.run(years=1, replicates=1).data["year"][0])
    settings = {first + 2: {"rule.tac": 200}, first + 3: {"highest": False}, first + 5: {"tac": 60}}
    rule = standard.ByYear(pipeline.rule, settings, {first + 4: standard.ConstantCatch(50)})
    tacs = pipeline.replace(rule=rule).run(years=7, replicates=1).data["tac"].values.ravel()
    assert tacs[1:].tolist() == [100, 150, 200, 50, 60, 60]
    with pytest.raises(flpy.InputError, match=r"settings\.2030\.rule\.tac.*at least 0"):
        attrs.evolve(rule, settings={2030: {"rule": {"tac": -1}}}, rules={})


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: BrokenLine("f", ((2, 1), (1, 1))), "rising x"),
        (lambda: BrokenLine("f", (("top", 1),)), "no number for 'top'"),
        (lambda: BrokenLine("f", ((1, 1),), named={"top": 1}), "none of the points"),
        (lambda: BrokenLine("harvest-rate", ((1, 1),), Indicator(of="depletion")), "not be a ratio"),
        (lambda: Escapement(fcap=1), "either"),
        (lambda: tac_of(Escapement(fcap=1, target=1, year="advice")), "spawns before"),
        (lambda: tac_of(standard.FortyTen(standard.ConstantF(1))), "no recruits before 2000"),
        (lambda: tac_of(BrokenLine("f", ((1, 1),), Indicator(base_years=(1990, 2000)))), "known for 2000-2000"),
        (lambda: tac_of(standard.FleetTargets({"a": standard.FleetTarget(tac=1)})), "stock with fleets"),
        (lambda: standard.SurveySlope(1, target=1), "target_gain"),
    ],
)
def test_what_makes_no_sense_is_refused(make, words):
    with pytest.raises(flpy.InputError, match=words):
        make()

"""One question has one answer: the loop, the advice and the refits agree."""

import functools

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from flpy import Target
from flpy.testing import simulated_stock
from flpy_assessments import A4a, RandomWalk, Separable, StateSpace, Vpa
from toys import series
from untidy import History, histories, with_each_case

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
MODELS = {
    "separable": Separable(curve="beverton-holt"),
    "random-walk": RandomWalk(curve="constant"),
    "vpa": Vpa(),
    "a4a": A4a(fmodel="~s(age, k = 4) + s(year, k = 6)"),
    "a4a with a curve": A4a(fmodel="~factor(age) + factor(year)", srmodel="~bevholt(CV = 0.5)"),
    "a4a with a curve that changes": A4a(fmodel="~factor(age) + year", srmodel="~ricker(a = ~year)"),
    "state-space": StateSpace(),
    "state-space with a curve": StateSpace(recruitment="ricker"),
}


@with_each_case(replicates=0, gap=False)
@settings(max_examples=8)
@given(history=histories(replicates=0, gap=False))
def test_without_noise_the_loop_and_the_short_term_forecast_agree(history):
    stock = history.stock()
    recruits = stock.recruitment.sel(year=slice(2015, 2024))
    recruitment = standard.Lognormal(standard.ConstantRecruits(np.exp(np.log(recruits[recruits > 0]).mean()).item()))
    loop = flpy.Pipeline(
        operating=standard.AgeStructured(stock, recruitment, standard.RecentAverage(3)),
        observation=standard.PerfectObservation(),
        assessment=standard.PerfectAssessment(),
        rule=standard.IcesRule(0.3, 60_000),
        fishery=standard.Baranov(),
        first_tac=5000,
    )
    ran = series(loop, years=4).squeeze()
    short = flpy.ShortTerm(stock=stock, last_tac=5000, selection_years=3)
    table = short.forecast([Target(catch=each) for each in ran["tac"].values[1:]])
    for name in ("ssb", "catch", "fbar", "recruitment"):
        np.testing.assert_allclose(table[name], ran[name], rtol=1e-7)
    assert short.advise(loop.rule) == pytest.approx(ran["advice"].values[0], rel=1e-7)


@functools.cache
def fit_of(name, surveyed_to):
    stock, indices = simulated_stock(3, years=20, f_sd=0.1, survival_sd=0.1)
    indices["spring"] = indices["spring"].select(years=(2010, surveyed_to))
    return MODELS[name].fit(stock, indices)


def first_year_of(fit, rule, forecast, **fishery):
    pipeline = flpy.Pipeline(
        operating=standard.FromFit(fit, "estimate"),
        observation=standard.FitSampling(),
        assessment=standard.Refit(fit, forecast=forecast),
        rule=rule,
        fishery=standard.Baranov(**fishery),
        first_tac=20_000,
    )
    return series(pipeline, years=1).squeeze()


ASSUMPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "biology_years": st.integers(1, 6),
        "selection_years": st.integers(1, 4),
        "recruitment_years": st.sampled_from([5, (2010, 2020)]),
        "interim": st.sampled_from([Target(f_factor=1), Target(f=0.5), Target(catch=9000), Target(ssb=45_000)]),
    },
)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "surveyed_to"), [*((name, 2025) for name in MODELS), ("state-space", 2024)])
@settings(max_examples=2)
@given(assumptions=ASSUMPTIONS, month=st.sampled_from([1, 9]))
def test_the_loops_first_tac_is_that_of_the_advice(name, surveyed_to, assumptions, month):
    fit, rule = fit_of(name, surveyed_to), standard.ThreeYearRule(0.35, 80_000)
    month = 1 if "interim" in assumptions else month
    short = flpy.ShortTerm(fit, last_tac=20_000, quota_month=month, **assumptions)
    ran = first_year_of(fit, rule, assumptions, quota_month=month)
    assert ran["advice"].item() == pytest.approx(short.advise(rule), rel=1e-4)
    assert ran["perceived_ssb"].item() == pytest.approx(short.perceived().ssb.item(), rel=1e-4)


@pytest.mark.parametrize("name", ["separable", "vpa", "state-space"])
def test_a_parameter_is_held_alike_on_the_model_and_in_fit(name):
    free = fit_of(name, 2025)
    estimates = free.parameters().set_index("parameter")["estimate"]
    held = {each: 2 * value for each, value in estimates.items() if "spring" in each and "catchability" in each}
    in_fit = free.model.fit(free.stock, free.indices, fixed=held)
    on_model = attrs.evolve(free.model, fixed=held).fit(free.stock, free.indices)
    assert flpy.retrospective(in_fit, 1).mohn_rho() == pytest.approx(flpy.retrospective(on_model, 1).mohn_rho())
    seen = first_year_of(in_fit, standard.ConstantF(0.3), {})["perceived_ssb"].item()
    assert seen == pytest.approx(in_fit.stock.ssb.values[-1], rel=1e-4)
    assert seen != pytest.approx(free.stock.ssb.values[-1], rel=0.01)
    assert all(each.converged for each in flpy.leave_one_out(in_fit).values())  # One has lost what was held.


def blank_f_without_fish(stock, value):
    return stock.replace(f=stock["f"].where((stock["numbers"] != 0) | stock["f"].isnull(), value))


@pytest.mark.slow
@with_each_case(replicates=0, gap=False)
@settings(max_examples=6)
@given(history=histories(replicates=0, gap=False))
def test_cells_without_fish_have_no_say_in_the_advice(history):
    def advice(stock):
        rule, fbar = standard.ThreeYearRule(0.3, 60_000), standard.ConstantF(0.3)
        tacs = [flpy.ShortTerm(stock=stock, selection_years=each).advise(rule) for each in (1, 3)]
        tacs.append(flpy.ShortTerm(stock=stock, limits="landings", replicates=20).forecast([Target(f=1)])["catch"][1])
        return [*tacs, fbar.advise(flpy.Perceived.from_stock(stock.select(years=(2014, 2024)), tac=5000)).item()]

    usual = advice(history.stock())
    assert min(usual[:2]) > 0
    for value in (np.nan, [0.0, 0.77][history.seed % 2]):
        stock = history.stock(no_fish=value)
        if history.oldest != "merged":
            stock = blank_f_without_fish(stock, value)
        np.testing.assert_allclose(advice(stock), usual, rtol=1e-9)


@with_each_case(replicates=3)
@settings(max_examples=5)
@given(history=histories(replicates=3))
def test_a_replicate_is_perceived_alike_alone_and_among_others(history):
    stock = history.stock()
    assumptions = flpy.ForecastAssumptions(selection_years=2, interim=Target(f_factor=1))

    def outlook(stock):
        return assumptions.perceive(stock, 2026).project(f=0.3).project(f=0.3).tac

    for replicate in (0, 2):
        alone = stock.replace(data=stock.data.sel(replicate=[replicate]))
        assert outlook(alone).item() == pytest.approx(outlook(stock).sel(replicate=replicate).item(), rel=1e-9)


@pytest.mark.parametrize("change", [{"biology_years": 5}, {"selection_years": 3}, {"recruitment_years": 3}])
def test_every_assumption_moves_the_forecast(change):
    stock, rule = History().stock(), standard.ThreeYearRule(0.3, 1)
    usual, other = (flpy.ShortTerm(stock=stock, **each).advise(rule) for each in ({}, change))
    assert abs(other / usual - 1) > 1e-4

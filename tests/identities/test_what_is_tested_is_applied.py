"""Real advice on a simulated future gives the loop's TAC; quota is conserved; and any lag means the right year."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from flpy_standard import Banking, Condition
from identities.components import loop_with_parts, outcome, stock_of
from toys import noisy_pipeline, quiet_pipeline
from untidy import History

pytestmark = pytest.mark.filterwarnings("error::flpy.RunWarning")
ICES = standard.IcesRule(0.35, 25_000)
YEARS = 6


def every_third_year(perceived, context):
    """A rule of one's own, which counts from the first year and reads all the TACs."""
    if (context.year - context.first_year) % 3:
        return perceived.last_tac
    return 0.5 * (perceived.project(f=0.4).tac + perceived.advice.tac.mean("year"))


PLANS = {
    "multi-year limits": {"rule": standard.MultiYear(standard.ChangeLimit(ICES, 0.05, 0.05), 2)},
    "own rule": {"rule": every_third_year},
    "index": {"rule": standard.MultiYear(standard.SurveySlope(2, ("biomass",), initial_tac=4000), 2)},
    "banking": {"quota": {"banking": Banking(cycle=(-0.1, 0.2), suspended_if=Condition(of="fbar", above=0.34))}},
    "within the year": {"advice_lag": 0, "rule": standard.Inertia(ICES), "quota": {"b": Banking(cycle=(-0.1, 0.1))}},
    "two years on": {"advice_lag": 2, "rule": standard.ChangeLimit(ICES, 0.05, 0.05)},
    "fishing year": {"rule": standard.MultiYear(ICES, 2), "fishery": standard.Baranov(quota_month=9)},
}


@attrs.frozen
class Exact:
    """The true history, with the forecast of the real advice."""

    seen: dict = attrs.field(factory=dict)

    def assess(self, observations, truth, advice):
        self.seen[truth.year] = {"stock": truth.stock, "indices": dict(observations.indices)}
        return flpy.ForecastAssumptions().perceive(truth.stock, truth.year, advice=advice)


def simulated(changes):
    """The pipeline, the data of each year, the TACs by their own years, and all else that was recorded."""
    recruitment = standard.Lognormal(standard.ConstantRecruits(10_000), sd=0.6)
    pipeline = quiet_pipeline(assessment=Exact(), rule=ICES, first_tac=5000)
    pipeline = pipeline.replace({"operating.recruitment": recruitment, **changes})
    run = {name: each[:, 0] for name, each in outcome(pipeline, YEARS, (0,)).items()}
    first, lag = pipeline.first_year, pipeline.advice_lag
    tacs = dict.fromkeys(range(first - (lag == 0), first + lag), 5000) | dict(enumerate(run["advice"], first + lag))
    return pipeline, pipeline.assessment.seen, tacs, run


def applied(pipeline, data, tacs, year, **history):
    earlier = {each: tac for each, tac in tacs.items() if each < year + pipeline.advice_lag}
    return flpy.ShortTerm.as_tested(pipeline, **data[year], earlier_tacs=earlier, **history).decide(pipeline)


@pytest.mark.parametrize("plan", PLANS)
def test_advice_with_the_plans_history_is_the_loops(plan):
    pipeline, data, tacs, run = simulated(PLANS[plan])
    first, lag = pipeline.first_year, pipeline.advice_lag
    suspended = first + lag + np.flatnonzero(run.get("banking_suspended", []))
    assert plan != "banking" or 0 < len(suspended) < YEARS - 1
    for step in (0, 3, 4):
        year = first + step
        history = {"plan_began": first + lag, "suspended_years": tuple(suspended[suspended < year + lag].tolist())}
        decided = applied(pipeline, data, tacs, year, **history)
        assert (decided.year, decided.tac) == (year + lag, pytest.approx(tacs[year + lag], rel=1e-9))
        if pipeline.quota:
            assert decided.allowed_catch == pytest.approx(run["allowed_catch"][step + lag], rel=1e-9)


@pytest.mark.parametrize("plan", ["multi-year limits", "own rule", "index", "within the year"])
def test_advice_without_the_plans_start_warns_if_that_matters(plan):
    pipeline, data, tacs, _ = simulated(PLANS[plan])
    with pytest.warns(flpy.RunWarning, match="give plan_began"):
        applied(pipeline, data, tacs, pipeline.first_year + 3)


def test_a_plan_without_memory_needs_no_start_but_suspensions_need_their_years():
    pipeline, data, tacs, _ = simulated(PLANS["two years on"])
    year = pipeline.first_year + 3
    assert applied(pipeline, data, tacs, year).tac == pytest.approx(tacs[year + 2])
    pipeline, data, tacs, _ = simulated(PLANS["banking"])
    with pytest.warns(flpy.RunWarning, match="suspended_years"):
        applied(pipeline, data, tacs, year, plan_began=pipeline.first_year + 1)


def test_advice_between_assessments_is_the_loops():
    pipeline, data, tacs, _ = simulated({"assess_every": 3})
    first = pipeline.first_year
    assert list(data) == [first, first + 3]
    data[first + 5] = data[first + 3]
    assert applied(pipeline, data, tacs, first + 5).tac == pytest.approx(tacs[first + 6], rel=1e-9)


shares = st.lists(st.floats(-1, 1), max_size=3).map(tuple)


@settings(max_examples=10)
@given(opening=shares, cycle=shares.filter(len), choice=st.sampled_from(["settle", "defer"]), lag=st.integers(0, 2))
def test_quota_is_conserved_over_the_years(opening, cycle, choice, lag):
    banking = Banking(opening=opening, cycle=cycle, suspended_if=Condition(below=20_000), when_suspended=choice)
    run = outcome(noisy_pipeline(fishery=standard.Pulse(), quota={"banking": banking}, advice_lag=lag), 8, range(5))
    left = np.cumsum(run["tac"] - run["allowed_catch"], axis=0)
    np.testing.assert_allclose(left[lag:], run["quota_banked"][: 8 - lag], atol=1e-6)


def test_quota_is_conserved_among_fleets_and_each_has_its_own_account():
    quota = {
        "shares": standard.FleetQuotas(shares={"trawl": 0.7, "nets": 0.3}),
        "banking": Banking(cycle=(-0.1, 0.1), fleets=("nets",)),
        "transfer": standard.Transfer(source="nets", to="trawl", share=0.4, highest_share=0.5),
    }
    run = outcome(loop_with_parts(stock_of(History())).replace(fishery=standard.Fleets(), quota=quota), 4)
    tac = run["tac"]
    transfers = 0.3 * tac * np.array([[0], [-0.1], [0.1], [-0.1]])
    of_nets = 0.3 * tac + np.diff(transfers, axis=0, prepend=0)
    np.testing.assert_allclose(run["allowed_catch"], 0.7 * tac + of_nets)
    np.testing.assert_allclose(run["catch_by_fleet"], run["allowed_catch_by_fleet"], rtol=1e-6)
    moved = 1 - run["allowed_catch_by_fleet"][:, 1] / of_nets
    assert ((moved > 0.4) & (moved < 0.5)).all()
    assert np.unique(moved.round(9)).size == moved.size


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize("lag", [0, 1, 3])
def test_without_noise_a_target_f_is_met_at_any_lag_and_on_any_schedule(lag, every):
    pipeline = quiet_pipeline(rule=standard.IcesRule(0.5, 1000), first_tac=2000, advice_lag=lag, assess_every=every)
    run = outcome(pipeline, 7, (0,))
    np.testing.assert_allclose(run["catch"][:lag], 2000)
    np.testing.assert_allclose(run["fbar"][lag:], 0.5, rtol=1e-6)
    np.testing.assert_allclose(run["perceived_ssb"], run["ssb"], rtol=1e-6)

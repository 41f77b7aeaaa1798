"""A cap holds for the quantity that it names, and a flag of state does not depend on how often advice is given."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from toys import Schedule, noisy_pipeline, quiet_pipeline, series, steady_stock
from untidy import History


@pytest.mark.parametrize("limits", ["catch", "landings"])
@pytest.mark.parametrize("fishery", [standard.Baranov, standard.Pulse, standard.PerceivedCatch])
@settings(max_examples=3)
@given(share=st.floats(0.05, 0.2), seed=st.integers(0, 99))
def test_max_share_caps_the_whole_catch_and_no_smaller_one(fishery, limits, share, seed):
    changes = {"rule": Schedule((1e5, 50)), "first_tac": 50, "assessment": standard.Shortcut(sd=0.1)}
    stock = History(seed=seed, discards="always").stock()
    free = quiet_pipeline(stock, fishery=fishery(limits=limits), **changes)
    held = series(free.replace({"fishery.max_share": share, "rule": Schedule((9000, 50))}), 3, 2, workers=1)
    np.testing.assert_allclose(held["catch"][:, 1], share * held["biomass"][:, 1], rtol=1e-6)
    np.testing.assert_allclose(held["catch"][:, 0], series(free, 1, 2, workers=1)["catch"][:, 0])
    assert held["catch_capped"].values.tolist() == [[False, True, False]] * 2


@pytest.mark.parametrize("limits", ["catch", "landings"])
def test_each_cap_on_f_holds_for_the_f_that_it_names(limits):
    def f_at_age(fishery):
        pipeline = quiet_pipeline(History(discards="always").stock(), fishery=fishery, first_tac=1e6)
        results = series(pipeline, 1, at_age=True, workers=1)
        assert results["f_capped"].item()
        return results["f_at_age"].squeeze()

    loose = {"limits": limits, "max_share": 1}
    assert f_at_age(standard.Baranov(max_f=0.4, **loose)).sel(age=slice(3, 5)).mean() == pytest.approx(0.4)
    assert f_at_age(standard.Pulse(max_rate=0.4, **loose)).max() == pytest.approx(-np.log(0.6))
    assert f_at_age(standard.PerceivedCatch(max_f=0.4, **loose)).max() == pytest.approx(0.4)


def perceived_of(history, month, limits):
    stock = history.stock()
    tac = xr.DataArray([2000.0], {"year": stock.years[-1:]})
    return flpy.Perceived.from_stock(stock, tac=flpy.Advice(tac, flpy.QuotaTerms(month, limits)))


@settings(max_examples=25)
@example(month=2, limits="landings", fished_first=True, fmsy=2.0, place=0.5)
@given(
    month=st.integers(1, 12),
    limits=st.sampled_from(["catch", "landings"]),
    fished_first=st.booleans(),
    fmsy=st.floats(0.1, 2),
    place=st.floats(0.01, 0.99),
)
def test_the_ices_rule_takes_the_catch_that_leaves_blim(month, limits, fished_first, fmsy, place):
    """Blim is put where a known F leaves the SSB, so the TAC must be that F's."""
    perceived = perceived_of(History(discards="always", fished_before_spawning=fished_first), month, limits)
    known = perceived.project(f=place * fmsy)
    blim = known.project(f=place * fmsy).ssb.item()
    assert standard.IcesRule(fmsy, 0, blim).advise(perceived).item() == pytest.approx(known.tac.item(), rel=1e-5)


@pytest.mark.parametrize("month", [1, 9])
def test_blim_acts_on_each_replicate_as_if_it_were_alone(month):
    history = History(replicates=3, fished_before_spawning=True)
    perceived = perceived_of(history, month, "catch")
    blim = perceived.project(f=0.1).project(f=0.1).ssb * [0.1, 1, 10]
    together = standard.IcesRule(0.4, 0, blim).advise(perceived).values
    wanted = [perceived.project(f=0.4).tac[0], perceived.project(f=0.1).tac[1], 0]
    np.testing.assert_allclose(together, wanted, rtol=1e-6)
    for number in range(3):
        alone = standard.IcesRule(0.4, 0, blim[number].item()).advise(perceived).values
        assert alone[number] == pytest.approx(together[number], rel=1e-12)


TRIGGER = steady_stock().ssb.values[-1]  # Where the runs start, so that they come to lie on both sides of it.


def own_rule(perceived, context):
    context.record("below_trigger", perceived.ssb < TRIGGER)
    return 0.25 * perceived.biomass(min_age=3)


WRAPPERS = {
    "every 2": lambda rule: standard.MultiYear(rule, 2),
    "every 5": lambda rule: standard.MultiYear(rule, 5),
    "given": lambda rule: standard.GivenTacs(rule, {2011: 6000, 2012: 7000, 2015: 1000}),
    "nested": lambda rule: standard.GivenTacs(standard.MultiYear(standard.Inertia(rule), 3), {2011: 6000}),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("rule", [own_rule, standard.HarvestRate(0.25, TRIGGER, 3), standard.IcelandicRule(TRIGGER)])
@settings(max_examples=2)
@given(seed=st.integers(0, 99))
def test_a_flag_of_state_is_true_in_every_year_of_that_state(rule, wrapper, seed):
    results = series(noisy_pipeline(rule=WRAPPERS[wrapper](rule)), 7, 10, seed=seed, workers=1)
    is_below = results["perceived_ssb"].values < TRIGGER
    assert 0 < is_below.mean() < 1
    np.testing.assert_array_equal(results["below_trigger"], is_below)


def test_a_flag_of_the_tac_lasts_as_long_as_that_tac():
    rule = standard.TacBounds(Schedule((500, 50, 50, 500, 500, 500)), highest=100)
    held, decided = standard.MultiYear(rule, 2), standard.GivenTacs(rule, {2015: 500})
    flags = [series(quiet_pipeline(rule=each), 6)["tac_bounded"].values[0].tolist() for each in (held, decided)]
    assert flags == [[True, True, False, False, True, True], [True, False, False, True, False, True]]


def test_a_rule_remembers_only_its_reviews():
    def counting(perceived, context):
        reviews = context.memory.setdefault("reviews", [])
        reviews.append(context.year)
        return perceived.label(100.0 * len(reviews))

    advice = series(quiet_pipeline(rule=standard.MultiYear(counting, 2)), 5)["advice"]
    assert advice.values[0].tolist() == [100, 100, 200, 200, 300]


def test_a_rule_that_can_answer_only_at_its_reviews_keeps_its_flags():
    def biennial(perceived, context):
        survey = {2010: 1.0, 2012: 3.0}[context.year]
        context.record("low_index", survey < 2)
        return perceived.label(100.0)

    flags = series(quiet_pipeline(steady_stock(), rule=standard.MultiYear(biennial, 2)), 4)["low_index"]
    assert flags.values[0].tolist() == [True, True, False, False]

import attrs
import numpy as np
import pytest
from scipy import stats

import flpy
import flpy_standard as standard
from flpy.components.replicates import select_replicates
from flpy.dynamics import Streams
from flpy.loop.loop import simulate

FISH = standard.LifeHistory(linf=60, k=0.3, l50=30, history_years=20)
DRAWN = attrs.evolve(FISH, k=(0.25, 0.35), m=standard.Prior(median=0.3, sd=0.2), history="random")
BY_LENGTH = {"selection_l50": 25, "selection_l95": 32, "retention_l50": 30, "retention_l95": 36}


def pipeline(model, **changes):
    return flpy.Pipeline(
        operating=model,
        observation=standard.Sampling(surveys={"survey": standard.Survey(biomass=True, sd=0.2)}),
        assessment=standard.PerfectAssessment(),
        rule=standard.ConstantCatch(10),
        fishery=standard.Baranov(),
    ).replace(changes)


def run(loop, replicates=range(4), years=3, seed=1):
    labels = np.array(replicates)
    log = simulate(select_replicates(loop, labels), labels, years, seed, "a test")
    return {name: each.values for name, each in log.series.items()} | {"warnings": log.warnings}


def start(model, replicates=4):
    layout = model.stock.layout(np.arange(replicates))
    year = model.stock.first_unfished_year
    return model.start(flpy.Context(layout, year, year, Streams(1, layout.replicates))).carried


def test_each_stand_in_is_named_and_nothing_that_was_given():
    named = {note.split()[1] for note in standard.LifeHistory(linf=60).notes}
    assert named >= {"k", "t0", "l50", "m", "steepness", "ssb0", "weight_a", "recruitment_sd", "history", "max_age"}
    assert {note.split()[1] for note in attrs.evolve(FISH, m=0.2).notes} == named - {"k", "l50", "m"}


def test_an_unfished_stock_stays_at_ssb0():
    model = attrs.evolve(FISH, history_years=None, history_f=(0, 0, 0), recruitment_sd=0, ssb0=(500, 900))
    found = run(pipeline(model, rule=standard.ConstantCatch(0)), years=5)
    np.testing.assert_allclose(found["ssb"], found["drawn_ssb0"])


def test_the_one_way_history_runs_from_half_of_fmsy_to_near_fcrash_in_the_first_simulated_year():
    points = FISH.reference_points
    np.testing.assert_allclose(FISH.stock.fbar[:15], points["fmsy"] / 2)
    np.testing.assert_allclose(run(pipeline(FISH))["fbar"][0], 0.8 * points["fcrash"])


@pytest.mark.parametrize("limits", ["catch", "landings"])
def test_the_random_history_ends_at_each_replicates_share_of_fcrash(limits):
    model = attrs.evolve(FISH, history="random", **BY_LENGTH)
    found = run(pipeline(model, fishery=standard.Baranov(limits=limits)))
    np.testing.assert_allclose(found["fbar"][0], found["drawn_last_f_share"][0] * model.reference_points["fcrash"])
    assert (found["discards"] > 0).all()


def test_a_history_takes_its_catches_or_warns():
    model = attrs.evolve(FISH, history_years=None, history_catch=(50, 0, 80, 60), first_year=2024)
    np.testing.assert_allclose(start(model)["history"].catch.sel(year=[2021, 2022, 2023]).T, [[50, 0, 80]] * 4)
    found = run(pipeline(model))
    assert found["catch"][0] == pytest.approx(60) and not found["warnings"]
    assert "could not yield" in run(pipeline(attrs.evolve(model, ssb0=10)))["warnings"][0]


def test_a_history_ends_at_each_replicates_depletion_or_warns():
    found = run(pipeline(attrs.evolve(FISH, depletion=(0.2, 0.5))))
    np.testing.assert_allclose(found["ssb"][0] / 1000, found["drawn_depletion"][0], rtol=1e-6)
    assert "depletion" in run(pipeline(attrs.evolve(FISH, depletion=1)), range(20))["warnings"][0]


def test_a_draw_depends_only_on_the_seed_and_the_replicate():
    together = run(pipeline(DRAWN))
    other = attrs.evolve(DRAWN, linf=(55, 65), history_years=30, first_year=2000)
    np.testing.assert_array_equal(run(pipeline(other), [2])["drawn_k"][:, 0], together["drawn_k"][:, 2])
    assert not np.isin(run(pipeline(DRAWN), seed=2)["drawn_k"], together["drawn_k"]).any()


def test_draws_follow_their_distributions():
    cut = standard.Prior(median=0.7, sd=0.2, distribution="normal", within=(0.5, 0.9))
    draws = start(attrs.evolve(DRAWN, steepness=cut, history=None, history_years=None, history_f=(0, 0)), 2000)["draws"]
    wanted = {
        "k": stats.uniform(0.25, 0.1),
        "m": stats.lognorm(0.2, scale=0.3),
        "steepness": stats.truncnorm(-1, 1, 0.7, 0.2),
    }
    assert min(stats.kstest(draws[name], each.cdf).pvalue for name, each in wanted.items()) > 0.001
    assert abs(np.corrcoef(draws["k"], draws["m"])[0, 1]) < 0.1


def test_the_true_reference_points_are_those_of_each_replicates_life_history():
    model = attrs.evolve(DRAWN, max_age=12, fbar_ages=(3, 8), collapse_ssb=1, **BY_LENGTH)
    results = flpy.Study(pipeline(model), true_reference_points=True).run(years=1, replicates=2, workers=1)
    for replicate in range(2):
        found = results.data.isel(replicate=replicate).squeeze()
        points = attrs.evolve(model, k=float(found["drawn_k"]), m=float(found["drawn_m"])).reference_points
        for name in ("ssb0", "ssbmsy", "fmsy", "msy"):
            assert float(found[f"true_{name}"]) == pytest.approx(points[name], rel=1e-3)


def test_selection_and_retention_are_a_half_at_their_lengths():
    length = 60 * (1 - np.exp(-0.3 * 2.1))
    ogives = {"selection_l50": length, "selection_l95": length + 1, "retention_l50": length, "retention_l95": 40}
    year = attrs.evolve(FISH, spawning_time=0, **ogives).stock.data.isel(year=0)
    assert year["f"].sel(age=2) / year["f"].max() == pytest.approx(0.5)
    assert (year["landings_numbers"] / year["catch_numbers"]).sel(age=2) == pytest.approx(0.5)


def test_a_collapsed_stock_is_gone_for_good():
    ssb = run(pipeline(attrs.evolve(FISH, collapse_ssb=5000)))["ssb"]
    assert ssb[0].all() and not ssb[1:].any()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"l50": 70}, "l50.* is 70, but no fish grows beyond linf, which is 60"),
        ({"l50": (30, 61)}, "l50.* is 61 at an end of a range"),
        ({"l50": 59.99}, "mature at age .* beyond the oldest"),
        ({"l50": 1}, "mature before they are born"),
        ({"k": -0.1}, "k.* must be above 0"),
        ({"k": 0.001}, "would grow for"),
        ({"k": (0.3, 0.2)}, "least value first"),
        ({"k": "fast"}, "must be a number, a range"),
        ({"t0": 2}, "t0.* must be below 1"),
        ({"steepness": 0.1}, "must be above 0.2 and at most 1"),
        ({"steepness": 1}, "needs an Fcrash"),
        ({"steepness": standard.Prior(median=0.8, sd=2)}, "steepness.* in a draw"),
        ({"a50": 3}, "l50.* has no effect"),
        ({"selection_l50": 30}, "selection_l95.* is missing"),
        ({"retention_l50": 30, "retention_l95": 20}, "must be above retention_l50"),
        ({"history": "random", "depletion": 0.3}, "history.* has no effect"),
        ({"history_years": None, "history_f": (0.1,)}, "too short a series"),
        ({"fbar_ages": (3, 40)}, "within 1-10"),
    ],
)
def test_an_impossible_life_history_is_refused_with_its_cause(changes, words):
    with pytest.raises(flpy.InputError, match=words):
        start(attrs.evolve(FISH, **changes))

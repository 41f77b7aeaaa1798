"""The search, on a pipeline whose statistics are known functions of its parameters."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import flpy
import flpy_standard as standard
from flpy import Objective, plots
from flpy.analysis.search_space import Space
from flpy.analysis.search_trials import Trials
from flpy.runs.execution import Options
from toys import noisy_pipeline, quiet_pipeline


@attrs.frozen
class Dials:
    """Its gain is x y. It fails with the chance Phi(4 (x + y) error - 8), where error is what it overestimates by."""

    x: float = 0.5
    y: float = 0.5
    count: int = flpy.parameter(1, at_least=1)

    def advise(self, perceived, context):
        context.memory.setdefault("error", perceived.ssb / TRUE_SSB)
        context.record("gain", self.x * self.y * self.count)
        context.record("fails", context.normal("luck") < 4 * (self.x + self.y) * context.memory["error"] - 8)
        context.record("load", float(self.count**2))
        return 100.0


TRUE_SSB = quiet_pipeline().run(years=1, replicates=1).data["ssb"].item()
GAIN = {"gain": Objective("gain_mean", maximise=True)}
STUDY = flpy.Study(
    quiet_pipeline(rule=Dials()),
    years=1,
    replicates=4000,
    statistics=[standard.Distribution(name, ()) for name in ("gain", "load")],
    objectives={"safe": Objective("fails", at_most=0.05), **GAIN},
)
BEST_SUM = 2 - 1.645 / 4  # Of x and y. The gain is then highest where they are equal.


@pytest.mark.slow
def test_the_best_of_two_parameters_is_found_and_confirmed_on_other_replicates():
    tuned = flpy.tune(STUDY, ["rule.x", "rule.y"], [(0, 1.5), (0.2, 1.2)])
    x, y = tuned.value
    assert tuned.confirmed
    assert x * y == pytest.approx((BEST_SUM / 2) ** 2, rel=0.04)
    assert ndtr(4 * (x + y) - 8) < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 4000)
    assert tuned.simulations == tuned.table["replicates"].sum() + tuned.confirmation["replicates"].sum()
    assert (tuned.table["replicates"] < 4000).mean() > 0.5

    fresh = tuned.confirmation.query("is_answer").iloc[0]
    again = STUDY.replace(procedures={"tuned": tuned.changes}).run(seed=int(fresh["seed"])).verdicts()
    assert fresh["seed"] != STUDY.seed
    assert again["value"].tolist() == [fresh["safe"], fresh["gain"]]

    frontier = plots.frontier(tuned).table
    assert frontier["safe"].min() < 0.05 < frontier["safe"].max()
    assert (frontier[["safe", "gain"]].diff().dropna() > 0).all(axis=None)


def test_whole_numbers_are_tried_as_such_and_an_edge_is_named():
    study = STUDY.replace(replicates=2, objectives=GAIN)
    tuned = flpy.tune(study, "rule.count", (1, 5), statistic="load_mean", at_most=10)
    assert tuned.changes == {"rule.count": 3}
    assert type(tuned.value) is int
    assert not tuned.notes
    assert "end of its range" in flpy.tune(study, "rule.count", (1, 3), statistic="load_mean", at_most=10).notes[0]


def test_a_probability_is_met_as_an_equality():
    tuned = flpy.tune(STUDY.replace(objectives=GAIN), "rule.x", (1, 2), statistic="fails", equal_to=0.6)
    assert tuned.confirmed
    assert ndtr(4 * (tuned.value + 0.5) - 8) == pytest.approx(0.6, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("how", [{"calibrate": 3}, {"shortcut": standard.Shortcut(covers_forecast=False)}], ids=list)
def test_a_shortcut_explores_and_the_own_assessment_has_the_last_word(how):
    study = STUDY.replace(pipeline=STUDY.pipeline.replace(assessment=standard.Shortcut(bias=1.1)))
    tuned = flpy.tune(study, "rule.x", (0.6, 1.4), **how)
    assert tuned.confirmed
    assert 0.03 < ndtr(4 * (tuned.value + 0.5) * 1.1 - 8) < 0.057
    if "calibrate" in how:
        assert "a bias of 1.100" in tuned.notes[0]
    else:  # It knows nothing of the bias, until its first candidate fails.
        assert tuned.confirmation["safe"].iloc[0] > 0.1


def test_a_trial_that_gains_replicates_is_the_run_of_them_all():
    scenarios = {"plain": {}, "over": {"fishery.bias": 1.5}}
    study = flpy.Study(noisy_pipeline(), scenarios=scenarios, weights={"plain": 2, "over": 1}, years=3, replicates=9)
    study = study.replace(pipeline=study.pipeline.replace(rule=standard.ConstantF(0.4)))
    trials = Trials(study, Space.of(study.pipeline, {"rule.f": (0, 1)}), {}, {}, Options())
    for replicates in (4, 9):
        trials.run([(0.4,)], replicates)
    np.testing.assert_allclose(trials.verdicts[9][0.4,]["value"], study.run().verdicts()["value"], rtol=1e-9)
    assert trials.simulations == 18


@pytest.mark.parametrize(
    ("parameter", "between", "options", "words"),
    [
        (["rule.x", "rule.y"], (0, 1), {}, "for each of rule.x, rule.y"),
        (["rule.x", "rule.x"], [(0, 1), (0, 1)], {}, "each once"),
        ("rule.count", (1.5, 4), {}, "whole numbers"),
        ("rule.x", (3, 4), {}, "no trial meets all the objectives.*fails is 100.0%"),
        ("rule.x", (0, 1), {"maximise": "gian_mean"}, "Did you mean 'gain_mean'"),
        ("rule.x", (0, 1), {"statistic": "fails", "at_most": 5}, "from 0 to 1"),
        ("rule.x", (0, 1), {"calibrate": 5, "shortcut": standard.Shortcut()}, "not both"),
    ],
)
def test_a_search_that_cannot_be_made_says_why(parameter, between, options, words):
    with pytest.raises(flpy.InputError, match=words):
        flpy.tune(STUDY.replace(replicates=10), parameter, between, **options)


@pytest.mark.slow
def test_the_command_takes_several_parameters_and_writes_the_frontier(flpy_command, tmp_path):
    ranges = ["--between", 0.2, 0.6, "--between", 30_000, 60_000]
    options = ["--years", 3, "--replicates", 10, "--statistic", "fbar_mean", "--at-most", 0.3, "--out", "out"]
    status, printed, _ = flpy_command("tune", "iceland-haddock", "rule.rate", "rule.trigger", *ranges, *options)
    assert status == 0
    assert "The best that was found is rule.rate" in printed
    assert list(pd.read_csv(tmp_path / "out" / "frontier.csv"))[:2] == ["rule.rate", "rule.trigger"]
    assert "<svg" in (tmp_path / "out" / "tuning.html").read_text(encoding="utf-8")

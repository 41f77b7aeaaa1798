import pytest

import flpy
import flpy_standard as standard
from flpy.testing import simulated_stock

PIPELINE = flpy.Pipeline(
    operating=standard.AgeStructured(
        simulated_stock()[0], standard.Lognormal(standard.BevertonHolt(50_000, 20_000), 0.5)
    ),
    observation=standard.PerfectObservation(),
    assessment=standard.PerfectAssessment(),
    rule=standard.IcesRule(0.3, 0),
    fishery=standard.Baranov(),
    blim=40_000,
)
STUDY = flpy.Study(PIPELINE, years=8, replicates=200, periods={"end": flpy.Period(last=3)})


def risk(**changes):
    table = STUDY.replace(procedures={"one": changes}).run().performance()
    return table.query("statistic == 'prob3'")["value"].item()


def test_the_tuned_value_is_the_last_that_meets_the_objective():
    tuned = flpy.tune(STUDY, "rule.fmsy", (0.1, 1.0))
    assert risk(**{"rule.fmsy": tuned.value}) <= 0.05 < risk(**{"rule.fmsy": tuned.value + 0.002})
    assert tuned.low < tuned.value < tuned.high


def test_an_objective_from_below_is_met_in_every_scenario():
    study = STUDY.replace(scenarios={"plain": {}, "short": {"fishery.bias": 0.8}}, replicates=20)
    tuned = flpy.tune(study, "rule.fmsy", (0.1, 0.5), statistic="fbar_mean", at_least=0.2)
    table = study.replace(procedures={"tuned": {"rule.fmsy": tuned.value}}).run().performance()
    plain, short = table.query("statistic == 'fbar_mean'")["value"]
    assert plain > short >= 0.2
    assert short == pytest.approx(0.2, abs=0.001)
    assert tuned.low <= tuned.value <= tuned.high


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"between": (0.01, 0.02)}, "always met"),
        ({"between": (0.1, 1), "statistic": "prob9"}, "Did you mean"),
        ({"between": (2, 1)}, "lower"),
    ],
)
def test_an_objective_that_cannot_be_tuned_says_why(options, words):
    with pytest.raises(flpy.InputError, match=words):
        flpy.tune(STUDY.replace(replicates=10), "rule.fmsy", **options)


def test_a_grid_of_two_parameters_marks_its_precautionary_cells():
    procedures = flpy.grid("g", {"rule.fmsy": [0.1, 1.0], "rule.btrigger": [0, 10_000]})
    table = flpy.grid_table(STUDY.replace(procedures=procedures).run(), "fmsy", "btrigger")
    assert table[["fmsy", "btrigger", "precautionary"]].values.tolist() == [
        [0.1, 0, True],
        [0.1, 10_000, True],
        [1, 0, False],
        [1, 10_000, False],
    ]
    assert table["risk"].iloc[2] == risk(**{"rule.fmsy": 1.0})


def test_a_shortcut_is_calibrated_from_the_errors_of_a_run():
    settings = {"bias": 1.1, "sd": 0.2, "rho": 0.6}
    results = PIPELINE.replace(assessment=standard.Shortcut(**settings)).run(years=20, replicates=500)
    assert flpy.assessment_error(results) == pytest.approx(settings, abs=0.025)

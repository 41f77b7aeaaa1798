"""Against Björnsson (2013), section 2.5."""

import pytest

import flpy

FIGURE_19 = {"ssb_p5": 55, "ssb_mean": 121, "ssb_p95": 210, "catch_p5": 23, "catch_mean": 52, "catch_p95": 94}


def test_the_built_in_study_has_the_promised_shape():
    study = flpy.load_study("iceland-haddock")
    assert (list(study.scenarios), study.replicates, study.years) == (["base"], 2000, 60)
    assert list(study.procedures) == [f"hr0.{rate}" for rate in range(32, 51, 2)]
    assert study.pipeline.rule == study.pipeline_for("base", "hr0.40").rule


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_proposed_rule_gives_the_published_levels_and_risks(seed):
    results = flpy.load_study("iceland-haddock").select(procedures="hr0.40").run(seed=seed)
    table = results.performance().set_index(["period", "statistic"])["value"]
    assert {name: table["last20", name] / 1000 for name in FIGURE_19} == pytest.approx(FIGURE_19, rel=0.1)
    assert 0.01 <= table["last20", "prob1"] <= 0.035
    assert 0.06 <= table["last10", "prob2"] <= 0.13

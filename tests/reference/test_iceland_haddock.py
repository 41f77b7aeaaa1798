"""Against Björnsson (2013), section 2.5."""

from pathlib import Path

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


def risks(study, statistic, **options):
    table = study.run(**options).performance().query("period == 'last20' and statistic == @statistic")
    return table.set_index(["scenario", "procedure"])["value"]


def test_the_highest_precautionary_harvest_ratio_is_near_0_46():
    risk = risks(flpy.load_study("iceland-haddock").select(procedures=["hr0.44", "hr0.50"]), "prob3")["base"]
    assert risk["hr0.44"] <= 0.05 < risk["hr0.50"]


def test_a_trigger_lowers_the_risk_and_correlated_recruitment_raises_it():
    study = flpy.load_study("iceland-haddock-robustness")
    runs = [("base", "no-trigger"), ("base", "trigger45"), ("base", "trigger75"), ("no-error", "no-trigger")]
    runs += [
        ("correlated-recruitment", "no-trigger"),
        ("correlated-recruitment", "trigger45"),
        ("difficult", "trigger45"),
    ]
    run = {number: risks(study.select(*each), "prob1").item() for number, each in enumerate(runs, 1)}
    assert run[3] < run[2] < run[1] < run[5]
    assert run[4] < run[1]
    assert run[2] < run[6] < run[5]
    assert run[6] < run[7]


def test_a_trigger_speeds_the_recovery_from_a_collapse_and_trigger_2_lowers_the_risk():
    study = flpy.load_study("iceland-haddock-robustness").select("collapse", ["no-trigger", "trigger45", "trigger2"])
    ssb = study.run(years=8, replicates=500).data["ssb"].sel(year=slice(2014, None))
    assert ((ssb < 45_000).mean(["replicate", "year"]).diff("procedure") < 0).all()


def test_on_the_real_history_the_risk_is_low_and_highest_in_the_late_1980s(shared_data):
    ssb = flpy.load_study(Path(__file__).with_name("iceland-haddock-replay.toml")).run().data["ssb"].squeeze()
    assert (ssb < 45_000).mean("replicate").max() < 0.05
    assert 1985 <= ssb.mean("replicate").idxmin() <= 1988

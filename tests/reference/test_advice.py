"""From a fit to advice, against the published figures and those of SAM and EqSim."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
HERE = Path(__file__).parent


def test_faroe_haddocks_reference_points(shared_data, flpy_command):
    assert flpy_command("refpoints", HERE / "faroe-haddock-refpoints.toml", "--out", "out")[0] == 0
    points = pd.read_csv("out/reference_points.csv").set_index("name")["value"]
    assert 0.12 <= points["fmsy"] <= 0.16
    assert 0.075 <= points["fp05"] <= 0.105
    assert 0.31 <= points["flim"] <= 0.40
    assert points["bpa"] == points["btrigger"] == pytest.approx(22_843, rel=0.002)
    assert points["fmsy_lower"] < points["fmsy"] < points["fmsy_upper"]
    theirs = pd.read_csv(shared_data / "faroe-haddock/expected/eqsim_by_f.csv").query(
        "variable == 'Catch' and 0 < Ftarget <= 0.2"
    )
    ours = pd.read_csv("out/by_f.csv")
    np.testing.assert_allclose(np.interp(theirs["Ftarget"], ours["fbar"], ours["yield"]), theirs["p50"], rtol=0.05)


@pytest.mark.slow
def test_faroe_haddocks_forecast_and_yield_per_recruit_are_sams(shared_data, flpy_command):
    assert flpy_command("advise", HERE / "faroe-haddock-forecast.toml", "--out", "out")[0] == 0
    ours, theirs = pd.read_csv("out/forecast.csv"), pd.read_csv(shared_data / "faroe-haddock/expected/forecast.csv")
    for name in ("ssb", "catch", "fbar"):
        np.testing.assert_allclose(ours[name], theirs[f"{name}:median"], rtol=0.05)
        np.testing.assert_allclose(ours[f"{name}_high"], theirs[f"{name}:high"], rtol=0.1)
    points = flpy.Equilibrium(flpy.assess(shared_data / "faroe-haddock"), biology_years=20).reference_points()
    assert points["f01"] == pytest.approx(0.14, abs=0.02)
    assert points["fmax"] == pytest.approx(0.71, abs=0.05)


def test_cods_tac_of_2021_follows_from_our_own_fit(shared_data, flpy_command):
    assert flpy_command("advise", HERE / "iceland-cod-advice.toml", "--out", "out")[0] == 0
    assert pd.read_csv("out/options.csv")["tac"][0] == pytest.approx(222_324, rel=0.01)
    first = pd.read_csv("out/forecast.csv").iloc[0]
    assert (first["catch"], first["fbar"]) == pytest.approx((247_062, 0.44), rel=0.01)


@pytest.mark.slow
def test_the_haddock_rule_is_tuned_to_a_long_term_risk_of_five_percent():
    tuned = flpy.tune(flpy.load_study("iceland-haddock"), "rule.rate", (0.3, 0.6), replicates=1000, workers=1)
    assert tuned.period == "last20"
    assert 0.42 <= tuned.value <= 0.50
    assert tuned.low < tuned.value < tuned.high


def test_haddocks_whole_chain_runs_on_the_reports_ssb(shared_data):
    study = flpy.load_study(HERE / "iceland-haddock-posterior.toml").select(procedures="hr0.40")
    results = study.run(replicates=250, at_age=True)
    data = results.data
    plain = (data["numbers_at_age"] * data["stock_weight_at_age"] * data["maturity_at_age"]).sel(age=slice(2, None))
    np.testing.assert_allclose(data["ssb"], plain.sum("age"), rtol=0.02)
    value = results.performance().query("period == 'last20'").set_index("statistic")["value"]
    assert value["harvest_rate_mean"] == pytest.approx(0.42, abs=0.02)
    assert value["prob1"] < 0.05


def test_faroe_haddock_runs_under_full_feedback(shared_data):
    results = flpy.load_study(HERE / "faroe-haddock-feedback.toml").run(workers=1)
    assert results.data["ssb"].shape == (1, 1, 20, 10)
    assert results.data["assessment_failed"].mean() < 0.01
    error = flpy.assessment_error(results)
    assert error["bias"] == pytest.approx(1, abs=0.15)
    assert 0.1 < error["sd"] < 0.4

"""The a4a model against FLa4a's fits and mgcv's designs."""

import importlib
from pathlib import Path

import pandas as pd
import pytest

import flpy

QUICK = ["cod-cohort", "cod-tensor", "hake1567-default", "hake1567-no-plus-group", "hake1567-weighted"]
QUICK += ["ple4-bevholt", "ple4-biomass", "ple4-biomass-only", "ple4-breakpts", "ple4-hockey", "ple4-smooth"]


@pytest.fixture
def sets(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("agreement_sections.a4a_sets")


def test_the_designs_span_those_of_mgcv(shared_data, sets):
    angles = {path: sets.angle_to(path, formula) for path, formula in sets.designs_in(shared_data / "a4a")}
    assert len(angles) == 32
    assert {path: angle for path, angle in angles.items() if angle > 1e-6} == {}


@pytest.mark.parametrize("name", QUICK)
def test_a_fit_is_that_of_fla4a(shared_data, sets, name):
    found = sets.compare(shared_data / "a4a" / name)
    assert found.fit.negative_log_likelihood == pytest.approx(found.theirs, abs=0.01)
    assert found.apart < 1e-3
    assert found.error_apart < 1e-3
    assert found.fit.warnings == []


@pytest.mark.parametrize("name", ["cod-hockey", "hake7-default"])
def test_a_fit_does_not_end_at_fla4as_local_minimum(shared_data, sets, name):
    found = sets.compare(shared_data / "a4a" / name)
    assert found.fit.negative_log_likelihood < found.theirs - 0.5


def test_the_curve_meets_the_right_ssb_when_spawning_is_in_summer(shared_data, sets):
    found = sets.compare(shared_data / "a4a" / "mullet9-ricker")
    assert found.theirs - found.fit.negative_log_likelihood == pytest.approx(2.8, abs=0.05)


def test_the_wild_recruitment_of_red_mullet_is_a_warning(shared_data, sets):
    found = sets.compare(shared_data / "a4a" / "mullet9-default")
    assert found.apart < 1e-3
    assert "The recruitment of 2021 is wild" in found.fit.warnings[0]


def test_the_variances_of_a_table_weight_the_fit(shared_data, sets):
    folder = shared_data / "a4a" / "hake1567-weighted"
    model, stock, _ = sets.read_set(folder)
    (index,) = flpy.read_indices(folder / "indices.csv").values()
    theirs = float(sets.entries(folder / "expected" / "nll.txt")["nll"])
    assert model.fit(stock, {"medits": index}).negative_log_likelihood == pytest.approx(theirs, abs=0.01)


def test_plaice_goes_from_r_files_to_advice_and_full_feedback_with_no_code(shared_data, flpy_command):
    files = (shared_data / "r-objects").as_posix()
    rule = 'blim = 207_000\nrule = { type = "ices", fmsy = 0.21, btrigger = 290_000 }\n'
    Path("assessment.toml").write_text(f"""
        stock = "{files}/ple4.RData"
        indices = "{files}/ple4.indices.RData"
        [assessment]
        type = "a4a"
        fmodel = "~factor(replace(age, age > 6, 6)) + s(year, k = 8)"
        srmodel = "~bevholt(CV = 0.5)"
        qmodel.SNS = "~s(age, k = 4) + year"
        """)
    Path("advice.toml").write_text(f'{rule}fit = "fit/fit.nc"\nlast_tac = 130_000')
    Path("study.toml").write_text(f"""{rule}
        years = 2
        replicates = 2
        first_tac = 130_000
        operating = {{ type = "from-fit", fit = "fit/fit.nc" }}
        observation = {{ type = "from-fit" }}
        assessment = {{ type = "refit", fit = "fit/fit.nc", forecast = {{}} }}
        fishery = {{ type = "baranov" }}
        """)
    assert flpy_command("assess", "assessment.toml", "--out", "fit")[0] == 0
    assert flpy_command("advise", "advice.toml", "--out", "advice")[0] == 0
    assert flpy_command("run", "study.toml", "--out", "run", "--workers", 1)[0] == 0
    data = flpy.open_results("run/results.nc").data
    assert not data["assessment_failed"].any()
    tac = pd.read_csv("advice/options.csv")["tac"][0]
    assert data["advice"].isel(year=0).values == pytest.approx(tac, rel=1e-3)

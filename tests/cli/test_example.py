"""The commands that start from data, on the simulated example."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy
from flpy_standard import Shortcut


@pytest.fixture
def example(flpy_command, monkeypatch):
    assert flpy_command("example", "demo")[0] == 0
    monkeypatch.chdir("demo")
    return flpy_command


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


@pytest.mark.slow
def test_every_command_in_the_examples_readme_works(example):
    readme = Path("README.md").read_text()
    assert "simulated" in readme
    for command in re.findall(r"^flpy (.*)", readme, flags=re.MULTILINE):
        status, _, errors = example(*shlex.split(command))
        assert status == 0, (command, errors)
    summary = pd.read_csv("fit/summary.csv")
    assert summary.columns.tolist() == [
        "year",
        *(n + end for n in ("recruitment", "ssb", "fbar") for end in ("", "_low", "_high")),
    ]
    np.testing.assert_allclose(summary["ssb"], flpy.read_stock("simulated-truth.csv").ssb, rtol=0.3)
    np.testing.assert_allclose(flpy.open_fit("fit/fit.nc").summary(), summary)


def test_the_samples_give_back_the_stock_that_they_were_drawn_from(example):
    truth = flpy.read_stock("simulated-truth.csv").data.sel(year=2024, age=[2, 3, 4])
    assert example("catch-at-age", "catch.toml", "--out", "catch")[0] == 0
    raised = flpy.read_stock("catch/catch.nc").data.sel(year=2024, age=[2, 3, 4])
    np.testing.assert_allclose(raised["catch_numbers"], truth["catch_numbers"], rtol=0.25)
    np.testing.assert_allclose(raised["catch_weight"], truth["catch_weight"], rtol=0.1)
    assert example("survey-indices", "survey.toml", "--out", "survey")[0] == 0
    (index,) = flpy.read_indices("survey/survey.nc").values()
    np.testing.assert_allclose(index.index.sel(year=2024, age=[2, 3, 4]), 0.1 * truth["numbers"], rtol=0.4)


def test_the_example_replaces_nothing(flpy_command):
    Path("demo").mkdir()
    Path("demo/mine.txt").write_text("mine")
    assert flpy_command("example", "demo")[0] == 2
    assert [path.name for path in Path("demo").iterdir()] == ["mine.txt"]


def test_diagnostics_are_written_on_request_and_never_left_beside_a_later_fit(example):
    options = ["--peels", 3, "--leave-one-out", "--jitter", 1, "--profile", "f_sd[1]"]
    assert "Mohn's rho" in example("assess", "assessment.toml", "--out", "out", *options)[1]
    extra = {"retrospective.csv", "leave_one_out.csv", "jitter.csv", "profile.csv"}
    assert extra <= {path.name for path in Path("out").iterdir()}
    example("assess", "assessment.toml", "--out", "out")
    assert not extra & {path.name for path in Path("out").iterdir()}


def test_a_failed_fit_writes_nothing(example):
    edit("assessment.toml", '"state-space"', '"separable"\nfixed = { recruits = 1e308 }')
    status, _, errors = example("assess", "assessment.toml", "--out", "out")
    assert status == 1
    assert "The fit failed: the likelihood is not finite" in errors
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("last_tac = 33_000_000", "fishing assumed for 2025 cannot be met"),
        ('rule = { type = "icelandic", trigger = 35_000 }', "No last_tac was given"),
        ("replicates = 10", "leave out the assessment's error"),
    ],
)
def test_advice_warns_of_what_it_had_to_assume(example, settings, words):
    Path("mine.toml").write_text(f'stock = {{ path = "simulated-truth.csv" }}\n{settings}')
    status, _, errors = example("advise", "mine.toml")
    assert (status, errors.count("Warning")) == (0, 1)
    assert words in errors


def test_a_closed_stock_is_forecast_with_the_selection_of_its_open_years(example):
    stock = flpy.read_stock("simulated-truth.csv")
    closed = stock.replace(f=stock["f"] * (stock.data["year"] < 2021))
    table = flpy.ShortTerm(stock=closed, selection_years=6).forecast([flpy.Target(f=0.2)])
    np.testing.assert_allclose(table["fbar"], [0, 0.2])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("rule.rat --between 0.3 0.6", "iceland-haddock: rule.rat: is not a parameter"),
        ("rule.rate --between 0.3 inf", "between: must be"),
        ("rule.rate --between 0.3 0.6 --at-most 5", "for 5%, give 0.05"),
    ],
)
def test_tuning_refuses_bad_input_before_it_runs(flpy_command, options, words):
    status, _, errors = flpy_command("tune", "iceland-haddock", *options.split())
    assert status == 2
    assert words in errors


@pytest.mark.parametrize(
    ("command", "file", "old", "new", "words"),
    [
        ("assess", "assessment.toml", "state-space", "shortcut", "does not fit data"),
        ("assess", "assessment.toml", "format_version = 1", "format_version = 2", "upgrade"),
        ("assess", "assessment.toml", "[indices]", "[indexes]", "Did you mean 'indices'"),
        ("advise", "advice.toml", "f = 0.2", "f = 0.2, catch = 5", "exactly one"),
        ("advise", "advice.toml", "blim", "recruitment_years = [1900, 2000]\nblim", "recruitment_years"),
        ("advise", "advice.toml", "blim", "biology_years = 99\nblim", "biology_years: is 99"),
        ("advise", "advice.toml", "blim", "selection_years = 99\nblim", "selection_years: is 99"),
        ("refpoints", "refpoints.toml", "blim", 'curves = ["riker"]\nblim', "Did you mean 'ricker'"),
        ("refpoints", "refpoints.toml", '"assessment.toml"', '"absent.nc"', "no such file"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(example, command, file, old, new, words):
    edit(file, old, new)
    status, _, errors = example(command, file)
    assert status == 2
    assert words in errors
    assert file in errors


def test_a_scenario_adjusts_a_part_that_the_study_leaves_alone(example):
    text = Path("feedback.toml").read_text() + "[scenarios.calm]\noperating.adjust.survival.sd = 0\n"
    Path("calm.toml").write_text(text)
    assert flpy.load_study("calm.toml").pipeline_for("calm", "base").operating.adjust == {"survival": {"sd": 0}}


def test_negative_peels_and_an_empty_configuration_are_refused(example):
    assert example("assess", "assessment.toml", "--peels=-1")[0] == 2
    Path("model.cfg").write_text("")
    edit("assessment.toml", 'type = "state-space"', 'configuration = "model.cfg"\ntype = "state-space"')
    assert "has no settings" in example("assess", "assessment.toml")[2]


def test_a_scenario_reaches_the_parts_that_a_fit_brings(example):
    lines = "operating.recruitment.sd = 0.9\noperating.biology.years = [2015, 2019]\noperating.m = 0.3\n"
    Path("harsh.toml").write_text(Path("feedback.toml").read_text() + "[scenarios.harsh]\n" + lines)
    operating = flpy.load_study("harsh.toml").pipeline_for("harsh", "base").operating
    assert operating.adjust == {"recruitment": {"sd": 0.9}, "biology": {"years": [2015, 2019]}}
    assert "At the best estimate: The residuals' sd is set to 0.90." in operating.notes


def test_results_give_back_a_study_whose_scenario_changed_a_part_that_the_fit_brings(example):
    pipeline = flpy.load_study("feedback.toml").pipeline.replace(assessment=Shortcut(sd=0.2, covers_forecast=False))
    results = flpy.Study(pipeline, scenarios={"poor": {"operating.recruitment.shift": 0.7}}).run(years=3, replicates=4)
    results.save("results.nc")
    np.testing.assert_allclose(flpy.load_study("results.nc").run().data["ssb"], results.data["ssb"], rtol=1e-9)

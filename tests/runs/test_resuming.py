"""Stored chunks and results are used only if they are what the study still gives."""

import io
import os
import sys

import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.components.context import Series
from flpy.runs import progress
from flpy.runs.chunk_file import DamagedChunk, read_chunk, write_chunk
from flpy.runs.jobs import Job, Records
from toys import noisy_pipeline, write_study

SIZE = {"years": 4, "replicates": 20, "chunk_size": 10}


def from_outside(perceived):
    """No hash can see the level, nor the log of the replicates that were run."""
    if perceived.year == 2013:
        with open(os.environ["RAN"], "a") as log:  # noqa: PTH123
            print(perceived.ssb.size, file=log)
    return float(os.environ["LEVEL"]) if perceived.year > 2011 else 1500.0


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.setenv("LEVEL", "1000")
    monkeypatch.setenv("RAN", str(tmp_path / "ran"))


def replicates_run(folder):
    count = sum(map(int, (folder / "ran").read_text().split()))
    (folder / "ran").unlink()
    return count


def break_off(study, out, after=1, **options):
    def interrupt(done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.run(out=out, progress=interrupt, **SIZE | options)


def assert_same(one, other):
    assert list(one.data.data_vars) == list(other.data.data_vars)
    xr.testing.assert_allclose(one.data, other.data, rtol=1e-9, atol=0)
    assert one.notes == other.notes


def test_a_change_that_no_hash_can_see_is_found_by_running_stored_replicates_again(tmp_path, monkeypatch):
    study, out = flpy.Study(noisy_pipeline(rule=from_outside)), tmp_path / "out"
    break_off(study, out)
    monkeypatch.setenv("LEVEL", "2000")
    with pytest.raises(flpy.InputError, match=r"no longer gives: .* in 2012 of replicate 0 was .*--overwrite"):
        study.run(out=out, **SIZE)
    monkeypatch.setenv("LEVEL", "1000")
    replicates_run(tmp_path)
    resumed = study.run(out=out, **SIZE)
    assert replicates_run(tmp_path) == 3 + 10
    assert_same(resumed, study.run(**SIZE))


def test_overwrite_starts_afresh_and_the_plain_call_goes_on_with_it(tmp_path, monkeypatch):
    study, out = flpy.Study(noisy_pipeline(rule=from_outside)), tmp_path / "out"
    study.run(out=out, seed=2, **SIZE).data.close()
    break_off(study, out, overwrite=True)
    monkeypatch.setenv("LEVEL", "2000")
    break_off(study, out, overwrite=True)
    replicates_run(tmp_path)
    assert (study.run(out=out, **SIZE).data["advice"].sel(year=2013) == 2000).all()
    assert replicates_run(tmp_path) == 3 + 10


def test_a_new_title_or_period_does_not_stop_a_run_from_going_on(tmp_path):
    study = flpy.Study(noisy_pipeline(rule=from_outside))
    break_off(study, tmp_path / "out")
    results = study.replace(title="New", periods={"end": flpy.Period(last=2)}).run(out=tmp_path / "out", **SIZE)
    assert (results.data.attrs["title"], replicates_run(tmp_path)) == ("New", 10 + 3 + 10)


def peeks(perceived, context):
    context.record("seen", perceived.ssb > 20_000)
    return 0.2 * perceived.project(tac=perceived.last_tac).biomass(max_age=1)


@pytest.mark.filterwarnings("ignore::flpy.RunWarning")
def test_a_study_that_grows_runs_only_what_is_new_and_gives_the_values_of_one_run(tmp_path):
    small = flpy.Study(noisy_pipeline(), scenarios={"usual": {}}, procedures={"peeks": peeks, "old": from_outside})
    large = small.replace(
        scenarios={"biased": {"assessment.bias": 1.2}, "usual": {}},
        procedures={"new": standard.IcesRule(0.3, 20_000), **small.procedures},
    )
    options = {"out": tmp_path / "out", "at_age": True} | SIZE
    earlier = small.run(**options)
    with pytest.raises(flpy.InputError, match=r"the procedure new.*add --grow"):
        large.run(**options)
    replicates_run(tmp_path)
    grown = large.run(**options | {"replicates": 25}, grow=True)
    assert replicates_run(tmp_path) == 3 + 5 + 25
    assert "peeks" in earlier.warnings[0]
    assert_same(grown, large.run(**options | {"replicates": 25, "out": None}))


def test_a_growing_run_that_is_broken_off_keeps_the_earlier_results_and_goes_on(tmp_path):
    study, out = flpy.Study(noisy_pipeline(rule=from_outside)), tmp_path / "out"
    study.run(out=out, **SIZE).data.close()
    break_off(study, out, after=3, grow=True, replicates=40)
    with flpy.open_results(out / "results.nc").data as data:
        assert data.sizes["replicate"] == 20
    replicates_run(tmp_path)
    grown = study.run(out=out, **SIZE | {"replicates": 40})
    assert replicates_run(tmp_path) == 3 + 10
    assert_same(grown, study.run(**SIZE | {"replicates": 40}))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"replicates": 10}, "fewer replicates"),
        ({"years": 5}, "the years"),
        ({"procedures": {"b": {}}}, "the procedure a"),
        ({"procedures": {"a": {"fishery.sd": 0.2}}}, "the procedure a"),
        ({}, "no longer gives"),
    ],
)
def test_a_study_cannot_grow_from_results_that_it_would_change_or_lose(tmp_path, monkeypatch, change, named):
    study = flpy.Study(noisy_pipeline(rule=from_outside), procedures={"a": {}}, years=4, replicates=20)
    study.run(out=tmp_path / "out").data.close()
    before = (tmp_path / "out/results.nc").read_bytes()
    monkeypatch.setenv("LEVEL", "1001")
    with pytest.raises(flpy.InputError, match=named):
        study.replace(**change).run(out=tmp_path / "out", grow=True)
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [before]


def test_the_command_grows_its_own_folder_and_leaves_another_commands_report_alone(tmp_path, flpy_command):
    assert flpy_command("run", write_study(tmp_path))[0] == 0
    status, _, errors = flpy_command("run", "study.toml", "--replicates", 40, "--grow")
    assert (status, "50% of the run is already there" in errors) == (0, True)
    assert [path.name for path in (tmp_path / "flpy-results").iterdir()] == ["study"]

    (tmp_path / "fit").mkdir()
    (tmp_path / "fit/report.html").write_text("An assessment")
    status, _, errors = flpy_command("run", "study.toml", "--out", "fit")
    assert (status, "report.html that no run" in errors) == (2, True)
    assert (tmp_path / "fit/report.html").read_text() == "An assessment"


def test_no_flipped_bit_in_a_chunk_gives_other_values_or_an_uncaught_error(tmp_path):
    path, values = tmp_path / "chunk.npz", np.arange(6.0).reshape(2, 3)
    write_chunk(path, "run", Job("a", "b", 0, 3), Records({"ssb": Series(values, "t", "")}))
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :])
        try:
            job, records = read_chunk(path, "run")
        except DamagedChunk:
            refused += 1
        else:
            assert (job, records["ssb"].values.tolist()) == (Job("a", "b", 0, 3), values.tolist())
    assert refused > len(whole) / 2


def test_a_lock_that_outlives_its_run_is_named_with_its_holder(tmp_path, monkeypatch):
    """As on a file system without locks, after a kill on another machine."""
    import filelock

    monkeypatch.setattr(filelock, "FileLock", filelock.SoftFileLock)
    (tmp_path / ".flpy-lock").write_text("4242\nnode7\n")
    (tmp_path / ".flpy-lock-holder").write_text("process 4242 on node7")
    with pytest.raises(flpy.InputError, match=r"process 4242 on node7.*has ended, remove .*\.flpy-lock"):
        noisy_pipeline().run(out=tmp_path, **SIZE)
    (tmp_path / ".flpy-lock").unlink()
    assert noisy_pipeline().run(out=tmp_path, **SIZE).data.sizes["replicate"] == 20


def test_a_tilde_is_the_users_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    noisy_pipeline().run(out="~/results", **SIZE).data.close()
    assert (tmp_path / "results/results.nc").exists()


@pytest.mark.parametrize(
    ("module", "is_terminal", "shown"),
    [
        ("io", True, "\rSimulating chunks [############............] 1 of 2, about"),
        ("ipykernel.iostream", False, "\rSimulating chunks [############............] 1 of 2, about"),
        ("io", False, "\nSimulating chunks: 1 of 2, about"),
    ],
)
def test_a_long_run_shows_its_progress_in_a_terminal_a_notebook_and_a_log(monkeypatch, module, is_terminal, shown):
    stream = type("Stream", (io.StringIO,), {"__module__": module, "isatty": lambda self: is_terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    for name in ("_QUIET_SECONDS", "_SECONDS_BETWEEN_LINES", "_SECONDS_BETWEEN_BARS"):
        monkeypatch.setattr(progress, name, 0)
    noisy_pipeline().run(**SIZE)
    assert shown in stream.getvalue()

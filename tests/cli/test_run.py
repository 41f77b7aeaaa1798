import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import xarray as xr

from flpy.components.registry import registry
from toys import write_study

FILES = ["performance.csv", "report.html", "results.nc"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_run_prints_a_table_and_writes_three_files(flpy_command, tmp_path):
    options = ["--replicates", 30, "--years", 4, "--seed", 5, "--procedure", "hr0.40", "--procedure", "hr0.32"]
    status, printed, _ = flpy_command("run", "iceland-haddock", "--out", "out", "--scenario", "base", *options)
    assert (status, sorted(contents(tmp_path / "out"))) == (0, FILES)
    assert "2012-2015 (last20)" in printed
    assert "Precautionary" in printed
    with xr.open_dataset(tmp_path / "out/results.nc") as data:
        assert dict(data["tac"].sizes) == {"scenario": 1, "procedure": 2, "replicate": 30, "year": 4}
        assert (data.attrs["seed"], data["ssb"].attrs["units"], data["tac"].sel(year=2012).max()) == (5, "t", 44_000)
        mean = data["ssb"].sel(procedure="hr0.32").mean().item()
    table = pd.read_csv(tmp_path / "out/performance.csv").set_index(["procedure", "period", "statistic"]).sort_index()
    assert table.loc[("hr0.32", "last20", "ssb_mean"), "value"] == pytest.approx(mean)


def test_a_results_file_repeats_its_run_without_the_study_or_data_files(flpy_command, tmp_path):
    flpy_command("run", write_study(tmp_path), "--out", "one")
    (tmp_path / "stock.csv").unlink()
    assert flpy_command("run", "one/results.nc", "--out", "two")[0] == 0
    xr.testing.assert_equal(*(xr.load_dataset(tmp_path / each / "results.nc") for each in ("one", "two")))


def test_other_results_are_replaced_only_on_request_and_never_by_a_failed_run(flpy_command, tmp_path):
    study = write_study(tmp_path)
    assert flpy_command("run", study, "--out", "out")[0] == flpy_command("run", study, "--out", "out")[0] == 0
    before = contents(tmp_path / "out")
    status, _, errors = flpy_command("run", study, "--out", "out", "--seed", 2)
    assert (status, "--overwrite" in errors) == (2, True)

    (tmp_path / "bad.py").write_text("def bad(perceived, rate, min_age):\n    return 1 / (perceived.year - 2014)**2\n")
    write_study(tmp_path, a=('"harvest-rate"', '"bad"'))
    status, _, errors = flpy_command("run", study, "--out", "out", "--overwrite", "--plugin", "bad.py")
    assert (status, 'bad.py", line 2' in errors, "year 2014" in errors) == (1, True, True)
    assert contents(tmp_path / "out") == before

    assert flpy_command("run", write_study(tmp_path), "--out", "out", "--seed", 2, "--overwrite")[0] == 0
    assert contents(tmp_path / "out") != before


def test_without_out_a_changed_study_gets_a_folder_of_its_own(flpy_command, tmp_path):
    for seed in (1, 2, 1):
        flpy_command("run", write_study(tmp_path), "--seed", seed)
    assert sorted(path.name for path in (tmp_path / "flpy-results").iterdir()) == ["study", "study-2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "iceland-hadock"], "Did you mean 'iceland-haddock'"),
        (["run", "absent.toml"], "absent.toml: no such file"),
        (["run", "iceland-haddock", "--procedure", "hr0.4"], "no procedure is named 'hr0.4'"),
        (["run", "iceland-haddock", "--replicates", "0"], "--replicates: must be at least 1"),
        (["run", "iceland-haddock", "--seed", "-1"], "seed: must be at least 0"),
        (["run", "iceland-haddock", "--years", "many"], "--years"),
        (["run", "iceland-haddock", "--out", "stock.csv/out"], "cannot be written to"),
        (["run", "iceland-haddock", "--plugin", "absent.py"], "absent.py: no such file"),
        (["rnu"], "rnu"),
        (["list", "icse"], "Did you mean 'ices'"),
    ],
)
def test_bad_arguments_end_with_status_2(flpy_command, tmp_path, arguments, message):
    write_study(tmp_path)
    status, _, errors = flpy_command(*arguments)
    assert (status, message in errors, "Traceback" in errors) == (2, True, False)


def test_names_stay_text_in_the_terminal_the_table_and_the_page(flpy_command, tmp_path):
    name = "=[/b]<script>$x^$"
    status, printed, _ = flpy_command("run", write_study(tmp_path, f'[procedures."{name}"]'), "--out", "out")
    assert (status, name in printed) == (0, True)
    assert "<script>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "out/performance.csv")["procedure"][0] == f"'{name}"


def test_list_shows_components_and_studies(flpy_command):
    status, printed, _ = flpy_command("list")
    assert status == 0
    assert all(name in printed for name in ("iceland-haddock", "harvest-rate", "baranov", "hockey-stick", "risk"))


def test_list_shows_every_component_in_full(flpy_command):
    for name in {entry.name for entry in registry().entries}:
        status, printed, _ = flpy_command("list", name)
        assert status == 0 and f"{name}: " in printed
    assert flpy_command("list", "change-limit")[1].count("Keys under lifted_if") == 1


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_run_cleanly(tmp_path, workers):
    slow = "import pathlib, time\ndef slow(perceived, rate, min_age):\n    if perceived.year == 2013:\n"
    (tmp_path / "slow.py").write_text(slow + "        pathlib.Path('busy').touch(); time.sleep(300)\n    return 0\n")
    write_study(tmp_path, a=('"harvest-rate"', '"slow"'))
    command = [sys.executable, "-m", "flpy", "run", "study.toml", "--plugin", "slow.py", "--out", "out"]
    process = subprocess.Popen(
        [*command, "--workers", str(workers), "--chunk-size", "5"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (tmp_path / "busy").exists() and process.poll() is None:
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=120)[1]  # The pipe closes only when every worker has gone.
    assert (process.returncode, errors) == (130, "Interrupted. Earlier results are as they were.\n")
    assert not (tmp_path / "out").exists()

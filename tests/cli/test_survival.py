"""What a run survives. Each case uses real files, and real processes where one must die or be limited."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys

import netCDF4
import pandas as pd
import psutil
import pytest

import flpy
from long_runs import RUN, TWO_PROCEDURES, assert_same, contents, start, wait_until, write_steered

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")
OUT = (*RUN, "--out", "out")


@pytest.fixture(autouse=True)
def signals(tmp_path, monkeypatch):
    monkeypatch.setenv("SIGNALS", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def unbroken(folder, **options):
    flpy.load_plugin("steered.py")
    return flpy.load_study(folder / "study.toml").run(**options)


def chunks(folder):
    return sorted(folder.glob("out/flpy-unfinished/*.npz"))


@pytest.fixture(scope="module")
def killed_once(tmp_path_factory):
    """A run on two workers that was killed with the first 10 of its 20 replicates stored."""
    folder = tmp_path_factory.mktemp("killed")
    write_steered(folder)
    (folder / "stall").touch()
    with start(folder, *OUT, "--chunk-size", 5, "--workers", 2) as process:
        try:
            wait_until(lambda: len(chunks(folder)) == 2, process)
        finally:
            process.kill()
        process.communicate(timeout=60)  # The pipes close only when the stalled workers have gone too.
    for name in ("stall", "ran"):
        (folder / name).unlink()
    return folder


@pytest.fixture
def killed(killed_once, tmp_path):
    return shutil.copytree(killed_once, tmp_path, dirs_exist_ok=True)


def test_a_killed_run_goes_on_from_its_chunks_whatever_their_size_and_its_lock_blocks_nothing(killed, flpy_command):
    assert (killed / "out/.flpy-lock").exists()
    (killed / "out/flpy-unfinished/0-0-10-15.part").write_bytes(b"PK half a chunk")
    status, _, errors = flpy_command(*OUT, "--chunk-size", 7)
    assert (status, "Resuming from 2 finished chunks, 50%" in errors) == (0, True)
    assert (killed / "ran").read_text().split() == ["0", "10", "17"]  # Three stored replicates are checked first.
    assert sorted(path.name for path in (killed / "out").iterdir()) == ["performance.csv", "report.html", "results.nc"]
    assert_same(killed / "out/results.nc", unbroken(killed))


def test_a_run_that_is_killed_as_it_writes_its_results_only_checks_its_chunks(killed, flpy_command):
    with start(killed, *OUT) as process:
        wait_until((killed / "out/flpy-unfinished/new/results.nc").exists, process)
        process.kill()
    assert not (killed / "out/results.nc").exists()
    (killed / "ran").unlink()
    assert (flpy_command(*OUT)[0], (killed / "ran").read_text()) == (0, "0\n")
    assert_same(killed / "out/results.nc", unbroken(killed))


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("study.toml", "rate = 0.2", "rate = 0.21", "the study's rule"),
        ("study.toml", "years = 6", "years = 6\nseed = 2", "the seed"),
        ("stock.csv", ",2.2,", ",2.3,", "the input data"),
        ("steered.py", "rate * 1.0", "rate * 0.9", "the code in steered.py"),
    ],
)
def test_old_chunks_are_never_mixed_in_and_the_change_is_named(killed, flpy_command, file, old, new, named):
    (killed / file).write_text((killed / file).read_text().replace(old, new))
    status, _, errors = flpy_command(*OUT)
    assert named in errors.partition("(changed since: ")[2].partition(")")[0].split(", ")
    assert (status, len(chunks(killed))) == (2, 2)
    results = unbroken(killed, out=killed / "out", overwrite=True)
    assert_same(killed / "out/results.nc", unbroken(killed))
    assert results.data.sizes["replicate"] == 20


def test_without_out_a_changed_study_leaves_an_unfinished_run_to_be_resumed(killed, flpy_command):
    shutil.copytree(killed / "out", killed / "flpy-results/study")
    status, _, errors = flpy_command(*RUN, "--seed", 2)
    assert (status, "the seed" in errors, "study-2" in errors) == (0, True, True)
    assert "Resuming" in flpy_command(*RUN)[2]


@pytest.mark.slow
def test_a_dead_workers_chunk_is_run_again(tmp_path, flpy_command):
    write_steered(tmp_path, TWO_PROCEDURES)
    (tmp_path / "crash-once").touch()
    assert flpy_command(*OUT, "--workers", 2, "--chunk-size", 5)[0] == 0
    assert not (tmp_path / "crash-once").exists()
    assert_same(tmp_path / "out/results.nc", unbroken(tmp_path))


@pytest.mark.slow
def test_a_procedure_that_kills_every_worker_fails_alone(tmp_path, own_registry):
    write_steered(tmp_path, TWO_PROCEDURES)
    (tmp_path / "crash").touch()
    with pytest.raises(flpy.RunError, match="high: Replicates 10 to 19 ended 3 workers") as caught:
        unbroken(tmp_path, workers=2, chunk_size=10)
    assert list(caught.value.results.data["procedure"]) == ["low"]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_programs_that_workers_run_end_with_the_run(tmp_path, ending):
    write_steered(tmp_path)
    (tmp_path / "steered.py").write_text(
        "import multiprocessing, os\n"
        "def steered(perceived, rate, min_age):\n"
        "    if 'Loky' in multiprocessing.current_process().name:\n"
        "        os.system('sleep 300 & touch program-$!; wait')\n"
        "    return 0\n"
    )
    options = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with start(tmp_path, *OUT, "--chunk-size", 10, "--workers", 2, **options) as process:
        wait_until(lambda: len(list(tmp_path.glob("program-*"))) == 2, process)
        programs = [psutil.Process(int(path.name.split("-")[1])) for path in tmp_path.glob("program-*")]
        os.killpg(process.pid, signal.SIGINT) if ending == "SIGINT" else process.kill()
        process.communicate(timeout=60)  # The programs hold these pipes too.
    for program in programs:
        with contextlib.suppress(psutil.NoSuchProcess):
            wait_until(lambda program=program: program.status() == psutil.STATUS_ZOMBIE)


def test_a_procedure_that_raises_is_left_out_and_the_others_are_kept(tmp_path, flpy_command):
    write_steered(tmp_path, TWO_PROCEDURES)
    whole = unbroken(tmp_path)
    (tmp_path / "raise").touch()
    status, printed, errors = flpy_command(*OUT, "--chunk-size", 5)
    assert (status, "1 of 2 procedures failed" in errors, 'steered.py", line' in errors) == (1, True, True)
    for text in (printed, (tmp_path / "out/report.html").read_text(encoding="utf-8")):
        assert "The procedure high failed" in text
    assert set(pd.read_csv(tmp_path / "out/performance.csv")["procedure"]) == {"low"}
    assert_same(tmp_path / "out/results.nc", flpy.Results(whole.data.sel(procedure=["low"])))
    with pytest.raises(flpy.InputError, match=r"'high' failed.*out of luck"):
        flpy.open_results(tmp_path / "out/results.nc").load("ssb", "base", "high")

    for name in ("raise", "ran"):
        (tmp_path / name).unlink()
    assert (flpy_command(*OUT)[0], (tmp_path / "ran").read_text()) == (0, "0\n0\n10\n")
    assert_same(tmp_path / "out/results.nc", whole)

    (tmp_path / "raise").touch()
    before = contents(tmp_path / "out")
    assert (flpy_command(*OUT, "--chunk-size", 5)[0], contents(tmp_path / "out")) == (1, before)


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "stored"), [(5000, 0), (30_000, 2)], ids=["at a chunk", "at the results"])
def test_a_full_disk_is_a_clear_error_and_earlier_results_stay_whole(tmp_path, flpy_command, limit, stored):
    import resource

    write_steered(tmp_path)
    unbroken(tmp_path, out=tmp_path / "out", seed=2)
    before, command = contents(tmp_path / "out"), (*OUT, "--overwrite", "--chunk-size", 10)
    process = start(tmp_path, *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    errors = process.communicate()[1]
    assert (process.returncode, "is the disk full?" in errors, "Traceback" in errors) == (2, True, False)
    assert (contents(tmp_path / "out"), len(chunks(tmp_path))) == (before, stored)
    assert flpy_command(*command)[0] == 0
    assert_same(tmp_path / "out/results.nc", unbroken(tmp_path))


def test_a_folder_that_cannot_be_written_is_refused_before_any_simulation(tmp_path, flpy_command):
    write_steered(tmp_path)
    (tmp_path / "out/.flpy-lock").mkdir(parents=True)  # This stops even root.
    for out in ("out", "stock.csv/out"):
        status, _, errors = flpy_command(*RUN, "--out", out)
        assert (status, "cannot be written to" in errors, (tmp_path / "ran").exists()) == (2, True, False)


def test_a_second_run_in_one_folder_is_refused_and_the_first_goes_on(tmp_path, flpy_command):
    write_steered(tmp_path)
    (tmp_path / "stall").touch()
    with start(tmp_path, *OUT, "--chunk-size", 10) as first:
        try:
            wait_until(lambda: any(tmp_path.glob("stalled-*")), first)
            for _ in range(2):
                status, _, errors = flpy_command(*OUT, "--seed", 2, "--overwrite")
                assert (status, "being written by another run" in errors) == (2, True)
        finally:
            (tmp_path / "stall").unlink()
        first.communicate()
    assert first.returncode == 0
    assert_same(tmp_path / "out/results.nc", unbroken(tmp_path))


@pytest.mark.parametrize("damage", [lambda old: old[:-100], lambda old: old[:1500] + b"wrong" + old[1505:]])
def test_a_damaged_chunk_is_reported_and_run_again(killed, own_registry, damage):
    chunks(killed)[0].write_bytes(damage(chunks(killed)[0].read_bytes()))
    messages = []
    unbroken(killed, out=killed / "out", notify=messages.append)
    assert "0-0-0-5.npz is cut short or damaged" in messages[0]
    assert (killed / "ran").read_text().split() == ["5", "0", "10"]
    assert_same(killed / "out/results.nc", unbroken(killed))


def test_files_that_are_cut_short_or_of_a_later_version_are_refused(killed, flpy_command):
    def refusal(*arguments):
        status, _, errors = flpy_command(*arguments)
        assert status == 2
        return errors

    manifest, results = killed / "out/flpy-unfinished/run.json", killed / "out/results.nc"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 2}))
    assert "later format version 2" in refusal(*OUT)
    manifest.write_text(manifest.read_text()[:50])
    assert "cut short" in refusal(*OUT)
    unbroken(killed, out=killed / "out", overwrite=True).data.close()
    with netCDF4.Dataset(results, "a") as file:
        file.format_version = 3
    assert "later format version 3" in refusal(*OUT)
    assert "reads up to 2" in refusal("run", results)
    results.write_bytes(results.read_bytes()[:-1000])
    assert "cut short" in refusal(*OUT)
    assert "cut short" in refusal("run", results)


def test_a_run_too_large_for_memory_is_refused_with_its_size(tmp_path, flpy_command):
    write_steered(tmp_path)
    status, _, errors = flpy_command(*OUT, "--replicates", 100_000_000, "--years", 10_000)
    assert (status, "needs about 32 TB of memory" in errors, (tmp_path / "out").exists()) == (2, True, False)
    with pytest.raises(flpy.InputError, match=r"needs about 12 TB of memory.*`out`"):
        unbroken(tmp_path, replicates=100_000_000, years=1000)


def test_a_run_too_large_for_the_disk_is_refused_with_its_size(tmp_path):
    script = 'mount -t tmpfs -o size=2m none small && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    (tmp_path / "small").mkdir()
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("cannot mount a small disk")
    write_steered(tmp_path)
    process = start(tmp_path, *RUN, "--out", "small/out", "--replicates", 10_000, prefix=prefix)
    errors = process.communicate()[1]
    assert (process.returncode, "needs about 11 MB of disk, and 2.1 MB is free" in errors) == (2, True)
    assert not (tmp_path / "ran").exists()

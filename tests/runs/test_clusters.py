"""A scheduler and two worker processes on loopback. They work in a folder of their own, without the study's files."""

import contextlib
import json
import os
import subprocess
import sys
import time

import attrs
import dask
import distributed
import pytest
import xarray as xr
from dask.utils import key_split

import flpy
from long_runs import RUN, TWO_PROCEDURES, assert_same, wait_until, write_steered
from own_modules import FILES, changed_study, importable, last_tacs
from toys import noisy_pipeline, quiet_pipeline

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture(scope="module")
def client(home):
    with contextlib.ExitStack() as stack:

        def start(program, *arguments):
            shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", program, *shared, "--scheduler-file", "address.json", *arguments]
            environment = os.environ | {"SIGNALS": str(home)}
            process = subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler, file = start("scheduler", "--port", "0"), home / "address.json"
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), scheduler)
        with distributed.Client(json.loads(file.read_text())["address"], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client


@pytest.mark.slow
def test_a_cluster_gives_the_same_values_with_a_local_plugin(client, home, tmp_path, flpy_command, monkeypatch):
    study = write_steered(tmp_path, TWO_PROCEDURES)
    monkeypatch.setenv("SIGNALS", str(tmp_path))
    assert flpy_command(*RUN, "--out", "out", "--scheduler", client.scheduler.address, "--chunk-size", 1)[0] == 0
    assert (len((home / "ran").read_text().split()), (tmp_path / "ran").exists()) == (40, False)
    assert_same(tmp_path / "out/results.nc", flpy.load_study(study).run())


@pytest.mark.slow
@pytest.mark.parametrize("on_cluster", [True, False])
def test_inputs_reach_each_worker_once(client, tmp_path, on_cluster):
    def arrive():
        with (tmp_path / "arrivals").open("a") as log:
            print(os.getpid(), file=log)

    class Large:
        def __reduce__(self):
            return arrive, ()

    @attrs.frozen
    class Holding:
        fit: object

        def advise(self, perceived):
            return perceived.last_tac

    study = flpy.Study(noisy_pipeline(rule=Holding(Large())), procedures={"a": {}, "b": {"fishery.sd": 0.2}})
    study.run(years=3, replicates=12, chunk_size=2, **({"scheduler": client} if on_cluster else {"workers": 2}))
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert len(arrivals) == len(set(arrivals)) <= 2


@pytest.mark.slow
def test_a_cluster_runs_the_users_code_as_it_is_in_memory_and_needs_none_of_its_files(client, tmp_path):
    with importable(tmp_path, FILES) as load, distributed.get_task_stream(client) as stream:
        study = changed_study(tmp_path, load)
        assert last_tacs(study.run(scheduler=client)) == {name: {2000} for name in study.procedures}
        load("mine_package.levels").LEVEL = 3000
        assert last_tacs(study.run(scheduler=client))["package"] == {3000}
    shown = {key_split(task["key"]) for task in stream.data}
    assert shown == {f"flpy {name}" for name in ("study", *study.procedures)}


def test_a_package_that_the_workers_lack_is_reported_before_the_run(client, tmp_path, monkeypatch):
    monkeypatch.setattr(flpy.components.packages, "has_changed", lambda package: False)
    calls = []
    options = {"replicates": 4, "scheduler": client, "progress": lambda *counts: calls.append(counts)}
    lacking = r"the worker at tcp.* lacks the package mine_installed"
    with importable(tmp_path, FILES) as load, pytest.raises(flpy.InputError, match=lacking):
        noisy_pipeline(rule=load("mine_installed").Rule()).run(**options)
    assert calls == []


def test_a_closed_client_is_refused_with_the_cure(client):
    closed = distributed.Client(client.scheduler.address, set_as_default=False)
    closed.close()
    with pytest.raises(flpy.InputError, match=r"scheduler.*client is closed; make a new one"):
        noisy_pipeline().run(replicates=4, scheduler=closed)


def test_a_failed_procedures_chunks_are_dropped_and_the_others_are_all_run(client):
    def brittle(perceived):
        return 1 / int(perceived.ssb["replicate"][0] != 1)

    study = flpy.Study(quiet_pipeline(), procedures={"brittle": brittle, "sound": {}}, years=2, replicates=40)
    with pytest.raises(flpy.RunError, match="ZeroDivisionError") as caught:
        study.run(scheduler=client, chunk_size=1, notify=[].append)
    xr.testing.assert_allclose(caught.value.results.data, study.select(procedures="sound").run().data, rtol=1e-9)


@pytest.mark.slow
def test_a_procedure_that_waits_behind_a_crash_is_not_blamed_for_it():
    def crashing(perceived):
        if os.getpid() != here:
            time.sleep(0.3)  # The scheduler gives the worker its next chunk meanwhile.
            os._exit(1)
        return 0

    here = os.getpid()
    study = flpy.Study(quiet_pipeline(), procedures={"crashing": crashing, "sound": {}}, years=2, replicates=2)
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.Client(**options, set_as_default=False) as own,
    ):
        with pytest.raises(flpy.RunError, match="crashing: Replicates 0 to 1 ended 3 workers") as caught:
            study.run(scheduler=own, notify=[].append)
        own.wait_for_workers(1, timeout=120)  # A cluster may fail to close while it restarts a worker.
    assert list(caught.value.failures) == ["crashing"]


def test_another_version_on_a_worker_is_reported_before_the_run(client, monkeypatch):
    monkeypatch.setitem(flpy.components.packages.library_versions(), "numpy", "2.0.0.other")
    with pytest.raises(flpy.InputError, match=r"the worker at tcp.* has numpy .*, not 2\.0\.0\.other"):
        noisy_pipeline().run(replicates=4, scheduler=client)


def test_a_cluster_runs_a_dead_workers_chunks_again(client, home, tmp_path, monkeypatch, own_registry):
    monkeypatch.setenv("SIGNALS", str(tmp_path))
    path = write_steered(tmp_path, TWO_PROCEDURES)
    flpy.load_plugin(tmp_path / "steered.py")
    (home / "crash-once").touch()
    spread = flpy.load_study(path).run(scheduler=client, chunk_size=5)
    assert len(client.nthreads()) == 1
    xr.testing.assert_allclose(spread.data, flpy.load_study(path).run().data, rtol=1e-9, atol=0)

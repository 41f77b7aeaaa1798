"""A scheduler and two worker processes on loopback. They work in a folder of their own, without the study's files."""

import contextlib
import importlib
import json
import os
import subprocess
import sys

import attrs
import distributed
import pytest
import xarray as xr

import flpy
from long_runs import RUN, TWO_PROCEDURES, assert_same, wait_until, write_steered
from toys import noisy_pipeline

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


def test_a_cluster_gives_the_same_values_with_a_local_plugin(client, home, tmp_path, flpy_command, monkeypatch):
    study = write_steered(tmp_path, TWO_PROCEDURES)
    monkeypatch.setenv("SIGNALS", str(tmp_path))
    assert flpy_command(*RUN, "--out", "out", "--scheduler", client.scheduler.address, "--chunk-size", 1)[0] == 0
    assert (len((home / "ran").read_text().split()), (tmp_path / "ran").exists()) == (40, False)
    assert_same(tmp_path / "out/results.nc", flpy.load_study(study).run())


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


def test_a_plugin_that_the_workers_lack_is_reported_before_the_run(client, tmp_path, monkeypatch, own_registry):
    (tmp_path / "only_here.py").write_text("def steady(perceived):\n    return perceived.last_tac\n")
    monkeypatch.syspath_prepend(tmp_path)
    rule, calls = importlib.import_module("only_here").steady, []
    options = {"replicates": 4, "scheduler": client, "progress": lambda *counts: calls.append(counts)}
    with pytest.raises(flpy.InputError, match=r"the worker at tcp.*No module named 'only_here'"):
        noisy_pipeline(rule=rule).run(**options)
    own_registry.entries.append(flpy.components.registry.Entry("rule", "steady", rule, "only-here", "1.0"))
    with pytest.raises(flpy.InputError, match=r"the worker at tcp.* lacks the package only_here"):
        noisy_pipeline(rule=rule).run(**options)
    assert calls == []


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

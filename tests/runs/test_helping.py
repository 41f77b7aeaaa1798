"""The worker that a command starts early shares a short run, and changes nothing in it."""

import os
import time

import pytest
import xarray as xr

import flpy
from flpy.runs import runner, worker_process
from toys import noisy_pipeline


@pytest.fixture
def spare(monkeypatch, tmp_path):
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    monkeypatch.setattr("dask.system.cpu_count", lambda: 2)
    monkeypatch.setattr(runner, "WORTH_HELP", 0)
    monkeypatch.setattr(runner, "WORTH_WORKERS", 1e6)
    with worker_process.spare_worker():
        monkeypatch.setenv("SHARE", "0.1")  # As a plugin might, after the worker has started.
        monkeypatch.chdir(tmp_path)
        yield


def study_with(on_the_worker, folder):
    """This process waits in its first job until the worker has begun one."""
    home = os.getpid()

    def rule(perceived):
        if os.getpid() != home:
            open("helped", "w").close()  # noqa: PTH123
            on_the_worker()
        while perceived.ssb.size > 1 and not (folder / "helped").exists():
            time.sleep(0.01)
        return float(os.environ["SHARE"]) * perceived.ssb

    return flpy.Study(noisy_pipeline(rule=rule), replicates=8, years=3, seed=1)


@pytest.mark.slow
@pytest.mark.timeout(120)
@pytest.mark.parametrize(
    "on_the_worker", [lambda: None, lambda: 1 / 0, lambda: os._exit(1)], ids=["ok", "fails", "dies"]
)
def test_a_helped_run_equals_one_in_a_single_process(spare, tmp_path, on_the_worker):
    study = study_with(on_the_worker, tmp_path)
    helped = study.run(chunk_size=2)
    assert (tmp_path / "helped").exists()
    xr.testing.assert_identical(helped.data, study.run(chunk_size=2, workers=1).data)

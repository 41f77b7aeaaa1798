"""A small run is reported from memory while its file is written. That changes none of its files."""

import errno
import gc

import pytest
import xarray as xr

from flpy.components.registry import registry
from flpy.runs import costs, folder
from toys import write_study


@pytest.fixture(autouse=True)
def only_flpys_code(flpy_command, monkeypatch, tmp_path):
    monkeypatch.setattr(registry(), "has_others", False)
    write_study(tmp_path, "[scenarios.one]\n[scenarios.two]\nblim = 5\n[procedures.hr]\ngrid.rule.rate = [0.1, 0.3]\n")


def test_the_files_are_those_of_a_run_that_is_merged_from_its_chunks(flpy_command, monkeypatch, tmp_path):
    command = ("run", "study.toml", "--chunk-size", 7, "--at-age", "--workers", 1, "--out")
    assert flpy_command(*command, "held")[0] == 0
    monkeypatch.setattr(costs, "is_small", lambda size: False)
    assert flpy_command(*command, "merged")[0] == 0
    for name in ("report.html", "performance.csv"):
        assert (tmp_path / "held" / name).read_bytes() == (tmp_path / "merged" / name).read_bytes()
    with xr.open_dataset("held/results.nc") as held, xr.open_dataset("merged/results.nc") as merged:
        xr.testing.assert_identical(held, merged)
    assert gc.isenabled()


def test_a_disk_that_fills_meanwhile_is_reported_and_the_chunks_are_kept(flpy_command, monkeypatch, tmp_path):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_results", fill)
        status, _, errors = flpy_command("run", "study.toml", "--out", "out")
    assert (status, "is the disk full?" in errors, gc.isenabled()) == (2, True, True)
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["flpy-unfinished"]
    assert "Resuming from 4 finished chunks" in flpy_command("run", "study.toml", "--out", "out")[2]


def test_a_report_that_fails_leaves_the_whole_simulation(flpy_command, monkeypatch):
    monkeypatch.setattr("flpy.cli.run.study_page", lambda findings: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        flpy_command("run", "study.toml", "--out", "out")
    with xr.open_dataset("out/unreported-results.nc") as data:
        assert data["ssb"].notnull().all() and data.sizes["procedure"] == 2

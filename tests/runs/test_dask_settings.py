"""dask is imported only if it may have settings, and those are then followed."""

import os
import subprocess
import sys
from pathlib import Path

import dask
import pytest

from flpy.runs.dask_settings import local_cores, settings_folders

SCRIPT = """
from flpy.runs.dask_settings import configured_scheduler, local_cores
print(local_cores(), configured_scheduler())
"""


def test_the_folders_are_all_that_dask_looks_in():
    named = {Path(value) for name, value in os.environ.items() if name.startswith("DASK_")}
    assert set(map(Path, dask.config.paths)) <= {*settings_folders(), *named}


@pytest.mark.parametrize("place", ["nowhere", "environment", "file"])
def test_a_new_process_finds_the_scheduler_and_the_cores_that_dask_would(home, monkeypatch, place):
    if place == "environment":
        monkeypatch.setenv("DASK_SCHEDULER", "threads")
    if place == "file":
        (home / ".config/dask").mkdir(parents=True)
        (home / ".config/dask/dask.yaml").write_text("scheduler: threads\n")
    printed = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [str(local_cores()), "None" if place == "nowhere" else "threads"]

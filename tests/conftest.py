import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from flpy.cli import main
from flpy.pipeline.registry import registry

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        reason = "the institutes' data are not in ../shared/data"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return SHARED_DATA


@pytest.fixture
def own_registry():
    """Whatever the test registers is forgotten afterwards."""
    found = registry()
    entries, statistics, failures = list(found.entries), list(found.default_statistics), dict(found.failures)
    yield found
    found.entries, found.default_statistics, found.failures = entries, statistics, failures


@pytest.fixture
def flpy_command(capsys, tmp_path, monkeypatch, own_registry):
    """Run the command line in an empty folder, and give its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(each) for each in arguments])
        captured = capsys.readouterr()
        return status, captured.out, captured.err

    return run

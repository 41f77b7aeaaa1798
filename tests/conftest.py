import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from flpy.cli import main
from flpy.components.registry import registry

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # Shrinking a case that takes a whole run can last many minutes.
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever modules are loaded, so its cases would depend on the tests before.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        reason = "the institutes' data are not in ../shared/data"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return SHARED_DATA


@pytest.fixture
def fresh_python(tmp_path_factory, monkeypatch):
    """The interpreter of a new environment, in which flpy is installed from a wheel."""
    folder = tmp_path_factory.mktemp("environment")
    python, uv = folder / ("Scripts" if os.name == "nt" else "bin") / "python", [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    options = ["--python", python, "--constraint", ROOT / ".ci" / "constraints.txt", "--reinstall-package", "flpy-mse"]
    subprocess.run([*uv, "pip", "install", *options, ROOT, "pip", "pytest"], check=True)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # Or every start would compile all that it imports.
    return python


@pytest.fixture
def own_registry():
    """Whatever the test registers is forgotten afterwards."""
    found = registry()
    entries, statistics, failures = list(found.entries), list(found.default_statistics), dict(found.failures)
    readers = list(found.readers)
    yield found
    found.readers = readers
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


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty folder for which `~` stands."""
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder

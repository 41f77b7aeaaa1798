"""Local workers run what the session has in memory, and say so plainly when they cannot."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import flpy
from flpy.components import packages
from flpy.runs import runner, worker_process
from own_modules import FILES, changed_study, importable, last_tacs
from toys import quiet_pipeline, series

SPREAD = {"workers": 2, "chunk_size": 1}


@pytest.fixture
def load(tmp_path):
    with importable(tmp_path, FILES) as load:
        yield load


@pytest.fixture
def eager(monkeypatch):
    """Every default run wants two workers."""
    monkeypatch.setattr("dask.system.cpu_count", lambda: 2)
    monkeypatch.setattr(runner, "WORTH_WORKERS", 0)


@pytest.mark.slow
def test_workers_run_the_users_code_as_it_is_in_memory(tmp_path, load, own_registry):
    (tmp_path / "cached.py").write_text(
        "import functools\n@functools.cache\ndef level():\n    return 2000\ndef rule(perceived):\n    return level()\n"
    )
    flpy.load_plugin(tmp_path / "cached.py")
    study = changed_study(tmp_path, load)
    developed = load("mine_package").Rule
    own_registry.entries += [flpy.components.registry.Entry("rule", "developed", developed, "mine", "1.0")]
    study = study.replace(procedures={**study.procedures, "cached": own_registry.find("rule", "rule").value})
    assert last_tacs(study.run(**SPREAD)) == {name: {2000} for name in study.procedures}


def test_what_is_set_in_an_installed_package_reaches_the_workers(load, monkeypatch):
    monkeypatch.setattr(packages, "has_changed", lambda package: False)  # As if it were installed before the session.
    installed = load("mine_installed")
    installed.LEVEL = 100
    installed.Rule.FACTOR = 3
    installed.share = lambda: 5
    assert last_tacs(quiet_pipeline(rule=installed.Rule()).run(years=2, replicates=2, **SPREAD)).popitem()[1] == {1500}


def test_a_package_that_is_installed_again_in_a_session_runs_as_it_was_loaded(tmp_path, load):
    rule = load("mine_installed").Rule()
    file = tmp_path / "site-packages/mine_installed.py"
    file.write_text(file.read_text().replace("return 1\n", "return 2\n"))
    assert last_tacs(quiet_pipeline(rule=rule).run(years=2, replicates=2, **SPREAD)).popitem()[1] == {1000}


def test_a_run_on_threads_leaves_the_users_classes_bound_to_their_module(tmp_path):
    import dask

    source = "LEVEL = 1000\nclass Rule:\n    def advise(self, perceived):\n        return LEVEL\n"
    with importable(tmp_path, {"mine_class.py": source}) as load, dask.config.set(scheduler="threads"):
        module = load("mine_class")
        for level in (2000, 3000):
            module.LEVEL = level
            assert series(quiet_pipeline(rule=module.Rule()), 2, 2, chunk_size=1)["tac"][-1].values[-1] == level


def test_only_installed_files_are_a_librarys(tmp_path, monkeypatch):
    (tmp_path / "placed-1.0.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert all(map(packages.is_library, (np.__file__, os.__file__, tmp_path / "placed/part/code.py")))
    assert not any(map(packages.is_library, (__file__, tmp_path / "rules.py", tmp_path / "mine/rules.py")))


def test_a_default_run_stays_in_the_process_if_workers_cannot_load_the_study(eager):
    class Homebound:
        def __reduce__(self):
            return int, ("no number",)

    def rule(perceived, context, held=Homebound()):  # noqa: B008
        context.record("process", os.getpid())
        return perceived.last_tac

    assert set(series(quiet_pipeline(rule=rule), 2, 3, chunk_size=1)["process"].values.flat) == {os.getpid()}


def test_a_study_that_cannot_be_sent_is_refused_only_if_workers_were_asked_for(eager):
    levels = (level for level in [2000])

    def rule(perceived):
        return 2000 if levels else 0

    assert series(quiet_pipeline(rule=rule), 2, 2, chunk_size=1)["tac"].values[-1, -1] == 2000
    with pytest.raises(flpy.InputError, match=r"cannot be sent.*generator.*1 worker"):
        series(quiet_pipeline(rule=rule), 2, 2, **SPREAD)


def test_a_worker_that_dies_as_it_starts_is_reported_as_such_and_no_procedure_is_blamed(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os\nif os.environ.get('DOOMED'):\n    os._exit(7)\n")
    monkeypatch.setitem(worker_process._ONE_THREAD, "DOOMED", "1")
    monkeypatch.setitem(worker_process._ONE_THREAD, "PYTHONPATH", str(tmp_path))
    with pytest.raises(flpy.InputError, match="ended as they started, the last with status 7"):
        series(quiet_pipeline(), 2, 2, **SPREAD)
    assert not [each for each in threading.enumerate() if each.name.startswith("flpy-worker")]


@pytest.mark.slow
def test_files_in_the_working_folder_do_not_stand_in_for_pythons_own(tmp_path):
    for name in ("select", "random"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')\n")
    script = "import toys; print(toys.series(toys.quiet_pipeline(), 2, 2, workers=2, chunk_size=1).sizes['replicate'])"
    script = f"import sys; sys.path.append({os.path.dirname(os.path.dirname(__file__))!r}); {script}"  # noqa: PTH120
    ended = subprocess.run([sys.executable, "-P", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (ended.stdout, "shadowed" in ended.stderr, "Traceback" in ended.stderr) == ("2\n", False, False)


def test_workers_that_lack_some_state_of_the_session_are_named():
    session = os.getpid()
    study = flpy.Study(quiet_pipeline(), years=3, replicates=2)
    study = study.replace(procedures={"same": {}, "local": lambda perceived: 2000 if os.getpid() == session else 1000})
    with pytest.warns(flpy.RunWarning, match="Procedure local: The workers gave the first replicate other values"):
        study.run(**SPREAD)
    assert study.run(workers=1, chunk_size=1).warnings == []

import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from flpy.cli.new import scaffold
from flpy.components.kinds import KINDS
from toys import write_study

TEMPLATE = Path(__file__).resolve().parents[2] / "plugins" / "template"


def test_the_template_is_what_new_writes():
    files = scaffold("rule", "sliding-rate")
    assert {path: (TEMPLATE / path).read_text() for path in files} == files


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_new_component_of_each_kind_keeps_its_contract_and_runs(flpy_command, kind):
    assert flpy_command("new", kind, "MyOwn")[0] == 0
    source = "MyOwn/src/flpy_my_own/__init__.py"
    status, output, _ = flpy_command("check", source, "--examples", 2)
    assert (status, output.split(":")[0]) == (0, f"{kind} my-own"), output
    assert flpy_command("run", "MyOwn/study.toml", "--plugin", source, "--replicates", 5, "--years", 3)[0] == 0


@pytest.mark.slow
def test_a_new_plugin_installs_afresh_passes_its_contract_and_runs_by_name(fresh_python, tmp_path):
    def run(*arguments):
        done = subprocess.run([fresh_python, "-m", *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("flpy", "new", "rule", "careful")
    run("pip", "install", "./careful")
    assert "12 passed" in run("pytest", "careful")
    assert "from flpy-careful 0.1.0" in run("flpy", "list", "careful")
    run("flpy", "run", "careful/study.toml", "--out", "out", "--workers", "2")
    assert '"type": "careful"' in xr.load_dataset(tmp_path / "out" / "results.nc").attrs["study"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("rules", "a"), "Did you mean 'rule'"),
        (("rule", "../a"), "cannot name a package"),
        (("rule", "ices"), "is taken by flpy-mse"),
        (("rule", "standard"), "is taken"),
        (("rule", "a", "--out", "."), "exists already"),
    ],
)
def test_new_refuses_what_would_not_work_or_would_overwrite(flpy_command, tmp_path, arguments, message):
    (tmp_path / "README.md").write_text("mine")
    status, _, errors = flpy_command("new", *arguments)
    assert status == 2 and message in errors
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("README.md", "mine")]


def test_check_reports_each_component_of_a_file(flpy_command, tmp_path):
    rules = "def good(perceived):\n    return perceived.ssb\ndef bad(perceived):\n    return perceived.ssb - 1\n"
    (tmp_path / "rules.py").write_text(rules)
    status, output, _ = flpy_command("check", "./rules.py")
    assert status == 1
    assert "rule good: passed" in output and "rule bad: FAILED" in output and "(collapsed)" in output


def test_check_takes_a_name_with_parameters_or_a_study(flpy_command, tmp_path):
    assert flpy_command("check", "constant-f", "--set", "f=0.1", "--only", "keeps_labels")[:2] == (
        0,
        "rule constant-f: passed keeps_labels\n",
    )
    status, _, errors = flpy_command("check", "constant-f", "--set", "f=-1")
    assert status == 2 and "f: must be at least 0" in errors
    status, output, _ = flpy_command("check", write_study(tmp_path), "--only", "keeps_labels")
    assert (status, output.count("passed")) == (0, 5)


def install(folder, package, source):
    """As an installer leaves a package on the path."""
    (folder / f"{package}.py").write_text(source)
    (record := folder / f"{package}-1.0.dist-info").mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(f"[flpy]\nmain = {package}\n")


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.slow
def test_a_broken_plugin_stops_nothing_and_a_shared_name_names_both(tmp_path):
    offer = "import flpy\ndef rule(perceived, rate, min_age): return 0\n"
    offer += "@flpy.hookimpl\ndef flpy_rules(): return {'twin': rule}\n"
    for package, source in {"broken": "import absent", "first": offer, "second": offer}.items():
        install(tmp_path, package, source)
    done = python(tmp_path, "-m", "flpy", "run", write_study(tmp_path))
    assert done.returncode == 0 and "'main' of broken failed to load: ModuleNotFoundError" in done.stderr
    done = python(tmp_path, "-m", "flpy", "run", write_study(tmp_path, a=('"harvest-rate"', '"twin"')))
    assert done.returncode == 2 and "first (first.rule)" in done.stderr and "second (second.rule)" in done.stderr


def test_a_rule_keeps_its_name_when_flpy_has_one_so_named_too(tmp_path):
    (tmp_path / "mine.py").write_text("def escapement(perceived, rate, min_age):\n    return 123\n")
    study = write_study(tmp_path, a=('"harvest-rate"', '"escapement"'))
    done = python(tmp_path, "-m", "flpy", "run", study, "--plugin", "mine.py", "--out", "out")
    assert done.returncode == 0 and "is used in place of flpy's own" in done.stderr
    assert (xr.load_dataset(tmp_path / "out/results.nc")["advice"] == 123).all()


@pytest.mark.slow
def test_a_class_from_a_prompt_keeps_memory_and_diagnostics_on_several_workers(tmp_path):
    write_study(tmp_path)
    script = """
import attrs, flpy

@attrs.frozen
class Counting:
    step: float = 100

    def advise(self, perceived, context):
        context.memory["total"] = context.memory.get("total", 0) + self.step
        context.record("total", context.memory["total"], units="t")
        return context.memory["total"]

pipeline = flpy.load_study("study.toml").pipeline.replace(rule=Counting())
print(pipeline.run(years=3, replicates=2, chunk_size=1, workers=2).data["total"].squeeze().values.tolist())
"""
    done = python(tmp_path, "-c", script)
    assert done.stdout.strip() == str([[100.0, 200.0, 300.0]] * 2), done.stderr


def test_a_command_that_a_plugin_ends_does_not_seem_to_succeed(flpy_command, monkeypatch):
    monkeypatch.setattr("flpy.cli.assess.load_plugin", lambda path: sys.exit(0))
    status, _, errors = flpy_command("assess", "fit.toml", "--plugin", "quits.py")
    assert status == 1 and "a plugin called sys.exit(0)" in errors

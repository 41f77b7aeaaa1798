import functools
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import flpy
from toys import noisy_pipeline, write_study

SCRIPT = """
import dataclasses, functools, attrs, numpy as np, flpy
TABLE = {"names": {"a", "b", "c"}, "levels": np.array([1.0, 2.0])}

@functools.cache
def helper():
    return TABLE["levels"][0] * 0.25

@dataclasses.dataclass(frozen=True)
class Part:
    size: float = 1.5

@attrs.frozen(unsafe_hash=True)
class Mine:
    part: Part = Part()

    @property
    def rate(self):
        return helper()

    def advise(self, perceived):
        return self.rate * perceived.ssb

study = flpy.Study(flpy.load_study("study.toml").pipeline.replace(rule=Mine()))
"""


def changes(one, other):
    first, second = (flpy.Study(noisy_pipeline(rule=rule))._fingerprint(False) for rule in (one, other))
    return first.changes_since(second.parts)


def script_parts(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return names["study"]._fingerprint(False)


@pytest.mark.parametrize(("old", "new"), [("0.25", "0.26"), ("2.0]", "2.1]"), ("helper()\n\n", "2 * helper()\n\n")])
def test_helpers_and_globals_of_a_script_count(tmp_path, monkeypatch, old, new):
    monkeypatch.chdir(write_study(tmp_path).parent)
    before = script_parts(SCRIPT)
    assert script_parts(f"\n{SCRIPT}\nworkers = 4") == before
    assert script_parts(SCRIPT.replace(old, new)).changes_since(before.parts) == ["the code in your script"]


def test_closures_and_parameters_that_a_study_file_could_not_hold_count():
    def rule_with(value):
        return lambda perceived: value

    def rule(perceived, table):
        return table

    class Table:
        def __init__(self, value):
            self.hidden = value

    by_replicate = xr.DataArray(np.arange(5000.0), dims="replicate")
    for make in (rule_with, lambda value: functools.partial(rule, table=Table(value))):
        assert not changes(make(by_replicate), make(by_replicate.copy()))
        assert changes(make(by_replicate), make(by_replicate.where(by_replicate != 2500)))


def test_a_run_leaves_the_fingerprint_of_a_study_as_it_was():
    study = flpy.load_study("iceland-haddock").select(procedures="hr0.40").replace(years=3, replicates=2)
    before = study._fingerprint(False)
    study.run()
    assert study._fingerprint(False) == before


def test_another_process_finds_the_same_fingerprint_until_an_installed_plugins_helper_changes(tmp_path):
    write_study(tmp_path)
    files = {
        "ours/__init__.py": "from ours.rates import RATE\ndef rule(perceived):\n    return RATE * perceived.ssb\n",
        "ours/rates.py": "RATE = 0.2\n",
        "ours-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: ours\nVersion: 1.0\n",
        "ours-1.0.dist-info/entry_points.txt": "[flpy]\nours = ours\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    ending = "import ours\nstudy.replace(procedures={'a': {}, 'b': ours.rule}).run(years=2, replicates=2, out='out')"

    def errors(hash_seed):
        command, environment = [sys.executable, "-c", SCRIPT + ending], os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stderr

    assert errors("1") == ""
    (tmp_path / "ours/rates.py").write_text("RATE = 0.25\n")
    assert "(changed since: the code of ours)" in errors("2")

import functools
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.runs.study import identity_of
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

HIDDEN = 1

class Scaled:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, function=None):
        return functools.update_wrapper(self, function) if function else self.factor * self.__wrapped__()

@Scaled(5)
def decorated():
    return globals()["HIDDEN"]

@attrs.frozen(unsafe_hash=True)
class Mine:
    part: Part = Part()
    gaps: object = attrs.field(default=np.ma.array([1, 2], mask=[0, 1]), eq=False)
    loaded: int = attrs.field(init=False, eq=False)

    def __attrs_post_init__(self):
        object.__setattr__(self, 'loaded', 3)

    @functools.cached_property
    def unused(self):
        return 7 * decorated()

    @property
    def rate(self):
        return helper()

    def advise(self, perceived):
        return self.rate * perceived.ssb

study = flpy.Study(flpy.load_study("study.toml").pipeline.replace(rule=Mine()))
"""


def changes(one, other):
    first, second = (identity_of(flpy.Study(noisy_pipeline(rule=rule)), False) for rule in (one, other))
    return first.changes_since(second)


def script_parts(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return identity_of(names["study"], False)


CODE = "the code in your script"


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("0.25", "0.26", CODE),
        ("2.0]", "2.1]", "the global TABLE in your script"),
        ("helper()\n\n", "2 * helper()\n\n", CODE),
        ("return 7", "return 8", CODE),
        ("loaded', 3", "loaded', 4", CODE),
        ("mask=[0, 1]", "mask=[1, 0]", CODE),
        ("@Scaled(5)", "@Scaled(6)", CODE),
        ("HIDDEN = 1", "HIDDEN = 2", "the global HIDDEN in your script"),
    ],
)
def test_all_that_a_scripts_rule_rests_on_counts(tmp_path, monkeypatch, old, new, named):
    monkeypatch.chdir(write_study(tmp_path).parent)
    before = script_parts(SCRIPT)
    assert script_parts(f"\n{SCRIPT}\nworkers = 4\nrate = ssb = part = 'unrelated'") == before
    assert script_parts(SCRIPT.replace(old, new)).changes_since(before)[-1] == named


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
    before = identity_of(study, False)
    study.run()
    assert identity_of(study, False) == before


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


PLUGIN = {
    "ours/__init__.py": "from ours.rates import rate\ndef rule(perceived):\n    return rate(1) * perceived.ssb\n",
    "ours/rates.py": "def rate(case):\n    return 0.2 if case else 0.1\n",
    "ours/table.csv": "1",
    "ours-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: ours\nVersion: 1.0\n",
    "ours-1.0.dist-info/entry_points.txt": "[flpy]\nours = ours\n",
}
LIBRARY = {f"site-packages/house/{name[5:]}": text.replace("ours", "house") for name, text in list(PLUGIN.items())[:2]}
LATE = {"late.py": "import deeper\n", "deeper.py": "RATE = 0.1\n"}


@pytest.mark.slow
def test_another_process_finds_the_same_fingerprint_until_any_file_behind_a_rule_changes(tmp_path):
    """None of these changes moves a value, so only the hashes can find them."""
    write_study(tmp_path)
    write_files(tmp_path, PLUGIN | LIBRARY | LATE)
    ending = """
import sys; sys.path.append("site-packages")
import ours, house
def imports_late(perceived):
    import late
    return perceived.last_tac
procedures = {"a": {}, "b": ours.rule, "c": house.rule, "d": imports_late}
study.replace(procedures=procedures).run(years=2, replicates=2, out="out")
"""

    def errors(hash_seed):
        command = [sys.executable, "-c", SCRIPT + ending]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed, "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stderr

    assert "Error" not in errors("1")
    changed = {"ours/table.csv": "2", "deeper.py": "RATE = 0.2\n"}
    write_files(tmp_path, changed | {"site-packages/house/rates.py": PLUGIN["ours/rates.py"].replace("0.1", "0.3")})
    assert "(changed since: the code of ours, the code of house, the code in deeper.py)" in errors("2")


def test_a_plugin_that_is_changed_in_a_live_session_counts_as_it_is_in_memory(tmp_path, monkeypatch):
    write_files(tmp_path, {"live_rule.py": "LEVEL = 1000\ndef rule(perceived):\n    return LEVEL\n"})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("flpy.runs.code_files.plugin_packages", lambda: {"live_rule"})
    module = __import__("live_rule")
    study = flpy.Study(noisy_pipeline(rule=module.rule))
    before = identity_of(study, False)
    module.LEVEL = 2000
    assert identity_of(study, False).changes_since(before) == ["the global LEVEL in live_rule.py"]
    del sys.modules["live_rule"]

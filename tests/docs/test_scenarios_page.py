"""Each block of docs/scenarios.md can be added to the study above it, and then changes the future."""

import re
from pathlib import Path

import numpy as np
import pytest

import flpy
from flpy.cli import main

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_every_scenario_changes_the_catch(tmp_path):
    assert main(["example", str(tmp_path / "demo")]) == 0
    studies = {}
    for title, text in re.findall(r'```toml(?: title="(.+?)")?\n(.*?)```', PAGE, re.DOTALL):
        name = title or list(studies)[-1]
        studies[name] = studies.get(name, "") + text
    assert len(studies) == 2
    for name, text in studies.items():
        (tmp_path / "demo" / name).write_text(text, encoding="utf-8")
        catch = flpy.load_study(tmp_path / "demo" / name).run(years=7, replicates=2, workers=1).data["catch"]
        assert np.isfinite(catch).all()
        is_same = (abs(catch / catch.sel(scenario="base") - 1) < 1e-3).all(["procedure", "replicate", "year"])
        assert list(catch["scenario"].values[is_same.values]) == ["base"]

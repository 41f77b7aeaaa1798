"""Several fleets, seasons and sexes, against FLasher 0.7.3."""

import importlib
from pathlib import Path

import pytest

import flpy
from flpy.cli import main

HERE = Path(__file__).parent


@pytest.fixture
def largest_difference(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    return importlib.import_module("agreement_sections.projections").largest_difference


@pytest.mark.parametrize("name", ["two-fleets-catch", "two-fleets-landings", "four-seasons-age-0", "two-sexes"])
def test_every_fleet_has_flashers_catch_and_effort(name, largest_difference):
    results = flpy.load_study(HERE / "projections" / f"{name}.toml").run(workers=1)
    assert largest_difference(results, name, "catch") < 1e-6
    assert largest_difference(results, name, "effort") < 1e-6


def test_so_it_has_under_the_command(largest_difference, tmp_path):
    assert main(["run", str(HERE / "projections" / "four-seasons.toml"), "--out", str(tmp_path)]) == 0
    results = flpy.open_results(tmp_path / "results.nc")
    assert largest_difference(results, "four-seasons", "catch") < 1e-6
    assert largest_difference(results, "four-seasons", "effort") < 1e-6

"""The production model against seven fits by SPiCT 1.3.9."""

import importlib
from pathlib import Path

import pytest

SETS = ("albacore", "hake", "lobster", "rjh.27.9a", "rjn.27.9a", "aru.27.5b6a", "aru.27.123a4")


@pytest.mark.slow
@pytest.mark.parametrize("name", SETS)
def test_a_set_gives_spicts_likelihood_states_intervals_and_tacs(shared_data, monkeypatch, name):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    found = importlib.import_module("agreement_sections.spict_sets").compare(shared_data / "spict" / name)
    assert found.likelihoods[1] == pytest.approx(found.likelihoods[0], abs=0.01)
    assert found.estimates < 0.001
    assert found.intervals < 0.005
    assert found.advice < 0.005

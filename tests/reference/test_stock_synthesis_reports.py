"""Six published reports of Stock Synthesis, against their own totals."""

import importlib
from pathlib import Path

import pytest

import flpy

REPORTS = ("simple", "adrhke", "herring", "vendace", "wbc", "skjio")


@pytest.fixture
def reports(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("agreement_sections.stock_synthesis")


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_loads_with_its_own_ssb_catch_recruits_and_biomass(reports, name):
    assert max(reports.gaps_on_loading(name).values()) < 1e-4
    assert not reports.stock_of(name).warnings


def test_a_catch_rate_in_four_seasons_is_four_indices(reports):
    index = flpy.read_indices(reports.FOLDER / "skjio")["PL_CPUE season 2"]
    assert index.timing == (0.375, 0.375)
    assert index.index.sel(year=1995) == 0.0276445

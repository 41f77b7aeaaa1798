"""The state-space model against SAM's fits to real assessments."""

import importlib
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

STORED = ["blue-whiting-2025", "celtic-haddock-2020", "wbss-herring-2026"]
AGREEING = [
    *STORED,
    *("celtic-whiting-2020", "coastal-cod", "irish-plaice-2019", "mackerel-2019", "mackerel-tags", "mgwg-gomcod"),
    *("mgwg-usatlherring", "nea-cod-2022", "nea-haddock-2023", "ns-cod-2021", "ns-haddock-2018", "ns-herring-2019"),
    *("ns-herring-components", "ns-plaice-2022", "ns-saithe-2025", "nss-herring-2024", "wbss-herring-fleets"),
    *("x-faroe-cod-fracmix", "x-ns-cod-biology", "x-ns-cod-xtrasd", "x-ns-herring-two-fleets", "x-whiting-rec3-break"),
    "x-whiting-tsb-timing",
]


@pytest.fixture
def sets(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("agreement_sections.sam_sets")


def assert_agrees(found):
    assert found.fit.negative_log_likelihood == pytest.approx(found.theirs, abs=0.01)
    assert found.apart < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", AGREEING)
def test_a_folder_gives_sams_fit(shared_data, sets, name):
    folder = shared_data / "sam" / name
    found = sets.compare(folder)
    assert_agrees(found)
    intervals = pd.read_csv(folder / "expected" / "summary.csv").set_index("year").filter(regex="_low|_high")
    assert_allclose(found.fit.summary().set_index("year")[intervals.columns], intervals, rtol=1e-3)
    if (path := folder / "expected" / "f_by_fleet.csv").exists():
        theirs = pd.read_csv(path).set_index(["fleet", "year", "age"])["f"].to_xarray().fillna(0)
        assert_allclose(found.fit.data["f_by_fleet"], theirs, rtol=0.01, atol=1e-6)
    if name == "nea-haddock-2023":  # Its variances follow the expected values, which are vague in the first years.
        residuals = found.fit.residuals()
        assert residuals.groupby("fleet")["residual"].std().between(0.9, 1.1).all()


@pytest.mark.parametrize("name", STORED)
def test_a_stored_fit_gives_sams_fit(shared_data, sets, name):
    assert_agrees(sets.compare(shared_data / "sam" / name, shared_data / f"r-objects/sam-fit-{name}.RData"))


def test_a_hockey_stick_with_two_minima_is_no_worse_than_sams_and_agrees_at_sams_curve(shared_data, sets):
    folder = shared_data / "sam" / sets.OTHER_MINIMUM
    found = sets.compare(folder)
    assert found.fit.negative_log_likelihood < found.theirs + 0.01
    assert any("several minima" in note for note in found.fit.notes)
    assert_agrees(sets.compare(folder, with_sams_curve=True))

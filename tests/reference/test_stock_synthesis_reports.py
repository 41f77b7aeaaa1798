"""Six published reports of Stock Synthesis, against their own totals."""

import importlib
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import flpy
import flpy_standard as standard

REPORTS = ("simple", "adrhke", "herring", "vendace", "wbc", "skjio")


@pytest.fixture
def reports(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("agreement_sections.stock_synthesis")


@pytest.mark.slow
@pytest.mark.parametrize("name", REPORTS)
def test_a_report_loads_with_its_own_ssb_catch_recruits_and_biomass(reports, name):
    assert max(reports.gaps_on_loading(name).values()) < 1e-4
    assert not reports.stock_of(name).warnings


def test_a_catch_rate_in_four_seasons_is_four_indices(reports):
    index = flpy.read_indices(reports.FOLDER / "skjio")["PL_CPUE season 2"]
    assert index.timing == (0.375, 0.375)
    assert index.index.sel(year=1995) == 0.0276445


@pytest.mark.slow
@pytest.mark.parametrize("name", REPORTS)
def test_with_the_reports_recruits_and_catches_the_model_gives_its_ssb(reports, name):
    assert reports.gap_on_replaying(name) < 1e-3


@pytest.mark.filterwarnings("ignore:Reality check")
@pytest.mark.parametrize("name", REPORTS)
def test_a_report_runs_under_a_rule_on_an_index(reports, name):
    stock = reports.stock_of(name)
    survey = standard.Survey(biomass=True, timing=0.5, sd=0.2, lag=1)
    pipeline = flpy.Pipeline(
        operating=standard.Structured(stock=stock),
        observation=standard.Sampling(surveys={"cpue": survey}),
        assessment=standard.PerfectAssessment(),
        rule=standard.SurveySlope(gain=2, max_change=0.15),
        fishery=standard.Fleets(),
    )
    data = pipeline.run(years=4, replicates=3, workers=1).data.isel(scenario=0, procedure=0)
    assert data["year"][0] == stock.years[-1] + 1
    assert list(data["fleet"].values) == list(stock.parts["fleet"].values)
    assert_allclose(data["catch_by_fleet"].sum("fleet").transpose(*data["tac"].dims), data["tac"], rtol=1e-6)
    assert (data["tac"].isel(year=-1).diff("replicate") != 0).any()


def test_the_first_simulated_ssb_is_that_of_the_reports_own_forecast(reports):
    """SSB_2023 of `simple`, whose biology does not change."""
    operating = standard.Structured(stock=reports.stock_of("simple"))
    perfect = {"observation": standard.PerfectObservation(), "assessment": standard.PerfectAssessment()}
    pipeline = flpy.Pipeline(operating=operating, rule=standard.ConstantCatch(0), fishery=standard.Fleets(), **perfect)
    assert pipeline.run(years=1, replicates=1, workers=1).data["ssb"].item() == pytest.approx(9827.27, rel=1e-5)


def test_a_last_year_far_below_the_curve_is_noted(reports):
    assert any("expects 0.17 x" in note for note in standard.Structured(stock=reports.stock_of("wbc")).notes)

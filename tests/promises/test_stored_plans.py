"""What release 0.2 stored still opens whole: its further models, fleets, objectives and plans."""

import json
import runpy
from pathlib import Path

import pytest
import xarray as xr

import flpy

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
SAMPLES = runpy.run_path(str(Path(__file__).with_name("store_release_samples.py")))
FOLDER = SAMPLES["FOLDER"]
SUMS = json.loads((FOLDER / "sums.json").read_text(encoding="utf-8"))


def assert_holds(found, stored, rel):
    """A later version may add values, but keeps those that were stored."""
    assert {name: found.get(name) for name in stored} == pytest.approx(stored, rel=rel)


@pytest.mark.parametrize(("name", "version"), list(zip(SAMPLES["FITS"], (1, 1, 2), strict=True)))
def test_a_fit_opens_whole_and_its_model_takes_it_up(name, version):
    with xr.open_dataset(FOLDER / name) as data:
        assert data.attrs["format_version"] == version
    fit = flpy.open_fit(FOLDER / name)
    found = SAMPLES["contents"](fit)
    for group, stored in SUMS[name].items():
        assert_holds(found[group], stored, rel=1e-12)
    drawn = fit.draw(50).stock.ssb.sel(year=2020).median().item()
    assert drawn == pytest.approx(fit.data["ssb"].sel(year=2020).item(), rel=0.1)


def test_an_a4a_fit_keeps_its_formulas_covariates_and_reference_points():
    fit = flpy.open_fit(FOLDER / "a4a-fit.nc")
    assert fit.model.qmodel == {"spring": "~s(age, k = 3) + temperature"}
    assert fit.model.covariates["temperature"].sel(year=2019).item() == 6.8
    assert json.loads(fit.data.attrs["reference_points"]) == {"blim": 25_000, "btrigger": 35_000, "fmsy": 0.3}


def test_a_fit_with_catch_fleets_gives_the_stock_by_fleet_that_it_gave():
    stock = flpy.read_stock(FOLDER / "fleet-fit.nc")
    assert stock.parts["fleet"].values.tolist() == ["trawl", "nets"]
    assert_holds(SAMPLES["totals"](stock.parts), SUMS["parts-fit.nc"]["parts"], rel=1e-9)


def test_a_stock_without_ages_is_the_same_as_a_table_and_in_netcdf():
    stored = FOLDER.parent / "version-3" / "yearly-stock.nc"
    xr.testing.assert_allclose(flpy.read_stock(FOLDER / "yearly-stock.csv").catch, flpy.read_stock(stored).catch)
    survey = flpy.read_indices(FOLDER / "yearly-stock-indices.csv")["survey"]
    xr.testing.assert_allclose(survey.index, flpy.read_indices(stored)["survey"].index)


@pytest.mark.parametrize(("study", "name"), SAMPLES["STUDIES"].items())
def test_results_open_whole_and_their_study_runs_again(study, name):
    assert_holds(SAMPLES["totals"](flpy.open_results(FOLDER / name).data), SUMS[name], rel=1e-12)
    for source in (study, name):
        again = flpy.load_study(FOLDER / source).run(workers=1)
        assert_holds(SAMPLES["totals"](again.data), SUMS[name], rel=1e-4)


@pytest.mark.parametrize("name", ["study.toml", "results.nc"])
def test_a_study_keeps_its_objectives_and_reference_points(name):
    study = flpy.load_study(FOLDER / name)
    assert study.reference_points == {"ssb": 35_000, "fbar": 0.3}
    assert study.objectives == {
        "safe": flpy.Objective("prob3", at_most=0.05),
        "steady": flpy.Objective("tac_median_variability", at_most=0.2, periods=("end",)),
        "catch": flpy.Objective("catch_p50", maximise=True),
    }


@pytest.mark.parametrize("name", SAMPLES["ANALYSES"])
def test_a_settings_file_gives_the_answer_that_it_gave(name, tmp_path):
    assert_holds(SAMPLES["answer"](name, tmp_path / "out"), SUMS[name], rel=1e-3)

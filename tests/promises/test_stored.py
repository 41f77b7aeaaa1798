"""What an earlier release stored still opens whole. `sums.json` holds what was in it at the time."""

import json
from pathlib import Path

import jsonschema
import pytest
import xarray as xr

import flpy
from flpy.settings.schema import schema_files

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("version-*/sums.json"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def sums(folder):
    return json.loads((folder / "sums.json").read_text(encoding="utf-8"))


def totals(data, names):
    return {name: data[name].sum().item() for name in names}


@pytest.mark.parametrize("name", ["stock.nc", "stock.csv"])
def test_a_stock_opens(folder, sums, name):
    stock = flpy.read_stock(folder / name)
    assert totals(stock.data, sums["stock"]) == pytest.approx(sums["stock"], rel=1e-12)
    assert (stock.fbar_ages, stock.plus_group) == ((3, 6), True)


@pytest.mark.parametrize("name", ["stock-with-parts.nc", "stock-with-parts.csv"])
def test_a_stock_with_parts_opens(name):
    folder = Path(__file__).parent / "version-2"
    sums = json.loads((folder / "parts-sums.json").read_text(encoding="utf-8"))[name]
    stock = flpy.read_stock(folder / name)
    assert totals(stock.parts, sums["parts"]) == pytest.approx(sums["parts"], rel=1e-12)
    assert stock.ssb.sum().item() == pytest.approx(sums["ssb"], rel=1e-9)
    assert (stock.parts["fleet"].values.tolist(), stock.parts.attrs) == (["trawl", "línur"], sums["attributes"])


def test_its_indices_open(folder, sums):
    indices = flpy.read_indices(folder / "stock.nc")
    assert {name: index.index.sum().item() for name, index in indices.items()} == pytest.approx(sums["indices"])
    assert indices["autumn"].timing == (0.8, 0.8)


@pytest.mark.parametrize("name", ["fit.nc", "separable-fit.nc"])
def test_a_fit_opens_and_its_model_takes_it_up(folder, sums, name):
    fit = flpy.open_fit(folder / name)
    assert totals(fit.summary(), sums["fits"][name]) == pytest.approx(sums["fits"][name], rel=1e-12)
    assert fit.draw(50).stock.ssb.sel(year=2020).median().item() == pytest.approx(
        fit.data["ssb"].sel(year=2020).item(), rel=0.1
    )
    assert fit.residuals()["residual"].std() == pytest.approx(1, abs=0.2)


def test_results_open_with_their_statistics(folder, sums):
    results = flpy.open_results(folder / "results.nc")
    assert totals(results.data, sums["results"]) == pytest.approx(sums["results"], rel=1e-12)
    table = results.performance()
    assert set(sums["statistics"]) <= set(table["statistic"])
    assert table["scenario"].unique().tolist() == ["assessed", "drawn", "weighted"]


def test_results_by_fleet_and_area_open_with_the_statistics_of_each_scenario():
    folder = Path(__file__).parent / "version-2"
    sums = json.loads((folder / "fleet-sums.json").read_text(encoding="utf-8"))
    results = flpy.open_results(folder / "fleet-results.nc")
    assert results.data.attrs["format_version"] == 2
    assert totals(results.data, sums["results"]) == pytest.approx(sums["results"], rel=1e-12)
    assert {name: results.data[name].values.tolist() for name in sums["labels"]} == sums["labels"]
    found = {name: set(rows["statistic"]) for name, rows in results.performance().groupby("scenario")}
    assert all(set(names) <= found[scenario] for scenario, names in sums["statistics"].items())
    assert not any("pots" in name for name in found["two"])


def test_a_stock_and_a_fit_without_ages_open_whole():
    folder = Path(__file__).parent / "version-3"
    sums = json.loads((folder / "yearly-sums.json").read_text(encoding="utf-8"))
    assert flpy.read_stock(folder / "yearly-stock.nc").catch.sum().item() == pytest.approx(sums["catch"], rel=1e-12)
    fit = flpy.open_fit(folder / "production-fit.nc")
    assert totals(fit.summary(), sums["fit"]) == pytest.approx(sums["fit"], rel=1e-12)
    assert fit.residuals()["residual"].notnull().any()


@pytest.mark.parametrize("name", ["study.toml", "results.nc"])
def test_a_study_runs_again_to_the_same_values(folder, sums, name):
    results = flpy.load_study(folder / name).run()
    assert totals(results.data, sums["results"]) == pytest.approx(sums["results"], rel=1e-4)


@pytest.mark.parametrize(
    ("command", "name", "table"),
    [
        ("assess", "assessment.toml", "summary"),
        ("advise", "advice.toml", "options"),
        ("refpoints", "refpoints.toml", "reference_points"),
    ],
)
def test_each_kind_of_settings_file_runs(folder, flpy_command, command, name, table):
    assert flpy_command(command, folder / name, "--out", "out")[0] == 0
    assert len(Path("out", f"{table}.csv").read_text().splitlines()) > 3


def test_the_latest_fit_is_as_its_schema_says():
    with xr.open_dataset(FOLDERS[-1] / "fit.nc") as data:
        described = json.loads(json.dumps(data.to_dict(data=False)))
    assert jsonschema.Draft202012Validator(json.loads(schema_files()["fit.schema.json"])).is_valid(described)

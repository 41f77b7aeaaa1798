"""Files are read and written under any path that a user may have."""

import sys
import tempfile
from pathlib import Path

import pytest
import xarray as xr

import flpy
from flpy.disk import paths
from flpy.disk.paths import for_netcdf, user_path
from toys import noisy_pipeline, steady_stock

STORED = Path(__file__).parents[1] / "promises" / "version-1"


@pytest.fixture(params=["as the system is", "without short names"])
def folder(request, tmp_path, monkeypatch):
    """The second case has Windows's netCDF on every system, and a temporary folder that it cannot use either."""
    folder = tmp_path / "Þórður 漢"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    if request.param == "without short names":
        (tmp_path / "public").mkdir()
        monkeypatch.setenv("PUBLIC", str(tmp_path / "public"))
        monkeypatch.setattr(paths, "_suits_netcdf", str.isascii)
        monkeypatch.setattr(paths, "_short_name", str)
    yield folder
    assert list(tmp_path.glob("public/*")) == []


def test_results_are_run_saved_and_opened_under_any_letters(folder):
    study = flpy.Study(noisy_pipeline(), years=3, replicates=4)
    expected = study.run()
    expected.save(folder / "ýsa.nc")
    for results in (flpy.open_results(folder / "ýsa.nc"), study.run(out=folder / "lágt")):
        with results.data:
            xr.testing.assert_equal(results.data, expected.data)
    assert flpy.load_study(folder / "ýsa.nc").replicates == 4


def test_fits_stocks_and_indices_are_saved_and_opened_under_any_letters(folder):
    fit = flpy.open_fit(STORED / "fit.nc")
    fit.save(folder / "mát.nc")
    xr.testing.assert_equal(flpy.open_fit(folder / "mát.nc").data, fit.data)
    flpy.write_stock(fit.stock, folder / "ýsa.nc", indices=fit.indices)
    xr.testing.assert_equal(flpy.read_stock(folder / "ýsa.nc").data, fit.stock.data)
    assert list(flpy.read_indices(folder / "ýsa.nc")) == list(fit.indices)
    assert sorted(each.name for each in folder.iterdir()) == ["mát.nc", "ýsa.nc"]


def test_netcdf_can_add_to_a_file_under_any_letters(folder):
    for mode, name in (("w", "first"), ("a", "second")):
        with for_netcdf(folder / "ø.nc", mode) as file:
            xr.Dataset({name: 1}).to_netcdf(file, mode)
    with for_netcdf(folder / "ø.nc") as file, xr.open_dataset(file) as data:
        assert list(data) == ["first", "second"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")
@pytest.mark.parametrize("name", ["back\\slash", "latin-\udcfe"])
def test_a_folder_may_have_a_name_that_netcdf_would_misread(tmp_path, name):
    flpy.write_stock(steady_stock(), tmp_path / name / "stock.nc")
    xr.testing.assert_equal(flpy.read_stock(tmp_path / name / "stock.nc").ssb, steady_stock().ssb)


def test_a_tilde_is_the_home_folder_only_where_a_shell_would_take_it_so(home):
    assert user_path("~") == home
    assert user_path("~/a/b.nc") == home / "a" / "b.nc"
    for name in ("~$stock.xlsx", "~nobody-at-all/a", "a/~/b"):
        assert user_path(name) == Path(name)


def test_functions_take_a_tilde_for_the_home_folder(home):
    fit = flpy.open_fit(STORED / "fit.nc")
    fit.save("~/fit.nc")
    flpy.write_stock(fit.stock, "~/stock.csv")
    flpy.write_indices(fit.indices, "~/indices.nc")
    noisy_pipeline().run(years=3, replicates=2).save("~/results.nc")
    assert sorted(each.name for each in home.iterdir()) == ["fit.nc", "indices.nc", "results.nc", "stock.csv"]
    xr.testing.assert_equal(flpy.open_fit("~/fit.nc").data, fit.data)
    xr.testing.assert_allclose(flpy.read_stock("~/stock.csv").ssb, fit.stock.ssb)
    assert list(flpy.read_indices("~/indices.nc")) == list(fit.indices)
    assert flpy.open_results("~/results.nc").data.sizes["replicate"] == flpy.load_study("~/results.nc").replicates == 2

"""What a user's code changes in place reaches nothing else."""

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.objects import performance
from toys import noisy_pipeline


class Kilotonnes:
    def summarise(self, data):
        catch = data["catch"]
        catch /= 1000
        data["ssb"].values[:] = 0
        return {"catch_kt": catch.assign_attrs(units="kt")}


@pytest.fixture(scope="module")
def results():
    return noisy_pipeline().run(years=4, replicates=3, workers=1)


@pytest.mark.parametrize("kept", ["in memory", "large", "in a file", "in a file with a cache", "in chunks"])
def test_a_statistic_that_works_in_place_is_right_and_changes_nothing_else(results, kept, tmp_path, monkeypatch):
    periods = {"all": flpy.Period(last=4), "end": flpy.Period(last=2)}
    before, usual = results.data.copy(deep=True), results.performance(periods)
    results.save(path := tmp_path / "results.nc")
    if kept != "in memory":
        monkeypatch.setattr(performance, "LOADED_WHOLE", 0)
    data = {
        "in a file": lambda: flpy.open_results(path).data,
        "in a file with a cache": lambda: xr.open_dataset(path),
        "in chunks": lambda: flpy.open_results(path, chunks=2).data,
    }.get(kept, lambda: before.copy(deep=True))()
    with data:
        table = flpy.Results(data).performance(periods, [Kilotonnes(), *results.statistics])
        xr.testing.assert_equal(data[["catch", "ssb"]], before[["catch", "ssb"]])
    is_own = table["statistic"] == "catch_kt"
    np.testing.assert_allclose(table["value"][is_own] * 1000, usual["value"][usual["statistic"] == "catch_mean"])
    np.testing.assert_allclose(table["value"][~is_own], usual["value"])


def test_a_loaded_variable_is_a_copy(results):
    catch = results.load("catch", results.data["scenario"].item(), results.data["procedure"].item())
    catch /= 1000
    np.testing.assert_allclose(catch * 1000, results.data["catch"][0, 0])

"""The mixture's means and risks are the weighted ones of its scenarios, and no scenario is lost from it."""

import json

import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.objects.performance import one_run, tabulate

STATISTICS = [standard.Risk(), standard.Distribution("ssb", (0,)), standard.CatchVariability()]


def results_of(ssb, weights):
    """SSB is over scenario, replicate and year. Blim is 1."""
    labels = {"scenario": list(weights), "replicate": range(ssb.shape[1]), "year": range(2020, 2020 + ssb.shape[2])}
    ssb = xr.DataArray(ssb, labels)
    data = xr.Dataset({"ssb": ssb, "catch": ssb, "blim": xr.ones_like(ssb.isel(year=0, drop=True))})
    return data.expand_dims(procedure=["plan"]).assign_attrs(weights=json.dumps(weights))


def table_of(data, column="value"):
    table = tabulate(data, {"all": flpy.Period(last=9)}, STATISTICS)
    return table.pivot(index="statistic", columns="scenario", values=column)


@pytest.mark.parametrize("seed", range(3))
def test_means_and_risks_are_exactly_weighted(seed):
    ssb = np.random.default_rng(seed).lognormal(0.5, 1, (3, 11, 4))
    found = table_of(results_of(ssb, {"a": 3, "b": 1, "c": 0}))
    means = found.loc[["prob1", "prob2", "ssb_mean", "catch_change", "catch_variability"]]
    np.testing.assert_allclose(means["weighted"], 0.75 * means["a"] + 0.25 * means["b"])
    yearly = (ssb < 1).mean(axis=1)
    assert found.loc["prob3", "weighted"] == pytest.approx((0.75 * yearly[0] + 0.25 * yearly[1]).max())


def test_a_mixture_of_copies_has_the_error_of_one():
    ssb = np.random.default_rng(1).lognormal(0.5, 1, (1, 11, 4)).repeat(2, axis=0)
    errors = table_of(results_of(ssb, {"a": 3, "b": 1}), "mc_error")
    np.testing.assert_allclose(errors["weighted"], errors["a"])


def test_a_light_scenario_is_not_lost():
    data = results_of(np.array([np.full((10, 2), 5.0), np.full((10, 2), 0.5)]), {"usual": 99, "collapse": 1})
    with pytest.warns(flpy.RunWarning, match="scenario collapse.*Run 100 replicates"):
        found = table_of(data)["weighted"]
    assert found[["prob1", "prob3", "ssb_p0"]].tolist() == pytest.approx([0.01, 0.01, 0.5])
    assert one_run(data, "weighted", "plan").sizes["replicate"] == 10

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import flpy
from flpy import plots
from toys import SELECTION, steady_stock, stock_of

RESIDUALS = pd.DataFrame(
    [("catch", 2000, 1, 10, 20, -1.0), ("catch", 2001, 2, 0, 5, 2.0), ("trawl", 2000, None, 3, 2, 0.5)],
    columns=["fleet", "year", "age", "observed", "fitted", "residual"],
).astype({"age": "Int64"})


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def fit_of(converged=1):
    ends = {"": 100.0, "_low": 80.0, "_high": 125.0}
    data = {
        name + end: ("year", [value] * 10) for name in ("ssb", "fbar", "recruitment") for end, value in ends.items()
    }
    header = {"converged": converged, "message": "no luck"}
    return flpy.Fit(None, steady_stock(), {}, xr.Dataset(data, {"year": range(2000, 2010)}, header))


def test_an_estimate_has_its_interval_and_its_references(ax):
    table = plots.estimates(fit_of(), ax, references={"Blim": 200}).table
    assert list(table.iloc[0]) == [2000, 100, 80, 125]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {80, 125} and ax.get_ylim()[1] > 200


@pytest.mark.parametrize("plot", [plots.estimates, plots.selection, plots.stock_recruit, plots.residual_bubbles])
def test_a_failed_fit_has_no_plots(plot, ax):
    with pytest.raises(flpy.FitError, match="no luck"):
        plot(fit_of(converged=0), ax)


def test_selection_is_f_over_fbar(ax):
    table = plots.selection(fit_of(), ax).table
    np.testing.assert_allclose(table["selection"], np.tile(SELECTION, 5))
    assert table["years"][0] == "2000-2001"


def test_a_bubbles_area_is_its_residual_and_a_negative_one_is_hollow(ax):
    plots.residual_bubbles(fit_of(), ax, residuals=RESIDUALS)
    (small, large), (hollow, filled) = ax.collections[0].get_sizes(), ax.collections[0].get_facecolors()[:, 3]
    assert (large / small, hollow, filled > 0) == (pytest.approx(2), 0, True)


def test_an_index_of_biomass_has_bars(ax):
    plots.residual_bubbles(fit_of(), ax, fleet="trawl", residuals=RESIDUALS)
    assert [bar.get_height() for bar in ax.patches] == [0.5]


@pytest.mark.parametrize(("fleet", "point", "rows"), [("catch", [20, 10], 2), ("trawl", [2, 3], 1)])
def test_observed_is_up_and_a_zero_stays_in_the_table(fleet, point, rows, ax):
    table = plots.observed_against_fitted(fit_of(), ax, fleet=fleet, residuals=RESIDUALS).table
    assert ax.lines[0].get_xydata().tolist() == [point] and len(table) == rows


def test_a_retrospective_shows_mohns_rho(ax):
    whole = fit_of().summary().assign(peel=0)
    peeled = flpy.Retrospective(pd.concat([whole, whole[:-1].assign(peel=1, ssb=120.0)]))
    assert len(plots.retrospective(peeled, ax).table) == 19 and ax.get_title("left") == "Mohn's rho 0.200"


def test_missing_catches_have_no_bubble(ax):
    table = plots.catch_at_age(stock_of([2000, 2001], [1, 2], catch_numbers=[[1, 4], [np.nan, 2]]), ax).table
    sizes = ax.collections[0].get_sizes()
    assert list(table["catch_numbers"]) == [1, 4, 2] == pytest.approx(sizes / sizes[0])


def test_a_survey_that_follows_year_classes_exactly_has_a_correlation_of_one(ax):
    strength = dict(zip(range(1997, 2005), [3.0, 9, 1, 7, 2, 8, 4, 6], strict=True))
    values = [[strength[year - age] / age for age in (1, 2, 3)] for year in range(2000, 2006)]
    data = xr.DataArray(values, {"year": range(2000, 2006), "age": [1, 2, 3]})
    data[0, 0] = 0
    table = plots.cohort_consistency(flpy.Index(data), ax).table
    np.testing.assert_allclose(table, [[1, 1, 4], [2, 1, 5]])
    assert list(plots.cohort_consistency(flpy.Index(data, plus_group=True), ax).table["age"]) == [1]
    assert list(plots.cohort_consistency(flpy.Index(data), ax, age=2).table["year_class"]) == list(range(1998, 2003))
    with pytest.raises(flpy.InputError, match="no cohorts"):
        plots.cohort_consistency(flpy.Index(data.sum("age")), ax)


@pytest.mark.parametrize(
    ("plot", "name"), [(plots.yield_by_f, "yield"), (plots.ssb_by_f, "ssb"), (plots.risk_by_f, "risk")]
)
def test_the_reference_points_that_exist_are_marked(plot, name, ax):
    columns = [each + end for each in ("yield", "ssb") for end in ("", "_low", "_high")]
    by_f = pd.DataFrame(np.arange(16).reshape(2, 8) / 16, columns=["fbar", "risk", *columns])
    plot(flpy.ReferencePoints({"blim": 0.1, "fmsy": 0.3, "fp05": np.nan}, by_f, None, {}, ()), ax)
    assert list(ax.lines[0].get_ydata()) == list(by_f[name])
    assert [text for each in ax.get_legend().get_texts() if (text := each.get_text()).startswith("F")] == ["FMSY 0.300"]

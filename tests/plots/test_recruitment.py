import io

import attrs
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import flpy
import flpy_standard as standard
from flpy import plots

CRITERIA = [plots.recruitment_residuals, plots.recruitment_coverage, plots.recruitment_distribution]
PLOTS = [plots.stock_recruit, *CRITERIA]
CURVE = standard.HockeyStick(1000, 200)


def pairs_of(ssb, recruits, years=None, **fit):
    data = {"ssb": ("year", np.array(ssb, float)), "recruitment": ("year", np.array(recruits, float))}
    return flpy.StockRecruit(xr.Dataset(data, {"year": years or range(2000, 2000 + len(ssb))}), **fit)


def fitted_pairs():
    """The log residuals are 0.5, -0.5, 1 and 0, with a gap in 2002."""
    recruits = np.array([500, 1000, np.nan, 1000, 1000]) * np.exp([0.5, -0.5, 0, 1, 0])
    return pairs_of([100, 500, 250, 300, 400], recruits, curve=CURVE, sd=0.5)


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_draws_a_point_for_each_complete_pair_and_fits_its_figure(plot, ax):
    drawn = plot(fitted_pairs(), ax)
    (points,) = [line for line in ax.lines if line.get_marker() == "o"]
    assert drawn.ax is ax and len(drawn.table) == len(points.get_xdata()) == 4
    drawn.figure.savefig(io.BytesIO())
    box = ax.get_tightbbox()
    assert drawn.figure.bbox.contains(*box.min) and drawn.figure.bbox.contains(*box.max)


def test_the_curve_is_drawn_from_the_origin_and_three_year_classes_are_named(ax):
    table = plots.stock_recruit(fitted_pairs(), ax).table
    assert list(table["fitted"]) == [500, 1000, 1000, 1000]
    ssb, recruits = ax.lines[1].get_data()
    assert ssb[0] == 0 and ssb[-1] > 500
    np.testing.assert_allclose(recruits, np.minimum(5 * ssb, 1000))
    assert {each.get_text(): each.xy[0] for each in ax.texts} == {"2001": 500, "2003": 300, "2004": 400}


def test_pairs_with_no_curve_are_only_points(ax):
    table = plots.stock_recruit(pairs_of([1, 2], [0, 4]), ax).table
    assert list(table) == ["year", "ssb", "recruitment"] and len(ax.lines) == 1


def test_the_trends_are_those_of_least_squares(ax):
    pairs = pairs_of([200, 300, 400], [1010, 1000, 1010], curve=CURVE, errors="normal")
    assert list(plots.recruitment_residuals(pairs, ax).table["residual"]) == [10, 0, 10]
    straight, curved = ax.lines[-2:]
    np.testing.assert_allclose(straight.get_ydata(), 20 / 3)
    np.testing.assert_allclose(curved.get_ydata(), (curved.get_xdata() - 300) ** 2 / 1000, atol=1e-9)
    assert ax.get_ylabel() == "Residual (thousands)"


def test_coverage_sets_each_residuals_rank_against_its_normal_probability(ax):
    table = plots.recruitment_coverage(fitted_pairs(), ax).table
    assert list(table["year"]) == [2001, 2004, 2000, 2003]
    assert list(table["observed"]) == [0.25, 0.5, 0.75, 1]
    assert list(table["modelled"]) == pytest.approx([0.1587, 0.5, 0.8413, 0.9772], abs=1e-4)


@pytest.mark.parametrize(
    ("errors", "sd", "quartiles"), [("lognormal", 0.5, [713.7, 1401.1]), ("normal", 100, [932.55, 1067.45])]
)
def test_the_modelled_distribution_has_the_quartiles_of_its_errors(errors, sd, quartiles, ax):
    pairs = pairs_of([300, 400], [1200, 900], curve=CURVE, sd=sd, errors=errors)  # A quartile is 0.6745 sd out.
    table = plots.recruitment_distribution(pairs, ax).table
    assert (list(table["share"]), list(table["observed"])) == ([0.25, 0.75], [900, 1200])
    assert list(table["modelled"]) == pytest.approx(quartiles, rel=1e-3)


@pytest.mark.parametrize("plot", CRITERIA)
def test_the_criteria_need_a_curve(plot, ax):
    with pytest.raises(flpy.InputError, match="no curve yet"):
        plot(pairs_of([1, 2, 3], [1, 2, 3]), ax)


@pytest.mark.parametrize("plot", CRITERIA[1:])
@pytest.mark.parametrize("sd", [None, 0])
def test_the_plots_of_spread_need_an_sd(plot, sd, ax):
    with pytest.raises(flpy.InputError, match="sd: must be one number above zero"):
        plot(attrs.evolve(fitted_pairs(), sd=sd), ax)


@pytest.mark.parametrize("plot", CRITERIA[:2])
def test_a_failed_year_class_is_named_rather_than_left_off_the_plot(plot, ax):
    with pytest.raises(flpy.InputError, match="year class 2001 has no log residual"):
        plot(pairs_of([100, 200, 300], [5, 0, 5], curve=CURVE, sd=0.5), ax)


@pytest.mark.parametrize("plot", PLOTS)
def test_replicates_and_empty_pairs_are_refused(plot, ax):
    pairs = fitted_pairs()
    curve = standard.HockeyStick(xr.DataArray([900.0, 1000.0], {"replicate": [0, 1]}), 200)
    for varying in (
        attrs.evolve(pairs, data=pairs.data.expand_dims(replicate=[0, 1])),
        attrs.evolve(pairs, curve=curve),
    ):
        with pytest.raises(flpy.InputError, match="vary by replicate"):
            plot(varying, ax)
    with pytest.raises(flpy.InputError, match="nothing to plot"):
        plot(pairs_of([1, np.nan], [np.nan, 1], curve=CURVE, sd=0.5), ax)

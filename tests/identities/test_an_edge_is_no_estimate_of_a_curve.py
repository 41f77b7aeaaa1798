"""A curve's parameter, or an sd, that ends on the edge of its range is named wherever it goes next."""

import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from flpy.testing import simulated_stock
from flpy_assessments import Separable
from toys import quiet_pipeline, steady_stock


def stock_with(power, seed):
    """Recruits are in proportion to that power of SSB, with a little noise."""
    stock = steady_stock(years=range(1980, 2010))
    generator = np.random.default_rng(seed)
    size = xr.DataArray(generator.uniform(0.3, 3, 30), {"year": stock.years})
    recruits = 10_000 * size.shift(year=1, fill_value=1) ** power * np.exp(0.05 * generator.standard_normal(30))
    return stock.replace(numbers=(stock["numbers"] * size).where(stock.data["age"] > 1, recruits))


def notes_of_run(stock, recruitment):
    pipeline = quiet_pipeline(stock, **{"operating.recruitment": recruitment})
    return " ".join(pipeline.run(years=1, replicates=1, workers=1).notes)


@pytest.mark.parametrize(("curve", "name"), [("beverton-holt", "ssb_half"), ("ricker", "ssb_peak")])
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_a_curve_that_never_levels_off_is_a_warning_and_a_note(curve, name, seed):
    stock = stock_with(1.3, seed)
    with pytest.warns(flpy.FitWarning, match=f"{name} is on the upper edge"):
        assert f"{name} is on the upper edge" in notes_of_run(stock, standard.Fitted(curve))
    assert set(standard.compare_curves(flpy.StockRecruit.from_stock(stock), [curve])["on_edge"]) == {name}


@pytest.mark.parametrize(("power", "side"), [(-0.3, "lower"), (1.3, "upper")])
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_a_break_at_an_end_of_the_observed_ssbs_is_a_note_only(power, side, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("error", flpy.FitWarning)
        notes = notes_of_run(stock_with(power, seed), standard.Fitted(autocorrelated=False))
    assert f"ssb_break is on the {side} edge" in notes


def test_a_curve_within_its_range_or_held_by_the_user_has_no_note():
    pairs = flpy.StockRecruit.from_stock(stock_with(0.5, 1))
    assert standard.fit_curve(pairs, "beverton-holt").notes == ()
    assert standard.fit_curve(pairs, fixed_ssb=pairs.data["ssb"].min().item()).notes == ()


def test_the_rho_of_a_steady_trend_is_named():
    years = {"year": np.arange(40)}
    data = xr.Dataset({"ssb": ("year", np.ones(40)), "recruitment": ("year", np.exp(np.arange(40) / 10))}, years)
    (note,) = standard.fit_curve(flpy.StockRecruit(data), "constant", autocorrelated=True).notes
    assert note.startswith("rho is on the edge")


def test_a_bound_on_an_assessments_curve_reaches_the_notes_unless_the_curve_is_replaced():
    fit = Separable(curve="beverton-holt", bounds={"curve_ssb": (3e5, 4e5)}).fit(*simulated_stock(years=20))
    assert "Recruitment's curve_ssb is on its lower bound" in " ".join(standard.FromFit(fit).notes)
    assert "Recruitment's" not in " ".join(standard.FromFit(fit, recruitment=standard.Fitted()).notes)


@pytest.mark.filterwarnings("ignore::flpy.FitWarning")
def test_a_catch_sd_on_its_floor_is_named_and_replaced_unless_the_user_fixed_it():
    def sampling(**fixed):
        fit = Separable(catch_constant=0, fixed=fixed).fit(*simulated_stock(years=20, catch_sd=0))
        return fit.model.condition(fit, np.arange(2), 1, "normal")[1]

    free, held = sampling(), sampling(catch_sd=0.002)
    assert "do not determine the sd of the catch" in free.notes[0]
    np.testing.assert_allclose(free.catch_sd, 0.1)
    np.testing.assert_allclose(held.catch_sd, 0.002)

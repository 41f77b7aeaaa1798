"""A year class gives the same future whether it is in the stock's numbers or in `given-recruits`."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import flpy_standard as standard
from toys import quiet_pipeline, steady_stock


def stock_ending_with(last, first_age=1):
    """Recruits come in waves. The year 2010 has numbers and no F, and `last` recruits."""
    stock = steady_stock(first_age, years=range(1980, 2011))
    recruits = xr.DataArray([*10_000 * np.exp(0.5 * np.sin(np.arange(30) / 2)), last], {"year": stock.years})
    numbers = stock["numbers"].where(stock.data["age"] > first_age, recruits)
    return stock.replace(numbers=numbers, f=stock["f"].where(stock.data["year"] < 2010))


def results_of(stock, recruitment):
    return quiet_pipeline(stock, **{"operating.recruitment": recruitment}).run(years=4, replicates=3, workers=1)


@settings(max_examples=10)
@example(last=0.0, first_age=1, errors="lognormal", start_from="latest", limit=None)
@given(
    last=st.floats(1000, 50_000),
    first_age=st.integers(1, 3),
    errors=st.sampled_from(["lognormal", "normal", "resampled"]),
    start_from=st.sampled_from(["latest", "fitted"]),
    limit=st.sampled_from([None, 2.0]),
)
def test_the_future_is_the_same(last, first_age, errors, start_from, limit):
    fitted = standard.Fitted("constant", (1980, 2004), errors, unbiased=True, limit=limit, start_from=start_from)
    within = results_of(stock_ending_with(last, first_age), fitted)
    apart = results_of(stock_ending_with(np.nan, first_age), standard.GivenRecruits({2010: last}, afterwards=fitted))
    for name in ("recruitment", "tac"):
        xr.testing.assert_allclose(within.data[name], apart.data[name])


@pytest.mark.parametrize("start_from", ["latest", "fitted"])
def test_an_excluded_year_class_is_named_or_has_no_say_in_later_recruits(start_from):
    fitted = standard.Fitted("constant", years=(1980, 2006), start_from=start_from)
    weak, strong = (results_of(stock_ending_with(last), fitted) for last in (2000, 40_000))
    has_say = not np.allclose(*(each.data["recruitment"].sel(year=2011) for each in (weak, strong)))
    is_named = any("year class 2009, which `years` excludes" in note for note in weak.notes)
    assert has_say == is_named == (start_from == "latest")

import numpy as np
import pytest

import flpy
from toys import stock_of

YEARS = range(2020, 2024)


def mean_of(stock, name, years=3):
    return flpy.recent_biology(stock, 2023, years, years)[name].mean("year").values


def test_the_mean_weight_of_discards_is_that_of_the_years_with_any():
    stock = stock_of(
        YEARS,
        [1, 2],
        landings_numbers=10,
        landings_weight=2,
        discards_numbers=[[5, 5], [5, 0], [0, 0], [5, 0]],
        discards_weight=[[0.2, 0.9], [0.4, 0], [0, 0], [0.6, 7]],
    )
    np.testing.assert_allclose(mean_of(stock, "discards_weight"), [0.5, 0.9])


def test_the_share_that_is_landed_leaves_out_a_year_with_no_catch():
    landed = [[1], [6], [0], [8]]
    parts = {"landings_weight": 1, "discards_weight": 1, "discards_numbers": [[9], [4], [0], [2]]}
    assert mean_of(stock_of(YEARS, [1], landings_numbers=landed, **parts), "retention") == pytest.approx(0.7)


def test_an_empty_age_has_the_selection_of_the_year_before():
    numbers, f = [[9, 9, 9]] * 3 + [[9, 0, 9]], [[0.1, 0.2, 0.3]] * 3 + [[0.2, 0, 0.6]]
    selection = flpy.biology_by_year(stock_of(YEARS, [1, 2, 3], numbers=numbers, f=f))["selection"]
    np.testing.assert_allclose(selection[-1], [0.5, 1, 1.5])


@pytest.mark.parametrize(("given", "used"), [(3.0, 3.0), (0.0, 2.0), (np.nan, 2.0)])
def test_an_age_that_never_had_fish_keeps_its_given_weight_or_takes_that_of_the_age_before(given, used):
    stock = stock_of(YEARS, [1, 2, 3], numbers=[5, 5, 0], stock_weight=[1, 2, given])
    np.testing.assert_allclose(mean_of(stock, "stock_weight"), [1, 2, used])


@pytest.mark.parametrize("last_catch", [np.nan, 0.0])
def test_a_year_without_catch_merges_its_plus_group_as_the_year_before_did(last_catch):
    catch = [[50, 50, 50]] * 2 + [[50, 90, 10], [last_catch] * 3]
    stock = stock_of(YEARS, [1, 2, 3], catch_numbers=catch, stock_weight=[1, 2, 12]).with_plus_group(2)
    np.testing.assert_allclose(stock["stock_weight"].sel(age=2), [7, 7, 3, 3])

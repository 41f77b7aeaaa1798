import numpy as np
import pytest
import xarray as xr

import flpy
from flpy import Removals
from toys import population_of


def test_a_tac_of_236_gives_an_f_of_0_3():
    assert Removals.for_catch(population_of(), 236.0816).fbar.item() == pytest.approx(0.3, abs=1e-7)


def test_a_capped_replicate_is_marked_and_changes_no_other():
    removals = Removals.for_catch(population_of(2), np.array([5000, 236.0816]), max_f=2)
    np.testing.assert_allclose(removals.catch, [808.361, 236.0816], atol=1e-3)
    assert removals.survivors.sel(age=1, replicate=0).item() == pytest.approx(110.803, abs=1e-3)
    assert list(removals.capped) == [True, False]


def test_a_catch_weight_of_zero_does_not_stop_the_tac_being_met():
    removals = Removals.for_catch(population_of(ages=(1, 2, 3), catch_weight=[0, 1, 2]), 700)
    assert removals.catch.item() == pytest.approx(700, rel=1e-10)


def test_landings_and_discards_add_up_and_a_tac_says_which_it_limits():
    population = population_of().replace(retention=0.6, landings_weight=2, discards_weight=0.5)
    hundred = Removals(population, f=0.1, catch_numbers=100)
    assert (hundred.landings.item(), hundred.discards.item(), hundred.catch.item()) == pytest.approx((120, 20, 140))
    assert Removals.for_catch(population, 120, limits="landings").catch_numbers.item() == pytest.approx(100)
    assert Removals.for_catch(population, 140, limits="catch").catch_numbers.item() == pytest.approx(100)


def test_fast_labels_equal_those_that_xarray_builds():
    layout = flpy.Layout([3, 4], [7, 5, 6])
    values = np.arange(6.0).reshape(2, 3)
    expected = xr.DataArray(values, {"age": [3, 4], "replicate": [7, 5, 6]}, attrs={"units": "t"})
    xr.testing.assert_identical(layout.label(values, "t"), expected)
    xr.testing.assert_identical(flpy.label_like(expected, values, "t"), expected)
    xr.testing.assert_identical(layout.label(values[0], "t"), expected.isel(age=0, drop=True))
    assert layout.label(values).sel(age=4, replicate=5).item() == 4


def test_labels_come_off_in_the_layouts_order():
    layout = flpy.Layout([3, 4], [7, 5])
    shuffled = xr.DataArray([[1.0, 2.0], [3.0, 4.0]], {"replicate": [5, 7], "age": [4, 3]})
    np.testing.assert_array_equal(layout.by_age(shuffled), [[4, 2], [3, 1]])
    np.testing.assert_array_equal(layout.by_replicate(layout.label([1.0, 2.0]).sortby("replicate")), [1, 2])
    with pytest.raises(flpy.InputError, match="no value for replicate 7"):
        layout.by_replicate(shuffled.sel(replicate=[5], age=3))
    with pytest.raises(flpy.InputError, match="has 3 values; give one for each of the ages 3-4"):
        layout.by_age([1, 2, 3])


def test_a_plugin_cannot_write_into_the_stock():
    with pytest.raises(ValueError, match="read-only"):
        population_of().numbers.values[:] = 0


def test_a_new_catch_weight_holds_at_an_age_that_had_none():
    split = {"retention": 0.5, "landings_weight": [0, 3], "discards_weight": [0, 1]}
    population = population_of(ages=(1, 2)).replace(**split).replace(catch_weight=[0.5, 4])
    np.testing.assert_allclose(population.array("catch_weight").ravel(), [0.5, 4])
    np.testing.assert_allclose(population.array("landings_weight").ravel(), [0.5, 6])

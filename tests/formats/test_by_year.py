"""A stock that is only a catch by year, and indices by time."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_assessments
from flpy.components.description import describe
from flpy.storage.recorded_data import record_structurer

CATCH = "year,catch (kt),sd_factor,advice\n2001,1.5,2,\n2002,2,1,1800\n2004,3,1,2500\n"
INDICES = "time,name,index,sd_factor\n2001.25,a,1,1\n2002.25,a,2,3\n2001.5,b,5,1\n2003.75,b,6,1\n"


def written(tmp_path, text, name="catch.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_a_catch_by_year_is_a_stock(tmp_path):
    stock = flpy.read_stock(written(tmp_path, CATCH))
    np.testing.assert_array_equal(stock.catch, [1500, 2000, np.nan, 3000])
    np.testing.assert_array_equal(stock["catch_sd_factor"], [2, 1, np.nan, 1])
    assert stock["advised_catch"].sel(year=2004) == 2500
    assert stock.last_catch_year == 2004
    assert stock.select((2001, 2002)).last_catch_year == 2002
    assert not stock.notes


def test_without_a_catch_it_is_landings_plus_discards(tmp_path):
    stock = flpy.read_stock(written(tmp_path, "year,landings,discards\n2001,5,1\n2002,6,\n"))
    np.testing.assert_array_equal(stock.catch, [6, np.nan])


def test_indices_keep_their_times_and_sd_factors(tmp_path):
    indices = flpy.read_indices(written(tmp_path, INDICES, "indices.csv"))
    assert indices["a"].timing == (0.25, 0.25)
    np.testing.assert_array_equal(indices["a"].data["sd_factor"], [1, 3])
    np.testing.assert_array_equal(indices["b"].index, [5, np.nan, 6])
    np.testing.assert_array_equal(indices["b"].data["timing"], [0.5, np.nan, 0.75])


@pytest.mark.parametrize("suffix", ["nc", "csv"])
def test_such_a_stock_is_written_and_read_again(tmp_path, suffix):
    stock = flpy.read_stock(written(tmp_path, CATCH))
    flpy.write_stock(stock, tmp_path / f"again.{suffix}")
    assert flpy.read_stock(tmp_path / f"again.{suffix}").data.equals(stock.data)


def test_both_are_recorded_whole(tmp_path):
    stock = flpy.read_stock(written(tmp_path, CATCH))
    index = flpy.read_indices(written(tmp_path, INDICES, "indices.csv"))["b"]
    for each in (stock, index):
        assert record_structurer().structure(describe(each), type(each), "").data.equals(each.data)


@pytest.mark.parametrize(
    "use",
    [lambda stock: stock.ssb, lambda stock: stock.layout(), lambda stock: flpy_assessments.StateSpace().fit(stock, {})],
)
def test_what_needs_ages_refuses_it_by_name(tmp_path, use):
    with pytest.raises(flpy.InputError, match="the stock 'catch' is only a catch by year"):
        use(flpy.read_stock(written(tmp_path, CATCH)))


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (flpy.read_stock, "year,catch\n2001,1\n2001,2\n", "line 3.*2001 twice"),
        (flpy.read_stock, "year,catch\n2001,1\n2002,-5\n", "-5 at year 2002"),
        (flpy.read_stock, "year,catch\n2001,1\n2002,x2\n2003,4\n", "line 3.*no number"),
        (flpy.read_indices, "time,index\n2001.2,1\n2001.7,2\n", "2001 twice.*each season"),
    ],
)
def test_a_fault_is_named(tmp_path, read, text, cause):
    with pytest.raises(flpy.InputError, match=cause):
        read(written(tmp_path, text))


def test_a_model_at_age_says_that_it_does_not_use_sd_factors():
    stock, indices = flpy.testing.simulated_stock(years=12)
    spring = attrs.evolve(indices["spring"], data=indices["spring"].data.assign(sd_factor=2.0))
    fit = flpy_assessments.Separable().fit(stock, {**indices, "spring": spring}, errors=False)
    assert any("spring: only the production model uses its sd factors" in note for note in fit.notes)

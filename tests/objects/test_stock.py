import numpy as np
import pytest
import xarray as xr

import flpy
from toys import steady_stock, stock_of

NAN = np.nan


def test_ssb_counts_mortality_before_spawning():
    variables = {"numbers": [100, 50], "stock_weight": [1, 2], "maturity": [0.5, 1], "f": 0.4, "m": 0.2}
    stock = stock_of([2000], [1, 2], **variables, f_before_spawning=0.5, m_before_spawning=0.25)
    assert stock.ssb.item() == pytest.approx(150 * np.exp(-0.25))
    assert stock.replace(spawning_weight=4, f_before_spawning=0, m_before_spawning=0, f=NAN).ssb.item() == 400


@pytest.mark.parametrize("first_age", [0, 3])
def test_fbar_takes_ages_by_label(first_age):
    ages = np.arange(first_age, 9)
    assert stock_of([2000], ages, fbar_ages=(4, 6), f=ages / 10).fbar.item() == pytest.approx(0.5)


def test_biomass_above_an_age_or_a_length():
    ogive = flpy.LengthOgive(intercept=0, slope=1)  # A cohort is half above L when W = L^3 grams.
    stock = stock_of([2000], [3, 4], numbers=[100, 10], stock_weight=[1, 3], settings={"length_ogive": ogive})
    assert (stock.biomass().item(), stock.biomass(min_age=4).item(), stock.biomass(max_age=3).item()) == (130, 30, 100)
    assert stock.biomass(min_length=10).item() == pytest.approx(100 / 2 + 30 * 3 / 4)
    with pytest.raises(flpy.InputError, match="age 2 is not among the stock's ages, 3-4"):
        stock.biomass(min_age=2)


def test_a_sum_over_missing_catch_is_missing_and_never_zero():
    rows = [[10, NAN, 5], [NAN, NAN, NAN], [NAN, 1, 2], [0, 1, 2]]
    stock = stock_of(range(2000, 2004), [1, 2, 3], catch_numbers=rows, catch_weight=[[1] * 3] * 3 + [[NAN, 1, 1]])
    np.testing.assert_array_equal(stock.catch, [NAN, NAN, NAN, 3])
    np.testing.assert_array_equal(stock.replace(first_catch_age=2).catch, [NAN, NAN, 3, 3])


@pytest.mark.parametrize("replicates", [False, True])
def test_plus_group_keeps_numbers_biomass_and_ssb(replicates):
    stock = stock_of([2000], [1, 2, 3], numbers=[7, 100, 50], stock_weight=[1, 2, 4], maturity=[0, 0.5, 1])
    if replicates:
        stock = stock.replace(numbers=stock["numbers"].expand_dims(replicate=[0, 1]))
    merged = stock.with_plus_group(2)
    assert list(merged.ages) == [1, 2]
    np.testing.assert_allclose(merged["numbers"].sel(age=2), 150)
    np.testing.assert_allclose(merged.biomass(min_age=2), 400)
    np.testing.assert_allclose(merged.ssb, 300)


def test_cutting_off_the_oldest_age_drops_the_plus_group():
    cut = steady_stock().select(years=(2002, 2004), ages=(2, 5))
    assert (list(cut.years), list(cut.ages), cut.plus_group) == ([2002, 2003, 2004], [2, 3, 4, 5], False)
    with pytest.raises(flpy.InputError, match="not within the stock's years"):
        cut.select(years=(2000, 2004))


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"stock_weight": [1, -2]}, "stock_weight: is -2 at year 2000, age 2"),
        ({"maturity": [0, 1.2]}, "must be from 0 to 1"),
        ({"numbers": [1, np.inf]}, "must be finite"),
        ({"stock_wieght": 1}, "Did you mean 'stock_weight'"),
        ({"f": 1, "fbar_ages": (1, 5)}, "fbar_ages: age 5 is not among"),
    ],
)
def test_bad_values_are_refused_with_their_place(variables, message):
    with pytest.raises(flpy.InputError, match=message):
        stock_of([2000], [1, 2], **variables)


def test_rounding_passes_but_gaps_and_other_units_do_not():
    assert stock_of([2000], [1], maturity=1.0000000000000002)["maturity"].attrs["units"] == "proportion"
    with pytest.raises(flpy.InputError, match="2000 is followed by 2002"):
        stock_of([2000, 2002], [1], m=0.2)
    data = steady_stock().data
    with pytest.raises(flpy.InputError, match="is in 'g'"):
        flpy.Stock(data.assign(stock_weight=data["stock_weight"].assign_attrs(units="g")))


def test_stock_recruit_pairs_follow_the_year_class():
    stock = stock_of(range(2000, 2005), [2], numbers=[[1], [2], [3], [4], [5]], stock_weight=10, maturity=1)
    pairs = flpy.StockRecruit.from_stock(stock).data
    assert (list(pairs["year"]), list(pairs["ssb"]), list(pairs["recruitment"])) == (
        [2000, 2001, 2002],
        [10, 20, 30],
        [3, 4, 5],
    )


def test_objects_say_what_they_hold():
    assert "years 2000-2009, ages 1-6+, Fbar 3-5" in repr(steady_stock())
    assert "stock_weight (kg)" in repr(steady_stock())
    values = xr.DataArray([1.0, 2.0], {"year": [2000, 2001]})
    assert (
        repr(flpy.Index(values, "spring", (0.2, 0.3))) == "<Index 'spring' of biomass: years 2000-2001, timing 0.2-0.3>"
    )
    assert repr(flpy.Advice(values)) == "<Advice: years 2000-2001, mean last TAC 2 t>"
    with pytest.raises(flpy.InputError, match="is -1 at year 2000"):
        flpy.Index(-values)


def test_replace_takes_no_attributes_from_a_value_or_its_labels():
    stock = stock_of([2000], [1, 2], numbers=[1, 2])
    value = stock["numbers"].assign_coords(age=stock.data["age"].assign_attrs(note="stale"))
    replaced = stock.replace(m=value)
    assert replaced["m"].attrs == {"units": "per year"}
    assert replaced.data["age"].attrs == {}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "like", "unit", "per_ours"),
    [
        ("stock_weight", "stock_weight", "g", 1000),
        ("spawning_weight", "stock_weight", "Grams", 1000),
        ("catch_weight", "catch_weight", "t", 0.001),
        ("numbers", "numbers", "millions", 0.001),
        ("catch_numbers", "catch_numbers", "fish", 1000),
        ("maturity", "maturity", "%", 100),
    ],
)
def test_replace_converts_another_unit_but_never_twice(name, like, unit, per_ours):
    stock = steady_stock()
    wanted = 0.9 * stock[like]
    theirs = (wanted * per_ours).assign_attrs(units=unit)
    converted_by_hand = (theirs / per_ours).assign_attrs(units=unit)
    for given in (theirs, converted_by_hand):
        np.testing.assert_allclose(stock.replace(**{name: given})[name], wanted)


def test_replace_names_a_unit_that_the_stock_cannot_confirm():
    stock = steady_stock()
    millions = (stock["catch_numbers"] / 1000).assign_attrs(units="millions")
    with pytest.warns(flpy.DataWarning, match="discards_numbers say that they are in 'millions'.* by 1000"):
        replaced = stock.replace(discards_numbers=millions)
    np.testing.assert_array_equal(replaced["discards_numbers"], millions)


@pytest.mark.filterwarnings("error")
def test_replace_takes_no_notice_of_the_units_that_arithmetic_leaves_behind():
    stock = steady_stock()
    given = {
        "stock_weight": (stock["stock_weight"] * 1000).assign_attrs(units="kg"),
        "catch_numbers": (stock["numbers"] * 0.001).assign_attrs(units="per year"),
        "maturity": (stock["stock_weight"] / 3).assign_attrs(units="kg"),
        "catch_weight": (stock.catch / stock["catch_numbers"].sum("age")).assign_attrs(units="t"),
        "reported_catch": stock.catch.assign_attrs(units="kg"),
    }
    replaced = stock.replace(**given)
    for name, values in given.items():
        assert (replaced[name] == values).all()

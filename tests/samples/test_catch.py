"""At W = 0.008 L^3 g, a fish of 50 cm weighs 1 kg and one of 100 cm 8 kg."""

import numpy as np
import pandas as pd
import pytest

from flpy import DataWarning, InputError
from flpy.samples import Borrow, Keys, LengthWeight, catch_at_age


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split()).assign(year=2020)


FISH = table("gear length age mature", ("net", 50, 3, 0), ("net", 50, 4, 0), ("net", 100, 4, 1), ("line", 100, 6, 1))
LENGTHS = table("gear length count", ("net", 50, 4), ("net", 100, 1), ("line", 100, 7))
LANDINGS = table("gear landings", ("net", 100), ("net", 20), ("line", 80))
SETTINGS = {"keys": Keys(by="gear"), "length_weight": LengthWeight(0.008, 3)}


def raised(landings=LANDINGS, lengths=LENGTHS, **settings):
    return catch_at_age(landings, FISH, lengths, **SETTINGS | settings)


def test_each_cell_is_raised_to_its_own_landings():
    result = raised()  # Nets: 120 t at 2.4 kg are 50 thousand, 40 of 50 cm. Lines: 80 t at 8 kg are 10 thousand.
    stock = result.stock.data.sel(year=2020)
    np.testing.assert_allclose(stock["catch_numbers"], [20, 30, 0, 10])
    np.testing.assert_allclose(stock["catch_weight"], [1, 100 / 30, np.nan, 8])
    np.testing.assert_allclose(stock["maturity"], [0, 1 / 3, np.nan, 1])
    np.testing.assert_allclose(result.at_age["length"], [50, 2000 / 30, np.nan, 100])
    assert result.stock.catch.item() == pytest.approx(200) == stock["reported_landings"].item()
    assert not result.stock.plus_group


def test_labels_match_in_any_letter_case():
    np.testing.assert_allclose(raised(LANDINGS.assign(gear=["NET", "net ", "Line"])).at_age["numbers"], [20, 30, 0, 10])


def test_a_plus_group_holds_the_older_fish():
    stock = raised(plus_group=4).stock
    np.testing.assert_allclose(stock["catch_numbers"], [[20, 40]])
    np.testing.assert_allclose(stock["catch_weight"], [[1, 4.5]])
    assert stock.plus_group


def test_a_cell_can_have_its_own_condition():
    landings = LANDINGS.assign(cond=[None, None, 0.004], power=[None, None, 3])
    np.testing.assert_allclose(raised(landings).at_age["numbers"], [20, 30, 0, 20])
    with pytest.raises(InputError, match="landings: row 1: needs both cond and power"):
        raised(LANDINGS.assign(cond=[0.008, 0.009, 0.004], power=3))


def test_an_unsampled_cell_borrows_lengths_and_a_key_or_is_reported():
    landings = table("gear landings", ("net", 120), ("line", 80), ("pot", 40))
    result = raised(landings, keys=Keys(by="gear", borrow=[Borrow(use={"gear": "line"})]))
    np.testing.assert_allclose(result.at_age["numbers"], [20, 30, 0, 15])
    assert result.borrowed[["gear", "what", "fish"]].to_numpy().tolist() == [["pot", "lengths", 7], ["pot", "key", 1]]
    with pytest.warns(DataWarning, match="leaves out landings: 40 of 240 t in 2020"):
        result = raised(landings)
    assert result.balance.set_index("gear")["unraised"].to_dict() == {"line": 0, "net": 0, "pot": 40}
    assert result.uncovered[["gear", "biomass", "cause"]].to_numpy().tolist() == [["pot", 40, "no lengths"]]


def test_uncovered_fish_are_counted_whether_or_not_the_others_carry_their_weight():
    lengths = table("gear length count", ("net", 50, 4), ("net", 100, 1), ("line", 100, 1), ("line", 50, 8))
    with pytest.warns(DataWarning, match="42.1% in 2020"):  # Lines catch 5 + 40 thousand, and nets 50.
        spread = raised(lengths=lengths)
    with pytest.warns(DataWarning):
        apart = raised(lengths=lengths, spread_uncovered=False)
    for result, oldest, tonnes in (spread, 10, 200), (apart, 5, 160):
        np.testing.assert_allclose(result.uncovered[["length", "numbers", "biomass"]], [[50, 40, 40]])
        assert (result.at_age["numbers"].iloc[-1], result.stock.catch.item()) == pytest.approx((oldest, tonnes))


def test_years_without_samples_or_landings_are_missing_not_zero():
    with pytest.warns(DataWarning, match="200 of 200 t in 2022"):
        stock = raised(pd.concat([LANDINGS, LANDINGS.assign(year=2022)])).stock
    np.testing.assert_allclose(stock.catch, [200, np.nan, np.nan])


def test_samples_with_a_label_that_no_landing_has_are_pointed_out():
    with pytest.warns(DataWarning, match="gear line has samples but no landings"):
        raised(LANDINGS.iloc[:2])


@pytest.mark.parametrize(
    ("landings", "message"),
    [
        (LANDINGS.assign(landings=[1, None, 2]), "landings: row 1: landings is missing"),
        (LANDINGS.assign(landings=[1, 2, -3]), "row 2: landings is -3, but must be 0 or more"),
        (LANDINGS.assign(gear=["net", None, "line"]), "row 1: gear is missing"),
        (LANDINGS.assign(year=20), "year is 20"),
        (LANDINGS.drop(columns="gear"), "has no column 'gear'"),
        (LANDINGS.iloc[:0], "has no rows"),
    ],
)
def test_bad_landings_are_refused(landings, message):
    with pytest.raises(InputError, match=message):
        raised(landings)


def test_raising_needs_weights():
    with pytest.raises(InputError, match="give `length_weight` a cond and a power"):
        raised(length_weight="power")


def with_a_third_gear(sampled, landed, **step):
    """The nets are called `sampled`, and 40 t more were landed by the gear `landed`."""
    fish, lengths = (each.replace({"net": sampled}) for each in (FISH, LENGTHS))
    landings = table("gear landings", (sampled, 120), ("line", 80), (landed, 40))
    keys = Keys(by="gear", borrow=[Borrow(pool="gear", **step)])
    return catch_at_age(landings, fish, lengths, **SETTINGS | {"keys": keys})


@pytest.mark.parametrize(
    ("sampled", "landed"),
    [("net", "nett"), ("net", "nte"), ("trawl", "trawk"), ("trawl", "trwl"), ("gill net", "gillnet"), ("5a", "05.a")],
)
def test_a_mistyped_landing_label_is_named_with_the_one_that_it_resembles(sampled, landed):
    with pytest.warns(DataWarning, match=f"landings: gear '{landed}' has no samples of its own, but '{sampled}' has"):
        with_a_third_gear(sampled, landed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("sampled", "landed"),
    [("net", "pot"), ("otb", "otm"), ("viia", "viib"), ("area a", "area b"), ("q1", "q2"), ("1.11", "11.1")],
)
def test_a_gear_that_was_never_sampled_is_noted_without_a_warning(sampled, landed):
    (note,) = with_a_third_gear(sampled, landed).notes
    assert f"No sample has gear {landed} (40 t)" in note


@pytest.mark.filterwarnings("error")
def test_a_label_that_a_step_names_is_not_taken_for_a_slip():
    assert with_a_third_gear("net", "nets", when={"gear": "nets"}).stock.catch.item() == pytest.approx(240)

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import brentq

from flpy import DataWarning, InputError
from flpy.samples import Borrow, Keys, LengthWeight, age_length_keys, apply_keys, predict_catch_weights


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split()).assign(year=2020)


def test_a_key_has_the_shares_of_ages_and_of_mature_fish_in_each_length_group():
    fish = table("length age mature", (10, 1, 0), (12, 1, 1), (14.9, 1, None), (14, 2, 1), (15, 2, 1), (11, None, 1))
    key = age_length_keys(fish, Keys(width=5))
    assert key[["length", "age", "fish", "proportion", "maturity"]].to_numpy().tolist() == [
        [10, 1, 3, 0.75, 0.5],
        [10, 2, 1, 0.25, 1],
        [15, 2, 1, 1, 1],
    ]


def test_a_length_on_a_boundary_starts_its_group_despite_rounding():
    assert age_length_keys(table("length age", (0.3, 0), (0.7, 1)), Keys(width=0.1))["length"].tolist() == [0.3, 0.7]


def test_means_at_age_use_the_measured_lengths_and_only_staged_fish():
    fish = table("length age mature", (10, 1, 0), (11, 2, 1), (12, 2, 0), (13, 2, None), (20, 2, None))
    lengths = table("length count", (10, 40), (20, 10))
    result = apply_keys(lengths, fish, Keys(width=10), length_weight=LengthWeight(0.01, 3)).at_age.set_index("age")
    assert result["numbers"].tolist() == [10, 40]  # Age 2 has 30 fish of 10 cm and 10 g, and 10 of 20 cm and 80 g.
    wanted = {"length": 12.5, "length_sd": 18.75**0.5, "weight": 0.0275, "maturity": 0.5, "mature_weight": 0.01}
    assert result.loc[2, list(wanted)].to_dict() == pytest.approx(wanted)


GEARS = table("gear length age", ("net", 10, 1), ("line", 10, 2), ("line", 20, 3), ("trawl", 10, 4), ("trawl", 30, 4))


def numbers(result):
    return result.at_age["numbers"].tolist()


def test_the_first_step_with_enough_fish_lends_its_key():
    steps = [Borrow(use={"gear": "net"}), Borrow(use={"gear": "line"}), Borrow(pool="gear")]
    lengths = table("gear length count", ("pot", 10, 6))
    assert numbers(apply_keys(lengths, GEARS, Keys(by="gear", borrow=steps))) == [6, 0, 0, 0]
    assert numbers(apply_keys(lengths, GEARS, Keys(by="gear", borrow=steps, min_fish=3))) == [2, 2, 0, 2]
    result = apply_keys(lengths, GEARS, Keys(by="gear", borrow=steps, min_fish=2))
    assert numbers(result) == [0, 6, 0, 0]
    assert result.borrowed.drop(columns="length").to_numpy().tolist() == [[2020, "pot", "key", 2, "gear line", 2]]


def test_gaps_in_a_key_are_reported_or_on_request_filled_in_order():
    lengths = table("gear length count", ("net", 10, 1), ("net", 20, 2), ("net", 30, 5))
    steps = [Borrow(use={"gear": "line"}), Borrow(pool="gear")]
    with pytest.warns(DataWarning, match="87.5% in 2020"):
        result = apply_keys(lengths, GEARS, Keys(by="gear", borrow=steps))
    assert result.uncovered[["length", "numbers"]].to_numpy().tolist() == [[20, 2], [30, 5]]
    filled = apply_keys(lengths, GEARS, Keys(by="gear", borrow=steps, fill_gaps=True))
    assert numbers(filled) == [1, 0, 2, 5]
    assert filled.borrowed[["length", "step"]].to_numpy().tolist() == [[20, 1], [30, 2]]


def test_a_step_can_replace_the_key_of_some_cells():
    keys = Keys(by="gear", borrow=[Borrow(when={"gear": "net"}, pool="gear", always=True)])
    result = apply_keys(table("gear length count", ("line", 10, 3), ("net", 10, 3)), GEARS, keys)
    assert numbers(result) == [0, 3, 0, 0, 1, 1, 0, 1]


def test_no_key_crosses_years():
    with pytest.warns(DataWarning, match="100% in 2021"):
        result = apply_keys(table("length count", (10, 3)).assign(year=2021), GEARS)
    assert result.at_age["numbers"].isna().all()


def test_a_misspelt_step_is_refused():
    keys = Keys(by="gear", borrow=[Borrow(use={"gear": "lines"})])
    with pytest.raises(InputError, match="Did you mean 'line'"):
        apply_keys(table("gear length count", ("pot", 10, 6)), GEARS, keys)


@pytest.mark.parametrize("form", ["power", "spline"])
def test_fitted_weights_follow_an_exact_power_law_beyond_the_weighed_fish(form):
    fish = table("length age weight", *[(each, 1, each**3 / 1e5) for each in (10, 20, 30, 40, 50)], (100, 2, None))
    result = apply_keys(table("length count", (100, 1)), fish, length_weight=form)
    assert result.at_age["weight"].iloc[1] == pytest.approx(10)


def test_the_spline_is_scipys_with_three_degrees_of_freedom_and_keeps_the_total_weight():
    length, weight = np.array([10, 15, 22, 30, 45, 60, 90]), np.array([0.012, 0.03, 0.09, 0.25, 0.9, 2.5, 9])
    x = np.log(length)

    def smooth(y, log_penalty):
        return make_smoothing_spline(x, y, lam=np.exp(log_penalty))(x)

    penalty = brentq(lambda p: sum(smooth(unit, p) @ unit for unit in np.eye(7)) - 3, -10, 10)
    wanted = np.exp(smooth(np.log(weight), penalty))
    fish = table("length age weight count", *zip(length, range(7), weight, [1] * 7, strict=True))
    result = apply_keys(fish, fish, length_weight="spline")
    assert result.at_age["weight"].tolist() == pytest.approx(wanted * weight.sum() / wanted.sum())


def test_weights_in_grams_are_noticed():
    fish = table("length age weight count", (30, 1, 270, 1))
    with pytest.warns(DataWarning, match="check the units"):
        apply_keys(fish, fish)
    with pytest.raises(InputError, match="grams and cm"):
        LengthWeight(1e-5, 3)


def test_catch_weights_follow_last_years_line_and_other_ages_stay():
    catch = table("age weight", (3, 1), (4, 2), (5, 4), (6, 3), (7, 9))  # On 1, 2, 3 the line is 2 + 0.5 x.
    now = table("age weight", (4, 2), (5, 3), (6, 6)).assign(year=2021)
    survey = pd.concat([table("age weight", (4, 1), (5, 2), (6, 3)), now])
    predicted = predict_catch_weights(catch, survey, year=2021, ages=(4, 6))
    assert predicted["weight"].tolist() == pytest.approx([1, 3, 3.5, 5, 9])
    assert predicted.loc[predicted["predicted"], "age"].tolist() == [4, 5, 6]
    with pytest.raises(InputError, match="survey: has no weight in 2020 at age 7"):
        predict_catch_weights(catch, survey, year=2021, ages=(4, 7))

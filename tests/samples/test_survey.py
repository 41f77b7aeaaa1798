"""Two strata, of 1,000 and 2,000 km2, and hauls that sweep 0.1 km2. Fish of 50 and 100 cm weigh 1 and 8 kg."""

import numpy as np
import pandas as pd
import pytest

from flpy import DataWarning, InputError
from flpy.samples import Keys, LengthWeight, survey_indices


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


HAULS = table("haul stratum", (1, "a"), (2, "a"), (3, "b"), (4, "b")).assign(year=2020, distance=5, width=20)
STRATA = table("stratum stratum_area region", ("a", 1000, "north"), ("b", 2000, "south"))
LENGTHS = table("haul length count", (1, 50, 3), (1, 100, 1), (3, 50, 1), (4, 50, 3))
CATCH = table("haul count weight", (1, 8, 20), (3, 1, 1), (4, 3, 3))
FISH = table("haul length age mature", (1, 50, 2, 0), (1, 100, 3, 1), (3, 50, 3, 0), (4, 50, 3, 1))


def survey(**changes):
    tables = {"hauls": HAULS, "strata": STRATA, "lengths": LENGTHS, "ages": FISH, "catch": CATCH}
    return survey_indices(**tables | {"keys": Keys(by="region"), "length_weight": LengthWeight(0.008, 3)} | changes)


def totals(result, column="numbers"):
    return result.totals.set_index("strata")[column].to_dict()


def test_totals_count_the_empty_haul_and_variances_divide_by_the_number_of_hauls():
    result = survey(sets={"both": ["a", "b"]})  # Densities are 80 and 0 in a, and 10 and 30 in b.
    assert totals(result) == pytest.approx({"all": 80, "both": 80, "a": 40, "b": 40})
    assert totals(result, "numbers_variance") == pytest.approx({"all": 2000, "both": 2000, "a": 1600, "b": 400})
    assert totals(result, "numbers_cv")["all"] == pytest.approx(2000**0.5 / 80)
    assert totals(result, "biomass")["all"] == pytest.approx(140)


def test_each_region_has_its_key():
    result = survey(timing=(0.2, 0.3))  # The north has 30 of age 2 and 10 large ones of age 3; the south 40 of age 3.
    np.testing.assert_allclose(result.index.index, [[30, 50]])
    np.testing.assert_allclose(result.stock["stock_weight"], [[1, 2.4]])
    wanted = {"length": 60, "length_sd": 20, "maturity": 0.6, "mature_weight": 100 / 30, "mature_biomass": 100}
    wanted |= {"numbers_variance": 100 + 400, "biomass": 120}
    assert result.at_age.iloc[1][list(wanted)].to_dict() == pytest.approx(wanted)
    assert result.index.timing == (0.2, 0.3)
    np.testing.assert_allclose(survey(keys=Keys()).index.index, [[70 / 3, 170 / 3]])
    np.testing.assert_allclose(survey(index_strata="b").index.index, [[0, 40]])


def test_counted_fish_add_to_the_measured_ones():
    result = survey(catch=table("haul counted", (1, 4)))
    assert result.at_length.query("strata == 'a'")["numbers"].tolist() == pytest.approx([30, 10])
    assert totals(result, "biomass") == pytest.approx({"all": 150, "a": 110, "b": 40})
    assert totals(survey(catch=None)) == pytest.approx({"all": 60, "a": 20, "b": 40})


def test_totals_can_be_of_a_range_of_lengths():
    result = survey(length_range=(60, 100))
    assert (totals(result)["all"], totals(result, "biomass")["all"]) == pytest.approx((10, 80))


def test_a_weight_with_no_count_is_a_missing_count_and_one_haul_has_no_variance():
    with pytest.warns(DataWarning) as caught:
        result = survey(catch=CATCH.assign(count=[8, 0, 3]))
    assert (totals(result)["b"], totals(result, "biomass")["b"]) == pytest.approx((60, 40))
    assert np.isnan(totals(result, "numbers_variance")["all"])
    assert "1 with no count" in str(caught[0].message) and "one haul, and so no variance: b" in str(caught[1].message)


def test_a_haul_without_lengths_takes_those_of_its_stratum():
    with pytest.warns(DataWarning, match="1 with no lengths"):
        result = survey(catch=pd.concat([CATCH, table("haul count weight", (2, 8, 20))]))
    np.testing.assert_allclose(result.index.index, [[60, 60]])


def test_fish_with_no_key_or_no_length_are_counted():
    with pytest.warns(DataWarning) as caught:
        result = survey(ages=FISH.iloc[:1], lengths=LENGTHS.iloc[:2])
    assert "62.5% in 2020" in str(caught[0].message)
    wanted = {"no aged fish of this length": 10, "no lengths": 40}
    assert result.uncovered.set_index("cause")["numbers"].to_dict() == pytest.approx(wanted)


def test_an_unsurveyed_stratum_leaves_its_sets_without_a_total():
    strata = pd.concat([STRATA, table("stratum stratum_area region", ("c", 5, "south"))])
    with pytest.warns(DataWarning, match="no haul, so any set with them has no total: c in 2020"):
        result = survey(strata=strata, sets={"core": ["a", "b"]})
    assert result.index.index.isnull().all() and totals(result)["core"] == pytest.approx(80)


def test_hauls_may_have_the_same_names_each_year_and_a_year_without_ages_is_missing():
    def twice(each):
        return pd.concat([each.assign(year=2020), each.assign(year=2022)])

    with pytest.warns(DataWarning, match="100% in 2022"):
        result = survey(hauls=twice(HAULS), lengths=twice(LENGTHS), catch=twice(CATCH), ages=FISH.assign(year=2020))
    np.testing.assert_allclose(result.index.index, [[30, 50], [np.nan] * 2, [np.nan] * 2])


def test_the_bootstrap_has_the_mean_and_variance_of_the_design():
    result = survey(replicates=1000)  # Age 3 is 0 or 20 in the north, plus 20 or 60 in the south.
    drawn = result.bootstrap.query("age == 3")["numbers"]
    assert sorted(drawn.round(9).unique()) == [20, 40, 60, 80]
    assert drawn.mean() == pytest.approx(50, abs=4 * (500 / 1000) ** 0.5)
    assert result.at_age["numbers_se"].iloc[1] ** 2 == pytest.approx(500, abs=4 * 400 / 1000**0.5)  # 100 or 900.


def test_the_bootstrap_draws_aged_fish_with_their_haul():
    shares = survey(ages=FISH.assign(age=[2, 3, 2, 3]), index_strata="b", replicates=20).bootstrap
    assert set(map(tuple, shares["numbers"].round(9).to_numpy().reshape(-1, 2))) == {(20, 0), (0, 60)}


def test_replicates_depend_on_the_seed_but_not_on_their_number_or_the_order_of_rows():
    first = survey(replicates=10, seed=1).bootstrap
    pd.testing.assert_frame_equal(first, survey(replicates=30, seed=1, hauls=HAULS[::-1]).bootstrap.iloc[:20])
    assert not first.equals(survey(replicates=10, seed=2).bootstrap)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hauls": HAULS.assign(haul=[1, 1, 3, 4])}, "hauls: row 1: repeats year 2020, haul 1"),
        ({"hauls": HAULS.assign(width=[20, 0, 20, 20])}, "row 1: width is 0, but must be above 0"),
        ({"strata": STRATA.iloc[:1]}, "stratum b is not in strata"),
        ({"lengths": LENGTHS.assign(haul=[1, 1, 3, 9])}, "lengths: row 3: haul 9 is not in hauls"),
        ({"lengths": LENGTHS.assign(year=2019)}, "year 2019, haul 1 is not in hauls"),
        ({"catch": CATCH.iloc[:2]}, "haul 4 has no row in catch"),
        ({"catch": CATCH.assign(haul=[1, 3, 3])}, "catch: row 2: repeats haul 3"),
        ({"ages": FISH.assign(mature=[1, 2, 3, 4])}, "mature is 2, but must be 0 or 1"),
        ({"sets": {"core": ["a", "z"]}}, "there is no stratum z"),
        ({"keys": Keys(by="sex")}, "no column 'sex'"),
        ({"replicates": 1}, "replicates: must be 0, or from 2"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        survey(**changes)

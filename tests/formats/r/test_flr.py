"""FLR's stocks and indices, through the public readers."""

import numpy as np
import pytest

import flpy
from flpy import DataWarning, InputError
from formats.r.writer import CAUGHT, NUMBERS, WEIGHT, Value, code, flindex, flstock, named, quant, save, save_rds

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")
SSB = [600 * 0.5 + 300 * 2, 700 * 0.5 + 350 * 2]
BIOMASS = {"class": "FLIndexBiomass", "index": quant([[4, 5]], ages=["all"])}


@pytest.fixture
def stock_from(tmp_path):
    return lambda thing, **options: flpy.read_stock(save_rds(tmp_path / "cod.rds", thing), **options)


@pytest.fixture
def index_from(tmp_path):
    return lambda thing: flpy.read_indices(save_rds(tmp_path / "survey.rds", thing))["Survey"]


def test_a_stock_has_the_values_and_the_range_of_its_file(stock_from):
    stock = stock_from(flstock())
    assert stock.ssb.values.tolist() == SSB
    assert stock.years.tolist() == [2000, 2001]
    assert (stock.name, stock.fbar_ages, stock.plus_group, stock.notes) == ("COD", (2, 3), True, [])
    np.testing.assert_array_equal(stock["catch_numbers"], CAUGHT.T)
    assert "discards_numbers" not in stock


def test_code_beside_a_stock_does_not_matter(tmp_path):
    stock = flpy.read_stock(save(tmp_path / "all.RData", code() | {"cod": flstock()}))
    assert (stock.name, stock.ssb.values.tolist()) == ("cod", SSB)


def test_an_old_stock_without_iterations_or_fbar_is_read(stock_from):
    slots = {"range": named({"min": 1, "max": 3, "plusgroup": 3}), "harvest": None, "f": quant(0.3, has_iter=False)}
    stock = stock_from(flstock(slots, has_iter=False, first="quant"))
    assert (stock.ssb.values.tolist(), stock.fbar_ages) == (SSB, None)
    assert (stock["f"] == 0.3).all()


def test_a_class_that_extends_flstock_is_read_and_its_additions_are_named(stock_from):
    stock = stock_from(flstock({"class": "FLStockR", "refpts": named({"Blim": 500})}))
    assert stock.notes == ["These additions to the FLStock were not read: refpts."]


def test_iterations_are_replicates_from_0_in_the_slots_that_have_them(stock_from):
    scales = np.array([1, 2])
    slots = {"stock.wt": quant(WEIGHT[..., None] * scales, "kg", iter=["7", "3"])}
    stock = stock_from(flstock(slots, iter=["none"]))
    assert stock.ssb.sel(replicate=1).values.tolist() == [2 * each for each in SSB]
    assert "replicate" not in stock["m"].dims


@pytest.mark.parametrize(("unit", "per_thousand"), [("1", 1e3), ("10^3", 1), ("1e+06", 1e-3), ("NA * NA", 1), ("", 1)])
def test_counts_are_converted_to_thousands(stock_from, unit, per_thousand):
    stock = stock_from(flstock({"stock.n": quant(NUMBERS * per_thousand, unit)}))
    np.testing.assert_allclose(stock.ssb, SSB)


@pytest.mark.parametrize(("unit", "per_tonne"), [("kg", 1e3), ("thousands * kg", 1), ("g * 1000", 1e3), ("NA * kg", 1)])
def test_a_total_may_have_the_unit_of_a_product(stock_from, unit, per_tonne):
    tonnes = (CAUGHT * WEIGHT).sum(axis=0)
    stock = stock_from(flstock({"catch": quant([tonnes * per_tonne], unit, ages=["all"])}))
    np.testing.assert_allclose(stock["reported_catch"], tonnes)


def test_an_unknown_unit_is_refused_until_one_is_declared(stock_from):
    thing = flstock({"stock.wt": quant(WEIGHT * 1000, "gr."), "m": quant(0.2, "kg")})
    with pytest.raises(InputError, match=r"stock\.wt: 'gr\.' is not a unit"):
        stock_from(thing)
    assert stock_from(thing, units={"stock_weight": "g"}).ssb.values.tolist() == SSB


def test_a_harvest_rate_becomes_the_f_that_takes_that_share(stock_from):
    stock = stock_from(flstock({"harvest": quant(CAUGHT / NUMBERS, "hr")}))
    np.testing.assert_allclose(stock["f"], 0.3, rtol=1e-6)


def test_a_range_without_a_plus_group_is_followed_and_noted(stock_from):
    stock = stock_from(flstock(entries={"plusgroup": np.nan}))
    assert not stock.plus_group
    assert "no plusgroup" in stock.notes[0]


@pytest.mark.parametrize(
    ("thing", "doubt"),
    [
        (flstock(entries={"plusgroup": 10}), "plusgroup 10, but its oldest age is 3"),
        (flstock({"m.spwn": quant(np.nan)}), "m.spwn, which was taken to be 0"),
    ],
)
def test_what_had_to_be_set_aside_or_assumed_is_a_warning(stock_from, thing, doubt):
    with pytest.warns(DataWarning, match=doubt):
        assert stock_from(thing).ssb.values.tolist() == SSB


def test_fbar_beyond_the_ages_is_not_used_and_may_be_given(stock_from):
    stock = stock_from(flstock(entries={"maxfbar": 6}))
    assert stock.fbar_ages is None
    assert "Fbar from 2 to 6, which does not fit its ages, 1-3" in stock.notes[0]
    assert stock_from(flstock(entries={"maxfbar": 6}), fbar_ages=(1, 2)).fbar_ages == (1, 2)


def test_a_stale_total_biomass_is_noted_with_its_years(stock_from):
    stock = stock_from(flstock({"stock": quant([[1700, 5000]], "t", ages=["all"])}))
    assert stock.biomass().values.tolist() == [1700, 2000]
    assert "'stock' is not the sum of stock.n times stock.wt in 2001." in stock.notes[0]


def test_codes_in_the_catch_are_missing_and_so_is_their_sum_in_the_plus_group(stock_from):
    stock = stock_from(flstock({"catch.n": quant(np.c_[[-1, -1, -3], CAUGHT[:, 1]])}))
    assert stock["catch_numbers"].isnull().values.tolist() == [[True] * 3, [False] * 3]
    assert "The negative codes in catch.n were read as missing, in 2000." in stock.notes


@pytest.mark.parametrize(
    ("thing", "cause"),
    [
        (flstock({"m": quant(0.2, unit=["M", "F"])}, unit=["F", "M"]), r"differ in their units, with \(F, M\)"),
        (flstock(area=["north", "north"]), "2 areas, and each needs a name of its own"),
        (flstock(first="len"), "is at length"),
        (flstock(years=[2000, 2000]), "the year 2000 twice"),
        (flstock(ages=[0.5, 1.5, 2.5]), "the age '0.5'"),
        (flstock({"m": "0.2"}), "m: is of R's type character"),
        (flstock({"m": 0.2}), "m: is no FLQuant"),
        (flstock({"m": quant(-1)}), "m: is -1"),
        (flstock({"catch.n": quant(np.c_[[5, 5, -3], CAUGHT[:, 1]])}), "is -3 at year 2000, age 3"),
        (flstock({"m": quant(np.ones((3, 2, 2))), "mat": quant(np.ones((3, 2, 3)))}), "2 in m and 3 in mat"),
        (Value([], {"class": "FLBiol"}), "holds no stock. It has one FLBiol"),
    ],
)
@pytest.mark.filterwarnings("ignore::flpy.DataWarning")
def test_what_cannot_be_held_is_refused_by_name(stock_from, thing, cause):
    with pytest.raises(InputError, match=rf"cod\.rds: .*{cause}"):
        stock_from(thing)


@pytest.mark.parametrize(
    ("labels", "dimension"), [({"unit": ["F", "M"]}, "sex"), ({"unit": [1, 2]}, "group"), ({"area": "ns"}, "area")]
)
def test_units_and_areas_are_parts(stock_from, labels, dimension):
    stock = stock_from(flstock(**labels))
    assert stock.parts["numbers"].dims == ("year", dimension, "age")
    assert stock.ssb.values == pytest.approx(2 * np.array(SSB))
    assert stock.fbar.values == pytest.approx([0.3, 0.3])


def by_season(values, factors, units=""):
    """A slot whose values are multiplied by a factor in each season."""
    values = np.broadcast_to(values, NUMBERS.shape)[:, :, None, None, None, None] * np.reshape(factors, (-1, 1, 1))
    labels = {
        "age": "123",
        "year": ["2000", "2001"],
        "unit": ["unique"],
        "season": "12",
        "area": ["unique"],
        "iter": "1",
    }
    return Value(values, {"class": "FLQuant"}, dimnames={key: list(each) for key, each in labels.items()}, units=units)


@pytest.mark.parametrize(
    ("signs", "season"),
    [
        ({}, 1),
        ({"mat": by_season([[0], [0.5], [1]], [0, 1])}, 2),
        ({"m.spwn": by_season(0, [np.nan, 1])}, 2),
        ({"harvest": by_season(CAUGHT / NUMBERS, [1, 1], "hr")}, 1),
    ],
)
def test_seasons_have_yearly_rates_and_spawn_where_the_data_show_it(stock_from, signs, season):
    left = [1, np.exp(-0.5)]
    slots = {"stock.n": by_season(NUMBERS, left), "catch.n": by_season(CAUGHT, left), "catch": None}
    stock = stock_from(flstock(slots | signs, season=[1, 2]))
    for data in (stock.parts, stock.data):
        np.testing.assert_allclose(data["f"], 0.6)
        np.testing.assert_allclose(data["m"], 0.4)
    assert stock.ssb.values == pytest.approx(left[season - 1] * np.array(SSB))
    assert any(f"season {season}" in note for note in stock.notes)


def test_areas_of_the_catch_alone_are_fleets(stock_from):
    areas = {"area": ["trawl", "line"]}
    stock = stock_from(flstock({"catch.n": quant(CAUGHT / 2, **areas), "harvest": quant(0.15, "f", **areas)}))
    assert stock.parts["f"].dims == ("year", "fleet", "age")
    assert stock.fbar.values == pytest.approx([0.3, 0.3])


def test_an_index_is_summed_over_sexes_but_not_over_seasons_or_areas(index_from):
    index = index_from(flindex(unit=["F", "M"]))
    np.testing.assert_allclose(index.index, 2 * NUMBERS.T / 100)
    assert "The index 'Survey' is the sum of its units F, M." in index.notes
    np.testing.assert_allclose(index_from(flindex({"index": by_season(NUMBERS, [np.nan, 1])})).index, NUMBERS.T)
    with pytest.raises(InputError, match=r"has values in 2 areas \(n, s\); make an index of each"):
        index_from(flindex(area="ns"))


def test_stocks_go_by_their_names_in_their_lists(tmp_path):
    runs = Value({"base": flstock(), "high": flstock()}, {"class": "FLStocks"})
    more = {"base": flstock(), "deep": [flstock(), flstock({"name": ""}), flstock()]}
    path = save(tmp_path / "all.RData", {"one": flstock(), "runs": runs, "more": more, "survey": flindex()})
    names = ["one", "runs/base", "high", "more/base", "more/deep/COD", "2", "more/deep/COD (2)"]
    assert list(flpy.read_stocks(path)) == names
    assert flpy.read_stock(path, name="high").name == "high"
    with pytest.raises(InputError, match="one, runs/base, high"):
        flpy.read_stock(path)


def test_an_unsound_stock_stops_no_other(tmp_path):
    stocks = flpy.read_stocks(save_rds(tmp_path / "all.rds", {"lengths": flstock(first="len"), "plain": flstock()}))
    with pytest.raises(InputError, match=r"stock 'lengths'.*is at length"):
        stocks["lengths"]
    assert stocks["plain"].ssb.values.tolist() == SSB


def test_an_index_has_the_values_and_the_timing_of_its_file(index_from):
    index = index_from(flindex())
    np.testing.assert_array_equal(index.index, NUMBERS.T / 100)
    assert (index.timing, index.plus_group, index.notes) == ((0.25, 0.5), False, [])


@pytest.mark.parametrize(("stated", "has_plus_group"), [(3, True), (1, False)])
def test_an_index_has_a_plus_group_if_its_range_names_its_oldest_age(index_from, stated, has_plus_group):
    assert index_from(flindex(entries={"plusgroup": stated})).plus_group is has_plus_group


def test_a_year_that_an_index_leaves_out_or_codes_is_missing(index_from):
    index = index_from(flindex({"index": quant([[-1, 5]], ages=[1], years=[2000, 2002])}))
    np.testing.assert_array_equal(index.index.sel(age=1), [np.nan, np.nan, 5])


def test_an_index_without_values_is_catch_over_effort(index_from):
    slots = {"index": quant(np.nan), "catch.n": quant(NUMBERS), "effort": quant([[10, 100]], ages=["all"])}
    assert index_from(flindex(slots)).index.sel(age=1).values.tolist() == [100, 12]


@pytest.mark.parametrize(("first", "last", "ages"), [(2, 4, (2, 4)), (np.nan, np.nan, None)])
def test_an_index_of_biomass_covers_the_ages_of_its_range(index_from, first, last, ages):
    index = index_from(flindex(BIOMASS, {"min": first, "max": last}))
    assert (index.index.dims, index.index.values.tolist(), index.biomass_ages) == (("year",), [4, 5], ages)


@pytest.mark.parametrize(("start", "end", "timing"), [(np.nan, np.nan, None), (3, 4, None), (0.5, np.nan, (0.5, 0.5))])
def test_only_fractions_of_a_year_give_an_index_its_timing(index_from, start, end, timing):
    assert index_from(flindex(entries={"startf": start, "endf": end})).timing == timing


@pytest.mark.parametrize(
    ("thing", "doubt"),
    [
        (flindex(BIOMASS | {"index.var": quant(WEIGHT)}), "index.var, which do not match it"),
        (flindex(BIOMASS | {"sel.pattern": quant(WEIGHT)}), "sel.pattern, which was not read"),
        (flindex({"type": "biomass", "index": quant([[4, 5]], ages=[1])}), "is taken to cover all ages"),
    ],
)
def test_what_an_index_cannot_keep_is_a_warning(index_from, thing, doubt):
    with pytest.warns(DataWarning, match=doubt):
        assert doubt in " ".join(index_from(thing).warnings)


def test_an_index_keeps_its_variances_unless_they_are_fillers(index_from):
    np.testing.assert_array_equal(index_from(flindex({"index.var": quant(WEIGHT)})).data["variance"].T, WEIGHT)
    for filler in (np.nan, 0, -1):
        assert "variance" not in index_from(flindex({"index.var": quant(filler)})).data


def test_an_index_by_season_is_refused_by_name(index_from):
    with pytest.raises(InputError, match=r"index 'Survey'.*2 seasons"):
        index_from(flindex(season=[1, 2]))


def test_indices_are_chosen_by_list_and_by_name(tmp_path):
    loose = save(tmp_path / "loose.RData", {"spring": flindex(), "autumn": flindex(), "cod": flstock()})
    lists = save(tmp_path / "lists.RData", {"old": {"spring": flindex()}, "new": {"spring": flindex(), "b": flindex()}})
    assert list(flpy.read_indices(loose)) == ["spring", "autumn"]
    assert list(flpy.read_indices(loose, name="autumn")) == ["autumn"]
    assert list(flpy.read_indices(lists, name="new")) == ["spring", "b"]
    assert list(flpy.read_indices(lists, name="new/b")) == ["b"]
    with pytest.raises(InputError, match="old, new"):
        flpy.read_indices(lists)


def test_the_note_on_a_surveys_plus_group_says_what_to_set(index_from):
    notes = " ".join(index_from(flindex(entries={"plusgroup": 3})).notes)
    assert "as a plus group. If it is a true age, set plus_group = false for that index." in notes

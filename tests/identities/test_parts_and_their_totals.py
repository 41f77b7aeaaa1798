"""A stock with parts agrees with its pooled totals, however it is split, cut or changed."""

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy import InputError
from flpy.objects.pooling import with_every_season
from flpy.testing import simulated_stock
from flpy_assessments import Separable, StateSpace
from parted import LABELS, assert_close, assert_same_tables, parted_stock, simulated_parts

CASES = {
    "fleets": (["fleet"], {}),
    "sexes in replicates": (["sex", "fleet"], {"replicates": 2}),
    "late recruits": (["season", "group"], {"recruiting": (2,), "spawning": 3}),
    "two pulses that move": (["season", "area", "sex", "fleet"], {"recruiting": (1, 3), "spawning": 2, "moves": True}),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    dimensions, options = CASES[request.param]
    parts, recruits, survivors = simulated_parts(dimensions, **options)
    return flpy.Stock(parts, fbar_ages=(1, 3)), parts, recruits, survivors


@pytest.fixture(scope="module")
def sexes():
    return parted_stock("sex", "fleet")


def total(values, *kept):
    return values.sum([each for each in values.dims if each not in ("year", "replicate", *kept)], skipna=False)


def in_season(parts, season):
    return parts.sel(season=season) if "season" in parts.dims else parts.assign(season_length=1.0)


def test_the_totals_are_those_of_the_parts(case):
    stock, parts, recruits, _ = case
    january = in_season(parts, 1)
    now = in_season(parts, parts["is_spawning_season"].argmax("season").item() + 1 if "season" in parts.dims else 1)
    fishing = (now["f"] * now["f_before_spawning"]).sum([each for each in ["fleet"] if each in parts.dims])
    surviving = np.exp(-(fishing + now["m"] * now["m_before_spawning"]) * now["season_length"])
    assert_close(stock.ssb, total(now["numbers"] * now["maturity"] * now["stock_weight"] * surviving))
    assert_close(stock.catch, total(parts["catch_numbers"] * parts["catch_weight"]))
    assert_close(stock.biomass(), total(january["numbers"] * january["stock_weight"]))
    assert_close(stock.recruitment, total(recruits))


def test_the_pooled_f_gives_the_catch_and_the_survivors(case):
    stock, parts, _, survivors = case
    z = stock["f"] + stock["m"]
    assert_close(stock["numbers"] * np.exp(-z), total(survivors, "age"))
    assert_close(stock["numbers"] * stock["f"] / z * -np.expm1(-z), total(parts["catch_numbers"], "age"))


@pytest.mark.parametrize("name", list(CASES)[2:])
def test_january_and_the_recruits_give_the_numbers_of_every_season(name):
    parts, recruits, _ = simulated_parts(CASES[name][0], **CASES[name][1])
    stock = flpy.Stock(parts.assign(numbers=parts["numbers"].sel(season=1, drop=True), recruits=recruits))
    assert_close(with_every_season(stock.parts)["numbers"], parts["numbers"])


def test_a_replicate_alone_is_the_same_as_among_others_with_gaps():
    parts = simulated_parts(["season", "sex"], replicates=2, recruiting=(2,), spawning=2)[0]
    is_gap = (parts["replicate"] == 0) & (parts["year"] > 2002)
    parts = parts.assign({name: parts[name].where(~is_gap) for name in ("numbers", "f", "catch_numbers")})
    among_others = flpy.Stock(parts).data.sel(replicate=1, drop=True)
    assert_same_tables(among_others, flpy.Stock(parts.sel(replicate=1, drop=True)).data)


@pytest.mark.parametrize("dimension", ["sex", "area", "fleet", "season"])
def test_splitting_changes_nothing(dimension):
    plain = simulated_stock(years=12)[0].replace(f_before_spawning=0.1, m_before_spawning=0.2)
    data = plain.data
    if dimension == "season":
        quarter = xr.DataArray(np.arange(4), {"season": [1, 2, 3, 4]})
        shares = {name: 4 * data[name].drop_attrs() for name in ("f_before_spawning", "m_before_spawning")}
        data = data.assign(**shares, catch_numbers=data["catch_numbers"] / 4 + 0 * quarter)
    else:
        shares = xr.DataArray([0.3, 0.7], {dimension: LABELS[dimension]})
        split = ["catch_numbers", "f" if dimension == "fleet" else "numbers"]
        data = data.assign({name: data[name] * shares for name in split})
    stock = flpy.Stock(data.drop_attrs())
    for name in plain.data:
        assert_close(stock[name], plain[name])
    assert_close(stock.ssb, plain.ssb)


def test_fishing_after_spawning_is_no_share_of_f_before_it():
    parts = simulated_parts(["season"], spawning=2)[0]
    stock = flpy.Stock(parts.assign(f=parts["f"].where(parts["season"] == 3, 0.0)))
    assert (stock["f_before_spawning"] == 0).all()


def test_blanks_before_the_recruits_come_have_no_say():
    parts = simulated_parts(["season", "sex"], recruiting=(2,))[0]
    is_born = (parts["age"] > 0) | (parts["season"] > 1)
    names = ("numbers", "f", "m", "catch_numbers", "stock_weight")
    blank = flpy.Stock(parts.assign({name: parts[name].where(is_born) for name in names}))
    stock = flpy.Stock(parts)
    for name in names:
        assert_close(blank[name], stock[name])
    assert_close(blank.ssb, stock.ssb)


def test_a_last_year_without_f_has_its_biomass_and_no_recruits_yet():
    parts = simulated_parts(["season", "sex"], recruiting=(2,))[0].drop_vars("f_before_spawning")
    is_past = parts["year"] < 2004
    cut = {name: parts[name].where(is_past) for name in ("f", "catch_numbers")}
    stock = flpy.Stock(parts.assign(**cut, numbers=parts["numbers"].where(is_past | (parts["season"] == 1))))
    whole = flpy.Stock(parts)
    assert (stock.first_unfished_year, stock.last_catch_year) == (2004, 2003)
    assert_close(stock.biomass(min_age=1), whole.biomass(min_age=1))
    assert np.isnan(stock.recruitment.values).tolist() == [False] * 4 + [True]
    assert stock["m"].notnull().all()


def test_a_blank_f_at_an_age_that_is_never_caught_is_none():
    parts = simulated_parts(["season", "fleet"], spawning=2)[0]
    parts["numbers"] = parts["numbers"].sel(season=1, drop=True)
    zero, blank = (parts.assign(f=parts["f"].where(parts["age"] > 0, each)) for each in (0.0, np.nan))
    stock = flpy.Stock(blank, first_catch_age=1)
    assert stock["f"].sel(age=0).isnull().all()
    assert_close(stock.ssb, flpy.Stock(zero).ssb)


def test_without_numbers_the_biology_is_that_of_the_catch_and_a_closed_year_has_the_last_mix(sexes):
    stock = sexes.replace(numbers=None, f=None)
    caught = sexes.parts["catch_numbers"].sum("fleet")
    caught = caught.where(caught["year"] != 2002, caught.sel(year=2001))
    assert_close(stock["stock_weight"], sexes.parts["stock_weight"].weighted(caught).mean("sex"))
    assert_close(stock.catch, sexes.catch)


def test_a_plus_group_keeps_the_parts_and_their_totals(case):
    stock = case[0].replace(f_before_spawning=None, m_before_spawning=None)
    merged = stock.with_plus_group(2)
    assert merged.parts["numbers"].dims == stock.parts["numbers"].dims
    assert_close(merged.parts["catch_numbers"].sum("age"), stock.parts["catch_numbers"].sum("age"))
    for name in ("ssb", "catch", "recruitment"):
        assert_close(getattr(merged, name), getattr(stock, name))
    assert_close(merged.biomass(), stock.biomass())


def test_a_plus_group_of_a_catch_by_fleet_is_that_of_its_total():
    stock = parted_stock("fleet").replace(numbers=None, f=None, f_before_spawning=None)
    assert_same_tables(stock.with_plus_group(2).data, stock.pooled().with_plus_group(2).data)


def test_movement_by_age_loses_no_fish_in_a_plus_group():
    parts = simulated_parts(["season", "area"], moves=True)[0]
    parts["movement"] = parts["movement"].where(parts["age"] < 4, 0.5)
    staying = flpy.Stock(parts).with_plus_group(3).parts["movement"].sel(area="north", to_area="north")
    assert staying.values[:3].tolist() == [0.7] * 3
    assert 0.5 < staying.values[3] < 0.7


def test_cutting_the_parts_cuts_the_totals(case):
    cut = case[0].select((2001, 2003), (1, 3))
    assert cut.parts is not None
    assert_same_tables(cut.data, case[0].data.sel(year=slice(2001, 2003), age=slice(1, 3)))


def test_settings_and_what_holds_for_each_part_keep_the_parts(sexes):
    for stock in (sexes.replace(name="Other"), attrs.evolve(sexes, fbar_ages=(1, 2)), sexes.replace(data=sexes.data)):
        assert stock.parts.identical(sexes.parts)
    assert sexes.replace(m=0.2).parts["m"] == 0.2
    doubled = sexes.replace(catch_numbers=2 * sexes.parts["catch_numbers"])
    assert_close(doubled.catch, 2 * sexes.catch)
    assert doubled.notes == sexes.notes


def test_a_new_total_pools_the_stock_with_a_note(sexes):
    stock = sexes.replace(numbers=2 * sexes["numbers"])
    assert (stock.parts, stock.notes) == (None, ["The stock's 2 sexes, 2 fleets were pooled, as its numbers changed."])
    assert_close(stock.ssb, 2 * sexes.ssb)
    assert sexes.parts is not None


def test_a_plain_stock_gains_fleets_and_loses_them_with_their_variables():
    stock = parted_stock("fleet")
    by_fleet = {name: each for name, each in stock.parts.items() if "fleet" in each.dims}
    assert_same_tables(stock.pooled().replace(**by_fleet).data, stock.data)
    assert stock.replace(**dict.fromkeys(by_fleet)).parts is None


@pytest.mark.filterwarnings("ignore::flpy.FitWarning")
@pytest.mark.parametrize("model", [Separable(), StateSpace()], ids=["separable", "state-space"])
def test_a_fit_to_two_sexes_is_that_to_their_totals_and_says_so(model):
    plain, indices = simulated_stock(years=12, f_sd=0.1, survival_sd=0.15)
    shares = xr.DataArray([0.3, 0.7], {"sex": LABELS["sex"]})
    fit = model.fit(plain.replace(**{name: plain[name] * shares for name in ("numbers", "catch_numbers")}), indices)
    np.testing.assert_allclose(fit.data["ssb"], model.fit(plain, indices).data["ssb"], rtol=1e-4)
    assert fit.stock.parts is None
    assert "The stock's 2 sexes were pooled into its totals." in fit.notes


def test_forecasts_and_reference_points_are_those_of_the_totals():
    stock = parted_stock("season", "sex", spawning=2)
    targets = [flpy.Target(f=0.2)]
    ours, theirs = (flpy.ShortTerm(stock=each).forecast(targets) for each in (stock, stock.pooled()))
    assert ours.equals(theirs)
    ours, theirs = (flpy.Equilibrium(stock=each, biology_years=2).table() for each in (stock, stock.pooled()))
    assert ours.equals(theirs)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda parts: {"m": parts["m"].assign_coords(sex=["f", "m"])}, "m: must have the stock's labels"),
        (lambda parts: {"m": parts["f"]}, "m: cannot be over 'fleet'"),
        (lambda parts: {"numbers": parts["numbers"].sum("sex"), "m": parts["m"]}, "numbers: must be over 'sex'"),
        (lambda parts: {"f": parts["f"].sum("fleet")}, "f: must be over 'fleet'"),
        (lambda parts: {"season_length": xr.DataArray([0.5, 0.6], {"season": [1, 2]})}, "season_length: .* to 1.1"),
        (lambda parts: {"is_spawning_season": xr.DataArray([1, 1], {"season": [1, 2]})}, "1 in one season"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused_by_name(sexes, change, cause):
    with pytest.raises(InputError, match=cause):
        sexes.replace(**change(sexes.parts))

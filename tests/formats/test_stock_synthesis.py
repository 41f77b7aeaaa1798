"""Reports of Stock Synthesis that the tests write, with the features that the published ones lack."""

import gzip
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from ss_reports import MODELS, QUARTERS, R0, SSB0, STEEPNESS, YEARS, Toy

ROUNDING = 2e-5


def read(tmp_path, text):
    (tmp_path / "Report.sso").write_text(text, encoding="utf-8")
    return flpy.read_stock(tmp_path)


def has_note(stock, words):
    return any(words in note for note in stock.notes)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_stock_has_the_ssb_catch_and_recruits_of_the_model_that_wrote_the_report(tmp_path, name):
    toy = Toy(**MODELS[name])
    stock = flpy.read_stock(toy.write(tmp_path))
    assert_allclose(stock.ssb, list(toy.ssb.values()), rtol=ROUNDING)
    assert_allclose(stock.catch, toy.total("dead(B)"), rtol=ROUNDING)
    assert_allclose(stock.landings, toy.total("retain(B)"), rtol=ROUNDING)
    assert_allclose(stock.landings + stock.discards, stock.catch, rtol=1e-12)
    assert_allclose(stock.recruitment, [toy.recruits[year - toy.settlement_age] for year in YEARS], rtol=ROUNDING)
    assert stock.ages[0] == toy.settlement_age
    assert not any(each.isnull().any() for each in stock.parts.values())
    assert not stock.warnings


@pytest.mark.parametrize("name", ["released alive, F solved", "released alive, Fdead"])
def test_f_is_of_the_fish_that_die(tmp_path, name):
    toy = Toy(**MODELS[name])
    f = flpy.read_stock(toy.write(tmp_path)).parts["f"].sel(year=2005, fleet="trawl")
    assert_allclose(f.sel(season=1) if "season" in f.dims else f, toy.dead_f(2005, 1, 1, 1), rtol=ROUNDING)


def test_the_parts_are_labelled_and_a_fleet_has_no_f_outside_its_area(tmp_path):
    toy = Toy(**MODELS["all at once"])
    parts = flpy.read_stock(toy.write(tmp_path)).parts
    assert list(parts["sex"].values) == ["female", "male"]
    assert list(parts["group"].values) == ["platoon 1", "platoon 2", "platoon 3"]
    assert list(parts["fleet"].values) == ["trawl", "line"]
    assert not parts["f"].sel(fleet="trawl", area="2").any()
    assert not parts["maturity"].sel(sex="male").any()
    moving = parts["movement"].sel(season=1, sex="male", group="platoon 2", area="1", to_area="2")
    assert_allclose(moving, toy.share_moving(1, 2)[1:])


def test_a_plain_model_has_only_fleets_with_the_curve_and_the_ages_of_its_f(tmp_path):
    stock = flpy.read_stock(Toy().write(tmp_path / "cod"))
    assert set(stock.parts.dims) == {"year", "age", "fleet"}
    assert (stock.name, stock.fbar_ages) == ("cod", (2, 4))
    curve = {"curve": "beverton-holt", "steepness": STEEPNESS, "r0": R0, "ssb0": SSB0, "sigma_r": 0.5}
    assert stock.parts.attrs.items() >= (curve | {"last_regime": 1.0}).items()
    assert stock.parts.attrs["last_deviation"] == pytest.approx(0.3 * np.sin(YEARS[-1]), abs=ROUNDING)


def test_another_curve_gives_the_history_and_no_curve(tmp_path):
    stock = flpy.read_stock(Toy(function=7).write(tmp_path))
    assert "curve" not in stock.parts.attrs
    assert has_note(stock, "stock-recruit function 7")


def test_without_ages_for_f_those_of_the_catch_are_chosen_with_a_note(tmp_path):
    stock = read(tmp_path, Toy().text().replace("Z-M;_for_ages_unweighted_2_4", "sum(full_Fs)"))
    biomass = (stock["catch_numbers"] * stock["catch_weight"]).sum("year")
    assert biomass.sel(age=slice(*stock.fbar_ages)).sum() > 0.8 * biomass.sum()
    assert has_note(stock, "gives no ages for its F")


@pytest.mark.parametrize(
    ("model", "note"),
    [
        ({"spawning_share": 0.4}, "FracFemale"),
        ({"durations": QUARTERS, "spawning_time": 0.5}, "longer than their season"),
    ],
)
def test_other_ways_of_counting_spawners_give_the_ssb_with_a_note(tmp_path, model, note):
    toy = Toy(**model)
    stock = flpy.read_stock(toy.write(tmp_path))
    assert_allclose(stock.ssb, list(toy.ssb.values()), rtol=ROUNDING)
    assert has_note(stock, note)


def test_ssb_in_eggs_is_kept_with_a_warning(tmp_path):
    toy = Toy(eggs_per_kg=50)
    with pytest.warns(flpy.DataWarning, match="such as eggs"):
        stock = flpy.read_stock(toy.write(tmp_path))
    assert_allclose(stock.ssb, list(toy.ssb.values()), rtol=ROUNDING)
    assert_allclose(stock["maturity"].sel(year=2004), [0, 0.2, 0.6, 1, 1, 1], rtol=ROUNDING)


def test_quarters_that_count_as_years_get_the_rates_of_a_quarter(tmp_path):
    toy = Toy(durations=(0.25,), spawning_time=0.1)
    with pytest.warns(flpy.DataWarning, match="lasts 3 months"):
        stock = flpy.read_stock(toy.write(tmp_path))
    assert_allclose(stock["m"].sel(year=2004), toy.m(1) / 4, rtol=ROUNDING)
    assert_allclose(stock.ssb, list(toy.ssb.values()), rtol=ROUNDING)


def test_recruits_that_settle_within_a_season_raise_r0_with_them(tmp_path):
    toy = Toy(settlement_time=0.5)
    attributes = flpy.read_stock(toy.write(tmp_path)).parts.attrs
    assert attributes["r0"] == pytest.approx(R0 * np.exp(0.5 * toy.m(1)[0]), rel=ROUNDING)


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("Report.sso.gz", lambda text: gzip.compress(text.encode())),
        ("REPORT.SSO", lambda text: text.replace("\n", "\r\n", 40).replace("\nF_AT", "\n F_AT").encode()),
        ("base case.txt", lambda text: text.encode("utf-16")),
    ],
)
def test_the_way_of_saving_a_report_does_not_matter(tmp_path, name, saved):
    toy = Toy()
    expected = flpy.read_stock(toy.write(tmp_path / "plain"))
    (tmp_path / name).write_bytes(saved(toy.text()))
    assert flpy.read_stock(tmp_path / name if name.endswith("txt") else tmp_path).parts.identical(expected.parts)


def times(factor, start):
    """An edit that scales the last number of the first row with this start."""
    pattern = rf"(?m)^({start}.* )(\S+)$"
    return lambda text: re.sub(pattern, lambda found: f"{found[1]}{float(found[2]) * factor:.6g}", text, count=1)


def without(start):
    return lambda text: re.sub(rf"(?m)^{start}.*\n", "", text)


def swap(old, new):
    return lambda text: text.replace(old, new)


@pytest.mark.parametrize(
    ("model", "edit", "reason"),
    [
        ({}, swap("V3.30", "V3.24"), "Stock Synthesis 3.24"),
        ({}, swap("\nDEFINITIONS", "\nComposition_Database"), "whole Report.sso"),
        ({}, swap("F_Method:=3", "F_Method:=1"), "harvest fractions"),
        ({}, swap("FracFemale_GP_1", "Herm_Infl_age"), "sex change"),
        ({}, swap("3 3 1 1 2", "3 4 1 1 2"), "predator fleet .survey"),
        ({}, swap("NatM_p_1_Fem_GP_1", "NatM_p_1_Fem_GP_1_BLK1repl_2004"), "time-varying M"),
        ({}, times(2, "Natural_Mortality_endyr\n.*\n"), "Natural_Mortality_endyr differs"),
        (MODELS["movement"], swap("from_1to_2", "from_1to_2_DEVadd_2003"), "time-varying movement"),
        (MODELS["movement"], swap("MOVEMENT in", "OTHER in"), "no table MOVEMENT"),
        (MODELS["movement"], times(0.5, "1 1 1 2 1 5 "), "MOVEMENT: the shares that leave or stay"),
        (MODELS["movement"], swap("\n1 2 0 0.0", "\n1 2 1 0.0"), "settlement at age 0 and 1"),
        (MODELS["dead discards"], without(".* ret "), "DISCARD_AT_AGE: lacks rows .* trawl"),
        ({}, swap("F_AT_AGE", "OTHER"), "has no table F_AT_AGE"),
        ({}, without("1 2 1 1 2007 1 TIME"), "F_AT_AGE: is cut short: it has no row for year 2007"),
        ({}, lambda text: text[: text.index("1 2 1 1 2007 1 TIME") + 25], "has no table|cut short"),
        ({}, times(np.nan, "1 2 1 1 2007 1 TIME"), "not finite"),
        ({}, swap("Max_age: 5", "Max_age: 5000"), "5,001 ages"),
        ({}, swap("End_year: 2008", "End_year: 9008"), "7,008 years"),
        ({}, times(1.001, "SSB_2004"), "at year 2004, but the SSB"),
        ({}, times(1.01, "1 2 1 XX XX dead 1 2005"), "the catch at age gives .* year 2005, season 1, fleet 2"),
        ({}, times(1.01, "1 2 1 1 2008 1 TIME"), "the catch from N, F and M gives .* year 2008"),
        ({"areas": 2, "moves": True}, lambda text: without(r"(\d+ Move|1 1 . . 1 5 )")(text), "NUMBERS_AT_AGE is"),
    ],
)
def test_a_report_that_cannot_be_trusted_is_refused_with_the_reason(tmp_path, model, edit, reason):
    with pytest.raises(flpy.InputError, match=reason) as error:
        read(tmp_path, edit(Toy(**model).text()))
    assert "Report.sso" in str(error.value)


def test_a_packed_report_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "Report.sso.gz").write_bytes(gzip.compress(Toy().text().encode())[:-100])
    with pytest.raises(flpy.InputError, match="cut short"):
        flpy.read_stock(tmp_path)


def test_a_survey_has_its_month_and_the_values_that_were_fitted(tmp_path):
    toy = Toy()
    survey = flpy.read_indices(toy.write(tmp_path))["survey"]
    assert survey.timing == (0.25, 0.25)
    assert_allclose(survey.index, [np.nan if year == 2004 else toy.ssb[year] / 100 for year in YEARS[1:]], ROUNDING)
    assert has_note(survey, "not fitted to are left out: 1")

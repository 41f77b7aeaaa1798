"""What a file says twice is compared, what it leaves unfilled is absent, and what was not read is named."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import flpy
from stock_files import AGES, YEARS, F, M, forecast_catch, sound_slots, write_frame

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")
ONES = np.ones((YEARS.size, AGES.size))


@pytest.fixture
def read(tmp_path):
    def read(changes=None, *, stated=None, label=1, **options):
        write_frame(tmp_path / "stock.csv", sound_slots() | (changes or {}), stated, label)
        return flpy.read_stock(tmp_path / "stock.csv", fbar_ages=(2, 3), **options)

    return read


def parts(landed, discards=None):
    slots = sound_slots()
    discards = slots["catch.n"] * (1 - landed) if discards is None else discards * ONES
    weights = {"landings.wt": slots["catch.wt"], "discards.wt": slots["catch.wt"]}
    return {"landings.n": slots["catch.n"] * landed, "discards.n": discards, **weights}


def total(share=1.0):
    return share * (sound_slots()["catch.n"] * sound_slots()["catch.wt"]).sum(axis=1)


def test_sound_data_get_no_note(read):
    assert read(parts(0.7) | {"catch": total(), "landings": total(0.7), "discards": total(0.3)}).notes == []


@pytest.mark.parametrize("unit", ["NA", "NA NA", "NA*NA", "NA * kg", "NC"])
def test_what_flr_makes_of_no_unit_is_no_unit(read, unit):
    np.testing.assert_allclose(read(stated={"catch.n": unit})["catch_numbers"], sound_slots()["catch.n"])


def test_one_iteration_with_a_name_is_one_replicate(read):
    xr.testing.assert_identical(read(label="none").data, read().data)


@pytest.mark.parametrize("filling", [np.nan, 0.0, 0.002, 50.0])
@pytest.mark.parametrize("landed", [0.6, 1.0])
def test_discards_that_were_never_filled_in_move_no_forecast(read, filling, landed):
    weights = {"landings.wt": sound_slots()["catch.wt"] * (1.0 if landed == 1 else 1.4), "discards.wt": filling * ONES}
    stock = read(parts(landed, filling) | weights)
    assert forecast_catch(stock) == pytest.approx(forecast_catch(read()), rel=1e-9)
    assert landed == 1 or "projections give the catch alone" in " ".join(stock.notes)


def test_placeholders_give_no_warning_about_units(read):
    stock = read(parts(1.0, 0.004) | {"catch": total(), "discards": np.full(YEARS.size, 1e-5)})
    assert stock.discards.max() == 0
    assert stock.notes == ["The discards at age are all 0.004, a placeholder, and were taken to be zero."]


def test_a_blank_catch_is_the_sum_of_its_parts(read):
    stock = read(parts(0.7) | {"catch.n": np.nan * ONES, "catch.wt": 0 * ONES})
    np.testing.assert_allclose(stock.catch, total())


def test_parts_that_contradict_the_catch_are_named_with_what_is_used(read):
    with pytest.warns(flpy.DataWarning, match="By number, .* 1.20 x the catch in 2011-2020.*ignore catch_w"):
        read(parts(0.7, 0.5 * sound_slots()["catch.n"]))
    with pytest.warns(flpy.DataWarning, match="By weight, .* 1.35 x the catch"):
        read(parts(0.7) | {"landings.wt": 1.5 * sound_slots()["catch.wt"]})


def test_parts_that_differ_only_in_years_that_no_forecast_uses_are_a_note(read):
    weights = sound_slots()["catch.wt"] * np.where(YEARS < 2013, 1.5, 1)[:, None]
    assert "1.35 x the catch in 2011-2012" in read(parts(0.7) | {"landings.wt": weights}).notes[0]


def test_totals_that_differ_are_a_note_until_they_are_far_off(read):
    assert "1.11 x the catch in 2011-2020" in read({"catch": total(0.9)}).notes[0]
    with pytest.warns(flpy.DataWarning, match="2.00 x the catch.*not the total"):
        read({"catch": total(0.5)})


def test_one_total_in_another_unit_does_not_blame_all_units(read):
    with pytest.warns(flpy.DataWarning, match="0.001 x the discards; the other totals agree"):
        read(parts(0.7) | {"catch": total(), "discards": total(300)})


def harvest_rate():
    return {"harvest": sound_slots()["catch.n"] / sound_slots()["stock.n"]}


@pytest.mark.parametrize("said", [{"stated": {"harvest": "hr"}}, {"units": {"f": "hr"}}])
def test_a_stated_harvest_rate_becomes_f(read, said):
    np.testing.assert_allclose(read(harvest_rate(), **said)["f"], F * ONES, rtol=1e-10)


def test_an_unstated_harvest_rate_becomes_f_with_a_warning(read):
    with pytest.warns(flpy.DataWarning, match="N, F and M do not give the catch numbers.*harvest rate"):
        np.testing.assert_allclose(read(harvest_rate())["f"], F * ONES, rtol=1e-10)


def test_a_rate_that_is_declared_to_be_f_is_doubted_but_kept(read):
    with pytest.warns(flpy.DataWarning, match='N, F and M do not give the catch.*f = "hr"'):
        stock = read(harvest_rate(), units={"f": "f"})
    np.testing.assert_allclose(stock["f"], harvest_rate()["harvest"])


def test_no_f_catches_all_fish(read):
    with pytest.raises(flpy.InputError, match="no F catches all fish"):
        read({"harvest": ONES}, units={"f": "hr"})


def test_numbers_in_another_unit_than_the_catch_are_a_warning(read):
    with pytest.warns(flpy.DataWarning, match="they give 0.001 x the catch"):
        read({"stock.n": sound_slots()["stock.n"] / 1000})


def test_the_scatter_of_a_fitted_catch_is_no_contradiction(read):
    scatter = np.exp(np.random.default_rng(1).normal(0, 0.2, ONES.shape))
    assert read({"catch.n": sound_slots()["catch.n"] * scatter}).warnings == []


def test_maturity_just_above_one_is_kept_with_a_warning(read):
    with pytest.warns(flpy.DataWarning, match="maturity is just above 1, up to 1.003"):
        stock = read({"mat": sound_slots()["mat"] * 1.003})
    np.testing.assert_allclose(stock.ssb, 1.003 * read().ssb)
    assert forecast_catch(stock) == pytest.approx(forecast_catch(read()))
    with pytest.raises(flpy.InputError, match="maturity"):
        read({"mat": sound_slots()["mat"] * 1.2})


def lowered(filling):
    """From 2017, age 3 is the plus group. Ages 3 and 4 have the same F and M."""
    slots = sound_slots()
    for count, weight in (("stock.n", "stock.wt"), ("catch.n", "catch.wt")):
        slots[weight][6:, 2] = (slots[count] * slots[weight])[6:, 2:].sum(axis=1) / slots[count][6:, 2:].sum(axis=1)
        slots[count][6:, 2] += slots[count][6:, 3]
    for values in slots.values():
        values[6:, 3] = filling
    return slots


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_a_lowered_plus_group_is_named_and_can_be_merged(read, filling):
    with pytest.warns(flpy.DataWarning, match=r'age 4, has no fish, weight or M in 2017-2020.*\[1, "3\+"\]'):
        merged = read(lowered(filling)).with_plus_group(3)
    xr.testing.assert_allclose(merged.data, read().with_plus_group(3).data)
    assert merged.warnings == []
    np.testing.assert_allclose(merged["m"], M)


def test_a_blank_count_beside_a_known_weight_is_still_missing_when_merged(read):
    numbers = sound_slots()["stock.n"]
    numbers[-1, -1] = np.nan
    assert np.isnan(read({"stock.n": numbers}).with_plus_group(3)["numbers"][-1, -1])


@pytest.mark.parametrize(
    ("slots", "cut"),
    [
        (lowered(np.nan), 'ages = [1, "3+"]'),
        ({"catch": total() * np.where(YEARS < 2018, 2, 1)}, "years = [2018, 2020]"),
    ],
)
def test_what_a_toml_table_cuts_away_gets_no_warning(tmp_path, flpy_command, slots, cut):
    write_frame(tmp_path / "stock.csv", sound_slots() | slots)
    for keys, is_doubted in (("", True), (f", {cut}", False)):
        text = f'stock = {{ path = "stock.csv", fbar_ages = [2, 3]{keys} }}\ntargets = [{{ f = 0.3 }}]'
        (tmp_path / "advice.toml").write_text(text)
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            printed = flpy_command("advise", "advice.toml", "--out", f"{is_doubted}")
        assert ("Warning" in str(printed)) == is_doubted
        assert is_doubted or printed[0] == 0


def test_advise_gives_a_warning_of_the_data_once(tmp_path, flpy_command):
    write_frame(tmp_path / "stock.csv", sound_slots() | {"catch": total() * 2})
    text = 'stock = { path = "stock.csv", fbar_ages = [2, 3] }\ntargets = [{ f = 0.3 }]'
    (tmp_path / "advice.toml").write_text(text)
    with warnings.catch_warnings(action="default"):
        status, out, errors = flpy_command("advise", "advice.toml", "--out", "out")
    assert (status, (out + errors).count("The sum of products")) == (0, 1)


def test_totals_are_not_compared_with_the_ages_that_a_toml_table_keeps(tmp_path, flpy_command):
    write_frame(tmp_path / "stock.csv", sound_slots() | {"catch": total()})
    text = 'stock = { path = "stock.csv", fbar_ages = [3, 4], ages = [3, 4] }\ntargets = [{ f = 0.3 }]'
    (tmp_path / "advice.toml").write_text(text)
    status, out, errors = flpy_command("advise", "advice.toml", "--out", "out")
    assert (status, "sum of products" in out + errors) == (0, False)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


WIDE = [[2001, 0.1, 0.2], [2002, 0.3, 0.4]]
SURVEY = [["year", "age", "index"], [2001, 1, 5], [2002, 1, 6]]


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("fprop", [["Jahr", 1, 2], *WIDE], "The sheet 'fprop' of a.xlsx holds numbers but was not read"),
        ("Blatt3", [["year", "Reife", "Gewicht"], *WIDE], r"sheet 'Blatt3'.* none of its columns \(Reife, Gewicht\)"),
        ("Blatt3", [["year", "maturity", "m"], *WIDE], r"\(maturity, m\) is a variable at age"),
    ],
)
def test_a_sheet_of_numbers_that_was_not_read_is_named(tmp_path, name, rows, words):
    with pytest.warns(flpy.DataWarning, match=words):
        flpy.read_stock(workbook(tmp_path / "a.xlsx", natmor=[["year", 1, 2], *WIDE], **{name: rows}))


def test_notes_and_surveys_in_a_workbook_are_not_unread_data(tmp_path):
    notes = [["Made for the working group of", 2021], ["Version", 2]]
    path = workbook(tmp_path / "a.xlsx", natmor=[["year", 1, 2], *WIDE], About=notes, Spring=SURVEY)
    assert flpy.read_stock(path).warnings == flpy.read_indices(path)["Spring"].warnings == []


def test_an_unread_sheet_or_column_of_indices_is_named(tmp_path):
    rows = [[*row, extra] for row, extra in zip(SURVEY, ["cv", 0.2, 0.3], strict=True)]
    with pytest.warns(flpy.DataWarning) as caught:
        flpy.read_indices(workbook(tmp_path / "a.xlsx", Spring=rows, Autumn=[["Jahr", 1, 2], *WIDE]))
    assert ["'Autumn'" in str(caught[0].message), "column 'cv'" in str(caught[1].message)] == [True, True]


@pytest.mark.parametrize(("name", "format"), [("a.nc", None), ("a.csv", None), ("a.csv", "flr")])
def test_an_index_of_biomass_keeps_its_ages_in_a_file(tmp_path, name, format):
    values = xr.DataArray(pd.Series([1.0, 2.0], pd.Index([2001, 2002], name="year")))
    indices = {"some": flpy.Index(values, biomass_ages=(2, 4)), "all": flpy.Index(values)}
    flpy.write_indices(indices, tmp_path / name, format=format)
    assert [each.biomass_ages for each in flpy.read_indices(tmp_path / name).values()] == [(2, 4), None]

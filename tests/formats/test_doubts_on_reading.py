"""Inputs that can be read as wrong numbers, or in part, and what is said of them."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import flpy
from formats.r.writer import CAUGHT, WEIGHT, flindex, flstock, quant, save_rds
from saved_files import WIDE, save

pytestmark = pytest.mark.filterwarnings("ignore::flpy.DataWarning")
YEARS = range(2001, 2009)


def wide(scales, row=(300, 200, 100)):
    lines = [",".join(map(str, [year, *np.multiply(row, scale)])) for year, scale in zip(YEARS, scales, strict=True)]
    return "\n".join(["year,1,2,3", *lines, ""])


def said(thing, words):
    """'warning', 'note' or None."""
    if any(words in each for each in thing.warnings):
        return "warning"
    return "note" if any(words in each for each in thing.notes) else None


def read(folder, files, **options):
    return flpy.read_stock(save(folder, files), **options)


def only_index(path):
    (index,) = flpy.read_indices(path).values()
    return index


@pytest.mark.parametrize(
    ("name", "scales", "words", "kind"),
    [
        ("west", [1e-3] * 7 + [1], "rise 1,000-fold in 2008", "warning"),
        ("weca", [1e-3] * 3 + [1e-6] * 5, "fall 1,000-fold in 2004", "warning"),
        ("natage", [1] * 7 + [1e-3], "fall 1,000-fold in 2008", "warning"),
        ("canum", [20] + [1] * 5 + [1e3] * 2, "rise 1,000-fold in 2007", "warning"),
        ("canum", [1, 1, 1e3] + [1] * 5, "rise 1,000-fold in 2003, and fall 1,000-fold in 2004", "warning"),
        ("canum", [1] * 7 + [1e-3], "fall 1,000-fold in 2008", "note"),  # Closed.
        ("canum", [1] * 4 + [1e-3] * 3 + [2], "rise 2,000-fold in 2008", "note"),  # Closed and reopened.
        ("canum", [1e-3] * 2 + [1] * 6, "rise 1,000-fold in 2003", "note"),  # A new fishery.
        ("canum", [1, 0, 30, 1, 0, 0, 1, 0], "fold", None),
    ],
)
def test_a_year_in_another_unit_is_a_warning_and_a_closed_fishery_is_not(tmp_path, name, scales, words, kind):
    assert said(read(tmp_path, {f"{name}.csv": wide(scales)}), words) == kind


def test_a_surveys_year_in_another_unit_is_a_warning_and_a_strong_year_class_is_not(tmp_path):
    assert said(only_index(save(tmp_path, {"a.csv": wide([1] * 7 + [1e3])})), "1,000-fold in 2008") == "warning"
    assert not only_index(save(tmp_path, {"b.csv": wide([1] * 7 + [[1e3, 1, 1]])})).notes


@pytest.mark.parametrize(
    ("year", "factor", "kind"), [(2008, 3, "warning"), (2002, 3, "note"), (2002, 1e3, "warning"), (2008, 1.2, "note")]
)
def test_a_total_at_odds_is_a_warning_if_it_is_recent_or_a_unit_apart(tmp_path, year, factor, kind):
    totals = "year,caton\n" + "".join(f"{each},{600 * (factor if each == year else 1)}\n" for each in YEARS)
    files = {"canum.csv": wide([1] * 8), "weca.csv": wide([1] * 8, (1, 1, 1)), "caton.csv": totals}
    assert said(read(tmp_path, files), f"x the catch in {year}") == kind


@pytest.mark.parametrize(("scales", "kind"), [([1] * 7 + [10], "warning"), ([10] + [1] * 7, "note")])
def test_numbers_that_do_not_give_a_recent_catch_are_a_warning(tmp_path, scales, kind):
    rates = wide([1] * 8, (0.2, 0.2, 0.2))
    caught = wide([0.5 * (1 - np.exp(-0.4))] * 8)
    files = {"natage.csv": wide(scales), "canum.csv": caught, "fatage.csv": rates, "natmor.csv": rates}
    assert said(read(tmp_path, files), "N, F and M give 10.00") == kind


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        ("year,effort,CPUE\n2000,10,3\n2001,40,4\n", [3, 4], "not divided"),
        ("year,effort,index (kg/h)\n2000,10,3\n2001,40,4\n", [3, 4], "not divided"),
        ("year,catch,effort,index\n2000,30,10,3\n2001,160,40,4\n", [3, 4], "not divided"),
        ("year,effort,index\n2000,10,3\n2001,40,4\n", [0.3, 0.1], "were divided"),
    ],
)
def test_effort_divides_an_index_only_once(tmp_path, text, values, words):
    index = only_index(save(tmp_path, {"trawl.csv": text}))
    assert_allclose(index.index, values)
    assert said(index, words) == "note"


@pytest.mark.parametrize(
    ("words", "thousands"),
    {
        "x 10^6": 1e3,
        "Numbers*10**-3": 1,
        "*10**-4": 10,
        "in 1000000s": 1e3,
        "in mill.": 1e3,
        "(10\u2076)": 1e3,
        "(in tens of thousands)": 10,
        "(hundreds)": 0.1,
        "(millions) in Division 7.a (Irish Sea)": 1e3,
        "(2000-2002)": 1,
        "(winter rings)": 1,
    }.items(),
)
def test_a_heading_gives_its_unit_and_other_brackets_are_passed_over(tmp_path, words, thousands):
    stock = read(tmp_path, {"a.csv": f"Catch numbers {words}\n{WIDE}"})
    assert_allclose(stock["catch_numbers"][0, 1], 20 * thousands)
    assert not stock.warnings


@pytest.mark.parametrize(
    "title", ["Stock weights (lbs)", "Catch numbers in percent", "Catch numbers: thousands or millions"]
)
def test_an_unknown_or_double_unit_in_a_heading_is_refused_until_one_is_declared(tmp_path, title):
    with pytest.raises(flpy.InputError, match="is not a unit"):
        read(tmp_path, {"a.csv": f"{title}\n{WIDE}"})
    stock = flpy.read_stock(tmp_path / "a.csv", units={"weights": "kg", "counts": "thousands"})
    assert next(iter(stock.data.values()))[0, 1] == 20


@pytest.mark.parametrize("text", [WIDE + "All in millions\n", "In millions\nyear,age,canum\n2000,1,5\n2000,2,6\n"])
def test_a_unit_in_a_note_is_a_warning_until_one_is_declared(tmp_path, text):
    assert said(read(tmp_path, {"canum.csv": text}), "says 'millions'") == "warning"
    assert not read(tmp_path, {"canum.csv": text}, units={"counts": "millions"}).warnings


def test_a_files_name_gives_its_unit(tmp_path):
    assert read(tmp_path, {"canum_millions.csv": WIDE})["catch_numbers"][0, 1] == 20_000


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, value in sheets.items():
        sheet = book.create_sheet(name)
        for row in (["year", 1, 2], [2000, 1, 1], [2001, 1, value]):
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["Catch numbers (CV)", "Fitted catch numbers", "Ln catch numbers", "CV of canum"])
def test_a_sheet_that_is_made_of_a_variable_is_not_taken_for_it(tmp_path, name):
    stock = flpy.read_stock(workbook(tmp_path / "a.xlsx", {name: 2, "Catch numbers": 7, "Fitted maturity": 0.5}))
    assert (stock["catch_numbers"][1, 1], stock["maturity"][1, 1]) == (7, 0.5)
    assert said(stock, f"sheet '{name}', line 1 was not read") == "warning"


def test_a_sheet_of_a_surveys_errors_is_no_survey(tmp_path):
    index = only_index(workbook(tmp_path / "a.xlsx", {"Survey": 7, "Survey CV": 2}))
    assert said(index, "'Survey CV' of a.xlsx was not read") == "warning"


def test_a_formula_without_a_value_is_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"canum": "=B2*2", "survey": "=B2"})
    assert said(flpy.read_stock(path), "'canum' of a.xlsx has formulas with no stored value (C3)") == "warning"
    assert said(only_index(path), "'survey' of a.xlsx has formulas") == "warning"


def export(year, category="All", row="1,000 2,000", stock="sol.27.4"):
    return f"Catch category:{category}\n{stock}\n1 2\n{year} {year}\n1 {len(row.split())}\n1\nin numbers\n{row}\n"


def test_exports_of_two_stocks_are_refused(tmp_path):
    with pytest.raises(flpy.InputError, match=r"sol\.27\.4 in a\.txt and ple\.27\.4 in b\.txt"):
        read(tmp_path, {"a.txt": export(2020), "b.txt": export(2021, stock="ple.27.4")})


def test_exports_with_different_oldest_ages_are_a_warning(tmp_path):
    stock = read(tmp_path, {"a.txt": export(2020, row="5 6 7"), "b.txt": export(2021)})
    assert said(stock, "is 2 in b.txt, but 3 in a.txt") == "warning"


def test_a_year_that_is_exported_in_parts_has_their_sum_as_its_catch(tmp_path):
    files = {"a.txt": export(2020), "b.txt": export(2021, "Landings")}
    assert said(read(tmp_path, files), "The catch is missing in 2021") == "warning"
    stock = read(tmp_path, files | {"c.txt": export(2021, "Discards", "500 0")})
    assert_allclose(stock["catch_numbers"], [[1, 2], [1.5, 2]])
    assert (said(stock, "In 2021 the catch"), stock.warnings) == ("note", [])


def test_a_table_in_a_subfolder_is_a_warning_if_the_stock_lacks_it(tmp_path):
    stock = read(tmp_path, {"canum.csv": WIDE, "biology/west.csv": WIDE, "old/canum.csv": WIDE})
    assert (said(stock, "biology/west.csv"), said(stock, "old/canum.csv")) == ("warning", "note")


def test_a_taf_folder_whose_catch_has_a_longer_name_is_read(tmp_path):
    assert read(tmp_path, {"data/catage_all.csv": WIDE, "data.R": "#"})["catch_numbers"][0, 1] == 20


def test_a_rounding_error_in_a_table_is_zero(tmp_path):
    assert read(tmp_path, {"canum.csv": WIDE.replace(",20,", ",-2e-13,")})["catch_numbers"][0, 1] == 0


def test_what_rs_arithmetic_left_in_a_stock_is_zero_or_missing(tmp_path):
    caught, weight = np.array(CAUGHT, dtype=float), np.array(WEIGHT, dtype=float) * np.ones((3, 2))
    caught[0, 0], weight[0, 0] = -1e-12, np.inf
    stock = flpy.read_stock(
        save_rds(tmp_path / "a.rds", flstock({"catch.n": quant(caught), "catch.wt": quant(weight)}))
    )
    assert stock["catch_numbers"][0, 0] == 0
    assert np.isnan(stock["catch_weight"][0, 0])
    assert said(stock, "rounding errors in catch.n") == said(stock, "infinite values in catch.wt") == "note"


@pytest.mark.parametrize(("kind", "expected"), [("numbers", "warning"), ("biomass", None)])
def test_an_index_of_numbers_without_ages_is_a_warning(tmp_path, kind, expected):
    path = save_rds(tmp_path / "a.rds", flindex({"type": kind, "index": quant([[4, 5]], ages=["all"])}))
    assert said(only_index(path), "is marked as numbers") == expected


@pytest.mark.parametrize(("row", "year", "kind"), [([1, np.nan], 2001, "warning"), ([np.nan, 1], 2000, "note")])
def test_years_of_an_index_that_have_only_catch_and_effort_are_named(tmp_path, row, year, kind):
    path = save_rds(tmp_path / "a.rds", flindex({"index": quant([row] * 3), "catch.n": quant(5)}))
    assert said(only_index(path), f"is NA in {year}") == kind

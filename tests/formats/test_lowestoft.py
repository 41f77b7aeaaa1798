import re

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

import flpy
from saved_files import CATCH, ROWS, SAVINGS, TUNING, save, separated, table

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")

SEPARATORS = [("\t", "."), (",", "."), (", ", "."), (";", "."), (";", ","), (" ", ","), ("\t", ","), ("   ", ".")]
FORMS = {
    "upper case": table().upper(),
    "no title": table(title=""),
    "title rows": "WGNSSK\n2019 assessment\n\n" + table(),
    "a title that is a span": table(title="1999 2002"),
    "a title that is an area": table(title="347"),
    "comments in the header": table(years="# years\n2000 2002"),
    "one code": table(code=""),
    "a title that is a year": table(title="2020"),
    "a title that starts with a number": table(title="7 e plaice"),
    "comments after rows": table(rows="1250.5 20 3 # 2000\n40 50.25 6 revised\n70 80 9.5#2002"),
    "comments between rows": table(rows="# first\n1250.5 20 3\n# 1 2 3\n40 50.25 6\n70 80 9.5"),
    "words after the header's numbers": table("2 codes", years="2000 2002 years", ages="1 3 ages", layout="1 full"),
    "notes": table() + "\nRevised in 2010 (1980-2008)\n",
    "notes that start with a year": table() + "2013 data added\n2016 revised 2014 landings, new data\n",
    "wrapped rows": table(rows="1250.5 20\n3\n40 50.25\n6\n70\n80 9.5"),
    "zeros beyond the ages": table(rows=ROWS.replace("\n", " 0 0\n") + " 0 0"),
    "years before the rows": table(rows="2000 1250.5 20 3\n2001 40 50.25 6\n2002 70 80 9.5"),
    "dated rows in any order": table(rows="2002 70 80 9.5\n2000 1250.5 20 3\n2001 40 50.25 6"),
    "Fortran's exponents": table(rows="1.2505E+03 .2D2 3.\n40 50.25 6\n70 80 9.5"),
    "trailing commas": separated(table(), ",").replace("\n", ",,\n"),
    "trailing tabs": separated(table(), "\t").replace("\n", "\t\t\n"),
    "spaces in thousands": separated(table(), ";", ",").replace("1250", "1 250"),
    "fixed spaces in thousands": separated(table(), "\t").replace("1250", "1\xa0250"),
    "a plus group": table(ages="1 3+"),
    **{f"{pair}": separated(table(), *pair) for pair in SEPARATORS},
    **{name: saved(table()) for name, saved in SAVINGS.items()},
}


def read(tmp_path, content):
    return flpy.read_stock(save(tmp_path, {"canum.txt": content}))["catch_numbers"]


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_like_the_clean_one(tmp_path, form):
    catch = read(tmp_path, FORMS[form])
    assert_array_equal(catch, CATCH)
    assert (list(catch["year"]), list(catch["age"])) == ([2000, 2001, 2002], [1, 2, 3])


@pytest.mark.parametrize(
    ("layout", "rows", "expected"),
    [
        (2, "1 2 3", [[1, 2, 3]] * 3),
        (3, "0.2", [[0.2] * 3] * 3),
        (5, "1\n2\n3", [[1] * 3, [2] * 3, [3] * 3]),
        (5, "1 2 3", [[1] * 3, [2] * 3, [3] * 3]),
        (5, "2000 1\n2001 2\n2002 3", [[1] * 3, [2] * 3, [3] * 3]),
        (5, "1 2000\n2 2001\n3 2002", [[1] * 3, [2] * 3, [3] * 3]),
    ],
)
def test_every_layout_fills_the_table(tmp_path, layout, rows, expected):
    assert_array_equal(read(tmp_path, table(rows=rows, layout=layout)), expected)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("missing", ["NA", "na", "-1", "-9", "-0.5", ""])
def test_missing_values_keep_their_place(tmp_path, missing, separator):
    text = separated(table(rows="-7 2 3\n4 -7 6\n7 8 -7"), separator).replace("-7", missing)
    assert_array_equal(read(tmp_path, text), [[nan, 2, 3], [4, nan, 6], [7, 8, nan]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(rows="1 2 3\n4 5 6"), "line 7: the file ends before the row of 2002"),
        (table(rows="1 2 3\n4 5 6\n2013 data added"), "line 8: has '2013 data added' in place of the row of 2002"),
        (table(rows="1 2 3\n4 5\n7 8 9"), "line 7: has 2 of the 3 values"),
        (table(rows="1 2 3\n4 5O 6\n7 8 9"), "line 7: has 1 of the 3 values .* '5O' is not a number"),
        (table(rows="1 2 3\n4 1,234 6\n7 8 9"), "line 7: 1,234 could be in thousands or have decimals"),
        (separated(table(rows="1 2 3\n4 1.234 6\n7 8 9"), ";"), "line 7: 1.234 could be in thousands"),
        (table(rows="1 2.5 3\n4 1,5 6\n7 8 9"), "line 7: has 1,5, but line 6 has 2.5"),
        (table(rows="2000 1 2 3\n2001 4 5 6\n2001 7 8 9"), "line 8: the rows seem to start with years"),
        (table(rows="2000 1 2\n2001 4 5\n2002 7 8"), "line 6: the rows seem to start with years"),
        (table(rows="1 2 3\n" + ROWS), "line 6: seems to hold the ages"),
        (table(layout=4), "line 5: the layout code is 4"),
        (table(layout=3, rows="0.8 0.3 0.2"), "line 5: the layout code is 3, for no values by age, but line 6"),
        (table(layout=5), "line 5: the layout code is 5, for no values by age"),
        (table(years="2002 2000"), "line 3: the years run from 2002 to 2000"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(flpy.InputError, match=f"canum.txt: {message}"):
        read(tmp_path, text)


def test_rows_beyond_the_years_are_reported(tmp_path):
    with pytest.warns(flpy.DataWarning, match="rows from line 9 lie beyond its years"):
        assert_array_equal(read(tmp_path, table() + "1 1 1\n"), CATCH)


TUNINGS = {
    "a comment after a row": TUNING.replace("2 10 20", "2 10 20 # 2001"),
    "a comment between rows": TUNING.replace("1 100.5", "# new vessel\n1 100.5"),
    "comments around a name": TUNING.replace("3Q survey", "# first\n3Q survey\n# revised"),
    "NA for the ages of biomass": TUNING.replace("-1 -1", "NA NA"),
    "a count without the 100": TUNING.replace("102", "2"),
    "a note between fleets": TUNING.replace("Acoustic", "Revised in 2004\n\nAcoustic"),
    "notes that start with a year": TUNING + "2003 was not surveyed\n",
    "a row that starts with NA": TUNING.replace("0 30 40", "NA NA NA"),
    "wrapped rows": TUNING.replace("2 10 20", "2 10\n20"),
    "years before the rows": TUNING.replace("2 10 20\n0", "2001 2 10 20\n2002 0"),
    "trailing commas": separated(TUNING, ",").replace("\n", ",,\n"),
    **{f"{pair}": separated(TUNING, *pair) for pair in SEPARATORS},
    **{name: saved(TUNING) for name, saved in SAVINGS.items()},
}


@pytest.mark.parametrize("form", TUNINGS)
def test_fleets_keep_their_order_names_and_timing_and_effort_divides(tmp_path, form):
    indices = flpy.read_indices(save(tmp_path, {"fleet.txt": TUNINGS[form]}))
    assert [(name, each.timing) for name, each in indices.items()] == [
        ("3Q survey", (0.5, 0.75)),
        ("Acoustic", (0, 0.25)),
    ]
    assert_array_equal(indices["3Q survey"].index, [[5, 10], [nan, nan]])
    assert_array_equal(indices["Acoustic"].index, [100.5, nan, 300])


@pytest.mark.parametrize("name", ["2020", "1 Q", "NA survey", "# 2", "IBTS, Q1; north", "Norðan"])
def test_a_fleet_can_have_any_name(tmp_path, name):
    assert list(flpy.read_indices(save(tmp_path, {"fleet.txt": TUNING.replace("Acoustic", name)})))[1] == name


def test_a_title_that_names_another_unit_is_reported_until_units_are_declared(tmp_path):
    path = save(tmp_path, {"west.txt": table(4, "25", 3, title="Herring, stock weights (g)")})
    with pytest.warns(flpy.DataWarning, match="says 'g', but it was read as kg"):
        flpy.read_stock(path)
    assert_array_equal(flpy.read_stock(path, units={"weights": "g"})["stock_weight"], 0.025)


def test_fleets_of_one_name_are_both_kept(tmp_path):
    indices = flpy.read_indices(save(tmp_path, {"fleet.txt": TUNING.replace("3Q survey", "Acoustic")}))
    assert list(indices) == ["Acoustic", "Acoustic (2)"]


def test_a_fleet_can_end_in_a_plus_group(tmp_path):
    indices = flpy.read_indices(save(tmp_path, {"fleet.txt": TUNING.replace("\n1 2\n", "\n1 2+\n")}))
    assert [each.plus_group for each in indices.values()] == [True, False]


def test_a_zero_in_a_survey_is_no_missing_value(tmp_path):
    text = "Title\n101\nSurvey\n2000 2003\n1 1 0 1\n-1 -1\n1 12\n1 0\n1 NA\n1 9\n"
    assert_array_equal(flpy.read_indices(save(tmp_path, {"fleet.txt": text}))["Survey"].index, [12, 0, np.nan, 9])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("102", "103", "declares 3 fleets, but holds 2"),
        ("0 30 40\n", "", "line 8: has 'Acoustic' in place of the row of 2002"),
        ("1 1 0.5 0.75", "1 1", "line 5: must give two codes, and the start and end"),
        ("0.5 0.75", "6 9", "line 5, timing: must be a start and an end from 0 to 1"),
        ("1 100.5\n1 -1\n1 300", "2000 1\n2001 2\n2002 3", "line 13: the rows seem to start with years"),
        ("2 10 20\n0 30", "2001 10 20\n2002 30", "line 7: the rows seem to start with years"),
    ],
)
def test_a_doubtful_tuning_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(flpy.InputError, match=re.escape(f"fleet.txt: {message}")):
        flpy.read_indices(save(tmp_path, {"fleet.txt": TUNING.replace(old, new)}))

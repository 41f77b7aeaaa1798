"""TAF, InterCatch, ICA and other files as working groups keep them. Nothing that looks like data goes unnamed."""

import csv
import gzip
import warnings

import numpy as np
import pandas as pd
import pytest

import flpy

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def wide(first, second):
    return f"Year,2,3+\n2010,{first},{second}\n2011,{first},{second}\n"


def lowestoft(code, row="7 8"):
    return f"Title\n1 {code}\n2010 2011\n2 3\n1\n{row}\n{row}\n"


def export(code, unit, row, category="All", year=2019):
    layout = 5 if code == 1 else 1
    return f"Catch category:{category}\nher.27.x\n1 {code}\n{year} {year}\n2 3\n{layout}\nin {unit}\n{row}\n"


def row(stock, name):
    return stock[name].values[0].tolist()


TAF = {
    "data/catage.csv": wide(30, 20),
    "data/wcatch.csv": wide(0.4, 0.9),
    "data/survey_q1.csv": wide(3, 2),
    "data/survey_q4.csv": wide(5, 1),
    "data/surveytime.csv": "q4,q1\n0.75,0.1\n1,0.2\n",
}
TUNING = "Surveys\n101\nTrawl\n2010 2011\n1 1 0 0.1\n2 3\n1 5 6\n1 7 8\n"
ICA = "Larvae\n2 3 2\n'YEAR' 'VPA' 'LARVAE' 'EGG SURVEY'\n1999 1 12.5 -1\n2000 1 14 300\n2002 1 9 310\n"


def test_a_taf_folder_gives_its_data_its_estimates_and_its_survey_times(tmp_path):
    root = write(tmp_path / "sol", TAF | {"output/natage.csv": wide(900, 500), "output/catage_fit.csv": wide(31, 19)})
    stock = flpy.read_stock(root)
    assert (stock.name, row(stock, "catch_numbers"), row(stock, "numbers")) == ("sol", [30, 20], [900, 500])
    timings = {name: each.timing for name, each in flpy.read_indices(root).items()}
    assert timings == {"survey_q1": (0.1, 0.2), "survey_q4": (0.75, 1)}
    assert row(flpy.read_stock(root / "data"), "catch_weight") == [0.4, 0.9]


def test_a_taf_repository_that_has_not_been_run_gives_its_initial_data(tmp_path):
    write(tmp_path / "boot" / "initial" / "data", {"canum.txt": lowestoft(2), "fleet.txt": TUNING})
    assert (row(flpy.read_stock(tmp_path), "catch_numbers"), list(flpy.read_indices(tmp_path))) == ([7, 8], ["Trawl"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("catage_fit.csv", wide(31, 19)),
        ("catage_res.csv", wide(-0.3, 0.2)),
        ("survey_spring_catage.csv", wide(0.6, 0.4)),
        ("catage_full.csv", "Year,2,3,4\n2010,30,15,5\n2011,30,15,5\n"),
        ("wcatch_smooth.csv", wide(0.5, 0.8)),
        ("effort.csv", "Year,Days,Days\n2010,1,2\n2011,3,4\n"),
        ("lengths.csv", "cm,count\n10,4\n11,6\n"),
    ],
)
def test_a_neighbour_in_a_taf_folder_is_left_out_and_named(tmp_path, name, text):
    write(tmp_path, TAF | {f"data/{name}": text})
    with pytest.warns(flpy.DataWarning, match=name):
        stock = flpy.read_stock(tmp_path / "data")
    assert (row(stock, "catch_numbers"), row(stock, "catch_weight")) == ([30, 20], [0.4, 0.9])
    assert list(flpy.read_indices(tmp_path / "data")) == ["survey_q1", "survey_q4"]


def test_fitted_values_are_not_the_catch_even_if_there_is_no_other(tmp_path):
    write(tmp_path, {"natage.csv": wide(900, 500), "catage_fit.csv": wide(31, 19)})
    with pytest.warns(flpy.DataWarning, match="catage_fit.csv"):
        assert "catch_numbers" not in flpy.read_stock(tmp_path)


def test_a_table_of_later_years_is_joined_to_the_usual_one(tmp_path):
    write(tmp_path, {"catage.csv": wide(30, 20), "catage_2012.csv": "Year,2,3+\n2012,1,2\n"})
    assert flpy.read_stock(tmp_path)["catch_numbers"].values[:, 0].tolist() == [30, 30, 1]


def test_the_errors_of_a_survey_are_no_survey_and_an_unused_time_is_named(tmp_path):
    write(tmp_path, TAF | {"data/survey_q1_cv.csv": wide(0.2, 0.3), "data/surveytime.csv": "q1,q2\n0.1,0.4\n"})
    with pytest.warns(flpy.DataWarning) as caught:
        indices = flpy.read_indices(tmp_path)
    assert {name: each.timing for name, each in indices.items()} == {"survey_q1": (0.1, 0.1), "survey_q4": None}
    assert ["survey_q1_cv.csv" in str(caught[0].message), "'q2'" in str(caught[1].message)] == [True, True]


def test_intercatch_gives_its_units_categories_and_years(tmp_path):
    files = {
        "canum.txt": export(2, "numbers", "2,400,100.5   7,250", "Landings"),
        "canum_2020.txt": export(2, "numbers", "3,000   950", "Landings", 2020),
        "canum_d.txt": export(2, "numbers", "1,000   500", "Discards"),
        "weca.txt": export(3, "grams", "120.00   1,250.50", "Landings"),
        "caton.txt": export(1, "tonnes", "297.078", "Landings"),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The discards have no weights, nor a second year.
        stock = flpy.read_stock(write(tmp_path, files))
    np.testing.assert_allclose(stock["landings_numbers"], [[2400.1005, 7.25], [3, 0.95]])
    assert row(stock, "discards_numbers") == [1, 0.5]
    assert row(stock, "landings_weight") == pytest.approx([0.12, 1.2505])
    assert row(stock, "reported_landings") == 297.078


def test_a_catch_category_that_a_stock_lacks_is_named(tmp_path):
    write(tmp_path, {"a.txt": export(2, "numbers", "1,000 2,000"), "b.txt": export(2, "numbers", "1 2", "BMS landing")})
    with pytest.warns(flpy.DataWarning, match="b.txt.*BMS landing"):
        assert row(flpy.read_stock(tmp_path), "catch_numbers") == [1, 2]


@pytest.mark.parametrize("separator", [";", "\t", ", "])
def test_an_export_whose_numbers_were_split_at_their_commas_is_refused(tmp_path, separator):
    write(tmp_path, {"canum.txt": export(2, "numbers", "2,400,100.5   7,250".replace(",", separator))})
    with pytest.raises(flpy.InputError, match="line 8"):
        flpy.read_stock(tmp_path / "canum.txt")


def test_a_real_export_gives_its_published_values(shared_data):
    with pytest.warns(flpy.DataWarning, match="expected.csv"):
        stock = flpy.read_stock(shared_data / "intercatch")
    names = {"canum.txt": "catch_numbers", "weca.txt": "catch_weight", "caton.txt": "reported_catch"}
    for each in csv.DictReader((shared_data / "intercatch" / "expected.csv").read_text().splitlines()):
        values = stock[names[each["file"]]].sel(year=int(each["year"]))
        value = values.sel(age=int(each["age"])) if each["age"] else values
        assert value.item() == pytest.approx(float(each["value"]), rel=1e-12)


def test_icas_flag_is_no_index_and_its_names_lose_their_quotation_marks(tmp_path):
    indices = flpy.read_indices(write(tmp_path, {"ssb.txt": ICA}) / "ssb.txt")
    assert list(indices) == ["LARVAE", "EGG SURVEY"]
    np.testing.assert_array_equal(indices["LARVAE"].index, [12.5, 14, np.nan, 9])
    np.testing.assert_array_equal(indices["EGG SURVEY"].index, [np.nan, 300, np.nan, 310])


@pytest.mark.parametrize("path", ["", "index.txt"])
def test_icas_file_is_read_with_the_tuning_file_of_its_set(tmp_path, path):
    index = "Herring\n1\ncanum.txt\nweca.txt\nfleet.txt\nssb.txt\n"
    files = {"index.txt": index, "canum.txt": lowestoft(2), "weca.txt": lowestoft(3), "fleet.txt": TUNING}
    write(tmp_path, files | {"ssb.txt": ICA})
    assert list(flpy.read_indices(tmp_path / path)) == ["Trawl", "LARVAE", "EGG SURVEY"]
    assert row(flpy.read_stock(tmp_path / path), "catch_numbers") == [7, 8]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2002 1 9 310\n", "", "cut short"), ("14 300", "14", "line 5"), ("2002", "2000", "2000 again")],
)
def test_a_damaged_ica_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(flpy.InputError, match=message):
        flpy.read_indices(write(tmp_path, {"ssb.txt": ICA.replace(old, new)}) / "ssb.txt")


@pytest.mark.parametrize(
    "text", ["Terminal F\n1 10\n2011 2011\n2 3\n2\n0.3\n", "Projection\n2\n1 3\n5000 5000 5000\n1\n"]
)
@pytest.mark.parametrize("path", ["", "index.txt"])
def test_a_listed_file_that_the_stock_does_not_need_gives_only_a_warning(tmp_path, text, path):
    index = "Sole\n1\ncanum.txt\nweca.txt\nother.txt\n"
    write(tmp_path, {"index.txt": index, "canum.txt": lowestoft(2), "weca.txt": lowestoft(3), "other.txt": text})
    with pytest.warns(flpy.DataWarning, match="other.txt"):
        assert row(flpy.read_stock(tmp_path / path), "catch_numbers") == [7, 8]


@pytest.mark.parametrize(("name", "code"), [("natmor.txt", 99), ("other.txt", 5)])
def test_a_damaged_table_that_the_stock_needs_is_still_refused(tmp_path, name, code):
    index = f"Sole\n1\ncanum.txt\nweca.txt\n{name}\n"
    write(tmp_path, {"index.txt": index, "canum.txt": lowestoft(2), "weca.txt": lowestoft(3)})
    with pytest.raises(flpy.InputError, match=name):
        flpy.read_stock(write(tmp_path, {name: lowestoft(code)[:-4]}))


def test_data_beside_a_lowestoft_set_are_named_and_its_readme_is_not(tmp_path):
    index = "Sole\n1\ncanum.txt\nweca.txt\n"
    readme = "Made in 2011.\nAges 2 to 3 are used.\n"
    write(tmp_path, {"index.txt": index, "canum.txt": lowestoft(2), "weca.txt": lowestoft(3), "README.txt": readme})
    write(tmp_path, {"fleet.txt": TUNING, "run.R": "x <- c(1, 2, 3)\ny <- c(1, 2, 3)\n"})
    assert (flpy.read_stock(tmp_path).warnings, list(flpy.read_indices(tmp_path))) == ([], ["Trawl"])
    write(tmp_path, {"natmor.txt": lowestoft(5), "maturity.csv": wide(0.5, 1), "survey_q1.csv": wide(3, 2)})
    with pytest.warns(flpy.DataWarning):
        said = " ".join(flpy.read_stock(tmp_path).warnings)
    assert ["natmor.txt" in said, "maturity.csv" in said, "survey_q1" in said] == [True, True, False]
    with pytest.warns(flpy.DataWarning, match="survey_q1.csv"):
        assert list(flpy.read_indices(tmp_path)) == ["Trawl"]


def test_pairs_of_ssb_and_recruits_point_to_a_call_that_works(tmp_path, flpy_command):
    text = "year,ssb,recruitment\n2001,50,700\n2002,80,900\n2003,65,650\n"
    write(tmp_path, {"sr.csv": text, "survey.csv": text})
    status, _, errors = flpy_command("show", "sr.csv")
    assert status == 2 and "flpy.StockRecruit(" in errors
    assert flpy.StockRecruit(pd.read_csv("sr.csv", index_col="year").to_xarray()).data["ssb"].sum() == 195
    assert list(flpy.read_indices("survey.csv")) == ["ssb", "recruitment"]


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (b"# ASAP VERSION 3.0\n# Number of Years\n2\n# First Year\n2001\n0.2 0.2\n", "input file of ASAP"),
        (b'### This file written with ADMB2R version 1.15\nprogram = "ASAP3"\n', "output of ASAP"),
        (b"#V3.30.20.00;_safe\n2001\n2010\n", "Stock Synthesis"),
        (gzip.compress(b"#V3.30.20.00;_safe\n2001\n2010\n", mtime=0), "Stock Synthesis"),
        (b"# Number of parameters = 3  Objective function value = 1.5\n", "AD Model Builder"),
        (b"%PDF-1.4\n\x00\x01", "PDF"),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("read", [flpy.read_stock, flpy.read_indices])
def test_a_format_that_is_not_read_is_named(tmp_path, content, what, read):
    (tmp_path / "run.dat").write_bytes(content)
    with pytest.raises(flpy.InputError, match=rf"run\.dat: is .*{what}.*flpy does not read it\. \w+"):
        read(tmp_path / "run.dat")


@pytest.mark.parametrize("name", ["", "gom-cod.dat", "gom-cod.rdat"])
def test_real_asap_files_are_named(shared_data, name):
    with pytest.raises(flpy.InputError, match=r"of ASAP.*CSV tables"):
        flpy.read_stock(shared_data / "asap" / name)


def test_a_column_past_the_declared_ages_is_named_unless_it_is_padding_or_a_total(tmp_path):
    for extra in ("0 0", "-1", "15", "2010"):
        assert not flpy.read_stock(write(tmp_path, {"canum.txt": lowestoft(2, f"7 8 {extra}")})).warnings
    with pytest.warns(flpy.DataWarning, match="line 6 have 3 values, of which 2 were read"):
        flpy.read_stock(write(tmp_path, {"canum.txt": lowestoft(2, "7 8 4")}))

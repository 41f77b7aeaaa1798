import re

import pandas as pd
import pytest
import xlwt
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy.formats.frames import read_frame
from saved_files import CATCH, LONG, SAVINGS, WIDE, save

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")

FLR = '"slot","age","year","unit","season","area","iter","data"\n'


def backwards(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


def with_row_names(text, corner):
    header, *rows = text.splitlines()
    return "\n".join([corner + header, *(f'"{number}",{row}' for number, row in enumerate(rows, 1))])


CHANGES = {
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "groups of thousands": lambda text: text.replace("1250.5", '"1,250.5"'),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "NumPy's exponents": lambda text: re.sub(r"(?<![a-z])[\d.]+", lambda found: f"{float(found[0]):.18e}", text),
    "upper case": str.upper,
    "title rows": lambda text: "Þorskur, by year\nMade in 2003\n\n" + text,
    "Excel's line for the separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "rows of separators": lambda text: text.replace("\n2001", "\n,,,\n2001"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "notes": lambda text: text + "\nSource: the 2003 report, table 4\n2002 is provisional\n",
    "notes among spaces": lambda text: text.replace(",", " ") + "2002 data were revised\n",
    "a row of totals": lambda text: text + "Total,1,2,3\n",
    "a comment after a row": lambda text: text.replace(",", " ").replace("\n2002", " # revised\n2002"),
    "rows in any order": backwards,
    "the same row twice": lambda text: text + text.splitlines()[1],
    "the header again": lambda text: text.replace("\n2002", f"\n{text.splitlines()[0]}\n2002", 1),
    "a wrapped row": lambda text: text.replace(",", " ").replace("50.25 ", "50.25\n"),
    "R's row names": lambda text: with_row_names(text, '"",'),
    "R's row names without a corner": lambda text: with_row_names(text, "").replace(",", " "),
    **SAVINGS,
}


def read(tmp_path, content, name="canum.csv", **options):
    return flpy.read_stock(save(tmp_path, {name: content}), **options)


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_table_reads_like_the_clean_one(tmp_path, text, change):
    assert_array_equal(read(tmp_path, CHANGES[change](text))["catch_numbers"], CATCH)


TURNED = ",2000,2001,2002\n1,1250.5,40,70\n2,20,50.25,80\n3+,3,6,9.5\n"


@pytest.mark.parametrize(
    "text",
    [
        *(corner + TURNED for corner in ("age", "Year", "Age/Year", "")),
        *(WIDE.replace("year", corner) for corner in ("Age", "Year\\Age", "Age/Year", "")),
        *(
            WIDE.replace("1,2,3", ages)
            for ages in ("1,2,3+", "X1,X2,X3.", "Age 1,Age 2,Age 3 +", "1,2,+gp", "1,2,>=3", "1,2,3 and older")
        ),
        WIDE.replace("year,", "").replace(",", " "),
        TURNED[1:].replace(",", " "),
        LONG.replace(",3,", ",3+,", 1).replace("2001,3", "2001,3+").replace("2002,3", "2002,3+"),
    ],
)
def test_years_and_ages_are_found_along_either_side(tmp_path, text):
    stock = read(tmp_path, text)
    assert_array_equal(stock["catch_numbers"], CATCH)
    assert (list(stock.years), list(stock.ages)) == ([2000, 2001, 2002], [1, 2, 3])


@pytest.mark.parametrize("missing", ["NA", "-1", "-9", "-99", "-1.0", "", "#N/A"])
def test_a_missing_cell_and_a_missing_year_are_never_zero(tmp_path, missing):
    stock = read(tmp_path, f"year,1,2\n2000,{missing},2\n2002,0,{missing}\n")
    assert_array_equal(stock["catch_numbers"], [[nan, 2], [nan, nan], [0, nan]])


@pytest.mark.parametrize(
    ("titles", "weight"),
    [
        ("catch.n,stock.wt,mat", 500),
        ("CANUM,WEST,MATPROP", 500),
        ("cno,swt,mat", 0.5),
        ("Catch numbers ('000),Stock weight [g],Maturity", 0.5),
    ],
)
def test_columns_go_by_the_names_of_flr_ices_and_iceland(tmp_path, titles, weight):
    data = read(tmp_path, f"Year,Age,{titles}\n2000,1,7,500,1\n").data
    assert {name: each.item() for name, each in data.items()} == {
        "catch_numbers": 7,
        "stock_weight": weight,
        "maturity": 1,
    }


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Table 4.2 Catch numbers at age (in thousands)", "catch_numbers"),
        ("Mean weight at age in the catch (kg)", "catch_weight"),
        ("Mean weight at age in the stock", "stock_weight"),
        ("Spawning stock weight", "spawning_weight"),
        ("Natural mortality", "m"),
        ("Proportion of natural mortality before spawning", "m_before_spawning"),
        ("Proportion of fishing mortality before spawning", "f_before_spawning"),
    ],
)
def test_a_wide_table_is_known_by_its_heading(tmp_path, heading, name):
    assert list(read(tmp_path, f"{heading}\nyear,1,2\n2000,0.1,0.2\n", "table.csv").data) == [name]


def test_other_names_are_mapped_and_units_declared(tmp_path):
    columns = {"Ár": "year", "Aldur": "age", "Þyngd": "stock_weight"}
    stock = read(tmp_path, "Ár;Aldur;Þyngd\n2000;1;250\n".encode("cp1252"), columns=columns, units={"weights": "g"})
    assert stock["stock_weight"].item() == 0.25


def test_an_unknown_column_is_reported(tmp_path):
    with pytest.warns(flpy.DataWarning, match="'maturty' .* Did you mean 'maturity'"):
        read(tmp_path, LONG.replace(",m\n", ",maturty\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "2000,2,21,0.2\n", "line 11: catch_numbers at year 2000, age 2 is 21 here, but 20 on line 3"),
        (LONG.replace(",20,", ",-20,"), "line 3: catch_numbers is -20, but cannot be negative"),
        (LONG.replace(",20,", ",2O,"), "line 3: catch_numbers is '2O', which is not a number"),
        (LONG.replace(",20,", ',"1,234",'), "line 3: 1,234 could be in thousands or have decimals"),
        (LONG.replace("50.25", "50,25"), "line 6: has 5 values for 4 columns"),
        (LONG.replace("9.5,0.2", "9.5"), "line 10: has 3 values for 4 columns"),
        (LONG.replace("2001,2", "2OO1,2"), "line 6: the year is '2OO1'"),
        (LONG.replace("2001,2", "2001,2+"), "line 6: age 2 is marked as a plus group, but there are older ages"),
        (LONG.replace(",m\n", ",age\n"), "line 1: has the column 'age' twice"),
        (LONG.replace(",m\n", ",canum\n"), "catch_numbers at year 2000, age 1 is 1250.5 in"),
        (WIDE.replace("2002", "2002 (provisional)"), "line 4: the year is '2002 (provisional)'"),
        (WIDE.replace("year,1", "year,"), "line 1: column 2 has values but no title"),
        (WIDE.replace(",3\n", ",3-5\n", 1), "line 1: the title '3-5' is no age"),
        ("year,1,2\n2000,1,2\n,30,40\n2002,5,6\n", "line 3: the year is ''"),
        ("year,1,2\n,30,40\n2001,1,2\n", "line 2: the year is ''"),
        ("Stock weights\n" + WIDE, "line 2: the table's title says stock_weight, but 'canum' says catch_numbers"),
        ("slot,age,year,iter,data\n#,1,2000,1,0.3\n", "line 1: is a header with no rows of data"),
        ("year;2000\n2t\n70age\n10+", "line 1: is a header with no rows of data"),
        ("year;1;2\n2000;1.250;20\n", "line 2: 1.250 could be in thousands"),
        ("2000 1 2 3 4 5 6\n2001 2 2 3 4 5 6\n", "holds no stock that can be read"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(flpy.InputError, match=re.escape(f"canum.csv: {message}")):
        read(tmp_path, text)


def test_flrs_iterations_are_replicates(tmp_path):
    rows = [("stock.n", 1, 1, 10), ("stock.n", 1, 2, 20), ("m", 1, 1, 0.2), ("catch", "all", 1, 5)]
    stock = read(tmp_path, FLR + "".join('"{}","{}",2000,"unique","all","unique","{}",{}\n'.format(*r) for r in rows))
    assert stock["numbers"].sel(year=2000, age=1).to_series().to_dict() == {0: 10, 1: 20}
    assert (stock["m"].dims, stock["reported_catch"].item()) == (("year", "age"), 5)


def test_flrs_units_and_lists_of_quantities_are_read(tmp_path):
    stock = read(tmp_path, "age,year,data,qname,units\n1,2000,3,stock.n,10^6\n1,2000,0.2,harvest,f\n")
    assert (stock["numbers"].item(), stock["f"].item()) == (3000, 0.2)
    with pytest.raises(flpy.InputError, match="is a harvest rate, which gives F only with M"):
        read(tmp_path, "slot,age,year,data,units\nharvest,1,2000,0.2,hr\n")


@pytest.mark.parametrize(
    "text",
    [
        "Catch in millions of fish\nyear,1,2\n2000,5,6\n",
        "Herring, numbers (millions)\nyear,1,2\n2000,5,6\n",
        "Catch numbers (millions) at age\nCod West of Scotland\nyear,1,2\n2000,5,6\n",
        "year,age,canum\n,,(millions)\n2000,1,5\n2000,2,6\n",
        "Catch numbers Numbers*10**-3\nYEAR,2000,\nAGE\n1,5000,\n+gp,6000,\nTOTALNUM,11000,\n",
    ],
)
def test_a_unit_is_taken_from_a_heading_or_a_row_of_units(tmp_path, text):
    assert_array_equal(read(tmp_path, text)["catch_numbers"], [[5000, 6000]])


def test_a_column_can_state_the_unit(tmp_path):
    assert read(tmp_path, "Variable,Year,Age,Value,Unit\nwest,2000,1,250,g\n")["stock_weight"].item() == 0.25


def test_a_fleets_name_may_vary_in_case_and_spacing(tmp_path):
    text = "fleet,year,index\nIBTS Q1,2000,5\nibts\xa0q1,2001,6\nTotal,,11\n"
    assert_array_equal(flpy.read_indices(save(tmp_path, {"a.csv": text}))["IBTS Q1"].index, [5, 6])


def test_a_folder_of_tables_gives_a_stock_and_its_surveys(tmp_path):
    survey = "year,age,n\n2000,1,5\n2001,1,6\n"
    save(tmp_path, {"catage.csv": WIDE, "wcatch.csv": WIDE.replace("1250", "1"), "survey_q1.csv": survey})
    assert list(flpy.read_stock(tmp_path).data) == ["catch_numbers", "catch_weight"]
    assert_array_equal(flpy.read_indices(tmp_path)["survey_q1"].index, [[5], [6]])


def test_a_stock_is_not_taken_for_indices(tmp_path):
    with pytest.raises(flpy.InputError, match="holds no indices"):
        flpy.read_indices(save(tmp_path, {"tuna.csv": LONG}))


@pytest.mark.parametrize(
    "text",
    [
        "#year\tage\tind\n2000\t1\t5\n2000\t2\t0\n2001\t1\t-1\n2001\t2\t8.5\n",
        "2000 1 5\n2000 2 0\n2001 1 -1\n2001 2 8.5\n",
        "Spring survey\n2000;1;5\n2000;2;0\n2001;1;-1\n2001;2;8,5\n",
        "2000,1,5\n2000,2,0\n2001,1,-1\n2001,2,8.5\n",
        "year,1,2\n2000,5,0\n2001,,8.5\n",
        "year,effort,1,2\n2000,2,10,0\n2001,2,NA,17\n",
    ],
)
def test_a_survey_is_read_long_or_wide_and_without_a_header(tmp_path, text):
    assert_array_equal(flpy.read_indices(save(tmp_path, {"spring.dat": text}))["spring"].index, [[5, 0], [nan, 8.5]])


def test_a_surveys_older_ages_are_summed_only_into_a_plus_group(tmp_path):
    index = flpy.read_indices(save(tmp_path, {"survey.csv": "year,4,5,6,7\n2000,1,2,3,4\n"}))["survey"]
    assert_array_equal(index.with_plus_group(5).index, [[1, 9]])
    assert_array_equal(index.select(ages=(4, 5)).index, [[1, 2]])


def test_a_table_holds_several_fleets_with_their_timing(tmp_path):
    text = "survey,year,age,index,start,end\nQ3,2000,1+,5,0.5,0.75\nEgg,2000,,7,0,0.25\n"
    indices = flpy.read_indices(save(tmp_path, {"a.csv": text})).values()
    assert [(each.name, each.timing, each.plus_group, each.index.ndim) for each in indices] == [
        ("Q3", (0.5, 0.75), True, 2),
        ("Egg", (0, 0.25), False, 1),
    ]


def test_any_table_is_read_as_a_frame_by_line(tmp_path):
    frame = read_frame(save(tmp_path, {"a.csv": "Hauls\nGEAR;Weight\nTrawl;1,5\n;NA\nA note\n"}), ["gear", "weight"])
    assert (frame["gear"][3], frame["weight"][3], frame.isna().sum().tolist()) == ("Trawl", 1.5, [1, 1])


SHEETS = {
    "Read me": [["Made in 2003"]],
    "Catch numbers": [["Toy cod"], [], ["Year", 1, 2, "3+"], *([2000 + n, *row] for n, row in enumerate(CATCH))],
    "west": [["Year", 1, 2, "3+"], [2000, 1.234, None, 3], [2002, "NA", 2, 3], [], ["2002 is provisional"]],
    "Spring survey": [["Year", 1, 2], [2000, 5, 6]],
}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_has_a_sheet_for_each_variable_and_survey(tmp_path, suffix):
    path = tmp_path / f"cod.{suffix}"
    if suffix == "xls":
        book = xlwt.Workbook()
        for name, rows in SHEETS.items():
            sheet = book.add_sheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(number, column + 1, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path) as book:
            for name, rows in SHEETS.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    book, sheet_name=name, header=False, index=False, startcol=1
                )
    stock = flpy.read_stock(path)
    assert_array_equal(stock["catch_numbers"], CATCH)
    assert_allclose(stock["stock_weight"], [[1.234, nan, 3], [nan] * 3, [nan, 2, 3]])
    assert {name: each.index.values.tolist() for name, each in flpy.read_indices(path).items()} == {
        "Spring survey": [[5, 6]]
    }
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(flpy.InputError, match="is a damaged workbook"):
        flpy.read_stock(path)

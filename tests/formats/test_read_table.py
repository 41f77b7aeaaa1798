"""Small tables of settings."""

import json
import math

import openpyxl
import pandas as pd
import pytest

import flpy
from flpy import InputError, Table
from flpy.components.description import describe
from flpy.settings.assessment_file import file_structurer
from flpy.storage.recorded_data import record_structurer

ROWS = [["Fleet name", "year", "share"], ["línur", 2020, 0.25], ["beam trawl", 2021, None]]
TABLE = Table({"Fleet name": ["línur", "beam trawl"], "year": [2020, 2021], "share": [0.25, math.nan]})
TEXT = "Fleet name,year,share\nlínur,2020,0.25\nbeam trawl,2021,\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return flpy.read_table(tmp_path / "table.csv")

    return from_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "cp1252"),
        (TEXT.replace(",", "\t"), "utf-16"),
        ("Shares of the fleets\n\n" + TEXT.replace("\n", "\n,,\n") + "Source: the plan\n", "utf-8"),
        ('"Fleet name" "year" "share"\n"1" "línur" 2020 0.25\n"2" "beam trawl" 2021 NA\n', "utf-8"),
    ],
)
def test_the_way_of_saving_does_not_matter(read, text, encoding):
    table = read(text, encoding)
    assert table == TABLE
    assert table.frame["year"].dtype == int


def test_text_stays_text(read):
    assert read("season,share\n1,0.5\nall,1\n").columns["season"] == ("1", "all")
    assert read("fleet\nbeam trawl\nline\n").columns == {"fleet": ("beam trawl", "line")}


def test_a_workbook_of_several_sheets_needs_one_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Shares")
    for row in ROWS:
        sheet.append(row)
    book.save(tmp_path / "plan.xlsx")
    assert file_structurer(tmp_path).structure({"path": "plan.xlsx", "sheet": "Shares"}, Table, "table") == TABLE
    with pytest.raises(InputError, match="has the sheets Sheet, Shares; name one"):
        flpy.read_table(tmp_path / "plan.xlsx")


def test_a_record_holds_the_table_and_follows_no_path():
    assert record_structurer().structure(json.loads(json.dumps(describe(TABLE))), Table, "table") == TABLE
    assert Table(pd.DataFrame(ROWS[1:], columns=ROWS[0])) == TABLE
    with pytest.raises(InputError, match="must be a data frame"):
        record_structurer().structure("table.csv", Table, "table")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("fleet,share\n", "has no rows of data"),
        ("1,2\n3,4\n", "has no header"),
        ("a,a\n1,2\n", "line 1: has the column 'a' twice"),
        ("a,,b\n1,2,3\n", "column 2 has values but no title"),
        ("a,b\nx,1\ny,0,5\nz,2\n", "line 3: has 3 values for 2 columns"),
    ],
)
def test_a_fault_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)

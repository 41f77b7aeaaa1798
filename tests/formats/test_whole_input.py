"""Limits count all the sheets, tables and files of an input together."""

import zipfile

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import flpy
from flpy.formats.limits import LIMITS
from flpy.formats.tables.old_excel import xls_cells

# One such sheet spans 20,000 x 200 = 4 million cells, which is allowed. Column 200 is GR.
ROW, COLUMN = 20_000, 200


def xlsx(path, names):
    book = openpyxl.Workbook()
    for name in names:
        sheet = book.create_sheet(name)
        sheet.cell(1, 1, 1)
        sheet.cell(ROW, COLUMN, 1)
    book.save(path)


def xls(path, names):
    book = xlwt.Workbook()
    for name in names:
        sheet = book.add_sheet(name)
        sheet.write(0, 0, 1)
        sheet.write(ROW - 1, COLUMN - 1, "stray")
    book.save(path)


def ods(path, names):
    book = opendocument.OpenDocumentSpreadsheet()
    for name in names:
        sheet = table.Table(name=name)
        gap = table.TableRow(numberrowsrepeated=ROW - 1)
        gap.addElement(table.TableCell())
        stray = table.TableCell(valuetype="float", value=1)
        stray.addElement(text.P(text="1"))
        row = table.TableRow()
        row.addElement(table.TableCell(numbercolumnsrepeated=COLUMN - 1))
        row.addElement(stray)
        sheet.addElement(gap)
        sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_the_sheets_of_a_workbook_share_one_budget_and_the_far_cell_is_named(tmp_path, monkeypatch, write):
    path = tmp_path / f"a.{write.__name__}"
    write(path, ["Þorskur", *(f"sheet {number}" for number in range(59))])
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)  # No sheet may be made.
    with pytest.raises(flpy.InputError, match=r"sheet 'Þorskur': reaches to GR20000, .* span 240,000,000 cells"):
        flpy.read_stock(path)


def test_the_cells_of_an_xls_file_are_found_where_they_were_written(tmp_path):
    book = xlwt.Workbook()
    written = set()
    for name in ("ýsa", "треска"):
        sheet = book.add_sheet(name)
        for row in range(300):
            for column, value in enumerate([1, 2, 3, 0.123456789, "text", True, xlwt.Formula("1+1")]):
                sheet.write(row, column, value)
                written.add((name, row + 1, column + 1))
    book.save(tmp_path / "a.xls")
    assert sorted(xls_cells((tmp_path / "a.xls").read_bytes())) == sorted(written)


def test_the_workbooks_of_a_folder_share_the_budget(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "cells", 150)
    for name in "ab":
        book = openpyxl.Workbook()
        book.active["J10"] = 1
        book.save(tmp_path / f"{name}.xlsx")
    with pytest.raises(flpy.InputError, match=r"b\.xlsx.*J10.* 200 cells, and the limit is 150"):
        flpy.read_stock(tmp_path)


def test_a_workbook_counts_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes", 100_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "ab":
            archive.writestr(f"xl/worksheets/{name}.xml", " " * 60_000)
    with pytest.raises(flpy.InputError, match="once unpacked: has 120,000 bytes"):
        flpy.read_stock(tmp_path / "a.xlsx")


@pytest.mark.parametrize("read", [flpy.read_stock, flpy.read_indices])
def test_the_files_of_a_folder_are_weighed_together(tmp_path, monkeypatch, read):
    monkeypatch.setitem(LIMITS, "bytes", 30)
    for name in "ab":
        (tmp_path / f"{name}.csv").write_bytes(b"year,age,m\n2000,1,1\n")
    with pytest.raises(flpy.InputError, match="its files together: has 40 bytes"):
        read(tmp_path)


def test_indices_are_counted_over_all_files(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "fleets", 2)
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text("year,index\n2000,1\n2001,2\n")
    with pytest.raises(flpy.InputError, match="has 3 fleets, and the limit is 2"):
        flpy.read_indices(tmp_path)


def test_many_indices_may_not_each_span_an_empty_array(tmp_path):
    """Each spans 2,000 years of 300 ages, so the ninth passes 5 million cells."""
    rows = "".join(f"s{number},1,1,1\ns{number},2000,300,1\n" for number in range(1000))
    (tmp_path / "a.csv").write_text("fleet,year,age,index\n" + rows)
    with pytest.raises(flpy.InputError, match="span 5,400,000 cells, for only 18 values"):
        flpy.read_indices(tmp_path / "a.csv")


def test_each_reading_starts_a_new_count(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "cells", 2)
    (tmp_path / "a.csv").write_text("year,index\n2000,1\n2001,2\n")
    for _ in range(2):
        assert flpy.read_indices(tmp_path / "a.csv")["a"].index.values.tolist() == [1, 2]

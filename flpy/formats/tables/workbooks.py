"""The sheets of xlsx, xls and ods files, as text cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any
from xml.etree import ElementTree

from flpy._errors import InputError
from flpy.formats.limits import check_filling, check_limit

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_rows(content: bytes) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """Each sheet's name, and its rows that hold anything, with their numbers."""
    import python_calamine

    try:
        if content.startswith(_ZIP):
            _check_size(zipfile.ZipFile(io.BytesIO(content)))
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [(name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        is_known = isinstance(error, python_calamine.CalamineError | zipfile.BadZipFile | zlib.error)
        raise InputError(f"is a damaged workbook, or none{f' ({error})' * is_known}; save it again") from None
    return [(name, list(_filled(rows))) for name, rows in sheets]


def _filled(rows: list[list[Any]]) -> Iterator[tuple[int, list[str]]]:
    margin = min((next((n for n, cell in enumerate(row) if cell != ""), len(row)) for row in rows), default=0)
    for number, row in enumerate(rows, 1):
        if any(cells := [_text(cell) for cell in row[margin:]]):
            yield number, cells


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent keeps a number such as 1.234 from being read as one with a separator of thousands.
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.17e}"
    return str(cell).strip()


def _check_size(archive: zipfile.ZipFile) -> None:
    """The reader fills the whole rectangle of a sheet, so one far cell could take all memory."""
    check_limit("bytes", sum(each.file_size for each in archive.infolist()))
    for name in archive.namelist():
        if name == "content.xml":
            check_filling(*_ods_extent(archive.open(name)))
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            cells = re.findall(rb"""\br=["']([A-Za-z]{1,8})([0-9]{1,12})["'][^>]*[^/>]?(?<!/)>""", archive.read(name))
            columns = max((int(letters, 36) for letters, _ in cells), default=0)
            check_filling(_column_number(columns) * max((int(row) for _, row in cells), default=0), len(cells))


def _column_number(in_base_36: int) -> int:
    return 0 if not in_base_36 else 26 * _column_number(in_base_36 // 36) + in_base_36 % 36 - 9


def _ods_extent(file: IO[bytes]) -> tuple[int, int]:
    rows = last_row = last_column = values = 0
    for _, element in ElementTree.iterparse(file):
        if element.tag == f"{_TABLE}table-row":
            rows, column = rows + int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value") for key in cell.attrib):
                    last_row, last_column, values = max(last_row, rows), max(last_column, column), values + 1
            element.clear()
        elif element.tag == f"{_TABLE}table":
            rows = 0
    return last_row * last_column, values

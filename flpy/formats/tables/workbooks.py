"""The sheets of xlsx, xls and ods files, as text cells."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from flpy._errors import InputError
from flpy.formats.tables.extents import bare_formulas, check_xls, check_zipped

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_rows(content: bytes) -> list[tuple[str, list[tuple[int, list[str]]], tuple[str, ...]]]:
    """Each sheet's name; its rows that hold anything, with their numbers; and its formulas that have no value."""
    import python_calamine

    bare = {}
    try:
        if content.startswith(_ZIP):
            check_zipped(archive := zipfile.ZipFile(io.BytesIO(content)))
            bare = bare_formulas(archive)
        else:
            check_xls(content)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [(name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        is_known = isinstance(error, python_calamine.CalamineError | zipfile.BadZipFile | zlib.error)
        raise InputError(f"is a damaged workbook, or none{f' ({error})' * is_known}; save it again") from None
    return [(name, list(_filled(rows)), bare.get(name, ())) for name, rows in sheets]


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

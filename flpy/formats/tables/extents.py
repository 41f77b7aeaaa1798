"""The size of a workbook's sheets. The reader fills each one's whole rectangle, so far cells could take all memory."""

import contextlib
import re
import string
import struct
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree

import attrs

from flpy._errors import InputError
from flpy.formats.limits import count_towards_input, most_cells
from flpy.formats.tables.old_excel import xls_cells

Cell = tuple[str, int, int]  # Its sheet, row and column, counted from 1.

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLSX_CELL = re.compile(rb"""\br=["']([A-Za-z]{1,8})([0-9]{1,12})["'][^>]*+(?<!/)>""")
_BARE_FORMULA = re.compile(
    rb"""<c r="([A-Z]{1,3}[0-9]{1,7})"(?![^>]*t="str")[^>]*+><f\b[^>]*+>(?:[^<]*+</f>)?(?:<v ?/>|<v></v>)?</c>"""
)


@attrs.define
class _Extent:
    """The row and column of a sheet's lowest cell and of its rightmost one, and how many cells have values."""

    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    values: int = 0

    def add(self, row: int, column: int) -> None:
        self.values += 1
        if row >= self.lowest[0]:
            self.lowest = (row, column)
        if column >= self.rightmost[1]:
            self.rightmost = (row, column)

    @property
    def cells(self) -> int:
        return self.lowest[0] * self.rightmost[1]

    @property
    def far_cells(self) -> str:
        names = dict.fromkeys(f"{_letters(column)}{row}" for row, column in (self.lowest, self.rightmost))
        return " and ".join(names)


def check_zipped(archive: zipfile.ZipFile) -> None:
    """Refuse an xlsx or ods file that is too large once it is unpacked, or that has stray far cells."""
    count_towards_input("bytes", sum(each.file_size for each in archive.infolist()), "once unpacked")
    is_ods = "content.xml" in archive.namelist()
    _check(_ods_cells(archive.open("content.xml")) if is_ods else _xlsx_cells(archive))


def check_xls(content: bytes) -> None:
    """Whether a file that cannot be followed is damaged is left to the reader to say."""
    with contextlib.suppress(struct.error, LookupError):
        _check(xls_cells(content))


def _check(filled: Iterable[Cell]) -> None:
    extents: dict[str, _Extent] = {}
    for sheet, row, column in filled:
        if sheet not in extents:
            extents[sheet] = _Extent()
        extents[sheet].add(row, column)
    cells = count_towards_input("cells of sheets", sum(each.cells for each in extents.values()))
    values = count_towards_input("values of sheets", sum(each.values for each in extents.values()))
    if cells > most_cells(values):
        emptiest = max(extents, key=lambda sheet: extents[sheet].cells - extents[sheet].values)
        size = (
            f"all sheets together span {cells:,} cells, and the limit is {most_cells(values):,} for {values:,} values"
        )
        problem = f"reaches to {extents[emptiest].far_cells}, so that {size}; delete any stray cells"
        raise InputError(problem, f"sheet '{emptiest}'")


def _letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return _letters(before) + string.ascii_uppercase[last] if column > 0 else ""


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _xlsx_cells(archive: zipfile.ZipFile) -> Iterator[Cell]:
    names = _xlsx_sheet_names(archive)
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            file = PurePosixPath(member).name
            for cell in _XLSX_CELL.finditer(archive.read(member)):
                yield names.get(file, file), int(cell[2]), _column_number(cell[1])


def bare_formulas(archive: zipfile.ZipFile) -> dict[str, tuple[str, ...]]:
    """For each sheet of an xlsx file, the cells that have a formula and no value. One that gives text may be empty."""
    members = {PurePosixPath(each).name: each for each in archive.namelist() if each.startswith("xl/worksheets/")}
    return {
        name: tuple(cell.decode() for cell in _BARE_FORMULA.findall(archive.read(members[file])))
        for file, name in _xlsx_sheet_names(archive).items()
        if file in members
    }


def _xlsx_sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the name of the file that holds each sheet. They serve only in messages."""
    try:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    except (KeyError, ElementTree.ParseError):
        return {}
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    return {
        files[link]: sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in files
    }


def _ods_cells(file: IO[bytes]) -> Iterator[Cell]:
    """A cell that is repeated counts once, where it ends."""
    sheet = ""
    row = 0
    for event, element in ElementTree.iterparse(file, events=("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            sheet = element.get(f"{_TABLE}name", "")
            row = 0
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            column = 0
            for cell in element:
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value") for key in cell.attrib):
                    yield sheet, row, column
            element.clear()

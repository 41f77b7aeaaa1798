"""The readers of single files: Lowestoft's, tables, and our own netCDF."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from flpy._errors import in_file
from flpy.components.hookspecs import hookimpl
from flpy.formats import netcdf
from flpy.formats.detection import indices_in, within_the_limit
from flpy.formats.file_kinds import files_by_kind, kind_of_file, only
from flpy.formats.found import Found, NothingFound
from flpy.formats.lowestoft import sets
from flpy.formats.lowestoft.files import parse_tuning
from flpy.formats.names import plain
from flpy.formats.reader import ANYTHING, FORMAT
from flpy.formats.tables.blocks import Finder
from flpy.formats.tables.indices import indices_in_tables
from flpy.formats.tables.sheets import read_sheets
from flpy.formats.tables.stocks import stock_in_tables
from flpy.formats.text import read_text
from flpy.objects.index import Index

_NO_STOCK = "a table needs a header with 'year', 'age' and columns such as catch_numbers, or one column for each age"


class Lowestoft:
    """A Lowestoft table, tuning file or index of files."""

    def recognise(self, path: Path) -> float:
        return FORMAT * (path.is_file() and kind_of_file(path) in ("table", "tuning", "index"))

    def stocks(self, path: Path) -> dict[str, Found]:
        kind = kind_of_file(path)
        if kind == "tuning":
            raise NothingFound("is a tuning file, with indices and no stock")
        return one_stock(sets.stock_from_files([path]) if kind == "table" else sets.stock_from_index(path))

    def indices(self, path: Path, notes: list[str]) -> list[Index]:
        kind = kind_of_file(path)
        if kind == "tuning":
            fleets, remarks = parse_tuning(read_text(path))
            notes += [f"In {path.name}, {each}." for each in remarks]
            return fleets
        if kind == "table":
            return []
        named = [each.path for each in sets.listed_files(path)[1] if each.path is not None]
        tuning = [each for each in named if kind_of_file(each) == "tuning"] or files_by_kind(path.parent)["tuning"]
        return indices_in(only(tuning, "tuning files"), {}) if tuning else []


class Netcdf:
    """flpy's own netCDF file of a stock and its indices."""

    def recognise(self, path: Path) -> float:
        return FORMAT * (path.is_file() and kind_of_file(path) == "netcdf")

    def stocks(self, path: Path) -> dict[str, Found]:
        return one_stock(netcdf.stock_in_netcdf(path))

    def indices(self, path: Path) -> list[Index]:
        return netcdf.indices_in_netcdf(path)


class Tables:
    """Tables in a text file or a workbook, and FLR's data frame."""

    def recognise(self, path: Path) -> float:
        return ANYTHING * path.is_file()

    def stocks(self, path: Path, columns: Mapping[str, str]) -> dict[str, Found]:
        return one_stock(stock_in_sheets(path, columns))

    def indices(self, path: Path, columns: Mapping[str, str]) -> Iterable[Index]:
        return indices_in_sheets(path, columns, alone=True)


def stock_in_sheets(path: Path, columns: Mapping[str, str]) -> Found:
    finder = _finder(columns)
    with in_file(path):
        return stock_in_tables(read_sheets(path, finder.is_header), path, finder)


def indices_in_sheets(path: Path, columns: Mapping[str, str], alone: bool) -> list[Index]:
    finder = _finder(columns)
    with in_file(path):
        return within_the_limit(indices_in_tables(read_sheets(path, finder.is_header), path, finder, alone))


def _finder(columns: Mapping[str, str]) -> Finder:
    return Finder({plain(theirs): ours for theirs, ours in columns.items()})


def one_stock(found: Found) -> dict[str, Found]:
    """The stock of a format that holds only one. It is named by its files, or else by its path."""
    if not found.pieces:
        raise NothingFound(" ".join([f"holds no stock that can be read: {_NO_STOCK}.", *found.warnings]))
    return {"": found}


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"lowestoft": Lowestoft, "netcdf": Netcdf, "tables": Tables}

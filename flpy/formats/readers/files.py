"""The readers of single files: Lowestoft's, tables, and our own netCDF."""

from collections.abc import Mapping
from pathlib import Path

from flpy._errors import InputError
from flpy.components.hookspecs import hookimpl
from flpy.formats import netcdf
from flpy.formats.by_year import catch_by_year, indices_by_time, is_of_the_catch
from flpy.formats.detection import indices_in
from flpy.formats.file_kinds import files_by_kind, kind_of_file, only
from flpy.formats.found import Found, NothingFound
from flpy.formats.lowestoft import sets
from flpy.formats.lowestoft.files import parse_tuning
from flpy.formats.names import names_an_index, plain, split_unit
from flpy.formats.reader import ANYTHING, FORMAT
from flpy.formats.table_files import indices_in_sheets, stock_in_sheets
from flpy.formats.text import read_bytes, read_text
from flpy.objects.index import Index

_NO_STOCK = "a table needs a header with 'year', 'age' and columns such as catch_numbers, or one column for each age"
_SSB = {"ssb", "spawners", "spawningbiomass", "spawningstockbiomass"}
_RECRUITS = {"r", "rec", "recr", "recruit", "recruits", "recruitment"}
_PAIRS = (
    "holds pairs of SSB and recruits, which are neither a stock at age nor survey indices. With the columns year, ssb "
    "and recruitment, by year of spawning, use "
    "flpy.StockRecruit(pandas.read_csv(path, index_col='year').to_xarray()). "
    "If they are indices, put 'index' or 'survey' in the file's name"
)


class Lowestoft:
    """A Lowestoft table, tuning file or index of files, or an export of InterCatch."""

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
        beside = files_by_kind(path.parent)["tuning"]
        tuning = [each for each in named if sets.kind_of_listed(each) == "tuning"]
        if tuning and (unused := [each.name for each in beside if each not in tuning]):
            notes.append(f"Tuning files that {path.name} does not name were not read: {', '.join(unused)}.")
        paths = [only(tuning or beside, "tuning files")] if tuning or beside else []
        paths += [each for each in named if sets.kind_of_listed(each) == "ica"]
        return [index for each in paths for index in indices_in(each, {})]


class Netcdf:
    """flpy's own netCDF file of a stock and its indices."""

    def recognise(self, path: Path) -> float:
        return FORMAT * (path.is_file() and netcdf.is_netcdf(read_bytes(path, count=8)))

    def stocks(self, path: Path) -> dict[str, Found]:
        return one_stock(netcdf.stock_in_netcdf(path))

    def indices(self, path: Path) -> list[Index]:
        return netcdf.indices_in_netcdf(path)


class Tables:
    """Tables in a text file or a workbook, and FLR's data frame."""

    def recognise(self, path: Path) -> float:
        return ANYTHING * path.is_file()

    def stocks(self, path: Path, columns: Mapping[str, str]) -> dict[str, Found]:
        found = stock_in_sheets(path, columns)
        if not any("age" in each.values.dims for each in found.pieces):
            found = catch_by_year(path, columns) or found
        return one_stock(found)

    def indices(self, path: Path, columns: Mapping[str, str]) -> list[Index]:
        indices = indices_in_sheets(path, columns, alone=True) or indices_by_time(path, columns) or []
        if _are_pairs(indices) and not names_an_index(path.stem):
            raise InputError(_PAIRS)
        if is_of_the_catch([index.name for index in indices if "age" not in index.data.dims]):
            return [index for index in indices if "age" in index.data.dims or names_an_index(path.stem)]
        return indices


def _are_pairs(indices: list[Index]) -> bool:
    """Whether a table's columns are an assessment's estimates of SSB and recruits, which no survey is."""
    names = {plain(split_unit(index.name)[0]) for index in indices if "age" not in index.data.dims}
    return bool(names & _SSB and names & _RECRUITS)


def one_stock(found: Found) -> dict[str, Found]:
    """The stock of a format that holds only one. It is named by its files, or else by its path."""
    if not found.pieces:
        raise NothingFound(" ".join([f"holds no stock that can be read: {_NO_STOCK}.", *found.warnings]))
    return {"": found}


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"lowestoft": Lowestoft, "netcdf": Netcdf, "tables": Tables}

"""The reader of a plain folder of Lowestoft files or tables."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from flpy._errors import in_file
from flpy.components.hookspecs import hookimpl
from flpy.formats import netcdf
from flpy.formats.detection import indices_in
from flpy.formats.file_kinds import files_by_kind, only
from flpy.formats.found import Found
from flpy.formats.lowestoft import sets
from flpy.formats.names import names_an_index
from flpy.formats.reader import ANYTHING
from flpy.formats.readers.files import indices_in_sheets, one_stock, stock_in_sheets
from flpy.formats.text import check_sizes, find_path
from flpy.objects.index import Index


class Folder:
    """A folder of Lowestoft files or of tables."""

    def recognise(self, path: Path) -> float:
        return ANYTHING * path.is_dir()

    def stocks(self, path: Path, columns: Mapping[str, str]) -> dict[str, Found]:
        return one_stock(_stock_in(path, columns))

    def indices(self, path: Path, columns: Mapping[str, str], notes: list[str]) -> Iterator[Index]:
        kinds = files_by_kind(path)
        if len(kinds["tuning"]) > 1 and kinds["index"]:
            kinds["tuning"] = [only(kinds["index"], "index files")]
        paths = kinds["tuning"] or kinds["sheets"] or kinds["netcdf"]
        check_sizes(paths)
        for each in paths:
            if each in kinds["sheets"]:
                yield from indices_in_sheets(each, columns, alone=False)
            else:
                yield from indices_in(each, columns)


def _stock_in(folder: Path, columns: Mapping[str, str]) -> Found:
    kinds = files_by_kind(folder)
    if kinds["index"]:
        return sets.stock_from_index(only(kinds["index"], "index files"), kinds["table"])
    if kinds["table"]:
        return sets.stock_from_files(kinds["table"])
    if (icelandic := find_path(folder, "catchandstockdata.dat")).is_file():
        return stock_in_sheets(icelandic, columns)
    if kinds["netcdf"] and not kinds["sheets"]:
        with in_file(path := only(kinds["netcdf"], "netCDF files")):
            return netcdf.stock_in_netcdf(path)
    check_sizes(path for path in kinds["sheets"] if not names_an_index(path.stem))
    found = Found("tables")
    for path in kinds["sheets"]:
        if names_an_index(path.stem):
            found.notes.append(f"{path.name} is named as a survey, and was not read as part of the stock.")
            continue
        if (more := stock_in_sheets(path, columns)).pieces:
            found.add(more)
        else:
            found.warnings += more.warnings
            found.notes.append(f"{path.name} has no variable of a stock.")
    return found


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"folder": Folder}

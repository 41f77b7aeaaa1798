"""Telling what a file or a folder holds, and handing it to its reader."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from flpy._errors import InputError, in_file
from flpy.formats import netcdf
from flpy.formats.found import Found, NothingFound
from flpy.formats.limits import check_limit, one_input
from flpy.formats.lowestoft import sam, sets
from flpy.formats.lowestoft.files import kind_of_text, parse_table, parse_tuning
from flpy.formats.names import SAM_FILES, names_an_index, plain
from flpy.formats.tables.blocks import Finder
from flpy.formats.tables.indices import indices_in_tables
from flpy.formats.tables.sheets import read_sheets
from flpy.formats.tables.stocks import stock_in_tables
from flpy.formats.tables.workbooks import is_workbook
from flpy.formats.text import check_sizes, decode, find_path, read_bytes, read_text
from flpy.objects.index import Index

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".xlsx", ".xls", ".ods")
_NO_STOCK = "a table needs a header with 'year', 'age' and columns such as catch_numbers, or one column for each age"


def kind_of_file(path: Path) -> str:
    """'netcdf', a kind of Lowestoft file ('table', 'tuning', 'index'), or 'sheets'."""
    start = read_bytes(path, count=40_000)
    if netcdf.is_netcdf(start):
        return "netcdf"
    if is_workbook(start):
        return "sheets"
    with in_file(path):
        try:
            text = decode(start)
        except InputError:  # The cut may lie within a character.
            text = decode(start[:-2])
        return kind_of_text(text) or "sheets"


def _files_by_kind(folder: Path) -> dict[str, list[Path]]:
    try:
        paths = sorted(each for each in folder.iterdir() if each.is_file() and not each.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    check_limit("files", len(paths))
    kinds: dict[str, list[Path]] = {kind: [] for kind in ("netcdf", "table", "tuning", "index", "sheets")}
    for path in paths:
        try:
            kind = kind_of_file(path)
        except InputError:
            if path.suffix.lower() in _TABLE_SUFFIXES:
                raise
            continue
        if kind != "sheets" or path.suffix.lower() in _TABLE_SUFFIXES:
            kinds[kind].append(path)
    return kinds


def _only(paths: list[Path], what: str) -> Path:
    if len(paths) > 1:
        raise InputError(f"holds {len(paths)} {what} ({', '.join(each.name for each in paths)}); give the path of one")
    return paths[0]


def _finder(columns: Mapping[str, str]) -> Finder:
    return Finder({plain(theirs): ours for theirs, ours in columns.items()})


def _is_sam(folder: Path) -> bool:
    return find_path(folder, "cn.dat").is_file()


def _data_folder(path: Path) -> Path:
    """A run from stockassessment.org keeps its tables in 'data', and its configuration in 'conf'."""
    return inner if path.is_dir() and not _is_sam(path) and _is_sam(inner := find_path(path, "data")) else path


def _check_not_empty(path: Path) -> None:
    if not path.is_dir() and not read_bytes(path, count=1):
        raise InputError("is empty; save it again")


def find_stock(path: Path, columns: Mapping[str, str]) -> Found:
    with in_file(path), one_input():
        _check_not_empty(path)
        found = _stock_in_folder(_data_folder(path), columns) if path.is_dir() else _stock_in_file(path, columns)
        if not found.pieces:
            raise NothingFound(" ".join([f"holds no stock that can be read: {_NO_STOCK}.", *found.warnings]))
        own_name = path.resolve().name if path.is_dir() else path.stem
        found.settings["name"] = found.settings.get("name") or own_name
        return found


def _stock_in_file(path: Path, columns: Mapping[str, str]) -> Found:
    with in_file(path):
        kind, finder = kind_of_file(path), _finder(columns)
        if kind == "tuning":
            raise NothingFound("is a tuning file, with indices and no stock")
        if kind == "sheets":
            return stock_in_tables(read_sheets(path, finder.is_header), path, finder)
        if kind == "table":
            return sets.stock_from_files([path])
        return netcdf.stock_in_netcdf(path) if kind == "netcdf" else sets.stock_from_index(path)


def _stock_in_folder(folder: Path, columns: Mapping[str, str]) -> Found:
    if _is_sam(folder):
        paths = (find_path(folder, f"{name}.dat") for name in SAM_FILES)
        found = sets.stock_from_files([path for path in paths if path.is_file()])
        found.format, found.settings = "SAM folder", sam.stock_settings(folder)
        found.warnings += sam.configuration_doubts(folder)
        return found
    kinds = _files_by_kind(folder)
    if kinds["index"]:
        return sets.stock_from_index(_only(kinds["index"], "index files"), kinds["table"])
    if kinds["table"]:
        return sets.stock_from_files(kinds["table"])
    if (icelandic := find_path(folder, "catchandstockdata.dat")).is_file():
        return _stock_in_file(icelandic, columns)
    if kinds["netcdf"] and not kinds["sheets"]:
        return _stock_in_file(_only(kinds["netcdf"], "netCDF files"), columns)
    check_sizes(path for path in kinds["sheets"] if not names_an_index(path.stem))
    found = Found("tables")
    for path in kinds["sheets"]:
        if names_an_index(path.stem):
            found.notes.append(f"{path.name} is named as a survey, and was not read as part of the stock.")
            continue
        if (more := _stock_in_file(path, columns)).pieces:
            found.add(more)
        else:
            found.warnings += more.warnings
            found.notes.append(f"{path.name} has no variable of a stock.")
    return found


def find_indices(path: Path, columns: Mapping[str, str], remarks: list[str]) -> list[Index]:
    path = _data_folder(path)
    with in_file(path), one_input():
        _check_not_empty(path)
        indices = _within_the_limit(
            _indices_in_folder(path, columns, remarks) if path.is_dir() else _indices_in_file(path, columns, remarks)
        )
        if not indices:
            cure = "give a tuning file, or a table with the columns year, age and index"
            raise NothingFound(f"holds no indices; {cure}")
        return indices


def _within_the_limit(indices: Iterable[Index]) -> list[Index]:
    """Stop reading at the first index too many, from whichever table or file it comes."""
    read: list[Index] = []
    for index in indices:
        read.append(index)
        check_limit("fleets", len(read))
    return read


def _indices_in_file(path: Path, columns: Mapping[str, str], remarks: list[str], alone: bool = True) -> list[Index]:
    with in_file(path):
        kind, finder = kind_of_file(path), _finder(columns)
        if kind == "tuning" or (kind == "sheets" and path.name.lower() == "survey.dat" and _is_sam(path.parent)):
            fleets, more = parse_tuning(read_text(path), trusts_count=not _is_sam(path.parent))
            remarks += [f"In {path.name}, {each}." for each in more]
            return _as_sam_has_them(fleets, path.parent) if _is_sam(path.parent) else fleets
        if kind == "index":
            named = [each.path for each in sets.listed_files(path)[1] if each.path is not None]
            tuning = [each for each in named if kind_of_file(each) == "tuning"] or _files_by_kind(path.parent)["tuning"]
            return _indices_in_file(_only(tuning, "tuning files"), columns, remarks) if tuning else []
        if kind == "sheets":
            return _within_the_limit(indices_in_tables(read_sheets(path, finder.is_header), path, finder, alone))
        return netcdf.indices_in_netcdf(path) if kind == "netcdf" else []


def _as_sam_has_them(fleets: list[Index], folder: Path) -> list[Index]:
    with in_file(catches := find_path(folder, "cn.dat")):
        oldest = int(parse_table(read_text(catches)).values["age"][-1])
    return sam.with_plus_groups(fleets, folder, oldest)


def _indices_in_folder(folder: Path, columns: Mapping[str, str], remarks: list[str]) -> Iterator[Index]:
    if _is_sam(folder) and (survey := find_path(folder, "survey.dat")).is_file():
        yield from _indices_in_file(survey, columns, remarks)
        return
    kinds = _files_by_kind(folder)
    if len(kinds["tuning"]) > 1 and kinds["index"]:
        kinds["tuning"] = [_only(kinds["index"], "index files")]
    paths = kinds["tuning"] or kinds["sheets"] or kinds["netcdf"]
    check_sizes(paths)
    for path in paths:
        yield from _indices_in_file(path, columns, remarks, alone=False)

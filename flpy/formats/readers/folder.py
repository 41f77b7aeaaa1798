"""The reader of a plain folder of Lowestoft files or tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from flpy._errors import InputError, in_file
from flpy.components.hookspecs import hookimpl
from flpy.formats import netcdf
from flpy.formats.detection import indices_in, reader_of, within_the_limit
from flpy.formats.file_kinds import TABLE_SUFFIXES, files_by_kind, files_in, looks_like_data, only
from flpy.formats.found import Found, NothingFound
from flpy.formats.lowestoft import sets
from flpy.formats.names import derived_values, names_an_index, variable_in
from flpy.formats.reader import ANYTHING
from flpy.formats.readers.files import Lowestoft, Netcdf, Tables, one_stock
from flpy.formats.readers.ica import IcaSsb
from flpy.formats.readers.unread import Unread, refusal
from flpy.formats.sam.file_names import entries
from flpy.formats.table_files import (
    has_survey_times,
    holds_indices,
    indices_in_sheets,
    is_taf,
    stock_in_files,
    stock_in_sheets,
    with_survey_times,
)
from flpy.formats.text import check_sizes, find_path
from flpy.objects.index import Index

_DOCUMENTS = (".pdf", ".zip", ".7z", ".rar", ".gz")
_MOST_NAMES = 12


class Folder:
    """A folder of Lowestoft files, of InterCatch's exports, or of tables."""

    def recognise(self, path: Path) -> float:
        return ANYTHING * path.is_dir()

    def stocks(self, path: Path, columns: Mapping[str, str]) -> dict[str, Found]:
        kinds = _files(path)
        found, idle = _stock_in(path, kinds, columns)
        unused = [each for each in idle if _may_hold_a_stock(each, columns)]
        if not found.pieces and kinds["unread"] and not any(kinds[kind] for kind in ("tuning", "ica", "other")):
            first = kinds["unread"][0]
            raise NothingFound(refusal(first), source=str(first))
        unused += [each for each in kinds["unread"] if each.suffix.lower() not in _DOCUMENTS]
        found.warnings += _not_read([*unused, *kinds["other"]])
        _name_tables_below(path, kinds["index"], found)
        if not found.pieces and kinds["other"]:
            found.warnings.append("Give the path of the file itself.")
        return one_stock(found)

    def indices(self, path: Path, columns: Mapping[str, str], notes: list[str]) -> list[Index]:
        kinds = _files(path)
        tuning = kinds["tuning"]
        if len(tuning) > 1 and kinds["index"]:
            tuning = [only(kinds["index"], "index files")]
        times = [each for each in kinds["sheets"] if has_survey_times(each)]
        sheets = [each for each in kinds["sheets"] if each not in times]
        if tuning:
            notes += _not_read(
                [each for each in sheets if looks_like_data(each) and holds_indices(each, columns)], "an index"
            )
        paths = tuning or sheets or kinds["netcdf"]
        listed = [each.path for index in paths if index in kinds["index"] for each in sets.listed_files(index)[1]]
        paths = [*paths, *(each for each in kinds["ica"] if each not in listed)]
        check_sizes(paths)
        indices = within_the_limit(index for each in paths for index in _indices_in(each, sheets, columns, notes))
        for each in times:
            indices = with_survey_times(indices, each, notes)
        return indices


def _files(folder: Path) -> dict[str, list[Path]]:
    """The files by their kinds. Those that another reader knows are 'ica', 'unread' or 'other'."""
    apart: dict[str, list[Path]] = {"ica": [], "unread": [], "other": []}
    for path in files_in(folder):
        try:
            reader = reader_of(path).value
        except InputError:
            continue
        if reader not in (Lowestoft, Netcdf, Tables):
            apart["ica" if reader is IcaSsb else "unread" if reader is Unread else "other"].append(path)
    return files_by_kind(folder, without=[path for paths in apart.values() for path in paths]) | apart


def _stock_in(folder: Path, kinds: dict[str, list[Path]], columns: Mapping[str, str]) -> tuple[Found, list[Path]]:
    """What was found, and the files that gave nothing to it."""
    others = [*kinds["sheets"], *kinds["netcdf"]]
    if kinds["index"]:
        index = only(kinds["index"], "index files")
        listed = [each.path for each in sets.listed_files(index)[1]]
        return sets.stock_from_index(index, kinds["table"]), [each for each in others if each not in listed]
    if kinds["table"]:
        return sets.stock_from_files(kinds["table"]), others
    if (icelandic := find_path(folder, "catchandstockdata.dat")).is_file():
        return stock_in_sheets(icelandic, columns), [each for each in others if each != icelandic]
    if kinds["netcdf"] and not kinds["sheets"]:
        with in_file(path := only(kinds["netcdf"], "netCDF files")):
            return netcdf.stock_in_netcdf(path), []
    found, idle = stock_in_files(kinds["sheets"], columns)
    return found, [*idle, *kinds["netcdf"]]


def _name_tables_below(folder: Path, index_files: Sequence[Path], found: Found) -> None:
    """Subfolders mostly hold results or old copies, so only an input that the stock lacks is a warning."""
    listed = {each.path for index in index_files for each in sets.listed_files(index)[1]}
    below = [each for inner in entries(folder) if inner.is_dir() for each in entries(inner) if each not in listed]
    tables = [each for each in below if each.suffix.lower() in TABLE_SUFFIXES and variable_in(each.stem)]
    tables = [each for each in tables if not derived_values(each.stem) and each.is_file() and looks_like_data(each)]
    unneeded = {"numbers", "f", *(piece.name for piece in found.pieces)}
    lacking = [each for each in tables if variable_in(each.stem) not in unneeded]
    found.warnings += _not_read(lacking, "part of the stock, since subfolders are not read", folder)
    found.notes += _not_read([each for each in tables if each not in lacking], "part of the stock", folder)


def _may_hold_a_stock(path: Path, columns: Mapping[str, str]) -> bool:
    """A file of results or of a fit is none."""
    if not Netcdf().recognise(path):
        return looks_like_data(path) and not holds_indices(path, columns)
    try:
        return bool(netcdf.stock_in_netcdf(path).pieces)
    except InputError:
        return False


def _indices_in(path: Path, sheets: Sequence[Path], columns: Mapping[str, str], notes: list[str]) -> list[Index]:
    if path not in sheets:
        return indices_in(path, columns)
    is_named = names_an_index(path.stem)
    if is_named and (reason := derived_values(path.stem)) and any(_is_source_of(path, each) for each in sheets):
        notes.append(f"{path.name} was not read, as its name is that of {reason}.")
        return []
    try:
        indices = indices_in_sheets(path, columns, alone=False)
    except InputError:
        if is_named or not is_taf(sheets):  # Reading the stock names any other table of TAF's that is faulty.
            raise
        return []
    if not indices and is_named and looks_like_data(path):
        notes.append(f"{path.name} is named as a survey, but has no table by year, and was not read.")
    return indices


def _is_source_of(path: Path, other: Path) -> bool:
    """survey_se.csv may be a survey in the south-east, unless survey.csv stands beside it."""
    return (other != path and path.stem.startswith(other.stem)) or path.stem.lower().endswith(("_fit", "_res"))


def _not_read(paths: Sequence[Path], what: str = "part of the stock", within: Path | None = None) -> list[str]:
    if not paths:
        return []
    names = ", ".join(path.relative_to(within or path.parent).as_posix() for path in paths[:_MOST_NAMES])
    more = f" and {len(paths) - _MOST_NAMES} more" * (len(paths) > _MOST_NAMES)
    verbs = ("looks", "was") if len(paths) == 1 else ("look", "were")
    return [f"{names}{more} {verbs[0]} like data, but {verbs[1]} not read as {what}."]


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"folder": Folder}

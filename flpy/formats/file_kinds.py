"""Telling the general kind of a file from its start."""

from pathlib import Path

from flpy._errors import InputError, in_file
from flpy.formats import netcdf
from flpy.formats.limits import check_limit
from flpy.formats.lowestoft.files import kind_of_text
from flpy.formats.tables.workbooks import is_workbook
from flpy.formats.text import read_bytes, start_of_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".xlsx", ".xls", ".ods")


def kind_of_file(path: Path) -> str:
    """'netcdf', a kind of Lowestoft file ('table', 'tuning', 'index'), or 'sheets'."""
    start = read_bytes(path, count=40_000)
    if netcdf.is_netcdf(start):
        return "netcdf"
    if is_workbook(start):
        return "sheets"
    with in_file(path):
        return kind_of_text(start_of_text(path)) or "sheets"


def files_in(folder: Path) -> list[Path]:
    """A folder's files, but for hidden ones and the locks that spreadsheets leave."""
    try:
        paths = sorted(each for each in folder.iterdir() if each.is_file() and not each.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    check_limit("files", len(paths))
    return paths


def files_by_kind(folder: Path) -> dict[str, list[Path]]:
    kinds: dict[str, list[Path]] = {kind: [] for kind in ("netcdf", "table", "tuning", "index", "sheets")}
    for path in files_in(folder):
        try:
            kind = kind_of_file(path)
        except InputError:
            if path.suffix.lower() in TABLE_SUFFIXES:
                raise
            continue
        if kind != "sheets" or path.suffix.lower() in TABLE_SUFFIXES:
            kinds[kind].append(path)
    return kinds


def only(paths: list[Path], what: str) -> Path:
    if len(paths) > 1:
        raise InputError(f"holds {len(paths)} {what} ({', '.join(each.name for each in paths)}); give the path of one")
    return paths[0]

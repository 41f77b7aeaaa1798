"""Telling the general kind of a file from its start."""

import re
from collections.abc import Collection
from pathlib import Path

from flpy._errors import InputError, in_file
from flpy.formats import netcdf
from flpy.formats.limits import check_limit
from flpy.formats.lowestoft.files import kind_of_text
from flpy.formats.numbers import is_number
from flpy.formats.one_look import looked_at_once
from flpy.formats.tables.workbooks import is_workbook
from flpy.formats.text import read_bytes, start_of_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".xlsx", ".xls", ".ods")


@looked_at_once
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


def files_by_kind(folder: Path, without: Collection[Path] = ()) -> dict[str, list[Path]]:
    kinds: dict[str, list[Path]] = {kind: [] for kind in ("netcdf", "table", "tuning", "index", "sheets")}
    for path in files_in(folder):
        if path in without:
            continue
        try:
            kind = kind_of_file(path)
        except InputError:
            if path.suffix.lower() in TABLE_SUFFIXES:
                raise
            continue
        if kind != "sheets" or path.suffix.lower() in TABLE_SUFFIXES:
            kinds[kind].append(path)
    return kinds


def looks_like_data(path: Path) -> bool:
    """Whether it is a workbook, or a text with two or more lines that are mostly numbers. A README is neither."""
    try:
        if is_workbook(read_bytes(path, count=40_000)):
            return True
        lines = [re.findall(r'[^\s,;"]+', line) for line in start_of_text(path).split("\n")[:200]]
    except InputError:
        return False
    return sum(len(words) > 1 and sum(map(is_number, words)) >= max(2, len(words) / 2) for words in lines) > 1


def only(paths: list[Path], what: str) -> Path:
    if len(paths) > 1:
        raise InputError(f"holds {len(paths)} {what} ({', '.join(each.name for each in paths)}); give the path of one")
    return paths[0]

"""The reader of an assessment in ICES's Transparent Assessment Framework."""

from collections.abc import Mapping
from pathlib import Path

from flpy.components.hookspecs import hookimpl
from flpy.formats.detection import find_stocks, indices_in
from flpy.formats.file_kinds import files_by_kind
from flpy.formats.found import Found, NothingFound
from flpy.formats.reader import FORMAT
from flpy.formats.sam.file_names import entries
from flpy.formats.table_files import stock_in_sheets
from flpy.formats.text import find_path
from flpy.objects.index import Index

_RANK = FORMAT + 0.1  # Below a SAM folder's, as that has the assessment's configuration too.
_CATCH = ("catage.csv", "latage.csv")
_ESTIMATES = ("natage.csv", "fatage.csv")
# Until its scripts have been run, a repository has only the files that they start from.
_SOURCES = ("boot/data", "bootstrap/data", "boot/initial/data", "bootstrap/initial/data")
_FOLDERS = ("data", "boot", "bootstrap")


class Taf:
    """A folder of ICES's TAF: the tables in 'data', with the estimates of N and F in 'output'."""

    def recognise(self, path: Path) -> float:
        if not entries(path, lambda each: each.name.casefold() in _FOLDERS) or _data_folder(path) is None:
            return 0
        kinds = files_by_kind(path)
        has_its_own = kinds["table"] or kinds["index"] or any(find_path(path, name).is_file() for name in _CATCH)
        return 0 if has_its_own else _RANK

    def stocks(self, path: Path, columns: Mapping[str, str]) -> dict[str, Found]:
        folder = _data_folder(path) or path
        stocks = find_stocks(folder, columns)
        found = next(iter(stocks.values()))()
        found.format = "TAF folder"
        found.notes.append(f"The data are those in the folder '{folder.relative_to(path).as_posix()}'.")
        if found.settings["name"] == folder.name:
            del found.settings["name"]
        for name in _ESTIMATES:
            if (estimates := find_path(path, f"output/{name}")).is_file():
                found.add(stock_in_sheets(estimates, columns))
        return {"": found}

    def indices(self, path: Path, columns: Mapping[str, str]) -> list[Index]:
        for folder in dict.fromkeys([_data_folder(path), _source_folder(path)]):
            if folder is not None and (indices := indices_in(folder, columns)):
                return indices
        raise NothingFound("holds no indices; put a table such as survey_q1.csv, or a tuning file, in 'data'")


def _data_folder(root: Path) -> Path | None:
    data, source = find_path(root, "data"), _source_folder(root)
    if any(find_path(data, name).is_file() for name in _CATCH):
        return data
    has_a_variant = any(each.name.lower().startswith(("catage", "latage")) for each in entries(data))
    return source or (data if has_a_variant else None)


def _source_folder(root: Path) -> Path | None:
    return next((folder for name in _SOURCES if (folder := find_path(root, name)).is_dir()), None)


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"taf": Taf}

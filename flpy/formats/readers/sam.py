"""The reader of a SAM folder."""

from pathlib import Path

from flpy._errors import in_file
from flpy.components.hookspecs import hookimpl
from flpy.formats.file_kinds import files_by_kind, kind_of_file
from flpy.formats.found import Found, NothingFound
from flpy.formats.lowestoft import sam, sets
from flpy.formats.lowestoft.files import parse_table, parse_tuning
from flpy.formats.names import SAM_FILES
from flpy.formats.reader import DIALECT
from flpy.formats.text import find_path, read_text
from flpy.objects.index import Index


class SamFolder:
    """A folder of SAM's tables, or the tuning file within one."""

    def recognise(self, path: Path) -> float:
        if path.is_dir():
            return DIALECT * _is_sam(_data_folder(path))
        if not _is_sam(path.parent):
            return 0
        kind = kind_of_file(path)
        return DIALECT * (kind == "tuning" or (kind == "sheets" and path.name.lower() == "survey.dat"))

    def stocks(self, path: Path) -> dict[str, Found]:
        if not path.is_dir():
            raise NothingFound("is a tuning file, with indices and no stock")
        folder = _data_folder(path)
        paths = (find_path(folder, f"{name}.dat") for name in SAM_FILES)
        found = sets.stock_from_files([each for each in paths if each.is_file()])
        found.format, found.settings = "SAM folder", sam.stock_settings(folder)
        found.warnings += sam.configuration_doubts(folder)
        return {"": found}

    def indices(self, path: Path, notes: list[str]) -> list[Index]:
        if not path.is_dir():
            return _surveys(path, notes)
        folder = _data_folder(path)
        survey = find_path(folder, "survey.dat")
        paths = [survey] if survey.is_file() else files_by_kind(folder)["tuning"]
        return [index for each in paths for index in _surveys(each, notes)]


def _is_sam(folder: Path) -> bool:
    return find_path(folder, "cn.dat").is_file()


def _data_folder(path: Path) -> Path:
    """A run from stockassessment.org keeps its tables in 'data', and its configuration in 'conf'."""
    return inner if not _is_sam(path) and _is_sam(inner := find_path(path, "data")) else path


def _surveys(path: Path, notes: list[str]) -> list[Index]:
    with in_file(path):
        fleets, remarks = parse_tuning(read_text(path), trusts_count=False)
    notes += [f"In {path.name}, {each}." for each in remarks]
    with in_file(catches := find_path(path.parent, "cn.dat")):
        oldest = int(parse_table(read_text(catches)).values["age"][-1])
    return sam.with_plus_groups(fleets, path.parent, oldest)


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"sam": SamFolder}

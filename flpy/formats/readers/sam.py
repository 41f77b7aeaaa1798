"""The reader of a SAM folder."""

from pathlib import Path

from flpy.components.hookspecs import hookimpl
from flpy.formats.file_kinds import files_by_kind, kind_of_file
from flpy.formats.found import Found, NothingFound
from flpy.formats.reader import DIALECT
from flpy.formats.sam import folder
from flpy.formats.sam.places import find_places, holds_data, is_sam_folder
from flpy.objects.index import Index


class SamFolder:
    """A folder of SAM's tables, or the tuning file within one."""

    def recognise(self, path: Path) -> float:
        if path.is_dir():
            return DIALECT * is_sam_folder(path)
        kind = kind_of_file(path)
        is_survey = kind == "tuning" or (kind == "sheets" and path.name.lower() == "survey.dat")
        return DIALECT * (is_survey and holds_data(path.parent))

    def stocks(self, path: Path) -> dict[str, Found]:
        if not path.is_dir():
            raise NothingFound("is a tuning file, with indices and no stock")
        places = find_places(path)
        return {} if places is None else {"": folder.stock_in_folder(places)}

    def indices(self, path: Path, notes: list[str]) -> list[Index]:
        if not path.is_dir():
            return folder.indices_in_file(path, notes)
        if (places := find_places(path)) is None:
            return []
        survey = places.files.get("survey")
        paths = [survey] if survey else files_by_kind(places.data)["tuning"]
        return [index for each in paths for index in folder.indices_in_folder(places, each, notes)]


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"sam": SamFolder}

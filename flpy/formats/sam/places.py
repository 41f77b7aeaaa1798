"""Where a SAM folder keeps its data and its configuration, and which of its files go unused."""

import os
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from flpy._errors import InputError, in_file
from flpy.formats.lowestoft.files import kind_of_text
from flpy.formats.names import SAM_FILES, names_an_index, variable_in, words_in
from flpy.formats.one_look import looked_at_once
from flpy.formats.sam.configuration import has_keys
from flpy.formats.sam.file_names import ROLES, affixes, catch_files, entries, files_by_role, files_in, tables_in
from flpy.formats.text import decode, find_path, read_bytes

CONFIGURATION_NAMES = ("model.cfg", "conf.cfg")
_CONFIGURATION_FOLDERS = ("conf", "cfg", "sam")
# What SAM's users set in R, and what has no file of SAM's own.
ADDITIONS = ("weights.csv", "fixed.csv", "component_fleets.csv", "sum_fleets.csv")
_SHEETS = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".nc")
_TEXTS = ("", ".txt", ".conf", ".config", ".ini")
_USUAL_KEY = re.compile(r"^\W*\$(minAge|maxAge|key[A-Z]\w+|fbarRange)\b", re.MULTILINE)
# Until the scripts of a TAF repository have been run, its data are only here.
_OF_TAF = ("boot/initial/data", "bootstrap/initial/data")


@attrs.frozen
class Places:
    """`root` is the folder that was given. `files` are by their usual names without .dat, and `additions` with .csv."""

    root: Path
    data: Path
    files: Mapping[str, Path]
    additions: Mapping[str, Path]
    configuration: Path | None

    @property
    def catch_fleets(self) -> list[str]:
        """The endings of their roles, such as _00001. A single catch has none."""
        return sorted(role[2:] for role in self.files if role.startswith("cn_0"))

    def name_of(self, path: Path) -> str:
        return _relative(path, self.root)


def _relative(path: Path, root: Path) -> str:
    return Path(os.path.relpath(path, root)).as_posix()


@looked_at_once
def is_sam_folder(folder: Path) -> bool:
    return bool(_data_folders(folder.resolve()))


@looked_at_once
def find_places(folder: Path) -> Places | None:
    """None if it is no SAM folder. Two candidates of equal rank are refused."""
    root = folder.resolve()
    with in_file(folder):
        if not (folders := _data_folders(root)):
            return None
        if len(folders) > 1:
            names = " and ".join(_relative(each, root) for each in folders)
            raise InputError(f"{names} each hold data for SAM; give the path of one")
        data = folders[0]
        beside = [entries(place, lambda each: each.name.lower() in ADDITIONS) for place in dict.fromkeys([root, data])]
        additions = {each.name.lower(): each for paths in beside for each in paths}
        files = files_by_role(data)
        if "survey" not in files and len(tuning := [each for each in entries(data) if kind_of(each) == "tuning"]) == 1:
            files["survey"] = tuning[0]
        return Places(root, data, files, additions, find_configuration(root, data))


def places_about(path: Path) -> Places | None:
    """Those of the SAM folder that a file is part of. None if there is none, or if its files tie."""
    folder = path.parent.resolve()
    if folder.name.lower() in _CONFIGURATION_FOLDERS and not holds_data(folder):
        folder = folder.parent
    try:
        return find_places(folder)
    except InputError:
        return None


def _subfolders(folder: Path, names: Container[str] | None = None) -> list[Path]:
    return entries(folder, lambda each: (names is None or each.name.lower() in names) and each.is_dir())


def _data_folders(root: Path) -> list[Path]:
    """Those of the highest rank: the folder itself, then 'data', then any subfolder, then 'data' within one."""
    if holds_data(root):
        return [root]
    inner = _subfolders(root)
    usual = [each for each in inner if each.name.lower() == "data"]
    if found := [each for each in usual if holds_data(each)]:
        return found
    if any(_holds_other_data(each) for each in (root, *usual)):
        return []
    deeper = (each for folder in inner for each in _subfolders(folder) if each.name.lower() == "data")
    initial = (find_path(root, name) for name in _OF_TAF)
    return next(filter(None, (list(filter(holds_data, rank)) for rank in (inner, deeper, initial))), [])


def holds_data(folder: Path) -> bool:
    """Lowestoft sets have names such as cod_cn.dat too. They go by their codes, or by their index file."""
    tables = tables_in(folder)
    catches = catch_files(tables)
    if not catches or ("", "") in catches.values():
        return bool(catches)
    if any(kind_of(each) == "index" for each in entries(folder) if each.suffix.lower() != ".cfg"):
        return False
    if any("survey" in each.stem.lower() for each in tables) or next(_configurations(folder, folder)):
        return True
    lowestoft = [each for each in entries(folder) if kind_of(each) in ("table", "tuning")]
    return all(each in tables and any(affixes(each, role) for role in ROLES) for each in lowestoft)


def _holds_other_data(folder: Path) -> bool:
    """Whether another reader would find a stock in it. A table of results beside a configuration is none."""
    if next(_configurations(folder, folder)):
        return False
    return any(each.suffix.lower() in _SHEETS or kind_of(each) for each in entries(folder))


def kind_of(path: Path) -> str | None:
    """Which kind of Lowestoft file it is, if any."""
    try:
        return kind_of_text(decode(read_bytes(path, count=20_000)))
    except InputError:
        return None


def find_configuration(root: Path, data: Path) -> Path | None:
    """The one of the highest rank. Copies that are the same to the byte count as one."""
    for paths in _configurations(root, data):
        if len({read_bytes(each) for each in paths}) > 1:
            names = " and ".join(_relative(each, root) for each in paths)
            raise InputError(f"{names} could each be SAM's configuration; remove or rename all but one")
        if paths:
            return paths[0]
    return None


def _levels(root: Path, data: Path) -> list[Path]:
    """The folders from that of the data up to the one that was given."""
    return [data] if data == root else [data, *(each for each in data.parents if each.is_relative_to(root))]


def _configurations(root: Path, data: Path) -> Iterator[list[Path]]:
    """By rank: a usual name in a usual place; the same above the folder that was given; any other within that folder.

    A folder with a catch of its own is another run, and its configuration is not ours.
    """

    def is_ours(folder: Path) -> bool:
        return folder == data or not catch_files(tables_in(folder))

    def files_about(base: Path, is_usual: bool) -> list[Path]:
        folders = [base, *_subfolders(base, _CONFIGURATION_FOLDERS if is_usual else None)]
        paths = [each for folder in folders for each in files_in(folder, ".cfg") if is_ours(folder)]
        return [each for each in paths if each.name.lower() in CONFIGURATION_NAMES or (not is_usual and has_keys(each))]

    bases = _levels(root, data)
    usual = list(dict.fromkeys(path for base in bases for path in files_about(base, is_usual=True)))
    yield usual
    above = files_about(root.parent, is_usual=True) if data == root and is_ours(root.parent) else []
    yield [path for path in above if path not in usual]
    others = dict.fromkeys(path for base in bases for path in files_about(base, is_usual=False))
    yield [path for path in others if path not in usual and path not in above]


def configuration_beside_tables(folder: Path) -> Path | None:
    """That of a folder whose data are in another format. Only a model.cfg in a usual place counts."""
    root = folder.resolve()
    data = next((each for each in _subfolders(root) if each.name.lower() == "data"), root)
    usual = [each for each in next(_configurations(root, data)) if each.name.lower() == "model.cfg"]
    return usual[0] if usual else None


def choices_made(places: Places) -> Iterator[str]:
    """Notes on the files that were taken although their names or places are not the plainest."""
    own = None if places.catch_fleets else affixes(places.files["cn"], "cn")
    if own not in (None, ("", "")) or places.name_of(places.data).lower() not in (".", "data"):
        yield f"SAM's data are {places.name_of(places.files['cn'])} and the files beside it."
    for role, path in places.files.items():
        if own is not None and affixes(path, role) not in (own, ("", "")) and not _is_foreign(places, role):
            yield f"{places.name_of(path)} was read as SAM's {role}.dat."
    name = "" if places.configuration is None else places.name_of(places.configuration)
    if name and name.lower() not in ("model.cfg", "conf/model.cfg"):
        yield f"SAM's configuration is that of {name}."


def _is_foreign(places: Places, role: str) -> bool:
    """Whether the file and the catch each have a prefix or a suffix, and another one: HAD_nm.dat and COD_cn.dat."""
    if places.files[role].stem == role:
        return False
    pair = [affixes(places.files[each], each) or () for each in (role, "cn")]
    its, own = (set(words_in(" ".join(each))) for each in pair)
    return bool(its - own and own - its)


def _files_around(places: Places) -> list[Path]:
    """Those of each folder from the given one down to the data, and of their subfolders but for other runs."""
    bases = _levels(places.root, places.data)
    inner = [each for base in bases for each in _subfolders(base) if not catch_files(tables_in(each))]
    return [each for folder in dict.fromkeys([*bases, *inner]) for each in files_in(folder)]


def _is_named_as_input(path: Path) -> bool:
    """Away from the data, the tables are mostly results, which need no warning."""
    is_table = path.suffix.lower() in (".dat", ".txt") and kind_of(path) in ("table", "tuning")
    return is_table and (any(affixes(path, role) for role in ROLES) or variable_in(path.stem) in SAM_FILES.values())


def _looks_like_a_configuration(path: Path) -> bool:
    try:
        return path.suffix.lower() in _TEXTS and bool(_USUAL_KEY.search(decode(read_bytes(path, count=20_000))))
    except InputError:
        return False


def unused(places: Places) -> Iterator[str]:
    """Warnings on what looks like data or a configuration and was passed over, and on a file taken in doubt."""
    used = {*places.files.values(), *places.additions.values(), places.configuration}
    for role, path in places.files.items():
        if _is_foreign(places, role):
            doubt = f"though it is not named like {places.files['cn'].name}. If it is the right one, name it {role}.dat"
            yield f"{places.name_of(path)} was read as SAM's {role}.dat, {doubt}."
    left = [each for each in _files_around(places) if each not in used]
    paths = [each for each in left if (_looks_like_data if each.parent == places.data else _is_named_as_input)(each)]
    if paths:
        yield f"These files look like data, and were not used: {_listed(paths, places)}."
    copy = None if places.configuration is None else read_bytes(places.configuration)
    if paths := [each for each in left if _looks_like_a_configuration(each) and read_bytes(each) != copy]:
        cure = "To use one, name it model.cfg"
        yield f"These files look like SAM's configuration, and were not used: {_listed(paths, places)}. {cure}."
    others = [each for each in _subfolders(places.root) if each != places.data and catch_files(tables_in(each))]
    if others:
        yield f"These folders hold other data for SAM, which were not used: {_listed(others, places)}."
    paths = [each for rank in _configurations(places.root, places.data) for each in rank if each not in used]
    if places.configuration is not None:
        own = read_bytes(places.configuration)
        if paths := [each for each in paths if has_keys(each) and read_bytes(each) != own]:
            yield f"The configuration {places.name_of(places.configuration)} was used, not {_listed(paths, places)}."


def _looks_like_data(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix.lower() in _SHEETS:
        return bool(variable_in(path.stem) or names_an_index(path.stem) or "weight" in path.stem.lower())
    return path.suffix.lower() == ".dat" or kind_of(path) in ("table", "tuning")


def _listed(paths: Sequence[Path], places: Places) -> str:
    return ", ".join(map(places.name_of, paths))

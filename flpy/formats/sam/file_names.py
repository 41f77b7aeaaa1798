"""Which file of a folder is which of SAM's, whatever prefix or suffix its name has."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from flpy._errors import InputError
from flpy.formats.limits import check_limit
from flpy.formats.names import SAM_FILES, derived_values
from flpy.formats.one_look import looked_at_once

Affixes = tuple[str, str]

# What each file holds, by its usual name.
ROLES = (*SAM_FILES, "survey", "tag")
_OF_A_FLEET = re.compile(r"(?<![a-z0-9])((?:cn|cw|lw|dw|lf)_0[0-9]{4}|cn_sum)(?![a-z0-9])")


def entries(folder: Path, is_wanted: Callable[[os.DirEntry[str]], bool] = bool) -> list[Path]:
    """What a folder holds, but for hidden files and editors' copies. Nothing, if it cannot be read."""
    try:
        with os.scandir(folder) as listing:
            names = [each.name for each in listing if each.name[0] not in ".~" and _passes(each, is_wanted)]
    except OSError:
        return []
    return [folder / name for name in sorted(names, key=os.path.normcase)]


def _passes(entry: os.DirEntry[str], test: Callable[[os.DirEntry[str]], bool]) -> bool:
    """A link that leads nowhere must not hide the rest of its folder."""
    try:
        return test(entry)
    except OSError:
        return False


def files_in(folder: Path, suffix: str = "") -> list[Path]:
    return entries(folder, lambda each: each.name.lower().endswith(suffix) and each.is_file())


@looked_at_once
def tables_in(folder: Path) -> list[Path]:
    return files_in(folder, ".dat")


def affixes(path: Path, role: str) -> Affixes | None:
    """What stands before and after the usual name, if that is a word of its own, as in COD_cn_2020.dat."""
    if (stem := path.stem.lower()) == role:
        return "", ""
    match = re.fullmatch(rf"(.*[^a-z0-9])?{role}([^a-z].*)?", stem) if role in stem else None
    return match and (match[1] or "", match[2] or "")


def _named(role: str, around: Affixes) -> str:
    return around[0] + role + around[1]


def catch_files(tables: Sequence[Path]) -> dict[Path, Affixes]:
    """The tables that may be the catch at age. A name such as codcn.dat counts only beside codsurvey.dat."""
    found = {}
    for path in (each for each in tables if "cn" in each.name.lower()):
        before, _, after = path.stem.lower().rpartition("cn")
        if around := affixes(path, "cn"):
            found[path] = around
        elif any(each.stem.lower() == _named("survey", (before, after)) for each in tables):
            found[path] = (before, after)
    return found


def files_by_role(folder: Path) -> dict[str, Path]:
    """The usual name comes first, then the name with the catch's prefix and suffix, then any other.

    With several catch fleets there are roles such as cn_00002 too, and cn is the first fleet's.
    """
    tables = tables_in(folder)
    check_limit("files", len(tables))
    files = _files_of_fleets(tables)
    if files:
        files["cn"] = files[min(role for role in files if role.startswith("cn"))]
        before, _, after = _OF_A_FLEET.split(files["cn"].stem.lower(), maxsplit=1)
        own = (before, after)
    else:
        files["cn"], own = _catch_file(catch_files(tables))
    stems = {each: each.stem.lower() for each in tables}
    for role in ROLES[1:]:
        free = [each for each, stem in stems.items() if role in stem and each not in files.values()]
        for paths in _by_rank(free, role, own):
            if paths:
                # Tags are no part of the stock, and often come in a file for each type. The rest are named as unused.
                files[role] = paths[0] if role == "tag" else _only(paths, f"{role}.dat")
                break
    return files


def _files_of_fleets(tables: Sequence[Path]) -> dict[str, Path]:
    """Nothing, unless there are several catches and none is plain cn.dat."""
    paths: dict[str, list[Path]] = {}
    for path in tables:
        if match := _OF_A_FLEET.search(path.stem.lower()):
            paths.setdefault(match[1], []).append(path)
    if sum(role.startswith("cn") for role in paths) < 2 or any(each.stem.lower() == "cn" for each in tables):
        return {}
    return {role: _only(_plainest(own), f"{role}.dat") for role, own in paths.items()}


def _by_rank(tables: Sequence[Path], role: str, own: Affixes) -> Iterator[list[Path]]:
    for stem in (role, _named(role, own)):
        yield [each for each in tables if each.stem.lower() == stem]
    # In NM_sw.dat, beside NM_cn.dat, NM is the stock.
    taken = {_named(other, own) for other in ROLES}
    others = [each for each in tables if affixes(each, role) and each.stem.lower() not in taken]
    others = [each for each in others if not derived_values(each.stem)]  # Such as nm_cv.dat.
    yield [each for each in others if each.stem.lower().startswith(own[0] + role)]
    yield others


def _catch_file(candidates: dict[Path, Affixes]) -> tuple[Path, Affixes]:
    path = _only(_plainest(list(candidates)), "cn.dat")
    return path, candidates[path]


def _plainest(paths: Sequence[Path]) -> list[Path]:
    """A name that only adds to another, as COD_cn_old.dat does to COD_cn.dat, gives way to it."""
    stems = [path.stem.lower() for path in paths]
    return [
        path
        for path, stem in zip(paths, stems, strict=True)
        if not any(other != stem and (other == "cn" or _adds_to(stem, other)) for other in stems)
    ]


def _adds_to(longer: str, stem: str) -> bool:
    return bool(re.search(rf"(?<![a-z0-9]){re.escape(stem)}(?![a-z0-9])", longer))


def _only(paths: Sequence[Path], usual: str) -> Path:
    if len(paths) > 1:
        names = " and ".join(each.name for each in paths)
        raise InputError(f"{names} could each be SAM's {usual}; name the right one {usual}, or remove the others")
    return paths[0]

"""The stock, the surveys and the configuration in a SAM folder."""

from pathlib import Path

import xarray as xr

from flpy._errors import InputError, in_file
from flpy.formats.found import Found, Piece
from flpy.formats.lowestoft.files import Table, parse_table, parse_tuning
from flpy.formats.names import SAM_FILES, unit_in
from flpy.formats.sam import conventions
from flpy.formats.sam.additions import attribute_lines, read_additions, summed_fleets
from flpy.formats.sam.catch_fleets import CatchFleets
from flpy.formats.sam.configuration import Settings, has_keys, read_settings
from flpy.formats.sam.places import Places, choices_made, places_about, unused
from flpy.formats.text import check_sizes, read_text
from flpy.objects.index import Index
from flpy.objects.labelled import labels_of
from flpy.objects.sam_configuration import SamConfiguration

_ROUNDING = 1.01
_OF_A_FLEET = ("cn", "cw", "lw", "dw", "lf")


def _table(path: Path) -> Table:
    with in_file(path):
        return parse_table(read_text(path))


def _settings(places: Places) -> Settings:
    path = places.configuration
    return read_settings(path) if path is not None and has_keys(path) else {}


def stock_in_folder(places: Places) -> Found:
    """SAM reads no codes, so its users leave any on line 2. The names of the files decide."""
    check_sizes(path for role, path in places.files.items() if role not in ("survey", "tag"))
    found = Found("SAM folder", notes=list(choices_made(places)), warnings=list(unused(places)))
    paths = {role: path for role, path in places.files.items() if role in SAM_FILES}
    if places.catch_fleets:
        found.pieces, notes = _catch_fleets(places, found).pieces("the fleets' files")
        found.notes += notes
        paths = {role: path for role, path in paths.items() if role not in _OF_A_FLEET}
    _add_tables(found, paths)
    with in_file(places.configuration):
        found.settings = conventions.stock_settings(_settings(places))
    if places.configuration is not None and not has_keys(places.configuration):
        problem = "has no $keys, as in early versions of SAM, and was not read; set fbar_ages yourself"
        found.warnings.append(f"{places.configuration.name} {problem}.")
    found.warnings += [f"{each}. That is R code for SAM's fit, and was not run." for each in attribute_lines(places)]
    return found


def _add_tables(found: Found, paths: dict[str, Path]) -> None:
    tables = {role: _table(path) for role, path in paths.items()}
    for role, table in tables.items():
        name = paths[role].name
        found.warnings += [f"In {name}, {remark}." for remark in table.remarks]
        if role == "lf" and (table.values.data > 1 + 1e-9).any():
            with in_file(paths[role]):
                _add_landed(found, table, tables["cn"].values, name)
        else:
            found.pieces.append(Piece(SAM_FILES[role], table.values, name, hint=unit_in(table.title, SAM_FILES[role])))


def _catch_fleets(places: Places, found: Found) -> CatchFleets:
    """A table without a fleet's number serves each fleet that has none of its own. `found` gets the remarks."""
    fleets: list[dict[str, xr.DataArray]] = []
    given: dict[str, Path] = {}
    for number, ending in enumerate(places.catch_fleets, 1):
        if int(ending[1:]) != number:
            raise InputError(f"has cn{ending}.dat, but no catch for fleet {number}; number them from 1")
        paths = {role: places.files.get(role + ending, places.files.get(role)) for role in _OF_A_FLEET}
        if fleets and (lacking := [role for role in paths if (paths[role] is None) == (role in given)]):
            raise InputError(f"has {lacking[0]}.dat for some catch fleets, but not for all; give each fleet one")
        given = {role: path for role, path in paths.items() if path is not None}
        own = Found(found.format)
        _add_tables(own, given)
        tables = {piece.name: piece.values for piece in own.pieces}
        if "landings_numbers" in tables:
            tables["landed_share"] = tables.pop("landings_numbers") / (
                tables["catch_numbers"].where(lambda each: each > 0)
            )
            del tables["discards_numbers"]
        fleets.append(tables)
        found.warnings += own.warnings + own.unheeded_titles({})
    if (path := places.files.get("cn_sum")) is None:
        return CatchFleets(fleets)
    return CatchFleets(fleets, _table(path).values, summed_fleets(places, len(fleets)))


def _add_landed(found: Found, table: Table, caught: xr.DataArray, name: str) -> None:
    """Values above 1 are rounded fractions, or the landed numbers, which some groups divide by the catch in R."""
    landed = table.values
    most = landed.max().item()
    if most <= _ROUNDING:
        found.pieces.append(Piece("landed_share", landed.clip(max=1), name))
        found.notes.append(f"The landed fraction in {name} reaches {most:g}, and is cut to 1.")
        return
    caught = caught.reindex_like(landed)
    may_be_percent = most <= 100 and not any(word in table.title.lower() for word in ("number", "thousand"))
    if may_be_percent or (landed > _ROUNDING * caught).any():
        cure = "give fractions, or landed numbers that are within the catch, with 'numbers' in the title"
        raise InputError(f"the landed fraction reaches {most:g}, and it is at most 1; {cure}")
    landed = landed.where(~(landed > caught), caught)
    found.pieces += [Piece("landings_numbers", landed, name), Piece("discards_numbers", caught - landed, name)]
    found.notes.append(f"{name} holds landed numbers, not fractions. The rest of the catch is taken as discards.")


def _surveys(path: Path, remarks: list[str]) -> list[Index]:
    with in_file(path):
        surveys, more = parse_tuning(read_text(path), trusts_count=False)
    remarks += [f"In {path.name}, {each}." for each in more]
    return surveys


def indices_in_folder(places: Places, path: Path, remarks: list[str]) -> list[Index]:
    """Those of one tuning file in it, with the plus groups that SAM gives them."""
    surveys = _surveys(path, remarks)
    oldest = int(labels_of(_table(places.files["cn"]).values, "age")[-1])
    with in_file(places.configuration):
        others = len({"tag", "cn_sum"} & set(places.files))
        return conventions.with_plus_groups(surveys, _settings(places), oldest, others, len(places.catch_fleets) or 1)


def indices_in_file(path: Path, remarks: list[str]) -> list[Index]:
    """A tuning file that is given by name is read even where its folder leaves a choice open."""
    if (places := places_about(path)) is not None:
        return indices_in_folder(places, path, remarks)
    surveys = _surveys(path, remarks)
    remarks.append(f"{path.name} has no plus groups, as it is not clear which catch and configuration belong to it.")
    return surveys


def configuration_in_folder(places: Places) -> SamConfiguration | None:
    check_no_code(places)
    settings = {} if places.configuration is None else settings_in_file(places.configuration)
    additions = read_additions(places)
    if places.catch_fleets:
        additions |= _catch_fleets(places, Found("SAM folder")).settings()
    return SamConfiguration(settings, **additions) if settings or any(additions.values()) else None


def settings_in_file(path: Path) -> Settings:
    if not (settings := read_settings(path)):
        raise InputError("has no settings; for SAM's defaults, remove the file", source=str(path))
    return settings


def check_no_code(places: Places) -> None:
    if lines := list(dict.fromkeys(attribute_lines(places))):
        problem = "SAM runs such lines as R code, and they change its fit, but flpy runs no code from a file"
        cure = "Remove them, and give any weights in weights.csv, with the columns fleet, year, age and weight"
        raise InputError(f"{'; '.join(lines)}. {problem}. {cure}", source=str(places.root))

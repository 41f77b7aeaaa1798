"""The stock, the surveys and the configuration in a SAM folder."""

from pathlib import Path

import xarray as xr

from flpy._errors import InputError, in_file
from flpy.formats.found import Found, Piece
from flpy.formats.lowestoft.files import Table, parse_table, parse_tuning
from flpy.formats.names import SAM_FILES, unit_in
from flpy.formats.sam import conventions
from flpy.formats.sam.additions import attribute_lines, read_additions
from flpy.formats.sam.configuration import Settings, has_keys, read_settings
from flpy.formats.sam.places import Places, choices_made, places_about, unused
from flpy.formats.text import check_sizes, read_text
from flpy.objects.index import Index
from flpy.objects.sam_configuration import SamConfiguration

_ROUNDING = 1.01


def _table(path: Path) -> Table:
    with in_file(path):
        return parse_table(read_text(path))


def _settings(places: Places) -> Settings:
    path = places.configuration
    return read_settings(path) if path is not None and has_keys(path) else {}


def stock_in_folder(places: Places) -> Found:
    """SAM reads no codes, so its users leave any on line 2. The names of the files decide."""
    paths = {role: path for role, path in places.files.items() if role in SAM_FILES}
    check_sizes(paths.values())
    tables = {role: _table(path) for role, path in paths.items()}
    found = Found("SAM folder", notes=list(choices_made(places)), warnings=list(unused(places)))
    for role, table in tables.items():
        name = paths[role].name
        found.warnings += [f"In {name}, {remark}." for remark in table.remarks]
        if role == "lf" and (table.values > 1 + 1e-9).any():
            with in_file(paths[role]):
                _add_landed(found, table, tables["cn"].values, name)
        else:
            found.pieces.append(Piece(SAM_FILES[role], table.values, name, hint=unit_in(table.title, SAM_FILES[role])))
    with in_file(places.configuration):
        found.settings = conventions.stock_settings(_settings(places))
    if places.configuration is not None and not has_keys(places.configuration):
        problem = "has no $keys, as in early versions of SAM, and was not read; set fbar_ages yourself"
        found.warnings.append(f"{places.configuration.name} {problem}.")
    found.warnings += [f"{each}. That is R code for SAM's fit, and was not run." for each in attribute_lines(places)]
    return found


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
    oldest = int(_table(places.files["cn"]).values["age"][-1])
    with in_file(places.configuration):
        return conventions.with_plus_groups(surveys, _settings(places), oldest, others=int("tag" in places.files))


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
    return SamConfiguration(settings, **additions) if settings or any(additions.values()) else None


def settings_in_file(path: Path) -> Settings:
    if not (settings := read_settings(path)):
        raise InputError("has no settings; for SAM's defaults, remove the file", source=str(path))
    return settings


def check_no_code(places: Places) -> None:
    if lines := list(attribute_lines(places)):
        problem = "SAM runs such lines as R code, and they change its fit, but flpy runs no code from a file"
        cure = (
            "Remove them to fit without. Weights belong in weights.csv, with the columns fleet, year, age and weight, "
            "though the state-space model cannot fit those yet"
        )
        raise InputError(f"{'; '.join(lines)}. {problem}. {cure}", source=str(places.root))

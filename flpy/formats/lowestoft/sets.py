"""A stock from a set of Lowestoft files: those that an index names, or those of a folder."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath

import attrs
import numpy as np

from flpy._errors import InputError, in_file
from flpy.formats.found import Found, Piece
from flpy.formats.lowestoft.files import code_of, kind_of_text, parse_index, parse_table
from flpy.formats.lowestoft.ica import is_ssb_file
from flpy.formats.lowestoft.roles import CODES, USUAL_ORDER, Member, by_name, roles_of
from flpy.formats.names import plain, unit_in, variables_described
from flpy.formats.stock_settings import SETTING_COLUMNS, settings_from_text
from flpy.formats.text import check_sizes, find_path, read_text, start_of_text
from flpy.objects.variables import TOTALS

_SAME = {CODES[2]: "catch_numbers", CODES[3]: "catch_weight", "catch_numbers": CODES[2], "catch_weight": CODES[3]}
_STARTING_F = (9, 10)  # The codes of a VPA's starting values, which a stock has no use for.
_NEEDED = {*USUAL_ORDER[1:], *_SAME, "discards_numbers", "discards_weight"}


@attrs.frozen
class Listed:
    """A file that an index names. Its `path` is None if it is not there."""

    line: int
    place: int
    name: str
    path: Path | None


def listed_files(index: Path) -> tuple[str, list[Listed]]:
    """A file beside the index comes before one at the written path, which may be another copy's."""
    with in_file(index):
        title, names = parse_index(read_text(index))
        listed = []
        for place, (line, name) in enumerate(names):
            own = PureWindowsPath(name)
            tries = [own.name, name] if own.anchor else [name, own.name]
            paths = (find_path(index.parent, each) for each in (*tries, *name.split()[:1]) if len(each) < 256)
            path = next((each for each in paths if each.is_file()), None)
            is_a_name = "." in own.name[1:-1] or (" " not in name and (place < 8 or by_name(Path(own.name))))
            if name and (path is not None or is_a_name):  # Other lines are notes.
                listed.append(Listed(line, place, own.name, path))
    return title, listed


def stock_from_index(index: Path, beside: Sequence[Path] = ()) -> Found:
    """The tables `beside` it stand in for any that it needs and that are absent."""
    title, listed = listed_files(index)
    present = {each.path: each.place for each in listed if each.path is not None}
    check_sizes(present)
    tables = {path: place for path, place in present.items() if kind_of_listed(path) not in ("tuning", "ica")}
    members, unread = _members(tables)
    absent = [each for each in listed if each.path is None]
    lacking, others = _lacking(absent, members), [path for path in beside if path not in present]
    if lacking and others:
        more, also_unread = _members(dict.fromkeys(others))
        members, unread, others = members + more, unread + also_unread, []
    if still := _lacking(absent, members):
        cure = "correct the names" + ", or give the folder, to read the tables that are there" * (not beside)
        problem = f"names files that are needed but absent: {', '.join(each.name for each in still)}; {cure}"
        raise InputError(problem, f"line {still[0].line}", str(index))
    found = stock_from_members(members)
    found.warnings += unread
    texts = dict(part.strip().split("=", 1) for part in title.split(";") if "=" in part)
    with in_file(index):
        found.settings |= settings_from_text({name: texts[name] for name in SETTING_COLUMNS if name in texts})
    found.settings["name"] = re.split(r"(?:^|; )format_version=", title)[0] or index.resolve().parent.name
    if absent:
        instead = " The other tables in the folder were read in their place." * bool(lacking)
        found.warnings.append(
            f"{index.name} names files that are absent: {', '.join(a.name for a in absent)}.{instead}"
        )
    starting_values = [path for path in others if code_of(start_of_text(path)) in _STARTING_F]
    for remarks, paths in ((found.notes, starting_values), (found.warnings, sorted({*others} - {*starting_values}))):
        if paths:
            remarks.append(f"Not in {index.name}, and not read: {', '.join(path.name for path in paths)}.")
    return found


def kind_of_listed(path: Path) -> str | None:
    """As `kind_of_text`, or 'ica' for ICA's SSB indices. An index may name any file, even one that is no text."""
    try:
        text = start_of_text(path)
    except InputError:
        return None
    return "ica" if is_ssb_file(text) else kind_of_text(text)


def _members(places: Mapping[Path, int | None]) -> tuple[list[Member], list[str]]:
    """The tables, and a warning for each other file. One that cannot be read stops us only if the stock needs it."""
    members, faults = list[Member](), dict[Path, InputError]()
    for path, place in places.items():
        try:
            members.append(_member(path, place))
        except InputError as error:
            faults[path] = error
    have = _roles_held(members) if faults else set()
    for path, fault in faults.items():
        if not members or _may_be_needed(path, places[path], have):
            raise fault
    why = {path: ": ".join(filter(None, [fault.key, fault.problem])) for path, fault in faults.items()}
    return members, [f"{path.name} is no table of the stock, and was not read ({why[path]})." for path in faults]


def _may_be_needed(path: Path, place: int | None, have: set[str | None]) -> bool:
    """By its code, its name, its title or its place in the index."""
    try:
        text = start_of_text(path)
    except InputError:
        text = ""
    code = code_of(text) if kind_of_text(text) == "table" else None
    if by_name(path) and code not in _STARTING_F:
        return True
    if code in _STARTING_F:
        return False
    by_place = USUAL_ORDER[place] if place is not None and place < len(USUAL_ORDER) else None
    roles = [CODES.get(code or 0), by_place, *variables_described(text.lstrip().partition("\n")[0])[:1]]
    return any(role is not None and role not in have for role in roles)


def _roles_held(members: Sequence[Member]) -> set[str | None]:
    have = set(roles_of(members))
    return have | {_SAME[role] for role in have if role in _SAME}


def _lacking(absent: Sequence[Listed], members: Sequence[Member]) -> list[Listed]:
    have = _roles_held(members)
    roles = [by_name(Path(each.name)) or (USUAL_ORDER[each.place] if each.place < 8 else None) for each in absent]
    return [each for each, role in zip(absent, roles, strict=True) if role in _NEEDED and role not in have]


def stock_from_files(paths: Sequence[Path]) -> Found:
    check_sizes(paths)
    members, unread = _members(dict.fromkeys(paths))
    found = stock_from_members(members)
    found.warnings += unread
    return found


def _member(path: Path, place: int | None) -> Member:
    with in_file(path):
        return Member(path, parse_table(read_text(path)), place)


def _are_other_years(member: Member, role: str, found: Found) -> bool:
    """InterCatch exports one year at a time."""
    earlier = {year for piece in found.pieces if piece.name == role for year in piece.values["year"].values}
    return member.table.category is not None and earlier.isdisjoint(member.table.values["year"].values)


def _check_one_stock(members: Sequence[Member]) -> None:
    stocks = {plain(each.table.stock): each for each in members if each.table.stock}
    if len(stocks) > 1:
        names = " and ".join(f"{each.table.stock} in {each.path.name}" for each in stocks.values())
        cure = "give each stock a folder of its own, or correct line 2 if they are one"
        raise InputError(f"the exports are of several stocks, {names}; {cure}", source=str(members[0].path.parent))


def stock_from_members(members: Sequence[Member]) -> Found:
    _check_one_stock(members)
    found, taken = Found("Lowestoft"), dict[str, Path]()
    for member, role in zip(members, roles_of(members), strict=True):
        path, values = member.path, member.table.values
        found.warnings += [f"In {path.name}, {remark}." for remark in member.table.remarks]
        if member.table.category is not None:
            found.format = "InterCatch"
        if role is None and member.table.category is not None:
            found.warnings.append(f"{path.name} was not read: a stock has no catch category '{member.table.category}'.")
            continue
        if role is None:
            remarks = found.notes if member.table.code in _STARTING_F else found.warnings
            remarks.append(
                f"{path.name} was not read: its code, {member.table.code}, is that of none of our variables."
            )
            continue
        if taken.setdefault(role, path) != path and not _are_other_years(member, role, found):
            cure = "remove one, correct its code on line 2, or give an index file that names the right one"
            raise InputError(f"both {taken[role].name} and {path.name} hold {role}; {cure}", source=str(path.parent))
        if role in TOTALS:
            if not np.array_equal(values, np.broadcast_to(values[:, :1], values.shape), equal_nan=True):
                raise InputError(f"has values by age, but seems to hold {role}; correct its code", "line 2", str(path))
            values = values.isel(age=0, drop=True)
        elif member.table.plus_group:
            found.settings["plus_group"] = True
        hint = None if member.table.unit else unit_in(member.table.title, role)
        found.pieces.append(Piece(role, values, path.name, member.table.unit, hint))
    landed = taken.get(CODES[2])
    if found.format == "InterCatch":  # Its category says what it holds, whatever its name.
        return found
    if landed and "discards_numbers" in taken and "catch_numbers" not in taken and by_name(landed) == "catch_numbers":
        cure = "If it holds the discards too, make its code on line 2 25, and that of its weights 26"
        found.warnings.append(f"{landed.name} was read as landings, to which the discards were added. {cure}.")
    return found

"""Which variable each table of a set holds. Its code, its name, its place in an index and its title all have a say."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import attrs

from flpy._errors import InputError
from flpy.formats.lowestoft.files import Table
from flpy.formats.lowestoft.intercatch import variable_of
from flpy.formats.names import SAM_FILES, variable_in, variables_described

CODES = {
    1: "reported_landings",
    2: "landings_numbers",
    3: "landings_weight",
    4: "stock_weight",
    5: "m",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    21: "reported_discards",
    22: "discards_numbers",
    23: "discards_weight",
    24: "reported_catch",
    25: "catch_numbers",
    26: "catch_weight",
    27: "f",
    28: "numbers",
    29: "spawning_weight",
}
USUAL_ORDER = [CODES[code] for code in range(1, 9)]
# The format is older than discards, so its 'catch' may be either.
_AS_LANDINGS = {"catch_numbers": CODES[2], "catch_weight": CODES[3], "reported_catch": CODES[1]}


@attrs.frozen
class Member:
    """A table of a set, and its place in the index, if there is one."""

    path: Path
    table: Table
    place: int | None = None


def by_name(path: Path) -> str | None:
    return variable_in(path.stem)


def roles_of(members: Sequence[Member]) -> list[str | None]:
    """None for a table that holds none of our variables, such as starting values of F."""
    plain = iter(_voted_roles([each for each in members if each.table.category is None]))
    tables = [each.table for each in members]
    return [next(plain) if each.category is None else variable_of(each.category, each.code) for each in tables]


def _voted_roles(members: Sequence[Member]) -> list[str | None]:
    codes = Counter(each.table.code for each in members)
    by_code = [
        CODES.get(each.table.code) if codes[each.table.code] == 1 or len(codes) > len(members) / 2 else None
        for each in members
    ]
    by_place = [USUAL_ORDER[each.place] if each.place is not None and each.place < 8 else None for each in members]
    misplaced = sum(_kin(a) != _kin(b) for a, b in zip(by_code, by_place, strict=True) if a and b)
    by_place = by_place if misplaced < 2 else [None] * len(members)
    sure = [codes[each.table.code] == 1 for each in members]
    roles = [_role(*each) for each in zip(members, by_code, sure, by_place, strict=True)]
    names = [by_name(each.path) for each in members]
    # Catch and landings may share a code, and differ in name.
    roles = [
        name if role and role in names and _kin(name) == role else role for name, role in zip(names, roles, strict=True)
    ]
    if not {"catch_numbers", "discards_numbers"} & set(roles):
        as_catch = {CODES[2]: "catch_numbers", CODES[3]: "catch_weight"}
        telling = CODES[2] if CODES[2] in roles else CODES[3]
        is_landed = any(role == telling and _says_landings(each) for each, role in zip(members, roles, strict=True))
        roles = [
            role if is_landed or as_catch.get(role or "") in roles else as_catch.get(role or "", role) for role in roles
        ]
    return roles


def _kin(role: str | None) -> str | None:
    return _AS_LANDINGS.get(role or "", role)


def _says_landings(member: Member) -> bool:
    return by_name(member.path) in (CODES[2], CODES[3]) or "landing" in member.table.title.lower()


def _role(member: Member, by_code: str | None, is_sure: bool, by_place: str | None) -> str | None:
    if member.path.suffix.lower() == ".dat" and member.path.stem.lower() in SAM_FILES:
        return SAM_FILES[member.path.stem.lower()]  # SAM reads no codes, so its users leave any there.
    title = next(iter(variables_described(member.table.title)), None)
    votes: Counter[str | None] = Counter()
    for role, weight in ((by_code, 4 if is_sure else 2), (by_name(member.path), 4), (by_place, 4), (title, 1)):
        votes[_kin(role)] += weight if role else 0
    (best, most), *others = votes.most_common()
    if most <= 1 and member.table.code in (9, 10):
        return None
    if others and others[0][1] == most > 0:
        problem = f"could hold {best} or {others[0][0]}, as its code, its name and its place in the index disagree"
        raise InputError(f"{problem}; correct the second code on line 2", source=str(member.path))
    return by_code if most and _kin(by_code) == best else best if most else None

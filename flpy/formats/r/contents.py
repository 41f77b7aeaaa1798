"""Finding the stocks and indices among the objects of a file, and naming them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping

import attrs

from flpy.formats.r.objects import RObject
from flpy.formats.r.quants import text_of

Test = Callable[[RObject], bool]


@attrs.frozen
class _Place:
    """An object, its name, and the names of the lists that it lies within, from the outermost."""

    thing: RObject
    name: str
    lists: tuple[str, ...]


def named_among(objects: Mapping[str, RObject], is_wanted: Test) -> dict[str, RObject]:
    """Each by its name in its list. Where two lists have the same name in them, it is 'list/name'."""
    places = list(_search(objects.items(), is_wanted, ()))
    uses = Counter(place.name for place in places)
    names = [place.name if uses[place.name] == 1 else _joined(*place.lists, place.name) for place in places]
    return dict(zip(_numbered(names), (place.thing for place in places), strict=True))


def sets_among(objects: Mapping[str, RObject], is_wanted: Test) -> dict[str, list[tuple[str, RObject]]]:
    """Each list is a set. The objects outside any list are one set, or beside other lists a set each."""
    places = list(_search(objects.items(), is_wanted, ()))
    is_one_set = len({place.lists for place in places}) == 1
    sets: dict[str, list[tuple[str, RObject]]] = {}
    for place in places:
        name = _joined(*place.lists) or ("" if is_one_set else place.name)
        sets.setdefault(name, []).append((place.name, place.thing))
    return sets


def describe_contents(objects: Mapping[str, RObject]) -> str:
    """A sentence for a file that lacks what was asked for."""
    described = [f"{name} ({each.class_name})" if name else f"one {each.class_name}" for name, each in objects.items()]
    return f"It has {', '.join(described[:30]) or 'no objects'}{', ...' * (len(described) > 30)}."


def _search(members: Iterable[tuple[str, RObject]], is_wanted: Test, lists: tuple[str, ...]) -> Iterator[_Place]:
    """A member of a list without a name goes by its slot `name`, or else by its number, from 1 as in R."""
    for number, (name, thing) in enumerate(members, 1):
        position = str(number) if lists else ""
        if is_wanted(thing):
            yield _Place(thing, name or text_of(thing, "name") or position, lists)
        elif thing.is_list:
            yield from _search(thing.items(), is_wanted, (*lists, name or position))


def _joined(*names: str) -> str:
    return "/".join(filter(None, names))


def _numbered(names: list[str]) -> list[str]:
    """A name that is used again gets a number."""
    uses: Counter[str] = Counter()
    unique: dict[str, None] = {}
    for name in names:
        numbered = name
        while numbered in unique:
            uses[name] += 1
            numbered = f"{name} ({uses[name] + 1})"
        unique[numbered] = None
    return list(unique)

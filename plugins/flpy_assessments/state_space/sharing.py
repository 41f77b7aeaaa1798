"""A parameter that fleets share has a name in each. What is set under one of them holds under all."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from flpy import InputError

Held = TypeVar("Held")


def joined(groups: Iterable[Sequence[str]]) -> tuple[tuple[str, ...], ...]:
    """Groups that have a name in common are one."""
    found: list[tuple[str, ...]] = []
    for group in groups:
        touching = [each for each in found if not set(each).isdisjoint(group)]
        found = [each for each in found if each not in touching]
        found.append(tuple(dict.fromkeys(name for each in (*touching, group) for name in each)))
    return tuple(found)


def by_present_names(
    given: Mapping[str, Held], groups: Iterable[Sequence[str]], names: Collection[str], key: str
) -> dict[str, Held]:
    """The `fixed` or `bounds`, each under that one of its names which the model has."""
    found: dict[str, Held] = {}
    others = {name: [each for each in group if each in names] for group in joined(groups) for name in group}
    for name, value in given.items():
        present = name if name in names or not others.get(name) else others[name][0]
        if found.setdefault(present, value) != value:
            raise InputError(f"differs from that of a parameter which is shared with it, {present}", f"{key}.{name}")
    return found

"""A study's procedures: their families, the parameters that set them apart, and their colours and short labels."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from flpy.objects.results import Results
from flpy.storage.recorded_study import recorded_pipelines, recorded_study
from flpy.summaries.runs import procedure_names
from flpy.summaries.style import BLACK, COLOURS, blend, colours, short

_LONGEST_LABEL = 16
_NUMBER = re.compile(r"-?\d[\d.]*")
_ABSENT = object()
Settings = dict[str, Any]


@attrs.frozen
class Family:
    """Procedures that are made of the same components, and differ only in the values of some `varied` settings."""

    name: str
    members: Sequence[int]
    varied: Sequence[str]
    colour: str


@attrs.frozen
class Procedures:
    """Each list has an entry for every procedure of the results, in their order. `settings` go by dotted path."""

    names: Sequence[str]
    settings: Sequence[Settings]
    labels: Sequence[str]
    colours: Sequence[str]
    families: Sequence[Family]

    def parameters(self) -> dict[str, str]:
        """The paths of the settings that vary within a family, each with a short name."""
        paths = list(dict.fromkeys(path for family in self.families for path in family.varied))
        ends = [path.rpartition(".")[2] for path in paths]
        return {path: end if ends.count(end) == 1 else path for path, end in zip(paths, ends, strict=True)}


def procedures_of(results: Results) -> Procedures:
    names = procedure_names(results)
    settings = _settings(results, names)
    groups = _groups(names, settings)
    families = [
        Family(name, members, _varied([settings[each] for each in members]), colour)
        for name, members, colour in zip(_family_names(names, groups), groups, colours(len(groups)), strict=True)
    ]
    labels, inks = list(names), [""] * len(names)
    for family in families:
        for place, member in enumerate(family.members):
            labels[member] = _label(names[member], family, settings[member])
            inks[member] = family.colour if len(families) > 1 else _shade(place, len(names))
    if len(set(labels)) < len(labels):
        labels = list(names)
    return Procedures(names, settings, labels, inks, families)


def _settings(results: Results, names: Sequence[str]) -> list[Settings]:
    """What any procedure changes, each with its own value: a procedure that leaves a setting alone has the study's."""
    changes = recorded_study(results).get("procedures", {})
    changed = [dict(_flattened(changes.get(name, {}))) for name in names]
    paths = list(dict.fromkeys(path for own in changed for path in own))
    settings = []
    for name, own in zip(names, changed, strict=True):
        (pipeline,) = recorded_pipelines(results, "", name)
        found = {path: own[path] if path in own else _value_at(pipeline, path) for path in paths}
        settings.append({path: value for path, value in found.items() if value is not _ABSENT})
    return settings


def _value_at(table: Any, path: str) -> Any:
    for name in path.split("."):
        table = table.get(name, _ABSENT) if isinstance(table, Mapping) else _ABSENT
    return table


def _flattened(table: Mapping[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping) and not value.keys() & {"values", "estimates", "ages"}:  # Those are data.
            yield from _flattened(value, f"{start}{name}.")
        elif name != "source_hash":
            yield f"{start}{name}", value


def _groups(names: Sequence[str], settings: Sequence[Settings]) -> list[list[int]]:
    """By their components. Grids over the same components are told apart by their names."""
    alike: dict[Any, dict[str, list[int]]] = {}
    for number, (name, own) in enumerate(zip(names, settings, strict=True)):
        kind = frozenset((path, str(value) if path.endswith(".type") else "") for path, value in own.items())
        alike.setdefault(kind, {}).setdefault(_NUMBER.sub("#", name), []).append(number)
    groups = []
    for by_pattern in alike.values():
        grids = [each for each in by_pattern.values() if len(each) > 1]
        grids = grids if len(grids) <= len(COLOURS) else []
        rest = sorted(number for each in by_pattern.values() if each not in grids for number in each)
        groups += [*grids, rest] if rest else grids
    return sorted(groups)


def _family_names(names: Sequence[str], groups: Sequence[Sequence[int]]) -> list[str]:
    """What the members' names begin with, such as 'ices' of 'ices_fmsy0.2_btrigger9000', if that is its own."""
    found = []
    for members in groups:
        own = [names[each] for each in members]
        start = own[0] if len(own) == 1 else re.sub(r"[-\d._ ]+$", "", os.path.commonprefix(own))  # noqa: RUF071
        found.append([start.partition("_")[0] if len(own) > 1 else start, start, f"like {own[0]}"])
    return [
        next(
            (name for step, name in enumerate(own) if name and [each[step] for each in found].count(name) == 1), own[-1]
        )
        for own in found
    ]


def _varied(settings: Sequence[Settings]) -> list[str]:
    return [path for path, first in settings[0].items() if any(each[path] != first for each in settings)]


def _label(name: str, family: Family, settings: Settings) -> str:
    """A long name from a grid gives way to the family's and the values, such as 'ices 0.2/9k'."""
    values = [settings[path] for path in family.varied]
    if len(name) <= _LONGEST_LABEL or not _NUMBER.search(name) or not all(map(is_number, values)) or not values:
        return name
    numbers = [f"{value / 1000:.3g}k" if 1000 <= abs(value) < 1e6 else f"{value:.4g}" for value in values]
    return f"{short(family.name, 8)} {'/'.join(numbers)}"


def _shade(place: int, count: int) -> str:
    """Within the only family, a few get a colour each, and many go from light to dark."""
    if count <= len(COLOURS):
        return COLOURS[place]
    return blend(COLOURS[5], blend(COLOURS[0], BLACK, 0.45), place / (count - 1))


def is_number(value: Any) -> bool:
    return type(value) in (int, float)

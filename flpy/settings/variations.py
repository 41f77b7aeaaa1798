"""The scenarios and procedures of a study file, as changes by dotted path."""

import math
import typing
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from flpy._errors import DataWarning, InputError, suggest, under_key
from flpy.components.changes import grid, is_adjusted, value_at
from flpy.components.description import describe
from flpy.components.kinds import KIND_OF_PROTOCOL, kind_of, name_of
from flpy.components.registry import plain_name
from flpy.components.signatures import factory_of, parameters_of, values_of
from flpy.components.structuring import Structurer, is_mapping, match_keys, type_key
from flpy.formats.limits import check_limit
from flpy.loop.pipeline import Pipeline
from flpy.settings.patterns import is_pattern, paths_by_label


def check_runs(*axes: Any, key: str = "") -> None:
    """Refuse too many scenarios times procedures, from their tables alone, before any cell of a grid is built."""
    counts = [sum(map(_count, tables.values())) for tables in axes if isinstance(tables, Mapping) and tables]
    check_limit("runs", math.prod(counts), key)


def _count(table: Any) -> int:
    """The variations that a table stands for. A faulty one counts as one, and is refused when it is built."""
    try:
        nested = _nested(table) if isinstance(table, Mapping) else {}
    except InputError:
        return 1
    axes = next((value for key, value in nested.items() if key.lower() == "grid"), None)
    if not isinstance(axes, Mapping):
        return 1
    return math.prod(len(values) for _, values in _leaves(axes) if isinstance(values, list) and values)


def structure_variations(tables: Any, pipeline: Pipeline, structurer: Structurer) -> dict[str, dict[str, Any]]:
    """A table with a `type` replaces a component. One without changes only the parameters that it names."""
    if not isinstance(tables, Mapping):
        raise InputError("must be tables with names, such as [procedures.low]")
    check_runs(tables)
    variations: dict[str, dict[str, Any]] = {}
    for name, table in tables.items():
        with under_key(name):
            for each, changes in _expand(name, table, pipeline, structurer).items():
                if variations.setdefault(each, changes) is not changes:
                    raise InputError(f"the name '{each}' is used twice; rename one")
    return variations


def structure_changes(table: Mapping[str, Any], pipeline: Pipeline, structurer: Structurer) -> dict[str, Any]:
    return dict(_changes(_nested(table), pipeline, Pipeline, structurer))


def structure_recorded(tables: Any, pipeline: Pipeline, structurer: Structurer) -> dict[str, dict[str, Any]]:
    """In stored results each key is a whole path, and each value replaces what is there."""
    variations: dict[str, dict[str, Any]] = {}
    for name, table in tables.items():
        changes = variations[name] = {}
        for path in sorted(table, key=lambda path: path.count(".")):
            parents = {each: value for each, value in changes.items() if path.startswith(f"{each}.")}
            try:
                hint = _hint_at(pipeline, parents, path)
            except InputError:  # It belongs to a component that only the other axis brings in.
                hint = Any
            changes[path] = None if table[path] is None else structurer.structure(table[path], hint, f"{name}.{path}")
        variations[name] = {path: changes[path] for path in table}
    return variations


def _hint_at(pipeline: Pipeline, replaced: Mapping[str, Any], path: str) -> Any:
    if not path:
        return Pipeline
    above, _, name = path.rpartition(".")
    root = max((each for each in replaced if f"{above}.".startswith(f"{each}.")), key=len, default="")
    owner, rest = (replaced[root], above[len(root) + 1 :]) if root else (pipeline, above)
    owner = value_at(owner, rest) if rest else owner
    if owner is None:  # A part that is made later, as from a fit.
        return Any
    if isinstance(owner, Mapping):
        return (typing.get_args(_hint_at(pipeline, replaced, above)) or (str, Any))[1]
    parameters = parameters_of(factory_of(owner))
    if name not in parameters:
        raise InputError(f"is not a parameter of {name_of(owner)}. {suggest(name, parameters)}", path)
    return parameters[name].type


def _expand(name: str, table: Any, pipeline: Pipeline, structurer: Structurer) -> dict[str, dict[str, Any]]:
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table of changes, such as rule.rate = 0.3, but is {table!r}")
    table = _nested(table)
    axes = next((table.pop(key) for key in list(table) if key.lower() == "grid"), None)
    if axes is None:
        return {name: structure_changes(table, pipeline, structurer)}
    with under_key("grid"):
        if not isinstance(axes, Mapping):
            raise InputError("must be a table, such as grid.rule.rate = [0.3, 0.4]")
        cells = _cells(name, dict(_leaves(axes)), structurer.folder)
    expanded = {}
    for each, cell in cells.items():
        changes = dict(_changes(_nested(table, cell), pipeline, Pipeline, structurer))
        # A value that went into a new component is named too, so that it becomes a coordinate of the results.
        inside = [path for path in cell if any(path.startswith(f"{whole}.") for whole in changes)]
        expanded[each] = changes | {path: cell[path] for path in inside if isinstance(cell[path], int | float)}
    return expanded


def _cells(name: str, axes: Mapping[str, Any], folder: Path) -> dict[str, dict[str, Any]]:
    """A path with wildcards stands for the list of all that match it."""
    key = next((key for key, values in axes.items() if is_pattern(values)), None)
    if key is None:
        return grid(name, axes)
    with under_key(key):
        paths = paths_by_label(axes[key], folder)
    others = {each: values for each, values in axes.items() if each != key}
    cells: dict[str, dict[str, Any]] = {}
    for label, path in paths.items():
        own = f"{name}-{label}"
        of_path = _cells(f"{own}_" if len(others) == 1 else own, others, folder) if others else {own: {}}
        cells |= {each: {key: path} | cell for each, cell in of_path.items()}
        check_limit("runs", len(cells))
    return cells


def _leaves(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{path}", leaf) for path, leaf in _leaves(value))
        else:
            yield key, value


def _nested(*tables: Mapping[str, Any]) -> dict[str, Any]:
    """Merge tables, reading a quoted key such as "rule.rate" as the unquoted one."""
    merged: dict[str, Any] = {}
    for table in tables:
        for key, value in table.items():
            name, _, rest = key.partition(".")
            value = {rest: value} if rest else value
            if name not in merged:
                merged[name] = _nested(value) if isinstance(value, Mapping) else value
            elif isinstance(value, Mapping) and isinstance(merged[name], Mapping):
                with under_key(name):
                    merged[name] = _nested(merged[name], value)
            else:
                raise InputError("is given twice; remove one", name)
    return merged


def _is_made_by(owner: Any, name: str, hint: Any) -> bool:
    """A part that its owner makes has parameters to change, though the study does not hold it."""
    return is_adjusted(owner, name) and any(each in KIND_OF_PROTOCOL for each in typing.get_args(hint))


def _changes(table: Mapping[str, Any], owner: Any, hint: Any, structurer: Structurer) -> Iterator[tuple[str, Any]]:
    if isinstance(owner, Mapping):
        hints = dict.fromkeys(table, (typing.get_args(hint) or (str, Any))[1])
    else:
        hints = {name: each.type for name, each in parameters_of(factory_of(owner)).items()}
        table = match_keys(table, hints, "a pipeline" if hint is Pipeline else name_of(owner))
    for name, value in table.items():
        current = owner.get(name) if isinstance(owner, Mapping) else value_at(owner, name)
        is_by_key = getattr(type(current), "changes_by_key", False)
        has_parts = current is not None and (is_mapping(hints[name]) or kind_of(current) or is_by_key)
        if value is False and isinstance(owner, Mapping):
            yield name, None
        elif isinstance(value, Mapping) and has_parts and not type_key(value):
            with under_key(name):
                inner = list(_changes(value, current, hints[name], structurer))
            yield from ((f"{name}.{path}", each) for path, each in inner)
        elif isinstance(value, Mapping) and not type_key(value) and _is_made_by(owner, name, hints[name]):
            yield from ((f"{name}.{key}", structurer.structure(each, Any, key)) for key, each in value.items())
        else:
            new = structurer.structure(value, hints[name], name)
            _warn_of_lost_keys(name, value, current, new)
            yield name, new


def _warn_of_lost_keys(name: str, table: Any, old: Any, new: Any) -> None:
    """Released study files count on a table of settings being replaced whole, unless its class `changes_by_key`."""
    if not isinstance(table, Mapping) or type(new) is not type(old) or not attrs.has(type(old)) or kind_of(old):
        return
    settings = {plain_name(key): key for key, each in parameters_of(type(old)).items() if "doc" in each.metadata}
    named = {plain_name(key) for key in table}
    if not named <= settings.keys():  # It is data, as from a path.
        return
    before, after = values_of(old), values_of(new)
    others = [key for plain, key in settings.items() if plain not in named]
    if lost := [key for key in others if describe(before[key]) != describe(after[key])]:
        problem = f"A change to '{name}' replaces that whole table, which loses its {', '.join(lost)}"
        warnings.warn(f"{problem}. Give each of those keys again, with the value meant.", DataWarning, stacklevel=2)

"""Turning the tables of a study file into objects, with cattrs. Nothing is coerced, and no key is ignored."""

import functools
import types
import typing
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import cattrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest, under_key
from flpy.components.description import describe, source_hash
from flpy.components.kinds import KIND_OF_PROTOCOL, kind_of, name_of
from flpy.components.registry import PluginWarning, plain_name, registry
from flpy.components.signatures import build, factory_of, parameters_of

Hooks = Mapping[type, Callable[[Any, "Structurer"], Any]]
_WORDS = {bool: "true or false", int: "a whole number", str: "text in quotes"}


def is_union(hint: Any) -> bool:
    return typing.get_origin(hint) in (types.UnionType, typing.Union)


def is_mapping(hint: Any) -> bool:
    return (typing.get_origin(hint) or hint) in (dict, Mapping)


def is_sequence(hint: Any) -> bool:
    return (typing.get_origin(hint) or hint) in (list, tuple, Sequence)


def match_keys(table: Any, names: Iterable[str], owner: str) -> dict[str, Any]:
    """The table under its proper keys, whatever their letter case."""
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table of keys and values, but is {table!r}")
    proper = {plain_name(name): name for name in names}
    matched = {}
    for key, value in table.items():
        name = proper.get(plain_name(key))
        if name is None:
            raise InputError(f"is not a key of {owner}. {suggest(key, proper.values())}", key)
        if name in matched:
            raise InputError("is given twice; remove one", key)
        matched[name] = value
    return matched


def type_key(table: Any) -> str | None:
    return next((key for key in table if key.lower() == "type"), None) if isinstance(table, Mapping) else None


class Structurer:
    """Builds objects for a file in `folder`. The `supplied` components stand in for unregistered ones.

    `hooks` build the types that have a form of their own, such as a stock. They may keep what is costly in `made`.
    """

    def __init__(self, folder: Path, supplied: Sequence[Any], hooks: Hooks) -> None:
        self.folder = folder
        self.supplied = supplied
        self.made: dict[str, Any] = {}
        self._converter = converter = cattrs.BaseConverter(detailed_validation=False)
        for applies, hook in [  # Later hooks win.
            (lambda hint: True, self._anything),
            (lambda hint: isinstance(hint, type) and attrs.has(hint), self.table),
            (
                lambda hint: hint in KIND_OF_PROTOCOL or (isinstance(hint, type) and bool(kind_of(hint))),
                self._component,
            ),
            (lambda hint: typing.get_origin(hint) is typing.Literal, _literal),
            (is_union, self._union),
            (is_mapping, self._mapping),
            (is_sequence, self._sequence),
        ]:
            converter.register_structure_hook_func(applies, hook)
        for hint in _WORDS:
            converter.register_structure_hook(hint, _exactly)
        converter.register_structure_hook(float, _number)
        converter.register_structure_hook(xr.DataArray, _labelled)
        for hint, build_it in hooks.items():
            converter.register_structure_hook(hint, functools.partial(self._by_hook, build_it))

    def _by_hook(self, build_it: Callable[[Any, "Structurer"], Any], value: Any, _: Any) -> Any:
        return build_it(value, self)

    def structure(self, value: Any, hint: Any, key: str = "") -> Any:
        if key:
            with under_key(key):
                return self.structure(value, hint)
        if isinstance(value, Mapping) and "unrecorded" in value:
            cure = "pass the component itself to load_study, under `components`"
            raise InputError(f"was a {value['unrecorded']}, which could not be stored; {cure}")
        return self._converter.structure(value, hint)

    def fields(self, table: Any, factory: Any, owner: str, without: Iterable[str] = ()) -> dict[str, Any]:
        parameters = {name: each for name, each in parameters_of(factory).items() if name not in without}
        table = match_keys(table, parameters, owner)
        return {name: self.structure(value, parameters[name].type, name) for name, value in table.items()}

    match_keys = staticmethod(match_keys)

    def table(self, table: Any, factory: Any) -> Any:
        return build(factory, self.fields(table, factory, "this table"))

    def _component(self, table: Any, hint: Any) -> Any:
        kind = KIND_OF_PROTOCOL.get(hint) or str(kind_of(hint))
        table = {"type": table} if isinstance(table, str) else table
        key = type_key(table)
        if key is None and hint not in KIND_OF_PROTOCOL:
            return self.table(table, hint)
        if key is None:
            names = ", ".join(entry.name for entry in registry().of_kind(kind))
            raise InputError(f'must be a table with a key such as type = "...". The choices are: {names}.')
        name = self.structure(table[key], str, key)
        recorded_hash = table.get("source_hash")
        supplied = [each for each in self.supplied if plain_name(name_of(each)) == plain_name(name)]
        for each in supplied:
            if not isinstance(each, type) and describe(each) == table:
                return each
        with under_key(key):
            factory = factory_of(supplied[0]) if supplied else self._find(kind, name, recorded_hash)
        if recorded_hash is not None and recorded_hash != source_hash(factory):
            warnings.warn(f"The code of {name} has changed since the stored run.", PluginWarning, stacklevel=2)
        parameters = {each: value for each, value in table.items() if each not in (key, "source_hash")}
        return build(factory, self.fields(parameters, factory, f"the {kind} '{name}'"))

    @staticmethod
    def _find(kind: str, name: str, recorded_hash: str | None) -> Any:
        local = [entry for entry in registry().others if entry.kind == kind and entry.version is None]
        if recorded_hash is None:
            return registry().find(kind, name).value
        for entry in local:
            if plain_name(entry.name) == plain_name(name):
                return entry.value
        cure = f"supply it again with --plugin FILE.py, or with load_study(..., components=[{name}])"
        raise InputError(f"the {kind} {name} was the user's own; {cure}")

    def _anything(self, value: Any, _: Any) -> Any:
        """A parameter with no annotation, or one that we cannot read."""
        if isinstance(value, Mapping):
            if "values" in value and value.keys() & {"replicate", "age", "year"}:
                return _labelled(value, xr.DataArray)
            if isinstance(name := value.get("type"), str):
                named = [(entry.name, entry.value) for entry in registry().entries if entry.kind != "study"]
                named += [(name_of(each), each) for each in self.supplied]
                kinds = {kind_of(each) for known, each in named if plain_name(known) == plain_name(name)}
                protocol = next((p for p, kind in KIND_OF_PROTOCOL.items() if kinds == {kind}), None)
                if protocol is None:
                    raise InputError(f"'{name}' names no single component; annotate the parameter with its kind")
                return self._component(value, protocol)
            return self._mapping(value, dict)
        return [self._anything(each, Any) for each in value] if isinstance(value, list) else value

    def _union(self, value: Any, hint: Any) -> Any:
        options = typing.get_args(hint)
        if types.NoneType in options and (value is None or (value is False and bool not in options)):
            return None
        options = tuple(option for option in options if option is not types.NoneType)
        fitting = [option for option in options if _has_the_shape_of(value, option)]
        return self.structure(value, (fitting or options)[0])

    def _mapping(self, table: Any, hint: Any) -> dict[Any, Any]:
        if not isinstance(table, Mapping):
            raise InputError(f"must be a table of names and values, but is {table!r}")
        key_hint, value_hint = typing.get_args(hint) or (str, Any)
        return {_key(name, key_hint): self.structure(value, value_hint, name) for name, value in table.items()}

    def _sequence(self, values: Any, hint: Any) -> Any:
        if not isinstance(values, list):
            raise InputError(f"must be a list in square brackets, but is {values!r}")
        origin = typing.get_origin(hint) or hint
        hints = typing.get_args(hint) or (Any, ...)
        if origin is not tuple or hints[-1] is ...:
            hints = hints[:1] * len(values)
        if len(hints) != len(values):
            raise InputError(f"must have {len(hints)} values, but has {len(values)}")
        items = [self.structure(value, hints[n], str(n + 1)) for n, value in enumerate(values)]
        return items if origin is list else tuple(items)


def _has_the_shape_of(value: Any, hint: Any) -> bool:
    if isinstance(value, list):
        return is_sequence(hint)
    if isinstance(value, Mapping):
        return hint is not float and hint not in _WORDS and not is_sequence(hint)
    return hint is type(value) or (hint is float and type(value) is int)


def _key(name: str, hint: Any) -> Any:
    if hint is int and not name.isdecimal():
        raise InputError("must be a whole number", name)
    return int(name) if hint is int else name


def _exactly(value: Any, hint: type) -> Any:
    if hint is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if type(value) is not hint:
        raise InputError(f"must be {_WORDS[hint]}, but is {value!r}")
    return value


def _literal(value: Any, hint: Any) -> Any:
    if value not in typing.get_args(hint):
        raise InputError(f"{value!r} is not known. {suggest(str(value), map(str, typing.get_args(hint)))}")
    return value


def _number(value: Any, _: type) -> Any:
    if isinstance(value, Mapping):
        return _labelled(value, xr.DataArray)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"must be a number{' without quotes' * isinstance(value, str)}, but is {value!r}")
    return value


def _labelled(table: Any, _: type) -> xr.DataArray:
    """A table such as {replicate = [0, 1], values = [0.2, 0.3]}. The dimensions are in the order of their keys."""
    if not isinstance(table, Mapping) or "values" not in table or len(table) < 2:
        raise InputError("must be a number, or a table such as { replicate = [0, 1], values = [0.2, 0.3] }")
    coords = {name: labels for name, labels in table.items() if name != "values"}
    try:
        return xr.DataArray(np.array(table["values"], dtype=float), coords, tuple(coords))
    except (TypeError, ValueError):
        raise InputError(f"must be numbers, one for each label of {' and '.join(coords)}", "values") from None

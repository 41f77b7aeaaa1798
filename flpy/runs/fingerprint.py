"""Hashes of what decides a run's values, in named parts, so that a change can be both found and named.

No hash of code can be complete, so stored chunks are also tested by their behaviour (`replay.py`). These hashes fail
safe: they cover all the state that would be pickled, the whole files of any code that is not a script, and the user's
own functions as they are in memory, with the globals that they load.
"""

import contextlib
import dis
import functools
import hashlib
import sys
import types
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.components.packages import library_versions
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.runs.code_files import CodeFiles

_DATA = "the input data"
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(Ellipsis))
_CODE = (type, types.FunctionType, types.ModuleType, types.BuiltinFunctionType, np.ufunc)
_BOOKKEEPING = ("_abc_impl", "_is_protocol", "_is_runtime_protocol")
_MOST_NAMED = 6


@attrs.frozen
class Fingerprint:
    """For each setting of a study, the hashes of its own values and of the data and code within it.

    All are named as a message would name them.
    """

    settings: Mapping[str, Mapping[str, str]]

    def changes_since(self, earlier: "Fingerprint", among: Iterable[str] | None = None) -> list[str]:
        """What differs in any setting, or in those that are named."""
        changes = []
        for setting in {**earlier.settings, **self.settings} if among is None else among:
            now, before = self.settings.get(setting, {}), earlier.settings.get(setting, {})
            if now.get(setting) != before.get(setting):
                changes.append(setting)
            changes += [part for part in now if part in before and now[part] != before[part]]
            if now.get(setting) == before.get(setting):
                changes += sorted(now.keys() ^ before.keys())
        return list(dict.fromkeys(changes))


def in_words(changes: list[str]) -> str:
    more = f" and {len(changes) - _MOST_NAMED} more" if len(changes) > _MOST_NAMED else ""
    return f" (changed since: {', '.join(changes[:_MOST_NAMED])}{more})" if changes else ""


def fingerprint_of(settings: Mapping[str, Any]) -> Fingerprint:
    files = CodeFiles()
    found = {name: _Walk(name, files).hashes_of(value) for name, value in settings.items()}
    found |= {f"the version of {name}": {f"the version of {name}": each} for name, each in library_versions().items()}
    return Fingerprint(found | {name: {name: digest} for name, digest in files.of_package("flpy").items()})


class _Origin(NamedTuple):
    module: str
    name: str


class _Walk:
    """Visits all that a value holds, and writes each piece to the hash of the part that it belongs to."""

    def __init__(self, setting: str, files: CodeFiles) -> None:
        self._files = files
        self._part = setting
        self._digests: dict[str, Any] = defaultdict(hashlib.sha256)
        self._file_hashes: dict[str, str] = {}
        self._parents: set[int] = set()
        self._code_seen: dict[int, Any] = {}

    def hashes_of(self, value: Any) -> dict[str, str]:
        self._add(value)
        for part, digest in self._file_hashes.items():
            self._digests[part].update(digest.encode())
        return {part: digest.hexdigest()[:16] for part, digest in self._digests.items()}

    @contextlib.contextmanager
    def _within(self, part: str) -> Iterator[None]:
        before = self._part
        self._part = part
        yield
        self._part = before

    def _write(self, *words: object) -> None:
        self._digests[self._part].update(repr(words).encode())

    def _add(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self._write(value)
        elif isinstance(value, _CODE):
            self._add_code(value)
        elif id(value) not in self._parents:
            self._parents.add(id(value))
            with self._within(_DATA if isinstance(value, Stock | Index) else self._part):
                self._add_object(value)
            self._parents.remove(id(value))

    def _add_object(self, value: Any) -> None:
        if type(value) is np.ndarray or isinstance(value, np.generic):
            self._write(value.dtype.str, value.shape)
            if value.dtype.kind in "OT":
                self._add(value.tolist())
            else:
                self._digests[self._part].update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
        elif type(value) in (list, tuple):
            self._write(len(value))
            for each in value:
                self._add(each)
        elif type(value) in (dict, types.MappingProxyType):
            self._add(list(value.items()))
        elif isinstance(value, set | frozenset):
            self._add(sorted(value, key=repr))
        elif isinstance(value, types.CodeType):
            self._add([value.co_code, value.co_names, value.co_varnames, value.co_consts])
        else:
            self._add([type(value), _state(value)])

    def _add_code(self, value: Any) -> None:
        module, name = _origin(value)
        self._write(name)
        if id(value) in self._code_seen:
            return
        self._code_seen[id(value)] = value
        self._file_hashes |= self._files.of_module(module)
        if isinstance(value, types.BuiltinFunctionType) and not isinstance(value.__self__, types.ModuleType):
            self._add(value.__self__)
        elif isinstance(value, types.FunctionType) and "<locals>" in name:  # It may close over the user's values.
            self._add(_enclosed(value))
        if self._files.may_change_in_memory(module):
            file = None if module == "__main__" else getattr(sys.modules.get(module), "__file__", None)
            place = Path(file).name if file else "your script"
            with self._within(f"the code in {place}"):
                self._add_own_code(value, place)

    def _add_own_code(self, value: Any, place: str) -> None:
        named: dict[str, Any] = {}
        if isinstance(value, types.FunctionType):
            self._add([value.__code__, _enclosed(value), vars(value)])
            loaded, imported = _names_used(value.__code__)
            named = {name: value.__globals__[name] for name in sorted(loaded & value.__globals__.keys())}
            for module in sorted(imported):
                self._file_hashes |= self._files.of_module(module)
        elif isinstance(value, types.ModuleType):
            named = dict(sorted(vars(value).items()))
        elif isinstance(value, type):
            self._add([value.__bases__, [(name, _written(name, each)) for name, each in sorted(vars(value).items())]])
        for name, each in named.items():
            if not name.startswith("__"):
                with self._within(self._part if callable(each) else f"the global {name} in {place}"):
                    self._add(each)


def _origin(value: Any) -> _Origin:
    """Where something was defined. A decorator may have given a function another module and name."""
    if isinstance(value, types.FunctionType):
        return _Origin(value.__globals__.get("__name__", ""), value.__code__.co_qualname)
    module = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    return _Origin(module or "builtins", getattr(value, "__qualname__", value.__name__))


def _names_used(code: types.CodeType) -> tuple[set[str], set[str]]:
    """The globals that some code loads, and the modules that it imports as it runs."""
    steps = list(dis.get_instructions(code))
    loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    imported = {step.argval for step in steps if step.opname == "IMPORT_NAME" and step.argval}
    if "globals" in loaded:
        loaded |= {each for each in code.co_consts if isinstance(each, str)}
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            more_loaded, more_imported = _names_used(inner)
            loaded |= more_loaded
            imported |= more_imported
    return loaded, imported


def _enclosed(function: types.FunctionType) -> list[Any]:
    cells = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # A cell may be empty.
            cells.append(cell.cell_contents)
    return [function.__defaults__, function.__kwdefaults__, cells]


def _written(name: str, member: Any) -> Any:
    """What the author has put in a member of a class, and nothing of Python's or attrs' own bookkeeping."""
    if not name.startswith("__"):
        return None if name in _BOOKKEEPING or isinstance(member, types.MemberDescriptorType) else member
    if not isinstance(member, types.FunctionType) or name in ("__hash__", "__repr__"):
        return None
    # The code that attrs writes differs from process to process, but it holds the author's cached properties.
    return _enclosed(member) if member.__code__.co_filename.startswith("<attrs") else member


def _state(value: Any) -> Any:
    """All that would be pickled of an object, less the caches that it fills as it is used."""
    if isinstance(value, xr.Dataset):
        return [{name: value.variables[name] for name in sorted(value.variables, key=str)}, value.attrs]
    if isinstance(value, xr.DataArray):
        return [value.variable, {name: value[name].variable for name in sorted(value.coords, key=str)}]
    if isinstance(value, xr.Variable):
        return [value.dims, value.values, value.attrs]
    if isinstance(value, pd.DataFrame | pd.Series):
        return [each.tolist() for each in value.axes], value.to_numpy()
    if isinstance(value, types.MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property | functools.cached_property | staticmethod | classmethod):
        return [getattr(value, each, None) for each in ("fget", "func", "__func__")]
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # Such as a lock or an open file, which holds no value.
        return getattr(value, "__dict__", None)
    if isinstance(recipe, str):  # It is pickled by name, as a function under `functools.cache` is.
        return recipe, getattr(value, "__wrapped__", None)
    return [_without_caches(each, type(value)) for each in recipe]


def _without_caches(piece: Any, owner: type) -> Any:
    if isinstance(piece, dict):
        return {
            name: each
            for name, each in piece.items()
            if not isinstance(getattr(owner, str(name), None), functools.cached_property)
        }
    return list(piece) if isinstance(piece, Iterator) else piece

"""Hashes of all that decides a run's values, in named parts, so that a change can be both found and named.

Installed plugins count by their files. The user's own code counts as it is in memory: each function with its
defaults, its closure and the globals that it names, and so on down. Libraries count by their versions.
"""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import inspect
import sys
import sysconfig
import types
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.components.packages import code_files, library_versions, module_digest, package_digests, plugin_packages
from flpy.objects.index import Index
from flpy.objects.stock import Stock

_DATA = "the input data"
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(Ellipsis))
_BOOKKEEPING = ("_abc_impl", "_is_protocol", "_is_runtime_protocol")


@attrs.frozen
class Fingerprint:
    """`parts` are named as a message would name them. A worker needs the same `packages` and other `modules`."""

    parts: dict[str, str]
    packages: dict[str, str]
    modules: dict[str, str]

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(sorted(self.parts.items())).encode()).hexdigest()

    def changes_since(self, earlier: Mapping[str, str]) -> list[str]:
        return [name for name in {**self.parts, **earlier} if self.parts.get(name) != earlier.get(name)]


def fingerprint_of(parts: Mapping[str, Any]) -> Fingerprint:
    walk = _Walk()
    for name, value in parts.items():
        with walk.within(name):
            walk.add(value)
    packages = package_digests(walk.packages)
    found = {name: digest.hexdigest()[:16] for name, digest in walk.digests.items()}
    found |= {f"the code of {name}": digest for name, digest in packages.items()}
    found |= {f"the version of {name}": each for name, each in library_versions().items()}
    return Fingerprint(found, packages, walk.modules)


class _Walk:
    def __init__(self) -> None:
        self.digests: dict[str, Any] = defaultdict(hashlib.sha256)
        self.packages: set[str] = set()
        self.modules: dict[str, str] = {}
        self._plugins = plugin_packages()
        self._part = ""
        self._parents: set[int] = set()
        self._code_seen: dict[int, Any] = {}

    @contextlib.contextmanager
    def within(self, part: str) -> Iterator[None]:
        before, self._part = self._part, part
        yield
        self._part = before

    def _write(self, *words: object) -> None:
        self.digests[self._part].update(repr(words).encode())

    def add(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self._write(value)
        elif isinstance(value, type | types.FunctionType | types.ModuleType | types.BuiltinFunctionType | np.ufunc):
            self._add_named(value)
        elif id(value) not in self._parents:
            self._parents.add(id(value))
            with self.within(_DATA if isinstance(value, Stock | Index) else self._part):
                self._add_object(value)
            self._parents.remove(id(value))

    def _add_object(self, value: Any) -> None:
        if isinstance(value, np.ndarray | np.generic):
            self._write(value.dtype.str, value.shape)
            if value.dtype.kind in "OT":
                self.add(value.tolist())
            else:
                self.digests[self._part].update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
        elif type(value) in (list, tuple):
            self._write(len(value))
            for each in value:
                self.add(each)
        elif type(value) in (dict, types.MappingProxyType):
            self.add(list(value.items()))
        elif isinstance(value, set | frozenset):
            self.add(sorted(value, key=repr))
        elif isinstance(value, types.CodeType):
            self.add([value.co_code, value.co_names, value.co_varnames, value.co_consts])
        else:
            self.add([type(value), _state(value)])

    def _add_named(self, value: Any) -> None:
        module, name = _origin(value)
        package = module.partition(".")[0]
        self._write(name)
        if isinstance(value, types.FunctionType):  # Even a library's function may close over the user's values.
            if "<locals>" in name and id(value) not in self._parents:
                self._parents.add(id(value))
                self.add([value.__defaults__, [_contents(cell) for cell in value.__closure__ or ()]])
                self._parents.remove(id(value))
        elif isinstance(value, types.BuiltinFunctionType) and not inspect.ismodule(value.__self__):
            self.add(value.__self__)
        # A script's file also holds what changes no value, such as `workers`.
        file = None if module == "__main__" else getattr(sys.modules.get(module), "__file__", None)
        if package in self._plugins:
            self._write(module)
            self.packages.add(package)
        elif (package in sys.stdlib_module_names and (not file or _is_library(file))) or isinstance(value, np.ufunc):
            self._write(module)
        elif file and _is_library(file):
            self._write(module, str(getattr(sys.modules.get(package), "__version__", "")))
            self._add_file(module, name)
        elif id(value) not in self._code_seen:
            self._code_seen[id(value)] = value
            with self.within(f"the code in {Path(file).name if file else 'your script'}"):
                if file:
                    self._add_file(module, name)
                self._add_own_code(value)

    def _add_file(self, module: str, member: str) -> None:
        digest = module_digest(sys.modules[module])
        self._write(digest)
        if "<" not in member:  # A lambda or a nested definition travels to a worker without its module.
            self.modules[module] = digest

    def _add_own_code(self, value: Any) -> None:
        if isinstance(value, types.FunctionType):
            codes = list(_nested(value.__code__))
            names = sorted({name for code in codes for name in code.co_names} & value.__globals__.keys())
            named = {name: value.__globals__[name] for name in names if not name.startswith("__")}
            cells = [_contents(cell) for cell in value.__closure__ or ()]
            self.add([value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), cells, named])
            for step in (step for code in codes for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"):
                self._add_import(step.argval.partition(".")[0] or _origin(value)[0].partition(".")[0])
        elif isinstance(value, type | types.ModuleType):
            members = {name: each for name, each in sorted(vars(value).items()) if _is_written(name, each)}
            self.add([getattr(value, "__bases__", ()), members])

    def _add_import(self, package: str) -> None:
        """What a function imports as it runs may not be loaded yet, so its files stand for it."""
        if package in self._plugins:
            self.packages.add(package)
        else:
            with contextlib.suppress(ImportError, ValueError):
                spec = importlib.util.find_spec(package)
                if spec is not None and not _is_library(spec.origin or ""):
                    self.add(code_files(package))


def _origin(value: Any) -> tuple[str, str]:
    """The module and name under which something was defined. A decorator may have given a function others."""
    if isinstance(value, types.FunctionType):
        return value.__globals__.get("__name__", ""), value.__code__.co_qualname
    module = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    return module or "", getattr(value, "__qualname__", value.__name__)


def _state(value: Any) -> Any:
    """What an object holds, less any caches that it fills as it is used."""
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
    if isinstance(value, property):
        return value.fget
    if isinstance(value, functools.cached_property):
        return value.func
    if attrs.has(type(value)):
        fields = [field.name for field in attrs.fields(type(value)) if field.init or field.eq]
        return {name: getattr(value, name, None) for name in fields}
    if "__wrapped__" in dir(value):
        return value.__wrapped__
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # Such as a lock or an open file, which holds no value.
        return getattr(value, "__dict__", None)
    return (
        recipe if isinstance(recipe, str) else [list(each) if isinstance(each, Iterator) else each for each in recipe]
    )


def _is_written(name: str, member: Any) -> bool:
    """Whether a member of a class or module is the author's, and not Python's or attrs'."""
    if name.startswith("__"):
        return inspect.isfunction(member) and _is_authored(member)
    return name not in _BOOKKEEPING and not inspect.ismemberdescriptor(member)


def _is_authored(method: types.FunctionType) -> bool:
    """The methods that attrs and dataclasses write hold hashes that differ from process to process."""
    file = method.__code__.co_filename
    return not (file.startswith("<attrs") or _is_library(file) or method.__name__ in ("__hash__", "__repr__"))


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _is_library(file: str) -> bool:
    path = Path(file)
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or path.is_relative_to(
        sysconfig.get_path("stdlib")
    )

"""Pickling the user's code as it is in memory, where pickle would give only its name, to be imported from a file."""

import contextlib
import dis
import functools
import importlib
import importlib.util
import io
import marshal
import operator
import runpy
import sys
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from flpy.components.packages import is_library

_CACHED = type(functools.cache(len))
_LOCK = type(threading.Lock())
_REENTRANT_LOCK = type(threading.RLock())
_CODE = (type, types.FunctionType, types.ModuleType, _CACHED)
_IMPORTED_AS = ("__name__", "__package__", "__path__", "__file__")
# With these, a function can read a global that its code does not name.
_INDIRECT = {"globals", "eval", "exec"}

IsSent = Callable[[str], bool]
# A module, and the name of a global in it that cannot be pickled.
Handle = tuple[types.ModuleType, str]


def pickled(value: Any, is_sent: IsSent) -> tuple[bytes, list[Any]]:
    """The bytes, and the classes, functions and modules that they only name. `is_sent` takes the name of a module."""
    modules = {name: each for name, each in list(sys.modules.items()) if _is_source(name, each) and is_sent(name)}
    with _by_value(modules):
        pickler = _Pickler(is_sent, {})
        try:
            return pickler.bytes_of(value), pickler.named
        except Exception:
            handles = dict(_handles_in(modules, is_sent))
            if not handles:
                raise
        pickler = _Pickler(is_sent, handles)
        return pickler.bytes_of(value), pickler.named


def _is_source(name: str, module: Any) -> bool:
    """Whether it is a module of Python code, or a folder of them. A script is always pickled by value."""
    if not issubclass(type(module), types.ModuleType) or name == "__main__":
        return False
    members = object.__getattribute__(module, "__dict__")  # This wakes no lazy module.
    file = members.get("__file__")
    return members.get("__name__") == name and (str(file).endswith(".py") if file else "__path__" in members)


@contextlib.contextmanager
def _by_value(modules: dict[str, types.ModuleType]) -> Iterator[None]:
    before = cloudpickle.list_registry_pickle_by_value()
    for module in modules.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for name in cloudpickle.list_registry_pickle_by_value() - before:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


class _Call:
    """Is unpickled as the result of a call, which is made once."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._recipe = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe


class _Pickler(cloudpickle.Pickler):
    """A function takes along the globals that it names. A module that is itself named, or imported, goes whole."""

    def __init__(self, is_sent: IsSent, handles: dict[int, Handle]) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self.named: list[Any] = []
        self._is_sent = is_sent
        self._handles = handles
        self._copies: dict[int, _Call] = {}
        self._originals: dict[str, _Call] = {}
        self._imported: list[types.ModuleType] = []

    def bytes_of(self, value: Any) -> bytes:
        self.dump(_Call(_first, value, _Rest(self._imported)))
        return self._file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if id(value) in self._handles:
            module, name = self._handles[id(value)]
            afresh = self._originals.setdefault(module.__name__, _Call(_run_again, module.__name__, module.__file__))
            return operator.getitem, (afresh, name)
        if kind in (_LOCK, _REENTRANT_LOCK):
            return _new_lock, (kind is _REENTRANT_LOCK,)
        if kind is types.CodeType:  # cloudpickle would drop the file's name, which tracebacks and warnings show.
            return marshal.loads, (marshal.dumps(value),)
        if not issubclass(kind, _CODE):
            return NotImplemented
        home = value.__name__ if issubclass(kind, types.ModuleType) else getattr(value, "__module__", None) or ""
        if kind is types.FunctionType:
            self._prepare(value)
        if home != "__main__" and not self._is_copied(home):
            self.named.append(value)
            is_compiled = issubclass(kind, type) and home in sys.modules and not _is_source(home, sys.modules[home])
            if is_compiled and self._is_sent(home.partition(".")[0]):
                return NotImplemented
            if kind is not _CACHED or "<locals>" not in value.__qualname__:
                return super().reducer_override(value)
        return self._reduce_own(value)

    def _reduce_own(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType) and value.__name__ != "__main__":
            members = {name: each for name, each in vars(value).items() if not _is_machinery(name)}
            return _first, (self._copy_of(vars(value)),), members, None, None, _fill_module
        if isinstance(value, _CACHED):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, types.FunctionType) and value.__code__.co_qualname.startswith("singledispatch."):
            return (
                functools.singledispatch,
                (vars(value)["__wrapped__"],),
                dict(vars(value)["registry"]),
                None,
                None,
                _register,
            )
        return super().reducer_override(value)

    def _is_copied(self, name: str) -> bool:
        return _is_source(name, sys.modules.get(name)) and self._is_sent(name)

    def _copy_of(self, namespace: dict[str, Any]) -> _Call:
        """The functions of a module share its globals in the copy too."""
        if id(namespace) not in self._copies:
            copy = _Call(_empty_module, {name: namespace[name] for name in _IMPORTED_AS if name in namespace})
            self._copies[id(namespace)] = copy
            self.globals_ref[id(namespace)] = _Call(vars, copy)
        return self._copies[id(namespace)]

    def _prepare(self, function: types.FunctionType) -> None:
        home = function.__globals__.get("__name__", "")
        if self._is_copied(home):
            self._copy_of(function.__globals__)
        elif home != "__main__":
            return
        for code in _nested(function.__code__):
            if home != "__main__" and _INDIRECT & set(code.co_names):
                self._imported.append(sys.modules[home])
            for name in _imports(code, function.__globals__.get("__package__")):
                self._add_import(name)

    def _add_import(self, name: str) -> None:
        """A module that a function imports as it runs is imported now, or a worker would read it from its file."""
        parts = name.split(".")
        for each in (".".join(parts[: count + 1]) for count in range(len(parts))):
            if not self._is_sent(each):
                return
            with contextlib.suppress(Exception, SystemExit):  # The function will meet the same error, if it gets there.
                importlib.import_module(each)
            if not self._is_copied(each):
                return
            cloudpickle.register_pickle_by_value(sys.modules[each])
            self._imported.append(sys.modules[each])


class _Rest:
    """The items of a list from `start` on, with any that are added while those are pickled."""

    def __init__(self, items: list[Any], start: int = 0) -> None:
        self._items = items
        self._start = start

    def __reduce__(self) -> tuple[Any, ...]:
        found = self._items[self._start :]
        return _first, (found, _Rest(self._items, len(self._items)) if found else None)


def _is_machinery(name: str) -> bool:
    return name in ("__builtins__", "__loader__", "__spec__", "__warningregistry__") or not name.isidentifier()


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _imports(code: types.CodeType, package: str | None) -> Iterator[str]:
    """The names of what may be modules that this code imports."""
    if {"import_module", "__import__", "modules"} & set(code.co_names):
        yield from (each for each in code.co_consts if isinstance(each, str) and each.replace(".", "").isidentifier())
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with contextlib.suppress(ImportError):
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                yield name
                yield from (f"{name}.{member}" for member in members.argval or ())


def _handles_in(modules: dict[str, types.ModuleType], is_sent: IsSent) -> Iterator[tuple[int, Handle]]:
    """Globals such as a connection or a loaded library, which each process must make for itself."""
    for module in modules.values():
        for name, value in list(vars(module).items()):
            if _is_machinery(name) or isinstance(value, (*_CODE, dict, list, tuple, set, types.SimpleNamespace)):
                continue
            file = getattr(sys.modules.get(type(value).__module__), "__file__", None)
            if type(value).__module__ != "__main__" and (file is None or is_library(file)):
                try:
                    _Pickler(is_sent, {}).bytes_of(value)
                except Exception:
                    yield id(value), (module, name)


# The rest runs where the bytes are unpickled.


def _first(value: Any, *others: Any) -> Any:
    return value


def _empty_module(names: dict[str, Any]) -> types.ModuleType:
    module = types.ModuleType(names["__name__"])
    vars(module).update(names)
    if names.get("__file__"):  # importlib.resources finds a package's data by its spec.
        module.__spec__ = importlib.util.spec_from_file_location(module.__name__, names["__file__"])
    return module


def _fill_module(module: types.ModuleType, members: dict[str, Any]) -> None:
    vars(module).update(members)
    sys.modules[module.__name__] = module


def _run_again(name: str, file: str) -> dict[str, Any]:
    return runpy.run_path(file, run_name=name)


def _new_lock(is_reentrant: bool) -> Any:
    return threading.RLock() if is_reentrant else threading.Lock()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _register(function: Any, cases: dict[type, Any]) -> None:
    for kind, case in cases.items():
        function.register(kind, case)

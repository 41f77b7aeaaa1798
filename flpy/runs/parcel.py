"""The form in which a run's work travels to another process, so that it runs there what it would run here.

The user's own modules travel as they are in memory. Installed packages are imported by the worker, which must have
the same; those that define components are then given the settings that their modules have here.
"""

import contextlib
import enum
import importlib
import inspect
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.components import packages
from flpy.components.kinds import kind_of
from flpy.runs.jobs import Work

_DATA = (type(None), bool, int, float, complex, np.generic, np.ndarray, pd.Series, pd.DataFrame, xr.DataArray)
# A worker keeps the last study that it has opened. The sender's own are never unpickled: that would alter its classes.
_opened: dict[str, Work | str] = {}
_sent: dict[str, Work] = {}
_opening = threading.Lock()
# Undoes the last study's settings, which a cluster's worker would else carry into the next.
_applied = contextlib.ExitStack()

# The names of a module, of a class in it or "", and of a member; and the member's value.
Setting = tuple[str, str, str, Any]


class UnfitWorker(InputError):
    """The study cannot be sent to a worker, or the worker cannot start or load it."""


def unfit_worker(name: str, fault: str) -> UnfitWorker:
    cure = "Workers need the same packages as this process; if you have just changed one, restart both"
    return UnfitWorker(f"{name} {fault}. {cure}")


@attrs.frozen(eq=False, repr=False)
class Parcel:
    """The work as bytes, in which each stock or fit is held once, with the versions and the code that it needs."""

    key: str
    content: bytes = b""
    versions: dict[str, str] = attrs.field(factory=dict)
    packages: dict[str, str] = attrs.field(factory=dict)
    modules: dict[str, str] = attrs.field(factory=dict)

    def receipt(self) -> "Parcel":
        """Stands for this parcel in a process that has opened it."""
        return Parcel(self.key)

    def open(self) -> Work | str:
        """The work, or else why this process cannot do it."""
        if self.key in _sent:
            return _sent[self.key]
        with _opening:
            if self.key not in _opened:
                _opened.clear()
                _opened[self.key] = self._load()
            return _opened[self.key]

    def _load(self) -> Work | str:
        _applied.close()
        if faults := packages.lacking_here(self.versions, self.packages, self.modules):
            return "; ".join(faults)
        try:
            work, settings = pickle.loads(self.content)
            _apply(settings)
        except Exception as error:
            return f"cannot load the study ({type(error).__name__}: {error})"
        return work


def _apply(settings: Iterable[Setting]) -> None:
    for module, owner_name, name, value in settings:
        home = importlib.import_module(module)
        owner = getattr(home, owner_name) if owner_name else home
        if name in vars(owner):
            _applied.callback(setattr, owner, name, vars(owner)[name])
        else:
            _applied.callback(delattr, owner, name)
        setattr(owner, name, value)


@contextlib.contextmanager
def packed(work: Work) -> Iterator[Parcel]:
    try:
        parcel = _pack(work)
    except Exception as error:
        raise UnfitWorker(f"the study cannot be sent to other processes ({error}); run it with 1 worker") from None
    _sent[parcel.key] = work
    try:
        yield parcel
    finally:
        del _sent[parcel.key]


def _pack(work: Work) -> Parcel:
    from flpy.runs.pickling import pickled

    replaced: set[str] = set()

    def is_sent(module: str) -> bool:
        return module.partition(".")[0] in replaced or packages.is_own(module)

    content, named = pickled((work, []), is_sent)
    plugins = _plugins_among(named)
    # The files of a package that was installed again during this session no longer hold the code that it runs.
    replaced |= set(filter(packages.has_changed, plugins))
    plugins -= replaced
    settings = list(_settings_of(plugins))
    if settings or replaced:
        content, named = pickled((work, settings), is_sent)
    homes = {home for home in map(_home, named) if packages.is_third_party(home)}
    modules = {home: packages.module_digest(sys.modules[home]) for home in sorted(homes)}
    key = f"flpy study-{uuid.uuid4().hex}"
    return Parcel(key, content, packages.library_versions(), packages.package_digests(plugins), modules)


def _home(value: Any) -> str:
    return value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None) or ""


def _plugins_among(named: Iterable[Any]) -> set[str]:
    """The installed packages that these come from, if they are plugins or define one of the components."""
    registered = packages.plugin_packages()
    found = set()
    for value in named:
        package = _home(value).partition(".")[0]
        if package in registered or (packages.is_third_party(package) and _is_component(value)):
            found.add(package)
    return {package for package in found - {"flpy"} if not packages.is_own(package)}


def _is_component(value: Any) -> bool:
    if inspect.isfunction(value):
        return "perceived" in value.__code__.co_varnames[:1]
    return isinstance(value, type) and kind_of(value) is not None


def _settings_of(plugins: set[str]) -> Iterator[Setting]:
    """What a user may have set in these packages: public data, and code of their own in place of the package's."""
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] not in plugins or not inspect.ismodule(module):
            continue
        classes = {name: each for name, each in vars(module).items() if _is_class_of(module_name, each)}
        for owner_name, owner in {"": module, **classes}.items():
            for name, value in vars(owner).items():
                if (not name.startswith("_") and _is_data(value)) or _is_users_code(value):
                    yield module_name, owner_name, name, value


def _is_class_of(module: str, value: Any) -> bool:
    return isinstance(value, type) and value.__module__ == module and not issubclass(value, enum.Enum)


def _is_data(value: Any) -> bool:
    if type(value) is dict:
        return _is_data(list(value.items()))
    if type(value) in (list, tuple, set, frozenset):
        return all(map(_is_data, value))
    if type(value) is str:
        return not os.path.isabs(value)  # noqa: PTH117  A path may differ from machine to machine.
    return isinstance(value, _DATA)


def _is_users_code(value: Any) -> bool:
    if not inspect.isfunction(value):
        return False
    home = value.__globals__.get("__name__", "")
    return home == "__main__" or packages.is_own(home)

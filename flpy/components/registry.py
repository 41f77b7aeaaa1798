"""Names for components: those of installed packages, and of local files that the user asks for."""

import contextlib
import functools
import importlib.util
import inspect
import os
import pkgutil
import re
import sys
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import pluggy

from flpy._errors import InputError, PluginError, suggest
from flpy.components import hookspecs
from flpy.components.installed import OWN_PACKAGE, installed_plugins
from flpy.components.kinds import is_function, kind_of
from flpy.components.signatures import build, factory_of
from flpy.disk.paths import user_path

# The module of a local file is named with this.
LOCAL_PREFIX = "flpy_local_"
HOOKS = {
    "flpy_operating_models": ("operating",),
    "flpy_observation_models": ("observation",),
    "flpy_assessments": ("assessment",),
    "flpy_rules": ("rule",),
    "flpy_fisheries": ("fishery",),
    "flpy_parts": ("curve", "recruitment", "process", "quota"),
    "flpy_statistics": ("statistic",),
    "flpy_studies": ("study",),
}


class PluginWarning(UserWarning):
    """An installed plugin could not be loaded, or is not the code that a stored run used."""


@attrs.frozen
class Entry:
    """A name, and the class, function or study file that it stands for. A local file's entries have no version."""

    kind: str
    name: str
    value: Any
    package: str
    version: str | None


@attrs.frozen(eq=False)
class _Offer:
    """What a hook gives under a name. A component may be given as the text 'package:Class'."""

    hook: str
    name: str
    value: Any
    package: str
    version: str | None

    def entry(self) -> Entry:
        is_named = isinstance(self.value, str) and HOOKS[self.hook] != ("study",)
        value = pkgutil.resolve_name(self.value) if is_named else self.value
        return Entry(_kind_offered(self.hook, self.name, value), self.name, value, self.package, self.version)


@functools.lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    """'SlidingRate', 'sliding_rate' and 'sliding-rate' are one name."""
    return re.sub(r"[-_ ]", "", name).casefold()


class Registry:
    def __init__(self) -> None:
        self.versions: dict[str, str] = {}  # Of each installed package that offers components.
        self.readers: list[Entry] = []
        self.default_statistics: list[Any] = []
        self.failures: dict[str, str] = {}
        self.has_others = False
        self._hooks: list[pluggy.HookRelay] = []
        self._entries: list[Entry] = []
        self._put_off: list[_Offer] = []

    @property
    def entries(self) -> list[Entry]:
        """In an order that does not depend on which were imported first."""
        return sorted(self._entries_with(lambda offer: True), key=lambda entry: (entry.kind, entry.name))

    @entries.setter
    def entries(self, entries: list[Entry]) -> None:
        self._entries = entries

    @property
    def others(self) -> list[Entry]:
        """The entries that are not flpy's own."""
        return [entry for entry in self._entries if entry.package != OWN_PACKAGE]

    def _entries_with(self, is_wanted: Callable[[_Offer], bool]) -> list[Entry]:
        """The entries so far, with at least those that are wanted. flpy's own are imported only now."""
        for offer in list(filter(is_wanted, self._put_off)):
            entry = offer.entry()
            with contextlib.suppress(ValueError):  # Another thread may have been first.
                self._put_off.remove(offer)
                self._entries = [entry, *self._entries]
        return self._entries

    def add_installed(self) -> None:
        """Load each entry point. One that fails is reported, and stops no other."""
        for point, package, version in installed_plugins():
            try:
                self.add(point.load(), package, version)
            except (Exception, SystemExit) as error:
                plugin = f"'{point.name}' of {package}"
                self.failures[plugin] = f"{type(error).__name__}: {error}"
                warnings.warn(
                    f"The plugin {plugin} failed to load: {self.failures[plugin]}", PluginWarning, stacklevel=2
                )

    def add(self, plugin: object, package: str, version: str | None = None) -> int:
        """Call a plugin's hooks, and return the number of names that it offers."""
        # A manager of its own keeps a faulty plugin's half-made registration away from the others.
        manager = pluggy.PluginManager("flpy")
        manager.add_hookspecs(_only_hooks(hookspecs))
        is_own = package == OWN_PACKAGE
        manager.register(_only_hooks(plugin) if is_own else plugin, package)
        manager.check_pending()
        offers = [
            _Offer(hook, name, value, package, version)
            for hook in HOOKS
            for offered in getattr(manager.hook, hook)()
            for name, value in offered.items()
        ]
        # Another's plugin is tried whole at once, so that it is either sound or left out.
        self.has_others |= not is_own
        entries = [] if is_own else [offer.entry() for offer in offers]
        readers = [
            Entry("reader", name, _checked_reader(name, value), package, version)
            for offered in manager.hook.flpy_readers()
            for name, value in offered.items()
        ]
        statistics = [each for offered in manager.hook.flpy_default_statistics() for each in offered]
        self._hooks.append(manager.hook)
        self._entries += entries
        self._put_off += offers if is_own else []
        if version and (entries or is_own):
            self.versions[package] = version
        self.readers += readers
        self.default_statistics += statistics
        return len(entries) + len(readers) + len(statistics)

    def add_module(self, module: ModuleType, source: str) -> None:
        """A module without hooks offers the public components that it defines, under their own names."""
        self._entries = [entry for entry in self._entries if entry.package != source]
        self.readers = [entry for entry in self.readers if entry.package != source]
        if self.add(module, source):
            return
        found = [
            Entry(kind, name, value, source, None)
            for name, value in vars(module).items()
            if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
            if (kind := _kind_defined(value))
        ]
        if not found:
            cure = "define a class with a method advise(self, perceived), or a function of `perceived`"
            raise InputError(f"holds no component; {cure}", source=source)
        self._entries += [entry for entry in found if entry.kind != "reader"]
        self.readers += [entry for entry in found if entry.kind == "reader"]

    def of_kind(self, kind: str) -> list[Entry]:
        entries = self._entries_with(lambda offer: kind in HOOKS[offer.hook])
        return sorted((entry for entry in entries if entry.kind == kind), key=lambda entry: entry.name)

    def named(self, name: str) -> list[Entry]:
        """Of any kind."""
        entries = self._entries_with(lambda offer: plain_name(offer.name) == plain_name(name))
        return [entry for entry in entries if plain_name(entry.name) == plain_name(name)]

    def find(self, kind: str, name: str) -> Entry:
        matches = [entry for entry in self.named(name) if entry.kind == kind]
        others = [entry for entry in matches if entry.package != OWN_PACKAGE]
        if others and any(entry.value is not others[0].value for entry in matches if entry not in others):
            # A name that flpy takes up in a later release must not break a plugin that already had it.
            problem = f"The {kind} '{name}' of {others[0].package} is used in place of flpy's own of that name."
            warnings.warn(f"{problem} Rename it to use both.", PluginWarning, stacklevel=2)
            matches = others
        if len({entry.value for entry in matches}) > 1:
            sources = " and by ".join(f"{entry.package} ({_where(entry.value)})" for entry in matches)
            raise InputError(f"the {kind} '{name}' is offered by {sources}; rename or remove one of them")
        if not matches:
            failed = "".join(f" The plugin {plugin} failed to load: {why}." for plugin, why in self.failures.items())
            choices = dict.fromkeys(entry.name for entry in self.of_kind(kind))
            raise InputError(f"no {kind} is named '{name}'. {suggest(name, choices)}{failed}")
        return matches[0]

    def examples(self, entry: Entry) -> list[Any]:
        """The components that plugins offer as examples of an entry; or else one with its defaults."""
        offered = [each for hook in self._hooks for examples in hook.flpy_examples() for each in examples]
        return [each for each in offered if factory_of(each) is entry.value] or [build(entry.value, {})]

    def claim(self, folder: Path) -> Any:
        """The assessment model of the one plugin that knows this kind of folder."""
        models = [model for hook in self._hooks for model in hook.flpy_claim_folder(folder=folder)]
        if len(models) != 1:
            problem = "more than one plugin claims it" if models else "is not a SAM folder, nor one that a plugin knows"
            raise InputError(f"{problem}; write a TOML file that names the stock, the indices and the assessment")
        return models[0]

    def entry_of(self, factory: Any) -> Entry | None:
        ending = f":{getattr(factory, '__name__', '')}"
        entries = self._entries_with(lambda offer: not isinstance(offer.value, str) or offer.value.endswith(ending))
        return next((entry for entry in entries if entry.value is factory), None)


def _only_hooks(module: object) -> ModuleType:
    """pluggy is slow to look through all else that a module holds."""
    hooks = {name: value for name, value in vars(module).items() if name.startswith("flpy_")}
    holder = ModuleType("hooks")
    vars(holder).update(hooks, __dir__=hooks.keys)
    return holder


def _where(value: Any) -> str:
    return str(value) if isinstance(value, Path) else f"{value.__module__}.{value.__name__}"


def _kind_offered(hook: str, name: str, value: Any) -> str:
    if HOOKS[hook] == ("study",):
        return "study"
    kind = kind_of(value) if isinstance(value, type) or inspect.isfunction(value) else None
    if kind not in HOOKS[hook]:
        raise TypeError(f"{hook} offers '{name}', which is not a class of {' or '.join(HOOKS[hook])}")
    return kind


def _kind_defined(value: Any) -> str | None:
    if is_function(value):
        return "rule" if list(inspect.signature(value).parameters)[:1] == ["perceived"] else None
    if is_reader(value):
        return "reader"
    return kind_of(value) if isinstance(value, type) else None


def is_reader(value: Any) -> bool:
    methods = {name for name in ("recognise", "stocks", "indices") if callable(getattr(value, name, None))}
    return isinstance(value, type) and "recognise" in methods and len(methods) > 1


def _checked_reader(name: str, value: Any) -> Any:
    if not is_reader(value):
        raise TypeError(f"flpy_readers offers '{name}', which is not a class with recognise, and stocks or indices")
    return value


@functools.cache
def registry() -> Registry:
    """This process's registry, with the installed plugins."""
    found = Registry()
    found.add_installed()
    return found


def has_loaded_others_code() -> bool:
    """Whether this process has loaded any plugin but flpy's own."""
    return bool(registry.cache_info().currsize) and registry().has_others


def plugin_readers() -> list[Entry]:
    """The readers that plugins offer; but none to a plugin that reads its data while it is being loaded.

    To build the registry then would leave that plugin out of it, as its hooks are not yet defined.
    """
    if not registry.cache_info().currsize:
        frames = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())]
        if any(frame.f_code is Registry.add_installed.__code__ for frame in frames):
            return []
        modules = [frame.f_globals.get("__name__", "") for frame in frames if frame.f_code.co_name == "<module>"]
        importing = {name.partition(".")[0] for name in modules} - {"__main__"}
        if importing and any(plugin.top_module in importing for plugin in installed_plugins()):
            return []
    return registry().readers


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file, and give the components in it names for study files."""
    import cloudpickle

    path = user_path(path)
    if not path.is_file():
        raise InputError("no such file; check the path of the plugin", source=str(path))
    name = LOCAL_PREFIX + re.sub(r"\W", "_", path.stem)
    while name in sys.modules and sys.modules[name].__file__ != str(path.resolve()):
        name += "_"
    spec = importlib.util.spec_from_file_location(name, path.resolve())
    if spec is None or spec.loader is None:
        raise InputError("a plugin must be a Python file, ending in .py", source=str(path))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
        registry().add_module(module, str(path))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"The plugin {path} failed to load: {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # No other process could import it by its name.

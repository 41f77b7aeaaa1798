"""Which code is installed here, so that a stored run or another process can be held to the same."""

import functools
import hashlib
import importlib.util
import os
import platform
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from flpy.components.installed import OWN_PACKAGE, installed_plugins, version_of
from flpy.components.registry import LOCAL_PREFIX, registry

# The rest of flpy reads, writes and draws, and changes no simulated value.
SIMULATING = ("dynamics", "estimation", "objects", "components", "loop", "runs", "analysis")
_CODE = (".py", ".so", ".pyd")
_LIBRARIES = ("numpy", "scipy", "xarray", "pandas", "casadi", "attrs")
_loaded: dict[int, tuple[object, str]] = {}


def plugin_packages() -> set[str]:
    """The importable names of flpy and of the installed plugins."""
    modules = [getattr(entry.value, "__module__", "") for entry in registry().others if entry.version]
    return {"flpy", *_entry_packages(), *(name.partition(".")[0] for name in modules)} - {"", "pathlib"}


@functools.cache
def _entry_packages() -> frozenset[str]:
    return frozenset(plugin.top_module for plugin in installed_plugins())


@functools.cache
def bundled_packages() -> frozenset[str]:
    """flpy, and the plugins that are installed with it."""
    return frozenset({"flpy", *(plugin.top_module for plugin in installed_plugins() if plugin.package == OWN_PACKAGE)})


def is_library(file: str | os.PathLike[str]) -> bool:
    """Whether a file belongs to Python or to an installed package. An editable install's files are the user's own."""
    return _is_library_folder(os.path.dirname(file))  # noqa: PTH120  This is asked of every loaded module.


@functools.cache
def _is_library_folder(name: str) -> bool:
    folder = Path(name)
    if {"site-packages", "dist-packages"} & set(folder.parts):
        return True
    pythons = (sysconfig.get_path("stdlib"), Path(os.__file__).parent, Path(sys.base_prefix, "DLLs"))
    if any(folder.is_relative_to(each) for each in pythons):
        return True
    # `pip install --target` puts a package in any folder, with its record beside it.
    packages = [each for each in (folder, *folder.parents) if str(each.parent) in sys.path and each.name.isidentifier()]
    return any(any(each.parent.glob(f"{each.name}-*.dist-info")) for each in packages)


def is_own(module: str) -> bool:
    """Whether a module, loaded or not, is the user's: a file of theirs, or a plugin that they are developing."""
    package = module.partition(".")[0]
    if package.startswith(LOCAL_PREFIX):
        return True
    if package in bundled_packages() or package in _LIBRARIES or package == "__main__":
        return False
    files = _files_of(module if module in sys.modules else package)
    return bool(files) and not any(map(is_library, files))


def _files_of(name: str) -> list[str]:
    """A module's file; or for a package without one, a name in each of its folders."""
    try:
        if name in sys.modules:
            members = object.__getattribute__(sys.modules[name], "__dict__")  # This wakes no lazy module.
            file, folders = members.get("__file__"), members.get("__path__")
        elif spec := importlib.util.find_spec(name):
            file, folders = spec.origin if spec.has_location else None, spec.submodule_search_locations
        else:
            return []
        return [file] if isinstance(file, str) else [str(Path(folder, "__init__.py")) for folder in folders or ()]
    except (AttributeError, ImportError, KeyError, TypeError, ValueError):
        return []


def is_third_party(module: str) -> bool:
    """Whether a loaded module is of an installed package that a worker is not held to by its version."""
    package = module.partition(".")[0]
    known = (sys.stdlib_module_names, _LIBRARIES, bundled_packages(), ("attr", "cloudpickle", "__main__"))
    return module in sys.modules and not any(package in names for names in known) and not is_own(module)


def has_changed(package: str) -> bool:
    """Whether a file of a loaded package, other than flpy's own, was written or removed since this process began."""
    import psutil

    if package in bundled_packages():
        return False
    began = psutil.Process().create_time()
    files = [Path(file) for name in list(sys.modules) if name.partition(".")[0] == package for file in _files_of(name)]
    try:
        return any(max(file.stat().st_mtime, file.stat().st_ctime) > began for file in files)
    except OSError:
        return True


def code_files(package: str) -> dict[str, bytes]:
    """The code of a top-level package or module, without importing it. There is none if it is not installed."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return {}
    if spec.submodule_search_locations is None:
        return {package: read_code(Path(spec.origin))} if spec.origin and spec.has_location else {}
    return {
        path.relative_to(root).as_posix(): read_code(path)
        for root in map(Path, spec.submodule_search_locations)
        for folder in ([root / each for each in SIMULATING] if package == "flpy" else [root])
        for path in sorted(folder.rglob("*"))
        if path.suffix in _CODE and not path.name.startswith(".")
    }


def read_code(path: Path) -> bytes:
    try:
        return path.read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        return b""


@functools.cache
def _survey(package: str) -> tuple[str, frozenset[str]]:
    """A hash of the code, and the other plugins that it names. A process keeps the code it loaded, so this is kept."""
    files, digest = code_files(package), hashlib.sha256()
    for name, code in sorted(files.items()):
        digest.update(name.encode() + hashlib.sha256(code).digest())
    others = () if package == "flpy" else plugin_packages()
    named = frozenset(other for other in others if any(other.encode() in code for code in files.values()))
    return digest.hexdigest()[:16] if files else "", named


def package_digests(packages: Iterable[str]) -> dict[str, str]:
    """A hash for each of these packages, for the plugins that they use in turn, and for flpy."""
    digests: dict[str, str] = {}
    waiting = {"flpy", *packages}
    while waiting:
        name = waiting.pop()
        digests[name], named = _survey(name)
        waiting |= named - digests.keys()
    return dict(sorted(digests.items()))


@functools.cache
def library_versions() -> dict[str, str]:
    python = ".".join(platform.python_version_tuple()[:2])
    return {"Python": python} | {name: version_of(name) for name in _LIBRARIES}


def lacking_here(versions: dict[str, str], digests: dict[str, str], modules: dict[str, str]) -> list[str]:
    """How this process differs from one with these versions, installed plugins and other modules."""
    found = library_versions()
    faults = [f"has {name} {found.get(name)}, not {each}" for name, each in versions.items() if found.get(name) != each]
    for name, digest in digests.items():
        if (here := _survey(name)[0]) != digest:
            faults.append(f"has other code for {name}" if here else f"lacks the package {name}")
    for name, digest in modules.items():
        try:
            if module_digest(importlib.import_module(name)) != digest:
                faults.append(f"has other code for {name}")
        except ImportError as error:
            faults.append(f"cannot import {name} ({error})")
    return faults


def module_digest(module: ModuleType) -> str:
    """A hash of a module's file. It is kept until the module is reloaded, which gives it a new spec."""
    spec, file = getattr(module, "__spec__", None) or module, getattr(module, "__file__", None) or ""
    if id(spec) not in _loaded:
        _loaded[id(spec)] = spec, hashlib.sha256(read_code(Path(file))).hexdigest()[:16] if file.endswith(".py") else ""
    return _loaded[id(spec)][1]

"""Hashes of the files behind a module: the whole of its package, and of the user's own modules that it imports."""

import contextlib
import hashlib
import importlib.util
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from flpy.components.packages import (
    SIMULATING,
    bundled_packages,
    is_library,
    library_versions,
    plugin_packages,
    read_code,
)

_CODE = (".py", ".so", ".pyd")
_IMPORT = re.compile(r"(?:^|[;:])[ \t]*(?:import|from)[ \t]+([\w., \t]+)", re.MULTILINE)
_LARGEST_READ = 20e6  # A larger file counts by its size.


class CodeFiles:
    """It reads each file once, and so serves one fingerprint only."""

    def __init__(self) -> None:
        self._plugins = plugin_packages()
        self._hashes: dict[str, dict[str, str]] = {}
        self._imports: dict[str, list[str]] = {}
        self._flpys_own = bundled_packages()

    def may_change_in_memory(self, module: str) -> bool:
        """A script, the user's own modules, and plugins that may be under development. The rest counts by its files."""
        package = module.partition(".")[0]
        if package in self._flpys_own or self._counts_by_version(package):
            return False
        file = getattr(sys.modules.get(module), "__file__", None)
        return package in {"__main__", *self._plugins} or not file or not is_library(file)

    def of_module(self, module: str) -> dict[str, str]:
        """By the name that a message would give each. A script has none, as it also holds what changes no value."""
        found: dict[str, str] = {}
        waiting, seen = [module.partition(".")[0]], {"__main__", "flpy", ""}
        while waiting:
            if (package := waiting.pop()) not in seen and not self._counts_by_version(package):
                seen.add(package)
                found |= self.of_package(package)
                waiting += self._imports.get(package, ())
        return found

    def of_package(self, package: str) -> dict[str, str]:
        if package not in self._hashes:
            files = dict(self._files(package))
            digest = hashlib.sha256()
            for name, path in sorted(files.items()):
                digest.update(name.encode() + _hash_of(path))
            is_lone_file = list(files) == [""]
            name = f"the code in {files[''].name}" if is_lone_file else f"the code of {package}"
            self._hashes[package] = {name: digest.hexdigest()[:16]} if files else {}
            self._imports[package] = self._imported_by(package, list(files.values()))
        return self._hashes[package]

    def _files(self, package: str) -> Iterator[tuple[str, Path]]:
        """A plugin's data files count too, as it may read them when it is imported."""
        file, folders = _location(package)
        if file and not folders:
            yield "", Path(file)
        for root in map(Path, folders):
            for folder in [root / each for each in SIMULATING] if package == "flpy" else [root]:
                for path in folder.rglob("*"):
                    parts = path.relative_to(root).parts
                    is_passing = any(part.startswith(".") or part == "__pycache__" for part in parts)
                    is_data = package in self._plugins - self._flpys_own and path.is_file()
                    if not is_passing and (path.suffix in _CODE or is_data):
                        yield "/".join(parts), path

    def _imported_by(self, package: str, files: list[Path]) -> list[str]:
        """The plugins, and the user's own modules, that these files import anywhere."""
        if package in self._flpys_own:
            return sorted(self._flpys_own)
        if package not in self._plugins and any(is_library(str(file)) for file in files[:1]):
            return []
        names = {name for file in files if file.suffix == ".py" for name in _imports_in(file)}
        return sorted(name for name in names if name in self._plugins or _is_own(name))

    def _counts_by_version(self, package: str) -> bool:
        if package in library_versions() or package == "attr":
            return True
        return package in sys.stdlib_module_names and not _is_own(package)


def _location(package: str) -> tuple[str | None, list[str]]:
    """A module's file, and a package's folders. It imports nothing."""
    if (module := sys.modules.get(package)) is not None:
        return getattr(module, "__file__", None), list(getattr(module, "__path__", ()))
    with contextlib.suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(package):
            return spec.origin if spec.has_location else None, list(spec.submodule_search_locations or ())
    return None, []


def _is_own(package: str) -> bool:
    file, folders = _location(package)
    return any(not is_library(each) for each in ([file] if file else folders))


def _imports_in(file: Path) -> Iterator[str]:
    """Every name that follows `import` or `from`. One too many does no harm, and parsing is a hundred times slower."""
    for names in _IMPORT.findall(read_code(file).decode(errors="replace")):
        yield from re.findall(r"(?:^|,)\s*(\w+)", names)


def _hash_of(path: Path) -> bytes:
    with contextlib.suppress(OSError):
        if (size := path.stat().st_size) > _LARGEST_READ:
            return str(size).encode()
    return hashlib.sha256(read_code(path)).digest()

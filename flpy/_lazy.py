"""Packages whose names are imported when they are first used, so that a command loads only what it needs."""

import ast
import importlib
import inspect
import sys
from collections.abc import Callable
from typing import Any


def import_on_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A `__getattr__` and a `__dir__` for a package, which make its imports under `if TYPE_CHECKING:` on first use.

    End the package's `__init__.py` with `__getattr__, __dir__ = flpy.import_on_use(__name__)`.
    """
    module = sys.modules[package]
    homes = _homes_in(inspect.getsource(module))

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module '{package}' has no attribute '{name}'", name=name, obj=module)
        home_name, original = homes[name]
        home = importlib.import_module(home_name, package)
        value = importlib.import_module(f"{package}.{original}") if home is module else getattr(home, original)
        setattr(module, name, value)
        return value

    return attribute, lambda: sorted({*vars(module), *homes})


def _homes_in(source: str) -> dict[str, tuple[str, str]]:
    """For each name, the module that it comes from and its name there."""
    blocks = [each for each in ast.parse(source).body if isinstance(each, ast.If)]
    return {
        name.asname or name.name: ("." * line.level + (line.module or ""), name.name)
        for block in blocks
        if ast.unparse(block.test).endswith("TYPE_CHECKING")
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for name in line.names
    }

"""The public surface, one fact to a line. `python tests/promises/surface.py` adds the new ones to surface.txt.

A line that is there stays true for good: programs and files may count on it.
"""

import importlib
import inspect
import json
from pathlib import Path

import attrs

from flpy.cli.app import app_for
from flpy.components import hookspecs
from flpy.components.registry import registry
from flpy.settings.schema import schema_files

PINNED = Path(__file__).with_name("surface.txt")
MODULES = "flpy flpy.dynamics flpy.estimation flpy.plots flpy.samples flpy.testing flpy_standard flpy_assessments"


def shown(default):
    if isinstance(default, bool | int | float | str | tuple | None) and "0x" not in repr(default):
        return repr(default)
    return "..."


def signature(name, function):
    """Each argument's place and default; and which are required, so that a new required one shows too."""
    try:
        parameters = [
            each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")
        ]
    except (TypeError, ValueError):
        return
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield f"{name} requires ({', '.join(each.name for each in named if each.default is each.empty)})"
    for place, each in enumerate(parameters):
        if each.default is not each.empty or each.kind is not each.KEYWORD_ONLY:
            by_place = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
            default = "" if each.default is each.empty else f" = {shown(each.default)}"
            yield f"{name} takes {each.name}{default}{f' at {place}' * by_place}"


def members(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("flpy")]
    for member in sorted({each for base in own for each in vars(base) if not each.startswith("_")}):
        if inspect.isroutine(value := getattr(cls, member)):
            yield from signature(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}"
    for field in attrs.fields(cls) if attrs.has(cls) else ():
        yield from (f"{name} {field.alias} may be {each!r}" for each in field.metadata.get("choices") or ())


def python_names():
    for module in map(importlib.import_module, MODULES.split()):
        for each in module.__all__:
            name, value = f"{module.__name__}.{each}", getattr(module, each)
            yield name
            if inspect.isfunction(value) or (inspect.isclass(value) and not getattr(value, "_is_protocol", False)):
                yield from signature(name, value)
            if inspect.isclass(value):
                yield from members(name, value)
    for name, hook in vars(hookspecs).items():
        yield from signature(f"hook {name}", hook) if name.startswith("flpy_") else ()


def commands():
    app = app_for()
    for name in app:
        yield from () if name.startswith("-") else signature(f"command {name}", app[name].default_command)


def keys(schema, path):
    """Those of a component are its parameters, which `python_names` has."""
    for key, inner in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from keys(inner, f"{path}.{key}") if key in ("attrs", "data_vars") else ()
    for option in schema.get("anyOf", ()):
        yield from keys(option, path)


def files():
    schemas = {name.partition(".")[0]: json.loads(text) for name, text in schema_files().items()}
    for name in ("study", "stock", "results", "fit"):
        yield from keys(schemas[name], f"file {name}")
    for name in ("stock", "index", "fit", "advice", "refpoints"):
        yield from keys(schemas["study"]["$defs"][name], f"table {name}")
    for entry in registry().entries:
        if entry.package == "flpy-mse":
            yield f"{entry.kind} {entry.name}" + ("" if entry.kind == "study" else f" is {entry.value.__name__}")


def surface():
    return {*python_names(), *commands(), *files()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), encoding="utf-8")

"""`flpy list`."""

import inspect
import typing
from pathlib import Path
from typing import Any

import attrs

from flpy._errors import InputError, suggest
from flpy.cli.terminal import say, show_table
from flpy.components.kinds import KINDS, kind_of
from flpy.components.registry import Entry, load_plugin, plain_name, registry
from flpy.components.signatures import REQUIRED, Parameter, parameters_of
from flpy.formats.detection import all_readers
from flpy.formats.text import read_toml
from flpy.objects.index import Index
from flpy.objects.parameters import describe_bounds
from flpy.objects.stock import Stock


def list_components(name: str | None = None, /, *, plugin: list[Path] | None = None) -> None:
    """List the components, studies and readers, or show one component's parameters.

    Parameters
    ----------
    name
        A component or study to show in full, or a kind, such as rule, to list alone.
    plugin
        A Python file whose components are to be included. Can be repeated.
    """
    for path in plugin or ():
        load_plugin(path)
    kinds = [kind for kind in ("study", *KINDS, "reader") if name in (None, kind)]
    for kind in kinds:
        entries = all_readers() if kind == "reader" else registry().of_kind(kind)
        rows = [(entry.name, _summary(entry), entry.package) for entry in entries]
        show_table(kind.capitalize(), ("Name", "What it is", "From"), rows)
    if kinds:
        say("\n`flpy list NAME` shows more.")
        return
    is_component = any(plain_name(entry.name) == plain_name(str(name)) for entry in registry().entries)
    readers = [entry for entry in all_readers() if plain_name(entry.name) == plain_name(str(name))]
    for entry in entries_named(str(name)) if is_component or not readers else readers:
        _show(entry)


def entries_named(name: str) -> list[Entry]:
    entries = [entry for entry in registry().entries if plain_name(entry.name) == plain_name(name)]
    names_of_readers = {plain_name(each) for entry in all_readers() for each in (entry.name, entry.package)}
    if not entries and plain_name(name) in names_of_readers:
        raise InputError(f"'{name}' is a reader, whose contract needs sample files; use flpy.testing.check_reader")
    if not entries:
        raise InputError(
            f"nothing is named '{name}'. {suggest(name, sorted({each.name for each in registry().entries}))}"
        )
    return entries


def _text(entry: Entry) -> str:
    if entry.kind != "study":
        return inspect.cleandoc(entry.value.__doc__ or "")
    try:
        table = read_toml(Path(entry.value))
    except InputError as error:
        return f"Cannot be read: {error}"
    return f"{table.get('title', '')}\n\n{table.get('description', '')}\n\nFile: {entry.value}"


def _summary(entry: Entry) -> str:
    return " ".join(_text(entry).partition("\n\n")[0].split())


def _show(entry: Entry) -> None:
    source = f"{entry.package} {entry.version or ''}".strip()
    python = "" if entry.kind == "study" else f" ({entry.value.__name__} in Python)"
    say(f"\n{entry.name}: {entry.kind}, from {source}{python}", "bold")
    for paragraph in filter(None, _text(entry).split("\n\n")):
        say("\n" + " ".join(paragraph.split()))
    if entry.kind not in ("study", "reader"):
        _show_parameters("Parameters", entry.value)


def _show_parameters(title: str, factory: Any, above: tuple[Any, ...] = ()) -> None:
    """A table may hold others of its own kind, whose keys are not shown again."""
    above = (*above, factory)
    parameters = parameters_of(factory).values()
    if not parameters:
        say("\nIt has no parameters.")
        return
    show_table(title, ("Name", "Default", "Units", "Valid", "Meaning"), map(_row, parameters))
    for each in parameters:
        for table in (each.type, *typing.get_args(each.type)):
            is_table = isinstance(table, type) and attrs.has(table) and not kind_of(table)
            if is_table and table not in (Stock, Index, *above):
                _show_parameters(f"Keys under {each.name}", table, above)


def _row(parameter: Parameter) -> tuple[str, ...]:
    meta, default = parameter.metadata, parameter.default
    entry = registry().entry_of(type(default))
    shown = "required" if default is REQUIRED else "none" if default is None else entry.name if entry else str(default)
    valid = ", ".join(meta.get("choices") or ()) or describe_bounds(meta.get("bounds", {}))
    return parameter.name, shown, meta.get("units", ""), valid, meta.get("doc", "")

"""Choosing the reader of a file or a folder, and asking it for what is there."""

import contextlib
import functools
import importlib
import pkgutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from flpy._errors import COMPONENT_FAULTS, InputError, PluginError, in_file, what_it_did
from flpy.components.kinds import call
from flpy.components.registry import Entry, PluginWarning, Registry, plugin_readers
from flpy.formats.found import Found, NothingFound, Piece
from flpy.formats.jumps import jumps_in_index
from flpy.formats.limits import check_limit, one_input
from flpy.formats.one_look import one_look
from flpy.formats.text import read_bytes
from flpy.objects.conventions import Conventions
from flpy.objects.index import Index, with_settings
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock, tables_of

_OUR_PACKAGE = "flpy-mse"


@functools.cache
def _our_readers() -> list[Entry]:
    """They are found as plugins are, so that this module knows none of them."""
    ours = Registry()
    readers = importlib.import_module("flpy.formats.readers")
    for module in pkgutil.iter_modules(readers.__path__, f"{readers.__name__}."):
        ours.add(importlib.import_module(module.name), _OUR_PACKAGE)
    return ours.readers


def all_readers() -> list[Entry]:
    """flpy's own readers and those of plugins, by name."""
    return sorted([*_our_readers(), *plugin_readers()], key=lambda entry: (entry.name, entry.package))


def reader_of(path: Path) -> Entry:
    """The reader that gives the path the highest rank."""
    with in_file(path), one_look():
        if not path.is_dir() and not read_bytes(path, count=1):
            raise InputError("is empty; save it again")
        ranks = [(rank_of(entry, path), entry) for entry in all_readers()]
        highest = max(rank for rank, _ in ranks)
        best = list({entry.value: entry for rank, entry in ranks if rank == highest}.values())
        if len(best) > 1:
            names = " and ".join(f"'{entry.name}' of {entry.package}" for entry in best)
            cure = "give the path of one file" if path.is_dir() else "remove a plugin, or give one reader a higher rank"
            raise InputError(f"the readers {names} claim it with the same rank; {cure}")
        return best[0]


def rank_of(entry: Entry, path: Path) -> float:
    """A reader that fails on another's file must not keep that file from being read."""
    try:
        return max(0.0, float(entry.value().recognise(path) or 0))
    except (InputError, UnicodeError):
        return 0.0
    except COMPONENT_FAULTS as error:
        message = f"The reader '{entry.name}' of {entry.package} {what_it_did(error)}, and was not used for {path}."
        warnings.warn(message, PluginWarning, stacklevel=2)
        return 0.0


@contextlib.contextmanager
def _reading(entry: Entry, path: Path) -> Iterator[None]:
    try:
        with in_file(path), one_input():
            yield
    except (InputError, PluginError, Warning, MemoryError):
        raise
    except COMPONENT_FAULTS as error:
        if entry.package == _OUR_PACKAGE:
            raise
        raise PluginError(f"The reader '{entry.name}' of {entry.package}, on {path}, {what_it_did(error)}") from error


@contextlib.contextmanager
def _notes_of_one(shared: list[str]) -> Iterator[list[str]]:
    """What a function in the place of one stock or set appends to the reader's notes is about that one alone."""
    own, count = list(shared), len(shared)
    try:
        yield own
    finally:
        own += shared[count:]
        del shared[count:]


def find_stocks(path: Path, columns: Mapping[str, str], entry: Entry | None = None) -> dict[str, Callable[[], Found]]:
    """For each stock's name, a function that gives what was found of it. The file is parsed once."""
    entry, notes = entry or reader_of(path), list[str]()

    def found(name: str, offered: Any) -> Found:
        with _reading(entry, path):
            with _notes_of_one(notes) as own:
                stock = _as_found(call(offered, notes=own) if callable(offered) else offered, entry, path)
            if not stock.pieces:
                raise NothingFound(" ".join(["holds no stock that can be read.", *stock.warnings, *own]))
            settings = stock.settings | {"name": name}
            return attrs.evolve(stock, settings=settings, notes=list(stock.notes), warnings=[*own, *stock.warnings])

    with _reading(entry, path):
        reader = entry.value()
        offers = call(reader.stocks, path, columns=columns, notes=notes) if hasattr(reader, "stocks") else {}
        if not isinstance(offers, Mapping):
            raise TypeError(f"stocks() must give a dict of stocks by name, but gave a {type(offers).__name__}")
        if not offers:
            raise NothingFound(" ".join(["holds no stock.", *notes]))
        named = {name or _own_name(offered, path): offered for name, offered in offers.items()}
        return {name: functools.partial(found, name, offered) for name, offered in named.items()}


def _own_name(offered: Any, path: Path) -> str:
    stated = offered.settings.get("name") if isinstance(offered, Found) else getattr(offered, "name", "")
    return stated or (path.resolve().name if path.is_dir() else path.stem)


def _as_found(stock: Any, entry: Entry, path: Path) -> Found:
    """A plugin's stock gets the same checks and conversions as what our own readers find."""
    if isinstance(stock, Found):
        return stock
    if not isinstance(stock, Stock):
        raise TypeError(f"stocks() must give a flpy.Stock for each name, but gave a {type(stock).__name__}")
    tables = tables_of(stock)
    pieces = [Piece(str(name), each.drop_attrs(), path.name) for name, each in tables.items()]
    settings = {name: getattr(stock, name) for name in attrs.fields_dict(Conventions)}
    found = Found(entry.name, pieces, settings, list(stock.remarks.notes), list(stock.remarks.warnings))
    return found if stock.parts is None else attrs.evolve(found, final=True, attributes=dict(tables.attrs))


def find_index_sets(
    path: Path, columns: Mapping[str, str], entry: Entry | None = None
) -> dict[str, Callable[[], list[Index]]]:
    """For each set of indices in the file, by its name, a function that gives them. Most files have one, unnamed."""
    entry, notes = entry or reader_of(path), list[str]()

    def found(offered: Any) -> list[Index]:
        with _reading(entry, path):
            with _notes_of_one(notes) as own:
                indices = within_the_limit(call(offered, notes=own) if callable(offered) else offered)
            if not indices:
                raise _no_indices(own)
            return [_with_doubts(index, own) for index in indices]

    with _reading(entry, path):
        reader = entry.value()
        offers = call(reader.indices, path, columns=columns, notes=notes) if hasattr(reader, "indices") else []
        if isinstance(offers, Mapping) and all(isinstance(each, Index) for each in offers.values()):
            offers = [attrs.evolve(index, name=name) for name, index in offers.items()]
        if not isinstance(offers, Mapping):
            offers = {"": indices} if (indices := within_the_limit(offers)) else {}
        if not offers:
            raise _no_indices(notes)
        return {name: functools.partial(found, offered) for name, offered in offers.items()}


def _with_doubts(index: Index, own: list[str]) -> Index:
    remarks = index.remarks + Remarks(warnings=own) + jumps_in_index(index.index, index.name)
    return with_settings(index, remarks=remarks)


def _no_indices(notes: list[str]) -> NothingFound:
    cure = "give a tuning file, or a table with the columns year, age and index"
    return NothingFound(" ".join([f"holds no indices; {cure}{'.' * bool(notes)}", *notes]))


def indices_in(path: Path, columns: Mapping[str, str]) -> list[Index]:
    """All the indices of one file of a folder or a set, by whichever reader knows that file."""
    try:
        return [index for found in find_index_sets(path, columns).values() for index in found()]
    except NothingFound:
        return []


def within_the_limit(indices: Iterable[Index]) -> list[Index]:
    """Stop reading at the first index too many, from whichever table or file it comes."""
    read: list[Index] = []
    for index in indices:
        if not isinstance(index, Index):
            raise TypeError(f"indices() must give a list of flpy.Index, but gave a {type(index).__name__} in it")
        read.append(index)
        check_limit("fleets", len(read))
    return read

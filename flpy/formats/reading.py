"""Reading stocks and indices from files of any format."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from flpy._errors import InputError, in_file, suggest
from flpy.disk.paths import user_path
from flpy.disk.publishing import recover
from flpy.formats.checking import announce, checked_stock
from flpy.formats.detection import find_index_sets, find_stocks
from flpy.formats.found import Found
from flpy.formats.names import VARIABLES, plain
from flpy.formats.tables.blocks import KEYS
from flpy.objects.index import Index, with_settings
from flpy.objects.stock import Stock
from flpy.objects.stock_parts import PART_DIMENSIONS
from flpy.objects.variables import STOCK_UNITS, YEARLY_UNITS

Source = str | os.PathLike[str]
IndexSets = Mapping[str, Callable[[], list[Index]]]
INDEX_COLUMNS = ("index", "effort", "start", "end", "timing", "time")


def read_stock(
    path: Source,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    name: str | None = None,
    **settings: Any,
) -> Stock:
    """A stock from a file or a folder, in any format that flpy or a plugin reads.

    `name` chooses among several stocks; the only stock of a file is given that name.
    `columns` maps a table's own titles to our names. `units` declares those of a variable, or of all `weights`,
    `counts` or `totals`, such as {"weights": "g"}. `settings` are those of `Stock`, such as `fbar_ages`.
    What looks wrong is a `DataWarning`.
    """
    path = user_path(path)
    stocks = stocks_found(path, columns)
    with in_file(path):
        stock = checked_stock(chosen_stock(stocks, name), units, settings)
    announce([stock], path)
    return stock


def read_stocks(
    path: Source, *, columns: Mapping[str, str] | None = None, units: Mapping[str, str] | None = None
) -> Mapping[str, Stock]:
    """All the stocks of a file, by name. Each is checked when it is asked for, so an unsound one stops no other."""
    path = user_path(path)
    return _Stocks(path, stocks_found(path, columns), units)


@attrs.frozen(eq=False, repr=False)
class _Stocks(Mapping[str, Stock]):
    _path: Path
    _found: Mapping[str, Callable[[], Found]]
    _units: Mapping[str, str] | None
    _made: dict[str, Stock] = attrs.field(factory=dict)

    def __getitem__(self, name: str) -> Stock:
        if name not in self._found:
            raise KeyError(f"{self._path} has no stock '{name}'. {suggest(str(name), self._found)}")
        if name not in self._made:
            try:
                stock = checked_stock(self._found[name](), self._units)
            except InputError as error:
                is_named = f"'{name}'" in error.key
                key = error.key if is_named else ", ".join(filter(None, [f"stock '{name}'", error.key]))
                raise type(error)(error.problem, key, error.source or str(self._path)) from None
            announce([stock], self._path)
            self._made[name] = stock
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._found

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __repr__(self) -> str:
        return f"<Stocks of {self._path}: {', '.join(self._found)}>"


def stocks_found(path: Path, columns: Mapping[str, str] | None) -> dict[str, Callable[[], Found]]:
    return find_stocks(_whole(path), _checked_columns(columns, [*(STOCK_UNITS | YEARLY_UNITS), *PART_DIMENSIONS]))


def chosen_stock(stocks: Mapping[str, Callable[[], Found]], name: str | None) -> Found:
    if len(stocks) == 1:
        found = next(iter(stocks.values()))()
        return found if name is None else attrs.evolve(found, settings=found.settings | {"name": name})
    if name is None:
        raise InputError(f"holds {len(stocks)} stocks; choose one by its name: {', '.join(stocks)}")
    if name not in stocks:
        raise InputError(f"has no stock named '{name}'. {suggest(name, stocks)}")
    return stocks[name]()


def read_indices(
    path: Source, *, columns: Mapping[str, str] | None = None, name: str | None = None
) -> dict[str, Index]:
    """Indices by name, in their order, from a file or a folder in any format that flpy or a plugin reads.

    `name` chooses one index. In a file with several sets of indices, it chooses a set, or an index as "set/index".
    A name that is used again gets a number. An index from a table that gives no timing has None for it.
    """
    path = user_path(path)
    sets = index_sets_found(path, columns)
    with in_file(path):
        indices = chosen_indices(sets, name)
    announce(indices.values(), path)
    return indices


def read_index(path: Path, columns: Mapping[str, str] | None, name: str | None) -> Index:
    """The index that `name` chooses. The only index of a file is given that name."""
    sets = index_sets_found(path, columns)
    with in_file(path):
        indices = chosen_indices(sets, None if len(sets) == 1 else name)
    index = next(iter(indices.values()))
    if len(sets) == 1 and len(indices) == 1:
        index = index if name is None else attrs.evolve(index, name=name)
    elif len(indices) > 1:
        choices = list(indices) if len(sets) == 1 else [f"{name}/{each}" for each in indices]
        own_name = name if name in indices else (name or "").removeprefix(f"{next(iter(sets))}/")
        if len(sets) > 1 or own_name not in indices:
            raise InputError(f"must name one of the file's indices. {suggest(name or '', choices)}", "name")
        index = indices[own_name]
    announce([index], path)
    return index


def index_sets_found(path: Path, columns: Mapping[str, str] | None) -> IndexSets:
    return find_index_sets(_whole(path), _checked_columns(columns, [*INDEX_COLUMNS, *PART_DIMENSIONS]))


def chosen_indices(sets: IndexSets, name: str | None) -> dict[str, Index]:
    if name is None and len(sets) > 1:
        raise InputError(f"holds {len(sets)} sets of indices; choose one by its name: {', '.join(sets)}")
    if name is None or name in sets:
        return _by_name(sets[next(iter(sets)) if name is None else name]())
    within = [each for each in sets if name.startswith(f"{each}/")]
    if len(sets) > 1 and not within:
        cure = f"Choose a set, or an index as 'set/index'. {suggest(name, sets)}"
        raise InputError(f"has no set of indices named '{name}'. {cure}")
    set_name = max(within or sets, key=len)
    indices = _by_name(sets[set_name]())
    own_name = name if name in indices else name.removeprefix(f"{set_name}/")
    if own_name not in indices:
        raise InputError(f"has no index named '{own_name}'. {suggest(own_name, indices)}")
    return {own_name: indices[own_name]}


def _by_name(found: Sequence[Index]) -> dict[str, Index]:
    indices: dict[str, Index] = {}
    for index in found:
        names = (index.name if number == 1 else f"{index.name} ({number})" for number in range(1, len(indices) + 2))
        name = next(each for each in names if each not in indices)
        indices[name] = with_settings(index, name=name)
    return indices


def _whole(path: Path) -> Path:
    """The path, once any files that a killed command had moved aside are back."""
    recover(path)
    recover(path.parent)
    return path


def _checked_columns(columns: Mapping[str, str] | None, names: Sequence[str]) -> Mapping[str, str]:
    known = [*dict.fromkeys(KEYS.values()), *names]
    for theirs, ours in (columns or {}).items():
        if ours not in known and plain(ours) not in VARIABLES:
            hint = f"Write it as {ours!r} = {theirs!r}." if theirs in known else suggest(ours, known)
            raise InputError(f"'{ours}' is not one of our names. {hint}", f"columns.{theirs}")
    return columns or {}

"""Reading stocks and indices from files of any format."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from flpy._errors import DataWarning, InputError, in_file, suggest
from flpy.disk.paths import user_path
from flpy.disk.publishing import recover
from flpy.formats.detection import find_index_sets, find_stocks
from flpy.formats.found import Found, NothingFound
from flpy.formats.inspection import oldest_age_doubts, unit_doubts
from flpy.formats.names import VARIABLES, plain
from flpy.formats.tables.blocks import KEYS
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.objects.variables import STOCK_UNITS

Source = str | os.PathLike[str]
IndexSets = Mapping[str, Callable[[], list[Index]]]
_INDEX_COLUMNS = ("index", "effort", "start", "end", "timing")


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
    return _checked_stock(chosen_stock(stocks_found(path, columns), name, path), path, units, settings)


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
            self._made[name] = _checked_stock(self._found[name](), self._path, self._units, {})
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
    return find_stocks(_whole(path), _checked_columns(columns, list(STOCK_UNITS)))


def chosen_stock(stocks: Mapping[str, Callable[[], Found]], name: str | None, path: Path) -> Found:
    if len(stocks) == 1:
        found = next(iter(stocks.values()))()
        return found if name is None else attrs.evolve(found, settings=found.settings | {"name": name})
    if name is None:
        raise InputError(f"holds {len(stocks)} stocks; choose one by its name: {', '.join(stocks)}", source=str(path))
    if name not in stocks:
        raise InputError(f"has no stock named '{name}'. {suggest(name, stocks)}", source=str(path))
    return stocks[name]()


def _checked_stock(found: Found, path: Path, units: Mapping[str, str] | None, settings: Mapping[str, Any]) -> Stock:
    with in_file(path):
        data = found.dataset(units or {})
    doubts = [*unit_doubts(data), *oldest_age_doubts(found.pieces)]
    for message in [*found.warnings, *(f"{path}: {each}" for each in doubts)]:
        warnings.warn(message, DataWarning, stacklevel=3)
    for name in settings.keys() - attrs.fields_dict(Stock).keys() - STOCK_UNITS.keys():
        raise InputError(f"is not a setting of a stock. {suggest(name, list(attrs.fields_dict(Stock))[:-2])}", name)
    with in_file(path):
        stock = Stock(data, **{name: value for name, value in found.settings.items() if name not in settings})
    return stock.replace(**settings)


def read_indices(
    path: Source, *, columns: Mapping[str, str] | None = None, name: str | None = None
) -> dict[str, Index]:
    """Indices by name, in their order, from a file or a folder in any format that flpy or a plugin reads.

    `name` chooses one index. In a file with several sets of indices, it chooses a set, or an index as "set/index".
    A name that is used again gets a number. An index from a table that gives no timing has None for it.
    """
    path, notes = user_path(path), list[str]()
    indices = chosen_indices(index_sets_found(path, columns, notes), name, path)
    for message in dict.fromkeys(notes):
        warnings.warn(message, DataWarning, stacklevel=2)
    return indices


def index_sets_found(path: Path, columns: Mapping[str, str] | None, notes: list[str]) -> IndexSets:
    sets = find_index_sets(_whole(path), _checked_columns(columns, _INDEX_COLUMNS), notes)
    if not sets:
        cure = "give a tuning file, or a table with the columns year, age and index"
        raise NothingFound(" ".join([f"holds no indices; {cure}{'.' * bool(notes)}", *notes]), source=str(path))
    return sets


def chosen_indices(sets: IndexSets, name: str | None, path: Path) -> dict[str, Index]:
    with in_file(path):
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
        indices[name] = attrs.evolve(index, name=name)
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

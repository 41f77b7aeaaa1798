"""The contract of a reader of a format."""

import inspect
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from flpy._errors import InputError, PluginError
from flpy.components.registry import Entry, is_reader
from flpy.disk.paths import user_path
from flpy.formats.checking import checked_stock
from flpy.formats.detection import all_readers, find_index_sets, find_stocks, rank_of
from flpy.formats.found import NothingFound
from flpy.formats.writing import write_stock
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.testing.checking import ContractError


class _Broken(Exception):
    """What a check saw."""


def check_reader(reader: Any, *samples: str | os.PathLike[str]) -> None:
    """Hold a reader's class to its contract on some sound files or folders of its format, or raise `ContractError`.

    The checks work on copies of the samples, so these should be small.
    """
    __tracebackhide__ = True
    reader = reader if isinstance(reader, type) else type(reader)
    if not is_reader(reader):
        raise InputError(f"{reader.__name__} is no reader; it needs the method recognise, and stocks or indices")
    if not samples:
        raise InputError("check_reader() needs at least one sample file or folder")
    entry = Entry("reader", reader.__name__, reader, reader.__module__, None)
    for sample in map(user_path, samples):
        if not sample.exists():
            raise InputError("no such file; check the path", source=str(sample))
        for check in _CHECKS:
            with tempfile.TemporaryDirectory(prefix="flpy-") as folder:
                copy = Path(folder, sample.resolve().name)
                (shutil.copytree if sample.is_dir() else shutil.copyfile)(sample, copy)
                try:
                    check(entry, copy)
                except (_Broken, InputError, PluginError) as error:
                    lines = [
                        f"The reader {entry.name} fails the check {check.__name__}, on {sample}.",
                        f"  Property: {inspect.getdoc(check)}",
                        f"  Seen: {error}",
                    ]
                    raise ContractError("\n".join(lines), check.__name__) from error


def wins_its_own_files(entry: Entry, sample: Path) -> None:
    """It gives a file of its format a higher rank than any other reader does."""
    rank = _rank(entry, sample)
    if rank <= 0:
        raise _Broken("It does not recognise the sample.")
    for other in all_readers():
        if other.value.__qualname__ != entry.value.__qualname__ and (theirs := rank_of(other, sample)) >= rank:
            raise _Broken(f"Its rank is {rank:g}, and that of '{other.name}' of {other.package} is {theirs:g}.")


def gives_sound_data(entry: Entry, sample: Path) -> None:
    """It gives at least one stock or index, and all of them are sound."""
    if not _read(entry, sample):
        raise _Broken("It gave neither.")


def changes_no_file(entry: Entry, sample: Path) -> None:
    """It changes, adds and removes no file."""
    before = _contents(sample.parent)
    _read(entry, sample)
    after = _contents(sample.parent)
    if changed := [path.name for path in sorted(before | after) if before.get(path) != after.get(path)]:
        raise _Broken(f"These differ after reading: {', '.join(changed)}.")


def is_repeatable(entry: Entry, sample: Path) -> None:
    """It gives the same for the same file."""
    first, second = _read(entry, sample), _read(entry, sample)
    if len(first) != len(second) or not all(map(_are_alike, first, second)):
        raise _Broken("A second reading gave something else.")


def leaves_other_files_alone(entry: Entry, sample: Path) -> None:
    """It neither fails on files and folders of other formats, nor takes them from their readers."""
    folder = Path(tempfile.mkdtemp(dir=sample.parent))
    values = xr.DataArray([[3.0, 2.0], [4.0, 1.0]], {"year": [2001, 2002], "age": [1, 2]})
    for name in ("stock.csv", "stock.nc", "lowestoft"):
        write_stock(Stock(xr.Dataset({"catch_numbers": values})), folder / name)
    (folder / "picture.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    for path in sorted(folder.rglob("*")):
        highest = max(rank_of(other, path) for other in all_readers() if other.value is not entry.value)
        if _rank(entry, path) >= highest:
            raise _Broken(f"It claims {path.relative_to(folder).as_posix()}, which is not of its format.")


def refuses_damage_clearly(entry: Entry, sample: Path) -> None:
    """If it cannot read a damaged file that it recognises, it raises `flpy.InputError`."""
    for path, content in list(_contents(sample).items())[:20]:
        for damage, damaged in _damaged(content):
            path.write_bytes(damaged)
            try:
                if _rank(entry, sample) > 0:
                    _read(entry, sample)
            except InputError:
                continue
            except (PluginError, _Broken) as error:
                raise _Broken(f"With {path.name} {damage}: {error}") from error
        path.write_bytes(content)


_CHECKS: tuple[Callable[[Entry, Path], None], ...] = (
    wins_its_own_files,
    gives_sound_data,
    changes_no_file,
    is_repeatable,
    leaves_other_files_alone,
    refuses_damage_clearly,
)


def _rank(entry: Entry, path: Path) -> float:
    try:
        return float(entry.value().recognise(path) or 0)
    except (InputError, UnicodeError):
        return 0.0
    except Exception as error:
        raise _Broken(f"recognise() raised {type(error).__name__} for {path.name}: {error}") from error


def _read(entry: Entry, path: Path) -> list[Stock | Index]:
    try:
        stocks = find_stocks(path, {}, entry)
    except NothingFound:
        stocks = {}
    try:
        sets = find_index_sets(path, {}, entry)
    except NothingFound:
        sets = {}
    return [
        *(checked_stock(found()) for found in stocks.values()),
        *(each for found in sets.values() for each in found()),
    ]


def _are_alike(first: Stock | Index, second: Stock | Index) -> bool:
    settings = [attrs.asdict(each, recurse=False) | {"data": None} for each in (first, second)]
    return first.data.identical(second.data) and settings[0] == settings[1]


def _contents(path: Path) -> dict[Path, bytes]:
    return {each: each.read_bytes() for each in (path, *sorted(path.rglob("*"))) if each.is_file()}


def _damaged(content: bytes) -> Iterator[tuple[str, bytes]]:
    for tenths in (1, 3, 5, 7, 9):
        place = max(len(content) * tenths // 10, 1)
        yield f"cut after {place} bytes", content[:place]
        yield f"given a stray word at byte {place}", content[:place] + b"x y" + content[place:]
        yield f"garbled at byte {place}", content[:place] + b"\xff\x00\xfe" + content[place + 3 :]
    yield "cut after its first line", content.partition(b"\n")[0] + b"\n"

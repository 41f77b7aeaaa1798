"""netCDF files that stay open and are read bit by bit. They give their own values or an error, never another's."""

import contextlib
import sys
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK, NetCDF4ArrayWrapper
from xarray.core.indexing import LazilyIndexedArray

from flpy._errors import InputError
from flpy.disk.paths import for_netcdf

_MOST_BYTES_KEPT = 2**27
_CACHE_BYTES = 2**21  # By default, netCDF itself keeps up to 64 MB of each variable.
_managers: "weakref.WeakSet[_Manager]" = weakref.WeakSet()


def open_netcdf(path: Path) -> xr.Dataset:
    """A file whose values are read each time that they are asked for, and are not kept."""
    path = path.resolve()
    identity = _identity(path)
    _drop_stale_handles(identity)
    manager = _Manager(_Handle, _Source(path, identity), mode="r", lock=NETCDF4_PYTHON_LOCK)
    try:
        data = xr.open_dataset(_Store(manager), decode_timedelta=False, cache=False)
    except BaseException:
        manager.close()
        raise
    data.encoding["source"] = str(path)
    return data


def _drop_stale_handles(identity: "_Identity") -> None:
    """HDF5 shares what it has read between the handles of one file, even when that file has been written over."""
    for manager in list(_managers):
        source = manager.source
        is_same_file = source.identity.number == identity.number and source.now() == identity
        if is_same_file and source.kept is None and source.identity != identity:
            manager.close()


def let_go_of(paths: Iterable[Path]) -> None:
    """Close this process's handles on files that are about to be moved, as Windows moves no file that is open."""
    resolved = {path.resolve() for path in paths}
    for manager in list(_managers):
        if manager.source.path in resolved:
            manager.let_go()


class _Identity(NamedTuple):
    number: int
    size: int
    modified: int


def _identity(path: Path) -> _Identity:
    status = path.stat()
    return _Identity(status.st_ino, status.st_size, status.st_mtime_ns)


class _Source:
    """A file as it was when it was first opened. `kept` is its content, once it has had to make way for another."""

    def __init__(self, path: Path, identity: _Identity) -> None:
        self.path = path
        self.identity = identity
        self.kept: bytes | None = None
        self.is_wanted = True

    def __deepcopy__(self, memo: Any) -> "_Source":
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Source) and (self.path, self.identity) == (other.path, other.identity)

    def __hash__(self) -> int:
        return hash((self.path, self.identity))

    def now(self) -> _Identity | None:
        try:
            return _identity(self.path)
        except OSError:
            return None

    def check_not_written_over(self) -> None:
        """A handle keeps a file that is replaced or removed, but would show what is written into it."""
        now = self.now() if self.kept is None else None
        if now and now != self.identity and now.number == self.identity.number:
            raise self.gone()

    def gone(self) -> InputError:
        problem = "has been replaced, changed or removed since these results were opened, so their values are gone"
        cure = "Open it again for what it holds now. To keep results, give each run its own folder"
        return InputError(f"{problem}. {cure}.", source=str(self.path))


class _Handle:
    """The open file. xarray closes it when many are open, and makes another when it is next needed."""

    def __init__(self, source: _Source, mode: Literal["r"]) -> None:
        import netCDF4

        if source.kept is None and source.now() != source.identity:
            raise source.gone()
        with contextlib.ExitStack() as stack:
            usual = netCDF4.get_chunk_cache()
            netCDF4.set_chunk_cache(_CACHE_BYTES)
            try:
                if source.kept is None:
                    self.file = netCDF4.Dataset(stack.enter_context(for_netcdf(source.path)), mode)
                else:
                    self.file = netCDF4.Dataset(f"kept-{id(self)}.nc", mode, memory=source.kept)
            finally:
                netCDF4.set_chunk_cache(*usual)
            stack.callback(self.file.close)
            self.close = weakref.finalize(self, stack.pop_all().close)


class _Manager(CachingFileManager):  # type: ignore[type-arg]
    """What xarray asks for the file, before each reading."""

    def __init__(self, opener: Any, source: _Source, **options: Any) -> None:
        super().__init__(opener, source, **options)
        self.source = source
        _managers.add(self)

    def acquire(self, needs_lock: bool = True) -> Any:
        with self.acquire_context(needs_lock) as file:
            return file

    @contextlib.contextmanager
    def acquire_context(self, needs_lock: bool = True) -> Iterator[Any]:
        self.source.is_wanted = True
        with super().acquire_context(needs_lock) as handle:
            yield handle.file

    def close(self, needs_lock: bool = True) -> None:
        self.source.is_wanted = False
        super().close(needs_lock)

    def let_go(self) -> None:
        """Results that are in use keep their values: in memory, or by a handle where that hinders nothing."""
        source = self.source
        if source.kept is None and source.now() != source.identity:
            return
        if source.kept is None and source.is_wanted:
            if source.identity.size <= _MOST_BYTES_KEPT:
                source.kept = source.path.read_bytes()
            elif sys.platform != "win32":
                return
        super().close()


class _Store(NetCDF4DataStore):
    def __init__(self, manager: _Manager) -> None:
        super().__init__(manager, mode="r")
        self.source = manager.source

    def open_store_variable(self, name: str, var: Any) -> xr.Variable:
        plain = super().open_store_variable(name, var)
        return xr.Variable(plain.dims, LazilyIndexedArray(_Values(name, self)), plain.attrs, plain.encoding)


class _Values(NetCDF4ArrayWrapper):
    """Damage shows only as values are read, and must not be blamed on the statistic or the plot that asks for them."""

    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        self.datastore.source.check_not_written_over()
        try:
            return super().__getitem__(key)
        except RuntimeError as error:
            problem = f"is damaged: the values of '{self.variable_name}' cannot be read ({error}); make it again"
            raise InputError(problem, source=str(self.datastore.source.path)) from None

"""Writing to a folder in which nothing changes until all the new files are whole."""

import contextlib
import errno
import os
import re
import secrets
import shutil
import socket
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from flpy._errors import InputError
from flpy.disk.paths import for_netcdf
from flpy.disk.publishing import not_written, publish, recover

_SCRATCH = re.compile(r"\.flpy-[0-9a-f]{8}-(?P<process>\d{1,9})-[0-9a-f]{6}")
_FAILURES_OF_WRITING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)  # These name no file.


@contextlib.contextmanager
def staging(folder: Path, remove: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files are published in `folder` if the block ends well.

    Entering it proves that we can write. The files named in `remove` go, unless the block makes them anew.
    """
    scratch = folder / f".flpy-{_machine()}-{os.getpid()}-{secrets.token_hex(3)}"
    created = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        try:
            # On Windows, a folder from `tempfile` is private, and its files would stay so after they had moved.
            scratch.mkdir(parents=True)
        except OSError as error:
            problem = f"cannot be written to ({error.strerror}); choose another place"
            raise InputError(problem, source=str(folder)) from None
        put_right(folder)
        with _failures_named(scratch, folder):
            yield scratch
            publish(scratch, folder, remove)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for each in created:
            with contextlib.suppress(OSError):  # It stays unless it is empty.
                each.rmdir()


@contextlib.contextmanager
def _failures_named(scratch: Path, folder: Path) -> Iterator[None]:
    """A failure to write names the place that the user chose, and not the scratch folder."""
    try:
        yield
    except InputError as error:
        if error.source and Path(error.source).is_relative_to(scratch):
            place = folder / Path(error.source).relative_to(scratch)
            raise InputError(error.problem, error.key, str(place)) from None
        raise
    except OSError as error:
        named = [each for each in (error.filename, error.filename2) if isinstance(each, str | os.PathLike)]
        is_in_scratch = any(Path(each).resolve().is_relative_to(scratch.resolve()) for each in named)
        if not is_in_scratch and (named or error.errno not in _FAILURES_OF_WRITING):
            raise
        raise not_written(folder, error) from None


def _machine() -> str:
    return f"{zlib.crc32(socket.gethostname().encode()):08x}"


def put_right(folder: Path) -> None:
    """Undo what killed commands have left half done, and remove their scratch folders."""
    recover(folder)
    for other in folder.glob(f".flpy-{_machine()}-*"):
        if (found := _SCRATCH.fullmatch(other.name)) and int(found["process"]) != os.getpid():
            import psutil

            if not psutil.pid_exists(int(found["process"])):
                shutil.rmtree(other, ignore_errors=True)


@contextlib.contextmanager
def staged_netcdf(path: Path) -> Iterator[str]:
    """A name under which netCDF can write what is to become `path`."""
    with staging(path.parent) as scratch:
        try:
            with for_netcdf(scratch / path.name, "w") as name:
                yield name
        except (OSError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):  # A full disk gives that.
                raise
            raise not_written(scratch / path.name, error) from None

"""Paths as users give them, and as netCDF needs them."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from flpy._errors import InputError

_LONGEST_ON_WINDOWS = 259


def user_path(path: str | os.PathLike[str]) -> Path:
    """The path with `~` expanded. A name such as `~stock.csv`, which is nobody's home, stays as it is."""
    given = Path(path)
    if not str(given).startswith("~"):
        return given
    first, *rest = given.parts
    try:
        home = Path(first).expanduser()
    except RuntimeError:
        return given
    return home.joinpath(*rest) if first == "~" or home.is_dir() else given  # Windows makes up a home for any name.


@contextlib.contextmanager
def for_netcdf(path: Path, mode: str = "r") -> Iterator[str]:
    """A name under which netCDF4 and xarray can read ('r'), write ('w') or add to ('a') the file, within the block.

    On Windows, netCDF cannot open a path with a letter such as þ. The file's short name serves, if the disk keeps such
    names. Otherwise netCDF works on a copy, which takes the file's place if a block that writes ends well.
    """
    name = str(path.resolve())
    if not _suits_netcdf(name):
        if mode != "r":
            path.touch()  # Only a file that exists has a short name.
        name = _short_name(name)
    if _suits_netcdf(name):
        yield name
        return
    with _plain_folder(path) as folder:
        copy = str(Path(folder, "copy.nc"))
        if mode != "w":
            shutil.copyfile(path, copy)
        yield copy
        if mode != "r":
            shutil.copyfile(copy, path)


def _suits_netcdf(name: str) -> bool:
    if sys.platform == "win32":
        return name.isascii() and len(name) <= _LONGEST_ON_WINDOWS
    # netCDF takes a backslash for a slash, and refuses bytes that are not text.
    return "\\" not in name and name.isprintable()


def _short_name(name: str) -> str:
    """Windows's other name for a path, such as C:\\Users\\RUR~1; or the same name, if it has no other."""
    if sys.platform == "win32":
        import ctypes

        buffer = ctypes.create_unicode_buffer(2**15)
        if ctypes.windll.kernel32.GetShortPathNameW(name, buffer, len(buffer)):
            return buffer.value
    return name


def _plain_folder(path: Path) -> tempfile.TemporaryDirectory[str]:
    """A temporary folder that netCDF can use. The usual one has the user's name in it."""
    shared = [os.environ[each] for each in ("PUBLIC", "ProgramData") if each in os.environ]
    for place in map(_short_name, [tempfile.gettempdir(), *shared]):
        if _suits_netcdf(place):
            with contextlib.suppress(OSError):
                return tempfile.TemporaryDirectory(dir=place, prefix="flpy-", ignore_cleanup_errors=True)
    cure = "set the environment variable TMPDIR to a folder whose path has only English letters"
    raise InputError(f"netCDF cannot open this path, nor a copy in the temporary folder; {cure}", source=str(path))

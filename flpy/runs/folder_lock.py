"""The lock that keeps a second run out of a folder."""

import contextlib
import os
import socket
from collections.abc import Iterator
from pathlib import Path

from flpy._errors import InputError

_LOCK, _HOLDER = ".flpy-lock", ".flpy-lock-holder"


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system holds the lock for the process, so it ends with the process, however that ends.

    Some network file systems have no such locks. The file itself is then the lock, and a killed run leaves it behind.
    """
    import filelock

    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        problem = f"is being written by another run{_holder(folder)}; wait for it to end, or choose another folder"
        raise InputError(f"{problem}. If that run has ended, remove {folder / _LOCK}", source=str(folder)) from None
    try:
        (folder / _HOLDER).write_text(f"process {os.getpid()} on {socket.gethostname()}", encoding="utf-8")
        yield
    finally:
        for name in (_HOLDER, _LOCK):
            with contextlib.suppress(OSError):  # filelock does not count a lock on a file that has been removed.
                (folder / name).unlink()
        lock.release()


def _holder(folder: Path) -> str:
    try:
        return f" ({(folder / _HOLDER).read_text(encoding='utf-8')[:200]})"
    except (OSError, ValueError):
        return ""

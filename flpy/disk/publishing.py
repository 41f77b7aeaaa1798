"""Putting new files in the place of old ones: all of them, or none.

The old files first move to a hidden folder, so that old and new never stand side by side. That folder also says which
files are only being added. Until its mark is removed, it holds all that is needed to undo the work, even after a kill.
"""

import contextlib
import errno
import os
import shutil
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from flpy._errors import InputError
from flpy.disk.open_files import let_go_of

ASIDE, _LOCK = ".flpy-replaced", ".flpy-publishing"
_OLD, _ADDED, _MARK = "old", "added", "unfinished"
_SECONDS_FOR_LOCK = 30
# On Windows, a virus scanner or an indexer often holds a new file for a moment.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()
_UNCHANGED = "Earlier results are as they were."

published: set[Path] = set()
"""The folders in which this process has put new files, so that a message after Ctrl-C can tell the truth."""


def publish(scratch: Path, folder: Path, remove: Iterable[str] = ()) -> None:
    """Move all that is in `scratch` to `folder`, and remove from there the outdated files named in `remove`."""
    with _blaming(folder):
        new = sorted(each.name for each in scratch.iterdir())
        outdated = [name for name in remove if name not in new and (folder / name).is_file()]
        for file in scratch.rglob("*"):
            with _blaming(folder / file.relative_to(scratch)):
                flush(file)
        recover(folder)
        _refuse_folders(folder, new)
        let_go_of(place / name for place in (scratch, folder) for name in (*new, *outdated))
        if len(new) == 1 and not outdated:  # The system does this in one step.
            with _blaming(folder / new[0]), _last_step(folder, scratch / new[0]):
                _move(scratch / new[0], folder / new[0])
            return
        with _locked(folder):
            _undo(folder)
            try:
                _exchange(scratch, folder, new, outdated)
            finally:
                with _ctrl_c_ignored():
                    _undo(folder)


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse now, and not after a long run, if one of these files could not be replaced."""
    recover(folder)
    files = [folder / name for name in names if os.path.lexists(folder / name)]
    _refuse_folders(folder, [file.name for file in files])
    if sys.platform == "win32":
        let_go_of(files)
        for file in files:
            with _blaming(file):
                _patiently(_ask_to_move, file)


def recover(folder: Path) -> None:
    """Put back the earlier files, if a command was killed while it was replacing them."""
    if not os.path.lexists(folder / ASIDE):
        return
    try:
        with _locked(folder):
            _undo(folder)
    except OSError as error:
        if os.path.lexists(folder / ASIDE / _MARK):
            raise _not_put_back(folder, error) from None


def _exchange(scratch: Path, folder: Path, new: Sequence[str], outdated: Sequence[str]) -> None:
    aside = folder / ASIDE
    old = [name for name in (*new, *outdated) if os.path.lexists(folder / name)]
    if os.path.lexists(aside):
        raise InputError(
            f"was left by an earlier command, and is in the way; remove it. {_UNCHANGED}", source=str(aside)
        )
    (aside / _OLD).mkdir(parents=True)
    (aside / _ADDED).mkdir()
    for name in set(new) - set(old):
        (aside / _ADDED / name).touch()
    (aside / _MARK).touch()
    _flush_folders(aside / _ADDED, aside, folder)
    for name in old:
        with _blaming(folder / name):
            _move(folder / name, aside / _OLD / name)
    for name in new:
        with _blaming(folder / name):
            _move(scratch / name, folder / name)
    _flush_folders(folder)
    with _last_step(folder, aside / _MARK):
        _patiently(Path.unlink, aside / _MARK)
    _flush_folders(aside)


@contextlib.contextmanager
def _last_step(folder: Path, file: Path) -> Iterator[None]:
    """The work is done once this file is gone, even if Ctrl-C comes at that moment."""
    try:
        yield
    finally:
        if not os.path.lexists(file):
            published.add(folder)


def _undo(folder: Path) -> None:
    """Undo an exchange that is marked as unfinished, and clear up after any. This can itself be broken off."""
    aside = folder / ASIDE
    is_ours = not any(each.is_symlink() for each in (aside, aside / _OLD, aside / _ADDED))
    if is_ours and (aside / _MARK).exists():
        try:
            old = sorted((aside / _OLD).iterdir())
            for each in (*(aside / _ADDED).iterdir(), *old):
                _patiently(_remove, folder / each.name)
            for file in old:
                _move(file, folder / file.name)
            (aside / _MARK).unlink()
        except OSError as error:
            raise _not_put_back(folder, error) from None
    with contextlib.suppress(OSError):
        _remove(aside)


def _not_put_back(folder: Path, error: OSError) -> InputError:
    problem = f"the new files were not put in place, and not all the earlier ones could be put back ({_reason(error)})"
    cure = f"Those are safe in {folder / ASIDE / _OLD}, and the next command that can write here puts them back"
    return InputError(f"{problem}. {cure}.", source=str(folder))


def _refuse_folders(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).is_dir():
            problem = "is a folder, so no file can take its place; move it, or choose another place"
            raise InputError(f"{problem}. {_UNCHANGED}", source=str(folder / name))


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    import filelock

    lock = filelock.FileLock(folder / _LOCK, timeout=_SECONDS_FOR_LOCK)
    try:
        lock.acquire()
    except filelock.Timeout:
        problem = f"is being written by another command; if that has ended, remove {folder / _LOCK}"
        raise InputError(problem, source=str(folder)) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # filelock does not count a lock on a file that has been removed.
            (folder / _LOCK).unlink()
        lock.release()
        if sys.platform == "win32":  # There, it can only be removed once nobody holds it.
            with contextlib.suppress(OSError):
                (folder / _LOCK).unlink()


@contextlib.contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """A second Ctrl-C must not stop the earlier files on their way back."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise not_written(path, error) from None


def not_written(path: Path, error: Exception) -> InputError:
    """The error for a file or a folder that could not be written, when nothing has been changed."""
    number = getattr(error, "errno", None)
    if number in (errno.EACCES, errno.EPERM, errno.EBUSY) and os.path.lexists(path) and not path.is_dir():
        cure = "another program, such as Excel, may have it open. Close it there"
    elif number in (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.EINVAL, errno.ENAMETOOLONG):
        cure = "check the name and the folder"
    else:
        cure = "is the disk full? Make room"
    problem = f"cannot be written to ({_reason(error)}); {cure}, and run again. {_UNCHANGED}"
    return InputError(problem, source=str(path))


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


def _patiently(action: Callable[..., object], *paths: Path) -> None:
    for pause in _PAUSES:
        try:
            action(*paths)
            return
        except PermissionError:
            time.sleep(pause)
    action(*paths)


def _move(source: Path, target: Path) -> None:
    _patiently(Path.replace, source, target)


def _ask_to_move(file: Path) -> None:
    """Windows refuses even this, if another program has the file open."""
    file.rename(file)


def _remove(path: Path) -> None:
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    if sys.platform == "win32":  # There, a file that is marked as read-only cannot be removed.
        for each in path.rglob("*"):
            if not each.is_symlink():
                each.chmod(stat.S_IWRITE)
    shutil.rmtree(path)


def flush(file: Path) -> None:
    """Without this, a power cut could leave an empty file under the new name."""
    if file.is_file():
        with file.open("ab") as handle:
            os.fsync(handle.fileno())


def _flush_folders(*folders: Path) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):  # Windows and some network disks do not offer it.
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

"""The folder of a run: its lock, its finished chunks, and the results that take their place.

Until a run ends, all that it writes is under `flpy-unfinished`, and each file there appears whole or not at all.
"""

import contextlib
import errno
import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from flpy._errors import InputError
from flpy.objects.results import FORMAT_VERSION
from flpy.runs.assembly import Arrangement
from flpy.runs.chunk_file import DamagedChunk, read_chunk, write_chunk
from flpy.runs.costs import in_bytes
from flpy.runs.fingerprint import Fingerprint
from flpy.runs.jobs import Job, Records
from flpy.runs.merging import merge_chunks

RESULTS, PERFORMANCE, REPORT = "results.nc", "performance.csv", "report.html"
UNFINISHED, _MANIFEST, _LOCK = "flpy-unfinished", "run.json", ".flpy-lock"
_CHUNKS_FORMAT_VERSION = 1
_MOST_NAMED = 6


@attrs.frozen
class Stored:
    """Results or chunks in a folder. `obstacle` says why a run may not take them for its own; `complete` results
    lack no procedure."""

    obstacle: str = ""
    complete: bool = False


def stored_results(folder: Path, fingerprint: Fingerprint) -> Stored | None:
    import netCDF4

    if not os.path.lexists(folder / RESULTS):
        return None
    try:
        with netCDF4.Dataset(folder / RESULTS) as file:
            found = {name: file.getncattr(name) for name in file.ncattrs()}
        if found.get("format_version", 0) > FORMAT_VERSION:
            return Stored(f"holds a {RESULTS} of the later format version {found['format_version']}")
        changes = fingerprint.changes_since(json.loads(found["fingerprint"])) if "fingerprint" in found else None
    except (OSError, RuntimeError, TypeError, ValueError):
        return Stored(f"holds a {RESULTS} that is cut short, damaged or unreadable")
    if changes == []:
        return Stored(complete=not json.loads(found.get("failures", "{}")))
    return Stored("holds the results of another study, or of other settings" + _changed(changes or ()))


def stored_chunks(folder: Path, fingerprint: Fingerprint) -> Stored | None:
    manifest = folder / UNFINISHED / _MANIFEST
    if not os.path.lexists(manifest):
        return None
    try:
        found = json.loads(manifest.read_bytes())
        if found["format_version"] > _CHUNKS_FORMAT_VERSION:
            return Stored(f"holds an unfinished run of the later format version {found['format_version']}")
        changes = fingerprint.changes_since(found["fingerprint"])
    except (OSError, KeyError, TypeError, ValueError):
        return Stored(f"holds an unfinished run whose {_MANIFEST} is cut short, damaged or unreadable")
    return Stored(f"holds an unfinished run that cannot be continued{_changed(changes)}" if changes else "")


def _changed(changes: Sequence[str]) -> str:
    more = f" and {len(changes) - _MOST_NAMED} more" if len(changes) > _MOST_NAMED else ""
    return f" (changed since: {', '.join(changes[:_MOST_NAMED])}{more})" if changes else ""


@contextlib.contextmanager
def claim_folder(path: Path, fingerprint: Fingerprint, overwrite: bool) -> Iterator["RunFolder"]:
    """Lock a folder for one run. If the run stores nothing, the folder is left as it was."""
    with contextlib.ExitStack() as stack:
        try:
            for each in reversed([each for each in (path, *path.parents) if not each.exists()]):
                stack.callback(_remove_if_empty, each)
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(path))
            folder = RunFolder(path, fingerprint, overwrite)
            stack.callback(folder.tidy)
            folder.prepare()
        except OSError as error:
            problem = f"cannot be written to ({error.strerror}); choose another place"
            raise InputError(problem, source=str(path)) from None
        yield folder


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system holds the lock for the process, so it ends with the process, however that ends."""
    import filelock

    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        problem = "is being written by another run; wait for it to end, or choose another folder"
        raise InputError(problem, source=str(folder)) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # filelock does not count a lock on a file that has been removed.
            (folder / _LOCK).unlink()
        lock.release()


class RunFolder:
    """A locked folder. What is put in `scratch` appears beside the results when they are published."""

    def __init__(self, path: Path, fingerprint: Fingerprint, overwrite: bool) -> None:
        self.path, self.fingerprint = path, fingerprint
        self._unfinished, self._run = path / UNFINISHED, fingerprint.digest
        self.scratch = self._unfinished / "new"
        self.chunks: dict[Job, Path] = {}
        results, chunks = stored_results(path, fingerprint), stored_chunks(path, fingerprint)
        if chunks and not self._chunk_files():
            chunks = None
        for stored in (chunks, results):
            if stored and stored.obstacle and not overwrite:
                cure = "choose another folder, or add --overwrite (in Python, overwrite=True) to start afresh"
                raise InputError(f"{stored.obstacle}; {cure}", source=str(path))
        self._is_continued = chunks is not None and not chunks.obstacle
        self.holds_better = bool(results and results.complete and not overwrite)

    def _chunk_files(self) -> list[Path]:
        return sorted(self._unfinished.glob("*.npz"))

    def prepare(self) -> None:
        """Clear away what a killed run left half made. This also proves that we can write."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(parents=True)
        for file in self._unfinished.glob("*.part"):
            file.unlink()

    def begin(self, arrangement: Arrangement, notify: Callable[[str], None]) -> None:
        """Take up the sound chunks of the same run, and remove all others."""
        with self.writing():
            for file in self._chunk_files():
                try:
                    if self._is_continued:
                        job, records = read_chunk(file, self._run)
                        arrangement.note(job, records)
                        self.chunks[job] = file
                        continue
                except DamagedChunk as fault:
                    notify(f"{file} {fault}; its replicates are run again.")
                file.unlink()
            manifest = {"format_version": _CHUNKS_FORMAT_VERSION, "fingerprint": self.fingerprint.parts}
            (self.scratch / _MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
            _move(self.scratch / _MANIFEST, self._unfinished)

    def check_room(self, needed: float) -> None:
        if needed > (free := shutil.disk_usage(self.path).free):
            problem = f"the run needs about {in_bytes(needed)} of disk, and {in_bytes(free)} is free"
            raise InputError(f"{problem}; make room, or run fewer replicates or years", source=str(self.path))

    def add(self, arrangement: Arrangement, job: Job, records: Records) -> None:
        arrangement.note(job, records)
        place = arrangement.scenarios.index(job.scenario), arrangement.procedures.index(job.procedure)
        file = self._unfinished / f"{place[0]}-{place[1]}-{job.start}-{job.stop}.npz"
        with self.writing():
            write_chunk(file, self._run, job, records)
        self.chunks[job] = file

    def merge(self, arrangement: Arrangement, frame: xr.Dataset) -> Path:
        """Write the results of the frame's procedures to `scratch`."""
        procedures = set(frame["procedure"].values)
        jobs = sorted((job for job in self.chunks if job.procedure in procedures), key=attrs.astuple)
        frame = frame.assign_attrs(fingerprint=json.dumps(self.fingerprint.parts))
        with self.writing(RuntimeError):  # netCDF raises that for a full disk.
            merge_chunks(self.scratch / RESULTS, arrangement, frame, map(self._read, jobs))
        return self.scratch / RESULTS

    def _read(self, job: Job) -> tuple[Job, Records]:
        try:
            return read_chunk(self.chunks[job], self._run)
        except DamagedChunk as fault:
            raise InputError(f"{fault}; run again to make it anew", source=str(self.chunks[job])) from None

    def publish(self, keep_chunks: bool) -> None:
        """The old table and report go first, so that they never stand beside other results."""
        with self.writing():
            files = sorted(self.scratch.iterdir(), key=lambda file: file.name != RESULTS)
            for file in files:
                _flush(file)
            for name in (PERFORMANCE, REPORT) if (self.path / RESULTS).exists() else ():
                (self.path / name).unlink(missing_ok=True)
            for file in files:
                file.replace(self.path / file.name)
            for file in () if keep_chunks else self._chunk_files():
                file.unlink()

    def tidy(self) -> None:
        shutil.rmtree(self.scratch if self._chunk_files() else self._unfinished, ignore_errors=True)

    @contextlib.contextmanager
    def writing(self, *also: Any) -> Iterator[None]:
        try:
            yield
        except (OSError, *also) as error:
            reason = getattr(error, "strerror", None) or error
            is_denied = getattr(error, "errno", None) in (errno.EACCES, errno.EROFS, errno.ENOENT)
            cure = "check the folder" if is_denied else "is the disk full? Make room"
            problem = f"cannot be written to ({reason}); {cure}, and run again. Earlier results are as they were."
            raise InputError(problem, source=str(self.path)) from None


def _flush(file: Path) -> None:
    """Without this, a power cut could leave an empty file under the new name."""
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())


def _move(file: Path, folder: Path) -> None:
    _flush(file)
    file.replace(folder / file.name)

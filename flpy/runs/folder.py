"""The folder of a run: its finished chunks, and the results that take their place.

Until a run ends, all that it writes is under `flpy-unfinished`, and each file there appears whole or not at all.
"""

import contextlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from flpy._errors import InputError
from flpy.disk.publishing import check_replaceable, flush, not_written, publish
from flpy.runs import stored
from flpy.runs.assembly import Arrangement
from flpy.runs.chunk_file import DamagedChunk, read_chunk, write_chunk
from flpy.runs.costs import in_bytes
from flpy.runs.folder_lock import locked
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.merging import Block, blocks_of_chunks, try_writing, write_results
from flpy.runs.stored import MANIFEST, PERFORMANCE, REPORT, RESULTS, UNFINISHED, FinishedRuns, Identity


@attrs.frozen(kw_only=True)
class Claim:
    """What a run may do in its folder, and the files that it will put `beside` the results."""

    overwrite: bool = False
    grow: bool = False
    beside: Sequence[str] = ()

    def __attrs_post_init__(self) -> None:
        if self.overwrite and self.grow:
            raise InputError("keeps the earlier results, and overwrite discards them; give one of the two", "grow")


@contextlib.contextmanager
def claim_folder(path: Path, identity: Identity, claim: Claim) -> Iterator["RunFolder"]:
    """Lock a folder for one run. If the run stores nothing, the folder is left as it was."""
    with contextlib.ExitStack() as stack:
        try:
            for each in reversed([each for each in (path, *path.parents) if not each.exists()]):
                stack.callback(_remove_if_empty, each)
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(path))
            folder = RunFolder(path, identity, claim)
            stack.callback(folder.tidy)
            folder.prepare()
        except OSError as error:
            problem = f"cannot be written to ({error.strerror}); choose another place"
            raise InputError(problem, source=str(path)) from None
        yield folder


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


class RunFolder:
    """A locked folder. What is put in `scratch` appears beside the results when they are published."""

    def __init__(self, path: Path, identity: Identity, claim: Claim) -> None:
        self.path = path
        self.scratch = path / UNFINISHED / "new"
        self.chunks: dict[Job, Path] = {}
        self.has_begun = False
        self._identity = identity
        self._beside = claim.beside
        self._finished: FinishedRuns | None = None
        check_replaceable(path, (RESULTS, PERFORMANCE, REPORT))

        # A run that was broken off goes on with the leave that it had.
        chunks = None if claim.overwrite else stored.stored_chunks(path, identity, claim.grow)
        self._refuse(chunks)
        earlier = chunks.details if chunks else {}
        self._run: str = earlier.get("run") or uuid.uuid4().hex
        self._replaces: bool = claim.overwrite or earlier.get("replaces", False)
        self._grows: bool = claim.grow or earlier.get("grows", False)
        self._is_continued = chunks is not None

        self._results = None if self._replaces else stored.stored_results(path, identity, self._grows)
        self._refuse(self._results)
        self._has_results = (path / RESULTS).exists()
        foreign = [name for name in claim.beside if (path / name).exists()]
        if foreign and not self._has_results and not self._replaces:
            self._refuse(stored.Stored(f"holds a {foreign[0]} that no run of a study wrote"))

    def _refuse(self, found: stored.Stored | None) -> None:
        if found is not None and found.obstacle:
            raise InputError(f"{found.obstacle}; {found.cure}", source=str(self.path))

    def _chunk_files(self) -> list[Path]:
        return sorted(self.scratch.parent.glob("*.npz"))

    def prepare(self) -> None:
        """Clear away what a killed run left half made."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(parents=True)
        for file in self.scratch.parent.glob("*.part"):
            file.unlink()
        with self.writing(RuntimeError):  # Whatever would keep netCDF from writing here shows before the simulation.
            try_writing(self.scratch / "trial.nc")

    def take_up(
        self, work: Work, sizes: Mapping[tuple[str, str], int], arrangement: Arrangement, notify: Callable[[str], None]
    ) -> list[Job]:
        """The jobs that need not be run: the sound chunks of the same run, and the results that it grows from."""
        covered: dict[tuple[str, str], int] = {}
        if self._grows and self._results is not None:
            self._finished = FinishedRuns(self.path / RESULTS, work, sizes)
            covered = {(job.scenario, job.procedure): job.stop for job in self._finished.jobs}
            for job in self._finished.jobs:
                if job.start == 0:
                    arrangement.note(job, self.read(job))
        for file in self._chunk_files() if self._is_continued else ():
            try:
                job, records = read_chunk(file, self._run)
            except DamagedChunk as fault:
                notify(f"{file} {fault}; its replicates are run again.")
                continue
            if job.start >= covered.get((job.scenario, job.procedure), 0):
                arrangement.note(job, records)
                self.chunks[job] = file
        return self.jobs

    @property
    def jobs(self) -> list[Job]:
        return [*(self._finished.jobs if self._finished else ()), *self.chunks]

    def begin(self) -> None:
        """Remove the chunks that were not taken up, and say whose the others are."""
        manifest = {
            "format_version": stored.CHUNKS_FORMAT_VERSION,
            "run": self._run,
            "replaces": self._replaces,
            "grows": self._grows,
            "fingerprint": self._identity.as_json(),
        }
        with self.writing():
            for file in set(self._chunk_files()) - set(self.chunks.values()):
                file.unlink()
            with (self.scratch / MANIFEST).open("w", encoding="utf-8") as text:
                json.dump(manifest, text, indent=1)
                text.flush()
                os.fsync(text.fileno())  # Without this, a power cut could leave an empty file under the new name.
            (self.scratch / MANIFEST).replace(self.scratch.parent / MANIFEST)
        self.has_begun = True

    def would_lose(self, failed: Sequence[str]) -> bool:
        """Whether the folder's results hold a procedure that this run's lack."""
        if self._results is None:
            return False
        procedures = json.loads(self._results.details["study"])["procedures"].keys()
        return bool((procedures - json.loads(self._results.details.get("failures", "{}")).keys()) & set(failed))

    def check_room(self, needed: float) -> None:
        if needed > (free := shutil.disk_usage(self.path).free):
            problem = f"the run needs about {in_bytes(needed)} of disk, and {in_bytes(free)} is free"
            raise InputError(f"{problem}; make room, or run fewer replicates or years", source=str(self.path))

    def add(self, arrangement: Arrangement, job: Job, records: Records) -> None:
        arrangement.note(job, records)
        place = arrangement.scenarios.index(job.scenario), arrangement.procedures.index(job.procedure)
        file = self.scratch.with_name(f"{place[0]}-{place[1]}-{job.start}-{job.stop}.npz")
        while file.exists():  # In a study that has grown, another procedure had this place.
            file = file.with_stem(f"{file.stem}-new")
        with self.writing():
            write_chunk(file, self._run, job, records)
        self.chunks[job] = file

    def read(self, job: Job) -> Records:
        try:
            if self._finished is not None and job not in self.chunks:
                return self._finished.read(job)
            return read_chunk(self.chunks[job], self._run)[1]
        except DamagedChunk as fault:
            raise InputError(f"{fault}; run again to make it anew", source=str(self.chunks[job])) from None
        except (OSError, RuntimeError):
            raise InputError(f"holds a {RESULTS} that is damaged; {stored.AFRESH}", source=str(self.path)) from None

    def merge(self, arrangement: Arrangement, frame: xr.Dataset) -> Path:
        """Write the results of the frame's procedures to `scratch`."""
        procedures = set(frame["procedure"].values)
        jobs = sorted((job for job in self.jobs if job.procedure in procedures), key=attrs.astuple)
        chunks = ((job, self.read(job)) for job in jobs)
        return self._write(arrangement, frame, blocks_of_chunks(arrangement, frame, chunks))

    def store(self, arrangement: Arrangement, data: xr.Dataset) -> None:
        """The same, of results that are in memory."""
        names = arrangement.names(list(data["procedure"].values))
        blocks = [(name, (...,), data.variables[name].values) for name in names]
        path = self._write(arrangement, data.drop_vars(names), blocks)
        with self.writing():
            flush(path)  # Publishing would else wait for the disk.

    def _write(self, arrangement: Arrangement, frame: xr.Dataset, blocks: Iterable[Block]) -> Path:
        warnings = {text: sorted(runs) for text, runs in arrangement.warnings.items()}
        frame = frame.assign_attrs(fingerprint=json.dumps(self._identity.as_json()), run_warnings=json.dumps(warnings))
        with self.writing(RuntimeError):  # netCDF raises that for a full disk.
            write_results(self.scratch / RESULTS, arrangement, frame, blocks)
        return self.scratch / RESULTS

    def publish(self, keep_chunks: bool) -> None:
        """An old table or report never stands beside other results."""
        self._close()
        outdated = [name for name in (PERFORMANCE, REPORT) if self._has_results and name not in self._beside]
        publish(self.scratch, self.path, remove=outdated)
        for file in () if keep_chunks else self._chunk_files():
            with contextlib.suppress(OSError):
                file.unlink()
        self.chunks = self.chunks if keep_chunks else {}
        if keep_chunks and self._replaces:  # The results are now this run's own, and are not to be lost.
            self._replaces = False
            self.scratch.mkdir(exist_ok=True)
            self.begin()

    def tidy(self) -> None:
        self._close()
        shutil.rmtree(self.scratch if self._chunk_files() else self.scratch.parent, ignore_errors=True)

    def _close(self) -> None:
        if self._finished is not None:
            self._finished.close()

    @contextlib.contextmanager
    def writing(self, *also: Any) -> Iterator[None]:
        try:
            yield
        except (OSError, *also) as error:
            raise not_written(self.path, error) from None

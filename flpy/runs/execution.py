"""A run from start to end: rehearse, refuse what cannot fit, run the chunks, and keep what succeeds."""

import contextlib
import functools
import json
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, PluginError, RunError
from flpy.components.replicates import select_replicates
from flpy.objects.performance import summarise
from flpy.objects.results import Results, format_version_of, open_lazily
from flpy.runs import costs, replay
from flpy.runs.assembly import Arrangement, Assembly
from flpy.runs.dask_settings import local_cores
from flpy.runs.folder import RunFolder
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.merging import add_attributes, writing_meanwhile
from flpy.runs.progress import Display
from flpy.runs.remarks import warnings_of
from flpy.runs.runner import check_count, runner_for
from flpy.runs.stored import AFRESH

# A run of this many seconds on one core, or bytes, is announced with its time and size.
_LONG, _LARGE = 10.0, 500e6


@attrs.frozen(kw_only=True)
class Options:
    """How a run is made and followed. None of these changes a value.

    Without `notify`, messages go to standard error; and so does a long run's progress, without `progress` too.
    """

    workers: int | None = None
    chunk_size: int | None = None
    scheduler: Any = None
    progress: Callable[[int, int], None] | None = None
    notify: Callable[[str], None] | None = None

    def __attrs_post_init__(self) -> None:
        check_count(self.workers, "workers")
        check_count(self.chunk_size, "chunk_size")
        if self.scheduler is not None and self.workers is not None:
            raise InputError("a scheduler has its own workers; give one of the two", "workers")


class _Plan(NamedTuple):
    """Each pipeline's chunk size, and the bytes of the records of one replicate and year."""

    sizes: dict[tuple[str, str], int]
    cell: int


@attrs.define
class Execution:
    """`failures` holds the first error of each procedure that has failed. The results leave those out altogether."""

    work: Work
    procedures: Mapping[str, Mapping[str, Any]]
    own_statistics: Sequence[Any]
    attributes: Mapping[str, Any]
    options: Options
    failures: dict[str, Exception] = attrs.field(factory=dict, init=False)
    _display: Display = attrs.field(factory=Display, init=False)
    _least_seconds: float = attrs.field(default=0.0, init=False)  # What any job takes, as the rehearsal has shown.
    _rehearsed: dict[tuple[str, str], Records] = attrs.field(factory=dict, init=False)
    _room: int | None = attrs.field(default=None, init=False)  # The most workers that fit in memory.

    def in_memory(self) -> xr.Dataset:
        arrangement = Arrangement(self.work, self.procedures)
        assembly = Assembly(arrangement, self.work.replicates)
        with self._display:
            plan = self._plan(on_disk=False)
            self._run(self.work.jobs(plan.sizes), 0, plan.cell, assembly.add)
        return self._assembled(assembly, arrangement)

    def in_folder(self, folder: RunFolder) -> xr.Dataset:
        """The results, in the folder's scratch and not yet loaded."""
        arrangement = Arrangement(self.work, self.procedures)
        self._fill(folder, arrangement, may_hold=False)
        return self._merged(folder, arrangement)

    @contextlib.contextmanager
    def being_stored(self, folder: RunFolder) -> Iterator[xr.Dataset]:
        """The same, for a caller that reads them at once. The file is whole when the block ends, however it ends.

        Small results are kept in memory, and are written meanwhile.
        """
        arrangement = Arrangement(self.work, self.procedures)
        assembly = self._fill(folder, arrangement, may_hold=True)
        if assembly is None:
            with self._merged(folder, arrangement) as data:
                yield data
        else:
            data = self._assembled(assembly, arrangement)
            with writing_meanwhile(functools.partial(folder.store, arrangement, data.copy())):
                yield data

    def _fill(self, folder: RunFolder, arrangement: Arrangement, may_hold: bool) -> Assembly | None:
        """Store the chunks that the folder lacks. Give them too, if they are all of a small run."""
        with self._display:
            plan = self._plan(on_disk=True)
            stored = folder.take_up(self.work, plan.sizes, arrangement, self._notify)
            self._check_stored(folder, stored)
            folder.begin()
            share = sum(job.size for job in stored) / (self.work.replicates * len(self.work.pipelines))
            folder.check_room(self._bytes(plan.cell) * (2 - share))  # The chunks stay until the results are whole.
            if len(stored) > len(folder.chunks):
                self._notify(f"Growing the earlier results; {share:.0%} of the run is already there.")
            elif count := len(stored):
                self._notify(f"Resuming from {count} finished chunk{'s' * (count > 1)}, {share:.0%} of the run.")
            is_held = may_hold and not stored and costs.is_small(self._bytes(plan.cell))
            assembly = Assembly(arrangement, self.work.replicates) if is_held else None

            def keep(job: Job, records: Records) -> None:
                folder.add(arrangement, job, records)
                if assembly is not None:
                    assembly.add(job, records)

            self._run(self.work.jobs(plan.sizes, stored), len(stored), plan.cell, keep)
        self._survivors()
        if folder.would_lose(list(self.failures)):
            error = next(iter(self.failures.values()))
            error.add_note(f"The results of an earlier run, which hold that procedure, stay in {folder.path}.")
            raise error
        return assembly

    def _assembled(self, assembly: Assembly, arrangement: Arrangement) -> xr.Dataset:
        data = self._described(assembly.dataset(self._survivors()))
        return data.assign_attrs(_warnings(data, arrangement))

    def _merged(self, folder: RunFolder, arrangement: Arrangement) -> xr.Dataset:
        path = folder.merge(arrangement, self._described(arrangement.dataset(self._survivors(), {})))
        with open_lazily(path) as data:
            attributes = _warnings(data, arrangement)
        with folder.writing(RuntimeError):
            add_attributes(path, attributes)
        return open_lazily(path)

    def raise_failures(self, results: Results) -> None:
        """Results that lack a procedure are never handed over in silence."""
        if self.failures:
            lines = [f"{len(self.failures)} of {len(self.procedures)} procedures failed; the results hold the others."]
            lines += [f"  {name}: {error}" for name, error in self.failures.items()]
            first = next(iter(self.failures.values()))
            error = RunError("\n".join(lines), results, self.failures)
            for note in getattr(first, "__notes__", ()):
                error.add_note(note)
            raise error from first.__cause__

    def _plan(self, on_disk: bool) -> _Plan:
        work, options = self.work, self.options
        refits = any(map(costs.refits, work.pipelines.values()))
        cores = options.workers or (local_cores() if refits else 1)
        sizes = costs.chunk_sizes(work, options.chunk_size, cores)
        cell = max(costs.guess_bytes(pipeline, work.at_age) for pipeline in work.pipelines.values())
        is_split = len(sizes) > 1 or min(sizes.values()) < work.replicates
        if is_split or refits or self.own_statistics or self._bytes(cell) > _LARGE:
            cell = self._rehearse()
            sizes = costs.chunk_sizes(work, options.chunk_size, cores, self._rehearsed)
            is_split = len(sizes) > 1 or min(sizes.values()) < work.replicates
        jobs = sum(math.ceil(work.replicates / size) for size in sizes.values())
        self._room = costs.check_memory(work, cell, sizes, min(options.workers or 1, jobs), on_disk)
        if is_split:  # A parameter with too few replicates would else be found only in a late chunk.
            for pipeline in work.pipelines.values():
                select_replicates(pipeline, np.arange(work.replicates))
        return _Plan(sizes, cell)

    def _bytes(self, cell: int) -> int:
        return cell * self.work.replicates * self.work.years * len(self.work.pipelines)

    def _rehearse(self) -> int:
        """Run one replicate of everything for two years, so that parts which do not fit together fail at once."""
        work = attrs.evolve(self.work, replicates=1, years=min(self.work.years, 2))
        assembly = Assembly(Arrangement(work, self.procedures), 1)
        samples, seconds = [], []
        for number, job in enumerate(work.jobs(dict.fromkeys(work.pipelines, 1))):
            self._show("Trying each procedure", number, len(work.pipelines))
            if job.procedure not in self.failures:
                start = time.perf_counter()
                try:
                    samples.append(work.run(job))
                except PluginError as error:
                    self._fail(job, error)
                else:
                    assembly.add(job, samples[-1])
                    self._rehearsed[job.scenario, job.procedure] = samples[-1]
                    seconds.append(time.perf_counter() - start)
        self._least_seconds = float(np.median(seconds)) if len(seconds) > 2 else 0.0  # The first fills the caches.
        survivors = self._survivors()
        if self.own_statistics:
            summarise(assembly.dataset(survivors).isel(scenario=0, procedure=0), self.own_statistics)
        return costs.recorded_bytes(samples)

    def _check_stored(self, folder: RunFolder, stored: Sequence[Job]) -> None:
        """Run a few stored replicates again. No hash can see a file that a component reads, for one."""
        work, options = self.work, self.options
        replays = replay.replays(work, (job for job in stored if job.procedure not in self.failures))
        if not replays:
            return
        seconds = self._seconds(list(replays))
        # Workers are worth starting for this only if it is slow. A cluster's are there already.
        workers = 1 if options.workers and seconds < _LONG else options.workers
        with (
            runner_for(work, len(replays), seconds, workers, options.scheduler, room=self._room) as runner,
            contextlib.closing(runner.run(iter(replays))) as outcomes,
        ):
            for done, (job, outcome) in enumerate(outcomes, 1):
                self._show("Checking the stored replicates", done, len(replays))
                if isinstance(outcome, Exception):
                    self._fail(job, outcome)
                    self._survivors()
                elif difference := replay.difference(work, job, outcome, folder.read(replays[job])):
                    problem = f"holds replicates that the study no longer gives: {difference}"
                    cause = "Some code or file has changed, or a component draws outside its context"
                    raise InputError(f"{problem}. {cause}; undo that, or {AFRESH}", source=str(folder.path))

    def _seconds(self, jobs: Sequence[Job]) -> float:
        return max(costs.guess_seconds(self.work, jobs), self._least_seconds * len(jobs))

    def _run(self, jobs: Sequence[Job], done: int, cell: int, keep: Callable[[Job, Records], None]) -> None:
        work, options = self.work, self.options
        jobs = [job for job in jobs if job.procedure not in self.failures]
        total = done + len(jobs)
        seconds = self._seconds(jobs)
        with runner_for(
            work, len(jobs), seconds, options.workers, options.scheduler, room=self._room, notify=self._notify
        ) as runner:
            if not runner.cores and jobs:
                self._notify("The cluster has no workers yet; waiting for them.")
            if jobs and (seconds >= _LONG or self._bytes(cell) >= _LARGE):
                cores = max(1, min(runner.cores, len(jobs)))
                estimate = costs.in_time(costs.measure_seconds(work, jobs, cores))
                where = f"{cores} core{'s' * (cores > 1)}"
                size = costs.in_bytes(self._bytes(cell))
                self._notify(f"Estimated time {estimate} on {where}; estimated size {size}.")
            self._progress(done, total)
            with contextlib.closing(runner.run(iter(jobs))) as outcomes:
                for job, outcome in outcomes:
                    if isinstance(outcome, Exception):
                        self._fail(job, outcome)
                        self._survivors()
                    else:
                        rehearsed = self._rehearsed.get((job.scenario, job.procedure))
                        if runner.may_be_elsewhere and job.start == 0 and rehearsed is not None:
                            outcome = replay.with_any_doubt(work, job, outcome, rehearsed)
                        keep(job, outcome)
                    done += 1
                    self._progress(done, total)
        if done < total:
            self._progress(total, total)

    def _progress(self, done: int, total: int) -> None:
        self._show("Simulating chunks", done, total)
        if self.options.progress is not None:
            self.options.progress(done, total)

    def _show(self, task: str, done: int, total: int) -> None:
        if self.options.progress is None and self.options.notify is None:
            self._display.show(task, done, total)

    def _notify(self, message: str) -> None:
        (self.options.notify or self._display.say)(message)

    def _fail(self, job: Job, error: Exception) -> None:
        if job.procedure not in self.failures:
            self.failures[job.procedure] = error
            if len(self.failures) < len(self.procedures):
                self._notify(f"The procedure {job.procedure} failed, and the others go on. {error}")

    def _survivors(self) -> list[str]:
        """If there are none, the first failure is raised as it is."""
        if len(self.failures) == len(self.procedures):
            raise next(iter(self.failures.values()))
        return [name for name in self.procedures if name not in self.failures]

    def _described(self, data: xr.Dataset) -> xr.Dataset:
        failures = {name: str(error) for name, error in self.failures.items()}
        attributes = {"format": "flpy results", "format_version": format_version_of(data), **self.attributes}
        return data.assign_attrs(attributes | ({"failures": json.dumps(failures)} if failures else {}))


def _warnings(data: xr.Dataset, arrangement: Arrangement) -> dict[str, str]:
    """Warnings are among the notes too, where every reader of the results looks."""
    found = warnings_of(data, arrangement.warnings)
    return {key: json.dumps([*json.loads(data.attrs.get(key, "[]")), *found]) for key in ("warnings", "notes")}

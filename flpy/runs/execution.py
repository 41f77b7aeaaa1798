"""A run from start to end: rehearse, refuse what cannot fit, run the chunks, and keep what succeeds."""

import contextlib
import functools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, PluginError, RunError
from flpy.components.replicates import select_replicates
from flpy.objects.performance import summarise
from flpy.objects.results import Results, open_lazily
from flpy.runs import costs
from flpy.runs.assembly import Arrangement, Assembly
from flpy.runs.folder import RunFolder
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.merging import add_attributes
from flpy.runs.remarks import warnings_of
from flpy.runs.runner import check_count, local_cores, runner_for

# A run of this many seconds on one core, or bytes, is announced with its time and size.
_LONG, _LARGE = 10.0, 500e6


@attrs.frozen(kw_only=True)
class Options:
    """How a run is made and followed. None of these changes a value."""

    workers: int | None = None
    chunk_size: int | None = None
    scheduler: Any = None
    progress: Callable[[int, int], None] = lambda done, total: None
    notify: Callable[[str], None] = lambda message: None

    def __attrs_post_init__(self) -> None:
        check_count(self.workers, "workers")
        check_count(self.chunk_size, "chunk_size")
        if self.scheduler is not None and self.workers is not None:
            raise InputError("a scheduler has its own workers; give one of the two", "workers")


@attrs.define
class Execution:
    """`failures` holds the first error of each procedure that has failed. The results leave those out altogether."""

    work: Work
    procedures: Mapping[str, Mapping[str, Any]]
    own_statistics: Sequence[Any]
    attributes: Mapping[str, Any]
    options: Options
    failures: dict[str, Exception] = attrs.field(factory=dict, init=False)

    def in_memory(self) -> xr.Dataset:
        sizes, _, cell = self._plan(on_disk=False)
        arrangement = Arrangement(self.work, self.procedures)
        assembly = Assembly(arrangement, self.work.replicates)
        self._run(self.work.jobs(sizes), 0, cell, assembly.add)
        data = self._described(assembly.dataset(self._survivors()))
        return data.assign_attrs(_warnings(data, arrangement))

    def in_folder(self, folder: RunFolder) -> xr.Dataset:
        """The results, in the folder's scratch and not yet loaded."""
        work, arrangement = self.work, Arrangement(self.work, self.procedures)
        sizes, size, cell = self._plan(on_disk=True)
        folder.begin(arrangement, self.options.notify)
        done, total = sum(job.size for job in folder.chunks), work.replicates * len(work.pipelines)
        folder.check_room(size * (2 - done / total))  # The chunks stay until the results are whole.
        if done:
            count = len(folder.chunks)
            self.options.notify(
                f"Resuming from {count} finished chunk{'s' * (count > 1)}, {done / total:.0%} of the run."
            )
        self._run(work.jobs(sizes, folder.chunks), len(folder.chunks), cell, functools.partial(folder.add, arrangement))
        procedures = self._survivors()
        if self.failures and folder.holds_better:
            error = next(iter(self.failures.values()))
            error.add_note(f"The complete results of an earlier run stay in {folder.path}.")
            raise error
        path = folder.merge(arrangement, self._described(arrangement.dataset(procedures, {})))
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

    def _plan(self, on_disk: bool) -> tuple[dict[tuple[str, str], int], float, int]:
        """Each pipeline's chunk size, and the bytes of the whole results and of one replicate and year."""
        work, options = self.work, self.options
        refits = any(map(costs.refits, work.pipelines.values()))
        sizes = costs.chunk_sizes(work, options.chunk_size, options.workers or (local_cores() if refits else 1))
        cell = max(costs.guess_bytes(pipeline, work.at_age) for pipeline in work.pipelines.values())
        cells = work.replicates * work.years * len(work.pipelines)
        is_split = len(sizes) > 1 or min(sizes.values()) < work.replicates
        if is_split or refits or self.own_statistics or cell * cells > _LARGE:
            cell = self._rehearse()
        jobs = sum(math.ceil(work.replicates / size) for size in sizes.values())
        costs.check_memory(work, cell, sizes, min(options.workers or 1, jobs), on_disk)
        if is_split:  # A parameter with too few replicates would else be found only in a late chunk.
            for pipeline in work.pipelines.values():
                select_replicates(pipeline, np.arange(work.replicates))
        return {key: size for key, size in sizes.items() if key[1] not in self.failures}, cell * cells, cell

    def _rehearse(self) -> int:
        """Run one replicate of everything for two years, so that parts which do not fit together fail at once."""
        work = attrs.evolve(self.work, replicates=1, years=min(self.work.years, 2))
        assembly, samples = Assembly(Arrangement(work, self.procedures), 1), []
        for job in work.jobs(dict.fromkeys(work.pipelines, 1)):
            if job.procedure not in self.failures:
                try:
                    samples.append(work.run(job))
                except PluginError as error:
                    self._fail(job, error)
                else:
                    assembly.add(job, samples[-1])
        survivors = self._survivors()
        if self.own_statistics:
            summarise(assembly.dataset(survivors).isel(scenario=0, procedure=0), self.own_statistics)
        return costs.recorded_bytes(samples)

    def _run(self, jobs: Sequence[Job], done: int, cell: int, keep: Callable[[Job, Records], None]) -> None:
        work, options, total = self.work, self.options, done + len(jobs)
        seconds, size = costs.guess_seconds(work, jobs), cell * work.replicates * work.years * len(work.pipelines)
        with runner_for(work, len(jobs), seconds, options.workers, options.scheduler) as runner:
            if not runner.cores and jobs:
                options.notify("The cluster has no workers yet; waiting for them.")
            if jobs and (seconds >= _LONG or size >= _LARGE):
                cores = max(1, min(runner.cores, len(jobs)))
                time = costs.in_time(costs.measure_seconds(work, jobs, cores))
                where = f"{cores} core{'s' * (cores > 1)}"
                options.notify(f"Estimated time {time} on {where}; estimated size {costs.in_bytes(size)}.")
            options.progress(done, total)
            wanted = (job for job in jobs if job.procedure not in self.failures)
            with contextlib.closing(runner.run(wanted)) as outcomes:
                for job, outcome in outcomes:
                    if isinstance(outcome, Exception):
                        self._fail(job, outcome)
                        self._survivors()
                    else:
                        keep(job, outcome)
                    done += 1
                    options.progress(done, total)
        if done < total:
            options.progress(total, total)

    def _fail(self, job: Job, error: Exception) -> None:
        if job.procedure not in self.failures:
            self.failures[job.procedure] = error
            if len(self.failures) < len(self.procedures):
                self.options.notify(f"The procedure {job.procedure} failed, and the others go on. {error}")

    def _survivors(self) -> list[str]:
        """If there are none, the first failure is raised as it is."""
        if len(self.failures) == len(self.procedures):
            raise next(iter(self.failures.values()))
        return [name for name in self.procedures if name not in self.failures]

    def _described(self, data: xr.Dataset) -> xr.Dataset:
        failures = {name: str(error) for name, error in self.failures.items()}
        return data.assign_attrs({**self.attributes, **({"failures": json.dumps(failures)} if failures else {})})


def _warnings(data: xr.Dataset, arrangement: Arrangement) -> dict[str, str]:
    """Warnings are among the notes too, where every reader of the results looks."""
    found = warnings_of(data, arrangement.warnings)
    return {"warnings": json.dumps(found), "notes": json.dumps([*json.loads(data.attrs["notes"]), *found])}

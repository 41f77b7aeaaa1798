"""Choosing where chunks run: in this process, on local workers, or with dask."""

import contextlib
import itertools
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.runs import cluster
from flpy.runs.jobs import Job, Outcome, Parcel, Unsendable, Work, unfit_worker
from flpy.runs.workers import run_on_workers

# Workers take a second or two to start, which a run of about this many seconds repays.
WORTH_WORKERS = 6.0


@attrs.frozen
class Runner:
    """`run` takes jobs one at a time, as it has room, and gives each back with its outcome."""

    cores: int
    run: Callable[[Iterator[Job]], Generator[tuple[Job, Outcome]]]


def check_count(value: int | None, name: str) -> None:
    if value is not None and (not isinstance(value, int | np.integer) or value < 1):
        raise InputError(f"must be a whole number of at least 1, but is {value!r}", name)


def local_cores() -> int:
    """Those that this process may use, under any limit of a container or a batch system."""
    from dask.system import cpu_count

    return int(cpu_count())


@contextlib.contextmanager
def runner_for(work: Work, count: int, seconds: float, workers: int | None, scheduler: Any) -> Iterator[Runner]:
    """Where to run `count` jobs that would take about `seconds` on one core."""
    import dask

    if scheduler is None and workers is None:
        scheduler = cluster.default_client()
    if scheduler is not None:
        with cluster.connected(scheduler) as client:
            parcel = Parcel.of(work)
            cluster.check_workers(client, parcel)
            yield Runner(cluster.count_threads(client), lambda jobs: cluster.run_on_cluster(parcel, jobs, client))
    elif workers is None and dask.config.get("scheduler", None) is not None:
        yield Runner(min(local_cores(), count), lambda jobs: _run_with_dask(Parcel.of(work), jobs))
    elif workers == 1 or count <= 1:
        yield Runner(1, lambda jobs: ((job, work.attempt(job)) for job in jobs))
    elif workers is not None:
        parcel, cores = Parcel.of(work), min(workers, count)
        yield Runner(cores, lambda jobs: run_on_workers(parcel, jobs, cores))
    else:
        cores = min(local_cores(), count) if seconds >= WORTH_WORKERS else 1
        yield Runner(cores, lambda jobs: _run_as_it_pays(work, jobs, count, seconds))


def _run_as_it_pays(work: Work, jobs: Iterator[Job], count: int, seconds: float) -> Generator[tuple[Job, Outcome]]:
    """Stay in this process while little is left to do. So a study that is slower than foreseen gets workers too."""
    times: list[float] = []
    may_leave = True
    for left in range(count, 0, -1):
        if may_leave and seconds >= WORTH_WORKERS and (cores := min(local_cores(), left)) > 1:
            try:
                parcel = Parcel.of(work)
            except Unsendable:
                may_leave = False
            else:
                yield from run_on_workers(parcel, jobs, cores)
                return
        if (job := next(jobs, None)) is None:
            return
        start = time.perf_counter()
        outcome = work.attempt(job)
        times.append(time.perf_counter() - start)
        seconds = min(times[-2:]) * (left - 1)
        yield job, outcome


def _run_with_dask(parcel: Parcel, jobs: Iterator[Job]) -> Generator[tuple[Job, Outcome]]:
    """On the scheduler that dask is configured with, in batches, as dask keeps all outcomes until the last."""
    import dask

    run = uuid.uuid4().hex
    inputs = dask.delayed(parcel, name=f"flpy-inputs-{run}", traverse=False)
    while batch := list(itertools.islice(jobs, 4 * local_cores())):
        tasks = [dask.delayed(cluster.run_chunk)(inputs, run, job) for job in batch]
        for job, outcome in zip(batch, dask.compute(*tasks, chunksize=1), strict=True):
            if isinstance(outcome, str):
                raise unfit_worker("a worker", outcome)
            yield job, outcome

"""Choosing where chunks run: in this process, or with dask on local workers or a cluster."""

import contextlib
import functools
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.runs import cluster
from flpy.runs.dask_settings import configured_scheduler, local_cores
from flpy.runs.graph import run_at
from flpy.runs.helping import Helper
from flpy.runs.jobs import Job, Outcome, Work
from flpy.runs.local import compute_as_configured, compute_on_pool
from flpy.runs.parcel import UnfitWorker, packed
from flpy.runs.worker_process import dismiss_spare, has_spare
from flpy.runs.workers import Pool

Outcomes = Generator[tuple[Job, Outcome]]

# Workers take a second or two to start, which a run of about this many seconds repays.
WORTH_WORKERS = 6.0
# One that has started already has only to be sent the study.
WORTH_HELP = 0.3


@attrs.frozen
class Runner:
    """`run` gives back each job with its outcome, and starts no more of a procedure that has failed."""

    cores: int
    run: Callable[[Iterable[Job]], Outcomes]
    may_be_elsewhere: bool = True


def check_count(value: int | None, name: str) -> None:
    if value is not None and (not isinstance(value, int | np.integer) or value < 1):
        raise InputError(f"must be a whole number of at least 1, but is {value!r}", name)


@contextlib.contextmanager
def runner_for(
    work: Work,
    count: int,
    seconds: float,
    workers: int | None,
    scheduler: Any,
    *,
    room: int | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Iterator[Runner]:
    """Where to run `count` jobs that would take about `seconds` on one core. Memory has `room` for so many workers."""
    if scheduler is None and workers is None:
        scheduler = cluster.default_client()
    if scheduler is not None:
        with cluster.connected(scheduler) as client, packed(work) as parcel, cluster.place_on(client, parcel) as place:
            yield Runner(cluster.count_threads(client), functools.partial(run_at, place))
    elif workers is None and configured_scheduler() is not None:
        with packed(work) as parcel:
            place = functools.partial(compute_as_configured, parcel, local_cores())
            yield Runner(min(local_cores(), count), functools.partial(run_at, place))
    elif workers == 1 or count <= 1:
        yield Runner(1, functools.partial(_run_here, work), may_be_elsewhere=False)
    elif workers is not None:
        cores = min(workers, count)
        yield Runner(cores, functools.partial(_run_on_workers, work, cores))
    else:
        cores = min(local_cores(), count, room or count)
        is_long = seconds >= WORTH_WORKERS
        if is_long and cores < min(local_cores(), count):
            notify(f"The free memory allows the use of only {cores} of the {local_cores()} cores.")
        run = functools.partial(_run_as_it_pays, work, cores, seconds, notify)
        yield Runner(cores if is_long else 1, run, may_be_elsewhere=cores > 1 and (is_long or _is_helped(seconds)))


def _is_helped(seconds: float) -> bool:
    return has_spare() and WORTH_HELP <= seconds < WORTH_WORKERS


def _run_here(work: Work, jobs: Iterable[Job]) -> Outcomes:
    """In the caller's own thread, where a debugger and Ctrl-C reach the user's code."""
    failed = set()
    for job in jobs:
        if job.procedure not in failed:
            outcome = work.attempt(job)
            if isinstance(outcome, Exception):
                failed.add(job.procedure)
            yield job, outcome


def _run_on_workers(work: Work, cores: int, jobs: Iterable[Job]) -> Outcomes:
    with packed(work) as parcel, contextlib.closing(Pool(parcel, cores)) as pool:
        yield from run_at(functools.partial(compute_on_pool, pool), jobs)


def _run_as_it_pays(
    work: Work, cores: int, seconds: float, notify: Callable[[str], None], jobs: Iterable[Job]
) -> Outcomes:
    """Stay in this process while little is left to do. So a study that is slower than foreseen gets workers too."""
    left = dict.fromkeys(jobs)

    def ticked_off(outcomes: Outcomes) -> Outcomes:
        with contextlib.closing(outcomes):
            for job, outcome in outcomes:
                left.pop(job, None)
                if isinstance(outcome, Exception):
                    for unwanted in [each for each in left if each.procedure == job.procedure]:
                        del left[unwanted]
                yield job, outcome

    times: list[float] = []

    def stays_here(patience: int = 1) -> bool:
        return bool(left) and (seconds < patience * WORTH_WORKERS or min(cores, len(left)) == 1)

    def next_here() -> Outcomes:
        nonlocal seconds
        start = time.perf_counter()
        [done] = ticked_off(_run_here(work, [next(iter(left))]))
        times.append(time.perf_counter() - start)
        seconds = min(times[-2:]) * len(left)
        yield done

    if cores > 1 and _is_helped(seconds):
        with (helper := Helper(left)).working_on(work):
            patience = 2 if cores > 2 else 10  # On two cores, fresh workers would be no faster than these two.
            while stays_here(patience) and helper.claim(next(iter(left))):
                yield from next_here()
                yield from ticked_off(helper.finished(left))
            yield from ticked_off(helper.finished(left, and_stop=True))
    elif stays_here():
        dismiss_spare()
    while stays_here():
        yield from next_here()
    if left:
        try:
            yield from ticked_off(_run_on_workers(work, min(cores, len(left)), list(left)))
        except UnfitWorker as error:
            notify(f"The run goes on in one process, because {error}.")
            yield from _run_here(work, left)

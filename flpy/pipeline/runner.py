"""Running chunks of replicates with dask: in this process, on local workers, or on a cluster."""

import contextlib
import os
import signal
import sys
import traceback
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError, PluginError
from flpy.dynamics import Array
from flpy.objects.performance import summarise
from flpy.pipeline.assembly import Assembly
from flpy.pipeline.context import Series
from flpy.pipeline.loop import simulate
from flpy.pipeline.pipeline import Pipeline
from flpy.pipeline.replicates import select_replicates

CHUNK_SIZE = 2000
# Workers take a second or two to start, which about this many simulated replicate-years repay.
_WORTH_WORKERS = 2_000_000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Pipelines = Mapping[tuple[str, str], Pipeline]
Receiver = Callable[["Job", dict[str, Series]], None]


@attrs.frozen(eq=False)
class Job:
    """One chunk of replicates, under one scenario and procedure."""

    scenario: str
    procedure: str
    pipeline: Pipeline
    replicates: Array
    years: int
    seed: int
    at_age: bool = False

    def run(self) -> dict[str, Series]:
        place = f"scenario '{self.scenario}', procedure '{self.procedure}'"
        return simulate(self.pipeline, self.replicates, self.years, self.seed, place, self.at_age).series

    def run_elsewhere(self) -> dict[str, Series] | Exception:
        """An exception loses its cause and traceback on the way home, so they travel as text."""
        try:
            return self.run()
        except (InputError, PluginError) as error:
            if isinstance(error, PluginError) and error.__cause__ is not None:
                error.add_note("".join(traceback.format_exception(error.__cause__)).rstrip())
            error.__cause__ = error.__context__ = None
            return error.with_traceback(None)


def plan_jobs(
    pipelines: Pipelines, replicates: int, years: int, seed: int, chunk_size: int | None, at_age: bool
) -> list[Job]:
    _check_count(chunk_size, "chunk_size")
    size = chunk_size or CHUNK_SIZE
    chunks = [np.arange(start, min(start + size, replicates)) for start in range(0, replicates, size)]
    return [
        Job(scenario, procedure, select_replicates(pipeline, chunk), chunk, years, seed, at_age)
        for (scenario, procedure), pipeline in pipelines.items()
        for chunk in chunks
    ]


def rehearse(
    pipelines: Pipelines, procedures: Mapping[str, Any], years: int, seed: int, statistics: Sequence[Any]
) -> None:
    """Run one replicate of everything for two years, so that parts which do not fit together fail at once."""
    assembly = Assembly(pipelines, procedures, 1, min(years, 2))
    for job in plan_jobs(pipelines, 1, min(years, 2), seed, None, False):
        assembly.add(job.scenario, job.procedure, job.replicates, job.run())
    if statistics:
        summarise(assembly.dataset().isel(scenario=0, procedure=0), statistics)


def run_jobs(jobs: Sequence[Job], receive: Receiver, workers: int | None, scheduler: Any) -> None:
    """Hand each job's records to `receive` as it finishes."""
    import dask

    _check_count(workers, "workers")
    if scheduler is not None and workers is not None:
        raise InputError("a scheduler has its own workers; give one of the two", "workers")
    if scheduler is None and workers is None:
        scheduler = _default_client()
    if scheduler is not None:
        return _run_on_cluster(jobs, receive, scheduler)
    if workers is None and dask.config.get("scheduler", None) is not None:
        return _run_with_dask(jobs, receive, dask.config.get("scheduler"), elsewhere=True)
    if workers is None:
        from dask.system import CPU_COUNT

        workers = CPU_COUNT if sum(job.replicates.size * job.years for job in jobs) >= _WORTH_WORKERS else 1
    if workers == 1 or len(jobs) == 1:
        return _run_with_dask(jobs, receive, "synchronous", elsewhere=False)
    with _local_workers(min(workers, len(jobs))) as pool:
        return _run_with_dask(jobs, receive, pool, elsewhere=True)


def _check_count(value: int | None, name: str) -> None:
    if value is not None and (not isinstance(value, int | np.integer) or value < 1):
        raise InputError(f"must be a whole number of at least 1, but is {value!r}", name)


def _deliver(job: Job, outcome: dict[str, Series] | Exception, receive: Receiver) -> None:
    if isinstance(outcome, Exception):
        raise outcome
    receive(job, outcome)
    outcome.clear()  # dask keeps the outcome until all have finished.


def _run_with_dask(jobs: Sequence[Job], receive: Receiver, scheduler: Any, elsewhere: bool) -> None:
    import dask

    by_key = {f"flpy-chunk-{number:09d}": job for number, job in enumerate(jobs)}
    tasks = [
        dask.delayed(job.run_elsewhere if elsewhere else job.run, name=f"{key}-job")(dask_key_name=key)
        for key, job in by_key.items()
    ]

    def finished(key: str, outcome: Any, *_: Any) -> None:
        if key in by_key:
            _deliver(by_key.pop(key), outcome, receive)

    callbacks = [(None, None, None, finished, None)]
    outcomes = dask.compute(*tasks, scheduler=scheduler, callbacks=callbacks, chunksize=1, optimize_graph=False)
    for task, outcome in zip(tasks, outcomes, strict=True):  # Not every scheduler calls back.
        finished(task.key, outcome)


@contextlib.contextmanager
def _local_workers(count: int) -> Iterator[Any]:
    """loky's workers, unlike the standard library's, need no `if __name__ == "__main__"` in the user's script."""
    import loky

    pool = loky.ProcessPoolExecutor(count, env=_ONE_THREAD, initializer=_ignore_interrupts)
    try:
        with _interrupts_held():
            pool.submit(os.getpid)
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so that Ctrl-C while they start is left to this process too."""
    if sys.platform == "win32":
        yield
        return
    from loky.backend import resource_tracker

    resource_tracker.ensure_running()  # Starting it would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _default_client() -> Any:
    with contextlib.suppress(KeyError, ValueError):
        return sys.modules["distributed"].default_client()


def _run_on_cluster(jobs: Sequence[Job], receive: Receiver, scheduler: Any) -> None:
    import distributed

    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = stack.enter_context(distributed.Client(scheduler, timeout=10, set_as_default=False))
            except (OSError, TypeError, ValueError) as error:
                cure = "give the address of a running dask scheduler, such as tcp://127.0.0.1:8786"
                raise InputError(f"cannot reach {scheduler} ({error}); {cure}", "scheduler") from None
        run = uuid.uuid4().hex
        waiting = {client.submit(job.run_elsewhere, key=f"flpy-chunk-{run}-{n}"): job for n, job in enumerate(jobs)}
        stack.callback(lambda: client.cancel(list(waiting)))
        for future in distributed.as_completed(list(waiting), loop=client.loop):
            _deliver(waiting.pop(future), future.result(), receive)
            future.release()

"""Worker processes on this machine.

Each has a pipe of its own. A pool with one shared queue cannot tell which chunk a dead worker held, and hangs if one
dies halfway through an answer.
"""

import collections
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator
from typing import Any

from flpy.runs.jobs import Job, Outcome, Parcel, killed_workers, unfit_worker

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_TRIES = 3


def run_on_workers(parcel: Parcel, jobs: Iterator[Job], count: int) -> Generator[tuple[Job, Outcome]]:
    """A worker that dies is replaced, and its chunk is run again."""
    from multiprocessing.connection import wait

    processes: dict[Any, Any] = {}
    held: dict[Any, Job] = {}
    deaths: collections.Counter[Job] = collections.Counter()

    def hand(pipe: Any, job: Job | None, first: bool = False) -> None:
        if job is not None:
            held[pipe] = job
            with contextlib.suppress(OSError):  # Reading from the pipe will show that the worker has died.
                for message in (parcel, job) if first else (job,):
                    pipe.send(message)

    try:
        for pipe in [_start(processes) for _ in range(count)]:
            hand(pipe, next(jobs, None), first=True)
        while held:
            ready: list[Any] = wait(list(held))
            for pipe in ready:
                job = held.pop(pipe)
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    _stop(pipe, processes.pop(pipe))
                    deaths[job] += 1
                    if deaths[job] == _TRIES:
                        yield job, killed_workers(job, _TRIES)
                    if again := job if deaths[job] < _TRIES else next(jobs, None):
                        hand(_start(processes), again, first=True)
                    continue
                if isinstance(outcome, str):
                    raise unfit_worker("a worker", outcome)
                if isinstance(outcome, dict):  # The worker goes on while its records are stored.
                    hand(pipe, next(jobs, None))
                yield job, outcome
                if not isinstance(outcome, dict):
                    hand(pipe, next(jobs, None))
    finally:
        for pipe, process in processes.items():
            _stop(pipe, process)


def _start(processes: dict[Any, Any]) -> Any:
    """loky's processes, unlike the standard library's, need no `if __name__ == "__main__"` in the user's script."""
    from loky.backend import get_context

    context = get_context("loky")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, os.getpid()), env=_ONE_THREAD)
    with theirs, _interrupts_held():
        process.start()
        processes[ours] = process
    return ours


def _stop(pipe: Any, process: Any) -> None:
    import psutil

    if process.is_alive():
        with contextlib.suppress(psutil.Error):
            psutil.Process(process.pid).kill()
    process.join()
    pipe.close()


def _serve(pipe: Any, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        work = pipe.recv().open()
        while job := pipe.recv():
            outcome = work if isinstance(work, str) else work.attempt_elsewhere(job)
            for stream in filter(None, (sys.stdout, sys.stderr)):  # What a component has printed would be lost.
                stream.flush()
            pipe.send(outcome)


def _end_with(parent: int) -> None:
    """A killed run leaves no worker behind."""
    import time

    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so that Ctrl-C while they start is left to this process too."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker as standard_tracker

    from loky.backend import resource_tracker

    for tracker in (resource_tracker, standard_tracker):
        tracker.ensure_running()  # Starting one would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

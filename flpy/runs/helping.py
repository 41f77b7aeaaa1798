"""A run of a few seconds stays in this process, but a worker that is already waiting takes some of its jobs."""

import contextlib
import queue
import threading
from collections.abc import Container, Generator, Iterable

from flpy.runs.graph import run_chunk
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.parcel import UnfitWorker, packed
from flpy.runs.workers import Pool

# Windows notices Ctrl-C only between waits.
_WAIT_SECONDS = 0.1


class Helper:
    """A worker takes jobs from the end of the list, and this process from its start.

    The worker stops at its first trouble of any kind, and gives that job back. So errors arise here, as without it.
    """

    def __init__(self, jobs: Iterable[Job]) -> None:
        self._unclaimed = list(jobs)
        self._lock = threading.Lock()
        self._in_hand = 0  # Jobs that the worker has claimed, and whose answers are not yet collected.
        self._answers: queue.Queue[tuple[Job, Records | None]] = queue.Queue()

    @contextlib.contextmanager
    def working_on(self, work: Work) -> Generator[None]:
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(UnfitWorker):
                pool = stack.enter_context(contextlib.closing(Pool(stack.enter_context(packed(work)), 1)))
                threading.Thread(target=self._feed, args=(pool,), name="flpy-helper", daemon=True).start()
            yield

    def _feed(self, pool: Pool) -> None:
        job = None
        with contextlib.suppress(Exception):
            pool.submit(bool, if_lost=None).result()  # No job waits for a worker that is still starting.
            while job := self._claim_last():
                answer = pool.submit(run_chunk, pool.parcel.receipt(), job, if_lost=None).result()
                if not isinstance(answer, Records):
                    break
                self._answers.put((job, answer))
        if job:
            self._answers.put((job, None))

    def _claim_last(self) -> Job | None:
        with self._lock:
            self._in_hand += bool(self._unclaimed)
            return self._unclaimed.pop() if self._unclaimed else None

    def claim(self, job: Job) -> bool:
        """Whether this process may do the job, as the worker has not begun it."""
        with self._lock:
            is_free = job in self._unclaimed
            if is_free:
                self._unclaimed.remove(job)
            return is_free

    def finished(self, wanted: Container[Job], and_stop: bool = False) -> Generator[tuple[Job, Records]]:
        """What the worker has done since the last call; or else all that it has begun, after which it takes no more."""
        if and_stop:
            with self._lock:
                self._unclaimed.clear()
        while self._in_hand if and_stop else not self._answers.empty():
            try:
                job, records = self._answers.get(timeout=_WAIT_SECONDS)
            except queue.Empty:
                continue
            with self._lock:
                self._in_hand -= 1
            if records is not None and job in wanted:
                yield job, records

"""Computing a run's graph with dask's schedulers for one machine."""

import concurrent.futures
import contextlib
import itertools
import queue
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from flpy.runs.graph import Answers, Key, Lost, Wanted, graph_of, keys_of
from flpy.runs.jobs import Job, Records
from flpy.runs.parcel import Parcel
from flpy.runs.workers import Pool

# Windows notices Ctrl-C only between waits.
_WAIT_SECONDS = 0.1


def compute_on_pool(pool: Pool, jobs: Sequence[Job], is_wanted: Wanted) -> Answers:
    """dask schedules in a thread, and hands over each answer as it comes, so that few are held at once."""
    from dask.local import get_async

    chunks = keys_of(jobs)
    handover = _Handover()

    def put_in_order(graph: Any, state: dict[str, Any]) -> None:
        state["ready"][:] = reversed(chunks)

    def hand_over(key: Key, answer: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        state["cache"][key] = None
        handover.put((chunks[key], answer))
        if not isinstance(answer, Records):
            handover.wait_until_dealt_with()
            unwanted = {each: None for each in state["ready"] if not is_wanted(chunks[each])}
            state["ready"][:] = [each for each in state["ready"] if each not in unwanted]
            state["cache"].update(unwanted)

    def submit(function: Any, tasks: list[Any]) -> concurrent.futures.Future[Any]:
        """dask would end the whole graph at a dead worker, so it is told that the task's answer is `Lost`."""
        key = tasks[0][0]
        return pool.submit(function, tasks, if_lost=[(key, (Lost(), None), False)])

    def schedule() -> None:
        graph = graph_of(pool.parcel.receipt(), chunks)
        callbacks = [(None, put_in_order, None, hand_over, None)]
        try:
            get_async(submit, pool.size, graph, list(chunks), cache={}, callbacks=callbacks, chunksize=1)
        except BaseException as error:
            handover.end(error)
        else:
            handover.end(None)

    threading.Thread(target=schedule, name="flpy-scheduler", daemon=True).start()
    yield from handover.take_all()


class _Handover:
    """Passes answers from one thread to another, one at a time. The giver is stopped if the taker has left."""

    def __init__(self) -> None:
        self._queue: queue.Queue[Any] = queue.Queue(maxsize=1)
        self._has_left = threading.Event()

    def put(self, item: Any) -> None:
        while not self._has_left.is_set():
            with contextlib.suppress(queue.Full):
                return self._queue.put(item, timeout=_WAIT_SECONDS)
        raise concurrent.futures.CancelledError

    def wait_until_dealt_with(self) -> None:
        while self._queue.unfinished_tasks:
            if self._has_left.wait(0.005):
                raise concurrent.futures.CancelledError

    def end(self, error: BaseException | None) -> None:
        with contextlib.suppress(concurrent.futures.CancelledError):
            self.put(error)

    def take_all(self) -> Iterator[Any]:
        try:
            while (item := self._take()) is not None:
                if isinstance(item, BaseException):
                    raise item
                yield item
                self._queue.task_done()
        finally:
            self._has_left.set()

    def _take(self) -> Any:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._queue.get(timeout=_WAIT_SECONDS)


def compute_as_configured(parcel: Parcel, cores: int, jobs: Sequence[Job], is_wanted: Wanted) -> Answers:
    """On the scheduler of `dask.config`. It keeps all answers until the last, so it gets the graph in parts."""
    from dask.base import get_scheduler

    compute = get_scheduler()
    wanted = filter(is_wanted, jobs)
    while chunks := keys_of(itertools.islice(wanted, 4 * cores)):
        try:
            answers = compute(graph_of(parcel, chunks), list(chunks), chunksize=1)
        except concurrent.futures.BrokenExecutor:
            answers = [Lost()] * len(chunks)
        yield from zip(chunks.values(), answers, strict=True)

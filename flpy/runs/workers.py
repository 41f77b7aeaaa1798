"""Worker processes on this machine, as an executor for dask.

Each has a pipe and a thread of its own. A pool with one shared queue cannot tell which task a dead worker held, and
hangs if one dies halfway through an answer; and on Windows, one thread cannot wait on more than 63 pipes.
"""

import concurrent.futures
import queue
import threading
from collections.abc import Callable
from typing import Any

from flpy.runs.parcel import Parcel, UnfitWorker, unfit_worker
from flpy.runs.worker_process import Worker, take_spare

_STARTS = 3
_DEAD = (EOFError, OSError)
# Starting a process changes the environment for a moment, and must not cross with ending one.
_starting = threading.Lock()


class Pool:
    """Up to `size` workers, each of which opens the parcel once. One that has died is replaced when it is needed."""

    def __init__(self, parcel: Parcel, size: int) -> None:
        self.parcel = parcel
        self.size = size
        self._threads = concurrent.futures.ThreadPoolExecutor(size, thread_name_prefix="flpy-worker")
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._started: list[Worker] = []
        self._is_closed = False

    def submit(self, function: Callable[..., Any], *arguments: Any, if_lost: Any) -> concurrent.futures.Future[Any]:
        """The future gives `if_lost` if the worker dies."""
        return self._threads.submit(self._call, (function, arguments), if_lost)

    def close(self) -> None:
        with _starting:
            self._is_closed = True
        for worker in self._started:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._started:
            worker.release()

    def _call(self, task: Any, if_lost: Any) -> Any:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = self._ready_worker()
        try:
            answer = worker.ask(task)
        except _DEAD:
            worker.release()
            return if_lost
        self._idle.put(worker)
        return answer

    def _ready_worker(self) -> Worker:
        for _ in range(_STARTS):
            worker = self._new_worker()
            try:
                worker.wait_until_ready()
                fault = worker.ask((_fault_of, (self.parcel,)))
            except _DEAD:
                worker.release()
                continue
            if fault:
                raise unfit_worker("a worker", fault)
            return worker
        problem = f"{_STARTS} workers in turn ended as they started, the last with status {worker.status}"
        raise UnfitWorker(f"{problem}. Memory may be short, or a library may fail to load; try fewer workers, or 1")

    def _new_worker(self) -> Worker:
        with _starting:
            if self._is_closed:
                raise concurrent.futures.CancelledError
            try:
                self._started.append(take_spare() or Worker())
            except OSError as error:
                raise UnfitWorker(f"a worker could not be started ({error}); try fewer workers, or 1") from None
            return self._started[-1]


def _fault_of(parcel: Parcel) -> str:
    work = parcel.open()
    return work if isinstance(work, str) else ""

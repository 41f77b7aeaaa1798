"""Worker processes on this machine, as an executor for dask.

Each has a pipe and a thread of its own. A pool with one shared queue cannot tell which task a dead worker held, and
hangs if one dies halfway through an answer; and on Windows, one thread cannot wait on more than 63 pipes.
"""

import concurrent.futures
import contextlib
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from flpy.runs.parcel import Parcel, UnfitWorker, unfit_worker

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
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
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self._started: list[_Worker] = []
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

    def _ready_worker(self) -> "_Worker":
        for _ in range(_STARTS):
            worker = self._new_worker()
            try:
                worker.receive()  # To send before it listens could block for ever.
                fault = worker.ask((_fault_of, (self.parcel,)))
            except _DEAD:
                worker.release()
                continue
            if fault:
                raise unfit_worker("a worker", fault)
            return worker
        problem = f"{_STARTS} workers in turn ended as they started, the last with status {worker.status}"
        raise UnfitWorker(f"{problem}. Memory may be short, or a library may fail to load; try fewer workers, or 1")

    def _new_worker(self) -> "_Worker":
        with _starting:
            if self._is_closed:
                raise concurrent.futures.CancelledError
            try:
                self._started.append(_Worker())
            except OSError as error:
                raise UnfitWorker(f"a worker could not be started ({error}); try fewer workers, or 1") from None
            return self._started[-1]


class _Worker:
    """loky's processes, unlike the standard library's, need no `if __name__ == "__main__"` in the user's script."""

    def __init__(self) -> None:
        from loky.backend import get_context

        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        arguments = (theirs, os.getpid(), os.environ.get("PYTHONSAFEPATH"))
        self._process = context.Process(target=_serve, args=arguments, env=_ONE_THREAD)
        with theirs, _working_folder_off_the_path(), _interrupts_held():
            self._process.start()

    @property
    def status(self) -> int | None:
        return self._process.exitcode

    def ask(self, task: Any) -> Any:
        self._pipe.send(task)
        return self.receive()

    def receive(self) -> Any:
        """A dead worker's pipe may stay open: in a program that it ran, or on Windows if it died as it started."""
        while not self._pipe.poll(0.2):
            if not self._process.is_alive():
                raise EOFError
        return self._pipe.recv()

    def kill(self) -> None:
        import psutil

        if self._process.is_alive():
            with contextlib.suppress(psutil.Error):
                _kill_with_descendants(psutil.Process(self._process.pid))

    def release(self) -> None:
        self._process.join(1)  # One that is ending by itself keeps its own status.
        self.kill()
        self._process.join()
        self._pipe.close()


def _kill_with_descendants(process: Any) -> None:
    """The programs that a component runs ignore Ctrl-C, as their worker does."""
    import psutil

    for each in [process, *process.children(recursive=True)]:  # A worker that outlived its program could start another.
        with contextlib.suppress(psutil.Error):
            each.kill()


def _fault_of(parcel: Parcel) -> str:
    work = parcel.open()
    return work if isinstance(work, str) else ""


def _serve(pipe: Any, parent: int, safe_path: str | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _set_safe_path(safe_path)
    if sys.platform != "win32":
        os.set_inheritable(pipe.fileno(), False)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        pipe.send("ready")
        while True:
            function, arguments = pipe.recv()
            answer = function(*arguments)
            for stream in filter(None, (sys.stdout, sys.stderr)):  # What a component has printed would be lost.
                stream.flush()
            pipe.send(answer)
            del answer


def _end_with(parent: int) -> None:
    """A killed run leaves no worker behind."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    sys.setswitchinterval(60)  # Or the worker's own thread could see its program end, and start the next one.
    programs = psutil.Process().children(recursive=True)
    for program in programs:
        with contextlib.suppress(OSError):
            os.kill(program.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    os._exit(1)


@contextlib.contextmanager
def _working_folder_off_the_path() -> Iterator[None]:
    """Or a user's `select.py` would stand in for Python's, in a worker and in the processes that loky starts for it."""
    before = os.environ.get("PYTHONSAFEPATH")
    _set_safe_path("1")
    try:
        yield
    finally:
        _set_safe_path(before)


def _set_safe_path(value: str | None) -> None:
    if value is None:
        os.environ.pop("PYTHONSAFEPATH", None)
    else:
        os.environ["PYTHONSAFEPATH"] = value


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

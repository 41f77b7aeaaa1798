"""One worker process, from its start to its end. Nothing heavy is imported here, so one can start at once."""

import contextlib
import importlib
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flpy.runs.start_up import importing

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_spare: list["Worker"] = []


class Worker:
    """loky's processes, unlike the standard library's, need no `if __name__ == "__main__"` in the user's script."""

    def __init__(self) -> None:
        from loky.backend import get_context

        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        arguments = (theirs, os.getpid())
        self._process = context.Process(target=_serve, args=arguments, env=_ONE_THREAD)
        with theirs, _working_folder_off_the_path(), _interrupts_held():
            self._process.start()

    @property
    def status(self) -> int | None:
        return self._process.exitcode

    def wait_until_ready(self) -> None:
        """To send before it listens could block for ever. It then learns what plugins have changed since its start."""
        self.receive()
        names = {name: value for name, value in os.environ.items() if name not in _ONE_THREAD}
        self.ask((_catch_up, (names, sys.path, Path.cwd())))

    def ask(self, task: Any) -> Any:
        self._pipe.send(task)
        return self.receive()

    def receive(self) -> Any:
        """A dead worker's pipe may stay open: in a program that it ran, or on Windows if it died as it started."""
        while not self._pipe.poll(0.2):
            if not self._process.is_alive():
                raise EOFError
        return _receive_answer(self._pipe)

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


@contextlib.contextmanager
def spare_worker() -> Iterator[None]:
    """Start a worker now, for a run that is about to be made. It imports its libraries while this process does."""
    from loky import cpu_count

    with contextlib.suppress(OSError):
        _spare.extend([Worker()] if cpu_count() > 1 else [])
    try:
        yield
    finally:
        dismiss_spare()


def has_spare() -> bool:
    return bool(_spare)


def take_spare() -> Worker | None:
    return _spare.pop() if _spare else None


def dismiss_spare() -> None:
    if worker := take_spare():
        worker.kill()
        worker.release()


def _catch_up(environment: dict[str, str], path: list[str], folder: Path) -> None:
    for name in os.environ.keys() - environment.keys() - _ONE_THREAD.keys():
        del os.environ[name]
    os.environ.update(environment)
    sys.path[:] = path
    os.chdir(folder)


def _kill_with_descendants(process: Any) -> None:
    """The programs that a component runs ignore Ctrl-C, as their worker does."""
    import psutil

    for each in [process, *process.children(recursive=True)]:  # A worker that outlived its program could start another.
        with contextlib.suppress(psutil.Error):
            each.kill()


def _serve(pipe: Any, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.set_inheritable(pipe.fileno(), False)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        with importing():
            importlib.import_module("flpy.runs.graph")
            _send_answer(pipe, "ready")
            for _ in _warming_up():
                if pipe.poll():
                    break
        while True:
            function, arguments = pipe.recv()
            answer = function(*arguments)
            for stream in filter(None, (sys.stdout, sys.stderr)):  # What a component has printed would be lost.
                stream.flush()
            _send_answer(pipe, answer)
            del answer


def _send_answer(pipe: Any, answer: Any) -> None:
    """Each array goes by itself. To copy them all into one pickle, and out of it, takes four times as long."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(answer, protocol=5, buffer_callback=arrays.append)
    pipe.send((rest, [array.raw().nbytes for array in arrays]))
    for array in arrays:
        if array.raw().nbytes:
            pipe.send_bytes(array.raw())


def _receive_answer(pipe: Any) -> Any:
    rest, sizes = pipe.recv()
    arrays = [bytearray(size) for size in sizes]
    for array in filter(None, arrays):
        pipe.recv_bytes_into(array)
    return pickle.loads(rest, buffers=arrays)


def _warming_up() -> Iterator[object]:
    """Step by step, what a study may need. A spare has the time for it, while the command reads the study."""
    from flpy.components import packages

    plugins = sorted(packages.bundled_packages() - {"flpy"})
    yield packages.library_versions()
    yield packages.package_digests(plugins)
    # The package with the most components is the likeliest to be used.
    offers = {module: getattr(module, "__all__", ()) for module in map(importlib.import_module, plugins)}
    for module in sorted(offers, key=lambda module: -len(offers[module])):
        for name in offers[module]:
            yield getattr(module, name)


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

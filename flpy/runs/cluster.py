"""Running chunks on a dask cluster. Its workers need the same packages as this process, and no shared disk."""

import concurrent.futures
import contextlib
import itertools
import sys
import uuid
import warnings
from collections.abc import Generator, Iterator
from typing import Any

from flpy._errors import InputError
from flpy.runs.jobs import Job, Outcome, Parcel, Work, killed_workers, unfit_worker

# Enough chunks are submitted to keep the workers busy, and too few for their records to fill the workers' memory.
_AHEAD, _AHEAD_FOR_EACH_THREAD = 32, 3
_opened: dict[str, Work | str] = {}


def default_client() -> Any:
    with contextlib.suppress(KeyError, ValueError):
        return sys.modules["distributed"].default_client()


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """The user's client, or one of our own for an address."""
    import distributed

    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        cure = "give the address of a running dask scheduler, such as tcp://127.0.0.1:8786"
        raise InputError(f"cannot reach {scheduler} ({error}); {cure}", "scheduler") from None
    try:
        yield client
    finally:
        client.close()


def count_threads(client: Any) -> int:
    return int(sum(client.nthreads().values()))


def check_workers(client: Any, parcel: Parcel) -> None:
    """Refuse a cluster on which any worker lacks a package, or has another version of one."""

    def faults(*needs: Any) -> str:  # Nested, so that it travels by value.
        try:
            from flpy.components.packages import lacking_here
        except ImportError as error:
            return f"lacks this version of flpy-mse ({error})"
        return "; ".join(lacking_here(*needs))

    answers = client.run(faults, parcel.versions, parcel.packages, parcel.modules, on_error="return")
    for address, answer in sorted(answers.items()):
        if answer and not isinstance(answer, OSError):  # A worker that has just left is no fault.
            fault = answer if isinstance(answer, str) else f"cannot run our code ({answer!r})"
            raise unfit_worker(f"the worker at {address}", fault)


def run_on_cluster(parcel: Parcel, jobs: Iterator[Job], client: Any) -> Generator[tuple[Job, Outcome]]:
    """dask runs a dead worker's chunks again."""
    import distributed

    run, numbers = uuid.uuid4().hex, itertools.count()
    waiting: dict[Any, Job] = {}
    with warnings.catch_warnings():
        # Scattered data would die with the workers that hold them; a task can be run again.
        warnings.filterwarnings("ignore", "Sending large graph")
        inputs = client.submit(_hold, parcel, key=f"flpy-inputs-{run}")
    finished = distributed.as_completed(loop=client.loop)

    def submit() -> None:
        room = max(_AHEAD, _AHEAD_FOR_EACH_THREAD * count_threads(client)) - len(waiting)
        for job in itertools.islice(jobs, max(room, 0)):
            number = next(numbers)
            future = client.submit(run_chunk, inputs, run, job, key=f"flpy-chunk-{run}-{number}", priority=-number)
            waiting[future] = job
            finished.add(future)

    try:
        with _loss_reported():
            submit()
        for future in finished:
            job = waiting.pop(future)
            with _loss_reported():
                try:
                    outcome = future.result()
                except distributed.KilledWorker as error:
                    outcome = killed_workers(job, error.allowed_failures + 1)
                future.release()
            if isinstance(outcome, str):
                raise unfit_worker("a worker", outcome)
            yield job, outcome
            with _loss_reported():
                submit()
    finally:
        for future in (*waiting, inputs):
            future.release()


@contextlib.contextmanager
def _loss_reported() -> Iterator[None]:
    try:
        yield
    except (concurrent.futures.CancelledError, OSError) as error:
        problem = f"stopped answering, or cancelled the run ({type(error).__name__}); start it and run again"
        raise InputError(problem, "scheduler") from None


def _hold(parcel: Parcel) -> Parcel:
    return parcel


def run_chunk(parcel: Parcel, run: str, job: Job) -> Outcome | str:
    """A worker opens a run's parcel once. That also checks a worker which joins after the start."""
    work = _opened.get(run)
    if work is None:
        _opened.clear()
        work = _opened[run] = parcel.open()
    return work if isinstance(work, str) else work.attempt_elsewhere(job)

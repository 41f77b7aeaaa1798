"""Running chunks on a dask cluster. Its workers need the same packages as this process, and no shared disk."""

import concurrent.futures
import contextlib
import functools
import itertools
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from flpy._errors import InputError
from flpy.runs.dask_settings import configured_scheduler
from flpy.runs.graph import Answers, Lost, Place, Wanted, keys_of, run_chunk
from flpy.runs.jobs import Job
from flpy.runs.parcel import Parcel, unfit_worker

# Enough chunks are submitted to keep the workers busy, and too few for their records to fill the workers' memory.
_AHEAD, _AHEAD_FOR_EACH_THREAD = 32, 3


def default_client() -> Any:
    """The client that dask itself would use, if any."""
    if (distributed := sys.modules.get("distributed")) is None:
        return None
    if isinstance(configured := configured_scheduler(), distributed.Client):
        return configured
    if configured in (None, "dask.distributed", "distributed"):
        with contextlib.suppress(ValueError):
            return distributed.default_client()
    return None


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """The user's client, or one of our own for an address."""
    import distributed

    if isinstance(scheduler, distributed.Client):
        if scheduler.status in ("closing", "closed"):
            raise InputError("this dask client is closed; make a new one, or give a scheduler's address", "scheduler")
        with _loss_reported():
            scheduler.nthreads()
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


@contextlib.contextmanager
def place_on(client: Any, parcel: Parcel) -> Iterator[Place]:
    """The cluster, holding the study until the run ends."""
    with _loss_reported(), warnings.catch_warnings():
        check_workers(client, parcel)
        # Scattered data would die with the workers that hold them; a task can be run again.
        warnings.filterwarnings("ignore", "Sending large graph")
        study = client.submit(_hold, parcel, key=parcel.key)
    try:
        yield functools.partial(_compute, client, study)
    finally:
        study.release()


def _compute(client: Any, study: Any, jobs: Sequence[Job], is_wanted: Wanted) -> Answers:
    """The graph's chunks are submitted as there is room, since a cluster keeps each answer until it is fetched."""
    import distributed

    chunks = keys_of(jobs)
    wanted = ((rank, key) for rank, key in enumerate(chunks) if is_wanted(chunks[key]))
    submitted: set[Any] = set()
    finished = distributed.as_completed(loop=client.loop)

    def submit() -> None:
        with _loss_reported():
            room = max(_AHEAD, _AHEAD_FOR_EACH_THREAD * count_threads(client)) - len(submitted)
            for rank, key in itertools.islice(wanted, max(room, 0)):
                future = client.submit(run_chunk, study, chunks[key], key=key, priority=-rank)
                submitted.add(future)
                finished.add(future)

    def cancel(procedure: str) -> None:
        unwanted = [future for future in submitted if chunks[future.key].procedure == procedure]
        submitted.difference_update(unwanted)
        with _loss_reported():
            client.cancel(unwanted)

    try:
        submit()
        for future in filter(submitted.__contains__, finished):
            with _loss_reported():
                try:
                    answer = future.result()
                except distributed.KilledWorker as error:
                    if error.task == study.key:
                        raise unfit_worker("a worker", "died each time that it was sent the study") from None
                    answer = Lost(error.allowed_failures + 1)
            submitted.remove(future)
            future.release()
            yield chunks[future.key], answer
            if isinstance(answer, Exception):
                cancel(chunks[future.key].procedure)
            submit()
    finally:
        for future in submitted:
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

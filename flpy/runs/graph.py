"""A run as a dask graph, and what is done when a chunk fails or a worker dies, wherever the graph is computed."""

import contextlib
import uuid
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any

import attrs

from flpy._errors import PluginError
from flpy.runs.jobs import Job, Outcome
from flpy.runs.parcel import Parcel, unfit_worker

# A chunk is blamed once this many workers have died with it, the last while nothing else was running.
_DEATHS = 3

Key = tuple[str, str, int, int]


@attrs.frozen
class Lost:
    """Stands for the outcome of a chunk that was with `workers` when they died. It need not be the cause."""

    workers: int = 1


# Text says why a worker cannot load the study.
Answer = Outcome | Lost | str
Answers = Generator[tuple[Job, Answer]]
Wanted = Callable[[Job], bool]
# A place computes the chunks of these jobs in order, and starts none that is no longer wanted.
Place = Callable[[Sequence[Job], Wanted], Answers]


def run_chunk(parcel: Parcel, job: Job) -> Outcome | str:
    work = parcel.open()
    return work if isinstance(work, str) else work.attempt_elsewhere(job)


def keys_of(jobs: Iterable[Job]) -> dict[Key, Job]:
    """dask's dashboard shows a bar for each procedure. The token keeps each try apart from those before it."""
    token = uuid.uuid4().hex
    return {(f"flpy {job.procedure.replace('-', '_')}-{token}", job.scenario, job.start, job.stop): job for job in jobs}


def graph_of(parcel: Parcel, chunks: dict[Key, Job]) -> dict[Any, Any]:
    """The study is one node, on which every chunk depends."""
    return {parcel.key: parcel} | {key: (run_chunk, parcel.key, job) for key, job in chunks.items()}


def run_at(place: Place, jobs: Iterable[Job]) -> Generator[tuple[Job, Outcome]]:
    """Each job with its outcome, less those of a procedure that has failed.

    When a worker dies, the chunks that have begun are finished, and those that were lost are tried one at a time.
    So a chunk is never blamed for another's crash, nor for the memory that others took.
    """
    waiting = dict.fromkeys(jobs)
    failed: set[str] = set()
    deaths: dict[Job, int] = {}

    def is_wanted(job: Job) -> bool:
        return job.procedure not in failed and not deaths

    def judged(answers: Answers, is_alone: bool) -> Generator[tuple[Job, Outcome]]:
        with contextlib.closing(answers):
            for job, answer in answers:
                if isinstance(answer, str):
                    raise unfit_worker("a worker", answer)
                if isinstance(answer, Lost):
                    deaths[job] = deaths.get(job, 0) + answer.workers
                    if not is_alone or deaths[job] < _DEATHS:
                        continue
                    answer = _blame(job, deaths[job])
                if isinstance(answer, Exception):
                    failed.add(job.procedure)
                del waiting[job]
                yield job, answer

    while left := [job for job in waiting if is_wanted(job)]:
        yield from judged(place(left, is_wanted), is_alone=False)
        for suspect in list(deaths):
            while suspect in waiting and suspect.procedure not in failed:
                yield from judged(place([suspect], lambda job: True), is_alone=True)
        deaths.clear()


def _blame(job: Job, deaths: int) -> PluginError:
    what = f"Replicates {job.start} to {job.stop - 1} ended {deaths} workers in turn ({job.place})"
    return PluginError(f"{what}. A component may crash, or a smaller chunk size may be needed to fit in memory.")

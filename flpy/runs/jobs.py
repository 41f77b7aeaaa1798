"""The work of a run, cut into chunks of replicates, and the form in which it travels to another process."""

import traceback
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError, PluginError
from flpy.components.context import Series
from flpy.components.packages import lacking_here, library_versions
from flpy.components.replicates import select_replicates
from flpy.loop.loop import simulate
from flpy.loop.pipeline import Pipeline
from flpy.runs.fingerprint import fingerprint_of

Pipelines = Mapping[tuple[str, str], Pipeline]


class Records(dict[str, Series]):
    """A chunk's variables by name, and the `warnings` that its components gave."""

    def __init__(self, series: Mapping[str, Series], warnings: Iterable[str] = ()) -> None:
        super().__init__(series)
        self.warnings = tuple(warnings)


Outcome = Records | InputError | PluginError


@attrs.frozen
class Job:
    """The replicates from `start` up to `stop`, under one scenario and procedure."""

    scenario: str
    procedure: str
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def place(self) -> str:
        return f"scenario '{self.scenario}', procedure '{self.procedure}'"


@attrs.frozen(eq=False)
class Work:
    """What all the jobs of a run share."""

    pipelines: Pipelines
    replicates: int
    years: int
    seed: int
    at_age: bool = False

    def run(self, job: Job) -> Records:
        replicates = np.arange(job.start, job.stop)
        pipeline = select_replicates(self.pipelines[job.scenario, job.procedure], replicates)
        log = simulate(pipeline, replicates, self.years, self.seed, job.place, self.at_age)
        return Records(log.series, log.warnings)

    def attempt(self, job: Job) -> Outcome:
        try:
            return self.run(job)
        except (InputError, PluginError) as error:
            return error

    def attempt_elsewhere(self, job: Job) -> Outcome:
        """An exception loses its cause and traceback on the way home, so they travel as text."""
        outcome = self.attempt(job)
        if isinstance(outcome, Exception):
            if isinstance(outcome, PluginError) and outcome.__cause__ is not None:
                outcome.add_note("".join(traceback.format_exception(outcome.__cause__)).rstrip())
            outcome.__cause__ = outcome.__context__ = outcome.__traceback__ = None
        return outcome

    def jobs(self, chunk_sizes: Mapping[tuple[str, str], int], finished: Iterable[Job] = ()) -> list[Job]:
        """Jobs for the replicates that the `finished` ones, of whatever size, have left."""
        spans: dict[tuple[str, str], list[tuple[int, int]]] = {key: [] for key in chunk_sizes}
        for job in finished:
            spans.get((job.scenario, job.procedure), []).append((job.start, job.stop))
        return [
            Job(*key, start, min(start + size, end))
            for key, size in chunk_sizes.items()
            for first, end in _gaps(spans[key], self.replicates)
            for start in range(first, end, size)
        ]


def _gaps(spans: list[tuple[int, int]], end: int) -> Iterator[tuple[int, int]]:
    reached = 0
    for start, stop in [*sorted(spans), (end, end)]:
        if start > reached:
            yield reached, start
        reached = max(reached, stop)


class Unsendable(InputError):
    """A study holds something that cannot be pickled."""


@attrs.frozen(eq=False, repr=False)
class Parcel:
    """The work as bytes, in which each stock or fit is held once, with the versions and the code that it needs."""

    content: bytes
    versions: dict[str, str]
    packages: dict[str, str]
    modules: dict[str, str]

    @classmethod
    def of(cls, work: Work) -> "Parcel":
        import cloudpickle

        try:
            content = cloudpickle.dumps(work)
        except Exception as error:
            raise Unsendable(f"the study cannot be sent to other processes ({error}); run it with 1 worker") from None
        needs, sent = fingerprint_of({"work": dict(work.pipelines)}), cloudpickle.list_registry_pickle_by_value()
        modules = {name: digest for name, digest in needs.modules.items() if not {name, name.split(".")[0]} & sent}
        return cls(content, library_versions(), needs.packages, modules)

    def open(self) -> Work | str:
        """The work, or else why this process cannot do it."""
        import pickle

        if faults := lacking_here(self.versions, self.packages, self.modules):
            return "; ".join(faults)
        try:
            work: Any = pickle.loads(self.content)
        except Exception as error:
            return f"cannot load the study ({type(error).__name__}: {error})"
        return work


def unfit_worker(name: str, fault: str) -> InputError:
    cure = "Workers need the same packages as this process; if you have just changed one, restart both"
    return InputError(f"{name} {fault}. {cure}")


def killed_workers(job: Job, times: int) -> PluginError:
    what = f"Replicates {job.start} to {job.stop - 1} ended {times} workers in turn ({job.place})"
    return PluginError(f"{what}. A component may crash, or a smaller chunk size may be needed to fit in memory.")

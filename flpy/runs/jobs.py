"""The work of a run, cut into chunks of replicates."""

import traceback
from collections.abc import Iterable, Iterator, Mapping

import attrs
import numpy as np

from flpy._errors import InputError, PluginError
from flpy.components.context import Series
from flpy.components.protocols import OperatingModel
from flpy.components.replicates import select_replicates
from flpy.dynamics import Array
from flpy.dynamics.noise import SharedDraws
from flpy.loop.loop import simulate
from flpy.loop.pipeline import Pipeline
from flpy.loop.true_points import record_true_points, true_points, without_shifts_after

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
    """What all the jobs of a run share.

    `truths` has each scenario's operating model, if its true reference points are wanted. A run that adds to earlier
    replicates numbers its own from `first_replicate`.
    """

    pipelines: Pipelines
    replicates: int
    years: int
    seed: int
    at_age: bool = False
    truths: Mapping[str, OperatingModel] = attrs.field(factory=dict)
    first_replicate: int = 0
    known_points: dict[tuple[str, int, int, int], dict[str, Array]] = attrs.field(factory=dict)
    _draws: SharedDraws = attrs.field(factory=SharedDraws, init=False)

    @property
    def labels(self) -> Array:
        return self.first_replicate + np.arange(self.replicates)

    def run(self, job: Job) -> Records:
        replicates = self.first_replicate + np.arange(job.start, job.stop)
        pipeline = select_replicates(self.pipelines[job.scenario, job.procedure], replicates)
        draws = self._draws if len(self.pipelines) > 1 else None
        log = simulate(pipeline, replicates, self.years, self.seed, job.place, self.at_age, draws)
        if self.truths:
            record_true_points(log, self._true_points(job.scenario, replicates, log.first_year))
        return Records(log.series, log.warnings)

    def _true_points(self, scenario: str, replicates: Array, first_year: int) -> dict[str, Array]:
        """The procedures of a scenario share them."""
        key = (scenario, self.seed, int(replicates[0]), replicates.size)
        if key not in self.known_points:
            operating = select_replicates(self.truths[scenario], replicates)
            operating = without_shifts_after(first_year + self.years - 1, operating)
            self.known_points[key] = true_points(operating, replicates, first_year, self.seed, scenario)
        return self.known_points[key]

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

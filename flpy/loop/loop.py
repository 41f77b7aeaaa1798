"""The yearly loop."""

import functools

import numpy as np

from flpy.components.context import Log
from flpy.components.truth import History, HistoryDropped
from flpy.dynamics import Array, Streams
from flpy.dynamics.noise import SharedDraws, sharing
from flpy.loop.pipeline import Pipeline
from flpy.loop.recording import open_log, record_allowed, record_parts, record_year
from flpy.loop.stages import Stages


def simulate(
    pipeline: Pipeline,
    replicates: Array,
    years: int,
    seed: int,
    place: str,
    at_age: bool = False,
    draws: SharedDraws | None = None,
) -> Log:
    """Run a chunk of replicates. `place` names the scenario and procedure in errors. Runs may share their `draws`."""
    streams = sharing(Streams(seed, np.asarray(replicates)), draws)
    _keep_freed_memory()
    with np.errstate():  # This also restores the size of the buffers.
        # NumPy copies rows that are shorter than its buffers when it broadcasts, which doubles the time it takes.
        np.setbufsize(256)
        try:
            return _loop(pipeline, replicates, years, streams, place, at_age, keep_history=False)
        except HistoryDropped:  # The same draws give the same years again.
            return _loop(pipeline, replicates, years, streams, place, at_age, keep_history=True)


@functools.cache
def _keep_freed_memory() -> None:
    """Linux's malloc hands each year's arrays back to the system, which must clear them for the next year.

    Once it has freed a large block, of up to 32 MB, it keeps twice as much. This one is never written to.
    """
    np.empty(30_000_000, np.uint8)


def _loop(
    pipeline: Pipeline, replicates: Array, years: int, streams: Streams, place: str, at_age: bool, keep_history: bool
) -> Log:
    log = open_log(pipeline, replicates, years)
    stages = Stages(pipeline, log, streams, place)

    population = stages.start()
    history = History(population.carried.get("history", pipeline.operating.stock), population, years, keep_history)
    ledger = stages.open_ledger(population)
    perceived = None
    for step in range(years):
        truth = stages.truth(population, history)
        observations = stages.observe(truth)
        perceived = ledger.inform(stages.assess(observations, truth, ledger, perceived), observations.indices)
        decided = ledger.enter(stages.advise(perceived, truth), perceived)
        removals = stages.fish(population, ledger.quota(perceived))
        in_force = ledger[truth.year]
        record_year(log, stages, pipeline, removals, perceived, in_force.agreed.tac, decided.agreed.tac, at_age)
        if pipeline.quota:
            record_allowed(log, ledger, truth.year)
        if removals.detail is not None:
            record_parts(log, removals, in_force.agreed.measures, decided.agreed.measures)
        if step + 1 < years:
            population = stages.advance(removals)
            history.add(removals, population)
    return log

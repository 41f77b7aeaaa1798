"""The yearly loop."""

import functools
from collections.abc import Callable

import attrs
import numpy as np
import xarray as xr

from flpy.components.context import Log
from flpy.components.truth import History, HistoryDropped
from flpy.dynamics import Array
from flpy.loop.decisions import Decision
from flpy.loop.pipeline import Pipeline
from flpy.loop.recording import open_log, record_allowed, record_parts, record_year
from flpy.loop.stages import Stages
from flpy.objects.advice import Advice, Quota, QuotaTerms
from flpy.objects.layout import read_only
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population


def simulate(pipeline: Pipeline, replicates: Array, years: int, seed: int, place: str, at_age: bool = False) -> Log:
    """Run a chunk of replicates. `place` names the scenario and procedure in errors."""
    with np.errstate():  # This also restores the size of the buffers.
        # NumPy copies rows that are shorter than its buffers when it broadcasts, which doubles the time it takes.
        np.setbufsize(256)
        try:
            return _loop(pipeline, replicates, years, seed, place, at_age, keep_history=False)
        except HistoryDropped:  # The same draws give the same years again.
            return _loop(pipeline, replicates, years, seed, place, at_age, keep_history=True)


def _loop(
    pipeline: Pipeline, replicates: Array, years: int, seed: int, place: str, at_age: bool, keep_history: bool
) -> Log:
    log = open_log(pipeline, replicates, years)
    layout = log.layout
    terms = pipeline.terms
    stages = Stages(pipeline, log, seed, place)
    tacs = np.empty((years + 1, replicates.size))
    tacs[0] = layout.by_replicate(pipeline.tac_at_start, "first_tac")

    population = stages.start()
    history = History(population.carried.get("history", pipeline.operating.stock), population, years, keep_history)
    earlier, in_force = None, stages.grant(Decision(tacs[0]), population, None)
    for step in range(years):
        truth = stages.truth(population, history)
        observations = stages.observe(truth)
        advice = functools.partial(_advice, tacs[: step + 1], truth.year, replicates, terms)
        perceived = stages.assess(observations, truth, advice)
        perceived = attrs.evolve(perceived, indices=observations.indices, advice=advice, tac=tacs[step], terms=terms)
        decided = stages.grant(stages.advise(perceived, truth), population, perceived)
        tacs[step + 1] = decided.agreed.tac
        sought = layout.label(read_only(terms.allowed(in_force.sought.tac, decided.sought.tac)), "t")
        quota = Quota(sought, terms.limits, _basis(earlier, perceived), measures=in_force.sought.measures)
        removals = stages.fish(population, quota)
        record_year(log, stages, pipeline, removals, perceived, tacs[step], tacs[step + 1], at_age)
        if pipeline.quota:
            record_allowed(log, truth.year, terms, in_force.allowed, decided.allowed)
        if removals.detail is not None:
            record_parts(log, removals, in_force.agreed.measures, decided.agreed.measures)
        if step + 1 < years:
            population = stages.advance(removals)
            earlier, in_force = perceived, decided
            history.add(removals, population)
    return log


def _advice(tacs: Array, year: int, replicates: Array, terms: QuotaTerms) -> Advice:
    """The TACs so far, of which the last is in force in `year`."""
    years = np.arange(year + 1 - len(tacs), year + 1)
    return Advice(xr.DataArray(read_only(tacs), {"year": years, "replicate": replicates}), terms)


def _basis(earlier: Perceived | None, perceived: Perceived) -> Callable[[], Population]:
    """This year's stock as last year's assessment foresaw it. The first TAC has no assessment behind it."""
    if earlier is None:
        return lambda: perceived.population
    return lambda: earlier.project(tac=perceived.last_tac).population

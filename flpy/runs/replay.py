"""Testing stored chunks by their behaviour: a few of their replicates are run again, and must give the same values."""

from collections.abc import Iterable

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.objects.breakdown import name_for
from flpy.runs import costs
from flpy.runs.jobs import Job, Records, Work

# How many replicates are run again, and the share by which rounding may move a value: without refits, and with them.
_REPLICATES = {False: 3, True: 2}
_ROUNDING = {False: 1e-7, True: 1e-3}
_DECISIVE = ("ssb", "catch", "advice")
_NOT_AS_HERE = (
    "The workers gave the first replicate other values than this session gives it. A component uses something that "
    "they lack (a connection, a cache, an environment variable or a relative path), draws outside its context, or "
    "depends on other replicates. Pass such things as parameters, or run with one worker."
)


def replays(work: Work, stored: Iterable[Job]) -> dict[Job, Job]:
    """For each scenario and procedure: a job of its first stored replicates, and the chunk that holds them."""
    firsts: dict[tuple[str, str], Job] = {}
    for job in sorted(stored, key=lambda job: job.start):
        firsts.setdefault((job.scenario, job.procedure), job)
    counts = {run: _REPLICATES[costs.refits(work.pipelines[run])] for run in firsts}
    return {attrs.evolve(job, stop=min(job.stop, job.start + counts[run])): job for run, job in firsts.items()}


def difference(work: Work, job: Job, again: Records, stored: Records) -> str:
    """The earliest value of the job's replicates that differs, in words; or nothing."""
    pipeline = work.pipelines[job.scenario, job.procedure]
    refits = costs.refits(pipeline)
    found = []
    old, new = _by_label(stored), _by_label(again)
    for name in {**old, **new}:
        before = old[name][..., : job.size] if name in old else _blank_like(new[name])
        now = new[name] if name in new else _blank_like(before)
        if before.shape != now.shape or before.dtype != now.dtype:
            return f"{name} is now recorded in another form ({job.place})"
        if refits and before.dtype == bool:  # A flag may turn on a rounding.
            continue
        scale = np.abs(np.nan_to_num(before, posinf=0, neginf=0)).max() if before.dtype != bool else 0
        is_same = np.isclose(now, before, rtol=_ROUNDING[refits], atol=1e-3 * _ROUNDING[refits] * scale, equal_nan=True)
        if not is_same.all():
            cell = tuple(np.argwhere(~is_same)[0])
            where = f"in {pipeline.first_year + cell[0]} of replicate {job.start + cell[-1]}"
            found.append((cell[0], f"{name} {where} was {before[cell]:.8g}, and is now {now[cell]:.8g} ({job.place})"))
    return min(found, key=lambda each: each[0])[1] if found else ""


def with_any_doubt(work: Work, job: Job, outcome: Records, rehearsed: Records) -> Records:
    """A worker's first chunk, with a warning if it does not begin as the rehearsal in this session did."""
    names = [name for name in _DECISIVE if name in rehearsed and name in outcome]
    here = Records({name: rehearsed[name] for name in names})
    years = len(here[names[0]].values)
    there = Records({name: attrs.evolve(outcome[name], values=outcome[name].values[:years, ..., :1]) for name in names})
    if not difference(work, attrs.evolve(job, stop=1), there, here):
        return outcome
    return Records(outcome, (*outcome.warnings, _NOT_AS_HERE))


def _by_label(records: Records) -> dict[str, Array]:
    """Each fleet or area of a variable is compared with its namesake, wherever that stands."""
    return {
        name_for(name, label) if label else name: values
        for name, series in records.items()
        for label, values in series.by_label().items()
    }


def _blank_like(values: Array) -> Array:
    """What is recorded only where it happens is blank elsewhere."""
    return np.full(values.shape, False if values.dtype == bool else np.nan)

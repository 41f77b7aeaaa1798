"""What a run will take in time, memory and disk, and the size of chunk that suits it."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence

import attrs

from flpy._errors import InputError
from flpy.components.kinds import STAGES, name_of
from flpy.loop.pipeline import Pipeline
from flpy.loop.recording import AT_AGE
from flpy.objects.contract import Contract
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.memory import address_space, free_memory

CHUNK_SIZE, REFIT_CHUNK_SIZE = 2000, 128
# Seconds for one replicate and year, before any has been timed. Refits range from a fifth of this to five times it.
_PLAIN_SECONDS, _REFIT_SECONDS = 3e-6, 0.01
_FEW = 24  # The replicates of a trial with refits.
_WORKER_START_SECONDS = 2.0
_CHUNK_BYTES = 60e6
_WORKER_BYTES = 150e6
# A statistic holds about this many copies of the variable that it reads, and a process as many of its chunk.
_COPIES = 4
# Less than this is never refused.
_TRIFLE = 200e6
_SMALL = 250e6


def refits(pipeline: Pipeline) -> bool:
    return any(Contract.of(getattr(pipeline, stage)).refits for stage in STAGES)


def chunk_sizes(
    work: Work, given: int | None, cores: int, rehearsed: Mapping[tuple[str, str], Records] | None = None
) -> dict[tuple[str, str], int]:
    """Refits go in smaller chunks, so that every core gets some and a kill loses little.

    Only a rehearsal shows how much is recorded by fleet or area.
    """
    sizes = {}
    for key, pipeline in work.pipelines.items():
        shared_out = math.ceil(work.replicates * len(work.pipelines) / cores)
        usual = min(REFIT_CHUNK_SIZE, shared_out) if refits(pipeline) else CHUNK_SIZE
        by_label = [each for each in (rehearsed or {}).get(key, Records({})).values() if each.over]
        cell = guess_bytes(pipeline, work.at_age) + sum(each.values[0].nbytes for each in by_label)
        sizes[key] = given or max(1, min(usual, int(_CHUNK_BYTES / (work.years * cell))))
    return sizes


def guess_bytes(pipeline: Pipeline, at_age: bool) -> int:
    """The size of the records of one replicate and year, before any have been seen."""
    return 8 * (12 + len(pipeline.biomasses) + at_age * len(AT_AGE) * pipeline.operating.stock.ages.size)


def recorded_bytes(samples: Iterable[Records]) -> int:
    """The same, from rehearsals of one replicate. A variable, fleet or area of any procedure takes room in all."""
    recorded = [each for records in samples for each in records.items()]
    labels: dict[str, set[str]] = {}
    for _, series in recorded:
        if series.over:
            labels.setdefault(series.over[0], set()).update(series.over[1])
    widest: dict[str, int] = {}
    for name, series in recorded:
        count = len(labels[series.over[0]]) if series.over else series.values[0].size
        widest[name] = max(count * series.values.itemsize, widest.get(name, 0))
    return sum(widest.values())


def guess_seconds(work: Work, jobs: Sequence[Job]) -> float:
    rates = {key: _REFIT_SECONDS if refits(each) else _PLAIN_SECONDS for key, each in work.pipelines.items()}
    return sum(job.size * work.years * rates[job.scenario, job.procedure] for job in jobs)


def measure_seconds(work: Work, jobs: Sequence[Job], cores: int) -> float:
    """The time on these cores, from a short trial of each kind of pipeline. Rehearse first, to fill the caches."""
    kinds = {key: tuple(name_of(getattr(each, stage)) for stage in STAGES) for key, each in work.pipelines.items()}
    rates: dict[tuple[str, ...], float] = {}
    times = []
    for job in jobs:
        if (kind := kinds[job.scenario, job.procedure]) not in rates:
            rates[kind] = _seconds_per_replicate(work, job)
        times.append(job.size * rates[kind])
    rounds = math.ceil(len(times) / cores)
    return max(*times, rounds * sum(times) / len(times)) + _WORKER_START_SECONDS * (cores > 1)


def _seconds_per_replicate(work: Work, job: Job) -> float:
    def timed(replicates: int, years: int) -> float:
        start = time.perf_counter()
        attrs.evolve(work, years=years).attempt(attrs.evolve(job, stop=job.start + replicates))
        return time.perf_counter() - start

    if not refits(work.pipelines[job.scenario, job.procedure]):
        years = min(work.years, 12)
        replicates = min(job.size, CHUNK_SIZE)
        return timed(replicates, years) / replicates * work.years / years
    # Replicates share their first fit, so it says nothing about the later ones.
    first = timed(1, 1)
    if work.years == 1:
        return first / job.size
    # Much of a year's time is the same for any number of replicates.
    few = min(job.size, _FEW)
    years = min(work.years, 3)
    alone = timed(1, years)
    for_each_more = max(timed(few, years) - alone, 0) / max(few - 1, 1)
    later_years = max(alone - first, 0) + for_each_more * (job.size - 1)
    return (first + later_years * (work.years - 1) / (years - 1)) / job.size


def check_memory(work: Work, cell: int, sizes: Mapping[tuple[str, str], int], processes: int, on_disk: bool) -> int:
    """Refuse what could not fit with so many processes, and give the most workers that would.

    `cell` is the size of the records of one replicate and year.
    """
    one_variable = 8 * work.replicates * work.years
    results = 0 if on_disk else cell * work.replicates * work.years * len(work.pipelines)
    chunk = cell * work.years * min(max(sizes.values()), work.replicates)
    worker = _COPIES * chunk + _WORKER_BYTES
    running = worker * processes if processes > 1 else _COPIES * chunk
    needed = results + max(running, _COPIES * one_variable)
    shared = free_memory()
    free = min(shared, address_space())
    if needed > max(_TRIFLE, free):
        cure = "run fewer replicates or years"
        if results > needed / 2:
            cure += ", or give a folder as `out` to keep the results on disk"
        elif running > _COPIES * one_variable:
            cure = "use a smaller chunk size, or fewer workers"
        raise InputError(f"the run needs about {in_bytes(needed)} of memory, and {in_bytes(free)} is free; {cure}")
    return max(1, int((shared - results) // worker))


def is_small(size: float) -> bool:
    """Whether results of so many bytes can be kept in memory at no risk."""
    return size <= _SMALL and 10 * size <= min(free_memory(), address_space())


def in_bytes(size: float) -> str:
    unit, scale = next((each for each in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)) if size >= each[1]), ("kB", 1e3))
    return f"{size / scale:,.{int(size < 10 * scale)}f} {unit}"


def in_time(seconds: float) -> str:
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    unit, scale = next((each for each in units if seconds >= 2 * each[1]), ("s", 1))
    return f"{max(1, float(f'{seconds / scale:.2g}')):,.10g} {unit}"

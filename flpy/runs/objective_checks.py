"""Finding out before a run whether the statistics that its objectives name will be there."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from flpy.objects.objectives import Objective, check_statistics
from flpy.objects.performance import summarise
from flpy.runs.assembly import Arrangement, Assembly
from flpy.runs.jobs import Job, Work


def check_before_run(work: Work, statistics: Sequence[Any], objectives: Mapping[str, Objective]) -> None:
    """Two years of one replicate usually show them all. A flag that comes late, or in one run only, takes longer."""
    runs = list(work.pipelines)
    wanted = {each.statistic for each in objectives.values()}
    units: dict[str, str] = {}
    for run, years in [(runs[0], min(2, work.years)), *((each, work.years) for each in runs)]:
        if wanted <= units.keys():
            break
        trial = attrs.evolve(work, pipelines={run: work.pipelines[run]}, replicates=1, years=years)
        job = Job(*run, 0, 1)
        if isinstance(records := trial.attempt(job), Exception):
            return  # The run itself will tell.
        assembly = Assembly(Arrangement(trial, {run[1]: {}}), 1)
        assembly.add(job, records)
        data = assembly.dataset([run[1]]).isel(scenario=0, procedure=0)
        steps = np.arange(work.years)
        data = data.isel(year=steps % years).assign_coords(year=data["year"].values[0] + steps)
        units |= {name: each.units for name, each in summarise(data, statistics).items()}
    check_statistics(objectives, units)

"""The trials of a search. All meet the same futures, and one that gets more replicates keeps those that it has."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.analysis.search_space import Point, Space
from flpy.dynamics import Array
from flpy.objects.objectives import Objective
from flpy.runs.execution import Options
from flpy.runs.study import Study, execution_of, results_of


@attrs.define
class Trials:
    """`verdicts` has the rows of each point, by the number of replicates behind them."""

    study: Study
    space: Space
    fixed: Mapping[str, Any]
    objectives: Mapping[str, Objective]
    options: Options
    verdicts: dict[int, dict[Point, pd.DataFrame]] = attrs.field(factory=dict, init=False)
    simulations: int = attrs.field(default=0, init=False)
    _data: dict[Point, xr.Dataset] = attrs.field(factory=dict, init=False)
    _known_points: dict[tuple[str, int, int, int], dict[str, Array]] = attrs.field(factory=dict, init=False)

    def replicates_of(self, point: Point) -> int:
        return max((count for count, tried in self.verdicts.items() if point in tried), default=0)

    def run(self, points: Sequence[Point], replicates: int) -> None:
        """Bring these points up to so many replicates."""
        for done in sorted({self.replicates_of(point) for point in points}):
            group = [point for point in points if self.replicates_of(point) == done]
            if done < replicates:
                self._extend(group, done, replicates)

    def _extend(self, points: Sequence[Point], done: int, replicates: int) -> None:
        changes = {point: self.space.changes(point) for point in points}
        names = {point: ", ".join(f"{path} = {value!r}" for path, value in changes[point].items()) for point in points}
        procedures = {names[point]: {**self.fixed, **changes[point]} for point in points}
        study = self.study.replace(procedures=procedures, replicates=replicates - done, objectives={})
        execution = execution_of(study, False, self.options)
        execution.work = attrs.evolve(execution.work, first_replicate=done, known_points=self._known_points)
        data = execution.in_memory()
        execution.raise_failures(results_of(study, data))
        self.simulations += len(points) * len(study.scenarios) * study.replicates
        for point in points:
            own = data.sel(procedure=[names[point]]).reset_coords(drop=True)
            own = _joined(self._data.pop(point), own) if done else own
            results = attrs.evolve(results_of(study, own), objectives=self.objectives)
            self.verdicts.setdefault(replicates, {})[point] = results.verdicts()
            if replicates < self.study.replicates:
                self._data[point] = own


def _joined(earlier: xr.Dataset, later: xr.Dataset) -> xr.Dataset:
    """What is recorded only where it happens is blank in the other replicates."""
    flags = {name: False for part in (earlier, later) for name, each in part.items() if each.dtype == bool}
    blanks = dict.fromkeys([*earlier, *later], np.nan) | flags
    return xr.concat([earlier, later], "replicate", data_vars="all", join="outer", fill_value=blanks)

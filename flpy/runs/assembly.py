"""Putting the chunks' records together as one labelled Dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, PluginError
from flpy.components.changes import value_at
from flpy.components.context import Series
from flpy.components.replicates import select_replicates
from flpy.dynamics import Array
from flpy.loop.recording import VARIABLES
from flpy.loop.true_points import TRUE_POINTS
from flpy.objects.breakdown import BREAKDOWNS
from flpy.objects.labelled import labelled_dataset
from flpy.objects.results import DIMENSIONS
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.labels import Labels


@attrs.define
class _Recorded:
    is_flag: bool
    over: str  # The dimension after the year, if any: age, fleet or area.
    units: str
    procedures: set[str] = attrs.field(factory=set)


class Arrangement:
    """The variables and labels of the results. What only some procedures record is NaN, or False, in the others."""

    def __init__(self, work: Work, procedures: Mapping[str, Mapping[str, Any]]) -> None:
        self._work, self._pipelines, self._changes = work, work.pipelines, procedures
        self.scenarios = list(dict.fromkeys(scenario for scenario, _ in work.pipelines))
        self.procedures = list(procedures)
        ages = np.concatenate([pipeline.operating.stock.ages for pipeline in work.pipelines.values()])
        self._ages = np.arange(ages.min(), ages.max() + 1)
        self._recorded: dict[str, _Recorded] = {}
        self.labels = Labels(self.scenarios)
        self.warnings: dict[str, set[tuple[str, str]]] = {}  # The scenarios and procedures that gave each.

    def note(self, job: Job, records: Records) -> None:
        """Learn which variables and warnings a chunk has."""
        for warning in records.warnings:
            self.warnings.setdefault(warning, set()).add((job.scenario, job.procedure))
        for name, series in records.items():
            is_flag = series.values.dtype == bool
            over = _last_dimension(series)
            recorded = self._recorded.setdefault(name, _Recorded(is_flag, over, series.units))
            if is_flag != recorded.is_flag:
                raise PluginError(f"'{name}' is recorded both as true or false and as a number; use two names.")
            if over != recorded.over:
                forms = " and ".join(f"by {each}" if each else "as a total" for each in sorted((over, recorded.over)))
                raise PluginError(f"'{name}' is recorded both {forms}; use two names.")
            recorded.procedures.add(job.procedure)
        self.labels.note(job, records)
        for name in self._recorded.keys() & BREAKDOWNS:
            if any(each.over == name for each in self._recorded.values()):
                raise PluginError(f"The results are by {name}, so no variable can be named '{name}'; use another name.")

    def dimensions(self, name: str) -> tuple[str, ...]:
        if name not in self._recorded:  # Blim has no years.
            return DIMENSIONS[:3]
        over = self._recorded[name].over
        return (*DIMENSIONS, over) if over else DIMENSIONS

    def names(self, procedures: Sequence[str]) -> list[str]:
        found = {name for name, each in self._recorded.items() if not each.procedures.isdisjoint(procedures)}
        return [name for name in VARIABLES if name in found] + sorted(found - VARIABLES.keys())

    def blank(self, name: str, *sizes: int) -> Array:
        """A variable with no values yet, over the `sizes` and then year and age; or one fleet's or area's part."""
        recorded = self._recorded[name]
        shape = (*sizes, self._work.years, *[self._ages.size] * (recorded.over == "age"))
        return np.full(shape, False if recorded.is_flag else np.nan)

    def block(self, name: str, job: Job, records: Records, label: str = "") -> Array:
        """A chunk's part of a variable, over replicate, year and perhaps all the study's ages.

        Of a variable by fleet or area, it is the part of the one with that `label`.
        """
        parts = records[name].by_label() if name in records else {}
        if label not in parts:
            return self.blank(name, job.size)
        values = np.moveaxis(parts[label], -1, 0)
        if values.ndim == 2:
            return values
        ages = self._pipelines[job.scenario, job.procedure].operating.stock.ages - self._ages[0]
        block = self.blank(name, job.size)
        block[..., ages[0] : ages[-1] + 1] = values
        return block

    def attributes(self, name: str) -> dict[str, str]:
        units, text = (VARIABLES | TRUE_POINTS).get(name, ("", ""))
        given = self._recorded[name].units if name in self._recorded else ""
        found = {"units": given or units, "long_name": text}
        return {key: value for key, value in found.items() if value}

    def dataset(self, procedures: Sequence[str], values: Mapping[str, Array]) -> xr.Dataset:
        """The labels and Blim of these procedures, and any `values` of the recorded variables."""
        if any(self._pipelines[each, name].blim is not None for each in self.scenarios for name in procedures):
            values = {**values, "blim": self._blim(procedures)}
        variables = {name: (self.dimensions(name), each, self.attributes(name)) for name, each in values.items()}
        coords: dict[str, Any] = {
            "scenario": self.scenarios,
            "procedure": list(procedures),
            "replicate": self._work.labels,
            "year": next(iter(self._pipelines.values())).first_year + np.arange(self._work.years),
        }
        names = self.names(procedures)
        if any(self._recorded[name].over == "age" for name in names):
            coords["age"] = self._ages
        coords |= self.labels.of(procedures)
        parameters = self._parameters(procedures, {*names, *variables, *coords})
        lacking = self.labels.lacking(procedures)
        data = labelled_dataset(variables, coords, {"lacking": json.dumps(lacking)} if lacking else {})
        return data.assign_coords(parameters) if parameters else data

    def _blim(self, procedures: Sequence[str]) -> Array:
        replicates = self._work.labels
        given = [self._pipelines[scenario, name].blim for scenario in self.scenarios for name in procedures]
        limits = [select_replicates(limit, replicates) for limit in given]
        rows = [np.broadcast_to(np.nan if limit is None else limit, replicates.shape) for limit in limits]
        return np.array(rows, dtype=float).reshape(len(self.scenarios), len(procedures), -1)

    def _parameters(self, procedures: Sequence[str], taken: set[str]) -> dict[str, Any]:
        """Each number that a procedure sets becomes a coordinate over `procedure`, named as its parameter is."""
        changes = [change for each in self._changes.values() for change in each.items()]
        paths = list(dict.fromkeys(path for path, value in changes if _is_number(value)))
        ends = [path.rpartition(".")[2] for path in paths]
        coords = {}
        for path, end in zip(paths, ends, strict=True):
            name = end if ends.count(end) == 1 and end not in taken else path.replace(".", "_")
            if name not in taken:
                coords[name] = ("procedure", [self._number_at(each, path) for each in procedures], {"path": path})
        return coords

    def _number_at(self, procedure: str, path: str) -> float:
        try:
            value = value_at(self._pipelines[self.scenarios[0], procedure], path)
        except InputError:
            return np.nan
        return float(value) if _is_number(value) else np.nan


class Assembly:
    """Results that are gathered in memory. Gaps are blanked last: to blank it all first would hold up workers.

    Each fleet or area of a variable is gathered apart, as a later chunk may bring more of them.
    """

    def __init__(self, arrangement: Arrangement, replicates: int) -> None:
        self._arrangement = arrangement
        self._shape = (len(arrangement.scenarios), len(arrangement.procedures), replicates)
        self._values: dict[tuple[str, str], Array] = {}
        self._gaps: dict[tuple[str, str], Array] = {}

    def add(self, job: Job, records: Records) -> None:
        arrangement = self._arrangement
        arrangement.note(job, records)
        place = (arrangement.scenarios.index(job.scenario), arrangement.procedures.index(job.procedure))
        cells = (*place, slice(job.start, job.stop))
        for name, series in records.items():
            for label in series.by_label():
                if (name, label) not in self._values:
                    self._open(name, label)
                self._values[name, label][cells] = arrangement.block(name, job, records, label)
                self._gaps[name, label][cells] = False

    def dataset(self, procedures: Sequence[str]) -> xr.Dataset:
        arrangement = self._arrangement
        everyone = arrangement.procedures
        kept = slice(None) if list(procedures) == everyone else [everyone.index(name) for name in procedures]
        labels = arrangement.labels.of(procedures)
        values = {}
        for name in arrangement.names(procedures):
            own = labels.get(arrangement.dimensions(name)[-1])
            values[name] = (self._take(name, "") if own is None else self._take_all(name, own))[:, kept]
        return arrangement.dataset(procedures, values)

    def _open(self, name: str, label: str) -> None:
        blank = self._arrangement.blank(name)
        self._values[name, label] = np.empty((*self._shape, *blank.shape), blank.dtype)
        self._gaps[name, label] = np.ones(self._shape, dtype=bool)

    def _take(self, name: str, label: str) -> Array:
        if (name, label) not in self._values:
            self._open(name, label)
        values = self._values.pop((name, label))
        values[self._gaps[name, label]] = self._arrangement.blank(name)
        return values

    def _take_all(self, name: str, labels: Sequence[str]) -> Array:
        """Each part is let go once it is copied, so that the variable is never in memory twice."""
        blank = self._arrangement.blank(name)
        values = np.empty((len(labels), *self._shape, *blank.shape), blank.dtype)
        for row, label in enumerate(labels):
            values[row] = self._take(name, label)
        return np.moveaxis(values, 0, -1)


def _last_dimension(series: Series) -> str:
    if series.over is not None:
        return series.over[0]
    return "age" if series.values.ndim == 3 else ""


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)

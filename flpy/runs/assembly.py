"""Putting the chunks' records together as one labelled Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, PluginError
from flpy.components.changes import value_at
from flpy.components.replicates import select_replicates
from flpy.dynamics import Array
from flpy.loop.recording import VARIABLES
from flpy.objects.results import DIMENSIONS
from flpy.runs.jobs import Job, Records, Work


@attrs.define
class _Recorded:
    is_flag: bool
    at_age: bool
    units: str
    procedures: set[str] = attrs.field(factory=set)


class Arrangement:
    """The variables and labels of the results. What only some procedures record is NaN, or False, in the others."""

    dimensions = (*DIMENSIONS, "age")

    def __init__(self, work: Work, procedures: Mapping[str, Mapping[str, Any]]) -> None:
        self._work, self._pipelines, self._changes = work, work.pipelines, procedures
        self.scenarios = list(dict.fromkeys(scenario for scenario, _ in work.pipelines))
        self.procedures = list(procedures)
        ages = np.concatenate([pipeline.operating.stock.ages for pipeline in work.pipelines.values()])
        self._ages = np.arange(ages.min(), ages.max() + 1)
        self._recorded: dict[str, _Recorded] = {}
        self.warnings: dict[str, set[tuple[str, str]]] = {}  # The scenarios and procedures that gave each.

    def note(self, job: Job, records: Records) -> None:
        """Learn which variables and warnings a chunk has."""
        for warning in records.warnings:
            self.warnings.setdefault(warning, set()).add((job.scenario, job.procedure))
        for name, series in records.items():
            is_flag = series.values.dtype == bool
            recorded = self._recorded.setdefault(name, _Recorded(is_flag, series.values.ndim == 3, series.units))
            if is_flag != recorded.is_flag:
                raise PluginError(f"'{name}' is recorded both as true or false and as a number; use two names.")
            recorded.procedures.add(job.procedure)

    def names(self, procedures: Sequence[str]) -> list[str]:
        found = {name for name, each in self._recorded.items() if not each.procedures.isdisjoint(procedures)}
        return [name for name in VARIABLES if name in found] + sorted(found - VARIABLES.keys())

    def blank(self, name: str, *sizes: int) -> Array:
        """A variable with no values yet, over the `sizes` and then year and age."""
        recorded = self._recorded[name]
        shape = (*sizes, self._work.years, *[self._ages.size] * recorded.at_age)
        return np.full(shape, False if recorded.is_flag else np.nan)

    def block(self, name: str, job: Job, records: Records) -> Array:
        """A chunk's part of a variable, over replicate, year and perhaps all the study's ages."""
        if name not in records:
            return self.blank(name, job.size)
        values = np.moveaxis(records[name].values, -1, 0)
        if values.ndim == 2:
            return values
        ages = self._pipelines[job.scenario, job.procedure].operating.stock.ages - self._ages[0]
        block = self.blank(name, job.size)
        block[..., ages[0] : ages[-1] + 1] = values
        return block

    def attributes(self, name: str) -> dict[str, str]:
        units, text = VARIABLES.get(name, ("", ""))
        found = {"units": self._recorded[name].units if name in self._recorded else units, "long_name": text}
        return {key: value for key, value in found.items() if value}

    def dataset(self, procedures: Sequence[str], values: Mapping[str, Array]) -> xr.Dataset:
        """The labels and Blim of these procedures, and any `values` of the recorded variables."""
        if any(self._pipelines[each, name].blim is not None for each in self.scenarios for name in procedures):
            values = {**values, "blim": self._blim(procedures)}
        variables = {name: (self.dimensions[: each.ndim], each, self.attributes(name)) for name, each in values.items()}
        coords: dict[str, Any] = {
            "scenario": self.scenarios,
            "procedure": list(procedures),
            "replicate": np.arange(self._work.replicates),
            "year": next(iter(self._pipelines.values())).first_year + np.arange(self._work.years),
        }
        names = self.names(procedures)
        if any(self._recorded[name].at_age for name in names):
            coords["age"] = self._ages
        return xr.Dataset(variables, coords | self._parameters(procedures, {*names, *variables, *coords}))

    def _blim(self, procedures: Sequence[str]) -> Array:
        replicates = np.arange(self._work.replicates)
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
    """Results that are gathered in memory. Gaps are blanked last: to blank it all first would hold up workers."""

    def __init__(self, arrangement: Arrangement, replicates: int) -> None:
        self._arrangement = arrangement
        self._shape = (len(arrangement.scenarios), len(arrangement.procedures), replicates)
        self._values: dict[str, Array] = {}
        self._gaps: dict[str, Array] = {}

    def add(self, job: Job, records: Records) -> None:
        arrangement = self._arrangement
        arrangement.note(job, records)
        place = (arrangement.scenarios.index(job.scenario), arrangement.procedures.index(job.procedure))
        cells = (*place, slice(job.start, job.stop))
        for name in records:
            if name not in self._values:
                blank = arrangement.blank(name)
                self._values[name] = np.empty((*self._shape, *blank.shape), blank.dtype)
                self._gaps[name] = np.ones(self._shape, dtype=bool)
            self._values[name][cells] = arrangement.block(name, job, records)
            self._gaps[name][cells] = False

    def dataset(self, procedures: Sequence[str]) -> xr.Dataset:
        for name, variable in self._values.items():
            variable[self._gaps[name]] = self._arrangement.blank(name)
        everyone = self._arrangement.procedures
        kept = slice(None) if list(procedures) == everyone else [everyone.index(name) for name in procedures]
        values = {name: self._values.pop(name)[:, kept] for name in self._arrangement.names(procedures)}
        return self._arrangement.dataset(procedures, values)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)

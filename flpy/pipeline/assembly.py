"""Putting the chunks' records together as one labelled Dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError, PluginError
from flpy.dynamics import Array
from flpy.objects.results import DIMENSIONS
from flpy.pipeline.changes import value_at
from flpy.pipeline.context import Series
from flpy.pipeline.pipeline import Pipeline
from flpy.pipeline.recording import VARIABLES
from flpy.pipeline.replicates import select_replicates


class Assembly:
    """A variable that only some procedures record is NaN, or False, in the others."""

    def __init__(
        self,
        pipelines: Mapping[tuple[str, str], Pipeline],
        procedures: Mapping[str, Mapping[str, Any]],
        replicates: int,
        years: int,
    ) -> None:
        self._pipelines, self._changes = pipelines, procedures
        self._scenarios = list(dict.fromkeys(scenario for scenario, _ in pipelines))
        self._procedures = list(procedures)
        self._shape = (len(self._scenarios), len(self._procedures), replicates, years)
        ages = np.concatenate([pipeline.operating.stock.ages for pipeline in pipelines.values()])
        self._ages = np.arange(ages.min(), ages.max() + 1)
        self._series: dict[str, Series] = {}

    def add(self, scenario: str, procedure: str, replicates: Array, series: Mapping[str, Series]) -> None:
        place = (self._scenarios.index(scenario), self._procedures.index(procedure))
        rows = slice(replicates[0], replicates[-1] + 1)
        for name, chunk in series.items():
            at_age, is_flag = chunk.values.ndim == 3, chunk.values.dtype == bool
            if name not in self._series:
                shape = (*self._shape, self._ages.size) if at_age else self._shape
                self._series[name] = Series(np.full(shape, False if is_flag else np.nan), chunk.units, chunk.stage)
            whole = self._series[name].values
            if is_flag != (whole.dtype == bool):
                raise PluginError(f"'{name}' is recorded both as true or false and as a number; use two names.")
            if at_age:
                ages = self._pipelines[scenario, procedure].operating.stock.ages - self._ages[0]
                whole = whole[..., ages[0] : ages[-1] + 1]
            whole[(*place, rows)] = np.moveaxis(chunk.values, -1, 0)

    def dataset(self) -> xr.Dataset:
        first_year = next(iter(self._pipelines.values())).first_year
        names = [name for name in VARIABLES if name in self._series] + sorted(self._series.keys() - VARIABLES.keys())
        variables = {name: self._variable(name, self._series[name].values, self._series[name].units) for name in names}
        if any(pipeline.blim is not None for pipeline in self._pipelines.values()):
            variables["blim"] = self._variable("blim", self._blim(), "t")
        coords: dict[str, Any] = {
            "scenario": self._scenarios,
            "procedure": self._procedures,
            "replicate": np.arange(self._shape[2]),
            "year": first_year + np.arange(self._shape[3]),
        }
        if any(series.values.ndim == 5 for series in self._series.values()):
            coords["age"] = self._ages
        return xr.Dataset(variables, coords | self._parameters({*variables, *coords}))

    @staticmethod
    def _variable(name: str, values: Array, units: str) -> xr.Variable:
        attributes = {"units": units, "long_name": VARIABLES.get(name, ("", ""))[1]}
        return xr.Variable((*DIMENSIONS, "age")[: values.ndim], values, {k: v for k, v in attributes.items() if v})

    def _blim(self) -> Array:
        replicates = np.arange(self._shape[2])
        limits = [select_replicates(pipeline.blim, replicates) for pipeline in self._pipelines.values()]
        rows = [np.broadcast_to(np.nan if limit is None else limit, replicates.shape) for limit in limits]
        return np.array(rows, dtype=float).reshape(self._shape[:3])

    def _parameters(self, taken: set[str]) -> dict[str, Any]:
        """Each number that a procedure sets becomes a coordinate over `procedure`, named as its parameter is."""
        changes = [change for each in self._changes.values() for change in each.items()]
        paths = list(dict.fromkeys(path for path, value in changes if _is_number(value)))
        ends = [path.rpartition(".")[2] for path in paths]
        coords = {}
        for path, end in zip(paths, ends, strict=True):
            name = end if ends.count(end) == 1 and end not in taken else path.replace(".", "_")
            if name not in taken:
                coords[name] = ("procedure", [self._number_at(each, path) for each in self._procedures], {"path": path})
        return coords

    def _number_at(self, procedure: str, path: str) -> float:
        try:
            value = value_at(self._pipelines[self._scenarios[0], procedure], path)
        except InputError:
            return np.nan
        return float(value) if _is_number(value) else np.nan


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)

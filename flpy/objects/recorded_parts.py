"""A stock's parts as plain data, for the record of a study.

Most cells are zero, or the same in all years. So the years run fastest, and each value is given once, with the number
of cells in a row that have it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


def parts_as_runs(parts: xr.Dataset) -> dict[str, Any]:
    return {
        "labels": {str(name): parts[name].values.tolist() for name in sorted(parts.dims, key=str)},
        "variables": {str(name): _as_runs(parts[name]) for name in sorted(parts.data_vars, key=str)},
        "attributes": dict(parts.attrs),
    }


def _as_runs(variable: xr.DataArray) -> dict[str, Any]:
    variable = variable.transpose(..., "year", missing_dims="ignore")
    cells = variable.values.ravel()
    is_as_before = (cells[1:] == cells[:-1]) | (np.isnan(cells[1:]) & np.isnan(cells[:-1]))
    starts = np.flatnonzero(np.append(True, ~is_as_before))
    return {"over": list(variable.dims), "values": cells[starts], "repeats": np.diff(starts, append=cells.size)}


def cells_in(record: Mapping[str, Any]) -> int:
    return sum(sum(runs["repeats"]) for runs in record["variables"].values())


def parts_from_runs(record: Mapping[str, Any]) -> xr.Dataset:
    labels = record["labels"]
    variables = {}
    for name, runs in record["variables"].items():
        cells = np.repeat(np.array(runs["values"], dtype=float), runs["repeats"])
        variables[name] = (runs["over"], cells.reshape([len(labels[each]) for each in runs["over"]]))
    return xr.Dataset(variables, labels, record.get("attributes"))

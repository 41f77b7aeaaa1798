"""Results by fleet or by area: variables that have one of those dimensions after the year.

The results have the fleets and areas of all their runs. The attribute `lacking` names the runs that lack each one,
since a blank flag cannot be told from a false one.
"""

import json

import numpy as np
import xarray as xr

BREAKDOWNS = ("fleet", "area")

# A dimension of those, and its labels.
Over = tuple[str, tuple[str, ...]]


def breakdown_in(name: str) -> str:
    """The dimension that a name such as 'catch_by_fleet' promises, or nothing."""
    return next((each for each in BREAKDOWNS if name.endswith(f"_by_{each}")), "")


def breakdowns_of(data: xr.Dataset | xr.DataArray) -> list[str]:
    return [each for each in BREAKDOWNS if each in data.dims]


def name_for(name: str, label: object) -> str:
    """Such as 'catch_by_fleet_mean[trawl]'."""
    return f"{name}[{label}]"


def labels_of(data: xr.Dataset, dimension: str, scenario: str, procedure: str) -> list[str]:
    """The fleets or areas of one run. The mixture of the scenarios has those that all of them have."""
    scenarios = [str(each) for each in data["scenario"].values]
    runs = {(each, procedure) for each in ([scenario] if scenario in scenarios else scenarios)}
    lacking = json.loads(data.attrs.get("lacking", "{}")).get(dimension, {})
    labels = map(str, data[dimension].values) if dimension in data.dims else ()
    return [label for label in labels if runs.isdisjoint(map(tuple, lacking.get(label, ())))]


def with_own_labels(data: xr.Dataset, scenario: str, procedure: str) -> xr.Dataset:
    """The results, without the fleets and areas that one run lacks."""
    for dimension in breakdowns_of(data):
        own = data[dimension].astype(str).isin(labels_of(data, dimension, scenario, procedure)).values
        data = data if own.all() else data.isel({dimension: own})
        if not own.any():  # Older versions of xarray give a wrong shape to an empty selection from a file.
            empty = {name: each for name, each in data.data_vars.items() if dimension in each.dims}
            data = data.assign({name: each.copy(data=np.empty(each.shape, each.dtype)) for name, each in empty.items()})
    return data

"""Opening stored results."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from flpy._errors import InputError, in_file
from flpy.io.structuring import Structurer
from flpy.objects.performance import Period
from flpy.objects.results import FORMAT_VERSION, Results
from flpy.pipeline.protocols import Statistic
from flpy.pipeline.registry import registry


def open_results(path: str | os.PathLike[str], *, components: Sequence[Any] = ()) -> Results:
    """Results from a `results.nc`. `components` are any statistics of the user's own that the study used."""
    path = Path(path)
    with in_file(path), open_results_data(path) as data:
        study, structurer = json.loads(data.attrs["study"]), Structurer(path.parent, components)
        periods = structurer.structure(study["periods"], Mapping[str, Period], "periods")
        statistics = structurer.structure(study["statistics"], Sequence[Statistic], "statistics")
        return Results(data.load(), periods, (*registry().default_statistics, *statistics))


def open_results_data(path: Path) -> xr.Dataset:
    """The file's Dataset, not yet loaded."""
    with in_file(path):
        if not path.is_file():
            raise InputError("no such file; check the path")
        try:
            data = xr.open_dataset(path, engine="netcdf4")
        except (OSError, ValueError):
            raise InputError("is cut short, damaged or not a netCDF file; run the study again") from None
        try:
            if data.attrs.get("format") != "flpy results":
                raise InputError("is a netCDF file, but not the results of a flpy run")
            check_version(data.attrs["format_version"].item(), FORMAT_VERSION)
        except InputError:
            data.close()
            raise
        return data


def check_version(version: Any, latest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"must be a whole number from 1, but is {version!r}", "format_version")
    if version > latest:
        raise InputError(f"is {version}, but this flpy reads up to {latest}; upgrade flpy-mse", "format_version")

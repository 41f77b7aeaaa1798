"""Opening stored results."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import xarray as xr

from flpy._errors import in_file
from flpy.components.protocols import Statistic
from flpy.components.registry import registry
from flpy.disk.paths import user_path
from flpy.formats.netcdf import open_stored
from flpy.objects.performance import Period
from flpy.objects.results import FORMAT_VERSION, Results, open_lazily
from flpy.storage.recorded_data import record_structurer


def open_results(path: str | os.PathLike[str], *, components: Sequence[Any] = ()) -> Results:
    """Results from a `results.nc`, whose values are read as they are needed.

    `components` are any statistics of the user's own that the study used.
    """
    path = user_path(path)
    with in_file(path), open_results_data(path) as data:
        study, structurer = json.loads(data.attrs["study"]), record_structurer(components)
        periods = structurer.structure(study["periods"], Mapping[str, Period], "periods")
        statistics = structurer.structure(study["statistics"], Sequence[Statistic], "statistics")
    with in_file(path):
        return Results(open_lazily(path), periods, (*registry().default_statistics, *statistics))


def open_results_data(path: Path) -> AbstractContextManager[xr.Dataset]:
    """The file's Dataset, not yet loaded."""
    return open_stored(path, "flpy results", FORMAT_VERSION)

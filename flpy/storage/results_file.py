"""Opening stored results."""

import json
import numbers
import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import xarray as xr

from flpy._errors import InputError, in_file, suggest
from flpy.components.protocols import Statistic
from flpy.components.registry import registry
from flpy.disk.paths import user_path
from flpy.formats.netcdf import open_stored
from flpy.objects.objectives import Objective
from flpy.objects.performance import Period
from flpy.objects.results import FORMAT_VERSION, Results, open_lazily
from flpy.storage.recorded_data import record_structurer

_USUAL_CHUNKS = {"scenario": 1, "procedure": 1, "replicate": 5000}


def open_results(
    path: str | os.PathLike[str], *, components: Sequence[Any] = (), chunks: int | str | Mapping[str, int] | None = None
) -> Results:
    """Results from a `results.nc`, whose values are read as they are needed.

    `components` are any statistics of the user's own that the study used. With `chunks`, the variables are dask arrays,
    in blocks of one scenario, one procedure and that many replicates; 'auto' is 5,000. A mapping gives the size of a
    block by dimension, where -1 is all of it.
    """
    return _opened(user_path(path), components, chunks, None)


def open_without_code(path: Path) -> tuple[Results, list[str]]:
    """The results with those of their statistics that can be built here, and the names of the others."""
    lacking: list[str] = []
    return _opened(path, (), None, lacking), lacking


def _opened(path: Path, components: Sequence[Any], chunks: object, lacking: list[str] | None) -> Results:
    """A statistic that cannot be built is an error, unless there is a list in which to note it as `lacking`."""
    with in_file(path), open_results_data(path) as data:
        study, structurer = json.loads(data.attrs["study"]), record_structurer(components)
        periods = structurer.structure(study["periods"], Mapping[str, Period], "periods")
        if lacking is None:
            statistics = structurer.structure(study["statistics"], Sequence[Statistic], "statistics")
        else:
            statistics = []
            for recorded in study["statistics"]:
                try:
                    statistics.append(structurer.structure(recorded, Statistic))
                except InputError:
                    lacking.append(str(recorded.get("type", "a statistic")))
        objectives = structurer.structure(study.get("objectives", {}), Mapping[str, Objective], "objectives")
    with in_file(path):
        sizes = None if chunks is None else _chunk_sizes(chunks, list(map(str, data.dims)))
        data = open_lazily(path) if sizes is None else _chunked(open_lazily(path), sizes)
        return Results(data, periods, (*registry().default_statistics, *statistics), objectives)


def _chunk_sizes(chunks: object, dimensions: Sequence[str]) -> dict[str, int]:
    if isinstance(chunks, str) and chunks == "auto":
        return _USUAL_CHUNKS
    given: Mapping[str, Any] = chunks if isinstance(chunks, Mapping) else {"replicate": chunks}
    for name, size in given.items():
        if name not in dimensions:
            raise InputError(f"the results have no dimension '{name}'. {suggest(str(name), dimensions)}", "chunks")
        is_count = isinstance(size, numbers.Integral) and not isinstance(size, bool)
        if not is_count or not (int(size) >= 1 or size == -1):
            raise InputError(
                f"must be 'auto', a number of replicates, or sizes by dimension, but is {chunks!r}", "chunks"
            )
    return _USUAL_CHUNKS | {name: int(size) for name, size in given.items()}


def _chunked(data: xr.Dataset, sizes: Mapping[str, int]) -> xr.Dataset:
    """The labels stay in memory, so that the results can be selected by them."""
    labels = data.coords.to_dataset().compute().coords
    chunked = data.chunk({name: size for name, size in sizes.items() if name in data.dims}).assign_coords(labels)
    chunked.set_close(data.close)
    return chunked


def open_results_data(path: Path) -> AbstractContextManager[xr.Dataset]:
    """The file's Dataset, not yet loaded."""
    return open_stored(path, "flpy results", FORMAT_VERSION)

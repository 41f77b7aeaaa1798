"""Writing results.nc from the stored chunks, with one of them in memory at a time."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flpy.disk.datasets import write_dataset
from flpy.disk.paths import for_netcdf
from flpy.objects.breakdown import BREAKDOWNS
from flpy.objects.compression import encoding_for, label_encodings
from flpy.objects.results import DIMENSIONS
from flpy.runs.assembly import Arrangement
from flpy.runs.jobs import Job, Records


def merge_chunks(
    path: Path, arrangement: Arrangement, frame: xr.Dataset, chunks: Iterable[tuple[Job, Records]]
) -> None:
    """`frame` holds all but the recorded variables. The chunks must cover its procedures, each replicate once."""
    import netCDF4

    procedures = list(frame["procedure"].values)
    parameters = " ".join(str(name) for name in frame.coords if name not in frame.dims)
    sizes = {name: frame.sizes[name] for name in (*DIMENSIONS, "age", *BREAKDOWNS) if name in frame.sizes}
    labels = arrangement.labels.of(procedures)
    written = np.zeros(list(sizes.values())[:3], dtype=np.uint8)
    with for_netcdf(path, "w") as plain_name, netCDF4.Dataset(plain_name, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for job, records in chunks:
            place = (arrangement.scenarios.index(job.scenario), procedures.index(job.procedure))
            for name in arrangement.names(procedures):
                dimensions = arrangement.dimensions(name)
                if own := labels.get(dimensions[-1]):
                    values = np.stack([arrangement.block(name, job, records, label) for label in own], axis=-1)
                else:
                    values = arrangement.block(name, job, records)
                if name not in file.variables:
                    variable = _create(file, name, values, {each: sizes[each] for each in dimensions})
                    variable.setncatts(
                        arrangement.attributes(name) | ({"coordinates": parameters} if parameters else {})
                    )
                file[name][(*place, slice(job.start, job.stop))] = values.view("i1") if values.dtype == bool else values
            written[(*place, slice(job.start, job.stop))] += 1
    if (written != 1).any():
        raise AssertionError("the stored chunks do not hold each replicate once")
    with for_netcdf(path, "a") as plain_name:
        write_dataset(frame, plain_name, "a", encoding=label_encodings(frame))


def try_writing(path: Path) -> None:
    import netCDF4

    with for_netcdf(path, "w") as plain_name:
        netCDF4.Dataset(plain_name, "w").close()
    path.unlink()


def add_attributes(path: Path, attributes: dict[str, str]) -> None:
    import netCDF4

    with for_netcdf(path, "a") as plain_name, netCDF4.Dataset(plain_name, "a") as file:
        file.setncatts(attributes)


def _create(file: Any, name: str, sample: Any, sizes: dict[str, int]) -> Any:
    is_flag = sample.dtype == bool
    shape = list(sizes.values())
    encoding = encoding_for(sizes, sample)
    variable = file.createVariable(
        name, "i1" if is_flag else "f8", list(sizes), fill_value=None if is_flag else np.nan, **encoding
    )
    variable.set_auto_maskandscale(False)
    # The cache holds two rows of blocks, so that small chunks of replicates fill a block before it is compressed.
    variable.set_var_chunk_cache(2 * 8 * encoding["chunksizes"][2] * math.prod(shape[3:]) + 2**20)
    if is_flag:
        variable.setncattr("dtype", "bool")  # This is how xarray stores them.
    return variable

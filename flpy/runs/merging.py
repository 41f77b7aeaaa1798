"""Writing results.nc: from the stored chunks, with one of them in memory at a time, or from results in memory."""

import concurrent.futures
import contextlib
import gc
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from flpy.components.registry import has_loaded_others_code
from flpy.disk.datasets import write_dataset
from flpy.disk.paths import for_netcdf
from flpy.dynamics import Array
from flpy.objects.breakdown import BREAKDOWNS
from flpy.objects.compression import encoding_for, label_encodings
from flpy.objects.results import DIMENSIONS
from flpy.runs.assembly import Arrangement
from flpy.runs.jobs import Job, Records

# A variable's name, the scenarios, procedures and replicates of a part of it, and their values.
Block = tuple[str, tuple[Any, ...], Array]


def blocks_of_chunks(
    arrangement: Arrangement, frame: xr.Dataset, chunks: Iterable[tuple[Job, Records]]
) -> Iterator[Block]:
    """The chunks must cover the frame's procedures, each replicate once."""
    procedures = list(frame["procedure"].values)
    labels, names = arrangement.labels.of(procedures), arrangement.names(procedures)
    written = np.zeros([frame.sizes[name] for name in DIMENSIONS[:3]], dtype=np.uint8)
    for job, records in chunks:
        place = (arrangement.scenarios.index(job.scenario), procedures.index(job.procedure), slice(job.start, job.stop))
        for name in names:
            if own := labels.get(arrangement.dimensions(name)[-1]):
                yield name, place, np.stack([arrangement.block(name, job, records, label) for label in own], axis=-1)
            else:
                yield name, place, arrangement.block(name, job, records)
        written[place] += 1
    if (written != 1).any():
        raise AssertionError("the stored chunks do not hold each replicate once")


def write_results(path: Path, arrangement: Arrangement, frame: xr.Dataset, blocks: Iterable[Block]) -> None:
    """`frame` holds all but the recorded variables."""
    import netCDF4

    parameters = " ".join(str(name) for name in frame.coords if name not in frame.dims)
    sizes = {name: frame.sizes[name] for name in (*DIMENSIONS, "age", *BREAKDOWNS) if name in frame.sizes}
    with for_netcdf(path, "w") as plain_name, netCDF4.Dataset(plain_name, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, place, values in blocks:
            if name not in file.variables:
                variable = _create(file, name, values, {each: sizes[each] for each in arrangement.dimensions(name)})
                variable.setncatts(arrangement.attributes(name) | ({"coordinates": parameters} if parameters else {}))
            file[name][place] = values.view("i1") if values.dtype == bool else values
    with for_netcdf(path, "a") as plain_name:
        write_dataset(frame, plain_name, "a", encoding=label_encodings(frame))


@contextlib.contextmanager
def writing_meanwhile(write: Callable[[], None]) -> Iterator[None]:
    """Write a netCDF file in another thread, beside a block that uses none. An error in writing comes first.

    netCDF crashes if two threads use it. Another's code might do so, and so might a search for garbage that finds an
    open file.
    """
    if has_loaded_others_code():
        write()
        yield
        return

    def without_searches() -> None:
        try:
            write()
        finally:
            if was_searching:
                gc.enable()

    was_searching = gc.isenabled()
    gc.disable()
    with concurrent.futures.ThreadPoolExecutor(1, thread_name_prefix="flpy-writer") as thread:
        writing = thread.submit(without_searches)
        try:
            yield
        finally:
            writing.result()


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

"""Writing a Dataset that is in memory to a netCDF file."""

from collections.abc import Mapping
from typing import Any, Literal

import xarray as xr
from xarray.backends import NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK


def write_dataset(
    data: xr.Dataset,
    file: str,
    mode: Literal["w", "a"] = "w",
    group: str | None = None,
    encoding: Mapping[str, Any] | None = None,
) -> None:
    """As `to_netcdf`, which imports all of dask.distributed to choose a lock, and so takes longer than a small fit."""
    with NetCDF4DataStore.open(file, mode=mode, group=group, lock=NETCDF4_PYTHON_LOCK) as store:
        data.compute().dump_to_store(store, encoding=encoding)

"""How a variable of the results is stored: without loss, and in a form that every netCDF-4 reader knows."""

import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy.dynamics import Array
from flpy.objects.breakdown import BREAKDOWNS

# The most of each dimension in a block. Statistics and plots read one fleet or area at a time, but all ages.
_BLOCK = {"scenario": 1, "procedure": 1, "replicate": 500, "year": 20, "fleet": 1, "area": 1}
_QUICK = 125_000  # This many values are compressed in a few hundredths of a second.
_SAMPLE = 20_000
_WORTH = 0.7


def encoding_for(sizes: Mapping[Any, int], sample: Array) -> dict[str, Any]:
    """Deflate, unless a large variable would hardly shrink; then only a checksum.

    The last digits of a noisy variable are random. Deflating all of those adds a third to the time of a run, and saves
    a seventh of the space.
    """
    blocks = tuple(max(1, min(size, _BLOCK.get(name, size))) for name, size in sizes.items())
    if math.prod(sizes.values()) <= _QUICK or _shrinks(sample):
        return {"chunksizes": blocks, "zlib": True, "complevel": 1, "shuffle": True}
    return {"chunksizes": blocks, "fletcher32": True}


def label_encodings(data: xr.Dataset) -> dict[str, Any]:
    """Names are stored as characters. With strings, HDF5 crashes a process that has the file open more than once."""
    axes = [axis for axis in ("scenario", "procedure", *BREAKDOWNS) if axis in data.coords]
    return {
        axis: {"dtype": "S1", "char_dim_name": f"{axis}_characters"} for axis in axes if data[axis].dtype.kind in "OU"
    }


def _shrinks(sample: Array) -> bool:
    values = np.ascontiguousarray(sample).reshape(-1)[:_SAMPLE]
    shuffled = values.view(np.uint8).reshape(values.size, -1).T.tobytes()
    return values.dtype == bool or len(zlib.compress(shuffled, 1)) < _WORTH * len(shuffled)

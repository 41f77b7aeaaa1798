"""How a variable of the results is stored: without loss, and in a form that every netCDF-4 reader knows."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from flpy.dynamics import Array

_BLOCK = (1, 1, 500, 20)  # Scenarios, procedures, replicates and years.
_QUICK = 125_000  # This many values are compressed in a few hundredths of a second.
_SAMPLE = 20_000
_WORTH = 0.7


def encoding_for(shape: Sequence[int], sample: Array) -> dict[str, Any]:
    """Deflate, unless a large variable would hardly shrink; then only a checksum.

    The last digits of a noisy variable are random. Deflating all of those adds a third to the time of a run, and saves
    a seventh of the space.
    """
    blocks = tuple(max(1, min(size, most)) for size, most in zip(shape, (*_BLOCK, *shape[4:]), strict=False))
    if math.prod(shape) <= _QUICK or _shrinks(sample):
        return {"chunksizes": blocks, "zlib": True, "complevel": 1, "shuffle": True}
    return {"chunksizes": blocks, "fletcher32": True}


def label_encodings() -> dict[str, Any]:
    """Names are stored as characters. With strings, HDF5 crashes a process that has the file open more than once."""
    return {axis: {"dtype": "S1", "char_dim_name": f"{axis}_characters"} for axis in ("scenario", "procedure")}


def _shrinks(sample: Array) -> bool:
    values = np.ascontiguousarray(sample).reshape(-1)[:_SAMPLE]
    shuffled = values.view(np.uint8).reshape(values.size, -1).T.tobytes()
    return values.dtype == bool or len(zlib.compress(shuffled, 1)) < _WORTH * len(shuffled)

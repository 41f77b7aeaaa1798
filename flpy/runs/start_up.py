"""A quick start for a process that is flpy's own: a command or a worker, and never a user's session."""

import contextlib
import gc
import sys
from collections.abc import Iterator

# Searching for garbage as often as Python does takes a tenth of a run.
_OBJECTS_BETWEEN_SEARCHES = 20_000


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """What is imported meanwhile stays to the end, so it is never searched for garbage."""
    gc.disable()
    try:
        _spare_xarray_dask_arrays()
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
        gc.enable()


def prepare_to_end() -> None:
    """Python's last search for garbage takes a tenth of a command. A plugin may rely on it to close its files."""
    from flpy.components.registry import has_loaded_others_code

    if not has_loaded_others_code():
        gc.freeze()


def _spare_xarray_dask_arrays() -> None:
    """The first array makes xarray import dask.array and much of SciPy, which takes longer than all of flpy.

    xarray asks once, and uses the answer only to print dask's arrays and to unmask masked ones. So dask.array is hidden
    for that one question. Afterwards it can be imported, and works with xarray as usual.
    """
    import numpy as np
    import xarray as xr

    if "dask.array" not in sys.modules:
        sys.modules["dask.array"] = None  # type: ignore[assignment]
        try:
            with contextlib.suppress(ImportError):  # Another version of xarray may insist.
                xr.Variable("any", np.zeros(1))
        finally:
            del sys.modules["dask.array"]

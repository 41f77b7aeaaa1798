"""A quick start for a process that is flpy's own: a command or a worker, and never a user's session."""

import contextlib
import gc
import importlib.util
import sys
from collections.abc import Iterator
from types import ModuleType

# Searching for garbage as often as Python does takes a tenth of a run.
_OBJECTS_BETWEEN_SEARCHES = 20_000
# The numbers of two settings of glibc's malloc, and the bytes for each.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = (-1, 2**26), (-3, 2**23)


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """What is imported meanwhile stays to the end, so it is never searched for garbage."""
    gc.disable()
    try:
        _keep_freed_memory()
        _spare_xarray_dask()
        _spare_scipy_numpys_tools()
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
        gc.enable()


def prepare_to_end() -> None:
    """Leave all objects to the system, as Python takes a tenth of a command to free them one by one.

    But a plugin may rely on that to close its files.
    """
    from flpy.components.registry import has_loaded_others_code

    if not has_loaded_others_code():
        kept: list[object] = [vars(each).copy() for each in _loaded_modules()]
        kept.append(kept)  # Only a search for garbage frees a circle, and none looks at what is frozen.
        gc.freeze()


def _loaded_modules() -> list[ModuleType]:
    return [module for module in list(sys.modules.values()) if type(module) is ModuleType]


def _keep_freed_memory() -> None:
    """Linux's malloc would else hand each year's arrays back to the system, which must clear them for the next."""
    if sys.platform == "linux":
        import ctypes

        with contextlib.suppress(AttributeError, OSError):  # Not every C library has these settings.
            for setting in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
                ctypes.CDLL(None).mallopt(*setting)


def _spare_xarray_dask() -> None:
    """The first array makes xarray import dask, dask.array and much of SciPy, which takes longer than all of flpy.

    xarray asks of each array whether it is dask's, which none can be before dask is imported. It also asks once for the
    class of dask's arrays, only to print them and to unmask masked ones. So dask is hidden for that one question.
    Afterwards it can be imported, and works with xarray as usual.
    """
    import xarray  # noqa: F401

    if "dask" in sys.modules:
        return
    with contextlib.suppress(ImportError, AttributeError):  # Another version of xarray is only slower to start.
        from xarray.namedarray import pycompat, utils

        is_dask_collection = utils.is_dask_collection
        utils.is_dask_collection = lambda x: "dask" in sys.modules and is_dask_collection(x)  # type: ignore[assignment]
        sys.modules["dask"] = None  # type: ignore[assignment]
        try:
            pycompat.array_type("dask")
        finally:
            del sys.modules["dask"]


def _spare_scipy_numpys_tools() -> None:
    """SciPy takes every name of NumPy's, and so loads its tools for Fortran and for tests. They wait for a use."""
    import numpy as np

    for name in ("f2py", "testing"):
        spec = None if f"numpy.{name}" in sys.modules else importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)

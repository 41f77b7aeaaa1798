"""A study as plain data, with its inputs written out, so that stored results can be run again."""

import functools
import hashlib
import inspect
import platform
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.components.installed import version_of
from flpy.components.kinds import kind_of, name_of
from flpy.components.registry import registry
from flpy.components.signatures import REQUIRED, factory_of, values_of
from flpy.objects.fit import Fit
from flpy.objects.index import INDEX_VARIABLES, Index
from flpy.objects.labelled import labels_of
from flpy.objects.recorded_parts import parts_as_runs
from flpy.objects.stock import Stock

STUDY_FORMAT_VERSION = 1
_RECORDED_PACKAGES = ("flpy-mse", "numpy", "scipy", "xarray", "pandas", "dask", "casadi")


def describe(value: Any) -> Any:
    """`value` in the terms of a study file. What has no such form is marked 'unrecorded'."""
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, xr.DataArray):
        if not value.ndim:
            return value.item()
        return {str(name): value[name].values.tolist() for name in value.dims} | {"values": value.values.tolist()}
    if isinstance(value, Stock | Index):
        return _describe_data(value)
    if isinstance(value, Fit):
        parts = {"assessment": value.model, "stock": value.stock, "indices": value.indices}
        return describe(parts | {"estimates": value.data.to_dict()})
    if isinstance(value, Mapping):
        return {str(name): describe(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [describe(each) for each in value]
    if value is not REQUIRED and kind_of(value) and not isinstance(value, type):
        return _identify(value) | describe(values_of(value))
    if attrs.has(type(value)):
        return describe(values_of(value))
    return {"unrecorded": type(value).__name__}


def _describe_data(value: Stock | Index) -> dict[str, Any]:
    settings = {name: each for name, each in values_of(value).items() if name not in ("data", "parts")}
    for name in ("remarks", "biomass_ages"):  # Left out when empty, so that the records of earlier runs still match.
        if not settings.get(name):
            settings.pop(name, None)
    if isinstance(value, Stock) and value.parts is not None:
        return describe(settings | {"parts": parts_as_runs(value.parts)})
    data = value.data
    labels = {f"{name}s": labels_of(data, name).tolist() for name in ("year", "age", "replicate") if name in data.dims}
    names = (
        {"index": "index"} | INDEX_VARIABLES if isinstance(value, Index) else {str(name): str(name) for name in data}
    )
    variables = {key: data.variables[name] for key, name in names.items() if name in data}
    return describe(settings) | labels | {str(name): each.values.tolist() for name, each in variables.items()}


def _identify(component: Any) -> dict[str, str]:
    factory = factory_of(component)
    entry = registry().entry_of(factory)
    if entry is not None and entry.version is not None:
        return {"type": entry.name}
    return {"type": entry.name if entry else name_of(component), "source_hash": source_hash(factory)}


def source_hash(factory: Any) -> str:
    """A hash of a class's or function's source.

    Python finds a class's source by its name, which may be that of an earlier definition, so its methods count too.
    """
    members = vars(factory).values() if isinstance(factory, type) else ()
    methods = [each for each in members if inspect.isfunction(each) and not each.__name__.startswith("__")]
    return hashlib.sha256("".join(map(_source, [factory, *methods])).encode()).hexdigest()[:16]


def _source(code: Any) -> str:
    """The bytecode stands in where a prompt has kept no source."""
    try:
        return inspect.getsource(code)
    except (OSError, TypeError):
        return _code_text(code.__code__) if inspect.isfunction(code) else ""


def _code_text(code: Any) -> str:
    constants = [_code_text(each) if inspect.iscode(each) else repr(each) for each in code.co_consts]
    return f"{code.co_code.hex()} {code.co_names} {constants}"


def package_versions() -> dict[str, str]:
    """Those of Python, of the libraries that can change a number, and of each package that offers components."""
    return _core_versions() | registry().versions


@functools.cache
def _core_versions() -> dict[str, str]:
    versions = {name: version_of(name) for name in _RECORDED_PACKAGES}
    return {"python": platform.python_version()} | versions

"""Stocks and indices in netCDF, under the CF conventions: the stock at the root, and a group for each index."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, in_file
from flpy.components.description import describe
from flpy.disk.datasets import write_dataset
from flpy.disk.paths import for_netcdf
from flpy.disk.publishing import recover
from flpy.disk.staging import staged_netcdf
from flpy.formats.found import Found, NothingFound, Piece
from flpy.formats.limits import check_limit
from flpy.formats.stock_settings import (
    PARTS_FORMAT_VERSION,
    YEARLY_FORMAT_VERSION,
    check_version,
    settings_as_numbers,
    settings_from_text,
    version_for,
)
from flpy.objects.fit import FIT_FORMAT, with_fleets_of
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock, tables_of
from flpy.objects.stock_parts import EXTRA_LONG_NAMES, EXTRAS, NAMED_DIMENSIONS, PART_UNITS, with_checked_labels
from flpy.objects.variables import LONG_NAMES, STOCK_UNITS, YEARLY_UNITS, check_labels

FORMAT = "flpy stock"
CF_UNITS = {"thousands": "1000", "kg": "kg", "t": "t", "per year": "year-1", "proportion": "1", "years": "year"}
_ATTRIBUTES = "attributes_of_parts"
_COORDINATES = {
    "year": {"long_name": "calendar year"},
    "age": {"long_name": "age on 1 January", "units": "year"},
    "replicate": {"long_name": "replicate", "standard_name": "realization", "units": "1"},
}


def is_netcdf(start: bytes) -> bool:
    return start.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


@contextlib.contextmanager
def open_stored(path: Path, format: str, latest: int, *others: str) -> Iterator[xr.Dataset]:
    """The root of one of our files, not yet loaded, once its format and version are known to be right.

    Any `others` are formats that will also do.
    """
    with in_file(path), contextlib.ExitStack() as stack:
        recover(path.parent)
        if not path.is_file():
            raise InputError("no such file; check the path")
        with damage_reported():
            name = stack.enter_context(for_netcdf(path))
            _check_dimensions(name)
            data = xr.open_dataset(name, engine="netcdf4", decode_timedelta=False)
        with data:
            found = str(data.attrs.get("format", ""))
            if found not in (format, *others):
                raise InputError(f"holds {found if found.startswith('flpy') else 'netCDF data'}, not {format}")
            check_version(np.asarray(data.attrs.get("format_version")).tolist(), latest)
            yield data


@contextlib.contextmanager
def open_group(path: Path, group: str) -> Iterator[xr.Dataset]:
    with (
        damage_reported(),
        for_netcdf(path) as name,
        xr.open_dataset(name, engine="netcdf4", group=group, decode_timedelta=False) as data,
    ):
        yield data


def _check_dimensions(path: str) -> None:
    """xarray loads all labels as it opens a file, so their counts are checked before that."""
    import netCDF4

    with netCDF4.Dataset(path) as file:
        is_stock = str(getattr(file, "format", "")) == FORMAT
        for group in (file, *file.groups.values()):
            for name, dimension in group.dimensions.items():
                check_limit(f"{name}s" if is_stock and name in _COORDINATES else "labels", dimension.size)


@contextlib.contextmanager
def damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, KeyError):
        raise InputError("is cut short, damaged or not a netCDF file; make it again") from None


def write_netcdf(path: Path, stock: Stock | None, indices: Mapping[str, Index]) -> None:
    root = xr.Dataset() if stock is None else stock_dataset(stock)
    header = {"Conventions": "CF-1.11", "format": FORMAT, "format_version": version_for(stock)}
    with staged_netcdf(path) as file:
        root.assign_attrs(header, index_count=len(indices)).to_netcdf(file, engine="netcdf4")
        write_index_groups(file, indices)


def stock_dataset(stock: Stock) -> xr.Dataset:
    """A stock's parts stand in the place of its totals, which follow from them."""
    data = tables_of(stock).drop_attrs().drop_encoding()
    for name in map(str, data.data_vars):
        units = CF_UNITS.get((PART_UNITS | YEARLY_UNITS)[name], "1")
        data[name].attrs = {"long_name": (LONG_NAMES | EXTRA_LONG_NAMES)[name], "units": units}
    if stock.parts is not None:
        data.attrs[_ATTRIBUTES] = json.dumps(describe(stock.parts.attrs))
        for variable in data.values():
            variable.encoding["zlib"] = variable.ndim > 1  # Most cells of a fleet's tables are zero.
    return _described(data).assign_attrs(
        title=stock.name, **settings_as_numbers(stock), **_as_attributes(stock.remarks)
    )


def _as_attributes(remarks: Remarks) -> dict[str, str]:
    return {name: json.dumps(texts) for name, texts in attrs.asdict(remarks).items() if texts}


def _remarks_in(data: xr.Dataset) -> Remarks:
    """Another tool may have left plain text under the same name."""

    def texts(name: str) -> list[str]:
        text = str(data.attrs.get(name, "[]"))
        try:
            listed = json.loads(text)
        except (ValueError, RecursionError):
            listed = None
        return list(map(str, listed)) if isinstance(listed, list) else [text]

    return Remarks(texts("notes"), texts("warnings"))


def write_index_groups(file: str, indices: Mapping[str, Index]) -> None:
    for number, (name, index) in enumerate(indices.items(), 1):
        data = index.data.drop_encoding().copy()
        data["index"].attrs = {"long_name": "index of abundance", "units": "1"}
        details: dict[str, Any] = {"title": name, "plus_group": int(index.plus_group), **_as_attributes(index.remarks)}
        details |= {key: pair for key in ("timing", "biomass_ages") if (pair := getattr(index, key))}
        write_dataset(_described(data).assign_attrs(details), file, "a", f"index_{number}")


def _described(data: xr.Dataset) -> xr.Dataset:
    names = [name for name in _COORDINATES if name in data.dims]
    return data.assign_coords({name: (name, data[name].values, _COORDINATES[name]) for name in names})


def loaded(data: xr.Dataset) -> xr.Dataset:
    check_limit("cells", sum(each.size for each in data.data_vars.values()))
    with damage_reported():
        return data.load()


def stock_in_netcdf(path: Path) -> Found:
    """Of a fit, it is the fitted stock, by fleet if it has several."""
    with open_stored(path, FORMAT, YEARLY_FORMAT_VERSION, FIT_FORMAT) as root:
        data = loaded(root)
    if data.attrs["format"] == FORMAT:
        return found_in(data, path.name)
    if not data.attrs.get("converged"):
        raise InputError("holds a fit that failed, and so has no estimated stock")
    with damage_reported():
        stock = with_fleets_of(data.drop_encoding(), stock_in_group(path))
    return found_in(stock_dataset(stock).assign_attrs(format_version=version_for(stock)), path.name)


def stock_in_group(path: Path) -> Stock:
    """That of a fit, as it was saved."""
    with open_group(path, "stock") as group:
        found = found_in(loaded(group), path.name)
    return Stock(found.dataset({}), **found.settings, remarks=Remarks(found.notes, found.warnings))


def found_in(data: xr.Dataset, source: str) -> Found:
    if not data.data_vars:
        raise NothingFound("holds indices, and no stock")
    found = Found("netCDF", settings=settings_from_text(data.attrs) | {"name": str(data.attrs.get("title", ""))})
    found.final = True
    remarks = _remarks_in(data)
    found.notes += remarks.notes
    found.warnings += remarks.warnings
    for key in _COORDINATES.keys() & set(data.dims):
        check_labels(data, key, consecutive=False)
    has_parts = data.attrs.get("format_version") == PARTS_FORMAT_VERSION
    names = PART_UNITS if has_parts else STOCK_UNITS if "age" in data.dims else YEARLY_UNITS
    dimensions = {*_COORDINATES, *(("season", *NAMED_DIMENSIONS) if has_parts else ())}
    if has_parts:
        found.attributes = _attributes_in(data)
        data = with_checked_labels(data)
    for name, variable in data.items():
        if name not in names or variable.dtype.kind not in "iuf" or not set(variable.dims) <= dimensions:
            found.warnings.append(f"The variable '{name}' of {source} is not known, and was not read.")
        else:
            unit = None if name in EXTRAS and name != "recruits" else variable.attrs.get("units")
            found.pieces.append(Piece(str(name), variable.drop_attrs().drop_encoding(), source, unit))
    return found


def _attributes_in(data: xr.Dataset) -> dict[str, Any]:
    try:
        return dict(json.loads(data.attrs.get(_ATTRIBUTES, "{}")))
    except (TypeError, ValueError, RecursionError):
        raise InputError("must be an object in JSON", _ATTRIBUTES) from None


def indices_in_netcdf(path: Path) -> list[Index]:
    with open_stored(path, FORMAT, YEARLY_FORMAT_VERSION) as root:
        return read_index_groups(path, int(root.attrs.get("index_count", 0)))


def read_index_groups(path: Path, count: int) -> list[Index]:
    check_limit("fleets", count)
    indices = []
    for number in range(1, count + 1):
        with open_group(path, f"index_{number}") as data:
            details: Any = data.attrs
            values = loaded(data).drop_attrs()
            index = Index(values, details["title"], details.get("timing"), bool(details["plus_group"]))
            ages = np.atleast_1d(details["biomass_ages"]).tolist() if "biomass_ages" in details else None
            indices.append(attrs.evolve(index, biomass_ages=ages, remarks=_remarks_in(data)))
    return indices

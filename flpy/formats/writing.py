"""Writing stocks and indices, for us and for other tools. Nothing is replaced until all the new files are whole."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import DataWarning, InputError, suggest
from flpy.disk.paths import user_path
from flpy.disk.staging import staging
from flpy.formats.formulas import harmless
from flpy.formats.lowestoft.writer import TUNING_FILE, stock_files, tuning_text
from flpy.formats.names import FLR_SLOTS
from flpy.formats.netcdf import write_netcdf
from flpy.formats.stock_settings import DATA_FORMAT_VERSION, settings_as_numbers, version_for
from flpy.formats.written_parts import as_in_flr, long_frame, warn_of_pooling
from flpy.objects.index import Index
from flpy.objects.stock import Stock

FORMATS = ("csv", "flr", "lowestoft", "netcdf")
_BY_SUFFIX = {".csv": "csv", ".nc": "netcdf", "": "lowestoft", ".txt": "lowestoft", ".dat": "lowestoft"}


def write_stock(
    stock: Stock, path: str | os.PathLike[str], *, format: str | None = None, indices: Mapping[str, Index] | None = None
) -> None:
    """Write 'netcdf' (.nc), 'csv' (.csv), FLR's data frame ('flr'), or a folder of 'lowestoft' files (no suffix).

    `indices` go into the same file or folder; with a table, into one beside it whose name ends in '-indices'.
    """
    path, indices = user_path(path), indices or {}
    format = format_for(path, format)
    if format == "lowestoft" and not indices and (path / TUNING_FILE).exists():
        problem = "would pass for the indices of this stock; remove it, or choose another folder"
        raise InputError(problem, source=str(path / TUNING_FILE))
    if "age" not in stock.data.dims and format not in ("csv", "netcdf"):
        raise InputError("has no place for a stock that is only a catch by year; choose csv or netcdf", "format")
    _warn_of_losses(indices, format)
    if format == "netcdf":
        write_netcdf(path, stock, indices)
        return
    with staging(path if format == "lowestoft" else path.parent) as scratch:
        if format == "lowestoft":
            if stock.parts is not None:
                warn_of_pooling(stock.parts, "A Lowestoft file")
            for name, text in stock_files(stock.pooled(), indices).items():
                (scratch / name).write_text(text, encoding="utf-8")
        else:
            _write_csv(_flr_frame(stock) if format == "flr" else _stock_frame(stock), scratch / path.name, format)
            if indices:
                write_indices(indices, scratch / indices_path(path).name, format=format)


def write_indices(indices: Mapping[str, Index], path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write indices alone, to one file in any format of `write_stock`. A .txt or .dat file is a tuning file."""
    path = user_path(path)
    format = format_for(path, format)
    if not indices:
        raise InputError("there are no indices to write")
    _warn_of_losses(indices, format)
    if format == "netcdf":
        write_netcdf(path, None, indices)
        return
    with staging(path.parent) as scratch:
        if format == "lowestoft":
            (scratch / path.name).write_text(tuning_text(indices), encoding="utf-8")
        else:
            frames = [_index_frame(harmless(name), index, format) for name, index in indices.items()]
            if len({"replicate" in each for each in frames}) > 1:
                raise InputError("only some of the indices have replicates; write those apart, or use netCDF")
            _write_csv(pd.concat(frames), scratch / path.name, format)


def _warn_of_losses(indices: Mapping[str, Index], format: str) -> None:
    names = [name for name, index in indices.items() if index.biomass_ages is not None]
    if names and format == "lowestoft":
        message = f"A tuning file has no place for the ages that {', '.join(names)} covers; set them after reading."
        warnings.warn(message, DataWarning, stacklevel=3)
    names = [name for name, index in indices.items() if index.data.keys() & {"sd_factor", "timing"}]
    if names and format != "netcdf":
        message = f"The sd factors and yearly timings of {', '.join(names)} are not written; only netcdf keeps them."
        warnings.warn(message, DataWarning, stacklevel=3)
    names = [name for name, index in indices.items() if "variance" in index.data]
    if names and format in ("flr", "lowestoft"):
        message = f"The variances of {', '.join(names)} are not written; only csv and netcdf have a place for them."
        warnings.warn(message, DataWarning, stacklevel=3)


def indices_path(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-indices")


def format_for(path: Path, format: str | None) -> str:
    chosen = _BY_SUFFIX.get(path.suffix.lower()) if format is None else format.lower()
    if chosen not in FORMATS:
        problem = (
            f"'{path.suffix}' names no format that can be written" if format is None else f"'{format}' is not known"
        )
        raise InputError(f"{problem}. {suggest(format or '', FORMATS)}", "format")
    return str(chosen)


def for_spreadsheets(text: str) -> bytes:
    """Excel garbles letters such as á unless a byte order mark comes first. Other tables are better without one."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _write_csv(frame: pd.DataFrame, path: Path, format: str) -> None:
    text = frame.to_csv(index=False, na_rep="NA")
    # R may take a byte order mark for a part of the first column's name.
    path.write_bytes(text.encode("utf-8") if format == "flr" else for_spreadsheets(text))


def _long(data: xr.Dataset) -> pd.DataFrame:
    order = [name for name in ("replicate", "area", "season", "unit", "year", "age") if name in data.dims]
    return data.reset_coords(drop=True).to_dataframe(order).reset_index()


def _stock_frame(stock: Stock) -> pd.DataFrame:
    frame = _long(stock.data) if stock.parts is None else long_frame(stock.parts)
    if "age" not in stock.data.dims:
        return frame.assign(format_version=version_for(stock))
    return frame.assign(**settings_as_numbers(stock))


def _flr_rows(slot: str, variable: xr.DataArray) -> pd.DataFrame:
    rows = _long(variable.to_dataset(name="data"))
    keys = {"slot": slot, "age": rows.get("age", "all"), "year": rows["year"]}
    keys |= {key: rows.get(key, whole) for key, whole in {"unit": "unique", "season": "all", "area": "unique"}.items()}
    return pd.DataFrame(keys | {"iter": rows.get("replicate", 0) + 1, "data": rows["data"]})


def _flr_frame(stock: Stock) -> pd.DataFrame:
    if not stock.plus_group or stock.fbar_ages or stock.first_catch_age or stock.first_ssb_age:
        message = "FLR's data frame has no place for the plus group or the ages of Fbar; set them again after reading."
        warnings.warn(message, DataWarning, stacklevel=3)
    slots = FLR_SLOTS | {"spawning_weight": "spawning.wt"}
    data = stock.data if stock.parts is None else as_in_flr(stock.parts) or stock.data
    return pd.concat([_flr_rows(slot, data[name]) for name, slot in slots.items() if name in data])


def _index_frame(name: str, index: Index, format: str) -> pd.DataFrame:
    start, end = index.timing or (None, None)
    if format == "flr":
        frame = _flr_rows("index", index.index).assign(cname=name, startf=start, endf=end)
    else:
        rows = _long(index.data[["index"]])
        keys = {**rows.filter(["replicate", "year"]), "age": rows.get("age", "all"), "fleet": name}
        frame = pd.DataFrame(keys).assign(index=rows["index"], start=start, end=end, format_version=DATA_FORMAT_VERSION)
        if "variance" in index.data:
            frame = frame.assign(variance=_long(index.data[["index", "variance"]])["variance"])
    if index.biomass_ages is not None:
        frame = frame.assign(biomass_min_age=index.biomass_ages[0], biomass_max_age=index.biomass_ages[1])
    if index.plus_group and "age" in index.data.dims:
        frame["age"] = frame["age"].astype(str) + np.where(frame["age"] == frame["age"].max(), "+", "")
    return frame

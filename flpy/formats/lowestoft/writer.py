"""Lowestoft files, as text by file name."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from flpy._errors import DataWarning, InputError
from flpy.formats.lowestoft.files import PLUS_MARK
from flpy.formats.lowestoft.roles import CODES
from flpy.formats.numbers import is_number
from flpy.formats.stock_settings import settings_as_numbers
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.objects.variables import STOCK_UNITS

TUNING_FILE = "fleet.txt"
_NAMES = "laton lanum wela west natmor matprop fprop mprop diton dinum wedi caton canum weca f n ssbwt"
_FILES = {variable: f"{name}.txt" for variable, name in zip(CODES.values(), _NAMES.split(), strict=True)}


def stock_files(stock: Stock, indices: Mapping[str, Index]) -> dict[str, str]:
    """A catch that is not split takes the codes of landings, where other tools look for it."""
    codes = dict(CODES)
    if not any(name in stock for name in (CODES[2], CODES[3], CODES[22])):
        codes |= {2: codes.pop(25), 3: codes.pop(26)}
    files, listed = {}, []
    for code, name in codes.items():
        if name in stock:
            files[_FILES[name]] = _table(stock, name, code)
        if name in stock or code <= 8:
            listed.append(_FILES[name] if name in stock else "****")
    if indices:
        files[TUNING_FILE] = tuning_text(indices)
    settings = "; ".join(f"{name}={value}" for name, value in settings_as_numbers(stock).items())
    return files | {"index.txt": _lines([f"{_one_line(stock.name)}; {settings}", "1", *listed])}


def _table(stock: Stock, name: str, code: int) -> str:
    variable = stock.data[name]
    header = [f"{name.replace('_', ' ').capitalize()} ({STOCK_UNITS[name]})", f"1 {code}", _span(stock.years)]
    return _lines([*header, _span(stock.ages), "1" if "age" in variable.dims else "5", *_rows(variable)])


def tuning_text(indices: Mapping[str, Index]) -> str:
    lines = ["Indices; format_version=1", str(100 + len(indices))]
    for name, index in indices.items():
        if len(name.split()) > 1 and all(map(is_number, name.split())):
            raise InputError(f"the name '{name}' would be read as a row of values; put a letter in it")
        if index.timing is None:
            message = f"The index '{name}' has no timing, so NA was written; other tools need it filled in."
            warnings.warn(message, DataWarning, stacklevel=3)
        timing = " ".join(map(repr, index.timing)) if index.timing else "NA NA"
        ages = _span(index.data["age"].values) if "age" in index.data.dims else "-1 -1"
        lines += [(_one_line(name) or "index") + PLUS_MARK * index.plus_group, _span(index.data["year"].values)]
        lines += [f"1 1 {timing}", ages, *(f"1 {row}" for row in _rows(index.index))]
    return _lines(lines)


def _rows(variable: xr.DataArray) -> list[str]:
    if variable.sizes.get("replicate", 1) > 1:
        raise InputError("Lowestoft files have no place for replicates; choose one, or use another format")
    rows = variable.values.reshape(variable.sizes["year"], -1).tolist()
    return [" ".join("NA" if np.isnan(value) else repr(value) for value in row) for row in rows]


def _span(labels: Iterable[int]) -> str:
    return f"{min(labels)} {max(labels)}"


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _lines(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"

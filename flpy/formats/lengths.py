"""The lengths of a catch, from a table: numbers by year and length, or a mean length by year."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError, in_file
from flpy.dynamics import divide
from flpy.formats.frames import read_frame, read_table
from flpy.formats.limits import LAST_YEAR, check_limit
from flpy.formats.names import plain
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks


def read_lengths(path: Path) -> Index:
    """The index is the mean length. With numbers, its data also hold their `frequency` over `length`."""
    has_means = "meanlength" in map(plain, read_table(path).columns)
    *labels, value = needed = ["year", "mean_length"] if has_means else ["year", "length", "numbers"]
    frame = read_frame(path, needed)
    with in_file(path):
        for name in needed:
            _check_column(frame[name], may_be_blank=name == value)
        others = [str(name) for name in frame if name not in needed]
        if (is_again := frame.duplicated(labels if has_means else labels + others)).any():
            raise InputError(f"repeats an earlier {' and '.join(labels)}; remove it", f"line {is_again.idxmax()}")
        frame["year"] = frame["year"].astype(int)
        years = np.arange(frame["year"].min(), frame["year"].max() + 1)
        check_limit("years", years.size)
        check_limit("labels", years.size * frame[labels[-1]].nunique())
    values = frame.groupby(labels)[value].sum(min_count=1).to_xarray().reindex(year=years)
    if has_means:
        notes = [f"The column '{name}' of {path.name} was not read." for name in others]
        return Index(values.where(values > 0), "lengths", remarks=Remarks(notes))
    numbers = values.fillna(0.0)
    means = divide(numbers.values @ numbers["length"].values, numbers.values.sum(axis=1), otherwise=np.nan)
    notes = [f"The numbers of {path.name} were summed over its column '{name}'." for name in others]
    if (is_blank := frame[value].isna()).any():
        notes.append(f"Blank numbers in {path.name}, first in line {is_blank.idxmax()}, were taken as no fish.")
    return Index(xr.Dataset({"index": ("year", means), "frequency": numbers}), "lengths", remarks=Remarks(notes))


def _check_column(column: pd.Series, may_be_blank: bool) -> None:
    numbers = pd.to_numeric(column, errors="coerce")
    is_right = numbers.between(0, np.inf, inclusive="left") | (column.isna() & may_be_blank)
    wanted = "a number of zero or more"
    if column.name == "year":
        is_right &= (numbers % 1 == 0) & (numbers <= LAST_YEAR)
        wanted = "a year"
    if not is_right.all():
        raise InputError(f"the column '{column.name}' needs {wanted} here", f"line {is_right.idxmin()}")
    if column.dtype != float:
        raise InputError(f"the column '{column.name}' has a value that is no number; correct it")

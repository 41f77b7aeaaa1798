"""From a table with a row for each season, sex, area and age, to labelled arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy import InputError, Table

_WHOLE = ("year", "season", "age")
_UNSPLIT = ("all", "unique", "nan", "")


def rows_of(table: Table, keys: Sequence[str], columns: Mapping[str, str], key: str) -> pd.DataFrame:
    """With our names for the `columns`, and without those `keys` that only say 'all'. `key` names the table."""
    frame = table.frame.rename(columns=lambda name: name.strip().lower())
    if "stock" in frame and len(stocks := frame.pop("stock").dropna().unique()) > 1:
        raise InputError(f"is for several stocks ({', '.join(map(str, stocks))}), and a model has one", key)
    if unknown := [name for name in frame if name not in keys and name not in columns]:
        raise InputError(f"has a column '{unknown[0]}', which is not one of: {', '.join([*keys, *columns])}", key)
    frame = frame.rename(columns=columns)
    if frame.columns.has_duplicates:
        raise InputError(f"gives {frame.columns[frame.columns.duplicated()][0]} twice, under two names", key)
    if frame.empty:
        raise InputError("has no rows", key)
    for name in [each for each in keys if each in frame]:
        labels = frame[name].map(_label)
        if labels.str.lower().isin(_UNSPLIT).all():
            del frame[name]
        elif name in _WHOLE:
            if not (is_whole := labels.str.fullmatch(r"\d{1,4}")).all():
                raise InputError(f"has the {name} '{labels[~is_whole].iloc[0]}', which is no whole number", key)
            frame[name] = labels.astype(int)
        else:
            frame[name] = labels
    return frame


def _label(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def numbers_in(frame: pd.DataFrame, name: str, key: str) -> pd.Series:
    values = pd.to_numeric(frame[name], errors="coerce").astype(float)
    if (is_wrong := (values.isna() & frame[name].notna()) | np.isinf(values)).any():
        raise InputError(f"has '{frame[name][is_wrong].iloc[0]}' for {name}, which is no number", key)
    return values


def arrays_of(table: Table, keys: Sequence[str], columns: Mapping[str, str], key: str) -> xr.Dataset:
    """A variable for each column, over the keys that the table has. Names keep the order of their first rows."""
    frame = rows_of(table, keys, columns, key)
    dims = [name for name in keys if name in frame]
    values = pd.DataFrame({name: numbers_in(frame, str(name), key) for name in frame if name not in dims})
    if (is_twice := frame.duplicated(dims) if dims else frame.index.to_series() > 0).any():
        place = ", ".join(f"{name} {frame[name][is_twice].iloc[0]}" for name in dims)
        raise InputError(f"has two rows for {place or 'the whole stock'}; remove one", key)
    if not dims:
        return xr.Dataset(values.iloc[0].to_dict())
    labels = {name: np.sort(frame[name].unique()) if name in _WHOLE else list(frame[name].unique()) for name in dims}
    return xr.Dataset.from_dataframe(values.join(frame[dims]).set_index(dims)).reindex(labels)


def on_labels(values: xr.DataArray, model: xr.Dataset, key: str) -> xr.DataArray:
    """On the model's labels, and blank where it has no value. A label that the model lacks is a mistake."""
    for name in map(str, values.dims):
        if name == "replicate":
            continue
        own = (
            model["area" if name == "to_area" else name].values.tolist()
            if name.removeprefix("to_") in model.dims
            else []
        )
        if wrong := [each for each in values[name].values.tolist() if each not in own]:
            known = f"which has {', '.join(map(str, own))}" if own else f"which is not split by {name}"
            raise InputError(f"has the {name} {wrong[0]}, unlike the stock, {known}", key)
        values = values.reindex({name: own})
    return values


def check_range(values: xr.DataArray, highest: float, key: str) -> None:
    if (is_wrong := (values < 0) | (values > highest)).any():
        wanted = "zero or more" if highest == np.inf else f"from 0 to {highest:g}"
        raise InputError(f"has {values.name} = {values.values[is_wrong.values][0]:g}; it must be {wanted}", key)


def first_place(is_so: xr.DataArray) -> str:
    """Such as 'season 2, age 5'."""
    cell = is_so[np.unravel_index(is_so.values.argmax(), is_so.shape)]
    return ", ".join(f"{name} {cell[name].item()}" for name in is_so.dims if name != "year")

"""A stock's parts in the shapes that tables can hold."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import DataWarning
from flpy.objects.pooling import with_every_season
from flpy.objects.stock_parts import EXTRAS, KINDS, PART_DIMENSIONS, describe_parts
from flpy.objects.variables import STOCK_UNITS, TOTALS

_KEYS = ("replicate", "year", *PART_DIMENSIONS, "age")
_CURE = "netcdf keeps all"


def long_frame(parts: xr.Dataset) -> pd.DataFrame:
    """Variables that are over the same parts share their rows. A key that they are not over is 'all'."""
    tables = _for_a_table(parts)
    names: dict[tuple[str, ...], list[str]] = {}
    for name in (each for each in STOCK_UNITS if each in tables):
        names.setdefault(tuple(each for each in PART_DIMENSIONS if each in tables[name].dims), []).append(name)
    common = {key: tables[key] for key in ("replicate", "year", "age") if key in tables.dims}
    frames = []
    for dimensions, own in names.items():
        rows = tables[own].assign_coords(common).to_dataframe([k for k in _KEYS if k in {*common, *dimensions}])
        frame = rows.reset_index().assign(**{k: "all" for k in PART_DIMENSIONS if k not in dimensions})
        if "season" in dimensions:
            seasons = frame["season"] - 1
            frame = frame.assign(**{k: tables[k].values[seasons] for k in ("season_length", "is_spawning_season")})
        frames.append(frame)
    frame = pd.concat(frames)
    return frame[[*(key for key in _KEYS if key in tables.dims), *(k for k in (*STOCK_UNITS, *EXTRAS) if k in frame)]]


def as_in_flr(parts: xr.Dataset) -> xr.Dataset | None:
    """Each variable over all the parts, F and M by the season, and maturity only in that of spawning.

    It is None, with a warning, if FLR has no place for these parts.
    """
    dimensions = [each for each in PART_DIMENSIONS if each in parts.dims]
    sums = [each for name, each in parts.items() if name in TOTALS or str(name).endswith("_numbers")]
    is_shared_out = all(set(dimensions) <= set(each.dims) for each in sums)
    if "fleet" in dimensions or {"sex", "group"} <= set(dimensions) or not is_shared_out:
        warn_of_pooling(parts, "FLR's data frame")
        return None
    tables = _for_a_table(parts)
    if "season" in dimensions:
        lengths = tables["season_length"]
        if np.ptp(lengths.values) > 1e-9:
            _warn(f"FLR's data frame has no place for the lengths of the seasons; {_CURE}.")
        if "numbers" in tables:
            tables["numbers"] = with_every_season(parts)["numbers"]
        tables = tables.assign({rate: tables[rate] * lengths for rate in ("f", "m") if rate in tables})
        if "maturity" in tables:
            tables["maturity"] = tables["maturity"].where(tables["is_spawning_season"] == 1, 0.0)
    variables = {}
    for name in (each for each in STOCK_UNITS if each in tables):
        keys = ["year", *dimensions, *["age"] * (name not in TOTALS)]
        variables[name] = tables[name].expand_dims({k: tables[k].values for k in keys if k not in tables[name].dims})
    return xr.Dataset(variables).rename({kind: "unit" for kind in KINDS[:2] if kind in dimensions})


def warn_of_pooling(parts: xr.Dataset, format: str) -> None:
    _warn(f"{format} cannot hold the stock's {describe_parts(parts)}, so their totals are written; {_CURE}.")


def _for_a_table(parts: xr.Dataset) -> xr.Dataset:
    """A table has no recruits of its own. They are found again from the numbers of each season."""
    lost = ["movement"] * ("movement" in parts) + [str(name) for name in parts.attrs]
    tables = parts.drop_vars(["movement", "recruits", "to_area"], errors="ignore")
    if "recruits" in parts and "numbers" in parts and "season" in parts.dims:
        given = with_every_season(parts)
        tables["numbers"] = given["numbers"]
        found, recruits = xr.broadcast(with_every_season(tables)["recruits"], given["recruits"])
        lost += ["recruits"] * (not np.allclose(found, recruits.transpose(*found.dims), rtol=1e-6, equal_nan=True))
    if lost:
        _warn(f"A table has no place for the stock's {', '.join(lost)}; {_CURE}.")
    return tables


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=5)

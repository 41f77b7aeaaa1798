"""Covariates and the variances of observations: tables by year, by age or by both, on a model's years and ages."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from flpy import InputError
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Data

_RECENT = 3
LATER_YEARS = f"the mean of its last {_RECENT} years"


def check_table(table: xr.DataArray, key: str) -> None:
    dims = set(getattr(table, "dims", ()))
    if not dims or not dims <= {"year", "age"} or not dims <= set(table.indexes):
        example = "{ year = [2023, 2024], values = [0.2, 0.3] }"
        raise InputError(f"must be labelled by year, by age or by both, such as {example}", key)
    for name, labels in table.indexes.items():
        if labels.dtype.kind not in "iu" or not labels.is_unique or not labels.size:
            raise InputError(f"each {name} must be a whole number, and be there once", key)
    if table.dtype.kind not in "iufb" or np.isinf(table.values).any():
        raise InputError("must hold finite numbers", key)


def as_plain(tables: Mapping[str, xr.DataArray]) -> str:
    """In full, to tell one model from another. xarray's own text leaves out the middle of a long table."""
    return repr({name: each.to_series().to_dict() for name, each in tables.items()})


def on_grid(table: xr.DataArray, years: Array, ages: Array) -> Array:
    """Over (year, age), with NaN for what the table lacks. Years after its end take the mean of its last ones."""
    values = table.values.astype(float)
    values = values if "year" not in table.dims else np.moveaxis(values, table.dims.index("year"), 0)
    values = values.reshape(table.sizes.get("year", 1), table.sizes.get("age", 1))
    padded = np.pad(values, ((0, 1), (0, 1)), constant_values=np.nan)  # A missing label gives the place -1.
    rows = table.indexes["year"].get_indexer(years) if "year" in table.dims else np.zeros(years.size, dtype=int)
    columns = table.indexes["age"].get_indexer(ages) if "age" in table.dims else np.zeros(ages.size, dtype=int)
    grid = padded[np.ix_(rows, columns)]
    if "year" in table.dims:
        own = table["year"].values
        for place, column in enumerate(columns):
            series = padded[np.argsort(own), column]
            recent = series[~np.isnan(series)][-_RECENT:]
            grid[years > own.max(), place] = recent.mean() if recent.size else np.nan
    return np.asarray(grid)


def covariate_on(table: xr.DataArray, years: Array, ages: Array, key: str) -> Array:
    grid = on_grid(table, years, ages)
    if np.isnan(grid).any():
        row, column = np.argwhere(np.isnan(grid))[0]
        place = f" in {years[row]}" * ("year" in table.dims) + f" at age {ages[column]}" * ("age" in table.dims)
        raise InputError(f"has no value{place}; a formula needs one for all its ages and years", key)
    return grid


def observed_in(data: Data) -> dict[str, Array]:
    """The catch and each index, over (year, own age). A zero has no log, and is left out."""
    given = {CATCH: data.catch[:, data.first_caught :]} | {name: each.values for name, each in data.surveys.items()}
    return {name: np.where(values > 0, values, np.nan) for name, values in given.items()}


def weights_of(variances: Mapping[str, xr.DataArray], data: Data) -> dict[str, Array]:
    """u = mean(v) / v, with the mean over all observations of all series; and 0 where nothing was observed.

    v is an observation's variance, or 1 in a series that lacks any of them.
    """
    scores = {}
    for name, observed in observed_in(data).items():
        own = _variances(name, variances, data)
        is_seen = ~np.isnan(observed)
        scores[name] = np.where(is_seen, 1.0 if own is None or np.isnan(own[is_seen]).any() else own, np.nan)
        if (scores[name] <= 0).any():
            year = data.years[np.argwhere(scores[name] <= 0)[0, 0]]
            problem = f"must be above 0, but is not in {year}; mend it, or set use_variances = false"
            raise InputError(problem, f"variances.{name}")
    mean = np.nanmean(np.concatenate([each.ravel() for each in scores.values()]))
    return {name: np.nan_to_num(mean / each) for name, each in scores.items()}


def notes_on_weights(variances: Mapping[str, xr.DataArray], data: Data) -> Iterator[str]:
    weights = weights_of(variances, data)
    for name, weight in weights.items():
        if (own := _variances(name, variances, data)) is None:
            continue
        if lacking := np.isnan(own[weight > 0]).sum():
            yield f"{name}: {lacking} of its observations have no variance, so as in FLa4a none of its variances count."
        else:
            means = ", ".join(f"{other} {each[each > 0].mean():.3g}" for other, each in weights.items())
            yield f"{name}: its variances weight the likelihood. The mean weights of an observation are: {means}."


def _variances(name: str, variances: Mapping[str, xr.DataArray], data: Data) -> Array | None:
    if name not in variances:
        return None
    if name == CATCH:
        return on_grid(variances[name], data.years, data.ages[data.first_caught :])
    coverage = data.surveys[name].coverage
    if coverage.is_biomass and "age" in variances[name].dims:
        raise InputError("must be by year alone, as the index is of biomass", f"variances.{name}")
    return on_grid(variances[name], data.years, data.ages_of(coverage))

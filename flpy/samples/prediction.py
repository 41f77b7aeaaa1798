"""Catch weights of the assessment year, which has a survey but no catches yet."""

import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.samples.columns import OLDEST_AGE, checked, refuse, refuse_repeats, source_of


def predict_catch_weights(
    catch: pd.DataFrame, survey: pd.DataFrame, *, year: int, ages: tuple[int, int]
) -> pd.DataFrame:
    """Catch weights of `year` from two tables of `year`, `age` and `weight` (ICES 2021, eq. 2 and 3).

    cW[a, y-1] = alpha + beta sW[a, y-1] is fitted by least squares from the first to the last of `ages`, and then
    cW[a, y] = alpha + beta sW[a, y]. Other ages keep last year's catch weight, and are not marked `predicted`.
    """
    if len(ages) != 2 or not 0 <= ages[0] < ages[1] <= OLDEST_AGE:
        raise InputError(f"must be a first age and a later last one, but is {list(ages)}", "ages")
    fitted = np.arange(ages[0], ages[1] + 1)
    catch, survey = _checked(catch, "catch"), _checked(survey, "survey")
    last = _weights(catch, year - 1, fitted)
    before, now = (_weights(survey, each, fitted)[fitted] for each in (year - 1, year))
    if before.nunique() == 1:
        raise InputError(f"has one weight at all ages in {year - 1}, so no line fits", source=source_of(survey))
    beta, alpha = np.polyfit(before, last[fitted], 1)
    predicted = alpha + beta * now
    if (predicted <= 0).any():
        problem = f"the line gives age {predicted.idxmin()} a weight of {predicted.min():.3g}; choose other ages"
        raise InputError(problem, "ages")
    weights = predicted.combine_first(last)
    columns = {"age": weights.index, "weight": weights.to_numpy(), "predicted": weights.index.isin(fitted)}
    return pd.DataFrame({"year": year, **columns})


def _checked(table: pd.DataFrame, name: str) -> pd.DataFrame:
    table = checked(table, name, ["year", "age"], ["weight"]).astype({"age": int})
    refuse_repeats(table, ["year", "age"])
    return table


def _weights(table: pd.DataFrame, year: int, needed: np.ndarray) -> pd.Series:
    rows = table[table["year"] == year]
    refuse(rows, (rows["weight"] == 0) & rows["age"].isin(needed), lambda _: "weight is 0; correct it")
    weights = rows.set_index("age")["weight"].sort_index()
    if lacking := [str(age) for age in needed if np.isnan(weights.get(age, np.nan))]:
        problem = f"has no weight in {year} at age {', '.join(lacking)}; add it, or choose other ages"
        raise InputError(problem, source=source_of(table))
    return weights

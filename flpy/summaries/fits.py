"""The numbers behind the pictures of a fit and of its data."""

import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.objects.fit import Fit
from flpy.objects.index import Index
from flpy.objects.variables import describe_span


def selection_by_span(fit: Fit) -> dict[str, pd.Series]:
    """F at age over Fbar, as a mean for each of up to five spans of years. Years without fishing are left out."""
    fit.check_converged()
    fbar = fit.stock.fbar
    shape = pd.DataFrame((fit.stock["f"] / fbar.where(fbar > 0)).to_pandas()).dropna(how="all")
    spans = [each for each in np.array_split(shape.index.to_numpy(), 5) if each.size]
    return {describe_span(each): shape.loc[each].mean() for each in spans}


def cohort_pairs(index: Index) -> dict[int, pd.DataFrame]:
    """For each age with enough of them: the log index, and that of the same year class a year later, by year."""
    if "age" not in index.data.dims:
        raise InputError(f"the index '{index.name}' is of biomass, so it has no cohorts")
    if "replicate" in index.index.dims:
        raise InputError("the data vary by replicate; choose one to plot")
    values = index.index.transpose("year", "age").values[:, : -1 if index.plus_group else None]
    logs, years = np.log(np.where(values > 0, values, np.nan)), index.index["year"].values
    pairs = {}
    for place, age in enumerate(index.index["age"].values[: logs.shape[1] - 1]):
        now, later = logs[:-1, place], logs[1:, place + 1]
        both = np.isfinite(now + later)
        if both.sum() >= 3 and np.ptp(now[both]) and np.ptp(later[both]):
            columns = {"log_index": now[both], "next_log_index": later[both]}
            pairs[int(age)] = pd.DataFrame(columns, pd.Index(years[:-1][both], name="year"))
    return pairs


def cohort_correlations(pairs: dict[int, pd.DataFrame]) -> pd.DataFrame:
    rows = [(age, np.corrcoef(pair.to_numpy().T)[0, 1], len(pair)) for age, pair in pairs.items()]
    return pd.DataFrame(rows, columns=["age", "correlation", "year_classes"])

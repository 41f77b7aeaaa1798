"""The first years of a run, whose SSB is settled before any advice takes effect."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.objects.performance import ACCEPTED_RISK, mean_over_replicates, one_run
from flpy.objects.results import Results
from flpy.storage.recorded_study import recorded_pipelines, stock_table


def _count(pipeline: Mapping[str, Any]) -> int:
    """The first advice holds from next January or from a month of the first year. Fishing can precede spawning."""
    before_spawning = np.nan_to_num(np.array(stock_table(pipeline).get("f_before_spawning", 0), dtype=float)).any()
    lag = pipeline.get("advice_lag", 1) if pipeline.get("fishery", {}).get("quota_month", 1) == 1 else 0
    return 1 + lag - int(before_spawning)


def settled_years(results: Results, scenario: str) -> Array:
    """They end sooner if the procedures differ in them all the same, as when one sets the first TAC."""
    procedures = [str(name) for name in results.data["procedure"].values]
    count = min(_count(each) for name in procedures for each in recorded_pipelines(results, scenario, name))
    start = results.data[["ssb"]].isel(year=slice(count))
    first, *others = (one_run(start, scenario, name)["ssb"].values for name in procedures)
    is_same = np.ones(first.shape[1], bool)
    for each in others:
        is_same &= np.isclose(each, first, rtol=1e-9, atol=0).all(axis=0)
    return start["year"].values[np.logical_and.accumulate(is_same)]


def _risks(results: Results, scenario: str, procedure: str, years: Any) -> pd.Series:
    data = results.data[["ssb", "blim"]].sel(year=years)

    def is_below(each: str) -> Array:
        run = one_run(data, each, procedure).compute()
        return (run["ssb"] < run["blim"]).transpose("replicate", "year").values

    return pd.Series(mean_over_replicates(data, scenario, is_below), data["year"].values)


def with_later_risks(results: Results, risks: pd.DataFrame) -> pd.DataFrame:
    """Adds to prob3's rows the `later` risk, without the `settled` years in which the risk is too high.

    Where such years make up a whole period, nothing is left to judge, and its later risk is NaN.
    """
    later, settled = risks["value"].copy(), {}
    early = risks[(risks["value"] > ACCEPTED_RISK) & (risks["first_year"] < results.data["year"].values[0] + 2)]
    for scenario, rows in early.groupby("scenario", sort=False):
        if not (years := settled_years(results, str(scenario))).size:
            continue
        for label, row in rows.iterrows():
            by_year = _risks(results, row["scenario"], row["procedure"], slice(row["first_year"], row["last_year"]))
            is_lost = by_year.index.isin(years) & (by_year > ACCEPTED_RISK)
            if is_lost.any():
                later[label], settled[label] = by_year[~is_lost].max(), tuple(by_year.index[is_lost])
    return risks.assign(
        later=later, settled=pd.Series([settled.get(label, ()) for label in risks.index], risks.index, dtype=object)
    )

"""The first years of a run, whose SSB is settled before any advice takes effect."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.objects.performance import ACCEPTED_RISK
from flpy.objects.results import Results
from flpy.report.study.yearly import Yearly
from flpy.storage.recorded_study import recorded_pipelines, stock_table
from flpy.summaries import runs
from flpy.summaries.futures import risk_error


def _count(pipeline: Mapping[str, Any]) -> int:
    """The first advice holds from next January or from a month of the first year. Fishing can precede spawning."""
    before_spawning = np.nan_to_num(np.array(stock_table(pipeline).get("f_before_spawning", 0), dtype=float)).any()
    lag = pipeline.get("advice_lag", 1) if pipeline.get("fishery", {}).get("quota_month", 1) == 1 else 0
    return 1 + lag - int(before_spawning)


def _most_settled(results: Results, scenario: str) -> int:
    procedures = runs.procedure_names(results)
    return min(_count(each) for name in procedures for each in recorded_pipelines(results, scenario, name))


def settled_years(results: Results, scenario: str) -> Array:
    """They end sooner if the procedures differ in them all the same, as when one sets the first TAC."""
    count = _most_settled(results, scenario)
    each_ssb = (ssb[:, :count] for ssb in runs.values_by_procedure(results, "ssb", scenario))
    first = next(each_ssb)
    is_same = np.ones(first.shape[1], bool)
    for other in each_ssb if count else ():
        is_same &= np.isclose(other, first, rtol=1e-9, atol=0).all(axis=0)
    return results.data["year"].values[:count][np.logical_and.accumulate(is_same)]


def _are_all_settled(results: Results, scenario: str, last_year: int) -> bool:
    """Whether the years up to `last_year` are. The settings rule most studies out before any SSB is read."""
    is_early = last_year < results.data["year"].values[0] + _most_settled(results, scenario)
    return bool(is_early) and last_year in settled_years(results, scenario)


def lost_years(yearly: Yearly, risks: pd.DataFrame) -> dict[str, list[int]]:
    """By scenario: the settled years within a period whose risk is too high. `risks` are the rows of prob3.

    If the periods hold settled years alone, those are lost at any risk: a low one says nothing of a procedure either.
    """
    years, scenarios = yearly.results.data["year"].values, risks["scenario"].unique().tolist()
    if scenarios and all(_are_all_settled(yearly.results, name, risks["last_year"].max()) for name in scenarios):
        spanned = years[(years >= risks["first_year"].min()) & (years <= risks["last_year"].max())]
        return dict.fromkeys(scenarios, spanned.tolist())
    early = risks[(risks["value"] > ACCEPTED_RISK) & (risks["first_year"] < years[0] + 2)]
    lost = {}
    for scenario, rows in early.groupby("scenario", sort=False):
        name = str(scenario)
        is_lost = np.isin(years, settled_years(yearly.results, name)) & (years >= rows["first_year"].min())
        is_lost &= (yearly.risks(name) > ACCEPTED_RISK).all(axis=0) & (years <= rows["last_year"].max())
        if is_lost.any():
            lost[name] = years[is_lost].tolist()
    return lost


def without_years(yearly: Yearly, risks: pd.DataFrame, lost: Mapping[str, list[int]]) -> pd.DataFrame:
    """The rows of prob3 without the `lost` years. Where those make up a whole period, its risk is NaN."""
    data, risks = yearly.results.data, risks.copy()
    years = data["year"].values
    for key, rows in risks[risks["scenario"].isin(lost)].groupby(["scenario", "period"]):
        scenario = str(key[0])
        is_within = (years >= rows["first_year"].iloc[0]) & (years <= rows["last_year"].iloc[0])
        is_kept = is_within & ~np.isin(years, lost[scenario])
        if (is_kept != is_within).any():
            by_year = yearly.risks(scenario)[data.indexes["procedure"].get_indexer(pd.Index(rows["procedure"]))]
            later = by_year[:, is_kept].max(axis=1) if is_kept.any() else np.full(len(rows), np.nan)
            risks.loc[rows.index, "value"] = later
            risks.loc[rows.index, "mc_error"] = risk_error(later, data.sizes["replicate"])
    return risks

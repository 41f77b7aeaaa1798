"""The observed values of a report's surveys and catch rates."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.limits import LAST_YEAR, check_limit
from flpy.formats.stock_synthesis.model import fleet_list, season_durations
from flpy.formats.stock_synthesis.report import Report
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks

_COLUMNS = ["Fleet", "Yr", "Seas", "Subseas", "Month", "Obs", "Use"]
# By the code of survey_units. Other codes are for effort, deviations and the like.
_FOLLOWS = {0: "numbers", 1: "biomass", 30: "spawning output", 33: "recruits"}


def indices_in_report(report: Report, notes: list[str]) -> list[Index]:
    """One index for each fleet and time of the year."""
    if "INDEX_2" not in report:
        return []
    rows = pd.DataFrame(report.table("INDEX_2", "Fleet", "Yr", "Obs").numbers(_COLUMNS), columns=_COLUMNS)
    fleets = fleet_list(report)
    durations = season_durations(report)
    is_sound = rows["Fleet"].isin(fleets.index) & rows["Seas"].isin(range(1, durations.size + 1))
    if not (is_sound & rows["Yr"].isin(range(LAST_YEAR + 1)) & np.isfinite(rows.to_numpy()).all(axis=1)).all():
        raise InputError("has a row with a blank, or a fleet, year or season that cannot be; copy it again", "INDEX_2")
    indices = []
    for number, of_fleet in rows.groupby("Fleet"):
        fleet: Any = fleets.loc[number]
        if fleet["survey_units"] not in _FOLLOWS or (of_fleet["Obs"] < 0).any():
            notes.append(f"{fleet['name']} is left out, as it is no index of abundance.")
            continue
        for (season, *_), series in _by_time_of_year(of_fleet):
            name = fleet["name"] + f" season {season:g}" * (of_fleet["Seas"].nunique() > 1)
            indices.append(_index(series, name, fleet, durations))
    return indices


def _by_time_of_year(rows: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    keys = ["Seas", "Subseas"] if rows.duplicated(["Yr", "Seas"]).any() else ["Seas"]
    if rows.duplicated(["Yr", *keys]).any():
        raise InputError(f"has two values of fleet {rows['Fleet'].iloc[0]:g} at one time; remove one", "INDEX_2")
    return list(rows.groupby(keys))


def _index(rows: pd.DataFrame, name: str, fleet: pd.Series, durations: Array) -> Index:
    notes = []
    is_used = rows["Use"] > 0
    if not is_used.any():
        notes.append(f"The model was not fitted to {name}.")
    elif not is_used.all():
        notes.append(f"Values of {name} that the model was not fitted to are left out: {(~is_used).sum()} of them.")
        rows = rows[is_used]
    if (follows := _FOLLOWS[fleet["survey_units"]]) != "biomass":
        notes.append(f"{name} is an index of {follows}, though flpy takes an index without ages for one of biomass.")
    years = rows["Yr"].to_numpy(int)
    check_limit("years", np.ptp(years) + 1)
    values = xr.DataArray(rows["Obs"].to_numpy(), {"year": years}).reindex(year=np.arange(years.min(), years.max() + 1))
    return Index(values, name, _timing(rows, fleet, durations), remarks=Remarks(notes))


def _timing(rows: pd.DataFrame, fleet: pd.Series, durations: Array) -> tuple[float, float]:
    """The months of the observations; or their season, for a fishery whose timing is -1."""
    if fleet["timing"] < 0:
        edges = np.cumsum([0, *durations])
        season = int(rows["Seas"].iloc[0])
        start, end = edges[season - 1], edges[season]
    else:
        start, end = (rows["Month"].min() - 1) / 12, (rows["Month"].max() - 1) / 12
    start, end = np.clip(np.array([start, end]) / durations.sum(), 0, 1).tolist()
    return start, end

"""A run's simulated years as percentiles and single futures, and its risk against the number of replicates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.breakdown import breakdowns_of, labels_of
from flpy.objects.objectives import with_goal
from flpy.objects.performance import default_periods
from flpy.objects.results import Results
from flpy.storage.recorded_study import history
from flpy.summaries import runs

FAN = {"p5": 5, "p25": 25, "median": 50, "p75": 75, "p95": 95}
RANGE = {"p5": 5, "median": 50, "p95": 95}


def percentiles(values: Array, levels: Sequence[float]) -> Array:
    """`numpy.percentile` over the first of two axes. One sort is several times faster than its partitions."""
    ordered = np.array(values.T, dtype=float, order="C")
    ordered.sort(axis=1)
    places = np.asarray(levels) / 100 * (len(values) - 1)
    below, above = ordered[:, np.floor(places).astype(int)], ordered[:, np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        found = below + (above - below) * (places % 1)
    return np.where(np.isnan(ordered[:, -1]), np.nan, found.T)


def fan_table(
    results: Results, variable: str, run: runs.Run, replicates: int, fleet: str | None = None, area: str | None = None
) -> pd.DataFrame:
    """By year: any `history`, and then the percentiles and so many single replicates."""
    values = runs.load(results, variable, *run, fleet, area)
    labels = results.data["replicate"].values
    columns = {"year": results.data["year"].values}
    columns |= dict(zip(FAN, percentiles(values, list(FAN.values())), strict=True))
    columns |= {f"replicate_{labels[row]}": values[row].copy() for row in runs.spread(len(values), replicates)}
    past = history(results, variable, *run)
    if not past.size:
        return pd.DataFrame(columns)
    return pd.concat(
        [pd.DataFrame({"year": past.index, "history": past.to_numpy()}), pd.DataFrame(columns)], ignore_index=True
    )


def breakdown_tables(results: Results, variable: str, run: runs.Run) -> dict[str, pd.DataFrame]:
    """For each fleet or area of the run: the median and the middle 90%, by year."""
    choices = [str(name) for name, each in results.data.data_vars.items() if breakdowns_of(each)]
    if not choices:
        raise InputError("the results have nothing by fleet or by area")
    (dimension,) = breakdowns_of(results.data[runs.choose(variable, choices, "variable")])
    parts = {}
    for label in labels_of(results.data, dimension, *run):
        values = runs.load(results, variable, *run, **{dimension: label})
        if not np.isnan(values).all():
            levels = dict(zip(RANGE, percentiles(values, list(RANGE.values())), strict=True))
            parts[label] = pd.DataFrame({dimension: label, "year": results.data["year"].values, **levels})
    if not parts:
        raise InputError(f"the scenario '{run[0]}' has no {variable} under the procedure '{run[1]}'")
    return parts


def risk_error(risk: Any, replicates: Any) -> Any:
    return np.sqrt(risk * (1 - risk) / np.where(replicates > 1, replicates - 1, np.nan))


def years_in(results: Results, period: str | None) -> Array:
    """By default, those of the longest of the periods that end last."""
    years = results.data["year"].values
    periods = results.periods or default_periods(years.size)
    spans = {name: span for name, each in periods.items() if (span := each.within(years)).size}
    return spans[runs.choose(period, sorted(spans, key=lambda name: (-spans[name][-1], spans[name][0])), "period")]


def risk_by_replicates_table(results: Results, run: runs.Run, years: Array) -> pd.DataFrame:
    """The prob1 and prob3 that the first so many replicates give."""
    below = runs.below_blim(results, *run)[:, np.isin(results.data["year"].values, years)]
    if run[0] not in results.data["scenario"].values:  # The mixture keeps its scenarios in blocks.
        below = np.random.default_rng(0).permutation(below)
    counts = np.unique(np.geomspace(max(1, len(below) / 50), len(below), 60).round().astype(int))
    shares = np.add.reduceat(below, [0, *counts[:-1]], dtype=float).cumsum(axis=0) / counts[:, None]
    worst = shares.max(axis=1)
    return pd.DataFrame(
        {"replicates": counts, "prob1": shares.mean(axis=1), "prob3": worst, "mc_error": risk_error(worst, counts)}
    )


def limits_on(results: Results, statistic: str, scenario: str | None = None, period: str | None = None) -> list[float]:
    """The levels that the study's objectives set for a statistic, but for those that are meant for other places."""
    levels = set()
    for each in with_goal(results.objectives).values():
        places = ((scenario, each.scenarios), (period, each.periods))
        if each.statistic == statistic and all(name is None or not names or name in names for name, names in places):
            levels |= {each.at_least, each.at_most, each.equal_to}
    return sorted(level for level in levels if level is not None)

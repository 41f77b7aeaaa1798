"""The performance table, cut down and worded for a manager."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from flpy.objects.results import Results
from flpy.objects.variables import describe_span

ACCEPTED_RISK = 0.05
HEADINGS = (
    "Procedure",
    "Mean catch (t)",
    "Low catch (t)",
    "Catch change",
    "Mean SSB (t)",
    "Mean F",
    "Risk",
    "Precautionary",
)
LEGEND = (
    "Low catch: one year in 20 is worse. Catch change: the mean change from one year to the next. Risk: the chance "
    "that SSB is below Blim in the period's worst year, with its Monte Carlo standard error. Precautionary: a risk of "
    "at most 5%. A question mark means that more replicates could change the answer."
)
_TROUBLES = {
    "f_capped": "The cap on F kept the fishery from its TAC",
    "catch_capped": "The cap on the share of biomass kept the fishery from its TAC",
    "assessment_failed": "The assessment failed and took its fallback",
}


@attrs.frozen
class Table:
    title: str
    rows: list[tuple[str, ...]]


def summary_tables(performance: pd.DataFrame, replicates: int) -> list[Table]:
    """One table for each scenario and period, with the columns of `HEADINGS`."""
    tables = []
    keys = ["scenario", "period", "first_year", "last_year"]
    for (scenario, period, first, last), part in performance.groupby(keys, sort=False):
        rows = [_row(str(name), each, replicates) for name, each in part.groupby("procedure", sort=False)]
        years = describe_span(sorted({first, last}))
        tables.append(Table(f"Scenario {scenario}, {years} ({period})", rows))
    return tables


def _row(procedure: str, statistics: pd.DataFrame, replicates: int) -> tuple[str, ...]:
    value = dict(zip(statistics["statistic"], statistics["value"], strict=True))
    error = dict(zip(statistics["statistic"], statistics["mc_error"], strict=True)).get("prob3", math.nan)

    def shown(name: str, form: str) -> str:
        number = value.get(name, math.nan)
        return "-" if math.isnan(number) else _tonnes(number) if form == "t" else format(number, form)

    risk = shown("prob3", ".1%") + ("" if math.isnan(error) else f" ± {error * 100:.1f}")
    levels = [
        ("catch_mean", "t"),
        ("catch_p5", "t"),
        ("catch_variability", ".0%"),
        ("ssb_mean", "t"),
        ("fbar_mean", ".2f"),
    ]
    return (procedure, *(shown(*each) for each in levels), risk, _verdict(value.get("prob3", math.nan), replicates))


def _tonnes(value: float) -> str:
    """Three significant digits, as the simulation supports no more."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def _verdict(risk: float, replicates: int) -> str:
    """The doubt is that of a true risk of 5%, so that no failures among few replicates is not taken for safety."""
    if math.isnan(risk):
        return "-"
    doubt = 2 * math.sqrt(ACCEPTED_RISK * (1 - ACCEPTED_RISK) / replicates)
    return ("yes" if risk <= ACCEPTED_RISK else "no") + "?" * (abs(risk - ACCEPTED_RISK) < doubt)


def _counts(results: Results, flag: str) -> xr.DataArray:
    labels = {axis: results.data[axis].values for axis in ("scenario", "procedure")}
    counts = [
        [results.load(flag, each, name).values.sum() for name in labels["procedure"]] for each in labels["scenario"]
    ]
    return xr.DataArray(counts, labels)


def remarks(results: Results) -> Iterator[str]:
    """What a reader of the tables must be told: caps, failures, a missing Blim, and periods outside the run."""
    data = results.data
    for name, error in results.failures.items():
        yield f"The procedure {name} failed, and has no results. {error}"
    if "blim" not in data:
        yield "The study gives no blim, so there are no risks."
    for name, period in results.periods.items():
        if not period.within(data["year"].values).size:
            yield f"The period {name} lies beyond the simulated years, and is left out."
    for name, text in _TROUBLES.items():
        if name in data and (counts := _counts(results, name)).any():
            worst: Any = counts.isel(counts.argmax(...))
            share = worst.item() / (data.sizes["replicate"] * data.sizes["year"])
            place = f"{worst['procedure'].item()} in scenario {worst['scenario'].item()}"
            yield f"{text} {counts.sum().item():,} times; most under {place}, in {share * 100:.2g}% of its years."

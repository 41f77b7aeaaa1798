"""The performance table, cut down and worded for a manager."""

import math
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from flpy.objects.results import Results
from flpy.report.answer import LIMIT, Answer, risk_text, verdict, years_of
from flpy.report.blocks import Table, tonnes
from flpy.report.goals import MARKS, ObjectivesAnswer

_HEADINGS = (
    "Procedure",
    "Mean catch (t)",
    "Low catch (t)",
    "Catch change",
    "Mean SSB (t)",
    "Mean F",
    "Risk",
    "Precautionary",
)
_LEVELS = {"catch_mean": "t", "catch_p5": "t", "catch_variability": ".0%", "ssb_mean": "t", "fbar_mean": ".2f"}
_TROUBLES = {
    "f_capped": "The cap on F kept the fishery from its TAC",
    "catch_capped": "The cap on the share of biomass kept the fishery from its TAC",
    "f_capped_by_fleet": "One fleet or more could not take its quota",
    "assessment_failed": "The assessment failed and took its fallback",
}


def legend(answer: Answer) -> str:
    columns = (
        "Low catch: one year in 20 is worse. Catch change: the mean change from one year to the next. Risk: the chance "
        "that SSB is below Blim in the period's worst year, with its Monte Carlo standard error."
    )
    if isinstance(answer, ObjectivesAnswer):
        return f"{columns} Objectives met: those that count in the table's scenario and period, if any do. {MARKS}"
    star = f" A star means that the risk is above {LIMIT} only in first years, which no procedure can affect."
    return f"{columns} Precautionary: a risk of at most {LIMIT}. {MARKS}" + star * any(answer.risks["settled"])


def summary_tables(answer: Answer, scenario: str) -> list[Table]:
    """One table for each period."""
    tables, performance = [], answer.performance
    headings = (*_HEADINGS[:-1], "Objectives met") if isinstance(answer, ObjectivesAnswer) else _HEADINGS
    for period, part in performance[performance["scenario"] == scenario].groupby("period", sort=False):
        rows = [_row(str(name), each, answer) for name, each in part.groupby("procedure", sort=False)]
        marked = frozenset((number, len(row) - 1) for number, row in enumerate(rows) if row[-1].startswith("yes"))
        tables.append(Table(f"Scenario {scenario}, {years_of(part.iloc[0])} ({period})", headings, rows, marked))
    return tables


def _row(procedure: str, statistics: pd.DataFrame, answer: Answer) -> tuple[str, ...]:
    value = dict(zip(statistics["statistic"], statistics["value"], strict=True))

    def shown(name: str, form: str) -> str:
        number = value.get(name, math.nan)
        return "-" if math.isnan(number) else tonnes(number) if form == "t" else format(number, form)

    judged = ("-", "-")
    for label in statistics.index[statistics["statistic"] == "prob3"]:
        risk, error, later = answer.risks.loc[label][["value", "mc_error", "later"]]
        judged = risk_text(risk, error), verdict(risk, later, answer.replicates)
    if isinstance(answer, ObjectivesAnswer):
        judged = judged[0], answer.verdict_in(statistics["scenario"].iloc[0], statistics["period"].iloc[0], procedure)
    return (procedure, *(shown(*each) for each in _LEVELS.items()), *judged)


def troubles(results: Results) -> pd.DataFrame:
    """By scenario and procedure: the number of simulated years with each cap, or with a failed fit."""
    data = results.data
    runs = pd.MultiIndex.from_product(
        [data["scenario"].values, data["procedure"].values], names=["scenario", "procedure"]
    )
    counts = {flag: [_years_with(results.load(flag, *run)) for run in runs] for flag in _TROUBLES if flag in data}
    if "f_capped_by_fleet" in counts and counts["f_capped_by_fleet"] == counts.get("f_capped"):
        del counts["f_capped"]  # They are the same years, and a fleet may have met another cap than that on F.
    return pd.DataFrame(counts, runs)


def _years_with(flag: xr.DataArray) -> int:
    """A year counts once, however many fleets it befell."""
    return int(flag.values.reshape(*flag.shape[:2], -1).any(axis=-1).sum())


def remarks(results: Results, counts: pd.DataFrame | None = None) -> Iterator[str]:
    """What a reader of the tables must be told: caps, failures, a missing Blim, and periods outside the run."""
    data = results.data
    for name, error in results.failures.items():
        yield f"The procedure {name} failed, and has no results. {error}"
    if "blim" not in data:
        yield "The study gives no blim, so there are no risks."
    for name, period in results.periods.items():
        if not period.within(data["year"].values).size:
            yield f"The period {name} lies beyond the simulated years, and is left out."
    yield from trouble_remarks(results, troubles(results) if counts is None else counts)


def trouble_remarks(results: Results, counts: pd.DataFrame) -> Iterator[str]:
    data = results.data
    for flag, each in counts.items():
        if each.any():
            scenario, procedure = each.index[int(each.argmax())]
            share = each.max() / (data.sizes["replicate"] * data.sizes["year"])
            place = f"most under {procedure} in scenario {scenario}, in {float(f'{share * 100:.2g}'):g}% of its years"
            yield f"{_TROUBLES[str(flag)]} {'once' if each.sum() == 1 else f'{each.sum():,} times'}; {place}."

"""The simulated years: all procedures together, and one in detail with its fans and its Kobe plot."""

import itertools
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.variables import describe_span
from flpy.report.blocks import Picture, Section, Table, table_of
from flpy.report.charts import Axis, Chart
from flpy.report.markup import Content, tag
from flpy.report.page import pictures_markup
from flpy.report.study import answer, views
from flpy.report.study.comparisons import counted, family_keys, mark_limits
from flpy.report.study.findings import Findings
from flpy.report.study.kobe import kobe_pictures
from flpy.report.study.verdicts import Verdict
from flpy.report.study.yearly import MEDIAN
from flpy.summaries import runs
from flpy.summaries.futures import fan_table, risk_by_replicates_table, years_in
from flpy.summaries.relations import Relation, relation_of, ssb_marks
from flpy.summaries.style import BLACK, BLUE, COLOURS, LABELS, RED
from flpy.summaries.wording import RISK

COMPARED = ("ssb", "catch", "fbar")
_NAMES = {"ssb": "SSB", "catch": "Catch", "fbar": "Fishing mortality", "recruitment": "Recruitment"}
_YEARS = Axis("Year", "whole")
_SINGLES = (COLOURS[1], COLOURS[2], COLOURS[3])
_MOST_LABELLED, _MOST_HISTORY, _MOST_DOTS = 10, 40, 600
_Maker = Callable[[Findings, runs.Run], Iterator[Picture]]


def years_section(findings: Findings) -> Section:
    def view(scenario: str) -> Content:
        pictures, where = [], views.under(findings, scenario)
        if "blim" in findings.results.data:
            chart = _lines(findings, Axis(RISK, "share", zero=True), findings.yearly.risks(scenario))
            mark_limits(chart, counted(findings, scenario), "prob3")
            pictures.append(Picture(chart.drawn(), f"The risk in each year{where}."))
        for variable in COMPARED if len(findings.procedures.names) > 1 else ():
            medians = findings.yearly.fans(variable, scenario)[:, MEDIAN]
            chart = _lines(findings, Axis(LABELS[variable], zero=True), medians)
            _mark_references(chart, findings, variable, (scenario, findings.procedures.names[findings.featured]))
            pictures.append(Picture(chart.drawn(), f"{_NAMES[variable]}: the median of each procedure{where}."))
        return pictures_markup(pictures)

    is_empty = "blim" not in findings.results.data and len(findings.procedures.names) == 1
    return Section("Year by year", more=[] if is_empty else [views.by_scenario(findings, view)])


def _lines(findings: Findings, axis: Axis, series: Array) -> Chart:
    """Of many, the leading ones stand out and are labelled."""
    procedures, years = findings.procedures, findings.results.data["year"].values
    labelled = findings.order if len(series) <= _MOST_LABELLED else list(answer.leaders(findings))
    chart = Chart(_YEARS, axis, height=240)
    for each in [*(n for n in findings.order if n not in labelled), *labelled]:
        is_leader = each in labelled
        chart.line(
            years,
            series[each],
            procedures.colours[each],
            width=1.8 if is_leader else 0.8,
            opacity=1 if is_leader else 0.4 if len(series) <= 60 else 0.2,
            label=procedures.labels[each] * is_leader,
            hint=procedures.names[each],
            item=each,
        )
    family_keys(chart, findings, "line")
    return chart


def references(findings: Findings, variable: str, run: runs.Run) -> dict[str, float]:
    """The levels to mark on a chart of this variable, by name."""
    blim = runs.blim_of(findings.results, run[0], [run[1]]) if variable == "ssb" else None
    stated = {"Reference": findings.reference_points[variable]} if variable in findings.reference_points else {}
    return ({blim[0]: blim[1]} if blim else {}) | stated


def _mark_references(chart: Chart, findings: Findings, variable: str, run: runs.Run) -> None:
    for name, level in references(findings, variable, run).items():
        chart.reference(name, y=level)


def detail_section(findings: Findings) -> Section:
    name = findings.procedures.names[findings.featured]

    def view(scenario: str) -> Content:
        run, is_first = (scenario, name), scenario == findings.scenarios[0]
        fans = [_fan(findings, variable, run, is_first) for variable in _NAMES]
        checks = {"rule's shape": _rule_shape, "perceived SSB": _perceived, "risk by replicates": _risk_by_replicates}
        return [
            pictures_markup(fans),
            _drawn(findings, run, {"Kobe quadrants": kobe_pictures}),
            _drawn(findings, run, checks) if is_first else None,
        ]

    text = [f"These plots follow {name}, {_why_featured(findings)}."] * (len(findings.procedures.names) > 1)
    return Section("One procedure in detail", text, more=[views.by_scenario(findings, view)])


def _drawn(findings: Findings, run: runs.Run, makers: Mapping[str, _Maker]) -> Content:
    """Where the results lack what a plot needs, the page says so."""
    pictures: list[Picture] = []
    left_out = []
    for what, make in makers.items():
        try:
            pictures += make(findings, run)
        except InputError as error:
            left_out.append(tag("p", f"The plot of the {what} is left out: {str(error).rstrip('.')}.", class_="aside"))
    return [pictures_markup(pictures), left_out]


def _why_featured(findings: Findings) -> str:
    if not findings.has_verdicts:
        return "the first in the tables"
    verdict = findings.verdicts.overall[findings.featured]
    if verdict > Verdict.PROBABLY:
        return "which comes nearest to meeting the objectives"
    return f"the best of those that {'clearly' if verdict == Verdict.YES else 'probably'} meet the objectives"


def _numbers(table: pd.DataFrame) -> Table | None:
    return table_of("", table) if len(table) <= 200 else None


def _fan(findings: Findings, variable: str, run: runs.Run, with_numbers: bool) -> Picture:
    table = fan_table(findings.results, variable, run, len(_SINGLES))
    count = findings.results.data.sizes["year"]
    past, future = table[:-count][-_MOST_HISTORY:], table[-count:]
    years = future["year"].to_numpy()
    chart = Chart(_YEARS, Axis(LABELS[variable], zero=True), height=220)
    if len(past):
        chart.line(past["year"], past["history"], BLACK, width=1.4, key="History")
    chart.key("Median", "line", BLUE)
    chart.band(years, future["p25"], future["p75"], opacity=0.3, key="50%")
    chart.band(years, future["p5"], future["p95"], opacity=0.15, key="90%")
    singles = [name for name in future if str(name).startswith("replicate_")]
    for name, colour in zip(singles, itertools.cycle(_SINGLES)):
        chart.line(years, future[name], colour, width=0.9, stretch=False, key="Single futures")
    chart.line(years, future["median"], width=2.2)
    _mark_references(chart, findings, variable, run)
    caption = f"{_NAMES[variable]} under {run[1]}{views.under(findings, run[0])}."
    return Picture(chart.drawn(), caption, _numbers(table.drop(columns=singles)) if with_numbers else None)


def _relation(found: Relation, labels: tuple[str, str], widest: float = np.inf) -> Chart:
    table, x = found.table, found.table.iloc[:, 0]
    right = min(found.x_range[1], widest)
    chart = Chart(
        Axis(labels[0], low=found.x_range[0], high=right),
        Axis(labels[1], low=found.y_range[0], high=runs.reach(found.y[found.x <= right])),
    )
    chart.points(found.x[:_MOST_DOTS], found.y[:_MOST_DOTS], radius=1.3, opacity=0.5, key="Single years")
    chart.band(x, table["p5"], table["p95"], RED, opacity=0.15, key="90%")
    chart.line(x, table["median"], RED, key="Median")
    return chart


def _rule_shape(findings: Findings, run: runs.Run) -> Iterator[Picture]:
    """A stock that is mostly far above Blim and the trigger must not squeeze the rule's bend against the edge."""
    found = relation_of(findings.results, run, ("perceived_ssb", "advice"))
    marks = ssb_marks(findings.results, run)
    widest = max(6 * max(marks.values(), default=np.inf), 1.5 * float(np.median(found.x)))
    chart = _relation(found, (LABELS["perceived_ssb"], "Advised TAC (t)"), widest)
    for name, ssb in marks.items():
        if ssb <= found.x_range[1]:
            chart.reference(name, x=ssb)
    caption = "The rule's shape: what it advised, against the SSB that it perceived."
    yield Picture(chart.drawn(), caption, _numbers(found.table))


def _perceived(findings: Findings, run: runs.Run) -> Iterator[Picture]:
    found = relation_of(findings.results, run, ("ssb", "perceived_ssb"))
    chart = _relation(found, ("True SSB (t)", LABELS["perceived_ssb"]))
    chart.line(found.x_range, found.x_range, BLACK, width=1, key="No error")
    yield Picture(chart.drawn(), "What the assessment perceived, against the truth.", _numbers(found.table))


def _risk_by_replicates(findings: Findings, run: runs.Run) -> Iterator[Picture]:
    if "blim" not in findings.results.data or not findings.is_judged:
        return
    years = years_in(findings.results, findings.scores.last)
    table = risk_by_replicates_table(findings.results, run, years)
    counts, risk, error = (table[name].to_numpy() for name in ("replicates", "prob3", "mc_error"))
    chart = Chart(Axis("Number of replicates", zero=True), Axis(RISK, "share", zero=True))
    chart.band(counts, (risk - 2 * error).clip(0), (risk + 2 * error).clip(max=1), key="Two Monte Carlo errors")
    chart.line(counts, risk, label="Worst year")
    chart.line(counts, table["prob1"], RED, label="Mean year")
    mark_limits(chart, counted(findings, run[0], findings.scores.last), "prob3")
    caption = (
        f"The risk in {describe_span(years)} that fewer replicates would give. It should have settled at the right."
    )
    yield Picture(chart.drawn(), caption, _numbers(table))

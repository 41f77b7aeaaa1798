"""The sections on every statistic, on true status, and on fleets and areas."""

from collections.abc import Iterator

import numpy as np

from flpy._errors import InputError
from flpy.objects.breakdown import breakdown_in, breakdowns_of, labels_of, name_for
from flpy.objects.variables import describe_span
from flpy.report.blocks import Cell, Picture, Section, Table, listed, tonnes
from flpy.report.charts import Axis, Chart, small_multiples
from flpy.report.markup import Content, tag
from flpy.report.page import pictures_markup, table_markup
from flpy.report.study import comparisons, views
from flpy.report.study.findings import Findings
from flpy.report.study.scores import Place
from flpy.report.study.statistics import BY_PART, STATUS, Statistics
from flpy.summaries import runs
from flpy.summaries.futures import breakdown_tables
from flpy.summaries.wording import in_a_sentence, number, words_for

_MOST_PLOTTED = 12
_RANGES = (
    "A range from 5% to 95% holds nine in ten of the simulated years. For a statistic of the study's own or a flag, it "
    "holds nine in ten of the replicates."
)


def statistics_section(findings: Findings) -> Section:
    if not findings.is_judged:
        return Section("")
    statistics = Statistics(findings)
    weight = 1 + len(statistics.own) // 6
    return Section("Statistics", [_RANGES], more=[views.by_place(findings, lambda at: _view(statistics, at), weight)])


def _view(statistics: Statistics, place: Place) -> Iterator[Content]:
    findings, added = statistics.findings, statistics.added(place)
    yield from map(table_markup, statistics.tables("Catch, stock and risk", statistics.chief(place), place))
    yield from map(table_markup, statistics.tables(statistics.title_of_added, added, place))
    if lost := [
        year for year in findings.verdicts.lost.get(place.scenario, ()) if year in findings.scores.periods[place.period]
    ]:
        yield tag("p", f"These risks include {describe_span(lost)}, which the verdicts leave out.", class_="aside")
    if quiet := [in_a_sentence(words_for(name)) for name in statistics.never_raised(place)]:
        yield tag("p", f"Flags that were never raised here: {listed(quiet, 40)}.", class_="aside")
    plotted = statistics.known(["catch_p50", "ssb_p50", "fbar_p50", *added], place)
    pictures = [comparisons.ranges(findings, statistics.measure(name, place), place) for name in plotted]
    yield pictures_markup(pictures[:_MOST_PLOTTED])
    if rest := pictures[_MOST_PLOTTED:]:
        yield tag("details", tag("summary", f"{len(rest)} more plots"), pictures_markup(rest), class_="folded")
    more = map(table_markup, statistics.tables("More statistics", statistics.lesser(place), place))
    yield tag("details", tag("summary", "The other standard statistics"), more, class_="folded")


_POINTS = {"true_ssb0": "SSB0 (t)", "true_ssbmsy": "SSBMSY (t)", "true_fmsy": "FMSY", "true_msy": "MSY (t)"}
_STATUS = (
    "Each replicate is judged against its own true reference points: the equilibria of its stock without noise, with "
    "landings as the yield. The colours are shares of years. Green: SSB is at least SSBMSY, and F at most FMSY. "
    "Yellow: only SSB fails. Orange: only F fails. Red: both fail."
)


def status_section(findings: Findings) -> Section:
    """It is empty if the results have no true reference points."""
    if not _POINTS.keys() <= findings.results.data.keys():
        return Section("")
    statistics = Statistics(findings)

    def view(place: Place) -> Content:
        return map(table_markup, statistics.tables("Status", statistics.known(STATUS, place), place))

    return Section("Status", [_STATUS], [_points(findings)], more=[views.by_place(findings, view)] * findings.is_judged)


def _points(findings: Findings) -> Table:
    data = findings.results.data[list(_POINTS)].isel(procedure=0, year=0)
    rows: list[list[str | Cell]] = []
    for scenario in data["scenario"].values:
        spreads = [
            map(tonnes, np.percentile(data[name].sel(scenario=scenario).values, [50, 5, 95])) for name in _POINTS
        ]
        rows.append([str(scenario), *(Cell(mid, f"{low} to {high}" * (low != high)) for mid, low, high in spreads)])
    return Table("True reference points: the median, and 90% of the replicates", ["Scenario", *_POINTS.values()], rows)


_BY_YEAR = {"catch_by_fleet": "Catch by fleet", "effort_by_fleet": "Effort by fleet", "ssb_by_area": "SSB by area"}
_CAPPED = " Capped: a cap or a lack of fish stopped the fleet. Quota left for other reasons is not counted."
_HEADINGS = {
    "catch_by_fleet_mean": "Mean catch (t)",
    "catch_by_fleet_p5": "Low catch (t)",
    "f_capped_by_fleet": "Years capped",
    "ssb_by_area_mean": "Mean SSB (t)",
    "ssb_by_area_p5": "Low SSB (t)",
}


def fleets_section(findings: Findings) -> Section:
    """It is empty if the results have neither fleets nor areas."""
    data = findings.results.data
    if not (dimensions := breakdowns_of(data)):
        return Section("")

    def tables(place: Place) -> Content:
        found = [table_markup(table) for table in part_tables(findings, place)]
        return found or tag("p", f"Scenario {place.scenario} has no fleets or areas to show.")

    runs_with_any = (
        scenario
        for scenario in findings.scenarios
        for procedure in findings.procedures.names
        if any(labels_of(data, each, scenario, procedure) for each in dimensions)
    )
    first = next(runs_with_any, "")
    parts = [views.by_scenario(findings, lambda name: pictures_markup(list(_part_pictures(findings, name))), first)]
    if findings.is_judged:
        parts.insert(0, views.by_place(findings, tables, 1 + sum(data.sizes[each] for each in dimensions) // 4, first))
    return Section(" and ".join(f"{name}s" for name in dimensions).capitalize(), more=parts)


def part_tables(findings: Findings, place: Place) -> Iterator[Table]:
    """One of fleets and one of areas, with a row for each under each procedure."""
    data, scores = findings.results.data, findings.scores
    for dimension in breakdowns_of(data):
        owners = [
            (each, label)
            for each in findings.order
            for label in labels_of(data, dimension, place.scenario, findings.procedures.names[each])
        ]
        columns = {}
        for name in BY_PART[dimension]:
            values = {label: scores.value(name_for(name, label), place) for label in {label for _, label in owners}}
            units = "share of years" if name == "f_capped_by_fleet" else "t"
            if not all(np.isnan(each).all() for each in values.values()):
                columns[name] = [Cell(number(values[at][n], units), order=values[at][n]) for n, at in owners]
        if columns:
            yield Table(
                f"By {dimension}: {scores.title(place)}",
                ["Procedure", dimension.capitalize(), *(_HEADINGS[name] for name in columns)],
                [
                    [findings.name_cell(n), label, *cells]
                    for (n, label), *cells in zip(owners, *columns.values(), strict=True)
                ],
                text=(0, 1),
                note="Low: one year in 20 is lower." + _CAPPED * ("f_capped_by_fleet" in columns),
                items=[each for each, _ in owners],
            )


def _part_pictures(findings: Findings, scenario: str) -> Iterator[Picture]:
    """Of the featured procedure, or else of the first that has fleets or areas."""
    results, names = findings.results, findings.procedures.names
    for variable, title in _BY_YEAR.items():
        having = (
            n
            for n in (findings.featured, *findings.order)
            if labels_of(results.data, breakdown_in(variable), scenario, names[n])
        )
        if variable not in results.data or (procedure := next(having, None)) is None:
            continue
        try:
            parts = breakdown_tables(results, variable, (scenario, names[procedure]))
        except InputError:  # This scenario's fishery does not record it.
            continue
        charts, colour = [], findings.procedures.colours[procedure]
        for label, part in parts.items():
            chart = Chart(Axis("Year", "whole"), Axis(runs.label_of(results, variable), zero=True), label)
            chart.band(part["year"], part["p5"], part["p95"], colour, key="90% of the replicates")
            chart.line(part["year"], part["median"], colour, key="Median")
            charts.append(chart)
        caption = f"{title} under {names[procedure]}{views.under(findings, scenario)}. Each panel has its own scale."
        yield Picture(small_multiples(charts, share_y=False), caption, wide=len(charts) > 2)

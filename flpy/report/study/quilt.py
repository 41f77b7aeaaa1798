"""The coloured table of procedures by scenarios."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from flpy.report.blocks import Cell, Section, Table, listed
from flpy.report.markup import Markup, tag
from flpy.report.page import table_markup
from flpy.report.settings import value_text as setting_text
from flpy.report.study import answer, phrases
from flpy.report.study.findings import Findings
from flpy.report.study.phrases import SIGNS, TONES, WORDS
from flpy.report.study.verdicts import Judged, Verdict
from flpy.report.study.views import View, affordable, views
from flpy.summaries.procedures import Settings, is_number
from flpy.summaries.style import short
from flpy.summaries.wording import in_a_sentence, number, words_for

_MOST_PARAMETERS = 8


@attrs.frozen
class Column:
    """It has a cell for every procedure, in the results' order."""

    heading: str | Cell
    cells: Sequence[str | Cell]
    is_text: bool = False


def table_from(findings: Findings, title: str, columns: Sequence[Column], note: str = "") -> Table:
    """With the procedures' names before the columns, and the best first."""
    rows = [[findings.name_cell(each), *(column.cells[each] for column in columns)] for each in findings.order]
    text = [0, *(place for place, column in enumerate(columns, 1) if column.is_text)]
    headings = ["Procedure", *(each.heading for each in columns)]
    return Table(title, headings, rows, text=text, note=note, items=findings.order)


def quilt_section(findings: Findings) -> Section:
    if not findings.is_judged:
        return Section("")
    limits = findings.verdicts.limits
    objectives = [None, *range(len(limits))] if len(limits) > 1 else [None]
    periods = [None, *findings.scores.periods] if len(findings.scores.periods) > 1 else [None]
    choices = sorted(
        ((limit, period) for period in periods for limit in objectives), key=lambda each: -each.count(None)
    )
    shown = []
    for limit, period in affordable(findings, choices, weight=1 + len(findings.scenarios) // 3):
        table = quilt(findings, None if limit is None else limits[limit], period)
        choice = {"objective": "all" if limit is None else limit} if len(objectives) > 1 else {}
        choice |= (
            {"period": list(findings.scores.periods).index(period) if period else "all"} if len(periods) > 1 else {}
        )
        shown.append(View(table.title, choice, table_markup(table)))
    title = "Procedures by scenario" if len(findings.scenarios) > 1 else "All procedures"
    caveats = tag("p", " ".join(answer.caveats(findings)), class_="aside")
    return Section(title, more=[tag("div", views(shown), id="quilt"), _key(findings), caveats])


def quilt(
    findings: Findings, limit: Judged | None = None, period: str | None = None, with_parameters: bool = True
) -> Table:
    """On one limit or period; by default, on all. The overall verdict is always that of the headline."""
    verdicts, everyone = findings.verdicts, range(len(findings.procedures.names))
    columns = list(_parameters(findings)) if with_parameters else []
    if findings.has_verdicts:
        heading = Cell(phrases.question(findings), "in all periods" * bool(period))
        columns.append(Column(heading, [phrases.verdict_cell(findings, n) for n in everyone], True))
        columns += _by_scenario(findings, limit, period) if len(findings.scenarios) > 1 else []
        columns += _by_limit(findings, limit, period)
    goal = verdicts.goal.outcome(period=period)
    goals = [phrases.outcome_cell(verdicts.goal, goal, each) for each in everyone]
    columns.append(Column(phrases.heading_of(findings, verdicts.goal, period), goals))
    if verdicts.dominated_by:
        names = findings.procedures.names
        marks = {each: Cell("yes", hint=f"by {names[by]}") for each, by in verdicts.dominated_by.items()}
        columns.append(Column("Dominated", [marks.get(each, "") for each in everyone], True))
    return table_from(findings, _title(findings, limit, period), columns)


def _title(findings: Findings, limit: Judged | None, period: str | None) -> str:
    verdicts = findings.verdicts
    goal = in_a_sentence(phrases.heading_of(findings, verdicts.goal).text)
    if not findings.has_verdicts:
        return f"The {goal}" + (f" in {findings.scores.years(period)}" if period else "")
    limit = limit or (verdicts.limits[0] if len(verdicts.limits) == 1 else None)
    what = f"{words_for(limit.objective.statistic)} (to be {phrases.demand(limit)})" if limit else "All the objectives"
    has_periods = len(verdicts.limits) == len(findings.scenarios) == 1
    when = ("by period" if has_periods else "in the worst period") + phrases.after(findings)
    if period:
        when = f"in {findings.scores.years(period, without=verdicts.excused) or 'no year that counts'} ({period}) alone"
    beside = f". Beside it: {goal} in {findings.scores.years(*([period] if period else verdicts.goal.periods))}"
    return f"{what}, {when}" + beside * (len(findings.scenarios) > 1)


def _parameters(findings: Findings) -> Iterator[Column]:
    for path, name in list(findings.procedures.parameters().items())[:_MOST_PARAMETERS]:
        cells = [_parameter_cell(own, path) for own in findings.procedures.settings]
        yield Column(Cell(name, tone="parameter", hint=path), cells)


def _parameter_cell(settings: Settings, path: str) -> Cell:
    text = short(setting_text(settings[path]), 16) if path in settings else ""
    return Cell(text, tone="parameter", order=settings[path] if is_number(settings.get(path)) else None)


def _by_scenario(findings: Findings, limit: Judged | None, period: str | None) -> Iterator[Column]:
    verdicts, goal = findings.verdicts, findings.verdicts.goal
    for place, scenario in enumerate(findings.scenarios):
        limits = [limit] if limit else verdicts.limits_in(scenario, period)
        outcomes = [each.outcome(scenario, period) for each in limits]
        combined = verdicts.on(limits, scenario, period)
        gains = [number(value, goal.units) for value in goal.outcome(scenario, period).value]
        cells = []
        for procedure, verdict in enumerate(combined):
            if limit or len(verdicts.limits) == 1:
                cells.append(phrases.outcome_cell(limits[0], outcomes[0], procedure, gains[procedure]))
                continue
            pairs = zip(limits, outcomes, strict=True)
            missed = [short(each.name, 12) for each, found in pairs if found.verdict[procedure] > Verdict.UNKNOWN]
            text = SIGNS[verdict] + (listed(missed, 2) or WORDS[verdict])
            cells.append(Cell(text, gains[procedure], TONES[verdict], verdict))
        counted = [each.name for each in limits if each.counts_in(scenario, period)]
        is_partial = not limit and len(counted) < len(verdicts.limits)
        detail = "not counted" if not counted else f"only {listed(counted, 3)}" * is_partial
        if scenario in verdicts.lost and not counted:  # The title tells only of the years lost where it counts.
            detail += f"; after {verdicts.lost[scenario][-1]}"
        yield Column(Cell(scenario, detail, f"scenario-{place}"), cells)


def _by_limit(findings: Findings, limit: Judged | None, period: str | None) -> Iterator[Column]:
    """With one limit and one scenario, there is room for each period."""
    limits, everyone = findings.verdicts.limits, range(len(findings.procedures.names))
    if len(limits) > 1:
        for each in [limit] if limit else findings.verdicts.limits_in(period=period):
            outcome, heading = each.outcome(period=period), phrases.heading_of(findings, each)
            heading = heading if each.counts_in(None, period) else attrs.evolve(heading, detail="not counted")
            yield Column(heading, [phrases.outcome_cell(each, outcome, n) for n in everyone])
    elif len(findings.scenarios) == 1:
        noun = phrases.noun_for(limits[0].objective.statistic)
        for name in [period] if period else limits[0].periods:
            outcome = limits[0].outcome(period=name)
            years = findings.scores.years(name, without=findings.verdicts.excused) or findings.scores.years(name)
            heading = Cell(years, name if name in limits[0].periods else "not counted")
            heading = attrs.evolve(heading, text=f"{noun[:1].upper()}{noun[1:]}, {heading.text}")
            yield Column(heading, [phrases.outcome_cell(limits[0], outcome, n) for n in everyone])


def _key(findings: Findings) -> Markup:
    """The colours say again what the words and signs say."""
    verdicts = findings.verdicts
    if not findings.has_verdicts:
        return Markup()
    meanings = ("met", "probably met", "not known", "probably missed", "missed")
    has_unknown = any(np.any(each.overall.verdict == Verdict.UNKNOWN) for each in verdicts.limits)
    keys = [
        tag("li", tag("span", SIGNS[each] + meanings[each], class_=TONES[each]))
        for each in Verdict
        if has_unknown or each != Verdict.UNKNOWN
    ]
    if verdicts.dominated_by:
        meaning = "another procedure is no worse in any scenario or period of any objective, and is better in one"
        keys.append(tag("li", f"Dominated: {meaning}."))
    return tag("ul", keys, class_="key")

"""The first screen: what was tested, against which objectives, which procedures meet them, and their trade-off."""

from collections.abc import Iterator, Sequence

import numpy as np

from flpy.report.blocks import Cell, Picture, Table
from flpy.report.markup import Content, Markup, tag
from flpy.report.page import alert_boxes, answer_box, picture_markup, table_markup
from flpy.report.study import answer, phrases, tested
from flpy.report.study.findings import Findings
from flpy.report.study.troubles import trouble_remarks
from flpy.report.study.verdicts import Verdict
from flpy.summaries.wording import in_a_sentence, number, words_for

_MOST_LINES = 5


def opening(findings: Findings, trade_off: Sequence[Picture]) -> Content:
    words = tag("div", answer_box(answer.sentences(findings)), _objectives(findings), _tested(findings))
    return [
        tag("div", words, map(picture_markup, trade_off), class_="opening" if trade_off else None),
        table_markup(leaders_table(findings)) if findings.is_judged and len(findings.order) > 3 else None,
        alert_boxes(alerts(findings)),
    ]


def alerts(findings: Findings) -> list[str]:
    results, troubles = findings.results, findings.troubles
    failed = [f"These procedures failed, and are left out: {', '.join(results.failures)}."] * bool(results.failures)
    fits = trouble_remarks(results, troubles[["assessment_failed"]]) if "assessment_failed" in troubles else ()
    return [*failed, *fits, *results.warnings, *findings.left_out]


def objective_lines(findings: Findings) -> Iterator[tuple[str, str]]:
    """Each one's name, and what it asks."""
    verdicts, count = findings.verdicts, len(findings.procedures.names)
    for limit in verdicts.limits:
        met = int((limit.overall.verdict <= Verdict.PROBABLY).sum())
        tally = f" Met by {met} of {count}." * (len(verdicts.limits) > 1 and count > 1)
        name = limit.name if verdicts.is_stated else "Precautionary"
        yield name, f"{in_a_sentence(phrases.in_full(findings, limit))}.{tally}"
    yield "Best", f"{in_a_sentence(phrases.in_full(findings, verdicts.goal))}."


def _objectives(findings: Findings) -> Markup | None:
    if not findings.is_judged:
        return None
    lines = (tag("li", tag("b", name), f": {text}") for name, text in objective_lines(findings))
    return tag("div", tag("h3", "Objectives"), tag("ul", lines), class_="facts")


def _tested(findings: Findings) -> Markup:
    families = [
        tag(
            "li",
            tag("i", class_="dot", style=f"color:{family.colour}"),
            tag("b", family.name if len(findings.procedures.families) > 1 or len(family.members) == 1 else "All"),
            f" ({len(family.members)})" * (len(family.members) > 1) + f": {tested.family_line(findings, family)}",
        )
        for family in findings.procedures.families
    ]
    has_scenarios = (
        len(findings.scenarios) > 1 or tested.scenario_line(findings, findings.scenarios[0]) != tested.UNCHANGED
    )
    scenarios = [
        tag("li", "Scenario ", tag("b", name), f": {tested.scenario_line(findings, name)}")
        for name in (findings.scenarios if has_scenarios else ())
    ]
    lists = [_folded(families, "families of procedures"), _folded(scenarios, "scenarios")]
    description = tag("p", findings.results.data.attrs.get("description", ""), class_="aside")
    size = tag("p", tested.size(findings))
    return tag("div", tag("h3", "What was tested"), size, lists, description, class_="facts")


def _folded(lines: Sequence[Markup], what: str) -> Content:
    if len(lines) <= _MOST_LINES:
        return tag("ul", lines) if lines else None
    shown, rest = lines[: _MOST_LINES - 1], lines[_MOST_LINES - 1 :]
    return tag("ul", shown), tag(
        "details", tag("summary", f"{len(rest)} more {what}"), tag("ul", rest), class_="folded"
    )


def leaders_table(findings: Findings) -> Table:
    verdicts = findings.verdicts
    judged = [*(verdicts.limits if findings.has_verdicts else ()), verdicts.goal]
    stated = [each.objective.statistic for each in judged]
    extras = {
        name: values
        for name, highest in (("catch_p50", False), ("catch_p5", False), (answer.STEADINESS, True))
        if name not in stated and not np.isnan(values := findings.worst(name, highest)).all()
    }
    units = findings.scores.units
    rows: list[list[str | Cell]] = [
        [
            findings.name_cell(each),
            ", ".join([*roles[:1], *(role[:1].lower() + role[1:] for role in roles[1:])]),
            *[phrases.verdict_cell(findings, each)] * findings.has_verdicts,
            *(phrases.outcome_cell(one, one.overall, each) for one in judged),
            *(number(values[each], units[name]) for name, values in extras.items()),
        ]
        for each, roles in answer.leaders(findings).items()
    ]
    covered = phrases.coverage(findings, verdicts.goal)
    words = {"catch_p50": "Median catch (t)", "catch_p5": "Catch in a poor year (t)"}
    headings: list[str | Cell] = [
        *("Procedure", "Why it is here"),
        *[phrases.question(findings)] * findings.has_verdicts,
        *(phrases.full_heading_of(findings, each) for each in judged),
        *(
            Cell(words.get(name) or words_for(name), "1 in 20 is worse; " * (name == "catch_p5") + covered)
            for name in extras
        ),
    ]
    return Table("The leading procedures", headings, rows, text=(0, 1, 2) if findings.has_verdicts else (0, 1))

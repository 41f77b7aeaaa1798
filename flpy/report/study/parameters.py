"""How the objectives follow a family's parameters: charts along each, and coloured grids over two."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from flpy.report.blocks import Cell, Picture, Section, Table, listed
from flpy.report.charts import Axis, Chart, axis_for, small_multiples
from flpy.report.settings import value_text
from flpy.report.study import phrases
from flpy.report.study.comparisons import mark_limits
from flpy.report.study.findings import Findings
from flpy.report.study.phrases import SIGNS, TONES
from flpy.report.study.verdicts import Judged
from flpy.summaries.procedures import Family, is_number
from flpy.summaries.style import BLACK, blend
from flpy.summaries.wording import in_a_sentence, is_share, words_for

_MOST_FAMILIES, _MOST_PARAMETERS, _MOST_GRIDS, _MOST_LABELS = 4, 3, 12, 6


def parameters_section(findings: Findings) -> Section:
    if not findings.is_judged:
        return Section("")
    pictures: list[Picture] = []
    tables: list[Table] = []
    for family in [each for each in findings.procedures.families if each.varied][:_MOST_FAMILIES]:
        paths = [path for path in family.varied if all(is_number(_setting(findings, n, path)) for n in family.members)]
        pictures += _pictures(findings, family, paths[:_MOST_PARAMETERS])
        tables += itertools.islice(_grids(findings, family, paths), _MOST_GRIDS)
    text = "These are the values by which the procedures are judged: the worst in the scenarios and periods that count."
    return Section("Parameters", [text] * bool(pictures or tables), tables, pictures)


def _setting(findings: Findings, procedure: int, path: str) -> float:
    return findings.procedures.settings[procedure][path]


def _alike(findings: Findings, family: Family, paths: Sequence[str]) -> dict[tuple[str, ...], list[int]]:
    """The members that differ only in these settings, by the values of their others."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for member in family.members:
        others = tuple(value_text(_setting(findings, member, each)) for each in family.varied if each not in paths)
        groups.setdefault(others, []).append(member)
    return {key: members for key, members in groups.items() if len(members) > 1}


def _pictures(findings: Findings, family: Family, paths: Sequence[str]) -> Iterator[Picture]:
    verdicts, names = findings.verdicts, findings.procedures.parameters()
    shown = [each for each in (verdicts.goal, *verdicts.limits[:3]) if not np.isnan(each.overall.value).all()]
    charts = [
        _chart(findings, family, path, groups, each)
        for path in paths
        if (groups := _alike(findings, family, [path]))
        for each in shown
    ]
    if charts:
        whose = f"The family {family.name}" if len(findings.procedures.families) > 1 else "The objectives"
        caption = f"{whose} along {listed([names[path] for path in paths])}."
        caption += " A line joins procedures that differ in nothing else, and is labelled with their other values." * (
            len(family.varied) > 1
        )
        if len(charts) > 3:
            yield Picture(small_multiples(charts, share_x=False, share_y=False), caption, wide=True)
        else:
            yield from (Picture(chart.drawn(), caption) for chart in charts)


def _chart(
    findings: Findings, family: Family, path: str, groups: dict[tuple[str, ...], list[int]], judged: Judged
) -> Chart:
    procedures, statistic = findings.procedures, judged.objective.statistic
    chart = Chart(
        Axis(procedures.parameters()[path]), axis_for(statistic, judged.units, is_share(judged.units)), height=230
    )
    labelled = np.linspace(0, len(groups) - 1, _MOST_LABELS).round()
    for place, (others, members) in enumerate(groups.items()):
        members = sorted(members, key=lambda each: _setting(findings, each, path))
        x, y = [_setting(findings, each, path) for each in members], judged.overall.value[members]
        share = place / (len(groups) - 1) if len(groups) > 1 else 0.5
        colour = blend(blend(family.colour, "#ffffff", 0.35), blend(family.colour, BLACK, 0.4), share)
        chart.line(x, y, colour, width=1.3, label=", ".join(others) * (place in labelled))
        chart.points(x, y, colour, radius=2.5 if len(family.members) <= 60 else 1.5)
    mark_limits(chart, findings.verdicts.limits, statistic)
    return chart


def _grids(findings: Findings, family: Family, paths: Sequence[str]) -> Iterator[Table]:
    """The parameter with more values runs down. A cell's colour is the verdict on the whole, as in the headline."""
    if len(paths) < 2:
        return
    names, verdicts = findings.procedures.parameters(), findings.verdicts
    down, across = sorted(paths[:2], key=lambda path: -len({_setting(findings, n, path) for n in family.members}))
    limit = verdicts.limits[0] if findings.has_verdicts else None
    for others, members in _alike(findings, family, [down, across]).items():
        cells = {
            (_setting(findings, n, down), _setting(findings, n, across)): _cell(findings, limit, n) for n in members
        }
        rows, columns = (sorted(set(values)) for values in zip(*cells, strict=True))
        if len(cells) <= max(len(rows), len(columns)):
            continue
        fixed = [
            f"{names[path]} {text}"
            for path, text in zip([p for p in family.varied if p not in paths[:2]], others, strict=True)
        ]
        what = phrases.heading_of(findings, verdicts.goal).text
        what += f", and in small figures the {in_a_sentence(words_for(limit.objective.statistic))}" if limit else ""
        yield Table(
            f"{', '.join([family.name, *fixed])}: {in_a_sentence(what)}",
            [names[down], *(Cell(value_text(each), names[across]) for each in columns)],
            [[value_text(row), *(cells.get((row, column), "") for column in columns)] for row in rows],
            note=f"✓ {phrases.question(findings)}, wherever it counts." if limit else "",
        )


def _cell(findings: Findings, limit: Judged | None, procedure: int) -> Cell:
    goal, verdict = findings.verdicts.goal, findings.verdicts.overall[procedure]
    text = phrases.value_text(goal, goal.overall, procedure)
    if limit is None:
        return Cell(text)
    detail = phrases.value_text(limit, limit.overall, procedure)
    return Cell(SIGNS[verdict] + text, detail, TONES[verdict], hint=findings.procedures.names[procedure])

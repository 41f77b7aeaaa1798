"""A study's summary for the terminal. Its tables and sentences are those of the page."""

import math
from collections.abc import Iterator

import attrs

from flpy.report.blocks import Cell, Table
from flpy.report.study import answer, checks, opening, tested
from flpy.report.study.findings import Findings
from flpy.report.study.performance import part_tables
from flpy.report.study.quilt import quilt
from flpy.report.study.statistics import Statistics
from flpy.report.study.troubles import remarks

_MOST_ROWS, _MOST_COLUMNS = 30, 5
_CHIEF = ("prob3", "catch_mean", "catch_p50", "catch_p5", "catch_variability", "ssb_p50", "fbar_p50")


def summary(findings: Findings) -> Iterator[Table | str]:
    """Tables and paragraphs. The answer comes last, where it stays in sight."""
    yield f"{tested.size(findings)} The seed is {findings.results.data.attrs['seed']}."
    if findings.is_judged:
        yield from map(_shortened, _tables(findings))
    yield from checks.notes_of(findings)
    yield from remarks(findings.results, findings.troubles)
    if findings.is_judged:
        yield "\n".join(f"{name}: {text}" for name, text in opening.objective_lines(findings))
        yield from [" ".join(answer.caveats(findings))] * findings.has_verdicts
    yield " ".join(answer.sentences(findings))


def _tables(findings: Findings) -> Iterator[Table]:
    """The statistics are those of the last period, in as many scenarios as fit on a screen or two."""
    statistics = Statistics(findings)
    places = findings.places[: len(findings.scenarios)]
    for place in places[: max(1, _MOST_ROWS // len(findings.order))]:
        yield from statistics.tables("Catch, stock and risk", statistics.known(_CHIEF, place), place, brief=True)
        yield from statistics.tables(statistics.title_of_added, statistics.added(place), place, brief=True)
        yield from part_tables(findings, place)
    yield from _in_parts(quilt(findings, with_parameters=False))


def _in_parts(table: Table) -> Iterator[Table]:
    """A terminal cannot scroll sideways."""
    count = len(table.headings) - 1
    width = math.ceil(count / math.ceil(count / _MOST_COLUMNS))
    for start in range(1, count + 1, width):
        kept = slice(start, start + width)
        yield attrs.evolve(
            table,
            title=table.title if start == 1 else "The same, continued",
            headings=[table.headings[0], *table.headings[kept]],
            rows=[[row[0], *row[kept]] for row in table.rows],
        )


def _shortened(table: Table) -> Table:
    rows = [list(map(_plain, row)) for row in table.rows[:_MOST_ROWS]]
    cut = f" (the first {_MOST_ROWS} of {len(table.rows)} rows)" * (len(table.rows) > _MOST_ROWS)
    return attrs.evolve(table, title=table.title + cut, rows=rows)


def _plain(cell: str | Cell) -> str:
    """Not every terminal has the signs."""
    return str(cell).replace("✓ ", "met: ").replace("✗ ", "missed: ")

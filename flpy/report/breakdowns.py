"""What a study's report and its summary in the terminal say of fleets and areas."""

import math

import attrs

from flpy.analysis.tuning import statistic_rows
from flpy.objects.breakdown import breakdowns_of, labels_of, name_for
from flpy.report.answer import Answer, years_of
from flpy.report.blocks import Table, tonnes

_COLUMNS = {
    "fleet": {
        "catch_by_fleet_mean": "Mean catch (t)",
        "catch_by_fleet_p5": "Low catch (t)",
        "f_capped_by_fleet": "Years short of quota",
    },
    "area": {"ssb_by_area_mean": "Mean SSB (t)", "ssb_by_area_p5": "Low SSB (t)"},
}
_MOST_ROWS = 24


@attrs.frozen
class Breakdown:
    """A table of fleets or areas for all procedures, and a `brief` one, which is the same if that is short."""

    whole: Table
    brief: Table


def breakdown_tables(answer: Answer, scenario: str) -> list[Breakdown]:
    """For the longest of the periods that end last. The performance table has the other periods."""
    if answer.performance.empty:
        return []
    found = [_breakdown(answer, scenario, dimension) for dimension in breakdowns_of(answer.results.data)]
    return [each for each in found if each is not None]


def _breakdown(answer: Answer, scenario: str, dimension: str) -> Breakdown | None:
    data, performance = answer.results.data, answer.performance
    last = statistic_rows(performance, "catch_mean", None).iloc[0]
    part = performance[(performance["scenario"] == scenario) & (performance["period"] == last["period"])]
    known = dict(zip(zip(part["procedure"], part["statistic"], strict=True), part["value"], strict=True))
    values = {
        (procedure, label): {
            name: known.get((procedure, name_for(name, label)), math.nan) for name in _COLUMNS[dimension]
        }
        for procedure in map(str, data["procedure"].values)
        for label in labels_of(data, dimension, scenario, procedure)
    }
    names = [name for name in _COLUMNS[dimension] if not all(math.isnan(row[name]) for row in values.values())]
    if not names:
        return None
    rows = [[*place, *(_shown(name, row[name]) for name in names)] for place, row in values.items()]
    headings = ["Procedure", dimension.capitalize(), *(_COLUMNS[dimension][name] for name in names)]
    title = f"Scenario {scenario}, {years_of(last)} ({last['period']}), by {dimension}"
    whole = Table(title, headings, rows, text=(0, 1))

    procedures = list(dict.fromkeys(row[0] for row in rows))
    if len(rows) <= _MOST_ROWS or len(procedures) == 1:
        return Breakdown(whole, whole)
    chosen = answer.featured[0] if answer.featured[0] in procedures else procedures[0]
    brief = Table(f"{title}, under {chosen}", headings[1:], [row[1:] for row in rows if row[0] == chosen])
    return Breakdown(whole, brief)


def _shown(name: str, value: float) -> str:
    if name == "f_capped_by_fleet" and not math.isnan(value):
        return "<0.1%" if 0 < value < 0.001 else f"{value:.1%}"
    return tonnes(value)

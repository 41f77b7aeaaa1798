"""The section of a study's report on its fleets and areas."""

from flpy import plots
from flpy.objects.breakdown import breakdown_in, breakdowns_of, labels_of
from flpy.report.answer import Answer
from flpy.report.blocks import Picture, Section, Table
from flpy.report.breakdowns import breakdown_tables
from flpy.report.gallery import Gallery
from flpy.summaries.style import COLOURS

_PLOTTED = {"catch_by_fleet": "Catch by fleet", "effort_by_fleet": "Effort by fleet", "ssb_by_area": "SSB by area"}
_MOST_SCENARIOS = 4


def fleets_and_areas(answer: Answer, gallery: Gallery, scenarios: list[str]) -> Section:
    """It is empty, and so left out, if the results have neither. The tables that are not shown are folded."""
    if not breakdowns_of(answer.results.data):
        return Section("")
    shown = _telling(answer, scenarios)[:_MOST_SCENARIOS]
    tables: list[Table] = []
    folded: list[Table] = []
    for scenario in scenarios:
        for each in breakdown_tables(answer, scenario):
            if scenario in shown:
                tables.append(each.brief)
            if scenario not in shown or each.brief is not each.whole:
                folded.append(each.whole)
    pictures = [picture for scenario in shown for picture in _pictures(answer, gallery, scenario)]
    title = " and ".join(f"{name}s" for name in breakdowns_of(answer.results.data)).capitalize()
    text = "Low: one year in 20 is lower. The file performance.csv has these figures for every period."
    return Section(title, [text] * bool(tables), tables, pictures, folded)


def _telling(answer: Answer, scenarios: list[str]) -> list[str]:
    """The scenarios that have a fleet or an area that no earlier one has."""
    first_in: dict[tuple[str, str], str] = {}
    for scenario in scenarios:
        for dimension in breakdowns_of(answer.results.data):
            for label in _followed(answer, scenario, dimension)[1]:
                first_in.setdefault((dimension, label), scenario)
    return list(dict.fromkeys(first_in.values()))


def _pictures(answer: Answer, gallery: Gallery, scenario: str) -> list[Picture]:
    pictures = []
    for variable, title in _PLOTTED.items():
        procedure, labels = _followed(answer, scenario, breakdown_in(variable))
        if variable in answer.results.data and labels:
            caption = f"{title} under {procedure}: the median, and the middle 90% of the replicates."
            if len(labels) > len(COLOURS):
                caption += " Each strip runs from zero to the number on its right."
            options = {"variable": variable, "scenario": scenario, "procedure": procedure}
            pictures += gallery.draw(caption, plots.breakdown, answer.results, **options)
    return pictures


def _followed(answer: Answer, scenario: str, dimension: str) -> tuple[str, list[str]]:
    """The featured procedure, or else the first that has fleets or areas; and their names."""
    data = answer.results.data
    for procedure in (answer.featured[0], *map(str, data["procedure"].values)):
        if labels := labels_of(data, dimension, scenario, procedure):
            return procedure, labels
    return "", []

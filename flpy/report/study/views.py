"""The same tables and charts for each scenario, period or objective, of which a reader sees one at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import attrs

from flpy.report.markup import Content, Markup, tag
from flpy.report.study.findings import Findings
from flpy.report.study.scores import Place

T = TypeVar("T")
# These bound the size of a page and its time: the rows in all the views of one table, and the number of views.
_MOST_ROWS, _MOST_VIEWS = 1800, 48
_ABSENT = "To stay small, the page leaves this choice out here. The file performance.csv has all the figures."


@attrs.frozen
class View:
    """`choice` has the number of its 'scenario', 'period' or 'objective', or else 'all'."""

    title: str
    choice: Mapping[str, int | str]
    content: Content


def affordable(findings: Findings, choices: Sequence[T], weight: int = 1) -> Sequence[T]:
    """As many of the first as a page has room for, if each has `weight` rows for every procedure."""
    return choices[: max(1, min(_MOST_VIEWS, _MOST_ROWS // (weight * len(findings.procedures.names))))]


def views(each_view: Sequence[View]) -> Markup:
    """The first is open. Without the script, the others are folded below it."""
    folded = [
        tag(
            "details",
            tag("summary", view.title),
            view.content,
            class_="view",
            open=not number,
            **{f"data_{name}": value for name, value in view.choice.items()},
        )
        for number, view in enumerate(each_view)
    ]
    return tag("div", folded, tag("p", _ABSENT, class_="absent", hidden=True), class_="views")


def by_place(findings: Findings, content: Callable[[Place], Content], weight: int = 1, first: str = "") -> Markup:
    """The scenario that is open at `first` is by default the study's first."""
    places = sorted(findings.places, key=lambda each: each != Place(first, findings.scores.last))
    return views(
        [
            View(
                findings.scores.title(place),
                {
                    "scenario": findings.scenarios.index(place.scenario),
                    "period": list(findings.scores.periods).index(place.period),
                },
                content(place),
            )
            for place in affordable(findings, places, weight)
        ]
    )


def drawn_scenarios(findings: Findings) -> Sequence[str]:
    """Those whose years are drawn. A longer run takes more room."""
    return affordable(findings, findings.scenarios[:16], weight=1 + findings.results.data.sizes["year"] // 10)


def by_scenario(findings: Findings, content: Callable[[str], Content], first: str = "") -> Markup:
    names = list(dict.fromkeys([first or findings.scenarios[0], *drawn_scenarios(findings)]))
    return views(
        [View(f"Scenario {name}", {"scenario": findings.scenarios.index(name)}, content(name)) for name in names]
    )


def under(findings: Findings, scenario: str) -> str:
    """Words for a caption, with the comma before them."""
    return f", in scenario {scenario}" * (len(findings.scenarios) > 1)

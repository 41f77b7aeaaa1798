"""The page's controls, and the data from which its script filters and compares. Every verdict is made beforehand."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.report.blocks import Section
from flpy.report.markup import Markup, tag
from flpy.report.study import answer, views
from flpy.report.study.findings import Findings
from flpy.report.study.futures import COMPARED, references
from flpy.report.study.verdicts import Verdict
from flpy.summaries.style import LABELS, printable, short

_STEPS = 2000  # A series is stored in whole steps of its own largest value, which is finer than a chart can show.


def controls(findings: Findings) -> Markup:
    """They are hidden until the script shows them."""
    scores, families = findings.scores, findings.procedures.families
    limits = findings.verdicts.limits if findings.has_verdicts else []
    shown = {"passing": "Those that pass", "failing": "Those that do not"} if limits else {}
    shown |= {"undominated": "Not dominated"} if limits and findings.verdicts.dominated_by else {}
    shown["picked"] = "Those picked"
    return tag(
        "form",
        _select("objective", "Objective", "All", enumerate(each.name for each in limits)),
        _select("scenario", "Scenario", "All", enumerate(findings.scenarios)),
        _select("period", "Period", "All", enumerate(f"{scores.years(name)} ({name})" for name in scores.periods)),
        _select("family", "Family", "All", enumerate(each.name for each in families)),
        _select("show", "Show", "All procedures", shown.items()) if len(findings.order) > 1 else None,
        tag("output", id="count"),
        tag("a", href="#compare", id="to-compare"),
        id="controls",
        hidden=True,
    )


def _select(name: str, label: str, everything: str, options: Iterable[tuple[int | str, str]]) -> Markup | None:
    choices = [tag("option", short(text, 36), value=value) for value, text in options]
    if len(choices) < 2:
        return None
    return tag("label", label, tag("select", tag("option", everything, value="all"), choices, name=name))


def compare_section(findings: Findings) -> Section:
    if len(findings.order) < 2 or not findings.is_judged:
        return Section("")
    text = "Tick up to six procedures in any table, or click them in a chart. The single futures are the same in each."
    return Section("Compare", more=[tag("div", tag("p", text), tag("div", id="compared"), id="compare")])


def script_data(findings: Findings) -> dict[str, Any]:
    procedures = findings.procedures
    families = {each: number for number, family in enumerate(procedures.families) for each in family.members}
    return {
        "names": list(map(printable, procedures.names)),
        "labels": [short(each, 22) for each in procedures.labels],
        "colours": procedures.colours,
        "families": [families[each] for each in range(len(procedures.names))],
        "dominated": list(findings.verdicts.dominated_by) if findings.is_judged else [],
        "picked": list(answer.leaders(findings))[:3],
        "passes": _passes(findings) if findings.has_verdicts else {},
        "years": findings.results.data["year"].values.tolist(),
        "futures": [_futures(findings, name) for name in views.drawn_scenarios(findings)] if len(families) > 1 else [],
    }


def _passes(findings: Findings) -> dict[str, list[int]]:
    """By 'objective scenario period', as the controls give them: the procedures that pass there."""
    verdicts, found = findings.verdicts, {}
    for row, scenario in [("all", None), *enumerate(findings.scenarios)]:
        for column, period in [("all", None), *enumerate(findings.scores.periods)]:
            choices = {"all": verdicts.limits_in(scenario, period)}
            choices |= {str(n): [each] for n, each in enumerate(verdicts.limits) if len(verdicts.limits) > 1}
            for name, limits in choices.items():
                is_met = verdicts.on(limits, scenario, period) <= Verdict.PROBABLY
                found[f"{name} {row} {column}"] = np.flatnonzero(is_met).tolist()
    return found


def _futures(findings: Findings, scenario: str) -> dict[str, Any]:
    run = (scenario, findings.procedures.names[findings.featured])
    variables = [
        {
            "label": LABELS[variable],
            "references": references(findings, variable, run),
            "fans": [_packed(each) for each in findings.yearly.fans(variable, scenario)],
        }
        for variable in COMPARED
    ]
    return {"where": printable(views.under(findings, scenario)), "variables": variables}


def _packed(series: Array) -> dict[str, Any]:
    is_known = np.isfinite(series)
    step = float(f"{np.abs(series[is_known]).max(initial=0) / _STEPS:.3g}") or 1.0
    steps = np.where(is_known, series / step, 0).round().astype(int).astype(object)
    steps[~is_known] = None
    return {"step": step, "series": steps.tolist()}

"""What was tested, in words: the size of the study, each family of procedures, and each scenario."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from flpy.components.description import source_hash
from flpy.components.registry import registry
from flpy.components.signatures import parameters_of
from flpy.objects.variables import describe_span
from flpy.report.blocks import listed
from flpy.report.settings import value_text
from flpy.report.study.findings import Findings
from flpy.storage.recorded_study import recorded_pipelines, recorded_study
from flpy.summaries import runs
from flpy.summaries.procedures import Family, is_number
from flpy.summaries.style import short
from flpy.summaries.wording import number

UNCHANGED = "nothing is changed"
_LONGEST_LINE = 170


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def size(findings: Findings) -> str:
    data = findings.results.data
    scenarios = f" under {counted(data.sizes['scenario'], 'scenario')}" * (data.sizes["scenario"] > 1)
    futures = f"{counted(findings.replicates, 'replicate')} of {describe_span(data['year'].values)}"
    return f"{counted(data.sizes['procedure'], 'procedure')}{scenarios}, on {futures}.{_blim(findings)}"


def _blim(findings: Findings) -> str:
    results, first = findings.results, findings.procedures.names[0]
    found = [each for name in results.data["scenario"].values if (each := runs.blim_of(results, name, [first]))]
    if not found:
        return ""
    low, high = (number(round(pick(level for _, level in found)), digits=9) for pick in (min, max))
    name = "Blim" if all(name == "Blim" for name, _ in found) else "The median Blim"
    return f" {name} is {low} t." if low == high else f" {name} is {low} to {high} t, by scenario."


def family_line(findings: Findings, family: Family) -> str:
    """Its rule with the numbers that set it apart, what else it changes, and the range of what varies."""
    procedures = findings.procedures
    first, names = family.members[0], procedures.parameters()
    rule = recorded_pipelines(findings.results, findings.scenarios[-1], procedures.names[first])[0].get("rule", {})
    parts = [
        _range(names[path], [procedures.settings[each][path] for each in family.members]) for path in family.varied
    ]
    own = procedures.settings[first]
    differing = {path for path in own if any(each.get(path, own[path]) != own[path] for each in procedures.settings)}
    kinds, path = [], "rule"
    while isinstance(rule, Mapping) and rule:
        kinds.append(str(rule.get("type", "")))
        parts += [
            f"{name} {value_text(value)}"
            for name, value in _numbers(rule, path, differing).items()
            if f"{path}.{name}" not in family.varied
        ]
        rule, path = rule.get("rule"), f"{path}.rule"
    changes = recorded_study(findings.results).get("procedures", {}).get(procedures.names[first], {})
    others = {
        key: each for key, each in changes.items() if key.partition(".")[0] != "rule" and key not in family.varied
    }
    text = f"rule {' around '.join(kinds)}" * bool(kinds) + f" with {', '.join(parts)}" * bool(parts)
    return _cut("; ".join(filter(None, [text.strip(), _changes(others, differing)])))


def _numbers(component: Mapping[str, Any], path: str, differing: Collection[str]) -> dict[str, float]:
    """Those that are not the default, or whose paths are among those `differing` between procedures."""
    defaults = _defaults(component)
    return {
        name: value
        for name, value in component.items()
        if is_number(value) and (f"{path}.{name}" in differing or name not in defaults or defaults[name] != value)
    }


def _defaults(component: Mapping[str, Any]) -> dict[str, float]:
    """The numbers that a recorded component has by default. There are none if its code is not at hand."""
    recorded_hash, found = component.get("source_hash"), []
    for entry in registry().named(str(component.get("type", ""))):
        if callable(entry.value) and (not recorded_hash or recorded_hash == source_hash(entry.value)):
            parameters = parameters_of(entry.value)
            if component.keys() - {"type", "source_hash"} <= parameters.keys():
                found.append({name: each.default for name, each in parameters.items() if is_number(each.default)})
    return found[0] if len(found) == 1 else {}


def _range(name: str, values: list[Any]) -> str:
    if all(map(is_number, values)) and len(set(values)) > 2:
        return f"{name} {value_text(min(values))} to {value_text(max(values))}"
    return f"{name} {' or '.join(dict.fromkeys(short(value_text(each), 20) for each in values))}"


def scenario_line(findings: Findings, scenario: str) -> str:
    weights = json.loads(findings.results.data.attrs.get("weights", "{}")) if findings.is_mixed else {}
    if findings.is_mixed and scenario == findings.scenarios[0]:
        shares = [f"{name} ({weight / sum(weights.values()):.0%})" for name, weight in weights.items()]
        return f"the mixture of {listed(shares, 40)}"
    return _cut(_changes(recorded_study(findings.results).get("scenarios", {}).get(scenario, {}))) or UNCHANGED


def _changes(changes: Mapping[str, Any], differing: Collection[str] = ()) -> str:
    return ", ".join(
        f"{path.removeprefix('operating.')} = {_component(value, path, differing)}" for path, value in changes.items()
    )


def _component(value: Any, path: str, differing: Collection[str]) -> str:
    if not (isinstance(value, Mapping) and "type" in value):
        return value_text(value)
    numbers = [f"{name} {value_text(each)}" for name, each in _numbers(value, path, differing).items()]
    return str(value["type"]) + f" ({', '.join(numbers)})" * bool(numbers)


def _cut(text: str) -> str:
    """The settings at the end of the page have it in full."""
    return text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]}…"

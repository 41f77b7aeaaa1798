"""Objectives, their values and the verdicts on them, in words and in cells."""

import math

from flpy.objects.objectives import NOT_REACHED, bounds_of, is_limit
from flpy.report.blocks import Cell, listed
from flpy.report.study.findings import Findings
from flpy.report.study.verdicts import Judged, Outcome, Verdict
from flpy.summaries.wording import in_a_sentence, level_text, number, units_shown, with_units, words_for

WORDS = ("Yes", "Probably", "Not known", "Probably not", "No")
TONES = ("yes", "probably", "unknown", "probably-not", "no")
SIGNS = ("✓ ", "✓ ", "", "✗ ", "✗ ")


def question(findings: Findings) -> str:
    """What a verdict answers."""
    verdicts = findings.verdicts
    return "Meets all objectives" if verdicts.is_stated else "Precautionary" + after(findings)


def after(findings: Findings) -> str:
    """The years that no procedure can affect are not judged, and every verdict says so."""
    excused = findings.verdicts.excused
    return f" after {excused[-1]}" if excused else ""


def verdict_cell(findings: Findings, procedure: int) -> Cell:
    verdict = findings.verdicts.overall[procedure]
    return Cell(WORDS[verdict], tone=TONES[verdict], order=verdict)


def demand(judged: Judged) -> str:
    """Such as 'at most 5%'."""
    objective, units = judged.objective, judged.units or "probability" * (judged.objective.statistic == "prob3")
    if not is_limit(objective):
        return f"as {'high' if objective.maximise else 'low'} as possible"
    if objective.equal_to is not None:
        within = float(f"{bounds_of(objective)[1] - objective.equal_to:.8g}")
        return f"within {level_text(within, units)} of {level_text(objective.equal_to, units)}"
    given = {"at least": objective.at_least, "at most": objective.at_most}
    return " and ".join(f"{words} {level_text(level, units)}" for words, level in given.items() if level is not None)


def years_of(findings: Findings, judged: Judged) -> str:
    excused = findings.verdicts.excused if is_limit(judged.objective) else []
    return findings.scores.years(*judged.periods, without=excused) or "the periods"


def scenarios_of(findings: Findings, judged: Judged) -> str:
    """With the comma before it; or nothing, if there is only one."""
    names, count = list(judged.scenarios), findings.results.data.sizes["scenario"]
    if len(findings.scenarios) == 1:
        return ""
    if findings.is_mixed and names == findings.scenarios[:1]:
        return ", in the weighted mixture of the scenarios"
    if len(names) == 1:
        return f", in scenario {names[0]}"
    if len(names) == count and not findings.is_mixed:
        return ", in every scenario" if is_limit(judged.objective) else ", in its worst scenario"
    return f", in {'each' if is_limit(judged.objective) else 'the worst'} of the scenarios {listed(names, 6)}"


def coverage(findings: Findings, judged: Judged) -> str:
    """For a heading: the years and the scenarios of its values, such as '2027-2036, in the worst scenario'."""
    return years_of(findings, judged) + _worst_of(findings, judged)


def _worst_of(findings: Findings, judged: Judged) -> str:
    names = list(judged.scenarios)
    if len(names) == 1:
        return scenarios_of(findings, judged)
    return (
        ", in the worst scenario" if set(names) == set(findings.scenarios) else f", in the worst of {listed(names, 4)}"
    )


def in_full(findings: Findings, judged: Judged) -> str:
    """Such as 'Risk of SSB below Blim at most 5% in each year of 2017-2036, in every scenario'."""
    statistic = judged.objective.statistic
    if statistic == "prob3" and judged.objective.at_most is not None:
        when = "in each year of"
    else:
        when = "in each period of" if len(judged.periods) > 1 and is_limit(judged.objective) else "in"
    where = scenarios_of(findings, judged)
    return f"{words_for(statistic)} {demand(judged)} {when} {years_of(findings, judged)}{where}"


def value_text(judged: Judged, outcome: Outcome, procedure: int) -> str:
    """A value that misses its limit gets the digits that show it."""
    value = outcome.value[procedure]
    if math.isnan(value) and not math.isnan(outcome.excess[procedure]):
        return NOT_REACHED
    for digits in range(3, 9):
        text = number(value, judged.units, digits)
        is_missed = outcome.verdict[procedure] > Verdict.UNKNOWN
        if not is_missed or all(text != number(level, judged.units, digits) for level in judged.levels):
            break
    return text


def noun_for(statistic: str) -> str:
    """Within a sentence, once the objectives have said what the risk is of."""
    return "risk" if statistic == "prob3" else in_a_sentence(words_for(statistic))


def amount_of(judged: Judged, procedure: int) -> str:
    """Such as 'mean catch is 52,300 t'."""
    text = with_units(value_text(judged, judged.overall, procedure), judged.units)
    return f"{in_a_sentence(words_for(judged.objective.statistic))} is {text}"


def heading_of(findings: Findings, judged: Judged, period: str | None = None) -> Cell:
    units = units_shown(judged.units)
    words = words_for(judged.objective.statistic) + f" ({units})" * bool(units)
    if is_limit(judged.objective):
        detail = f"{judged.name}: " * findings.verdicts.is_stated + demand(judged)
    else:
        detail = findings.scores.years(*([period] if period else judged.periods))
        detail += ", at worst" * (len(judged.scenarios) > 1 and not judged.objective.scenarios)
    if judged.objective.scenarios:
        detail += _worst_of(findings, judged)
    return Cell(words, detail, hint=in_full(findings, judged))


def full_heading_of(findings: Findings, judged: Judged) -> Cell:
    """It says which years and scenarios the column covers."""
    asked = f"{judged.name}: " * findings.verdicts.is_stated + f"{demand(judged)}; "
    detail = asked * is_limit(judged.objective) + coverage(findings, judged)
    return Cell(heading_of(findings, judged).text, detail, hint=in_full(findings, judged))


def outcome_cell(judged: Judged, outcome: Outcome, procedure: int, detail: str = "") -> Cell:
    text, verdict = value_text(judged, outcome, procedure), outcome.verdict[procedure]
    if not is_limit(judged.objective):
        return Cell(text, detail, order=outcome.value[procedure])
    return Cell(SIGNS[verdict] + text, detail, TONES[verdict], outcome.value[procedure])

"""Charts with a mark for each procedure: trade-offs, and a statistic's medians and ranges."""

from collections.abc import Sequence

import numpy as np

from flpy.dynamics import Array
from flpy.objects.objectives import bounds_of
from flpy.report.blocks import Picture, listed
from flpy.report.charts import Axis, Chart, axis_for, small_multiples
from flpy.report.settings import value_text
from flpy.report.study import answer, phrases
from flpy.report.study.findings import Findings
from flpy.report.study.scores import Place
from flpy.report.study.statistics import Measure
from flpy.report.study.verdicts import Judged, Verdict
from flpy.summaries.style import GREY, short
from flpy.summaries.wording import is_share, level_text, number, words_for

_PASSING = "#e9f5ee"
# For each: whether its highest value is the worst, and what it is.
_OTHER_INTERESTS = {
    answer.STEADINESS: (True, "mean change in catch from one year to the next"),
    "catch_p5": (False, "catch in a poor year, with one in 20 worse"),
    "ssb_p50": (False, "median SSB"),
}
_MOST_LABELLED, _MOST_ROWS, _MOST_PANELS, _MOST_KEYS = 12, 30, 12, 8


def family_keys(chart: Chart, findings: Findings, shape: str) -> None:
    families = findings.procedures.families
    for family in families if 1 < len(families) <= _MOST_KEYS else ():
        chart.key(family.name, shape, family.colour)


def mark_limits(chart: Chart, limits: Sequence[Judged], statistic: str, is_across: bool = False) -> None:
    """Those of the `limits` that are on this statistic."""
    levels = {level: each.units for each in limits if each.objective.statistic == statistic for level in each.levels}
    for level, units in levels.items():
        chart.reference(level_text(level, units), x=level if is_across else None, y=None if is_across else level)


def counted(findings: Findings, scenario: str | None, period: str | None = None) -> list[Judged]:
    """The limits to mark in a place. In a scenario of a mixture, they are those of the mixture."""
    if not findings.has_verdicts:
        return []
    limits = [each for each in findings.verdicts.limits if each.counts_in(None, period)]
    return [each for each in limits if not each.objective.scenarios or each.counts_in(scenario, None)]


def scatter(chart: Chart, findings: Findings, x: Array, y: Array, labelled: Sequence[int] | None = None) -> Chart:
    """Procedures that meet the objectives are filled, and the others hollow. The leading ones are labelled."""
    procedures, leaders = findings.procedures, list(answer.leaders(findings))
    if labelled is None:
        labelled = findings.order if len(procedures.names) <= _MOST_LABELLED else leaders
    is_out = findings.verdicts.overall > Verdict.PROBABLY if findings.has_verdicts else np.zeros(len(x), bool)
    is_crowded = len(x) > 60
    for each in [*(n for n in reversed(findings.order) if n not in labelled), *labelled]:
        chart.points(
            x[each],
            y[each],
            procedures.colours[each],
            radius=2.8 if is_crowded and each not in labelled else 4.2,
            hollow=bool(is_out[each]),
            labels=[procedures.labels[each]] * (each in labelled),
            hint=procedures.names[each],
            item=each,
        )
    family_keys(chart, findings, "dot")
    if findings.has_verdicts:
        chart.key(phrases.question(findings) * (not is_out.all()), "dot", GREY)
        chart.key("Does not pass" * bool(is_out.any()), "ring", GREY)
    return chart


def _against(findings: Findings, limit: Judged, title: str = "") -> Chart:
    goal = findings.verdicts.goal
    chart = Chart(
        axis_for(limit.objective.statistic, limit.units, is_share(limit.units)),
        axis_for(goal.objective.statistic, goal.units),
        title,
    )
    chart.zone(_PASSING, x=bounds_of(limit.objective))
    mark_limits(chart, [limit], limit.objective.statistic, is_across=True)
    return chart


def _hardest_first(findings: Findings) -> list[Judged]:
    return sorted(findings.verdicts.limits, key=lambda each: -(each.overall.verdict > Verdict.UNKNOWN).sum())


def _frontier(limit: Judged, goal: Judged) -> list[int]:
    """The procedures that no other beats at the two worst values, which are all that the chart shows."""
    worst = np.column_stack([limit.overall.excess, goal.overall.excess])
    return [n for n, own in enumerate(worst) if not ((worst <= own).all(axis=1) & (worst < own).any(axis=1)).any()]


def deciding_trade_offs(findings: Findings) -> list[Picture]:
    """The goal against each limit, at the values by which the procedures are judged; and against other interests."""
    if not findings.is_judged or len(findings.procedures.names) < 2:
        return []
    verdicts = findings.verdicts
    pictures: list[Picture] = []
    goal = verdicts.goal
    worst = "worst scenario and period" if len(findings.scenarios) > 1 else "worst period"
    for limit in _hardest_first(findings):
        x, y = limit.overall.value, goal.overall.value
        if not np.isnan(x + y).all():
            chart = _against(findings, limit)
            if len(verdicts.limits) == 1 and len(x) > 2:
                front = sorted(_frontier(limit, goal), key=x.__getitem__)
                chart.line(x[front], y[front], GREY, width=0.8, key="Frontier" * (len(front) > 1))
            caption = f"Each procedure at its {worst} that counts." + _label_key(findings) * (not pictures)
            pictures.append(Picture(scatter(chart, findings, x, y).drawn(), caption))
    stated = [each.objective.statistic for each in (*verdicts.limits, goal)]
    where = phrases.years_of(findings, goal) + phrases.scenarios_of(findings, goal)
    for statistic, (is_high_worst, words) in _OTHER_INTERESTS.items():
        x = findings.worst(statistic, is_high_worst)
        if statistic not in stated and not np.isnan(x + goal.overall.value).all():
            across = axis_for(statistic, findings.scores.units[statistic])
            chart = scatter(
                Chart(across, axis_for(goal.objective.statistic, goal.units)), findings, x, goal.overall.value
            )
            pictures.append(Picture(chart.drawn(), f"Each procedure's {words}, in {where}."))
    return pictures


def _label_key(findings: Findings) -> str:
    """What the numbers in the short labels are."""
    procedures, names = findings.procedures, findings.procedures.parameters()
    keys = [
        f"{'/'.join(names[path] for path in family.varied)} for {family.name}"
        for family in procedures.families
        if any(procedures.labels[each] != procedures.names[each] for each in family.members)
    ]
    return f" Labels give {listed(keys, 4)}." * bool(keys)


def trade_offs_by_scenario(findings: Findings) -> list[Picture]:
    if not findings.has_verdicts or len(findings.scenarios) < 2 or len(findings.procedures.names) < 2:
        return []
    limit, goal = _hardest_first(findings)[0], findings.verdicts.goal
    charts = [
        scatter(
            _against(findings, limit, name),
            findings,
            limit.outcome(name).value,
            goal.outcome(name).value,
            findings.order[:1],
        )
        for name in findings.scenarios[:_MOST_PANELS]
    ]
    rest = f" These are the first {_MOST_PANELS}." * (len(findings.scenarios) > _MOST_PANELS)
    caption = f"The first trade-off in each scenario. The filling of a point is still its verdict on the whole.{rest}"
    return [Picture(small_multiples(charts), caption, wide=True)]


def _crowded_axis(findings: Findings) -> Axis:
    """It names the families; or, along the only one, the values of its first parameter."""
    procedures = findings.procedures
    first, *others = procedures.families
    if others or not first.varied:
        sizes = np.array([len(each.members) for each in procedures.families])
        middles = (sizes.cumsum() - (sizes + 1) / 2).tolist()
        names = [short(each.name, 12) for each in procedures.families]
        return Axis("Procedures, by family", names=dict(zip(middles, names, strict=True)))
    path = first.varied[0]
    texts = [short(value_text(procedures.settings[each][path]), 12) for each in first.members]
    starts = {float(row): text for row, text in enumerate(texts) if not row or text != texts[row - 1]}
    return Axis(
        f"Procedures, by {procedures.parameters()[path]}", names=dict(list(starts.items())[:: 1 + len(starts) // 8])
    )


def ranges(findings: Findings, measure: Measure, place: Place) -> Picture:
    """Each procedure's value with its range, or else with two Monte Carlo errors. Many stand side by side, unnamed."""
    procedures = findings.procedures
    members = [each for family in procedures.families for each in family.members]
    low, high = measure.low, measure.high
    if low is None or high is None:
        low, high = measure.value - 2 * measure.error, measure.value + 2 * measure.error
        low = np.where(measure.value >= 0, np.maximum(low, 0), low)
    values = axis_for(measure.name, measure.units, zero=True)
    in_rows = len(members) <= _MOST_ROWS
    if in_rows:
        names = {-float(row): short(procedures.labels[each], 18) for row, each in enumerate(members)}
        chart = Chart(values, Axis(names=names), height=max(130, 75 + 14 * len(members)))
    else:
        chart = Chart(_crowded_axis(findings), values, height=240)
        family_keys(chart, findings, "dot")
    for row, each in enumerate(members):
        colour = procedures.colours[each]
        at = [(value, -row) if in_rows else (row, value) for value in (low[each], high[each], measure.value[each])]
        chart.segments(at[0], at[1], colour, width=3 if in_rows else 1, opacity=0.4, item=each)
        hint = f"{procedures.names[each]}: {number(measure.value[each], measure.units)}"
        chart.points(at[2][0], at[2][1], colour, radius=3.5 if in_rows else 1.8, hint=hint, item=each)
    mark_limits(chart, counted(findings, place.scenario, place.period), measure.name, in_rows)
    if measure.median is not None:
        bars = "the mean, and the range that holds nine in ten of the replicates"
    else:
        bars = f"the range is from {measure.range_words}" if measure.range_words else "bars are two Monte Carlo errors"
    return Picture(chart.drawn(), f"{words_for(measure.name)} in {findings.scores.title(place)}: {bars}.")

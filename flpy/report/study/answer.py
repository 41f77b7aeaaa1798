"""A study's answer in sentences: who meets the objectives, what the best trade off, and how sure that is."""

from collections.abc import Iterator, Sequence

import numpy as np

from flpy.objects.objectives import SHARES
from flpy.objects.variables import describe_span
from flpy.report.blocks import listed
from flpy.report.study import phrases
from flpy.report.study.findings import Findings
from flpy.report.study.verdicts import Judged, Verdict
from flpy.summaries.wording import in_a_sentence, is_share, level_text, number, with_units, words_for

_MOST_NAMED = 3
_KNOWN = (Verdict.YES, Verdict.PROBABLY, Verdict.PROBABLY_NOT, Verdict.NO)
_IS = dict(zip(_KNOWN, ("is", "is probably", "is probably not", "is not"), strict=True))
_MEETS = dict(zip(_KNOWN, ("meets", "probably meets", "probably does not meet", "does not meet"), strict=True))
STEADINESS = "catch_variability"


def sentences(findings: Findings) -> list[str]:
    """The first is the headline."""
    if not findings.is_judged:
        return ["No period lies within the simulated years, so no procedure can be judged."]
    parts = (_best, _unranked, _trade_off, _first_years, _too_few)
    return [_headline(findings), *(sentence for part in parts for sentence in part(findings))]


def _names(findings: Findings, procedures: Sequence[int]) -> str:
    return listed([findings.procedures.names[each] for each in procedures], _MOST_NAMED + 1)


def _headline(findings: Findings) -> str:
    verdicts, count = findings.verdicts, len(findings.procedures.names)
    meeting, is_sure = verdicts.meeting, bool(verdicts.those(Verdict.YES))
    if not verdicts.limits:
        return "The objectives set no limit, so no procedure is ruled out."
    if not verdicts.is_stated and len(verdicts.those(Verdict.UNKNOWN)) == count:
        if verdicts.excused:
            return "No procedure can be judged: the periods hold only first years, which no procedure can affect."
        why = "Blim or SSB is missing" if "blim" in findings.results.data else "The study gives no Blim"
        return f"{why}, so no procedure can be called precautionary."
    what = "all the objectives" if verdicts.is_stated else "precautionary" + phrases.after(findings)
    if not meeting and verdicts.those(Verdict.UNKNOWN):
        return f"No procedure is shown to {'meet' if verdicts.is_stated else 'be'} {what}."
    if count == 1:
        forms = _MEETS if verdicts.is_stated else _IS
        return f"The procedure {findings.procedures.names[0]} {forms[Verdict(verdicts.overall[0])]} {what}."
    if not meeting:
        return f"No procedure {'meets' if verdicts.is_stated else 'is'} {what}."
    verb = (_MEETS if verdicts.is_stated else _IS)[Verdict.YES if is_sure else Verdict.PROBABLY]
    verb = verb.replace("meets", "meet").replace("is", "are") if len(meeting) > 1 else verb
    close = len(verdicts.those(Verdict.PROBABLY))
    end = f": {len(meeting) - close} clearly, and {close} probably." if close and is_sure else "."
    return f"{len(meeting)} of {count} procedures {verb} {what}{end}"


def _best(findings: Findings) -> Iterator[str]:
    verdicts, names = findings.verdicts, findings.procedures.names
    goal, first = verdicts.goal, verdicts.order[0]
    if np.isnan(goal.overall.value[first]):
        if verdicts.overall[first] > Verdict.UNKNOWN:
            yield f"Its {_misses(findings, first)}." if len(names) == 1 else _nearest(findings)
        elif len(verdicts.meeting) == 1 and len(names) > 1:
            yield f"That procedure is {names[first]}."
        return
    when = f" in {phrases.years_of(findings, goal)}{phrases.scenarios_of(findings, goal)}"
    found = f"its {phrases.amount_of(goal, first)}{when}."
    if len(names) == 1:
        misses = _misses(findings, first)
        yield f"Its {misses}. " * bool(misses) + f"I{found[1:]}"
    elif verdicts.overall[first] > Verdict.UNKNOWN:
        yield f"{_nearest(findings)} I{found[1:]}"
    elif len(verdicts.meeting) == 1:
        yield f"That procedure is {names[first]}: {found}"
    else:
        ties = [each for each in verdicts.meeting if goal.overall.value[each] == goal.overall.value[first]]
        shared = f" So is that of {_names(findings, ties[1:])}." * (len(ties) > 1)
        start = "The best of them" if verdicts.meeting else "With no regard to the limits, the best"
        text = f"{start} is {names[first]}: {found}{shared}"
        if (sure := verdicts.featured) != first:
            value = with_units(phrases.value_text(goal, goal.overall, sure), goal.units)
            text += f" It is a close call, and the best clear case is {names[sure]}, with {value}."
        yield text


def _nearest(findings: Findings) -> str:
    verdicts = findings.verdicts
    first, *others = verdicts.order
    ties = [each for each in others if (verdicts.shortfalls[each] == verdicts.shortfalls[first]).all()]
    shared = f" (tied with {_names(findings, ties)})" if ties else ""
    return f"The nearest is {findings.procedures.names[first]}{shared}, whose {_misses(findings, first)}."


def _unranked(findings: Findings) -> Iterator[str]:
    """Those that could be the best, but have no value of what is maximised or minimised."""
    verdicts = findings.verdicts
    candidates = verdicts.meeting or verdicts.order
    if missing := [each for each in candidates if np.isnan(verdicts.goal.overall.value[each])]:
        words = f"{words_for(verdicts.goal.objective.statistic)} has no value under {_names(findings, missing)}"
        if len(missing) == len(candidates):
            yield f"{words}, so no procedure is named the best by it."
        else:
            yield f"{words}, which cannot be ranked by it."


def _misses(findings: Findings, procedure: int) -> str:
    missed = [each for each in findings.verdicts.limits if each.overall.verdict[procedure] > Verdict.UNKNOWN]
    texts = []
    for limit in missed:
        where = f" in scenario {limit.scenarios[limit.overall.place[procedure]]}" * (len(findings.scenarios) > 1)
        texts.append(phrases.amount_of(limit, procedure) + where)
    return listed(texts)


def roomiest(findings: Findings, limit: Judged) -> int:
    """Of those that meet all the limits, the one that meets this by the widest margin."""
    return min(findings.verdicts.meeting, key=lambda each: limit.overall.excess[each])


def steadiest(findings: Findings) -> int:
    change = np.nan_to_num(findings.worst(STEADINESS, highest=True), nan=np.inf)
    return min(findings.verdicts.meeting, key=lambda each: change[each])


def _trade_off(findings: Findings) -> Iterator[str]:
    """What the best procedure gives up, against the safest and the steadiest of those that meet the limits."""
    verdicts = findings.verdicts
    if len(verdicts.meeting) < 2 or np.isnan(verdicts.goal.overall.value[verdicts.meeting]).any():
        return
    best = verdicts.meeting[0]
    gains: dict[int, list[str]] = {}
    rivals = [
        (roomiest(findings, each), each.objective.statistic, each.overall.value)
        for each in verdicts.limits[:1]
        if each.objective.equal_to is None
    ]
    if STEADINESS not in [verdicts.goal.objective.statistic, *(each[1] for each in rivals)]:
        rivals.append((steadiest(findings), STEADINESS, findings.worst(STEADINESS, highest=True)))
    for rival, statistic, values in rivals:
        units = findings.scores.units.get(statistic, "")
        before, now = (with_units(number(values[each], units), units) for each in (best, rival))
        if before != now:
            verb = "lowers" if values[rival] < values[best] else "raises"
            gains.setdefault(rival, []).append(f"{verb} the {phrases.noun_for(statistic)} from {before} to {now}")
    if gains:
        yield "The trade-off: " + " ".join(
            f"{findings.procedures.names[rival]} {listed(texts)}, {_price(verdicts.goal, best, rival)}."
            for rival, texts in gains.items()
        )


def _price(goal: Judged, best: int, rival: int) -> str:
    first, other = goal.overall.value[[best, rival]]
    words = in_a_sentence(words_for(goal.objective.statistic))
    if is_share(goal.units) or goal.units == "year" or first <= 0 or abs(other / first - 1) < 0.005:
        return f"and its {phrases.amount_of(goal, rival)}"
    return f"for {abs(other / first - 1):.0%} {'less' if other < first else 'more'} {words}"


def _first_years(findings: Findings) -> Iterator[str]:
    verdicts = findings.verdicts
    if verdicts.excused and verdicts.limits[0].is_excused:
        yield f"The SSB of {describe_span(verdicts.excused)} is settled before any advice takes effect."
    elif verdicts.excused:
        (limit,) = verdicts.limits
        names = [name for name in limit.scenarios if name in verdicts.lost]
        where = f" in scenario {listed(names, 4)}" * (len(names) < len(limit.scenarios))
        yield (
            f"In {describe_span(verdicts.excused)} the risk is above {level_text(limit.levels[0], limit.units)}{where} "
            "whatever is advised, as that SSB is settled before any advice takes effect. That time is not judged."
        )


def caveats(findings: Findings) -> list[str]:
    """Where else the procedures pass or fail, and how sure the verdicts are."""
    if not findings.has_verdicts:
        return []
    is_excused = findings.verdicts.limits[0].is_excused
    texts = [] if is_excused else [*_elsewhere(findings), *_sureness(findings)]
    return [*texts, "All of this holds only as far as the study's assumptions do."]


def _elsewhere(findings: Findings) -> Iterator[str]:
    verdicts, last = findings.verdicts, findings.scores.last
    if all(limit.counts_in(None, last) for limit in verdicts.limits):
        is_late = verdicts.on(verdicts.limits, period=last) <= Verdict.PROBABLY
        if late := [each for each in verdicts.those(Verdict.PROBABLY_NOT, Verdict.NO) if is_late[each]]:
            yield f"Passing in {findings.scores.years(last)}, but not in every other period: {_names(findings, late)}."
    by_scenario = {name: verdicts.on(verdicts.limits_in(name), name) for name in findings.scenarios}
    if findings.is_mixed:
        fails_alone = np.max(list(by_scenario.values()), axis=0) > Verdict.UNKNOWN
        if uneven := [each for each in verdicts.meeting if fails_alone[each]]:
            yield f"Passing where it counts, but not in every scenario alone: {_names(findings, uneven)}."
    else:
        easy = [name for name, each in by_scenario.items() if (each <= Verdict.PROBABLY).all()]
        if easy and len(verdicts.meeting) < len(verdicts.order):
            yield f"Every procedure passes in scenario{'s' * (len(easy) > 1)} {listed(easy, 6)}."
    for limit in verdicts.limits:
        if unknown := [each for each in verdicts.order if limit.overall.verdict[each] == Verdict.UNKNOWN]:
            words = in_a_sentence(words_for(limit.objective.statistic))
            yield f"The {words} is missing under {_names(findings, unknown)}, so it is not judged there."


def _sureness(findings: Findings) -> Iterator[str]:
    verdicts = findings.verdicts
    if verdicts.those(Verdict.PROBABLY, Verdict.PROBABLY_NOT):
        yield "Probably and probably not are close calls, which more replicates could change."
    bands = [band for limit in verdicts.limits if (band := _close_band(limit))]
    count = f"{findings.replicates:,} replicate{'s' * (findings.replicates > 1)}"
    rule = "A close call is within two Monte Carlo errors of its limit"
    absolute = [limit for limit in verdicts.limits if _is_absolute(limit)]
    if len(absolute) < len(verdicts.limits):
        yield f"{rule}: with {count}, {listed(bands)}." if bands else f"{rule}."
    for limit in absolute:
        what = f"{phrases.noun_for(limit.objective.statistic)} of {phrases.demand(limit)}"
        yield f"A {what} is met if no exception is seen in {count}, but more replicates could show one."


def _is_absolute(limit: Judged) -> bool:
    """A share that must be 0 or 1 has no error at its limit, and so no close calls."""
    return limit.units in SHARES and (limit.objective.at_most == 0 or limit.objective.at_least == 1)


def _too_few(findings: Findings) -> Iterator[str]:
    """Even a share of zero is then a close call."""
    for limit in findings.verdicts.limits if findings.verdicts.meeting else ():
        is_ceiling = limit.units in SHARES and limit.objective.at_most is not None
        if is_ceiling and (limit.overall.doubt > limit.levels[-1]).all():
            what = f"{phrases.noun_for(limit.objective.statistic)} is {phrases.demand(limit)}"
            yield f"The replicates are too few to show clearly that any procedure's {what}."
            return


def _close_band(limit: Judged) -> str:
    """A share's error is that of one that lay at the limit. So it may be the same for all, and can then be told."""
    doubts = limit.overall.doubt[~np.isnan(limit.overall.value)]
    if limit.units not in SHARES or len(limit.levels) > 1 or not doubts.size or not np.allclose(doubts, doubts[0]):
        return ""
    low, high = np.clip([limit.levels[0] - doubts[0], limit.levels[0] + doubts[0]], 0, 1)
    for decimals in range(1, 7):
        if f"{low:.{decimals}%}" != f"{high:.{decimals}%}":
            return f"a {phrases.noun_for(limit.objective.statistic)} from {low:.{decimals}%} to {high:.{decimals}%}"
    return ""


def _rank(findings: Findings, procedure: int) -> str:
    """What puts a procedure ahead of others."""
    if findings.verdicts.overall[procedure] > Verdict.UNKNOWN:
        return "Nearest"
    return "First listed" if np.isnan(findings.verdicts.goal.overall.value[procedure]) else "Best"


def leaders(findings: Findings) -> dict[int, list[str]]:
    """The few procedures that a meeting would discuss, each with the reasons."""
    if not findings.is_judged:
        return {0: []}
    verdicts = findings.verdicts
    first = verdicts.order[0]
    roles = [(first, _rank(findings, first))]
    if verdicts.featured != first:
        roles.append((verdicts.featured, f"{_rank(findings, verdicts.featured)} clear case"))
    if len(verdicts.meeting) > 1:
        for limit in verdicts.limits[:2]:
            role = "Lowest risk" if limit.objective.statistic.startswith("prob") else f"Most room on {limit.name}"
            roles.append((roomiest(findings, limit), role))
        if STEADINESS in findings.scores.units:
            roles.append((steadiest(findings), "Steadiest catch"))
    families = findings.procedures.families
    for family in families if 1 < len(families) <= 4 else ():
        own = next(each for each in verdicts.order if each in family.members)
        if not any(each in family.members for each, _ in roles):
            word = _rank(findings, own)
            roles.append((own, f"{word} of {family.name}" if len(family.members) > 1 else "Another rule"))
    found: dict[int, list[str]] = {}
    for procedure, role in roles:
        found.setdefault(procedure, []).append(role)
    for procedure in verdicts.order[:3]:
        if len(found) < 3:
            found.setdefault(procedure, ["Next in order"])
    return {each: found[each] for each in verdicts.order if each in found}

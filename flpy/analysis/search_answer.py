"""A search from start to end: explore, confirm the best on fresh replicates, and tell what was found.

The best of many noisy trials is flattered: it is partly best because its risk came out low by chance.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.analysis.search import Search
from flpy.analysis.search_shortcut import calibrated, is_of_assessment, with_shortcuts
from flpy.analysis.search_space import Point, Space
from flpy.analysis.search_trials import Trials
from flpy.analysis.tuned import Tuned
from flpy.dynamics import Array
from flpy.objects.objectives import NOT_REACHED, amount, goal_of, worst_rows
from flpy.runs.execution import Options
from flpy.runs.study import Study, execution_of

_MOST_CONFIRMATIONS, _MOST_AFTER_A_SHORTCUT = 3, 4
_OWN_COLUMNS = ("replicates", "seed", "meets", "on_frontier", "is_answer")


@attrs.frozen(eq=False)
class _Confirmation:
    point: Point
    seed: int
    verdicts: pd.DataFrame
    scores: Array
    passed: bool


def find_best(
    study: Study,
    ranges: Mapping[str, Sequence[float]],
    shortcut: Any,
    calibrate: int | None,
    options: Mapping[str, Any],
) -> Tuned:
    """The study has one procedure, from which the trials start, and objectives of which one is to be made best."""
    (procedure,) = study.procedures
    space = Space.of(study.pipeline_for(next(iter(study.scenarios)), procedure), ranges)
    _check(study, space, shortcut, calibrate, options)
    explored = study
    notes: list[str] = []
    simulations = 0
    if calibrate is not None:
        shortcuts, notes = calibrated(study, calibrate, options)
        explored = with_shortcuts(study, shortcuts)
        simulations = calibrate * len(study.scenarios)
    elif shortcut is not None:
        explored = with_shortcuts(study, dict.fromkeys(study.scenarios, shortcut))
    if explored is not study:
        notes.append("The trials and the frontier use the shortcut, and the confirmation the study's own assessment.")

    trials = Trials(explored, space, explored.procedures[procedure], study.objectives, Options(**options))
    search = Search(trials)
    search.explore()
    tried = _confirmations(study, search, explored is not study, options)
    passed = [each for each in tried if each.passed]
    answer = min(passed, key=lambda each: each.scores[0]) if passed else tried[-1]
    simulations += trials.simulations + len(tried) * study.replicates * len(study.scenarios)
    return _tuned(search, tried, answer, simulations, [*notes, *_notes(space, tried, answer)])


def _check(study: Study, space: Space, shortcut: Any, calibrate: int | None, options: Mapping[str, Any]) -> None:
    if unknown := options.keys() - attrs.fields_dict(Options).keys():
        raise InputError("is not an option of a search, which keeps no results of its trials", min(unknown))
    if shortcut is not None and calibrate is not None:
        raise InputError("give a shortcut, or the replicates to calibrate one from, but not both", "calibrate")
    if calibrate is not None and (not isinstance(calibrate, int) or isinstance(calibrate, bool) or calibrate < 1):
        raise InputError(f"must be a number of replicates, such as 20, but is {calibrate!r}", "calibrate")
    if (shortcut is not None or calibrate) and (own := [path for path in space.paths if is_of_assessment(path)]):
        raise InputError("belongs to the assessment, so it cannot be tuned with a shortcut in its place", own[0])
    if taken := study.objectives.keys() & {*space.paths, *_OWN_COLUMNS}:
        raise InputError("is also a column of the table of trials; rename it", f"objectives.{min(taken)}")
    execution_of(study, False, Options(**options))  # This checks the objectives' statistics.


def _confirmations(study: Study, search: Search, is_shortcut: bool, options: Mapping[str, Any]) -> list[_Confirmation]:
    """After one that fails, the search goes on with what that has shown. No point gets a second chance."""
    tried: list[_Confirmation] = []

    def is_candidate(point: Point) -> bool:
        """What a shortcut makes of a point does not rule it out."""
        verdicts = search.trials.verdicts[search.most][point]
        is_new = all(each.point != point for each in tried)
        return is_new and (is_shortcut or _meets(search, verdicts, allow_for_chance=False))

    point = search.settle()
    if not is_candidate(point):
        raise InputError(_none_found(search, point), "between")
    while is_candidate(point):
        tried.append(_confirm(study, search, point, len(tried) + 1, options))
        is_done = tried[-1].passed and not (is_shortcut and _has_room(search, tried))
        if is_done or len(tried) == (_MOST_AFTER_A_SHORTCUT if is_shortcut else _MOST_CONFIRMATIONS):
            break
        if is_shortcut and len({each.passed for each in tried}) == 2:
            point = _between(search, tried)
            search.trials.run([point], search.most)
        else:
            search.aims = _next_aims(search, tried, is_shortcut)
            point = search.settle()
    return tried


def _between(search: Search, tried: Sequence[_Confirmation]) -> Point:
    """From the last candidate that passed towards the last that failed, until a limit is one standard error away."""
    last = {each.passed: each for each in tried}
    passed, failed = last[True], last[False]
    aims = search.limits - search.scores_at(passed.point, search.most)[1]
    is_crossed = (failed.scores > search.limits) & (failed.scores > passed.scores)
    shares = (aims - passed.scores)[is_crossed] / (failed.scores - passed.scores)[is_crossed]
    share = np.clip(shares.min(), 0, 1) if shares.size else 0.5
    space = search.trials.space
    place = (1 - share) * space.scaled([passed.point]) + share * space.scaled([failed.point])
    return tuple(space.nearest(place)[0].tolist())


def _confirm(study: Study, search: Search, point: Point, number: int, options: Mapping[str, Any]) -> _Confirmation:
    seed = int(np.random.SeedSequence([study.seed, number]).generate_state(1)[0])
    (fixed,) = study.procedures.values()
    procedures = {"tuned": {**fixed, **search.trials.space.changes(point)}}
    results = study.replace(procedures=procedures, seed=seed, objectives={}).run(**options)
    verdicts = attrs.evolve(results, objectives=study.objectives).verdicts()
    scores = np.array([score.worst(verdicts)[0] for score in search.scores])
    return _Confirmation(point, seed, verdicts, scores, _meets(search, verdicts, allow_for_chance=True))


def _meets(search: Search, verdicts: pd.DataFrame, allow_for_chance: bool) -> bool:
    """Fresh replicates cannot be asked to equal a value more closely than their own error."""
    equalities = [each.objective for each in search.scores if each.is_equality and allow_for_chance]
    is_excused = verdicts["objective"].isin(equalities) & verdicts["in_doubt"]
    return bool(((verdicts["met"] | is_excused) & verdicts["value"].notna()).all())


def _has_room(search: Search, tried: Sequence[_Confirmation]) -> bool:
    """Whether the limits that held the last candidate back have all turned out to be clearly further away."""
    last = tried[-1]
    scores, errors = search.scores_at(last.point, search.most)
    is_binding = (scores > search.aims - errors) | np.any([each.scores > search.limits for each in tried], axis=0)
    is_one_sided = np.array([not each.is_equality for each in search.scores])
    is_far = (last.scores < search.limits - 3 * errors)[is_binding & is_one_sided]
    return bool(is_far.size and is_far.all())


def _next_aims(search: Search, tried: Sequence[_Confirmation], is_shortcut: bool) -> Array:
    """The limits, less what the trials seem to understate, less one standard error.

    Fresh replicates weigh as much as the search's own. Against those of a shortcut, they alone count.
    """
    scores, errors = search.scores_at(tried[-1].point, search.most)
    gaps = np.nan_to_num([each.scores - search.scores_at(each.point, search.most)[0] for each in tried])
    understated = gaps[-1] if is_shortcut else gaps.sum(axis=0) / (len(tried) + 1)
    is_one_sided = np.array([not each.is_equality for each in search.scores])
    aims = search.limits - understated - errors * is_one_sided
    has_failed = is_one_sided & ~(tried[-1].scores <= search.limits)
    aims = np.where(has_failed, np.fmin(aims, scores - errors / 2), aims)
    best_possible = [min(each.of(0), each.of(1)) if each.is_share else -np.inf for each in search.scores]
    return np.maximum(aims, best_possible)


def _none_found(search: Search, nearest: Point) -> str:
    rows = worst_rows(search.trials.verdicts[search.most][nearest])
    rows = rows[~rows["met"] | rows["value"].isna()]
    missed = []
    for row in rows.to_dict("records"):
        value = amount(row["value"], row["units"], "missing" if np.isnan(row["excess"]) else NOT_REACHED)
        missed.append(f"{row['statistic']} is {value} in the period {row['period']}")
    at = ", ".join(f"{path} = {value:g}" for path, value in search.trials.space.changes(nearest).items())
    problem = f"no trial meets all the objectives. The nearest is {at}, where {' and '.join(missed)}"
    return f"{problem}; choose other ranges, or other limits or periods"


def _notes(space: Space, tried: Sequence[_Confirmation], answer: _Confirmation) -> Iterator[str]:
    if not answer.passed:
        yield "No candidate met the objectives on fresh replicates. Use more replicates, or other ranges."
    elif failed := sum(not each.passed for each in tried):
        who = f"{failed} other candidate{'s' * (failed > 1)}"
        yield f"{who} failed on fresh replicates, so the search kept a margin. More replicates make that smaller."
    for name, rows in answer.verdicts.groupby("objective", sort=False) if answer.passed else ():
        if not rows["met"].all():
            yield f"On fresh replicates {name} misses its value, but by less than two Monte Carlo errors."
        elif rows["in_doubt"].any():
            yield f"The answer meets {name} by less than two Monte Carlo errors."
    for path, value, low, high in zip(space.paths, answer.point, space.low, space.high, strict=True):
        if value in (low, high):
            yield f"{path} is at an end of its range, so a better value may lie beyond it."


def _row(search: Search, point: Point, replicates: int, verdicts: pd.DataFrame) -> dict[str, Any]:
    row = search.trials.space.changes(point) | {"replicates": replicates}
    for each in worst_rows(verdicts).to_dict("records"):
        row |= {each["objective"]: each["value"], f"{each['objective']}_error": each["mc_error"]}
    return row


def _frontier(search: Search) -> list[Point]:
    """Of the trials that meet the other limits."""
    if (risk := search.risk) is None:
        return []
    pairs = {}
    for point, rows in search.trials.verdicts[search.most].items():
        if rows["met"][rows["objective"] != risk.objective].all() and rows["value"].notna().all():
            scores = search.scores_at(point, search.most)[0]
            pairs[point] = (scores[search.scores.index(risk)], scores[0])
    frontier: list[Point] = []
    for point in sorted(pairs, key=pairs.__getitem__):
        if not frontier or pairs[point][1] < pairs[frontier[-1]][1]:
            frontier.append(point)
    return frontier


def _like(search: Search, answer: Point) -> Array:
    """The trials that are within two errors of the aims, and of being as good as the answer."""
    goal = search.scores_at(answer, search.most)[0, 0]
    found = [answer]
    for point in search.trials.verdicts[search.most]:
        scores, errors = search.scores_at(point, search.most)
        if (scores - 2 * errors <= [goal, *search.aims[1:]]).all():
            found.append(point)
    return np.array(found)


def _tuned(
    search: Search, tried: Sequence[_Confirmation], answer: _Confirmation, simulations: int, notes: Sequence[str]
) -> Tuned:
    trials, frontier = search.trials, _frontier(search)
    rows = []
    for point in sorted({point for each in trials.verdicts.values() for point in each}):
        verdicts = trials.verdicts[replicates := trials.replicates_of(point)][point]
        marks = {"meets": _meets(search, verdicts, allow_for_chance=False), "on_frontier": point in frontier}
        rows.append(_row(search, point, replicates, verdicts) | marks)
    fresh = [
        _row(search, each.point, search.most, each.verdicts)
        | {"seed": each.seed, "meets": each.passed, "is_answer": each is answer}
        for each in tried
    ]

    def values(point: Any) -> Any:
        found = tuple(trials.space.changes(tuple(map(float, point))).values())
        return found if len(found) > 1 else found[0]

    goal, like, paths = goal_of(trials.objectives), _like(search, answer.point), trials.space.paths
    return Tuned(
        paths if len(paths) > 1 else paths[0],
        worst_rows(answer.verdicts).set_index("objective")["period"][goal],
        values(answer.point),
        values(like.min(axis=0)),
        values(like.max(axis=0)),
        pd.DataFrame(rows),
        confirmation=pd.DataFrame(fresh),
        objectives=trials.objectives,
        units=search.units,
        trade_off=None if search.risk is None else (search.risk.objective, goal),
        simulations=simulations,
        notes=tuple(notes),
    )

"""Which procedures meet the objectives. The headline, the tables, the plots and the terminal all ask here."""

import enum
import functools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.objects.objectives import Objective, bounds_of, is_limit, judge, with_goal
from flpy.objects.results import Results
from flpy.report.study.first_years import lost_years, without_years
from flpy.report.study.scores import Scores
from flpy.report.study.yearly import Yearly


class Verdict(enum.IntEnum):
    """The verdict on several things together is the highest of theirs."""

    YES = 0
    PROBABLY = 1
    UNKNOWN = 2
    PROBABLY_NOT = 3
    NO = 4


@attrs.frozen(eq=False)
class Outcome:
    """Of one objective, over procedures: the value that is furthest from meeting it, and the verdict on all."""

    value: Array
    excess: Array
    doubt: Array
    verdict: Array
    place: Array  # The number, among the scenarios that were asked for, of the one in which the value was found.


@attrs.frozen(eq=False)
class Judged:
    """An objective in every scenario and period. It counts only in its `scenarios` and `periods`."""

    name: str
    objective: Objective
    units: str
    scenarios: Sequence[str]
    periods: Sequence[str]
    _cells: Mapping[tuple[str, str], Array]  # By scenario and period: value, excess, doubt and verdict by procedure.
    _excused: frozenset[tuple[str, str]]

    def counts_in(self, scenario: str | None, period: str | None) -> bool:
        return scenario in (None, *self.scenarios) and period in (None, *self.periods)

    def _places(self, scenarios: Sequence[str], periods: Sequence[str]) -> list[tuple[str, str]]:
        places = []
        for name in scenarios:
            own = [(name, each) for each in periods]
            places += [each for each in own if each not in self._excused] or own
        return places

    @property
    def is_excused(self) -> bool:
        """Whether it counts in no year that a procedure can affect."""
        return self._excused.issuperset(self._places(self.scenarios, self.periods))

    @functools.cached_property
    def excesses(self) -> Array:
        """Over procedures, and then over all the scenarios and periods where it counts."""
        return np.column_stack([self._cells[each][1] for each in self._places(self.scenarios, self.periods)])

    def outcome(self, scenario: str | None = None, period: str | None = None) -> Outcome:
        """In one scenario or period; by default, in all those where it counts."""
        scenarios = [scenario] if scenario else self.scenarios
        places = self._places(scenarios, [period] if period else self.periods)
        value, excess, doubt, verdict = np.stack([self._cells[each] for each in places], axis=1)
        worst = np.where(np.isnan(excess), np.inf, excess).argmax(axis=0)
        at = worst, np.arange(worst.size)
        numbers = np.array([scenarios.index(name) for name, _ in places])
        return Outcome(value[at], excess[at], doubt[at], verdict.max(axis=0).astype(int), numbers[worst])

    @functools.cached_property
    def overall(self) -> Outcome:
        return self.outcome()

    @property
    def levels(self) -> list[float]:
        return [level for level in bounds_of(self.objective) if np.isfinite(level)]


@attrs.frozen(eq=False)
class Verdicts:
    """The `limits` must be met, and the `goal` ranks the procedures that meet them.

    A study that states no objectives is not judged in its `lost` years: those first years, by scenario, in which the
    risk is too high before any advice can take effect. If the periods have only such first years, all are lost.
    """

    limits: Sequence[Judged]
    goal: Judged
    is_stated: bool
    lost: Mapping[str, list[int]]

    def limits_in(self, scenario: str | None = None, period: str | None = None) -> Sequence[Judged]:
        """Those that count there. If none does, all are shown for information."""
        return [each for each in self.limits if each.counts_in(scenario, period)] or self.limits

    def on(self, limits: Sequence[Judged], scenario: str | None = None, period: str | None = None) -> Array:
        met = np.zeros_like(self.goal.overall.verdict)
        return np.max([met, *(each.outcome(scenario, period).verdict for each in limits)], axis=0)

    @functools.cached_property
    def overall(self) -> Array:
        return self.on(self.limits)

    @functools.cached_property
    def shortfalls(self) -> Array:
        """Over procedures: the number of limits that each misses, and how far it is from them.

        A limit adds the mean, over its scenarios and periods, of the amount by which it is missed, as a share of it.
        """
        missed, distance = np.zeros((2, self.overall.size))
        for limit in self.limits:
            missed += limit.overall.verdict > Verdict.PROBABLY
            beyond = np.nan_to_num(limit.excesses, nan=1e100).clip(0).mean(axis=1)
            distance += beyond / (max(map(abs, limit.levels)) or 1)
        return np.column_stack([missed, np.where(missed > 0, distance.round(12), 0)])

    @functools.cached_property
    def order(self) -> list[int]:
        """First those that meet the limits, the best first; then the others, the nearest to meeting them first."""
        missed, distance = self.shortfalls.T
        goal = np.nan_to_num(self.goal.overall.excess, nan=np.inf)
        return np.lexsort([goal, distance, missed]).tolist()

    def those(self, *verdicts: Verdict) -> list[int]:
        """The best first."""
        return [each for each in self.order if self.overall[each] in verdicts]

    @functools.cached_property
    def meeting(self) -> list[int]:
        return self.those(Verdict.YES, Verdict.PROBABLY)

    @functools.cached_property
    def featured(self) -> int:
        """The best of those that clearly meet the limits; or else the first in the order."""
        return (self.those(Verdict.YES) or self.order)[0]

    @functools.cached_property
    def dominated_by(self) -> dict[int, int]:
        """For each procedure that has one: another that is no worse wherever an objective counts, and better once."""
        excess = np.column_stack([each.excesses for each in (*self.limits, self.goal)])
        if not self.limits:
            return {}
        # Of two years that were not reached, neither is known to be the sooner.
        is_known = ~np.isnan([each.overall.value for each in self.limits]).any(axis=0)
        better = [np.flatnonzero(is_known & (excess <= own).all(axis=1) & (excess < own).any(axis=1)) for own in excess]
        is_dominated = np.array([each.size > 0 for each in better])
        undominated = [each[~is_dominated[each]] for each in better]
        goal = self.goal.overall.excess
        return {number: int(each[goal[each].argmin()]) for number, each in enumerate(undominated) if each.size}

    @functools.cached_property
    def excused(self) -> list[int]:
        """The lost years of the scenarios that count."""
        counted = {name for limit in self.limits for name in limit.scenarios}
        return sorted({year for name, years in self.lost.items() if name in counted for year in years})


def verdicts_of(results: Results, performance: pd.DataFrame, scores: Scores, yearly: Yearly) -> Verdicts:
    """The same as those of `Results.verdicts`, but for the lost years."""
    objectives = with_goal(results.objectives)
    rows = performance[performance["statistic"].isin([each.statistic for each in objectives.values()])]
    is_risk = rows["statistic"] == "prob3"
    lost = {} if results.objectives else lost_years(yearly, rows[is_risk])
    if lost:
        rows = pd.concat([rows[~is_risk], without_years(yearly, rows[is_risk], lost)])
    excused = frozenset(
        (scenario, period)
        for scenario in lost
        for period, years in scores.periods.items()
        if {*years} <= {*lost[scenario]}
    )
    usual = scores.scenarios[results.data.sizes["scenario"] :] or scores.scenarios
    limits: list[Judged] = []
    goals: list[Judged] = []
    for name, objective in objectives.items():
        periods = objective.periods or (list(scores.periods) if is_limit(objective) else [scores.last])
        judged = Judged(
            name,
            objective,
            scores.units.get(objective.statistic, ""),
            objective.scenarios or usual,
            periods,
            _cells(results, rows, scores, objective),
            excused if is_limit(objective) else frozenset(),
        )
        (limits if is_limit(objective) else goals).append(judged)
    return Verdicts(limits, goals[0], bool(results.objectives), lost)


def _cells(results: Results, rows: pd.DataFrame, scores: Scores, objective: Objective) -> dict[tuple[str, str], Array]:
    periods = list(dict.fromkeys([*scores.periods, *objective.periods]))
    everywhere = attrs.evolve(objective, periods=tuple(periods), scenarios=tuple(scores.scenarios))
    table = judge(rows, {"": everywhere}, scores.scenarios, results.data.sizes["replicate"])
    is_close = table["in_doubt"].to_numpy(bool)
    verdict = np.select(
        [table["excess"].isna().to_numpy(), table["met"].to_numpy(bool)],
        [Verdict.UNKNOWN, np.where(is_close, Verdict.PROBABLY, Verdict.YES)],
        np.where(is_close, Verdict.PROBABLY_NOT, Verdict.NO),
    )
    procedures = results.data.indexes["procedure"]
    numbers = np.full((len(scores.scenarios), len(periods), 4, len(procedures)), np.nan)
    numbers[:, :, 3] = Verdict.UNKNOWN
    numbers[
        pd.Index(scores.scenarios).get_indexer(pd.Index(table["scenario"])),
        pd.Index(periods).get_indexer(pd.Index(table["period"])),
        :,
        procedures.get_indexer(pd.Index(table["procedure"])),
    ] = np.column_stack([*(table[name].to_numpy(float) for name in ("value", "excess", "doubt")), verdict])
    return {
        (scenario, period): numbers[row, column]
        for row, scenario in enumerate(scores.scenarios)
        for column, period in enumerate(periods)
    }

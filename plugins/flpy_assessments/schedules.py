"""When a survey runs, and how late its values come, as far as its past years tell."""

from typing import NamedTuple

import numpy as np

from flpy.dynamics import Array

_RECENT = 10  # Intervals between surveys that are looked at.
_SETTLED = 5  # So many equal intervals in a row make a new schedule.
_LONGEST_LAG = 2  # A survey that is overdue for longer has ended.


class Schedule(NamedTuple):
    """`every` holds the intervals that follow the last survey, over and over. `last_year` is set if it has ended."""

    every: tuple[int, ...]
    lag: int
    last_year: int | None

    def in_words(self) -> str:
        if self.last_year is not None:
            return f"ended in {self.last_year}, and does not resume"
        if len(self.every) > 1:
            rhythm = f"at intervals of {', '.join(map(str, self.every))} years in turn"
        else:
            rhythm = "every year" if self.every == (1,) else f"every {self.every[0]} years"
        return f"runs {rhythm}, with a lag of {self.lag}"


def infer_schedule(years: Array, assessment_year: int, timing: float | None) -> Schedule:
    """From the years with values. The lag is the shortest that explains why the next survey is not among them.

    Between surveys that leaves it open. One that is not known to run in the first half of the year then comes too
    late for that year's assessment.
    """
    last = int(years[-1])
    every = _intervals(np.diff(years)[-_RECENT:].tolist())
    overdue = assessment_year - (last + every[0]) + 1
    if overdue > _LONGEST_LAG:
        return Schedule(every, 1, last)
    comes_late = last < assessment_year and (timing is None or timing >= 0.5)
    return Schedule(every, max(overdue, int(comes_late)), None)


def _intervals(past: list[int]) -> tuple[int, ...]:
    if not past:
        return (1,)
    for period in range(1, len(past) // 2 + 1):
        if past[period:] == past[:-period]:
            return tuple(past[-period:])
    if len(set(past[-_SETTLED:])) == 1:
        return (past[-1],)
    if len(past) >= _SETTLED and past.count(min(past)) == len(past) - 1:  # One survey was missed.
        return (min(past),)
    return tuple(past)

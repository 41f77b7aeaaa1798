"""What a study asks of its procedures, and the verdicts that follow from the performance table."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError, suggest
from flpy.objects.parameters import parameter
from flpy.objects.performance import ACCEPTED_RISK, COLUMNS

SHARES = ("probability", "share of years", "share of replicates")
NOT_REACHED = "not reached"
_RISKS = ("prob1", "prob2", "prob3")
_LIMITS = {"at_least": "at least", "at_most": "at most", "equal_to": "equal to"}


def _names(value: Any) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


@attrs.frozen
class Objective:
    """A limit on a statistic of the performance table, a value that it should equal, or the one to make the best of.

    A limit must hold in each of its `periods`, by default all, and in each of its `scenarios`: by default their mixture
    'weighted' if they have weights, and else all. What is maximised is the lowest value over those, and its period is
    by default the longest of those that end last.
    """

    statistic: str = parameter(doc="A statistic of the performance table, such as prob3 or catch_p50")
    at_most: float | None = parameter(None, units="as the statistic", doc="It may be no higher")
    at_least: float | None = parameter(None, units="as the statistic", doc="It may be no lower")
    equal_to: float | None = parameter(None, units="as the statistic", doc="It must be near this")
    within: float | None = parameter(None, above=0, doc="How near; by default 0.01, or 1% of a value above 1")
    maximise: bool = parameter(False, doc="Of the procedures that meet the limits, the best has the highest")
    minimise: bool = parameter(False, doc="Of the procedures that meet the limits, the best has the lowest")
    periods: str | tuple[str, ...] = parameter((), doc="The names of the periods in which it counts")
    scenarios: str | tuple[str, ...] = parameter((), doc="The scenarios in which it counts; 'weighted' is the mixture")

    def __attrs_post_init__(self) -> None:
        for name in ("periods", "scenarios"):
            object.__setattr__(self, name, _names(getattr(self, name)))
        has_bound = self.at_most is not None or self.at_least is not None
        if has_bound + (self.equal_to is not None) + bool(self.maximise) + bool(self.minimise) != 1:
            raise InputError("an objective takes one of: at_most or at_least (or both), equal_to, maximise, minimise")
        if self.within is not None and self.equal_to is None:
            raise InputError("is only for an objective with equal_to", "within")
        low, high = bounds_of(self)
        if low > high:
            raise InputError("is above at_most, so nothing can meet both", "at_least")
        if self.statistic in _RISKS:
            check_share(self)


def is_limit(objective: Objective) -> bool:
    return not (objective.maximise or objective.minimise)


def bounds_of(objective: Objective) -> tuple[float, float]:
    """The lowest and the highest value that meet it."""
    if objective.equal_to is not None:
        within = objective.within or 0.01 * max(1, abs(objective.equal_to))
        return objective.equal_to - within, objective.equal_to + within
    low = -np.inf if objective.at_least is None else objective.at_least
    return low, np.inf if objective.at_most is None else objective.at_most


def check_share(objective: Objective) -> None:
    for key in _LIMITS:
        if (limit := getattr(objective, key)) is not None and not 0 <= limit <= 1:
            raise InputError(f"{objective.statistic} is from 0 to 1, not {limit:g}; for 5%, give 0.05", key)


def check_objectives(objectives: Mapping[str, Objective], periods: Sequence[str], scenarios: Sequence[str]) -> None:
    if not isinstance(objectives, Mapping):
        raise InputError("must be a mapping from names to flpy.Objective", "objectives")
    for name, objective in objectives.items():
        if not isinstance(objective, Objective):
            raise InputError("must be a flpy.Objective", f"objectives.{name}")
        for axis, choices in {"periods": periods, "scenarios": scenarios}.items():
            for each in getattr(objective, axis):
                if each not in choices:
                    problem = f"the study has no {axis[:-1]} '{each}'. {suggest(str(each), choices)}"
                    raise InputError(problem, f"objectives.{name}.{axis}")
    if len(goals := [name for name, each in objectives.items() if not is_limit(each)]) > 1:
        cure = "keep one, and give the others limits"
        raise InputError(f"only one can be maximised or minimised, but {' and '.join(goals)} are; {cure}", "objectives")


def check_statistics(objectives: Mapping[str, Objective], units: Mapping[str, str]) -> None:
    """`units` has those of each statistic that there is."""
    for name, objective in objectives.items():
        if (statistic := objective.statistic) not in units:
            cure = "A risk needs a blim." if statistic in _RISKS else "Add what gives it under `statistics`."
            problem = f"'{statistic}' is not in the performance table. {cure} {suggest(statistic, units)}"
            raise InputError(problem, f"objectives.{name}.statistic")
        try:
            check_share(objective) if units[statistic] in SHARES else None
        except InputError as error:
            raise InputError(error.problem, f"objectives.{name}.{error.key}") from None


def check_reference_points(points: Mapping[str, float]) -> None:
    """Those of the Kobe plot: none, or an SSB and an F."""
    if not isinstance(points, Mapping) or (points and set(points) != {"ssb", "fbar"}):
        raise InputError("must give both 'ssb', in tonnes, and 'fbar', and nothing else", "reference_points")
    for name, value in points.items():
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < np.inf:
            raise InputError(f"must be a number above 0, but is {value!r}", f"reference_points.{name}")


def with_goal(objectives: Mapping[str, Objective]) -> dict[str, Objective]:
    """With none stated, a risk of at most 5%. With nothing to make the best of, the mean catch is maximised."""
    objectives = objectives or {"prob3": Objective("prob3", at_most=ACCEPTED_RISK)}
    if not all(map(is_limit, objectives.values())):
        return dict(objectives)
    name = "catch_mean"
    while name in objectives:
        name = f"highest_{name}"
    return {**objectives, name: Objective("catch_mean", maximise=True)}


def goal_of(objectives: Mapping[str, Objective]) -> str:
    return next(name for name, each in objectives.items() if not is_limit(each))


def last_period(performance: pd.DataFrame) -> str:
    """The longest of the periods that end last."""
    ordered = performance.sort_values(["last_year", "first_year"], ascending=[True, False], kind="stable")
    return str(ordered["period"].iloc[-1])


def judge(
    performance: pd.DataFrame, objectives: Mapping[str, Objective], usual_scenarios: Sequence[str], replicates: int
) -> pd.DataFrame:
    """A row for each objective, scenario, procedure and period. See `Results.verdicts`."""
    keys = ["scenario", "procedure", "period"]
    procedures = performance["procedure"].unique()
    spans = performance.drop_duplicates("period").set_index("period")
    tables = []
    for name, objective in objectives.items() if len(performance) else ():
        usual_periods = list(spans.index) if is_limit(objective) else [last_period(performance)]
        places = [objective.scenarios or usual_scenarios, procedures, objective.periods or usual_periods]
        own = performance[performance["statistic"] == objective.statistic]
        rows = own.set_index(keys).reindex(pd.MultiIndex.from_product(places, names=keys)).reset_index()
        rows = rows.assign(
            objective=name,
            statistic=objective.statistic,
            units=own["units"].iloc[0] if len(own) else "",
            **{column: rows["period"].map(spans[column]) for column in ("first_year", "last_year")},
        )
        tables.append(_judged(rows, objective, replicates))
    columns = ["objective", *COLUMNS, "excess", "doubt", "met", "in_doubt"]
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)


def is_unreached(rows: pd.DataFrame, limit: float) -> Any:
    """Which rows are of a year that did not come within its period, and so is known to be later than the `limit`.

    Such a year has no value, but has a Monte Carlo error. One that is missing for lack of data has neither.
    """
    never_came = (rows["units"] == "year") & rows["value"].isna() & rows["mc_error"].notna()
    return (never_came & (rows["last_year"] + 1 > limit)).to_numpy(bool)


def _judged(rows: pd.DataFrame, objective: Objective, replicates: int) -> pd.DataFrame:
    value = rows["value"].to_numpy(float)
    error = rows["mc_error"].to_numpy(float)
    if not is_limit(objective):
        return rows.assign(excess=-value if objective.maximise else value, doubt=2 * error, met=True, in_doubt=False)
    low, high = bounds_of(objective)
    value = np.where(is_unreached(rows, high), rows["last_year"].to_numpy(float) + 1, value)  # At the earliest.
    excess = np.maximum(low - value, value - high)
    if rows["units"].iloc[0] in SHARES:
        error = _error_at(np.clip(np.where(low - value > value - high, low, high), 0, 1), value, error, replicates)
    is_close = ~(np.abs(excess) >= 2 * error) & ~np.isnan(value)
    return rows.assign(excess=excess, doubt=2 * error, met=excess <= 1e-12, in_doubt=is_close)


def _error_at(limit: Any, share: Any, error: Any, replicates: int) -> Any:
    """That of a share that lay at its limit, so that no failures among few replicates is not taken for safety.

    Years count for more than one trial each if the share's own error is below the binomial one.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        per_trial = error**2 / (share * (1 - share))
    per_trial = np.where(np.isfinite(per_trial) & (per_trial > 0), per_trial, np.inf).clip(max=1 / replicates)
    return np.sqrt(limit * (1 - limit) * per_trial)


def worst_rows(verdicts: pd.DataFrame) -> pd.DataFrame:
    """For each objective and procedure, the row that is furthest from meeting it. A missing value is the worst."""
    ordered = verdicts.sort_values("excess", ascending=False, na_position="first", kind="stable")
    return ordered.drop_duplicates(["objective", "procedure"]).sort_index()


def amount(value: float, units: str, missing: str = "-") -> str:
    """A statistic's value, as it is written for a reader."""
    if np.isnan(value):
        return missing
    if units in (*SHARES, "proportion"):
        return f"{value:.1%}"
    if units == "year":
        return f"{value:g}"
    number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return number if units in ("", "ratio", "count") else f"{number} {units}"


def in_words(objective: Objective, units: str) -> str:
    """Such as 'prob3 at most 5.0%'."""
    if not is_limit(objective):
        return f"the {'highest' if objective.maximise else 'lowest'} {objective.statistic}"
    given = {words: getattr(objective, key) for key, words in _LIMITS.items()}
    limits = " and ".join(f"{words} {amount(limit, units)}" for words, limit in given.items() if limit is not None)
    near = "" if objective.equal_to is None else f" ± {amount(bounds_of(objective)[1] - objective.equal_to, units)}"
    return f"{objective.statistic} {limits}{near}"

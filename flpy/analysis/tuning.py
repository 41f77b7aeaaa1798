"""Finding the values of a procedure's parameters that meet the objectives, and comparing a grid of two."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy._errors import InputError, suggest
from flpy.analysis.equilibrium import first_crossing
from flpy.analysis.search_answer import find_best
from flpy.analysis.search_space import is_whole
from flpy.analysis.tuned import Tuned
from flpy.objects.objectives import NOT_REACHED, Objective, is_limit, is_unreached, last_period, with_goal
from flpy.objects.performance import ACCEPTED_RISK, WEIGHTED, default_periods
from flpy.objects.results import Results
from flpy.runs.study import Study

_RISKS = ("prob1", "prob2", "prob3")
_FIRST_POINTS, _POINTS, _ROUNDS = 7, 2, 4


def tune(
    study: Study,
    parameter: str | Sequence[str],
    between: Sequence[float] | Sequence[Sequence[float]],
    *,
    statistic: str = "prob3",
    at_most: float | None = None,
    at_least: float | None = None,
    equal_to: float | None = None,
    period: str | None = None,
    maximise: str | None = None,
    procedure: str | None = None,
    shortcut: Any = None,
    calibrate: int | None = None,
    **options: Any,
) -> Tuned:
    """Search `between` two values of a `parameter`, such as 'rule.rate', or between a pair for each of several.

    The objective is a `statistic` of the performance table, `at_most`, `at_least` or `equal_to` some value; by default,
    a risk of at most 5% in the longest of the periods that end last. It must hold in each scenario, or in their mixture
    if they have weights. The pipeline is the study's own, or that of a `procedure`. `options` are those of `Study.run`.

    With one parameter of any value, one limit and nothing more, the answer is the value that just meets the limit. In
    all other cases it is the best that meets the limits, and is confirmed on fresh replicates. The study's own
    objectives then count too, except one on the same statistic. The best has the highest of the statistic to
    `maximise`: by default what the study says, or else the mean catch.

    A search can explore with another assessment as a `shortcut`, or `calibrate` one from so many replicates of the
    study's own. It always confirms with the study's own.
    """
    ranges = _ranges(parameter, between)
    fixed = {} if procedure is None else study.select(procedures=procedure).procedures[procedure]
    start = study.pipeline.replace({**next(iter(study.scenarios.values())), **fixed})
    whole = {path: is_whole(start, path) for path in ranges}
    for ends in zip(*ranges.values(), strict=True):  # So that an error names the parameter, and no trial.
        start.replace({path: int(end) if whole[path] else end for path, end in zip(ranges, ends, strict=True)})
    extras = (equal_to, maximise, shortcut, calibrate)
    if len(ranges) == 1 and not any(whole.values()) and not study.objectives and extras == (None,) * len(extras):
        ((path, ends),) = ranges.items()
        return _just_meeting(study, path, ends, statistic, at_most, at_least, period, fixed, options)

    limits = {"at_most": at_most, "at_least": at_least, "equal_to": equal_to}
    given = {name: options.pop(name, None) for name in ("years", "replicates", "seed")}
    study = study.replace(
        procedures={"start": fixed}, **{name: each for name, each in given.items() if each is not None}
    )
    objectives = _objectives(study, statistic, limits, period, maximise)
    return find_best(study.replace(objectives=objectives), ranges, shortcut, calibrate, options)


def _ranges(parameter: str | Sequence[str], between: Any) -> dict[str, tuple[float, float]]:
    paths = [parameter] if isinstance(parameter, str) else list(parameter)
    if not paths or len(set(paths)) < len(paths):
        raise InputError(f"must name one or more parameters, each once, but is {paths}", "parameter")
    pairs = list(between) if len(between) and np.ndim(between[0]) else [between]
    if len(pairs) != len(paths):
        wanted = f"a lowest and a highest value for each of {', '.join(paths)}, in that order"
        raise InputError(f"needs {wanted}, but has {len(pairs)} range{'s' * (len(pairs) > 1)}", "between")
    for pair in pairs:
        if np.shape(pair) != (2,) or not -np.inf < pair[0] < pair[1] < np.inf:
            raise InputError(f"must be a lower and then a higher value, but is {np.ravel(pair).tolist()}", "between")
    return {path: (float(low), float(high)) for path, (low, high) in zip(paths, pairs, strict=True)}


def _objectives(
    study: Study, statistic: str, limits: Mapping[str, Any], period: str | None, maximise: str | None
) -> dict[str, Objective]:
    """The study's own, as the arguments of `tune` change them."""
    objectives = dict(study.objectives)
    limits = {name: limit for name, limit in limits.items() if limit is not None}
    own_period = (period or _last_period(study),)
    if limits or period or statistic != "prob3" or not objectives:
        if not limits and not statistic.startswith("prob"):
            raise InputError(f"give the value of {statistic} to meet, as at_most, at_least or equal_to")
        objectives = {
            name: each for name, each in objectives.items() if each.statistic != statistic or not is_limit(each)
        }
        limit = Objective(statistic, periods=own_period, **(limits or {"at_most": ACCEPTED_RISK}))
        objectives = _with_objective(objectives, limit)
    if maximise is not None or not study.objectives:
        objectives = {name: each for name, each in objectives.items() if is_limit(each)}
        objectives = _with_objective(objectives, Objective(maximise or "catch_mean", maximise=True, periods=own_period))
    return with_goal(objectives)


def _with_objective(objectives: dict[str, Objective], objective: Objective) -> dict[str, Objective]:
    name = objective.statistic
    while name in objectives:
        name += "_2"
    return objectives | {name: objective}


def _last_period(study: Study) -> str:
    run = next(iter(study.scenarios)), next(iter(study.procedures))
    simulated = study.pipeline_for(*run).first_year + np.arange(study.years)
    periods = study.periods or default_periods(study.years)
    spans = [(name, *span[[0, -1]]) for name, each in periods.items() if (span := each.within(simulated)).size]
    if not spans:
        raise InputError("none lies within the simulated years, so nothing can be judged", "periods")
    return last_period(pd.DataFrame(spans, columns=["period", "first_year", "last_year"]))


def _just_meeting(
    study: Study,
    parameter: str,
    between: Sequence[float],
    statistic: str,
    at_most: float | None,
    at_least: float | None,
    period: str | None,
    fixed: Mapping[str, Any],
    options: Mapping[str, Any],
) -> Tuned:
    """Narrow down the step in which the one limit is lost, on the study's own random futures."""
    if at_most is not None and at_least is not None:
        raise InputError("give at_most or at_least, not both")
    if at_most is None and at_least is None and not statistic.startswith("prob"):
        raise InputError(f"give the value of {statistic} to meet, as at_most or at_least")
    sign, target = (-1, at_least) if at_least is not None else (1, ACCEPTED_RISK if at_most is None else at_most)
    if statistic in _RISKS and not 0 <= target <= 1:
        raise InputError(f"a risk is from 0 to 1, not {target:g}; for 5%, give 0.05")
    if not np.isfinite(target):
        raise InputError(f"the value of {statistic} to meet must be finite, but is {target}")

    def evaluate(values: Sequence[float]) -> pd.DataFrame:
        nonlocal period
        trials = {f"{parameter} = {value!r}": {**fixed, parameter: value} for value in values}
        rows = statistic_rows(study.replace(procedures=trials).run(**options).performance(), statistic, period)
        rows = rows[rows["scenario"] == WEIGHTED] if study.weights else rows
        is_late = is_unreached(rows, target if sign > 0 else np.inf)
        rows = rows.assign(value=rows["value"].mask(is_late, rows["last_year"] + 1), is_late=is_late)
        if rows["value"].isna().any():
            raise InputError(f"{statistic} is missing under {rows['procedure'][rows['value'].isna()].iloc[0]}")
        worst = rows.loc[(sign * rows["value"]).groupby(rows["procedure"]).idxmax()[list(trials)]]
        columns = {name: worst[name].to_numpy() for name in ("mc_error", "is_late")}
        columns = {"statistic": worst["value"].to_numpy(), **columns}
        period = worst["period"].iloc[0]
        return pd.DataFrame({"value": values, **columns, "meets": sign * (columns["statistic"] - target) <= 0})

    table = evaluate(np.linspace(between[0], between[1], _FIRST_POINTS).tolist())
    if (turns := np.count_nonzero(np.diff(table["meets"]))) != 1:
        amounts = table["statistic"].map("{:.4g}".format).mask(table["is_late"], NOT_REACHED)
        seen = ", ".join(f"{text} at {value:.4g}" for text, value in zip(amounts, table["value"], strict=True))
        how = "changes more than once" if turns else "is always met" if table["meets"].all() else "is never met"
        raise InputError(f"the objective {how} in this range ({statistic} is {seen}); choose another", "between")
    rising = bool(table["meets"].iloc[0])
    for number in range(_ROUNDS + 1):
        table = table.sort_values("value", ascending=rising, ignore_index=True)
        met, missed = table["value"].to_numpy()[int(table["meets"].argmin()) + np.array([-1, 0])].tolist()
        if number < _ROUNDS:
            table = pd.concat([table, evaluate(np.linspace(met, missed, _POINTS + 2)[1:-1].tolist())])
    excess, values = sign * (table["statistic"].to_numpy() - target), table["value"].to_numpy()
    ends = [first_crossing(values, excess + side * table["mc_error"].to_numpy() - 1e-12) for side in (1.96, -1.96)]
    low, high = ends if rising else ends[::-1]
    low, high = float(np.minimum(low, met)), float(np.maximum(high, met))
    simulations = len(table) * len(study.scenarios) * (options.get("replicates") or study.replicates)
    table = table.sort_values("value", ignore_index=True)
    table["statistic"] = table["statistic"].mask(table.pop("is_late"))  # The year after the period only stood in.
    return Tuned(parameter, str(period), met, low, high, table, simulations=simulations)


def statistic_rows(performance: pd.DataFrame, statistic: str, period: str | None) -> pd.DataFrame:
    """By default, the longest of the periods that end last."""
    period = period or last_period(performance)
    for column, name in {"period": period, "statistic": statistic}.items():
        if name not in (names := performance[column].unique().tolist()):
            cure = " A risk needs a blim." * name.startswith("prob")
            raise InputError(f"'{name}' is not in the performance table.{cure} {suggest(name, names)}", column)
        performance = performance[performance[column] == name]
    return performance


def grid_table(results: Results, first: str, second: str, *, period: str | None = None) -> pd.DataFrame:
    """By scenario and cell of a grid of two parameters: the mean `catch`, the `risk`, and if it is `precautionary`.

    The parameters are named as the results' coordinates are, such as 'rate' and 'trigger'. The risk is prob3.
    """
    names = [
        str(name) for name, each in results.data.coords.items() if each.dims == ("procedure",) and name != "procedure"
    ]
    for name in (first, second):
        if name not in names:
            raise InputError(f"no procedure sets a parameter '{name}'. {suggest(name, names)}")
    return grid_cells(results, results.performance(), first, second, period)


def grid_cells(
    results: Results, performance: pd.DataFrame, first: str, second: str, period: str | None
) -> pd.DataFrame:
    """`grid_table`, from a performance table that is at hand."""
    keys = ["scenario", "procedure", "period"]
    catch, risk = (statistic_rows(performance, name, period).set_index(keys) for name in ("catch_mean", "prob3"))
    table = pd.DataFrame({"catch": catch["value"], "risk": risk["value"], "risk_error": risk["mc_error"]}).reset_index()
    for place, name in enumerate((first, second), 3):
        table.insert(place, name, results.data[name].sel(procedure=table["procedure"].to_numpy()).values)
    return table.dropna(subset=[first, second]).assign(precautionary=lambda cells: cells["risk"] <= ACCEPTED_RISK)

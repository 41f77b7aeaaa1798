"""Finding the value of a procedure's parameter that just meets an objective, and comparing a grid of two."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError, suggest
from flpy.analysis.equilibrium import first_crossing
from flpy.objects.performance import ACCEPTED_RISK, WEIGHTED
from flpy.objects.results import Results
from flpy.runs.study import Study

_RISKS = ("prob1", "prob2", "prob3")
_FIRST_POINTS, _POINTS, _ROUNDS = 7, 2, 4


@attrs.frozen(eq=False)
class Tuned:
    """The `value` that just meets the objective, and its 95% Monte Carlo interval, NaN where that is out of range.

    `table` has the `statistic` and its `mc_error` at each `value` that was tried, and whether it `meets` the objective.
    """

    parameter: str
    period: str
    value: float
    low: float
    high: float
    table: pd.DataFrame = attrs.field(repr=False)


def tune(
    study: Study,
    parameter: str,
    between: Sequence[float],
    *,
    statistic: str = "prob3",
    at_most: float | None = None,
    at_least: float | None = None,
    period: str | None = None,
    procedure: str | None = None,
    **options: Any,
) -> Tuned:
    """Search `between` two values of a `parameter`, such as 'rule.rate', on the study's own random futures.

    The objective is a `statistic` of the performance table, `at_most` or `at_least` some value; by default, a risk of
    at most 5% in the longest of the periods that end last. It must hold in each scenario, or in their mixture if they
    have weights. The pipeline is the study's own, or that of a `procedure`. `options` are those of `Study.run`.
    """
    if at_most is not None and at_least is not None:
        raise InputError("give at_most or at_least, not both")
    if at_most is None and at_least is None and not statistic.startswith("prob"):
        raise InputError(f"give the value of {statistic} to meet, as at_most or at_least")
    if len(between) != 2 or not -np.inf < between[0] < between[1] < np.inf:
        raise InputError(f"must be a lower and then a higher value, but is {list(between)}", "between")
    sign, target = (-1, at_least) if at_least is not None else (1, ACCEPTED_RISK if at_most is None else at_most)
    if statistic in _RISKS and not 0 <= target <= 1:
        raise InputError(f"a risk is from 0 to 1, not {target:g}; for 5%, give 0.05")
    if not np.isfinite(target):
        raise InputError(f"the value of {statistic} to meet must be finite, but is {target}")
    fixed = {} if procedure is None else study.select(procedures=procedure).procedures[procedure]
    for end in between:  # So that an error names the parameter, and no trial.
        study.pipeline.replace({**next(iter(study.scenarios.values())), **fixed, parameter: float(end)})

    def evaluate(values: Sequence[float]) -> pd.DataFrame:
        nonlocal period
        trials = {f"{parameter} = {value!r}": {**fixed, parameter: value} for value in values}
        rows = statistic_rows(study.replace(procedures=trials).run(**options).performance(), statistic, period)
        rows = rows[rows["scenario"] == WEIGHTED] if study.weights else rows
        if rows["value"].isna().any():
            raise InputError(f"{statistic} is missing under {rows['procedure'][rows['value'].isna()].iloc[0]}")
        worst = rows.loc[(sign * rows["value"]).groupby(rows["procedure"]).idxmax()[list(trials)]]
        columns = {"statistic": worst["value"].to_numpy(), "mc_error": worst["mc_error"].to_numpy()}
        period = worst["period"].iloc[0]
        return pd.DataFrame({"value": values, **columns, "meets": sign * (columns["statistic"] - target) <= 0})

    table = evaluate(np.linspace(between[0], between[1], _FIRST_POINTS).tolist())
    if (turns := np.count_nonzero(np.diff(table["meets"]))) != 1:
        seen = ", ".join(f"{row.statistic:.4g} at {row.value:.4g}" for row in table.itertuples())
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
    return Tuned(parameter, str(period), met, low, high, table.sort_values("value", ignore_index=True))


def statistic_rows(performance: pd.DataFrame, statistic: str, period: str | None) -> pd.DataFrame:
    """By default, the longest of the periods that end last."""
    period = (
        period
        or performance.sort_values(["last_year", "first_year"], ascending=[True, False], kind="stable")["period"].iloc[
            -1
        ]
    )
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

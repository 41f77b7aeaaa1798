"""What must hold for a harvest rule, and what it may promise besides."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.pipeline.changes import apply_changes, value_at
from flpy.pipeline.kinds import kind_of
from flpy.pipeline.signatures import factory_of, parameters_of, values_of
from flpy.testing.case import Case
from flpy.testing.subject import Broken, Subject, where
from flpy.testing.trials import Trial

_SOLVER_ROUNDING = 1e-6
_OTHER_UNIT = 1024.0  # A power of two changes no rounding, so a stock that lies on a threshold stays on it.


def _tac(trial: Trial, step: int = 0) -> Array:
    return trial.log.layout.by_replicate(trial.steps[step].answer)


def gives_a_finite_tac(subject: Subject, case: Case) -> None:
    """It gives a finite TAC of zero or more for each replicate."""
    subject.baseline(case)


def keeps_to_its_lag(subject: Subject, case: Case) -> None:
    """It reads no catch or index that is later than its lag."""
    last = case.year - subject.contract.lag
    trial = subject.baseline(case)
    usual, other = _tac(trial), _tac(subject.run(case, altered_from=last + 1))
    if (wrong := ~np.isclose(usual, other, rtol=subject.tolerance, atol=0)).any():
        cell, place = where(wrong, trial)
        change = f"from {usual[cell]:,.6g} t to {other[cell]:,.6g} t"
        raise Broken(f"In {case.year}, the TAC {place} went {change} when the data after {last} changed.")


def never_falls_as_the_stock_grows(subject: Subject, case: Case) -> None:
    """A larger stock never gets a lower TAC."""
    trial = subject.baseline(case)
    for size in (1.02, 1.3, 10):
        usual, larger = _tac(trial), _tac(subject.run(case, size=size))
        if (wrong := larger < usual * (1 - _SOLVER_ROUNDING)).any():
            cell, place = where(wrong, trial)
            change = f"from {usual[cell]:,.6g} t to {larger[cell]:,.6g} t"
            raise Broken(f"The TAC {place} fell {change} when the stock was {size:g} times as large.")


def bounds_the_change(subject: Subject, case: Case) -> None:
    """The change from the last TAC stays within the promised bounds."""
    trial, contract = subject.baseline(case), subject.contract
    lowest = 1 - (1.0 if contract.max_decrease is None else contract.max_decrease)
    highest = 1 + (np.inf if contract.max_increase is None else contract.max_increase)
    for number, step in enumerate(trial.steps):
        last, tac = step.given[0].last_tac.values, _tac(trial, number)
        is_bound = (last > 0) & (step.given[0].ssb.values >= contract.bounded_above)
        if (wrong := is_bound & ((tac < last * lowest * (1 - 1e-9)) | (tac > last * highest * (1 + 1e-9)))).any():
            cell, place = where(wrong, trial)
            change = f"from {last[cell]:,.6g} t to {tac[cell]:,.6g} t, by {tac[cell] / last[cell] - 1:+.1%}"
            raise Broken(f"In {step.year}, the TAC {place} went {change}.")


def scales_with_units(subject: Subject, case: Case) -> None:
    """With the stock, the last TAC and its own parameters in other units, the TAC is the same in those units."""
    rule = subject.fresh()
    paths = list(dict.fromkeys([*subject.contract.in_tonnes, *_paths_in_tonnes(rule)]))
    rule = apply_changes(rule, {path: value_at(rule, path) * _OTHER_UNIT for path in paths})
    trial, scaled = subject.baseline(case), subject.run(case, rule, size=_OTHER_UNIT, tac_size=_OTHER_UNIT)
    usual, other = _tac(trial), _tac(scaled) / _OTHER_UNIT
    if (wrong := ~np.isclose(usual, other, rtol=_SOLVER_ROUNDING, atol=1e-12)).any():
        cell, place = where(wrong, trial)
        raise Broken(
            f"The TAC {place} was {usual[cell]:,.6g} t, but {other[cell]:,.6g} t in a unit {_OTHER_UNIT:g} times "
            f"smaller. Parameters taken to be in tonnes: {', '.join(paths) or 'none'}. Name any others in `in_tonnes`."
        )


def _paths_in_tonnes(component: Any) -> Iterator[str]:
    parameters = parameters_of(factory_of(component))
    for name, value in values_of(component).items():
        if value is not None and parameters[name].metadata.get("units") in ("t", "thousands"):
            yield name
        elif kind_of(value) and not isinstance(value, type):
            yield from (f"{name}.{path}" for path in _paths_in_tonnes(value))

"""What must hold for a harvest rule, and what it or a model of recruits may promise besides."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from flpy.components.changes import apply_changes, value_at
from flpy.components.kinds import kind_of
from flpy.components.signatures import factory_of, parameters_of, values_of
from flpy.dynamics import Array
from flpy.objects.removals import MAX_F
from flpy.testing.case import Case
from flpy.testing.subject import Broken, Subject, if_meant, where
from flpy.testing.trials import Trial

_SOLVER_ROUNDING = 1e-6
_OTHER_UNIT = 1024.0  # A power of two changes no rounding, so a stock that lies on a threshold stays on it.


def _tac(trial: Trial, step: int = 0) -> Array:
    return trial.tacs[step] if trial.tacs else trial.log.layout.by_replicate(trial.steps[step].answer)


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


def takes_no_gap_for_zero(subject: Subject, case: Case) -> None:
    """A missing survey alone does not close the fishery, and does not count as a survey that found no fish."""
    if case.missing is None:
        return
    # In a steady stock, any fair way to bridge the gap gives the value that is missing.
    steady = attrs.evolve(case, replicates=[attrs.evolve(each, trend=0.0, pattern=0) for each in case.replicates])

    def tacs(missing_as: float) -> Array:
        trial = subject.run(steady, missing_as=missing_as)
        return np.array([_tac(trial, step) for step in range(case.years)])

    def same(one: Array, other: Array) -> Array:
        return np.isclose(one, other, rtol=_SOLVER_ROUNDING, atol=0)

    with_gap, complete = tacs(np.nan), tacs(1.0)
    has_fish = np.array([each.ssb >= 1 for each in case.replicates])
    is_moved = has_fish & ~same(with_gap, complete)
    if not is_moved.any():
        return
    # A cut that stops at a limit may be meant. One that follows the survey all the way down to zero is not.
    next_to_none = tacs(1e-12)
    is_as_zero = same(with_gap, next_to_none) & ~np.isclose(next_to_none, tacs(0.01), rtol=1e-4, atol=0)
    was_open = np.vstack([[each.last_tac for each in case.replicates], with_gap[:-1]]) > 0
    is_closed = was_open & (with_gap == 0)
    for step, wrong in enumerate(is_moved & (is_closed | is_as_zero)):
        if wrong.any():
            cell, place = where(wrong, subject.baseline(case))
            raise Broken(
                f"In {case.year + step}, the TAC {place} was {with_gap[step][cell]:,.6g} t with no survey in "
                f"{case.year - case.missing}, and {complete[step][cell]:,.6g} t with one. xarray's sums skip NaN; use "
                f"Index.total(), and say what holds in a gap. {if_meant('cuts_without_survey')}"
            )


def hint_of_an_f(trials: Sequence[Trial]) -> str | None:
    """What to tell the author of a rule whose TAC is negligible in every large stock, but not always zero."""
    tacs = [
        _tac(trial, step)[trial.world.each("ssb") >= 10_000] for trial in trials for step in range(len(trial.steps))
    ]
    largest = max((each.max(initial=0) for each in tacs), default=0)
    if not 0 < largest <= MAX_F:
        return None
    return (
        f"never gave a TAC above {largest:.3g} t, even with an SSB of 10,000 t or more. A rule returns tonnes. "
        "If this is an F, return perceived.project(f=...).tac."
    )


def _answer_of(subject: Subject) -> tuple[str, str]:
    """What the answer is called, and its unit."""
    return ("TAC", "t") if subject.kind == "rule" else ("recruitment", "thousand")


def never_falls_as_the_stock_grows(subject: Subject, case: Case) -> None:
    """A larger stock never gets a lower TAC, or fewer recruits."""
    trial = subject.baseline(case)
    name, unit = _answer_of(subject)
    for size in (1.02, 1.3, 10):
        usual, larger = _tac(trial), _tac(subject.run(case, size=size))
        if (wrong := larger < usual * (1 - _SOLVER_ROUNDING)).any():
            cell, place = where(wrong, trial)
            change = f"from {usual[cell]:,.6g} {unit} to {larger[cell]:,.6g} {unit}"
            raise Broken(f"The {name} {place} fell {change} when the stock was {size:g} times as large.")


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
    """With the stock, the last TAC and its own parameters in other units, the answer is the same in those."""
    name, unit = _answer_of(subject)
    rule = subject.fresh()
    paths = list(dict.fromkeys([*subject.contract.in_tonnes, *_paths_in_tonnes(rule)]))
    rule = apply_changes(rule, {path: value_at(rule, path) * _OTHER_UNIT for path in paths})
    trial, scaled = subject.baseline(case), subject.run(case, rule, size=_OTHER_UNIT, tac_size=_OTHER_UNIT)
    usual, other = _tac(trial), _tac(scaled) / _OTHER_UNIT
    if (wrong := ~np.isclose(usual, other, rtol=_SOLVER_ROUNDING, atol=1e-12)).any():
        cell, place = where(wrong, trial)
        raise Broken(
            f"The {name} {place} was {usual[cell]:,.6g} {unit}, but {other[cell]:,.6g} {unit} in a unit "
            f"{_OTHER_UNIT:g} times smaller. Parameters taken to be in tonnes: {', '.join(paths) or 'none'}. "
            "Name any others in `in_tonnes`."
        )


def _paths_in_tonnes(component: Any) -> Iterator[str]:
    parameters = parameters_of(factory_of(component))
    for name, value in values_of(component).items():
        if value is not None and parameters[name].metadata.get("units") in ("t", "thousands"):
            yield name
        elif kind_of(value) and not isinstance(value, type):
            yield from (f"{name}.{path}" for path in _paths_in_tonnes(value))

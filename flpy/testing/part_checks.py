"""What must hold on a stock with fleets, seasons, sexes and areas. A component may instead refuse it by name."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array, age_survivors, divide
from flpy.objects.population import Population
from flpy.objects.removals import Removals, taken_from
from flpy.objects.seasons import FishedYear
from flpy.objects.stock import Stock
from flpy.objects.structure import Structure
from flpy.testing.case import Case
from flpy.testing.contents import first_difference
from flpy.testing.subject import Broken, Subject, if_meant, no_more_than, where
from flpy.testing.trials import Refused, Trial

_SOLVER_ROUNDING = 1e-6


def splitting_changes_nothing(subject: Subject, case: Case) -> None:
    """Fleets, seasons, sexes and areas that are all alike give the results of the stock that is not split."""
    if subject.kind == "operating":
        split = _unless_refused(lambda: _with_two_sexes(subject, case))
    else:
        split = _unless_refused(lambda: subject.run(case.split()))
    if split is None:
        return
    whole = subject.baseline(case)
    first, second = _totals(whole), _totals(split)
    shared = [name for name in first if name in second]
    if subject.kind == "fishery" and _has_its_own_timing(subject, whole):
        shared = [name for name in shared if name.startswith("catch_numbers")]
    first, second = ({name: each[name] for name in shared} for each in (first, second))
    tolerance = max(subject.tolerance, _SOLVER_ROUNDING)
    if difference := first_difference(first, second, whole.log.layout.replicates, tolerance):
        name, one, another = difference
        raise Broken(
            f"{name[0].upper()}{name[1:]} was {one}, but {another} when the stock was split into parts that are alike. "
            "If it is meant for certain parts, name them, as in contract = flpy.Contract(areas=('north', 'south'))."
        )


def _has_its_own_timing(subject: Subject, trial: Trial) -> bool:
    """The catch of a pulse is spread over a structured stock's seasons, so that only the catch stays the same."""
    if subject.contract.incidental_mortality or subject.contract.live_discards:
        return False
    answers = [step.answer for step in trial.steps if step.answer.population.structure is None]
    by_baranov = [Removals(each.population, each.array("f")).array("catch_numbers") for each in answers]
    return not np.allclose(by_baranov, [each.array("catch_numbers") for each in answers], rtol=_SOLVER_ROUNDING, atol=0)


def _unless_refused(run: Callable[[], Trial | None]) -> Trial | None:
    """The trial, with a fishery's removals as the loop takes them. None if the component or the loop refuses."""
    try:
        trial = run()
        for step in trial.steps if trial else ():
            if isinstance(step.answer, Removals) and step.answer.population is not step.given[0]:
                step.answer = taken_from(step.given[0], step.answer)
        return trial if trial is None or trial.outputs() else None
    except (InputError, Refused):
        return None


def _with_two_sexes(subject: Subject, case: Case) -> Trial | None:
    """An operating model's own stock is split, if that is a setting and has no parts yet."""
    model = subject.component
    settings = [field.name for field in attrs.fields(type(model)) if field.init] if attrs.has(type(model)) else []
    stock = model.stock
    if "stock" not in settings or type(stock) is not Stock or stock.parts is not None:
        return None
    shares = xr.DataArray([0.4, 0.6], {"sex": ["F", "M"]})
    counts = {name: each * shares for name, each in stock.data.items() if str(name).endswith("numbers")}
    if "sex" in getattr(subject.baseline(case).steps[0].answer.structure, "kinds", ()):
        return None
    with_sexes = stock.replace(data=stock.data.assign(counts))
    return subject.run(case, attrs.evolve(model, stock=with_sexes))


def _totals(trial: Trial) -> dict[str, Any]:
    """Only the shape of a selection counts, and nothing counts at an age without fish."""
    found = trial.outputs()
    for step in trial.steps:
        if f"selection in {step.year}" in found:
            selection = found[f"selection in {step.year}"]
            found[f"selection in {step.year}"] = divide(selection, selection.max(axis=0))
        if (numbers := found.get(f"numbers in {step.year}")) is not None:
            at_age = [name for name, each in trial.answer_of(step).items() if np.shape(each) == numbers.shape]
            found |= {f"{name} in {step.year}": found[f"{name} in {step.year}"] * (numbers > 0) for name in at_age}
    return found


def keeps_every_part(subject: Subject, case: Case) -> None:
    """It drops no fleet, season, sex or area of a stock whose parts differ, and each part's fish are conserved."""
    if subject.kind == "operating":
        _check_operating_model(subject, subject.baseline(case))
        return
    trial = _unless_refused(lambda: subject.run(attrs.evolve(case.split(), unlike=True)))
    for step in trial.steps if trial else ():
        assert trial is not None
        if subject.kind == "fishery":
            given = step.given[0].structure
            _check_same_parts(given, step.answer.detail.structure, step.year)
            _check_balance(given, step.answer.detail, trial)
        elif subject.kind == "process" and step.answer.structure is not None:  # The model refuses one without.
            _check_same_parts(step.given[0].structure, step.answer.structure, step.year)
        elif subject.kind == "assessment" and step.answer.population.structure is not None:
            _check_same_parts(step.given[1].population.structure, step.answer.population.structure, step.year)


def _check_same_parts(given: Structure, kept: Structure | None, year: int) -> None:
    if kept is None:
        raise Broken(f"In {year} it gave a stock without its parts. Use population.with_structure(...).")
    if kept.chosen is not None and not kept.chosen.all():
        raise Broken(f"In {year} it kept only some of the fish. Put a part back with population.with_part(part).")
    for name, before, after in (
        ("fleets", given.fleets, kept.fleets),
        ("parts", dict(given.kinds), dict(kept.kinds)),
        ("number of seasons", len(given.seasons), len(kept.seasons)),
    ):
        if before != after:
            raise Broken(f"In {year} it changed the stock's {name} from {before} to {after}.")


def _by_kind(structure: Structure, values: Array) -> Array:
    """Summed over the areas, between which fish may move."""
    labels = [each for kind, each in structure.kinds.items() if kind != "area"]
    kinds = list(zip(*labels, strict=True)) or [()] * len(values)
    return np.array([values[[each == kind for each in kinds]].sum(axis=0) for kind in dict.fromkeys(kinds)])


def _check_balance(given: Structure, fished: FishedYear, trial: Trial) -> None:
    """Within each sex and group, the fish and the recruits are those that survive, are caught or die."""
    at_start = given.with_recruits(given.numbers, given.settlement.sum(axis=0) * given.recruits)
    if given.renew is not None:
        at_start = given.with_recruits(given.numbers, given.settlement.sum(axis=0) * fished.recruits)
    dead = sum((each.f + each.tables.m) * each.alive for each in fished.seasons)
    for before, after in zip(_by_kind(given, at_start), _by_kind(given, fished.survivors + dead), strict=True):
        if (wrong := ~np.isclose(after, before, rtol=_SOLVER_ROUNDING, atol=1e-200)).any():
            cell, place = where(wrong, trial)
            raise Broken(
                f"Of {before[cell]:,.6g} thousand fish of one kind {place}, {after[cell]:,.6g} survive, are caught or "
                "die over the seasons. The shares that move from each area must sum to 1."
            )


def _check_operating_model(subject: Subject, trial: Trial) -> None:
    first: Population = trial.steps[0].answer
    if first.structure is None:
        return
    contract = subject.contract
    is_always_short = True
    for step in trial.steps[1:]:
        removals, following = step.given[0], step.answer.structure
        given = removals.population.structure
        _check_same_parts(first.structure, following, step.year)
        _check_balance(given, removals.detail, trial)
        survivors = _by_kind(given, removals.detail.survivors).swapaxes(0, 1)
        expected = age_survivors(survivors, 0.0, trial.log.layout.plus_group).swapaxes(0, 1)[:, 1:].sum(axis=1)
        found = _by_kind(given, following.numbers)[:, 1:].sum(axis=1)
        for amount, limit in zip(found, expected, strict=True):
            if not (contract.immigration or contract.process_error):
                words = f"In {step.year} there are {{amount}} thousand fish of one kind {{place}}, from {{limit}}. "
                no_more_than(amount, limit, trial, words + if_meant("immigration"))
        is_always_short &= found < expected * (1 - _SOLVER_ROUNDING)
    if not subject.may_lose_fish and np.all(is_always_short, axis=-1).any():
        raise Broken(f"One kind of fish has fewer than its survivors in every year. {if_meant('emigration')}")


def keeps_to_the_measures(subject: Subject, case: Case) -> None:
    """A fleet with a TAC of zero takes nothing, and nothing is taken in a closed area."""
    split = case if case.areas else attrs.evolve(case.split(), areas=("north", "south"))
    trial = _unless_refused(lambda: subject.run(split, with_measures=True))
    for step in trial.steps if trial else ():
        assert trial is not None
        fished, nothing = step.answer.detail, np.zeros(1)
        cure = f"Follow quota.measures, and hand them to Removals.by_season. {if_meant('fishes_when_closed')}"
        others = fished.tonnes("catch")[:, 1:].sum(axis=(0, 1))
        no_more_than(others, nothing, trial, f"Fleets with a TAC of zero took {{amount}} t {{place}}. {cure}")
        is_closed = fished.structure.parts_that_are(area=split.areas[0])
        f = sum(each.f[is_closed].max(axis=0) for each in fished.seasons)
        no_more_than(np.asarray(f), nothing, trial, f"In a closed area, F was {{amount}} {{place}}. {cure}")


OF_PARTS = (splitting_changes_nothing, keeps_every_part, keeps_to_the_measures)

"""A component under test, and the stocks that it can read."""

import contextlib
import copy
import functools
import itertools
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError, PluginError, what_it_did
from flpy.components.kinds import KINDS, check_kind, kind_of
from flpy.components.replicates import replicates_of, select_replicates
from flpy.components.signatures import values_of
from flpy.dynamics import Array
from flpy.objects.contract import Contract
from flpy.objects.conventions import AgeError
from flpy.objects.index import UnknownIndex
from flpy.testing import trials
from flpy.testing.case import Case
from flpy.testing.strategies import age_spans, plainest_case
from flpy.testing.trials import Refused, Trial
from flpy.testing.world import World

_MEET_THE_PARTS = ("rule", "fishery", "process", "observation", "assessment")


class Broken(Exception):
    """A property does not hold. The text says what was seen."""


class Subject:
    def __init__(self, component: Any, terms: Mapping[str, Any]) -> None:
        kind = kind_of(component)
        if kind is None:
            methods = ", ".join(each.method for each in KINDS.values())
            raise InputError(f"{component!r} is not a component: it is no function, and has none of {methods}")
        check_kind(component, kind, "the component")
        self.component, self.kind = component, kind
        self.contract = attrs.evolve(Contract.of(component), **terms)
        self.tolerance = 1e-4 if self.contract.refits else 1e-9
        self.labels = replicates_of(component)
        self._baselines: dict[Case, Trial] = {}

    @property
    def may_lose_fish(self) -> bool:
        """A process may kill fish with no declaration, so a model that is given some may too."""
        processes = getattr(self.component, "processes", None)
        has_processes = isinstance(processes, Collection) and len(processes) > 0
        return self.contract.emigration or self.contract.process_error or has_processes

    def fresh(self) -> Any:
        """A copy that no run has touched. What cannot be copied is left to the check of pickling."""
        try:
            return copy.deepcopy(self.component)
        except Exception:
            return self.component

    def run(self, case: Case, component: Any = None, watch: bool = False, **changes: Any) -> Trial:
        world = World(case, labels=self.labels, **changes)
        component = select_replicates(self.fresh() if component is None else component, world.replicates)
        return trials.run(self.kind, component, world, watch)

    def baseline(self, case: Case) -> Trial:
        if case not in self._baselines:
            self._baselines[case] = self.run(case)
        return self._baselines[case]

    @property
    def baselines(self) -> list[Trial]:
        """The plain runs that have been made so far."""
        return list(self._baselines.values())

    def fitted_to_labels(self, case: Case) -> Case:
        """A component with values by replicate can only run those that it has. One that refits gets a few."""
        if self.contract.refits:
            few = case.replicates[len(case.replicates) // 3 :: -(-len(case.replicates) // 3)]
            case = attrs.evolve(case, replicates=few, years=min(case.years, self.contract.years or 2))
        if self.labels is None:
            return case
        return attrs.evolve(case, replicates=case.replicates[: self.labels.size], first_label=0)

    def own_numbers(self) -> list[float]:
        numbers = {float(each) for each in _numbers(self.component, depth=3) if 1 < each < np.inf}
        return sorted(numbers, reverse=True)[:12]

    @functools.cached_property
    def plainest(self) -> Case:
        """The simplest case that it can read. What it does not declare is found by trying."""
        declared, widest = plainest_case(self.contract), (0, 24)
        case = attrs.evolve(declared, ages=declared.ages if self.contract.ages or self.kind == "operating" else widest)
        if (
            not self.contract.indices
            and not self.contract.indices_at_age
            and self.kind in ("rule", "assessment", "quota")
        ):
            case = self._with_indices(case)
        if self.contract.history is None and self._error(case):
            case = next((longer for n in (30, 80) if not self._error(longer := attrs.evolve(case, history=n))), case)
        case = attrs.evolve(case, ages=self._spans(case)[0])
        if self.kind in _MEET_THE_PARTS and not case.is_split and not self.contract.refits and self._error(case):
            return case if self._error(case.split()) else case.split()
        return case

    @functools.cached_property
    def spans(self) -> list[tuple[int, int]]:
        """The first and last ages of the stocks that it is given."""
        return self._spans(self.plainest)

    def _spans(self, case: Case) -> list[tuple[int, int]]:
        usual = age_spans(self.contract.ages, (7,)) if self.contract.refits else age_spans(self.contract.ages)
        if self.kind == "operating":
            return usual[:1]
        unusual = age_spans(self.contract.ages, range(1, 41))
        for spans in (usual, unusual):
            trial_cases = [attrs.evolve(case, ages=span) for span in spans if span[0] <= span[1]]
            if readable := [each.ages for each in trial_cases if not self._lacks_an_age(each)]:
                return readable
        return usual

    def _lacks_an_age(self, case: Case) -> bool:
        """With declared ages, only values at age of the wrong length are excused."""
        error = self._error(case)
        if self.contract.ages is not None:
            return isinstance(error, AgeError) and "values" in error.problem
        return isinstance(error, AgeError | LookupError | Refused) or any(
            each in str(error) for each in ("broadcast", "dimension 'age'")
        )

    def _with_indices(self, case: Case) -> Case:
        names: list[str] = []
        while len(names) < 12:
            errors = []
            choices = itertools.product((False, True), repeat=len(names) or 1)
            for at_age in sorted(choices, key=lambda choice: len(set(choice)))[:16]:
                kinds = list(zip(names or ["survey" if at_age[0] else "biomass"], at_age, strict=True))
                split = [tuple(name for name, is_at_age in kinds if is_at_age == each) for each in (False, True)]
                option = attrs.evolve(case, indices=split[0], indices_at_age=split[1])
                errors.append((option, self._error(attrs.evolve(option, history=40))))
                if errors[-1][1] is None:
                    return option
            unknown = next((error for _, error in errors if isinstance(error, UnknownIndex)), None)
            if unknown is None or unknown.name in names:
                return errors[0][0]
            names.append(unknown.name)
        return case

    def _error(self, case: Case) -> Exception | None:
        try:
            self.run(self.fitted_to_labels(case)).outputs() if self.kind not in ("rule", "quota") else self.run(case)
        except SystemExit as error:
            return PluginError(f"It {what_it_did(error)}.")
        except Exception as error:
            return error
        return None


def _numbers(value: Any, depth: int) -> Iterator[Any]:
    if isinstance(value, int | float | np.number):
        yield value
    elif depth and isinstance(value, list | tuple | Mapping):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _numbers(each, depth - 1)
    elif depth and kind_of(value) and not isinstance(value, type):
        with contextlib.suppress(TypeError, ValueError):  # Not every callable has a signature.
            yield from _numbers(values_of(value), depth)
        method = getattr(value, "advise", value)
        yield from _numbers(getattr(getattr(method, "__code__", None), "co_consts", ()), 1)


def no_more_than(amount: Array, limit: Array, trial: Trial, words: str) -> None:
    """`words` say what is wrong, and may name the {amount}, the {limit} and the {place}."""
    amount, limit = np.broadcast_arrays(amount, limit)
    if (wrong := amount > limit * (1 + 1e-9) + 1e-200).any():
        cell, place = where(wrong, trial)
        raise Broken(words.format(place=place, amount=f"{amount[cell]:,.6g}", limit=f"{limit[cell]:,.6g}"))


def if_meant(declaration: str) -> str:
    return f"If that is meant, give it contract = flpy.Contract({declaration}=True)."


def where(is_wrong: Array, trial: Trial) -> tuple[tuple[Any, ...], str]:
    """The first cell that is wrong, over (replicate) or (age, replicate), and its place in words."""
    cell, layout = np.unravel_index(is_wrong.argmax(), is_wrong.shape), trial.log.layout
    age = f"at age {layout.ages[cell[0]]} " if is_wrong.ndim == 2 else ""
    return cell, f"{age}in replicate {layout.replicates[cell[-1]]}"

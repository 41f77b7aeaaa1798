"""Running a component's checks on the corners and on random cases, and reporting the smallest failure."""

import contextlib
import functools
import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import hypothesis
import numpy as np

from flpy._errors import InputError, PluginError, suggest, what_it_did
from flpy.components.kinds import name_of
from flpy.loop.answers import Unusable
from flpy.testing.case import Case, simpler_cases
from flpy.testing.catalogue import SHARED, checks_for
from flpy.testing.corners import LONG_RUN, corners, corners_for_parts, corners_of_kind, long_corner
from flpy.testing.part_checks import OF_PARTS
from flpy.testing.rule_checks import hint_of_an_f
from flpy.testing.strategies import cases_like
from flpy.testing.subject import Broken, Subject
from flpy.testing.trials import Refused

_OWN_FOLDER = str(Path(__file__).parents[1])


class ContractError(AssertionError):
    """A component breaks its contract. `check` names what failed, and `case` is the smallest that shows it."""

    def __init__(self, message: str, check: str = "", case: Case | None = None) -> None:
        super().__init__(message)
        self.check, self.case = check, case


def check(
    component: Any,
    *,
    only: str | None = None,
    case: Case | None = None,
    examples: int = 15,
    seed: int = 0,
    **terms: Any,
) -> None:
    """Hold a component of any kind to its contract, or raise `ContractError` with the smallest case that breaks it.

    Each check meets a fixed set of corners, and some random `examples` from the `seed`. `only` names one check to run,
    and `case` one case. Other keywords are those of `flpy.Contract`, and add to the component's own. What is
    allowed but looks like a mistake gives a warning.
    """
    __tracebackhide__ = True
    examination = Examination(component, terms, examples, seed, case)
    for name in examination.checks if only is None else [only]:
        examination.run(name)
    examination.warn()


def as_tests(*components: Any, examples: int = 15, seed: int = 0, **terms: Any) -> Callable[..., None]:
    """One pytest test for each component and check: `test_contract = flpy.testing.as_tests(SlidingRate())`."""
    import pytest

    examinations = [Examination(component, terms, examples, seed) for component in components]
    if not examinations:
        raise InputError("as_tests() needs at least one component")
    pairs = [
        pytest.param(each, name, id=f"{name_of(each.subject.component)}-{name}")
        for each in examinations
        for name in each.checks
    ]

    @pytest.mark.parametrize(("examination", "name"), pairs)
    def test_contract(examination: Examination, name: str) -> None:
        __tracebackhide__ = True
        examination.run(name)
        if name == next(iter(examination.checks)):
            examination.warn()

    return test_contract


class Examination:
    """One component's checks, which share their cases."""

    def __init__(
        self, component: Any, terms: dict[str, Any], examples: int, seed: int, case: Case | None = None
    ) -> None:
        self.subject = Subject(component, terms)
        self.checks = checks_for(self.subject)
        self._terms, self._examples, self._seed = terms, examples, seed
        self._cases = None if case is None else [case]
        self._is_replay = case is not None
        self._shortfall: Exception | None = None

    def run(self, name: str) -> None:
        __tracebackhide__ = True
        if name not in self.checks:
            raise InputError(f"'{name}' is not a check of this component. {suggest(name, self.checks)}", "only")
        with _quiet():
            cases = self._cases_of(name)
            failures = ((case, self._failure(name, case)) for case in cases)
            refusals = []
            for case, error in failures:
                if isinstance(error, Refused):
                    refusals.append(error)
                elif error is not None:
                    case, error = self._smallest(name, case, error)
                    raise self._report(name, case, error) from (error if _is_raised_within(error) else None)
        if len(refusals) == len(cases):
            cure = "Say what it needs with contract = flpy.Contract(...)."
            raise ContractError(f"{name_of(self.subject.component)} refused every stock: {refusals[0]}. {cure}", name)

    def _cases_of(self, name: str) -> list[Case]:
        if self.checks[name] in OF_PARTS and not self._is_replay:
            return list(map(self.subject.fitted_to_labels, corners_for_parts(self.subject.plainest)))
        self._cases = self._cases or self._choose_cases()
        return self._cases if self.checks[name] in SHARED else [*self._cases, *self._further_cases]

    def hints(self) -> list[str]:
        """What the contract allows, but looks like a mistake. It draws on the checks that have been run."""
        subject, hints = self.subject, []
        if subject.kind == "rule" and not self._is_replay:
            hints.append(hint_of_an_f(subject.baselines))
        if self._shortfall is not None:
            hints.append(
                f"was not checked over {LONG_RUN} years. {_exception_in_words(self._shortfall)} If it has values for "
                "only some years, say how many with flpy.Contract(years=...)."
            )
        return [f"The {subject.kind} {name_of(subject.component)} {hint}" for hint in hints if hint]

    def warn(self) -> None:
        for hint in self.hints():
            warnings.warn(hint, stacklevel=3)

    @functools.cached_property
    def _further_cases(self) -> list[Case]:
        """Those that only the checks of its kind meet, as the shared checks run each case many times."""
        subject = self.subject
        if self._is_replay:
            return []
        cases = corners_of_kind(subject.kind, subject.plainest)
        cases = list(map(subject.fitted_to_labels, cases))
        if subject.contract.years is not None or subject.contract.refits:
            return cases
        long = subject.fitted_to_labels(long_corner(subject.kind, subject.plainest, LONG_RUN))
        error = self._failure(next(iter(self.checks)), long)
        # A component with values for only some years is not to blame if a run that it did not ask for outlasts them.
        if isinstance(error, LookupError | InputError):
            self._shortfall = error
            return cases
        return [*cases, long]

    def _choose_cases(self) -> list[Case]:
        subject, drawn = self.subject, []

        @hypothesis.seed(self._seed)
        @hypothesis.settings(
            max_examples=self._examples + 1,  # The first is always the plainest.
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(cases_like(subject.plainest, subject.spans))
        def collect(case: Case) -> None:
            drawn.append(case)

        collect()
        fixed = corners(subject.plainest, subject.spans, subject.own_numbers())
        chosen = [
            *(fixed[:1] + fixed[1::4] + fixed[-1:] if subject.contract.refits else fixed),
            *drawn,
        ]  # Fits are slow.
        if subject.contract.years is not None:
            chosen.append(long_corner(subject.kind, subject.plainest, subject.contract.years))
        return list(dict.fromkeys(map(subject.fitted_to_labels, chosen)))

    def _failure(self, name: str, case: Case) -> Exception | None:
        try:
            self.checks[name](self.subject, case)
        except SystemExit as error:
            return PluginError(f"It {what_it_did(error)}.")
        except Exception as error:
            return error
        return None

    def _smallest(self, name: str, case: Case, error: Exception) -> tuple[Case, Exception]:
        """Hypothesis cannot shrink a case that it did not draw, and most failures are found in a corner."""
        tried = {case}
        while True:
            for simpler in simpler_cases(case, self.subject.plainest):
                if simpler not in tried and (simpler.missing or 0) <= simpler.history:
                    tried.add(simpler)
                    if type(again := self._failure(name, simpler)) is type(error):
                        case, error = simpler, again
                        break
            else:
                return case, error

    def _report(self, name: str, case: Case, error: Exception) -> ContractError:
        subject, seen = self.subject, str(error)
        if not isinstance(error, Broken):
            name = next(iter(self.checks))
            seen = f"It {error}." if isinstance(error, Unusable) else _exception_in_words(error)
            if "read-only" in str(error) or "is a view" in str(error) or "Frozen" in type(error).__name__:
                is_own = type(getattr(error, "obj", None)) is type(subject.component)
                name = "is_repeatable" if is_own else "leaves_inputs_unchanged"
        terms = "".join(f", {key}={value!r}" for key, value in self._terms.items())
        lines = [
            f"The {subject.kind} {name_of(subject.component)} fails the check {name}.",
            f"  Property: {inspect.getdoc(self.checks[name])}",
            f"  Seen: {seen}",
            "  Smallest failing case:",
            *(f"    {line}" for line in case.in_words(with_ages=subject.kind != "operating")),
            "  To replay it:",
            "    from flpy.testing import Case, Replicate, check",
            f"    check({subject.kind}, only={name!r}, case={case!r}{terms})",
        ]
        return ContractError("\n".join(lines), name, case)


def _is_raised_within(error: Exception) -> bool:
    return not isinstance(error, Broken | Unusable)


def _exception_in_words(error: BaseException) -> str:
    error = error.__cause__ if isinstance(error, PluginError) and error.__cause__ else error
    frames: Sequence[traceback.FrameSummary] = traceback.extract_tb(error.__traceback__)
    own = [
        each for each in frames if not each.filename.startswith(_OWN_FOLDER + "/") and "-packages" not in each.filename
    ]
    place = (
        f" in `{own[-1].line}` ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own and own[-1].line else ""
    )
    hint = " A rule gets all replicates at once; use xr.where in place of `if`." * ("truth value" in str(error))
    return f"It raised {type(error).__name__}{place}: {str(error).rstrip('.')}.{hint}"


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """A sound rule may divide by zero in a branch that it then drops, so only the outcome counts."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        yield

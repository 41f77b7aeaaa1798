"""A plan applied to a real stock whose fit has no ages."""

import functools
import warnings
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from flpy._errors import InputError, RunWarning
from flpy.analysis.applying import Application, Decided, Tac, total_of
from flpy.analysis.given_points import rules_within
from flpy.analysis.real_history import check_start, checked_tacs, years_ago
from flpy.components.description import describe
from flpy.components.kinds import check_kind
from flpy.components.protocols import Rule
from flpy.loop.pipeline import Pipeline
from flpy.objects.advice import QuotaTerms
from flpy.objects.fit import Fit
from flpy.objects.layout import Layout
from flpy.objects.parameters import parameter
from flpy.objects.perceived import Perceived


@attrs.frozen(eq=False, slots=False)
class AdviceWithoutAges:
    """Real advice from the fit of a production model. The rule is asked as it is in the loop.

    The assessment year is the one after the last catch. Without a `last_tac`, the last catch stands in for it.
    """

    fit: Fit = parameter(doc="The assessment")
    last_tac: float | None = parameter(None, at_least=0, units="t", doc="TAC in force on 1 January")
    advice_lag: int | None = parameter(
        None, at_least=0, at_most=10, units="years", doc="From the assessment to the advice year; by default, the fit's"
    )
    quota_month: int = parameter(1, at_least=1, at_most=12, doc="Month in which a TAC starts to hold")
    limits: str = parameter("catch", choices=("catch", "landings"), doc="What a TAC limits")
    earlier_tacs: Mapping[int, Tac] = parameter(attrs.Factory(dict), doc="The TACs so far, by year")
    plan_began: int | None = parameter(None, at_least=0, doc="Year of the first TAC that the plan set")

    def __attrs_post_init__(self) -> None:
        self.fit.check_converged()
        if not hasattr(self.fit.model, "perceive"):
            raise InputError("is of a stock at age; use flpy.ShortTerm", "fit")
        _ = self._terms
        if self.plan_began is not None:
            check_start(self.plan_began, self._tacs(), self.advice_year, self._terms.advice_lag)

    @functools.cached_property
    def _terms(self) -> QuotaTerms:
        own = self.fit.model.advice_year(self.fit) - self.fit.assessment_year
        return QuotaTerms(self.quota_month, self.limits, advice_lag=own if self.advice_lag is None else self.advice_lag)

    @property
    def _has_tacs(self) -> bool:
        return self.last_tac is not None or bool(self.earlier_tacs)

    def _tacs(self, stand_in_factor: float = 1.0) -> dict[int, Tac]:
        year, lag = self.fit.assessment_year, self._terms.advice_lag
        if self._has_tacs:
            return checked_tacs(self.earlier_tacs, self.last_tac, year, lag)
        last_catch = self.fit.stock.catch.sel(year=year - 1).item()
        return dict.fromkeys(range(year - (lag == 0), year + lag), stand_in_factor * last_catch)

    @property
    def advice_year(self) -> int:
        """The first that has no TAC yet."""
        return max(self._tacs()) + 1

    def decide(self, plan: Rule | Pipeline) -> Decided:
        """The TAC of a rule, or of a pipeline's rule and steps of the quota, and the numbers that it recorded."""
        if not isinstance(plan, Pipeline):
            check_kind(plan, "rule", "rule")
        found = self._application(plan).decided()
        found = attrs.evolve(found, warnings=(*found.warnings, *self._doubts(plan, found)))
        for message in found.warnings:
            warnings.warn(message, RunWarning, stacklevel=2)
        return found

    def alternatives(self, plan: Rule | Pipeline) -> dict[str, Decided]:
        """For a rule that takes a `fractile` of the catch below a `trigger`: the advice without each precaution."""
        *_, rule = rules_within(plan)
        at_fmsy = {"trigger": 0.0, "ramp_foot": 0.0, "zero_below": 0.0}
        if not attrs.has(type(rule)) or not {"fractile", *at_fmsy} <= attrs.fields_dict(type(rule)).keys():
            return {}
        changes = {
            "The rule's F, with the median catch": {"fractile": 0.5},
            "F at FMSY, with the rule's fractile": at_fmsy,
            "F at FMSY, with the median catch": at_fmsy | {"fractile": 0.5},
        }
        return {name: self._application(attrs.evolve(rule, **each)).decided() for name, each in changes.items()}

    @property
    def tac_before(self) -> float | None:
        """That of the year before the advice year, if it is known."""
        return total_of(self._tacs()[self.advice_year - 1]) if self._has_tacs else None

    def _application(self, plan: Rule | Pipeline, stand_in_factor: float = 1.0) -> Application:
        layout = Layout(np.arange(1), [0])
        now = self.advice_year - self._terms.advice_lag

        def perceive(year: int) -> Perceived:
            perceived = self.fit.model.perceive(self.fit, layout, year)
            return attrs.evolve(perceived, indices=years_ago(self.fit.indices, now - year))

        return Application(
            rule=plan.rule if isinstance(plan, Pipeline) else plan,
            steps=plan.quota if isinstance(plan, Pipeline) else {},
            terms=self._terms,
            layout=layout,
            seed=1,
            tacs=self._tacs(stand_in_factor),
            began=self.plan_began,
            suspended_years=None,
            perceive=perceive,
            finish=lambda perceived: perceived,
        )

    def _doubts(self, plan: Rule | Pipeline, found: Decided) -> Iterator[str]:
        if not self._has_tacs:
            others = [self._application(plan, factor).decided().tac for factor in (0.1, 10.0)]
            if not np.allclose(others, found.tac, rtol=1e-4):
                yield "This advice depends on the last TAC, and the last catch has stood in for it. Give last_tac."
        if self.plan_began is not None and self.plan_began < self.advice_year:
            yield "Today's fit has stood in for the assessments of the plan's past years."
        if isinstance(plan, Pipeline):
            tested = attrs.asdict(plan.terms) | describe(plan.assessment)
            used = attrs.asdict(self._terms) | describe(self.fit.model)
            for name in (name for name in tested if name in used and tested[name] != used[name]):
                yield f"The plan was tested with {name} = {tested[name]}, but is applied with {used[name]}."

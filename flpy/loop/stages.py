"""Calls to the five components for one chunk: each is lent its context, and its answer is checked."""

import functools
import weakref
from collections.abc import Callable
from typing import Any

import attrs

from flpy.components.context import Context, Log, in_year, on_trial
from flpy.components.kinds import STAGES, call, named_by
from flpy.components.truth import History, Truth, truth_apart
from flpy.dynamics import Streams
from flpy.loop import between, foresight
from flpy.loop.answers import (
    check_amounts,
    checked_perceived,
    checked_population,
    expect_type,
)
from flpy.loop.blaming import Blaming
from flpy.loop.decisions import Decision, check_measures, decision_in
from flpy.loop.ledger import Ledger
from flpy.loop.memory import copy_memory
from flpy.loop.pipeline import Pipeline
from flpy.objects.advice import Quota
from flpy.objects.apart import keep_indices_apart
from flpy.objects.index import Observations
from flpy.objects.perceived import Perceived, advance_of
from flpy.objects.population import Population
from flpy.objects.removals import Removals, known_outcomes, taken_from


class Stages:
    def __init__(self, pipeline: Pipeline, log: Log, streams: Streams, place: str) -> None:
        self._pipeline = pipeline
        self._place = place
        self._foresight = foresight.Foresight(pipeline.rule, log.layout.replicates)
        self._projections = 0
        self._has_true_future = False
        self._contexts = {
            stage: Context(log.layout, log.first_year, log.first_year, streams.within(stage), log=log, stage=stage)
            for stage in (*STAGES, "quota")
        }

    def start(self) -> Population:
        with self._calling("operating", self._contexts["operating"].first_year) as context:
            return checked_population(call(self._pipeline.operating.start, context=context), context, whole=True)

    def open_ledger(self, population: Population) -> Ledger:
        """With the first TAC, which holds until the first advice does."""
        pipeline = self._pipeline
        blaming = functools.partial(self.blaming, "quota")
        check = functools.partial(check_measures, population=population, pipeline=pipeline)
        ledger = Ledger(pipeline.terms, pipeline.quota, self._contexts["quota"], blaming, check)
        drawn = population.carried.get("first_tac") if pipeline.first_tac is None else None
        tac = pipeline.tac_at_start if drawn is None else drawn[pipeline.terms.limits]
        for _ in range(max(pipeline.advice_lag, 1)):
            ledger.enter(Decision(population.layout.by_replicate(tac, "first_tac").astype(float)))
        return ledger

    def advance(self, removals: Removals) -> Population:
        with self._calling("operating", removals.population.year + 1) as context:
            return checked_population(call(self._pipeline.operating.advance, removals, context=context), context)

    def truth(self, population: Population, history: History) -> Truth:
        memory = copy_memory(self._contexts["operating"].memory)
        advance = self._trial_advance(memory, quiet_after=None)
        return Truth(population, history, advance, self._trial_advance(memory, quiet_after=population.year))

    def _trial_advance(self, first_memory: dict[Any, Any], quiet_after: int | None) -> Callable[[Removals], Population]:
        """Advance on a copy of the memory, so that a forecast leaves no trace in the real run."""
        memories: weakref.WeakKeyDictionary[Population, dict[Any, Any]] | None = None

        def advance(removals: Removals) -> Population:
            nonlocal memories
            if memories is None:  # It takes long to make, and many rules forecast nothing.
                memories = weakref.WeakKeyDictionary()
            year = removals.population.year + 1
            memory = copy_memory(memories.get(removals.population, first_memory))
            with self.blaming("operating", year):
                trial = on_trial(self._contexts["operating"], year, memory, quiet_after)
                following = checked_population(call(self._pipeline.operating.advance, removals, context=trial), trial)
            memories[following] = memory
            self._projections += 1
            return following

        return advance

    def observe(self, truth: Truth) -> Observations:
        with self._calling("observation", truth.year) as context:
            answer = call(self._pipeline.observation.observe, truth_apart(truth), context=context)
            return keep_indices_apart(expect_type(answer, Observations))

    def assess(self, observations: Observations, truth: Truth, ledger: Ledger, earlier: Perceived | None) -> Perceived:
        """Between assessments, the `earlier` year's stock is projected."""
        with self._calling("assessment", truth.year) as context:
            if earlier is not None and (truth.year - context.first_year) % self._pipeline.assess_every:
                if self._has_true_future:
                    context.warn(between.FORESIGHT)
                return between.carried_on(earlier, ledger.over_year(earlier.year, "agreed"), observations)
            method = self._pipeline.assessment.assess
            tacs = ledger.advice()() if "advice" in named_by(method) else None
            answer = call(method, observations, truth=truth, advice=tacs, context=context)
            perceived = checked_perceived(answer, context)
            self._has_true_future = advance_of(perceived) is truth.advance
            return perceived

    def advise(self, perceived: Perceived, truth: Truth) -> Decision:
        """The rule never gets the `truth`. It serves to find out whether the rule's forecasts give it away."""
        with self._calling("rule", perceived.year) as context:
            if not self._foresight.is_due(perceived, truth):
                return decision_in(
                    call(self._pipeline.rule, perceived, context=context), perceived, truth, self._pipeline
                )
            before = attrs.evolve(context, memory=_copied_if_possible(context.memory))
            projections = self._projections
            answer = call(self._pipeline.rule, perceived, context=context)
            has_forecast = self._projections > projections
            decision = decision_in(answer, perceived, truth, self._pipeline)
            if has_forecast and self._foresight.finds_profit(decision.tac, perceived, truth, before):
                context.warn(foresight.WARNING)
            return decision

    def fish(self, population: Population, quota: Quota) -> Removals:
        with self._calling("fishery", population.year) as context:
            removals = expect_type(call(self._pipeline.fishery.fish, population, quota, context=context), Removals)
            if removals.population is not population:
                removals = taken_from(population, removals)
            if removals.detail is not None:
                check_amounts(removals.detail.efforts.sum(axis=(0, 1)), "effort", context.layout)
            for name in known_outcomes(removals):  # Whatever else is asked for will follow from these.
                check_amounts(removals.array(name), name, context.layout)
            return removals

    def _calling(self, stage: str, year: int) -> Blaming[Context]:
        return Blaming(self._pipeline, self._place, stage, year, "", in_year(self._contexts[stage], year))

    def blaming(self, stage: str, year: int, step: str = "") -> Blaming[None]:
        return Blaming(self._pipeline, self._place, stage, year, step, None)


def _copied_if_possible(memory: dict[Any, Any]) -> dict[Any, Any]:
    """A rule may remember what cannot be copied, as nothing else asks for a copy of its memory."""
    try:
        return copy_memory(memory)
    except Exception:
        return {}

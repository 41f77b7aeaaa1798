"""What all rules that wrap another have in common."""

import inspect
from typing import Any

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, Contract, InputError, Measures, Perceived, Rule, parameter
from flpy.dynamics import Array

Answer = xr.DataArray | Measures

# In the memory: for each wrapper that is now asking, and that keeps its own changes apart, the last answer it got.
LAST_ANSWERS = "last answers"


def check_rule(rule: object, key: str) -> None:
    if isinstance(rule, type) or not callable(getattr(rule, "advise", rule)):
        raise InputError(f"must be a rule, but is {rule!r}", key)


def needs_of_all(*rules: object) -> Contract:
    """What a wrapper of several rules must pass on."""
    needs = [Contract.of(rule).needs() for rule in rules]

    def given(name: str) -> list[Any]:
        return [value for each in needs if (value := getattr(each, name)) is not None]

    names = ("indices", "indices_at_age", "variables", "fleets", "sexes", "groups", "areas")
    joined: dict[str, Any] = {name: tuple(dict.fromkeys(sum(given(name), ()))) for name in names}
    joined |= {name: max(given(name), default=None) for name in ("history", "years", "seasons", "cuts_without_survey")}
    joined |= {name: min(given(name), default=None) for name in ("first_year", "lag")}
    if ages := given("ages"):
        joined["ages"] = (min(first for first, _ in ages), max(last for _, last in ages))
    return attrs.evolve(needs[0], **joined)


def answer_to_hold(context: Context) -> Answer | None:
    """What the nearest wrapper that keeps its changes apart was last told, if there is one."""
    answers = context.memory.get(LAST_ANSWERS)
    return answers[-1] if answers else None


def with_tac(tac: Array, measures: Measures | None, perceived: Perceived) -> Answer:
    """Fleets keep their shares of the changed TAC, and closures stand."""
    return perceived.layout.label(tac, "t") if measures is None else measures.with_total_tac(tac, perceived.layout)


@attrs.frozen
class Wrapper:
    rule: Rule = parameter(doc="The rule to wrap")

    def __attrs_post_init__(self) -> None:
        check_rule(self.rule, "rule")

    @property
    def contract(self) -> Contract:
        return Contract.of(self.rule).needs()

    def _wanted(self, perceived: Perceived, context: Context | None) -> tuple[Array, Measures | None]:
        """The TAC of the rule within, which is the sum if it has one for each fleet; and what else it has decided."""
        return self._tac_of(self.rule, "rule", perceived, context)

    def _tac_of(
        self, rule: Rule, key: str, perceived: Perceived, context: Context | None
    ) -> tuple[Array, Measures | None]:
        answer = flpy.call(rule, perceived, context=context)
        measures = Measures.of(answer)
        if measures is not None and measures.tac is None:
            raise InputError(f"sets an effort, but {type(self).__name__} acts on a TAC", key)
        layout = perceived.layout
        tac = layout.by_replicate(answer, key) if measures is None else measures.total_tac(layout)
        # Clipping would hide the inner rule's fault.
        if not (valid := (tac >= 0) & (tac < np.inf)).all():
            replicate, value = perceived.layout.replicates[valid.argmin()], tac[valid.argmin()]
            raise ValueError(f"the rule within, {rule!r}, gave TAC = {value:g} in replicate {replicate}")
        return tac, measures

    def _tac_apart(
        self, rule: Rule, key: str, perceived: Perceived, context: Context | None
    ) -> tuple[Array, Measures | None]:
        """For a wrapper that cuts or replaces the TAC anew each year: a rule within holds what it gave, not that."""
        if context is None:
            return self._tac_of(rule, key, perceived, context)
        memory = context.memory
        outer = memory.get(LAST_ANSWERS, ())
        own = f"last answer at depth {len(outer)}"
        memory[LAST_ANSWERS] = (*outer, memory.get(own))
        try:
            tac, measures = self._tac_of(rule, key, perceived, context)
        finally:
            memory[LAST_ANSWERS] = outer
        memory[own] = measures or perceived.layout.label(tac, "t")
        return tac, measures

    def _answer_of(self, rule: Rule, perceived: Perceived, context: Context | None) -> Answer:
        """The answer of a rule within, as it is."""
        answer = flpy.call(rule, perceived, context=context)
        return Measures.of(answer) or perceived.layout.label(perceived.layout.by_replicate(answer, "rule"), "t")

    def _record_flags(self, perceived: Perceived, context: Context | None, tac_holds: bool) -> None:
        """In a year in which the rule within sets no TAC. One that takes no context has no flags."""
        advise: Any = getattr(self.rule, "advise", self.rule)
        if context is not None and "context" in inspect.signature(advise).parameters:
            context.between_reviews(lambda aside: flpy.call(self.rule, perceived, context=aside), tac_holds=tac_holds)

"""Rules that wrap another rule, and steady or bound its TAC."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy import Context, Contract, InputError, Measures, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.condition import Condition, check_condition
from flpy_standard.rules.feedback import trigger_share
from flpy_standard.rules.wrapping import Answer, Wrapper, answer_to_hold, with_tac

BELOW_TRIGGER = ("dropped", "scaled", "faded")


def limit_change(tac: Array, last_tac: Array, max_increase: Number | None, max_decrease: Number | None) -> Array:
    """Keep the TAC within shares of the last one. A closed fishery may reopen at any level."""
    lowest = 0.0 if max_decrease is None else (1 - np.asarray(max_decrease)) * last_tac
    highest = (
        np.inf if max_increase is None else np.where(last_tac > 0, (1 + np.asarray(max_increase)) * last_tac, np.inf)
    )
    return np.minimum(np.maximum(tac, lowest), highest)


@attrs.frozen
class ChangeLimit(Wrapper):
    """Limits on the yearly change in TAC, lifted when SSB is below a trigger, on a condition, and after a closure.

    A forecast for the trigger or the condition takes the limited TAC. With `fleet_shares`, the limits hold for each
    fleet's own TAC; without, they hold for the sum.
    """

    max_increase: Number | None = parameter(None, at_least=0, doc="Largest rise, as a share of the last TAC")
    max_decrease: Number | None = parameter(None, at_least=0, at_most=1, doc="Largest fall, as a share of the last TAC")
    trigger: Number | None = parameter(None, at_least=0, units="t", doc="SSB below which there are no limits")
    ssb_year: str = parameter("assessment", choices=("assessment", "advice"), doc="Year of that SSB")
    lifted_if: Condition | None = parameter(None, doc="A condition under which there are no limits")
    fleet_shares: Mapping[str, float] | None = parameter(
        None, at_least=0, doc="To limit each fleet apart: their shares, or tonnes, of the TAC in force at the start"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.lifted_if is not None:
            check_condition(self.lifted_if, "lifted_if")
        if self.fleet_shares is not None and not sum(self.fleet_shares.values()) > 0:
            raise InputError("must give some fleet a share above zero", "fleet_shares")

    @property
    def contract(self) -> Contract:
        needs = Contract.of(self.rule).needs()
        if self.lifted_if is not None:
            return self.lifted_if.added_to(needs)
        if self.fleet_shares is not None or (self.trigger is not None and self.ssb_year == "advice"):
            return needs
        bounds = {"max_increase": self.max_increase, "max_decrease": self.max_decrease, "bounded_above": self.trigger}
        return attrs.evolve(needs, **{name: float(np.max(each)) for name, each in bounds.items() if each is not None})  # type: ignore[arg-type]

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        wanted, measures = self._wanted(perceived, context)
        if self.fleet_shares is None:
            tac = self._limited(wanted[None], perceived.last_tac.values, perceived, context)
            return with_tac(tac[0], measures, perceived)
        if measures is None or not measures.is_by_fleet:
            raise InputError("limits each fleet's TAC, but the rule within gives only one; remove it", "fleet_shares")
        fleets = list(self.fleet_shares)
        memory = {} if context is None else context.memory
        before = memory.get("limited by fleet", np.array([[self.fleet_shares[name]] for name in fleets], dtype=float))
        if perceived.last_measures is not None and set(perceived.last_measures.fleets) == set(fleets):
            before = perceived.last_measures.by_fleet(perceived.layout, fleets)
        last_tacs = divide(before, before.sum(axis=0)) * perceived.last_tac.values
        tacs = self._limited(_of_fleets(measures, fleets, perceived), last_tacs, perceived, context)
        memory["limited by fleet"] = tacs
        labelled = {name: perceived.layout.label(tac, "t") for name, tac in zip(fleets, tacs, strict=True)}
        return attrs.evolve(measures, tac=labelled)

    def _limited(self, wanted: Array, last_tacs: Array, perceived: Perceived, context: Context | None) -> Array:
        """Over (fleet, replicate), with one row if the limits are on the sum."""
        tacs = limit_change(wanted, last_tacs, self.max_increase, self.max_decrease)
        total = tacs.sum(axis=0)
        if self.trigger is not None:
            ssb = perceived.ssb if self.ssb_year == "assessment" else perceived.project(tac=total).ssb
            tacs = np.where(ssb.values < np.asarray(self.trigger), wanted, tacs)
        if self.lifted_if is not None:
            tacs = np.where(self.lifted_if.holds(perceived, total, context).values, wanted, tacs)
        if context is not None:
            context.record("stabilised", (tacs != wanted).any(axis=0), of_tac=True)
        return tacs


def _of_fleets(measures: Measures, fleets: list[str], perceived: Perceived) -> Array:
    try:
        return measures.by_fleet(perceived.layout, fleets)
    except InputError as error:
        raise InputError(
            "must name the fleets that the rule within gives a TAC, and no other", "fleet_shares"
        ) from error


@attrs.frozen
class Inertia(Wrapper):
    """TAC = (1 - w) x the rule's TAC + w x the last TAC (Björnsson 2013, section 1.4).

    Below a trigger, with r = SSB / trigger in the assessment year, the last TAC is 'dropped', 'scaled' by r, or
    'faded': its weight is then r w, and the rule's 1 - r w.
    """

    last_tac_share: Number = parameter(0.5, at_least=0, at_most=1, doc="w, the weight of the last TAC")
    trigger: Number | None = parameter(None, at_least=0, units="t", doc="SSB below which the stabiliser gives way")
    below_trigger: str = parameter("dropped", choices=BELOW_TRIGGER, doc="How it gives way")

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        wanted, measures = self._wanted(perceived, context)
        share = np.asarray(self.last_tac_share)
        r = trigger_share(perceived.ssb.values, self.trigger)
        of_last = share * (r >= 1 if self.below_trigger == "dropped" else r)
        of_wanted = 1 - (share if self.below_trigger == "scaled" else of_last)
        tac = of_wanted * wanted + of_last * perceived.last_tac.values
        if context is not None:
            context.record("stabilised", tac != wanted, of_tac=True)
        return with_tac(tac, measures, perceived)


@attrs.frozen
class TacBounds(Wrapper):
    """A least and a greatest TAC. The least does not hold while the assessment year's SSB is below a trigger."""

    lowest: Number = parameter(0.0, at_least=0, units="t", doc="The least TAC")
    highest: Number | None = parameter(None, at_least=0, units="t", doc="The greatest TAC")
    trigger: Number | None = parameter(None, at_least=0, units="t", doc="SSB below which there is no least TAC")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.highest is not None and np.any(self.lowest > self.highest):
            raise InputError("is above highest; swap them", "lowest")

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        wanted, measures = self._wanted(perceived, context)
        lowest = np.asarray(self.lowest) * (trigger_share(perceived.ssb.values, self.trigger) >= 1)
        tac = np.clip(wanted, lowest, np.inf if self.highest is None else np.asarray(self.highest))
        if context is not None:
            context.record("tac_bounded", tac != wanted, of_tac=True)
        return with_tac(tac, measures, perceived)


@attrs.frozen
class MultiYear(Wrapper):
    """Advice that holds for several years. The rule sets the TAC at the first chance, and then at that interval.

    It holds the agreed TAC. Within `forty-ten`, `p-star` or `switch`, it holds the TAC from before they acted. Its
    flags of state, such as `below_trigger`, are recorded in every year.
    """

    years: int = parameter(2, at_least=1, doc="Number of years for which a TAC holds")

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        if context is not None and (context.year - context.memory.setdefault("first asked", context.year)) % self.years:
            if isinstance(self.rule, GivenTacs) and perceived.advice_year in self.rule.tacs:
                problem = f"has a TAC for {perceived.advice_year}, when the last one still holds"
                raise InputError(f"{problem}; put given-tacs around multi-year, not within it", "rule.tacs")
            self._record_flags(perceived, context, tac_holds=True)
            if (held := answer_to_hold(context)) is not None:
                return held
            return perceived.last_measures or context.memory.get("measures") or perceived.last_tac
        answer = self._answer_of(self.rule, perceived, context)
        if context is not None and (isinstance(answer, Measures) or "measures" in context.memory):
            context.memory["measures"] = Measures.of(answer)
        return answer


@attrs.frozen
class GivenTacs(Wrapper):
    """TACs that are already decided, each under the year on whose 1 January it holds. The rule sets the others.

    The TAC of the first simulated year is the study's `first_tac`. The rule's flags of state, such as
    `below_trigger`, are recorded in every year.
    """

    tacs: Mapping[int, float] = parameter(at_least=0, units="t", doc="The TACs, by year")

    @property
    def contract(self) -> Contract:
        return attrs.evolve(Contract.of(self.rule).needs(), first_year=min(self.tacs) - 1 if self.tacs else None)

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        last_given = None if context is None else context.first_year + perceived.terms.advice_lag - 1
        if last_given is not None and min(self.tacs, default=np.inf) <= last_given:
            raise InputError(f"must be for years after {last_given}, whose TAC is first_tac", "tacs")
        if perceived.advice_year in self.tacs:
            self._record_flags(perceived, context, tac_holds=False)
            return perceived.layout.label(float(self.tacs[perceived.advice_year]), "t")
        return self._answer_of(self.rule, perceived, context)

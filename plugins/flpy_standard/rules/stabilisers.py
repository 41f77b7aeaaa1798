"""Rules that wrap another rule, and steady or bound its TAC."""

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, Contract, InputError, Number, Perceived, Rule, parameter
from flpy.dynamics import Array


def limit_change(tac: Array, last_tac: Array, max_increase: Number | None, max_decrease: Number | None) -> Array:
    """Keep the TAC within shares of the last one. A closed fishery may reopen at any level."""
    lowest = 0.0 if max_decrease is None else (1 - np.asarray(max_decrease)) * last_tac
    highest = (
        np.inf if max_increase is None else np.where(last_tac > 0, (1 + np.asarray(max_increase)) * last_tac, np.inf)
    )
    return np.clip(tac, lowest, highest)


@attrs.frozen
class _Wrapper:
    rule: Rule = parameter(doc="The rule to wrap")

    def __attrs_post_init__(self) -> None:
        if isinstance(self.rule, type) or not callable(getattr(self.rule, "advise", self.rule)):
            raise InputError(f"must be a rule, but is {self.rule!r}", "rule")

    @property
    def contract(self) -> Contract:
        return Contract.of(self.rule).needs()

    def _wanted(self, perceived: Perceived, context: Context | None) -> Array:
        tac = perceived.layout.by_replicate(flpy.call(self.rule, perceived, context=context), "rule")
        # Clipping would hide the inner rule's fault.
        if not (valid := (tac >= 0) & (tac < np.inf)).all():
            replicate, value = perceived.layout.replicates[valid.argmin()], tac[valid.argmin()]
            raise ValueError(f"the rule within, {self.rule!r}, gave TAC = {value:g} in replicate {replicate}")
        return tac


@attrs.frozen
class ChangeLimit(_Wrapper):
    """Limits on the yearly change in TAC, lifted when SSB is below a trigger and after a closure."""

    max_increase: Number | None = parameter(None, at_least=0, doc="Largest rise, as a share of the last TAC")
    max_decrease: Number | None = parameter(None, at_least=0, at_most=1, doc="Largest fall, as a share of the last TAC")
    trigger: Number | None = parameter(None, at_least=0, units="t", doc="SSB below which there are no limits")
    ssb_year: str = parameter("assessment", choices=("assessment", "advice"), doc="Year of that SSB")

    @property
    def contract(self) -> Contract:
        needs = Contract.of(self.rule).needs()
        if self.trigger is not None and self.ssb_year == "advice":
            return needs
        bounds = {"max_increase": self.max_increase, "max_decrease": self.max_decrease, "bounded_above": self.trigger}
        return attrs.evolve(needs, **{name: float(np.max(each)) for name, each in bounds.items() if each is not None})  # type: ignore[arg-type]

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        wanted = self._wanted(perceived, context)
        tac = limit_change(wanted, perceived.last_tac.values, self.max_increase, self.max_decrease)
        if self.trigger is not None:
            ssb = perceived.ssb if self.ssb_year == "assessment" else perceived.project(tac=tac).ssb
            tac = np.where(ssb.values < np.asarray(self.trigger), wanted, tac)
        if context is not None:
            context.record("stabilised", tac != wanted)
        return perceived.layout.label(tac, "t")

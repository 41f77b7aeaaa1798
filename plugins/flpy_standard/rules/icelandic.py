"""The rule of Icelandic cod and saithe."""

import attrs

from flpy import Context, Contract, Number, Perceived, parameter
from flpy_standard.rules.harvest_rate import HarvestRate
from flpy_standard.rules.stabilisers import BELOW_TRIGGER, Inertia
from flpy_standard.rules.wrapping import Answer


@attrs.frozen
class IcelandicRule:
    """TAC = (rate B4+ + last TAC) / 2, on the assessment year's stock (ICES 2021, eq. 1; Björnsson 2013, Annex 1).

    Below the trigger, with r = SSB / trigger, the stabiliser is 'dropped' (r rate B, as for saithe, and for cod in
    practice), 'scaled' with the rest (r (rate B + last TAC) / 2, as eq. 1 is printed), or 'faded' (the weight of the
    last TAC is r / 2, and that of r rate B the remainder).
    """

    trigger: Number = parameter(at_least=0, units="t", doc="SSB below which the rate is cut")
    rate: Number = parameter(0.2, at_least=0, at_most=1, doc="Share of the biomass to take")
    last_tac_share: Number = parameter(0.5, at_least=0, at_most=1, doc="Weight of the last TAC")
    below_trigger: str = parameter("dropped", choices=BELOW_TRIGGER, doc="What becomes of the stabiliser")
    min_age: int = parameter(4, at_least=0, doc="Youngest age in the biomass")
    weight: str = parameter("catch_weight", choices=("stock_weight", "catch_weight"), doc="Weights of the biomass")

    contract = Contract(scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        rate = HarvestRate(self.rate, self.trigger, self.min_age, weight=self.weight)
        return Inertia(rate, self.last_tac_share, self.trigger, self.below_trigger).advise(perceived, context)

"""A TAC that is a share of the biomass."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, Forecast, Number, Perceived, parameter
from flpy.dynamics import Array
from flpy_standard.rules.feedback import settle, trigger_share


@attrs.frozen
class HarvestRate:
    """TAC = rate min(1, SSB / trigger) B, with B above an age or a length (Björnsson 2013, section 1.4, Trigger 1).

    B is that of 1 January in the assessment year, in the advice year, or their mean (ICES 2021, Management). Where
    the TAC starts before the advice year, it lowers the biomass that it rests on, and the rule solves for both.
    """

    rate: Number = parameter(at_least=0, at_most=1, doc="Share of the biomass to take")
    trigger: Number | None = parameter(None, at_least=0, units="t", doc="SSB below which the rate is cut")
    min_age: int | None = parameter(None, at_least=0, doc="Youngest age in the biomass")
    max_age: int | None = parameter(None, at_least=0, doc="Oldest age in the biomass")
    min_length: Number | None = parameter(None, above=0, units="cm", doc="Length above which fish are in the biomass")
    weight: str = parameter("stock_weight", choices=("stock_weight", "catch_weight"), doc="Weights of the biomass")
    biomass_year: str = parameter("assessment", choices=("assessment", "advice", "mean"), doc="Year of the biomass")
    ssb_year: str | None = parameter(
        None, choices=("assessment", "advice"), doc="Year of the SSB; by default, the advice year only if B's is"
    )

    contract = Contract(monotone=True, scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        return perceived.layout.label(self.rate_and_tac(perceived, None, context)[1], "t")

    def rate_and_tac(
        self, stock: Perceived | Forecast, in_force: Array | None, context: Context | None = None
    ) -> tuple[Array, Array]:
        """The rate after the trigger, and its TAC. A forecast needs the TAC that is `in_force` in its year."""
        biomass, ssb = self._measures(stock, in_force)
        if context is not None and self.trigger is not None:
            context.record("below_trigger", ssb < np.asarray(self.trigger))
        rate = np.asarray(self.rate) * trigger_share(ssb, self.trigger)
        return rate, rate * biomass

    def _tac(self, measures: Array) -> Array:
        biomass, ssb = measures
        return np.asarray(self.rate) * trigger_share(ssb, self.trigger) * biomass

    def _measures(self, perceived: Any, in_force: Array | None) -> Array:
        share_ahead = {"assessment": 0.0, "mean": 0.5, "advice": 1.0}[self.biomass_year]
        ssb_is_ahead = (self.ssb_year or self.biomass_year) == "advice"
        now = (1 - share_ahead) * self._biomass(perceived) if share_ahead < 1 else 0.0
        if not share_ahead and not ssb_is_ahead:
            return np.array([now, perceived.ssb.values])

        def measure(forecast: Forecast) -> Array:
            ssb = forecast.ssb if ssb_is_ahead else perceived.ssb
            return np.array([now + share_ahead * self._biomass(forecast), ssb.values])

        last_tac = perceived.last_tac.values if in_force is None else in_force
        first = perceived.project(tac=last_tac)
        if not perceived.tac_affects_ssb:
            return measure(first)
        # While most of this year's catch is fixed by the old TAC, no trial is far from the first.
        again = first.nearby if perceived.terms.new_share < 0.5 else perceived.project
        return settle(lambda tac: measure(again(tac=tac)), self._tac, last_tac, measure(first))

    def _biomass(self, stock: Perceived | Forecast) -> Array:
        return stock.biomass(self.min_age, self.max_age, min_length=self.min_length, weight=self.weight).values  # type: ignore[arg-type]

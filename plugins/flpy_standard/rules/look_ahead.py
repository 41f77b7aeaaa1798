"""A harvest rate that is cut when the spawning stock is forecast to come near its limit."""

from statistics import NormalDist

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, Forecast, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.harvest_rate import HarvestRate


@attrs.frozen
class LookAhead:
    """Trigger 2: cut a harvest rate until the risk some years ahead is low enough (Björnsson 2013, section 1.4).

    The base rate is the inner rule's, after its own trigger. It is multiplied by the largest k from `least_share` to 1
    for which SSB[y + years] exp(-z sd) >= Blim, with that rate in every year between, and z the normal quantile of the
    `risk`. The report gives no formula for the risk; this one is ours.
    """

    rule: HarvestRate = parameter(doc="The harvest rate to cut")
    blim: Number = parameter(above=0, units="t", doc="SSB to stay above")
    sd: Number = parameter(at_least=0, doc="Standard deviation of the log error in the forecast SSB")
    years: int = parameter(4, at_least=1, at_most=20, doc="How far to look ahead")
    risk: float = parameter(0.05, above=0, below=1, doc="The accepted chance of SSB below Blim")
    least_share: Number = parameter(
        2 / 3, at_least=0, at_most=1, doc="The rate is never cut below this share of itself"
    )

    contract = Contract(scales=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.rule, HarvestRate):
            raise InputError(f"must be a harvest-rate rule, but is {self.rule!r}", "rule")

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        if perceived.terms.advice_lag != 1:
            raise InputError("look-ahead needs advice for the next year, so the pipeline's advice_lag must be 1")
        rate, tac = self.rule.rate_and_tac(perceived, perceived.last_tac.values, context)
        share = self._share(perceived, rate)
        if context is not None:
            context.record("rate_cut", share < 1, of_tac=True)
        if (share < 1).any():
            tac = np.where(share < 1, self._tac(perceived, perceived.last_tac.values, share * rate), tac)
        return perceived.layout.label(tac, "t")

    def _share(self, perceived: Perceived, rate: Array) -> Array:
        """Log SSB is nearly linear in the rate, so two steps of false position are enough."""
        high, low = np.ones(rate.shape), perceived.layout.by_replicate(self.least_share).astype(float)
        at_high = self._margin(perceived, rate)
        if (is_safe := at_high >= 0).all():
            return high
        at_low = self._margin(perceived, low * rate)
        share = _crossing(low, at_low, high, at_high)
        if (is_between := ~is_safe & (at_low > 0)).any():
            margin = self._margin(perceived, share * rate)
            nearer = np.where(
                margin >= 0, _crossing(share, margin, high, at_high), _crossing(low, at_low, share, margin)
            )
            share = np.where(is_between, nearer, share)
        return np.where(is_safe, 1.0, share)

    def _margin(self, perceived: Perceived, rate: Array) -> Array:
        """The log of the cautious forecast of SSB over Blim."""
        stock: Perceived | Forecast = perceived
        tac = perceived.last_tac.values
        for _ in range(self.years):
            tac = self._tac(stock, tac, rate)
            stock = stock.project(tac=tac)
        caution = NormalDist().inv_cdf(1 - self.risk) * np.asarray(self.sd)
        return np.log(stock.ssb.values / np.asarray(self.blim) + 1e-100) - caution

    def _tac(self, stock: Perceived | Forecast, in_force: Array, rate: Array) -> Array:
        return attrs.evolve(self.rule, rate=stock.label(rate), trigger=None).rate_and_tac(stock, in_force)[1]


def _crossing(low: Array, at_low: Array, high: Array, at_high: Array) -> Array:
    return low + (high - low) * np.where(at_low > 0, divide(at_low, at_low - at_high).clip(0, 1), 0.0)

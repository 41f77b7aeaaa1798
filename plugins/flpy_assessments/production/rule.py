"""ICES's rule for stocks that are assessed with a production model."""

from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_assessments.production.model import Production
from flpy_assessments.production.perceiving import PerceivedProduction, refitted

if TYPE_CHECKING:
    from flpy_assessments.production.estimate import Estimate

_RECENT_YEARS = 3
_UNITS = {"median_catch": "t"}


class Working(NamedTuple):
    """The steps of one replicate's advice. Status is that at the start of the advice year, before F changes."""

    advice_b_bmsy: float = np.nan
    share_of_fmsy: float = np.nan
    f_multiplier: float = np.nan
    median_catch: float = np.nan
    sd_log_catch: float = np.nan


@attrs.frozen(kw_only=True)
class Fractile:
    """A fractile of the catch that a production model forecasts at FMSY, with F cut when B/BMSY is low (ICES 2025).

    F is FMSY times (B/BMSY - ramp_foot) / (trigger - ramp_foot), within 0 and 1, at the start of the advice year. A
    replicate with no estimate keeps its last TAC. A TAC on landings is the catch times their recent share.
    """

    fractile: float = parameter(0.35, above=0, below=1, doc="Of the forecast catch; 0.5 is its median")
    trigger: float = parameter(0.5, at_least=0, doc="B/BMSY below which F is cut")
    ramp_foot: float = parameter(0.0, at_least=0, doc="B/BMSY at which the cut would reach zero")
    zero_below: float = parameter(0.3, at_least=0, doc="B/BMSY below which the TAC is zero")
    interim: str = parameter("f", choices=("f", "tac"), doc="Until the advice year, F goes on or the TAC is caught")
    model: Production | None = parameter(None, doc="One that the rule fits itself; by default, the assessment's")

    def __attrs_post_init__(self) -> None:
        if self.ramp_foot > self.trigger:
            raise InputError(f"is above the trigger, {self.trigger:g}; lower it", "ramp_foot")

    @property
    def contract(self) -> Contract:
        return attrs.evolve(Production.contract.needs(), refits=self.model is not None)

    def advise(self, perceived: Perceived, context: Context) -> xr.DataArray:
        estimates = self._estimates(perceived, context)
        start = perceived.advice_year - perceived.terms.new_share
        known_tacs = self._interim_catches(perceived)
        steps = [self._working(*each, start) for each in zip(estimates, known_tacs, strict=True)]
        working = Working(*np.array(steps).T)
        for name, values in working._asdict().items():
            context.record(name, perceived.label(values), _UNITS.get(name, "relative"))
        catch = working.median_catch * np.exp(NormalDist().inv_cdf(self.fractile) * working.sd_log_catch)
        has_none = ~np.isfinite(catch)
        context.record("no_forecast", has_none)
        if any(lacks and each is not None for lacks, each in zip(has_none, estimates, strict=True)):
            context.warn("A production model could not make its forecast, and the last TAC was kept.")
        _check_interim(estimates, perceived, context)
        tac = catch * _share_under_the_tac(perceived)
        return perceived.layout.label(
            np.where(has_none, perceived.last_tac.values, tac) if has_none.any() else tac, "t"
        )

    def _estimates(self, perceived: Perceived, context: Context) -> tuple["Estimate | None", ...]:
        if self.model is not None:
            own = refitted(self.model, perceived.stock, perceived.indices, context)
            context.record("production_failed", own.failed)
            return own.estimates
        if not isinstance(perceived, PerceivedProduction):
            raise InputError("needs the assessment 'production'; or give the rule its own, as `model = {}`")
        return perceived.estimates

    def _interim_catches(self, perceived: Perceived) -> list[dict[int, float]]:
        count = perceived.layout.replicates.size
        if self.interim == "f":
            return [{}] * count
        if perceived.terms.quota_month != 1:
            raise InputError("can be 'tac' only if the TAC starts in January", "interim")
        tacs = perceived.advice.tac
        catches = divide(tacs.values.reshape(len(tacs), -1), _share_under_the_tac(perceived))
        return [dict(zip(tacs["year"].values.tolist(), each, strict=True)) for each in catches.T]

    def _working(self, estimate: "Estimate | None", interim_catches: dict[int, float], start: float) -> Working:
        if estimate is None:
            return Working()
        try:
            estimate = estimate.with_catches(interim_catches)
            b_bmsy, f_fmsy = estimate.status(start)
            share = self._share_of_fmsy(b_bmsy)
            if not share:
                return Working(b_bmsy, 0.0, 0.0, 0.0, 0.0)
            log_catch, sd = estimate.log_catch(start, share / f_fmsy)
        except ArithmeticError:
            return Working()
        return Working(b_bmsy, share, share / f_fmsy, np.exp(log_catch), sd)

    def _share_of_fmsy(self, b_bmsy: float) -> float:
        if b_bmsy < self.zero_below or b_bmsy <= self.ramp_foot:
            return 0.0
        return 1.0 if b_bmsy >= self.trigger else (b_bmsy - self.ramp_foot) / (self.trigger - self.ramp_foot)


def _check_interim(estimates: tuple["Estimate | None", ...], perceived: Perceived, context: Context) -> None:
    given = next((each for each in estimates if each is not None and each.settings.interim_years is not None), None)
    if given is not None and perceived.year == context.first_year:
        years = perceived.advice_year - max(given.data.end, perceived.stock.last_catch_year + 1)
        if years != given.settings.interim_years:
            context.warn(f"interim_years has no effect here: the advice_lag puts {years} between the data and advice.")


def _share_under_the_tac(perceived: Perceived) -> Array:
    """Of the catch: 1, unless the TAC limits the landings of a fishery that discards."""
    stock = perceived.stock
    shares = np.ones(perceived.layout.replicates.size)
    if perceived.terms.limits != "landings":
        return shares
    if "landings_numbers" in stock or "reported_landings" in stock:
        landings = stock.landings
    elif "reported_discards" in stock and "age" not in stock.data.dims:
        landings = stock.catch - stock.discards
    else:
        return shares
    landed, caught = (each.values.reshape(stock.years.size, -1) * shares for each in (landings, stock.catch))
    for replicate in range(shares.size):
        rows = np.flatnonzero((caught[:, replicate] > 0) & (landed[:, replicate] >= 0))[-_RECENT_YEARS:]
        if rows.size:
            shares[replicate] = landed[rows, replicate].sum() / caught[rows, replicate].sum()
    return shares

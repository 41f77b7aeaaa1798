"""An F that leaves a share of the spawners per recruit, and the two cuts that go with it on the US west coast."""

from statistics import NormalDist

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import divide
from flpy_standard.rules.indicator import Indicator, check_indicator, read, with_needs_of
from flpy_standard.rules.per_recruit import HIGHEST_F, f_at_age, f_at_spr
from flpy_standard.rules.stabilisers import ChangeLimit, Inertia
from flpy_standard.rules.wrapping import Answer, Wrapper, with_tac


@attrs.frozen
class SprRule:
    """The catch at the F that leaves a share of the unfished SSB per recruit, such as F40.

    It is worked out anew from the assessment year's biology and selection, and is at most an Fbar of 5. The TAC is the
    'forecast' catch at that F, or (1 - exp(-F)) V. There F is that of the most selected age, and V is the 'vulnerable'
    biomass on 1 January of the advice year: the sum of N x selection x catch weight, with a highest selection of 1.
    """

    share: Number = parameter(0.4, above=0, at_most=1, doc="Of the unfished SSB per recruit")
    catch: str = parameter("forecast", choices=("forecast", "vulnerable"), doc="How the F gives a TAC")

    contract = Contract(monotone=True, scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        fbar = f_at_spr(perceived.population, np.asarray(self.share))
        if context is not None:
            context.record("f_spr", fbar, "per year")
            context.record("f_spr_capped", fbar == HIGHEST_F)
        forecast = perceived.project(f=fbar)
        if self.catch == "forecast":
            return forecast.tac
        population = forecast.population
        f = f_at_age(population, fbar)
        highest = f.max(axis=0)
        biomass = population.array("numbers") * population.quota_weight(perceived.terms.limits)
        vulnerable = (biomass * divide(f, highest)).sum(axis=0)
        return perceived.layout.label(-np.expm1(-highest) * vulnerable, "t")


def _warn_of_a_repeated_cut(rule: object, name: str, context: Context | None) -> None:
    while context is not None and isinstance(rule, Wrapper):
        if isinstance(rule, ChangeLimit | Inertia):
            context.warn(
                f"A change-limit or inertia within {name} starts from the last TAC, which {name} has already cut, so "
                f"the cuts add up over the years. Put it around {name} instead."
            )
        rule = rule.rule


@attrs.frozen
class FortyTen(Wrapper):
    """The 40-10 rule: no cut at a depletion d of `target` or more, and no catch at `limit` or less.

    Between them, with r = (d - limit) / (target - limit), it multiplies the 'catch' by r target / d, as on the US west
    coast, or the 'f' by r. A forecast for d takes the uncut TAC.
    """

    cuts: str = parameter("catch", choices=("catch", "f"), doc="What is cut")
    limit: Number = parameter(0.1, at_least=0, doc="The level at which the fishery closes")
    target: Number = parameter(0.4, above=0, doc="The level below which the cut starts")
    indicator: Indicator = parameter(Indicator(of="depletion"), doc="What d is; by default, SSB / SSB0")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_indicator(self.indicator, "indicator")
        if np.any(self.limit >= self.target):
            raise InputError("must be below `target`", "limit")
        is_in_tonnes = self.indicator.of in ("ssb", "biomass") and self.indicator.base_years is None
        if is_in_tonnes and np.all(self.target <= 1):
            problem = f"is '{self.indicator.of}', in tonnes, but `limit` and `target` are shares"
            raise InputError(f'{problem}; give of = "depletion", or give them in tonnes', "indicator.of")

    @property
    def contract(self) -> Contract:
        return with_needs_of(Contract.of(self.rule).needs(), self.indicator)

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        _warn_of_a_repeated_cut(self.rule, "forty-ten", context)
        wanted, measures = self._tac_apart(self.rule, "rule", perceived, context)
        forecast = perceived.project(tac=wanted)
        level = read(self.indicator, perceived, lambda: forecast, context)
        limit, target = np.asarray(self.limit), np.asarray(self.target)
        r = np.clip((level - limit) / (target - limit), 0, 1)
        if self.cuts == "catch":
            cut = wanted * r * divide(target, level)
        else:
            cut = perceived.project(f=r * forecast.fbar.values).tac.values
        if context is not None:
            context.record("below_trigger", level < target)
        return with_tac(np.where(level < target, cut, wanted), measures, perceived)


@attrs.frozen
class PStar(Wrapper):
    """ABC = OFL exp(sigma z), with the rule's TAC as the OFL, and z the normal quantile of P*.

    For the TAC of year t, from an assessment made in T, sigma = min(max_sd, sd (1 + growth (t - T - 1))). Without an
    `assessment_year`, each year has a new assessment, and sigma does not grow.
    """

    p_star: float = parameter(0.45, above=0, at_most=0.5, doc="P*, the accepted chance of overfishing")
    sd: Number = parameter(0.5, at_least=0, doc="Standard deviation of the log OFL, just after an assessment")
    growth: Number = parameter(0.075, at_least=0, doc="Its yearly rise, as a share; 0.52 M where M is above 0.15")
    max_sd: Number = parameter(2.0, at_least=0, doc="The most that it rises to")
    assessment_year: int | None = parameter(None, at_least=0, doc="T, the year of an assessment")
    every: int | None = parameter(None, at_least=1, units="years", doc="Time to each next one; by default, none comes")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.every is not None and self.assessment_year is None:
            raise InputError("is missing, and `every` counts from it", "assessment_year")

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        _warn_of_a_repeated_cut(self.rule, "p-star", context)
        ofl, measures = self._tac_apart(self.rule, "rule", perceived, context)
        age = 0 if self.assessment_year is None else perceived.year - self.assessment_year
        if self.every is not None:
            age %= self.every
        if age < 0:
            raise InputError(f"is {self.assessment_year}, after the advice of {perceived.year}", "assessment_year")
        age += max(perceived.terms.advice_lag - 1, 0)
        sigma = np.minimum(np.asarray(self.max_sd), np.asarray(self.sd) * (1 + np.asarray(self.growth) * age))
        return with_tac(ofl * np.exp(sigma * NormalDist().inv_cdf(self.p_star)), measures, perceived)

"""A TAC that leaves enough fish to spawn."""

import functools
from statistics import NormalDist

import attrs
import numpy as np
import xarray as xr

from flpy import AtAge, Context, Contract, Forecast, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.feedback import largest_safe_f
from flpy_standard.rules.per_recruit import spawning_per_fish

_DRAWS = 1000


@attrs.frozen(kw_only=True)
class Escapement:
    """The catch at the largest F up to `fcap` that leaves the `target` SSB; or the `monitoring_tac` if no F does.

    The SSB is that of the year 'after' the advice year, at the same F; or of the 'advice' year, for a stock that spawns
    after its fishery. With `min_age`, it is the biomass on 1 January instead. With `growth`, the target is the advice
    year's own value times 1 + growth.

    With an `sd`, the rule is stochastic: the forecast may have no more than the chance `risk` of missing the target.
    The forecast numbers at each age are then medians, with lognormal errors. The percentile is that of 1,000 fixed
    draws, and is exact if all ages have one and the same error.
    """

    fcap: Number = parameter(at_least=0, units="per year", doc="The largest Fbar")
    target: Number | None = parameter(None, above=0, units="t", doc="What must be left")
    growth: Number | None = parameter(None, above=-1, doc="In place of a target: the least rise in a year, as a share")
    monitoring_tac: Number = parameter(0.0, at_least=0, units="t", doc="The TAC if even no catch misses the target")
    year: str = parameter("after", choices=("advice", "after"), doc="Year of the spawning that follows the fishery")
    min_age: int | None = parameter(None, at_least=0, doc="Youngest age of a biomass that takes the place of SSB")
    weight: str | None = parameter(None, choices=("stock_weight", "catch_weight"), doc="In place of its usual weights")
    sd: AtAge = parameter(0.0, at_least=0, doc="Standard deviation of the log error in the numbers that are left")
    correlation: float = parameter(1.0, at_least=0, at_most=1, doc="Of that error, between any two ages")
    risk: float = parameter(0.05, above=0, below=1, doc="The accepted chance of missing the target")

    contract = Contract(scales=True)

    def __attrs_post_init__(self) -> None:
        if (self.target is None) == (self.growth is None):
            raise InputError("give either this or `growth`", "target")
        if self.year == "advice" and (self.growth is not None or self.min_age is not None):
            raise InputError("must be 'after' for a growth or a biomass, which fishing affects only then", "year")

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        if self.year == "advice" and not perceived.tac_affects_ssb:
            raise InputError("is 'advice', but this stock spawns before that year's fishery; use 'after'", "year")

        def margin(f: Array) -> Array:
            ahead = perceived.project(f=f)
            left = self._at_age(ahead.project(f=f) if self.year == "after" else ahead, f)
            if self.growth is None:
                target = np.asarray(self.target)
            else:
                target = (1 + np.asarray(self.growth)) * self._at_age(ahead, f).sum(axis=0)
            return np.log(divide(self._cautious_sum(left, perceived), target) + 1e-100)

        fcap = perceived.layout.by_replicate(self.fcap, "fcap").astype(float)
        f, is_missed = largest_safe_f(margin, fcap, steps=7)
        if context is not None:
            context.record("escapement_missed", is_missed)
            context.record("at_fcap", (f == fcap) & ~is_missed, of_tac=True)
        tac = np.where(is_missed, np.asarray(self.monitoring_tac), perceived.project(f=f).tac.values)
        return perceived.layout.label(tac, "t")

    def _at_age(self, forecast: Forecast, f: Array) -> Array:
        """Tonnes over (age, replicate); or one row with their sum, where the ages need not be told apart."""
        if self.min_age is None and self.weight is None and not np.any(self.sd):
            return forecast.ssb.values[None]
        population = forecast.population
        numbers = population.array("numbers")
        if self.min_age is not None:
            counts = np.zeros((len(numbers), 1))
            counts[forecast.layout.rows(self.min_age)] = 1
            return numbers * population.array(self.weight or "stock_weight") * counts
        # For a stock with parts the pooled sum is only near its SSB, so it gives the shares and not the level.
        level = divide(forecast.ssb.values, (numbers * spawning_per_fish(population, f)).sum(axis=0))
        return level * numbers * spawning_per_fish(population, f, self.weight or "spawning_weight")

    def _cautious_sum(self, tonnes: Array, perceived: Perceived) -> Array:
        if not np.any(self.sd):
            return tonnes.sum(axis=0)
        sd = perceived.layout.by_age(self.sd, "sd")
        if self.correlation == 1:  # All ages then have their percentiles in the same draw.
            return (tonnes * np.exp(sd * NormalDist().inv_cdf(self.risk))).sum(axis=0)
        scores = _normal_scores(len(tonnes) + 1)
        errors = np.sqrt(self.correlation) * scores[0] + np.sqrt(1 - self.correlation) * scores[1:]
        sums = np.sum([tonnes[age] * np.exp(sd[age] * errors[age][:, None]) for age in range(len(tonnes))], axis=0)
        return np.quantile(sums, self.risk, axis=0, method="hazen")


@functools.cache
def _normal_scores(rows: int) -> Array:
    """A Latin hypercube: each row has the same evenly spread quantiles, in an order of its own that never changes."""
    scores = [NormalDist().inv_cdf((draw + 0.5) / _DRAWS) for draw in range(_DRAWS)]
    generator = np.random.RandomState(0)
    return np.array([generator.permutation(scores) for _ in range(rows)])

"""Fisheries: from the year's quota to removals at age."""

import attrs
import numpy as np

from flpy import Context, Contract, Number, Population, Quota, Removals, parameter
from flpy.dynamics import Array, divide, solve_f, sum_product


@attrs.frozen(kw_only=True)
class CommonSettings:
    quota_month: int = parameter(1, at_least=1, at_most=12, doc="Month in which a TAC starts; 1 is next January")
    limits: str = parameter("catch", choices=("catch", "landings"), doc="What the TAC limits")
    max_share: Number | None = parameter(
        None, above=0, at_most=1, doc="Largest catch, discards included, as a share of total biomass"
    )
    bias: Number = parameter(1.0, above=0, doc="Median of catch over quota")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the implementation error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of that error")
    errors: str = parameter("lognormal", choices=("lognormal", "normal"), doc="bias exp(sd x), or bias (1 + sd x)")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")

    @property
    def contract(self) -> Contract:
        return Contract(implementation_error=bool(np.any(np.asarray(self.bias) != 1) or np.any(self.sd)))

    def _overshoot(self, context: Context) -> Array:
        """Catch over quota."""
        if not np.count_nonzero(self.sd):
            return np.asarray(self.bias)
        rho, limit = np.asarray(self.rho), None if self.limit is None else np.asarray(self.limit)
        error = np.asarray(self.sd) * context.streams.ar1(
            "implementation", context.year, rho, context.first_year, limit=limit
        )
        return np.asarray(self.bias) * (np.exp(error) if self.errors == "lognormal" else np.maximum(1 + error, 0))

    def _sought(self, quota: Quota, context: Context) -> Array:
        """The tonnes that the fleet sets out to take: catch or landings, whichever the quota limits."""
        return quota.allowed.values * self._overshoot(context)

    def _within_share(self, catch: Array, population: Population, context: Context) -> Array:
        """A catch in tonnes, discards included, held to `max_share` of the biomass."""
        if self.max_share is None:
            return catch
        most = np.asarray(self.max_share) * population.biomass().values
        context.record("catch_capped", catch > most)
        return np.minimum(catch, most)

    def _share_allowed(self, catch_numbers: Array, population: Population, context: Context) -> Array | float:
        """The share of a catch at age that `max_share` allows."""
        if self.max_share is None:
            return 1.0
        catch = sum_product(catch_numbers, population.array("catch_weight"))
        return divide(self._within_share(catch, population, context), catch, otherwise=1.0)


@attrs.frozen(kw_only=True)
class Baranov(CommonSettings):
    """Fishing all year, at the F for which the Baranov equation gives the quota (Björnsson 2013, eq. 5-7 and 1.5).

    With `quota_month` 9, a year's quota is 2/3 of the old TAC and 1/3 of the new. The fleet takes
    quota x bias x exp(sd x), with x AR(1), unless a cap stops it.
    """

    max_f: Number = parameter(5.0, above=0, at_most=100, units="per year", doc="Largest Fbar")

    def fish(self, population: Population, quota: Quota, context: Context) -> Removals:
        sought = self._sought(quota, context)
        if quota.limits == "catch" or self.max_share is None:
            sought = self._within_share(sought, population, context)
            return Removals.for_catch(population, sought, self.max_f, quota.limits)
        free = Removals.for_catch(population, sought, self.max_f, quota.limits)
        allowed = self._within_share(free.catch.values, population, context)
        is_held = allowed < free.catch.values
        held = Removals.for_catch(population, allowed, self.max_f)
        return Removals(population, np.where(is_held, held.array("f"), free.array("f")), capped=free.capped & ~is_held)


@attrs.frozen(kw_only=True)
class Pulse(CommonSettings):
    """All the catch at mid-year: C[a] = N[a] exp(-M/2) S[a] u, with S at most 1 (Butterworth and Rademeyer, eq. 7-8).

    u is the share that gives the quota. The F that is reported is -ln(1 - S u), which leaves the same survivors.
    """

    max_rate: Number = parameter(0.9, above=0, below=1, doc="Largest u, the share taken of a fully selected age")

    def fish(self, population: Population, quota: Quota, context: Context) -> Removals:
        selection, sought = population.array("selection"), self._sought(quota, context)
        selection = divide(selection, selection.max(axis=0))
        at_mid_year = population.array("numbers") * np.exp(-population.array("m") / 2)
        rate = divide(sought, sum_product(at_mid_year, selection, population.quota_weight(quota.limits)), np.inf)
        share = selection * np.where(sought > 0, np.minimum(rate, np.asarray(self.max_rate)), 0.0)
        allowed = self._share_allowed(at_mid_year * share, population, context)
        share = share * allowed
        capped = (sought > 0) & (rate > np.asarray(self.max_rate)) & (allowed == 1)
        return Removals(population, -np.log1p(-share), at_mid_year * share, capped=capped)


@attrs.frozen(kw_only=True)
class PerceivedCatch(CommonSettings):
    """The catch at age that the quota means for the perceived stock, taken from the true one (Mehl et al. 2007, 6).

    The perceived stock is the forecast behind the TAC. Any implementation error multiplies the catch at all ages alike.
    An age that has too few fish is taken at `max_f`, and the year is marked as capped. If the stock is
    overestimated this is common, and the mean Fbar then depends on `max_f`; the median is the steadier figure.
    """

    max_f: Number = parameter(5.0, above=0, at_most=100, units="per year", doc="Largest F at any age")

    @property
    def contract(self) -> Contract:
        return Contract(implementation_error=True)

    def fish(self, population: Population, quota: Quota, context: Context) -> Removals:
        planned = Removals.for_catch(quota.basis, quota.allowed, self.max_f, quota.limits)
        catch = planned.array("catch_numbers") * divide(self._sought(quota, context), quota.allowed.values)
        catch = catch * self._share_allowed(catch, population, context)
        numbers = population.array("numbers")
        m, highest = (np.broadcast_to(each, numbers.shape).ravel() for each in (population.array("m"), self.max_f))
        # Each age of each replicate is a stock of its own, with one fish to the tonne.
        f, capped, _ = solve_f(catch.ravel(), numbers.reshape(1, -1), np.ones((1, 1)), m[None], highest)
        is_capped = capped.reshape(numbers.shape).any(axis=0) | planned.capped
        return Removals(population, f.reshape(numbers.shape), capped=is_capped)

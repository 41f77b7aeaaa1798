"""Fisheries: from the year's quota to removals at age."""

import attrs
import numpy as np

from flpy import Context, Contract, Number, Population, Quota, Removals, parameter
from flpy.dynamics import Array


@attrs.frozen(kw_only=True)
class _Fleet:
    quota_month: int = parameter(1, at_least=1, at_most=12, doc="Month in which a TAC starts; 1 is next January")
    limits: str = parameter("catch", choices=("catch", "landings"), doc="What the TAC limits")
    max_share: Number | None = parameter(None, above=0, at_most=1, doc="Largest catch, as a share of total biomass")
    bias: Number = parameter(1.0, above=0, doc="Median of catch over quota")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the implementation error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of that error")

    @property
    def contract(self) -> Contract:
        return Contract(implementation_error=bool(np.any(np.asarray(self.bias) != 1) or np.any(self.sd)))

    def _overshoot(self, context: Context) -> Array:
        """Catch over quota."""
        if not np.any(self.sd):
            return np.asarray(self.bias)
        x = context.streams.ar1("implementation", context.year, np.asarray(self.rho), context.first_year)
        return np.asarray(self.bias) * np.exp(np.asarray(self.sd) * x)

    def _sought(self, population: Population, quota: Quota, context: Context) -> Array:
        """The tonnes that the fleet sets out to take."""
        sought = quota.allowed.values * self._overshoot(context)
        if self.max_share is None:
            return sought
        most = np.asarray(self.max_share) * population.biomass().values
        context.record("catch_capped", sought > most)
        return np.minimum(sought, most)


@attrs.frozen(kw_only=True)
class Baranov(_Fleet):
    """Fishing all year, at the F for which the Baranov equation gives the quota (Björnsson 2013, eq. 5-7 and 1.5).

    With `quota_month` 9, a year's quota is 2/3 of the old TAC and 1/3 of the new. The fleet takes
    quota x bias x exp(sd x), with x AR(1), unless a cap stops it.
    """

    max_f: Number = parameter(5.0, above=0, at_most=100, units="per year", doc="Largest Fbar")

    def fish(self, population: Population, quota: Quota, context: Context) -> Removals:
        return Removals.for_catch(population, self._sought(population, quota, context), self.max_f, quota.limits)

"""Statistics of a stock's recovery, of means over several years, and of the catch's value."""

import attrs
import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from flpy import Contract, Estimate, InputError, parameter
from flpy_standard.statistics.levels import REFERENCES, contract_for, relative, spread_of, variable_of
from flpy_standard.statistics.risk import blim_of, by_replicate_and_year


@attrs.frozen
class Recovery:
    """The share of replicates that reach a level within the period, and the mean number of years that those take.

    A replicate that is at the level in the period's first year takes 0 years (Mehl et al. 2007, section 10).
    """

    level: float | None = parameter(None, above=0, units="t", doc="The level to reach; by default, Blim")
    variable: str = parameter("ssb", doc="A variable of the results")
    name: str = parameter("recovery", doc="Gives the statistics NAME_share and years_to_NAME")

    @property
    def contract(self) -> Contract:
        return Contract(variables=self.variable, undefined_values=True)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        level = blim_of(data) if self.level is None else self.level
        if level is None:
            raise InputError("recovery needs a level, or the study a blim", "statistics")
        if self.level is None and self.variable.endswith(("_by_fleet", "_by_area")):
            raise InputError(f"recovery of '{self.variable}' needs a level, as Blim is the whole stock's", "statistics")
        values = by_replicate_and_year(variable_of(data, self.variable))
        is_there = values >= level
        has_recovered = np.where(np.isnan(values).any(axis=1), np.nan, is_there.any(axis=1))
        return {
            f"{self.name}_share": Estimate.of_mean(has_recovered, "probability"),
            f"years_to_{self.name}": Estimate.of_ratio(is_there.argmax(axis=1), has_recovered, "years"),
        }


@attrs.frozen
class FirstYear:
    """The first year of the period in which a variable is at or above a level with some probability.

    It is missing if there is no such year. Its error is half the span of the years that a probability one standard
    error lower and higher would give; the year after the period stands in for one that is not reached. A year that is
    not reached keeps an error, by which objectives tell it from one that is missing for lack of data.
    """

    name: str = parameter(doc="The statistic's name, such as year_rebuilt")
    level: float = parameter(at_least=0, doc="The level, in the variable's units or as a multiple of `relative_to`")
    probability: float = parameter(0.9, above=0, at_most=1, doc="The share of replicates that must be there")
    variable: str = parameter("ssb", doc="A variable of the results")
    relative_to: str | None = parameter(None, choices=REFERENCES, doc="Each replicate's own reference point")

    @property
    def contract(self) -> Contract:
        return attrs.evolve(contract_for(self.variable, self.relative_to), undefined_values=True)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        values = relative(data, self.variable, self.relative_to)
        shares = (values >= self.level).mean(axis=0)
        years = data["year"].values

        def first_with(probability: float) -> float:
            return float(years[shares >= probability - 1e-12].min(initial=years[-1] + 1))

        year = first_with(self.probability)
        if np.isnan(values[:, years <= year]).any():
            return {self.name: Estimate(np.nan, np.nan, "year")}
        spread = np.sqrt(self.probability * (1 - self.probability) / len(values))
        if year > years[-1]:
            return {self.name: Estimate(np.nan, year - first_with(self.probability - spread), "year")}
        error = (first_with(self.probability + spread) - first_with(self.probability - spread)) / 2
        return {self.name: Estimate(year, error, "year")}


@attrs.frozen
class RunningMean:
    """The mean and percentiles of a variable's means over some years in a row (Björnsson 2013, section 2.4).

    Only whole windows within the period count, so a shorter period has none.
    """

    variable: str = parameter(doc="A variable of the results")
    years: int = parameter(5, at_least=1, doc="Number of years in each mean")
    percentiles: tuple[float, ...] = parameter((5, 10, 50, 95), at_least=0, at_most=100, doc="From 0 to 100")

    @property
    def contract(self) -> Contract:
        return Contract(variables=self.variable)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        variable = variable_of(data, self.variable)
        if data.sizes["year"] < self.years:
            return {}
        means = sliding_window_view(by_replicate_and_year(variable), self.years, axis=1).mean(axis=-1)
        return spread_of(means, f"{self.variable}_{self.years}yr", self.percentiles, variable.attrs.get("units", ""))


@attrs.frozen(kw_only=True)
class NetValue:
    """The yearly value of the landings, less that of the catch that the stock's prey would have given.

    price x landings - prey_price x prey_yield x consumption x biomass (Mehl et al. 2007, section 4). Predation is taken
    to be in step with the stock's size.
    """

    price: float = parameter(at_least=0, units="per t", doc="First-hand value of the landings")
    prey_price: float = parameter(0.0, at_least=0, units="per t", doc="First-hand value of the prey")
    consumption: float = parameter(0.0, at_least=0, units="t per t", doc="Prey eaten in a year by a tonne of the stock")
    prey_yield: float = parameter(1.0, at_least=0, units="t per t", doc="Catch lost for each tonne of prey eaten")
    biomass: str = parameter("biomass", doc="The variable of the results that does the eating")
    currency: str = parameter("money", doc="The unit of the prices")

    @property
    def contract(self) -> Contract:
        return Contract(variables=self.biomass)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        landed = data["landings"].fillna(data["catch"]) if "landings" in data else data["catch"]
        gross = self.price * by_replicate_and_year(landed)
        eaten = self.consumption * by_replicate_and_year(variable_of(data, self.biomass))
        cost = self.prey_price * self.prey_yield * eaten
        values = {"catch_value": gross, "predation_cost": cost, "net_value": gross - cost}
        return {name: Estimate.of_mean(np.asarray(each), self.currency) for name, each in values.items()}

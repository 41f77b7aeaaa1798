"""Weights and selection that vary around those of the stock's biology."""

import attrs
import numpy as np

from flpy import AtAge, Context, InputError, Number, Population, parameter
from flpy.dynamics import correlate_ages
from flpy_standard.operating.growth import year_error


@attrs.frozen
class WeightYearFactor:
    """All weights at all ages times exp(sd x), with one AR(1) x for each year (Björnsson 2013, eq. 27-28)."""

    sd: Number = parameter(at_least=0, doc="Standard deviation of the log factor")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Its autocorrelation")

    def update(self, population: Population, context: Context) -> Population:
        factor = np.exp(year_error(context, self.sd, self.rho))
        names = ["stock_weight", "catch_weight", *["spawning_weight"] * ("spawning_weight" in population)]
        return population.replace(**{name: population.array(name) * factor for name in names})


@attrs.frozen(kw_only=True)
class WeightByBiomass:
    """w[a] = intercept[a] + slope[a] B, with B last year's total biomass in million tonnes (Mehl et al. 2007, Table 1).

    It sets the weights in the stock, in the spawning stock and in the catch, which are taken to be equal at these ages.
    """

    ages: tuple[int, int] = parameter(at_least=0, doc="First and last age whose weight is set")
    intercept: AtAge = parameter(above=0, units="kg", doc="Weight in an empty sea, at each of those ages")
    slope: AtAge = parameter(units="kg per million t", doc="Change in weight with biomass")
    lowest_biomass: float = parameter(0.0, at_least=0, units="t", doc="A lower biomass counts as this")
    highest_biomass: float = parameter(above=0, units="t", doc="A higher biomass counts as this")

    def __attrs_post_init__(self) -> None:
        if self.lowest_biomass > self.highest_biomass:
            raise InputError("is above highest_biomass; swap them", "lowest_biomass")

    def update(self, population: Population, previous: Population | None, context: Context) -> Population:
        layout, rows = context.layout, context.layout.rows(*self.ages)
        intercept, slope = (layout.by_age(getattr(self, n), n, layout.ages[rows]) for n in ("intercept", "slope"))
        if (intercept + slope * self.highest_biomass / 1e6).min() <= 0:
            raise InputError("gives a weight of zero or less; lower it", "highest_biomass")
        if previous is None:
            return population
        biomass = previous.biomass().values.clip(self.lowest_biomass, self.highest_biomass)
        weights, changed = intercept + slope * (biomass / 1e6), {}
        for name in ["stock_weight", "catch_weight", *["spawning_weight"] * ("spawning_weight" in population)]:
            changed[name] = np.empty(population.array("numbers").shape)
            changed[name][:] = population.array(name)
            changed[name][rows] = weights
        return population.replace(**changed)


@attrs.frozen
class SelectionNoise:
    """Selection at each age times exp(sd x), with x AR(1) over years and over ages (Björnsson 2013, section 1.2).

    The report adds the noise on the logit scale, to keep selection below 1. Here only its shape matters.
    """

    sd: AtAge = parameter(at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Correlation between years")
    age_rho: Number = parameter(0.0, above=-1, below=1, doc="Correlation between neighbouring ages")

    def update(self, population: Population, context: Context) -> Population:
        layout = context.layout
        x = context.streams.ar1("error", context.year, np.asarray(self.rho), context.first_year, rows=layout.ages.size)
        error = layout.by_age(self.sd, "sd") * correlate_ages(x, np.asarray(self.age_rho))
        return population.replace(selection=population.array("selection") * np.exp(error))

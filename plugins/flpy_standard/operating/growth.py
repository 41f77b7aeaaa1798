"""Growth, and the catch weight, maturity and selection that follow from it (Björnsson 2013, section 2.3).

The equations take weights in grams, as they are published. Each error is one AR(1) series for all ages.
"""

import attrs
import numpy as np

from flpy import Context, Number, Population, parameter
from flpy.dynamics import Array, divide, logistic

_LOG_GRAMS_PER_KG = np.log(1000)


def year_error(context: Context, sd: Number, rho: Number) -> Array:
    """This year's error on the log scale."""
    return np.asarray(sd) * context.streams.ar1("error", context.year, np.asarray(rho), context.first_year)


def _with_weight(population: Population, weight: Array) -> Population:
    """Spawners that have weights of their own keep their ratio to the stock's."""
    if "spawning_weight" not in population:
        return population.replace(stock_weight=weight)
    ratio = divide(population.array("spawning_weight"), population.array("stock_weight"), otherwise=1.0)
    return population.replace(stock_weight=weight, spawning_weight=ratio * weight)


@attrs.frozen(kw_only=True)
class CohortGrowth:
    """Each cohort grows from last year's weight, and more slowly when the stock is large (Björnsson 2013, eq. 36-37).

    ln(W[a+1, y+1] / W[a, y]) = intercept + slope ln W[a, y] + ln(min(base - density B[y], highest)) + error,
    with W in grams and total biomass B in million tonnes. A plus group's weight is the mean over its two sources.
    """

    intercept: Number = parameter(units="log g", doc="Growth of a fish of one gram")
    slope: Number = parameter(above=-1, at_most=0, doc="Change in log growth with log weight")
    base: Number = parameter(1.0, above=0, doc="Multiplier of growth in an empty sea")
    density: Number = parameter(0.0, at_least=0, units="per million t", doc="Fall of the multiplier with biomass")
    highest: Number = parameter(1.0, above=0, doc="Upper limit of the multiplier")
    lowest: Number = parameter(0.3, above=0, doc="Lower limit of the multiplier, which keeps it positive")
    min_age: int | None = parameter(None, at_least=0, doc="Youngest age that grows so; by default, the first")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the error")

    def update(self, population: Population, previous: Population | None, context: Context) -> Population:
        if previous is None:
            return population
        if context.cache.get("from") != (previous, context.is_forecast):  # Each forecast of a year grows the same fish.
            context.cache.update({"from": (previous, context.is_forecast), "grown": self._grow(previous, context)})
        rows, grown = context.layout.rows(self.min_age), context.cache["grown"]
        weight = np.empty(population.array("numbers").shape)
        weight[: rows.start + 1] = population.array("stock_weight")[: rows.start + 1]
        weight[rows.start + 1 :] = grown[:-1]
        if context.layout.plus_group and len(grown) > 1:
            sources = previous.array("numbers")[-2:] + 1e-100
            weight[-1] = (sources * grown[-2:]).sum(axis=0) / sources.sum(axis=0)
        return _with_weight(population, weight)

    def _grow(self, previous: Population, context: Context) -> Array:
        multiplier = np.asarray(self.base) - np.asarray(self.density) / 1e6 * previous.biomass().values
        multiplier = multiplier.clip(np.asarray(self.lowest), np.asarray(self.highest))
        year_effect = np.asarray(self.intercept) + np.log(multiplier) + year_error(context, self.sd, self.rho)
        slope, log_weight = np.asarray(self.slope), previous.log_weight()[context.layout.rows(self.min_age)]
        return np.exp((1 + slope) * log_weight + (year_effect + slope * _LOG_GRAMS_PER_KG))


@attrs.frozen(kw_only=True)
class YoungWeight:
    """Fish of one age are lighter when they and the next age are many (Björnsson 2013, eq. 38).

    W[a] = max(lowest, intercept + slope (N[a] + N[a+1])) exp(error), with W in grams and N in millions.
    """

    age: int = parameter(at_least=0, doc="The age whose weight is set")
    intercept: Number = parameter(above=0, units="g", doc="Weight in an empty sea")
    slope: Number = parameter(units="g per million", doc="Change in weight with numbers")
    lowest: Number = parameter(above=0, units="g", doc="Least weight, before the error")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the error")

    def update(self, population: Population, previous: Population | None, context: Context) -> Population:
        if previous is None:
            return population
        rows = context.layout.rows(self.age, self.age + 1)
        millions = population.array("numbers")[rows].sum(axis=0) / 1000
        grams = np.maximum(np.asarray(self.lowest), np.asarray(self.intercept) + np.asarray(self.slope) * millions)
        weight = np.empty(population.array("numbers").shape)
        weight[:] = population.array("stock_weight")
        weight[rows.start] = grams / 1000 * np.exp(year_error(context, self.sd, self.rho))
        return _with_weight(population, weight)


@attrs.frozen(kw_only=True)
class CatchWeightByWeight:
    """Catch weight from stock weight: cW = scale W^power exp(error), in grams (Björnsson 2013, eq. 39)."""

    scale: Number = parameter(above=0, doc="Catch weight of a fish that weighs one gram in the stock")
    power: Number = parameter(above=0, doc="Exponent of stock weight")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the error")

    def update(self, population: Population, context: Context) -> Population:
        def catch_weight() -> Array:
            power, error = np.asarray(self.power), year_error(context, self.sd, self.rho)
            log_scale = np.log(np.asarray(self.scale)) + (power - 1) * _LOG_GRAMS_PER_KG
            return np.exp(power * population.log_weight() + (log_scale + error))

        return population.replace(catch_weight=catch_weight)


@attrs.frozen(kw_only=True)
class MaturityByWeight:
    """Maturity from weight in grams: p = 1 / (1 + exp(intercept - slope ln W)) (Björnsson 2013, eq. 40)."""

    intercept: Number = parameter(units="logit", doc="Log odds against a fish of one gram being mature")
    slope: Number = parameter(above=0, doc="Rise of the log odds with log weight")

    def update(self, population: Population) -> Population:
        slope = np.asarray(self.slope)
        log_weight50 = np.asarray(self.intercept) / slope - _LOG_GRAMS_PER_KG
        return population.replace(maturity=lambda: logistic(population.log_weight(), slope, log_weight50))


@attrs.frozen(kw_only=True)
class SelectionByWeight:
    """Selection from weight: S = 1 / (1 + exp(-slope ln(W / W50))) (Björnsson 2013, eq. 41).

    The error multiplies W50. Ages below the stock's first age of catch are not selected.
    """

    weight50: Number = parameter(above=0, units="g", doc="Weight at which half are selected")
    slope: Number = parameter(above=0, doc="Steepness in log weight")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the error")

    def update(self, population: Population, context: Context) -> Population:
        def selection() -> Array:
            log_weight50 = np.log(np.asarray(self.weight50) / 1000) + year_error(context, self.sd, self.rho)
            selected = logistic(population.log_weight(), np.asarray(self.slope), log_weight50)
            selected[: context.layout.rows(context.layout.first_catch_age).start] = 0
            return selected

        return population.replace(selection=selection)

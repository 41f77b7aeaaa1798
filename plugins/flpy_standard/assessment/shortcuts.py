"""Assessments that take the truth and add an error, in place of fitting a model."""

import functools

import attrs
import numpy as np

from flpy import AtAge, Context, Number, Observations, Perceived, Stock, Truth, parameter
from flpy.dynamics import Array, correlate_ages, divide


def _history(observations: Observations, truth: Truth, error: Array | None) -> Stock:
    """The reported catches, with F for the same years, and the numbers of all years times this year's error."""
    reported, numbers = observations.stock, truth.stock["numbers"]
    if error is not None:
        numbers = numbers * truth.population.layout.label(error)
    catches = reported["catch_numbers"]
    years = reported.years[catches.notnull().any([d for d in catches.dims if d != "year"]).values]
    f = truth.stock["f"]
    return reported.replace(numbers=numbers, f=f.where(f["year"] <= years[-1]) if years.size else f)


@attrs.frozen
class PerfectAssessment:
    """This year's stock is known exactly. Forecasts take the operating model's expectation, with no foresight."""

    def assess(self, observations: Observations, truth: Truth) -> Perceived:
        return Perceived(truth.population, truth.expect, functools.partial(_history, observations, truth, None))


@attrs.frozen
class Shortcut:
    """The truth times one error for all ages: bias exp(sd x), with x AR(1) (Björnsson 2013, eq. 33-35).

    If the operating model starts with an error on its numbers, x starts where the perceived stock is the estimated
    one (eq. 26), and else at random. An error that `covers_forecast` was measured on forecasts, so a forecast is the
    true future times that error; to project the numbers that have the error would count it twice.
    """

    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the error")
    bias: Number = parameter(1.0, above=0, doc="Median of perceived over true")
    covers_forecast: bool = parameter(True, doc="The error already includes that of the forecast")

    def assess(self, observations: Observations, truth: Truth, context: Context) -> Perceived:
        population, sd = truth.population, np.asarray(self.sd)
        if context.year == context.first_year and "start_error" in population.carried:
            context.memory["start"] = divide(population.carried["start_error"], sd)
        x = context.streams.ar1(
            "error", truth.year, np.asarray(self.rho), context.first_year, context.memory.get("start")
        )
        error = np.asarray(self.bias) * np.exp(sd * x)
        history = functools.partial(_history, observations, truth, error)
        if self.covers_forecast:
            return Perceived(population, truth.advance, history, error=error)
        return Perceived(population.replace(numbers=population.array("numbers") * error), truth.expect, history)


@attrs.frozen(kw_only=True)
class ShortcutByAge:
    """The true numbers times an error at each age: bias exp(sd x), or max(0, bias + sd x) (Mehl et al. 2007).

    x is AR(1) over years and over ages. Forecasts project these numbers, with the operating model's expectation.
    """

    sd: AtAge = parameter(0.0, at_least=0, doc="Standard deviation of the error")
    bias: AtAge = parameter(1.0, above=0, doc="Median of perceived over true")
    errors: str = parameter("lognormal", choices=("lognormal", "normal"), doc="The error's distribution")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Correlation between years")
    age_rho: Number = parameter(0.0, above=-1, below=1, doc="Correlation between neighbouring ages")

    def assess(self, observations: Observations, truth: Truth, context: Context) -> Perceived:
        layout, limit = context.layout, None if self.limit is None else np.asarray(self.limit)
        sd, bias = layout.by_age(self.sd, "sd"), layout.by_age(self.bias, "bias")
        x = context.streams.ar1("error", truth.year, np.asarray(self.rho), context.first_year, None, len(sd), limit)
        x = correlate_ages(x, np.asarray(self.age_rho))
        error = bias * np.exp(sd * x) if self.errors == "lognormal" else np.maximum(bias + sd * x, 0)
        population = truth.population.replace(numbers=truth.population.array("numbers") * error)
        return Perceived(population, truth.expect, functools.partial(_history, observations, truth, error))

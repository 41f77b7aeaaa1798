"""What each kind of component must offer.

A component is a frozen object with one main method. The arguments shown here are passed by position. The optional
ones, named in each docstring, are passed only to a method that names them. Every main method may name `context`.
"""

from collections.abc import Mapping
from typing import Any, Protocol

import xarray as xr

from flpy.objects.advice import Quota
from flpy.objects.index import Observations
from flpy.objects.perceived import Perceived
from flpy.objects.performance import Estimate
from flpy.objects.population import Population, Removals
from flpy.objects.stock import Stock
from flpy.pipeline.truth import Truth


class OperatingModel(Protocol):
    """The true stock. An attribute `first_year` overrides the stock's first unfished year.

    Forecasts call `advance` on trial removals, so keep state in `Population.carried`.
    """

    @property
    def stock(self) -> Stock:
        """The history, which also sets the ages."""

    def start(self, *args: Any, **kwargs: Any) -> Population:
        """The stock on 1 January of the first year. It takes no argument but `context`."""

    def advance(self, removals: Removals, /, *args: Any, **kwargs: Any) -> Population:
        """The stock on 1 January of the year after the `removals`, which is `context.year`."""


class ObservationModel(Protocol):
    def observe(self, truth: Truth, /, *args: Any, **kwargs: Any) -> Observations:
        """All the data that have arrived by `truth.year`."""


class Assessment(Protocol):
    def assess(self, observations: Observations, /, *args: Any, **kwargs: Any) -> Perceived | Stock:
        """The perceived stock, or a stock that ends in the assessment year. A shortcut also names `truth`."""


class Rule(Protocol):
    """A harvest control rule. A plain function with the same arguments is one too."""

    def advise(self, perceived: Perceived, /, *args: Any, **kwargs: Any) -> xr.DataArray:
        """The TAC of the next quota year in tonnes, over `replicate`."""


class Fishery(Protocol):
    """The fleet. The attributes `quota_month` (1) and `limits` ('catch') say when a TAC starts and what it limits."""

    def fish(self, population: Population, quota: Quota, /, *args: Any, **kwargs: Any) -> Removals:
        """What is taken from the true stock in a calendar year."""


class Curve(Protocol):
    def recruits(self, ssb: xr.DataArray, /) -> xr.DataArray:
        """Recruits in thousands from SSB in tonnes, with no noise."""


class Recruitment(Protocol):
    """A part of an operating model. An optional `condition(stock, first_year)` returns the part to use."""

    def recruit(self, ssb: xr.DataArray, /, *args: Any, **kwargs: Any) -> xr.DataArray:
        """The recruits of `context.year`, from the SSB that spawned them."""


class Process(Protocol):
    """A part of an operating model that sets weights, maturity, M, selection or numbers at the start of a year.

    An optional `condition(stock, first_year)` returns the part to use.
    """

    def update(self, population: Population, /, *args: Any, **kwargs: Any) -> Population:
        """The changed stock. It may name `previous`: last year's `Population`, or None if that is not known."""


class Statistic(Protocol):
    def summarise(self, data: xr.Dataset, /) -> Mapping[str, Estimate | xr.DataArray]:
        """Named values for one scenario, procedure and period. A DataArray over `replicate` is averaged."""

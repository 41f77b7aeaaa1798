"""What each kind of component must offer.

A component is a frozen object with one main method. The arguments shown here are passed by position. The optional
ones, named in each docstring, are passed only to a method that names them. Every main method may name `context`.
"""

from collections.abc import Mapping
from typing import Any, Protocol

import pandas as pd
import xarray as xr

from flpy.components.truth import Truth
from flpy.dynamics import Array
from flpy.objects.advice import Quota
from flpy.objects.allowance import Allowance
from flpy.objects.estimate import Estimate
from flpy.objects.fit import Draws, Fit
from flpy.objects.index import Index, Observations
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock


class OperatingModel(Protocol):
    """The true stock. An attribute `first_year` overrides the stock's first unfished year.

    Forecasts call `advance` on trial removals, so keep state in `Population.carried`. If the history differs by
    replicate and is only drawn at the start, the first population carries that `Stock` as 'history'. It may also
    carry a default 'first_tac': the tonnes of each replicate, under 'catch' and under 'landings'.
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
        """The perceived stock, or a stock that ends in the assessment year.

        A shortcut also names `truth`. One that needs the TACs so far, as for a year whose catch has not been reported
        yet, names `advice`.
        """


class AssessmentModel(Assessment, Protocol):
    """An assessment that fits data. The diagnostics need `fit` alone; the rest serve the methods of a `Fit`."""

    def fit(
        self,
        stock: Stock,
        indices: Mapping[str, Index],
        *,
        start: Fit | None = None,
        fixed: Mapping[str, float] | None = None,
        jitter: float = 0.0,
        seed: int = 1,
        errors: bool = True,
    ) -> Fit:
        """Fit, perhaps from the `start` of an earlier fit, or from starting values with a normal `jitter` of that sd.

        `fixed` holds parameters at values. Without `errors` the fit is quicker, a little rougher, and has no intervals.
        """

    def residuals(self, fit: Fit) -> pd.DataFrame:
        """As `Fit.residuals`."""

    def draw(self, fit: Fit, replicates: Array, seed: int, method: str) -> Draws:
        """As `Fit.draw`, for the replicates with these numbers."""

    def simulate(self, fit: Fit, seed: int) -> tuple[Stock, dict[str, Index]]:
        """As `Fit.simulate`."""

    def condition(self, fit: Fit, replicates: Array, seed: int, method: str) -> tuple[dict[str, Any], ObservationModel]:
        """For those draws: the settings of an age-structured operating model, and an observation model."""


class Rule(Protocol):
    """A harvest control rule. A plain function with the same arguments is one too."""

    def advise(self, perceived: Perceived, /, *args: Any, **kwargs: Any) -> xr.DataArray:
        """The TAC of the next quota year in tonnes, over `replicate`."""


class Fishery(Protocol):
    """The fleet. The attributes `quota_month` (1) and `limits` ('catch') say when a TAC starts and what it limits."""

    def fish(self, population: Population, quota: Quota, /, *args: Any, **kwargs: Any) -> Removals:
        """What is taken from the true stock in a calendar year."""


class QuotaStep(Protocol):
    """A step from the agreed TAC to the allowed catch. One with `is_uptake = True` says how much of that is sought."""

    def allow(self, allowance: Allowance, /, *args: Any, **kwargs: Any) -> xr.DataArray:
        """The tonnes after this step, over `replicate` and perhaps `fleet`."""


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
        """Named values for one scenario, procedure and period. A DataArray over `replicate` is averaged.

        The `data` are its own copy, which it may change.
        """

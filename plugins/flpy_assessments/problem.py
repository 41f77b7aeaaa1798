"""What the models have in common: a likelihood for some data, and the solution that was found for it."""

import functools
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import attrs
import numpy as np

from flpy import InputError
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.guesses import History

if TYPE_CHECKING:
    from flpy.estimation import Optimum, Parameters

LEAST_SD = 1e-3
"""No standard deviation is estimated below this. The likelihood of nearly exact data has no other end."""
MOST_CORRELATION = 0.999


class Sampled(NamedTuple):
    """How a fleet's values arise: log(value + constant) is normal around log(expected + constant).

    `first` is the row of its first age. The next three are over (year, own age), and the rest over its ages.
    """

    first: int
    observed: Array
    expected: Array
    constant: Array
    sd: Array
    correlation: Array
    catchability: Array
    power: Array
    follows: str
    yearly_sd: Array | None = None  # Over (year, own age), if the sd may change. `sd` is then the latest.
    selection: Array | None = None  # Of an index of biomass, over the ages that it sums.
    outliers: float = 0.0  # The share of past errors that come from a t distribution.

    @property
    def has_ages(self) -> bool:
        return self.follows in ("numbers", "catch at age", "component")

    @property
    def past_sd(self) -> Array:
        return self.sd if self.yearly_sd is None else self.yearly_sd

    @property
    def autocorrelation(self) -> float:
        return self.correlation_over(1)

    def correlation_over(self, years: int) -> float:
        """Of the residuals so many years apart, over all ages. It is held within 0.9."""
        residuals = np.log((self.observed + self.constant) / (self.expected + self.constant)) / self.past_sd
        products = residuals[years:] * residuals[:-years]
        if np.isnan(products).all():
            return 0.0
        return float(np.clip(np.nanmean(products) / (np.nanmean(residuals**2) + 1e-20), -0.9, 0.9))


class Problem(Protocol):
    """One model's likelihood for one set of data."""

    data: Data
    parameters: "Parameters"

    @property
    def objective(self) -> Any:
        """From the parameters to the negative log-likelihood and its gradient."""

    def history(self, theta: Array, shift: Array | None = None) -> History:
        """`shift` moves any random states away from their mode."""

    def log_errors(self, optimum: "Optimum") -> Array:
        """The standard errors of log recruitment, SSB and Fbar, over (year, 3)."""

    def variance_factor(self, optimum: "Optimum") -> float:
        """What the inverse Hessian is multiplied by, where the estimated sds are too low."""

    def fleets(self, theta: Array, with_expected: bool = True) -> dict[str, Sampled]:
        """The catch, if it has errors, and the surveys. Leaving out the expected values may save time."""

    def process_errors(self, theta: Array) -> tuple[Array, Array] | None:
        """The sd of the yearly error in log N at age, and the covariance of the steps in log F; if there are any."""

    def residuals(self, theta: Array) -> dict[str, Array]:
        """Standard and independent if the model is right, in the shapes of the fleets' values."""


class Solution(NamedTuple):
    """All that a later fit can start from. `base` is that of a model which this one builds on."""

    optimum: "Optimum"
    history: History
    first_year: int
    base: "Solution | None" = None

    def leads_to(self, data: Data) -> bool:
        """Whether a fit to these data can start from it."""
        return bool(self.first_year == data.years[0] and self.history.f.shape[1] == data.ages.size)


def kept(key: Hashable, make: Callable[[], Any]) -> Any:
    """Something costly, such as an expression, which the process keeps under a key that covers all that shapes it."""
    return _made(_Recipe(key, make))


@attrs.frozen
class _Recipe:
    key: Hashable
    make: Callable[[], Any] = attrs.field(eq=False)


@functools.lru_cache(maxsize=256)
def _made(recipe: _Recipe) -> Any:
    return recipe.make()


def check_survey_names(named: Iterable[str], data: Data) -> None:
    for name in named:
        if name not in data.names:
            raise InputError(f"is not one of the indices, which are: {', '.join(data.names)}", f"surveys.{name}")
    if not data.surveys:
        raise InputError("a fit needs at least one index with values, as catches alone do not tell the stock's size")


def chain_correlation(links: Array) -> Array:
    """The correlation matrix of a series from that of each value with the next."""
    matrix = np.eye(links.size + 1)
    for row in range(1, len(matrix)):
        matrix[row, :row] = matrix[:row, row] = matrix[row - 1, :row] * links[row - 1]
    return matrix

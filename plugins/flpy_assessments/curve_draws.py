"""A stock-recruit curve for each drawn history.

Where the data hardly tell where a curve bends, Rmax and the curve's SSB lie along a bent ridge of the likelihood. A
joint normal follows the ridge's tangent, and soon reaches curves that the recruits rule out. So those two are drawn
again, from their posterior given the draw's own history and other parameters. Priors are flat in their logs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.curves import curve_name
from flpy_assessments.guesses import History
from flpy_assessments.problem import Problem

# The log of recruits over Rmax, from the log of SSB over the curve's SSB. A Ricker curve itself would underflow.
_LOG_CURVES: dict[str, Callable[[Array], Array]] = {
    "hockey-stick": lambda log_ratio: np.minimum(log_ratio, 0),
    "ricker": lambda log_ratio: log_ratio + 1 - np.exp(log_ratio),
    "beverton-holt": lambda log_ratio: -np.log1p(np.exp(-log_ratio)),
}
_CELLS = 100
_NEGLIGIBLE = 15  # A fall in the log density.
# How far the curve's SSB may lie outside the observed SSBs. Curves beyond this differ only where there are no data, so
# a wider range would only give more weight to a flat or a straight line.
_REACH = np.log(30)


def with_own_curve(model: Any, problem: Problem, limits: Any, theta: Array, history: History, luck: Array) -> Array:
    """The draw `theta` with a curve that fits its `history`. `luck` is two uniform draws.

    `limits` are the fit's parameters, with their bounds, and with the estimate as their start.
    """
    width, level = (limits.names.index(name) for name in ("curve_ssb", "rmax"))
    pairs = _Pairs(model, problem, theta, history)
    levels = (theta[level],) * 2 if limits.fixed[level] else (limits.lower[level], limits.upper[level])
    low, high = limits.lower[width], limits.upper[width]
    if "curve_ssb" not in model.bounds or not np.isfinite([low, high]).all():
        low = max(low, min(np.log(pairs.ssb.min()) - _REACH, limits.start[width]))
        high = min(high, max(np.log(pairs.ssb.max()) + _REACH, limits.start[width]))
    drawn = theta.copy()
    drawn[width] = _quantile(lambda widths: pairs.log_density(widths, *levels), low, high, luck[0])
    drawn[level] = pairs.level(drawn[width], *levels, luck[1])
    return drawn


class _Pairs:
    """One draw's SSB and recruits. Given the curve's SSB, log Rmax is the mean of a regression with AR(1) errors."""

    def __init__(self, model: Any, problem: Problem, theta: Array, history: History) -> None:
        data = problem.data
        values = problem.parameters.unpack(theta)
        lag = int(data.ages[0])
        count = data.years.size - lag
        self.ssb = np.maximum(history.ssb(data)[:count], 1e-9)
        self._log_curve = _LOG_CURVES[curve_name(model)]
        self._log_recruits = np.log(history.numbers[lag:, 0])
        if "rmax_shift" in values:
            self._log_recruits -= values["log_rmax_shift"] * (data.years[:count] > model.shift_after)
        process = problem.process_errors(theta)
        self._sd = np.full(count, values["recruitment_sd"][0] if process is None else process[0][0])
        if "recruitment_sd_power" in values:
            self._sd *= (self.ssb / model.reference_ssb) ** values["recruitment_sd_power"]
        self._rho = values["recruitment_rho"][0] if "recruitment_rho" in values else 0.0
        self._ones = self._whitened(np.ones(count))
        self._error = (self._ones @ self._ones) ** -0.5  # The standard error of log Rmax.

    def log_density(self, log_widths: Array, lowest: float, highest: float) -> Array:
        """Of the curve's log SSB, with log Rmax integrated out between its bounds, or held if those are equal."""
        best, squares = self._regression(log_widths)
        low = (lowest - best) / self._error
        high = (highest - best) / self._error
        return -squares / 2 + (-(low**2) / 2 if lowest == highest else _log_share_between(low, high))

    def level(self, log_width: float, lowest: float, highest: float, luck: float) -> float:
        """That quantile of log Rmax, given the curve's log SSB."""
        from scipy.special import ndtri

        if lowest == highest:
            return lowest
        best = self._regression(np.array([log_width]))[0].item()
        low = (lowest - best) / self._error
        high = (highest - best) / self._error
        if np.isinf([low, high]).all():
            return best + self._error * ndtri(luck)
        from scipy.stats import truncnorm  # Slow to import, and seldom needed.

        return best + self._error * truncnorm.ppf(luck, low, high)

    def _regression(self, log_widths: Array) -> tuple[Array, Array]:
        """The best log Rmax for each, and the sum of the squared standard residuals."""
        log_shape = self._log_curve(np.log(self.ssb) - log_widths[:, None])
        response = self._whitened(self._log_recruits - log_shape)
        best = response @ self._ones * self._error**2
        return best, ((response - best[:, None] * self._ones) ** 2).sum(axis=1)

    def _whitened(self, residuals: Array) -> Array:
        standard = residuals / self._sd
        steps = (standard[..., 1:] - self._rho * standard[..., :-1]) / np.sqrt(1 - self._rho**2)
        return np.concatenate([standard[..., :1], steps], axis=-1)


def _log_share_between(low: Array, high: Array) -> Array:
    """log P(low < z < high) for a normal z, from the nearer tail."""
    from scipy.special import log_ndtr

    is_above = low > 0
    outer = log_ndtr(np.where(is_above, -high, low))
    inner = log_ndtr(np.where(is_above, -low, high))
    with np.errstate(divide="ignore"):
        return inner + np.log1p(-np.exp(outer - inner))


def _quantile(log_density: Callable[[Array], Array], low: float, high: float, share: float) -> float:
    """On a grid over the whole range, and then on one over the part that matters."""
    for _ in range(2):
        edges = np.linspace(low, high, _CELLS + 1)
        logs = log_density((edges[1:] + edges[:-1]) / 2)
        cells = np.flatnonzero(logs > logs.max() - _NEGLIGIBLE)
        low = edges[max(cells[0] - 1, 0)]
        high = edges[min(cells[-1] + 2, _CELLS)]
    mass = np.concatenate([[0], np.exp(logs - logs.max()).cumsum()])
    return float(np.interp(share * mass[-1], mass, edges))

"""Negative log densities beyond the normal, on symbols."""

from typing import Any

import casadi
import numpy as np

from flpy.estimation import Gaussian

_SHIFT = 8


def with_outliers(normal: Gaussian, shares: Any) -> Gaussian:
    """Each whitened residual z has the density (1 - p) normal(z) + p t3(z), with one share p or one for each."""
    if not np.any(shares):
        return normal
    value = normal.value
    for column, share in enumerate(np.broadcast_to(shares, normal.whitened.numel()).tolist()):
        if share:
            z = normal.whitened[column]
            log_normal = -(z**2 + np.log(2 * np.pi)) / 2
            log_t = np.log(2 / (np.pi * np.sqrt(3))) - 2 * casadi.log1p(z**2 / 3)
            log_mixed = log_t + casadi.log(share + (1 - share) * casadi.exp(log_normal - log_t))
            value += log_normal - log_mixed
    return Gaussian(value, normal.whitened)


def widening(share: Any) -> Any:
    """The sd of that mixture, as a t with three degrees of freedom has a variance of 3."""
    return np.sqrt(1 + 2 * share)


def log_gamma(x: Any) -> Any:
    """Stirling's series at x + 8, brought down by G(x + 1) = x G(x). CasADi has none. The error is below 1e-11."""
    y = x + _SHIFT
    series = 1 / (12 * y) - 1 / (360 * y**3) + 1 / (1260 * y**5) - 1 / (1680 * y**7)
    steps = sum(casadi.log(x + step) for step in range(_SHIFT))
    return (y - 0.5) * casadi.log(y) - y + np.log(2 * np.pi) / 2 + series - steps


def negative_binomial(count: Any, mean: Any, precision: Any) -> Any:
    """With the variance mean x (1 + 1 / precision)."""
    size = mean * precision
    ways = log_gamma(count + size) - log_gamma(size) - log_gamma(count + 1)
    return size * casadi.log1p(1 / precision) + count * casadi.log1p(precision) - ways


def beta(value: Any, first: Any, second: Any) -> Any:
    scale = log_gamma(first) + log_gamma(second) - log_gamma(first + second)
    return scale - (first - 1) * casadi.log(value) - (second - 1) * casadi.log1p(-value)


def logistic(x: Any) -> Any:
    return 1 / (1 + casadi.exp(-x))


def log_shares(logits: Any) -> Any:
    """The log of softmax(0, logits), as a row."""
    whole = casadi.horzcat(0, casadi.vec(logits).T) if logits.numel() else casadi.SX(1, 1)
    return whole - casadi.log(casadi.sum2(casadi.exp(whole)))

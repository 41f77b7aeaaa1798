"""What residuals add to mean recruitment.

The residual is sd x, where x[y] = rho x[y-1] + sqrt(1 - rho^2) e[y], and each e is normal within a limit.
"""

from typing import Any

import numpy as np

from flpy.dynamics import Array

_FADED = 1e-4  # Draws with less weight than this in x are left out.


def log_mean_factor(sd: Any, rho: Any, limit: Any, age: int | None = None) -> Array:
    """log E[exp(sd x)], in the long run, or `age` years after x began as one draw. With no limit it is sd^2 / 2.

    As x is a weighted sum of independent draws, this is the sum of one term for each.
    """
    if limit is None:
        return np.asarray(sd) ** 2 / 2
    sd, rho, limit = np.broadcast_arrays(sd, np.abs(rho), limit)
    count = int(np.log(_FADED) / np.log(max(rho.max(), _FADED))) + 1 if age is None else age
    weights = np.sqrt(1 - rho**2)[..., None] * rho[..., None] ** np.arange(count)
    weights = np.where(weights < _FADED, 0.0, weights)
    total = _log_mean_of_one(sd[..., None] * weights, limit[..., None]).sum(axis=-1)
    return total if age is None else total + _log_mean_of_one(sd * rho**age, limit)


def _log_mean_of_one(t: Array, limit: Array) -> Array:
    """log E[exp(t e)] = t^2 / 2 + log(P(-limit - t < z < limit - t) / P(-limit < z < limit)), for a normal z."""
    from scipy.special import ndtr

    return t**2 / 2 + np.log((ndtr(limit - t) - ndtr(-limit - t)) / (ndtr(limit) - ndtr(-limit)))


def bandwidth(residuals: Array) -> Array:
    """Silverman's rule, over the first axis and without blanks. As in R, the sd stands in for an IQR of zero."""
    sd = np.nanstd(residuals, axis=0, ddof=1)
    lower, upper = np.nanpercentile(residuals, [25, 75], axis=0)
    spread = np.where(upper > lower, np.minimum(sd, (upper - lower) / 1.34), sd)
    count = (~np.isnan(residuals)).sum(axis=0)
    return np.asarray(0.9 * spread * count**-0.2)


def mean_above_zero(centre: Any, sd: Any, rho: Any, limit: Any) -> Array:
    """E[max(0, centre + sd x)].

    With both a limit and a rho, x lies between one limited draw and a normal of the same variance. The two are then
    mixed in the shares that give x's kurtosis, which is not exact.
    """
    from scipy.stats import norm

    if limit is None:
        return _above_zero(centre, sd, np.inf)
    variance = 1 - 2 * limit * norm.pdf(limit) / (2 * norm.cdf(limit) - 1)
    share = (1 - rho**2) / (1 + rho**2)
    return share * _above_zero(centre, sd, limit) + (1 - share) * _above_zero(centre, sd * np.sqrt(variance), np.inf)


def _above_zero(centre: Any, sd: Any, limit: Any) -> Array:
    """E[max(0, centre + sd e)]: the integral from the e that gives zero, up to the limit."""
    from scipy.stats import norm

    lowest = np.maximum(-centre / sd, -limit)
    integral = centre * (norm.cdf(limit) - norm.cdf(lowest)) + sd * (norm.pdf(lowest) - norm.pdf(limit))
    return integral / (2 * norm.cdf(limit) - 1)

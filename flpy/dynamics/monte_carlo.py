"""Summaries of simulated values over (replicate, year), each with its Monte Carlo standard error.

The years of a replicate are correlated, so only whole replicates count as independent. With one replicate the
error is NaN. A missing value makes the summary missing.
"""

import math
from collections.abc import Sequence

import numpy as np

from flpy.dynamics.arrays import Array


def mean_with_error(values: Array) -> tuple[float, float]:
    """The mean over replicates and years."""
    means = values.reshape(len(values), -1).mean(axis=1)
    count = means.size
    mean = means.sum() / count
    error = np.sqrt(np.square(means - mean).sum() / (count - 1) / count) if count > 1 else np.nan
    return float(mean), float(error)


def ratio_with_error(totals: Array, counts: Array) -> tuple[float, float]:
    """The mean of values of which each replicate has a different count: sum(totals) / sum(counts)."""
    if not counts.sum():
        return np.nan, np.nan
    ratio = totals.sum() / counts.sum()
    return float(ratio), mean_with_error((totals - ratio * counts) / counts.mean())[1]


def quantiles_with_error(values: Array, levels: Sequence[float]) -> list[tuple[float, float]]:
    """Quantiles over replicates and years. The error of the share below each is mapped back to the values' scale."""
    if np.isnan(values).any():
        return [(np.nan, np.nan)] * len(levels)
    ordered = np.sort(values.ravel(order="K"))

    def quantile(level: float) -> float:
        position = min(max(level, 0), 1) * (ordered.size - 1)
        below, above = ordered[math.floor(position)], ordered[math.ceil(position)]
        return float(below + (above - below) * (position % 1))

    def error(level: float) -> float:
        spread = mean_with_error(values <= quantile(level))[1]
        return np.nan if np.isnan(spread) else (quantile(level + spread) - quantile(level - spread)) / 2

    return [(quantile(level), error(level)) for level in levels]

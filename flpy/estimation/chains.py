"""Whether chains of draws have mixed (Gelman et al. 2013, sections 11.4 and 11.5)."""

import numpy as np

from flpy.dynamics import Array


def r_hat(chains: Array) -> float:
    """The spread of all draws over that within half a chain, from (chain, draw). Above 1.05, they have not mixed."""
    _, within, overall = _halves(chains)
    return float(np.sqrt(overall / within)) if within > 0 else np.nan


def effective_size(chains: Array) -> float:
    """The number of independent draws that would give the mean as precisely, by Geyer's initial monotone sequence."""
    centred, within, overall = _halves(chains)
    if not within > 0:
        return np.nan
    length = centred.shape[1]
    power = np.abs(np.fft.rfft(centred, 2 * length)) ** 2
    correlations = 1 - (within - np.fft.irfft(power)[:, :length].mean(axis=0) / (length - 1)) / overall
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1
    return float(centred.size / max(time, 1 / np.log10(max(centred.size, 10))))


def _halves(chains: Array) -> tuple[Array, float, float]:
    chains = np.atleast_2d(chains)
    length = chains.shape[1] // 2
    if length < 2:
        return chains, np.nan, np.nan
    halves = np.vstack([chains[:, :length], chains[:, -length:]])
    within = halves.var(axis=1, ddof=1).mean()
    means = halves.mean(axis=1, keepdims=True)
    return halves - means, within, within * (length - 1) / length + means.var(ddof=1)

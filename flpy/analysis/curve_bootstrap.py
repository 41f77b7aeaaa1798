"""Stock-recruit curves fitted to bootstrap samples of the pairs, as in EqSim (Simmonds et al. 2011)."""

from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flpy import dynamics
from flpy._errors import InputError
from flpy.dynamics import Array, Streams
from flpy.objects.stock_recruit import StockRecruit

CURVES: dict[str, Any] = {
    "hockey-stick": dynamics.hockey_stick,
    "ricker": dynamics.ricker,
    "beverton-holt": dynamics.beverton_holt,
}
_WIDTHS = 400
_BATCH = 100  # Samples that are fitted together, so that their arrays stay in the processor's cache.
_SAMPLES_DRAWN, _DEVIATES = 200, 100
_FEWEST_PAIRS = 8
_NOTABLE_SHARE = 0.25
_AT_EDGE = {
    -1: ("the SSB at which recruitment starts to fall", "that edge sets the F at which the stock collapses"),
    1: ("the SSB at which recruitment levels off", "that edge sets the yield and SSB at low F"),
}


class Curves(NamedTuple):
    """For each replicate: the place of its curve in `CURVES`, its parameters, and its residuals' sd and rho.

    `edge` is -1 or 1 where the `width` is the lowest or the highest that was tried, and so no estimate; otherwise 0.
    """

    kind: Array
    rmax: Array
    width: Array
    sd: Array
    rho: Array
    edge: Array


def bootstrap_curves(
    pairs: StockRecruit, names: Sequence[str], streams: Streams, fixed_ssb: float | None = None
) -> Curves:
    """Each sample takes the curve that fits it best. Its rho is that of the real series' residuals about that curve.

    The SSB parameter is the best of a fine grid: within the observed SSBs for a break, and a factor of 100 beyond them
    for the others. Given that, log Rmax is the mean residual, so all samples are fitted by two matrix products.
    """
    ssb, recruits = pairs.data["ssb"].values, pairs.data["recruitment"].values
    if ssb.size < _FEWEST_PAIRS or not (ssb * recruits > 0).all():
        raise InputError(f"needs {_FEWEST_PAIRS} or more year classes, with SSB and recruits above 0", "year_classes")
    picks = (streams.uniform("bootstrap", 0, ssb.size) * ssb.size).astype(int)
    cells = picks + ssb.size * np.arange(picks.shape[1])
    shares = np.bincount(cells.ravel(), minlength=cells.size).reshape(-1, ssb.size) / ssb.size
    return _best_curves(pairs, names, shares, fixed_ssb)


def _best_curves(pairs: StockRecruit, names: Sequence[str], shares: Array, fixed_ssb: float | None) -> Curves:
    """`shares` are the weights of the pairs, over (sample, pair)."""
    ssb, recruits = pairs.data["ssb"].values, pairs.data["recruitment"].values
    kinds, widths = [], []
    for name in names:
        reach = 1 if name == "hockey-stick" else 100
        widths.append(
            np.geomspace(ssb.min() / reach**0.5, ssb.max() * reach, _WIDTHS) if fixed_ssb is None else [fixed_ssb]
        )
        kinds += [list(CURVES).index(name)] * len(widths[-1])
    shapes = np.hstack(
        [CURVES[name](ssb[:, None], 1.0, np.array(each)) for name, each in zip(names, widths, strict=True)]
    )
    logs = np.log(recruits[:, None]) - np.log(np.maximum(shapes, 1e-100))
    batches = np.split(shares, range(_BATCH, len(shares), _BATCH))
    best, level, variance = map(np.concatenate, zip(*(_least_variance(each, logs) for each in batches), strict=True))
    residuals = (logs - logs.mean(axis=0))[:, best]
    neighbours = np.diff(pairs.data["year"].values)[:, None] == 1
    rho = dynamics.divide((residuals[1:] * residuals[:-1] * neighbours).sum(axis=0), (residuals**2).sum(axis=0))
    place = best % _WIDTHS
    edge = np.select([place == 0, place == _WIDTHS - 1], [-1, 1]) * (fixed_ssb is None)
    sd = np.sqrt(variance.clip(0))
    return Curves(np.array(kinds)[best], np.exp(level), np.concatenate(widths)[best], sd, rho, edge)


def _least_variance(shares: Array, logs: Array) -> tuple[Array, Array, Array]:
    """For each sample, the column of `logs` that varies the least, and its mean and variance."""
    means = shares @ logs
    variances = shares @ logs**2 - means**2
    best = variances.argmin(axis=1)
    cells = (np.arange(best.size), best)
    return best, means[cells], variances[cells]


def recruits_by_ssb(pairs: StockRecruit, names: Sequence[str], samples: Curves, blim: float) -> pd.DataFrame:
    """Each curve as it fits the real pairs, the one with its break `at_blim`, and 90% of the samples' recruits."""
    observed = pairs.data["ssb"].values
    ssb = np.union1d(np.linspace(0, 1.05 * max(observed.max(), blim), 80), [blim])
    evenly = np.full((1, observed.size), 1 / observed.size)
    fitted = {name: _best_curves(pairs, [name], evenly, None) for name in names}
    fitted["at_blim"] = _best_curves(pairs, ["hockey-stick"], evenly, blim)
    table = {name: _medians(curves, ssb)[:, 0] for name, curves in fitted.items()}
    some = Curves(*(each[:_SAMPLES_DRAWN] for each in samples))
    deviates = np.array([NormalDist().inv_cdf((step + 0.5) / _DEVIATES) for step in range(_DEVIATES)])
    recruits = _medians(some, ssb)[..., None] * np.exp(some.sd[:, None] * deviates)
    low, high = np.quantile(recruits.reshape(ssb.size, -1), [0.05, 0.95], axis=1)
    return pd.DataFrame({"ssb": ssb, **table, "recruitment_low": low, "recruitment_high": high})


def _medians(curves: Curves, ssb: Array) -> Array:
    """Over (SSB, sample)."""
    return np.choose(curves.kind, [curve(ssb[:, None], curves.rmax, curves.width) for curve in CURVES.values()])


def edge_notes(curves: Curves) -> Iterator[str]:
    """Some samples of any history end on an edge. They are named once they are enough to move a median."""
    for edge, (finding, result) in _AT_EDGE.items():
        if (share := (curves.edge == edge).mean()) >= _NOTABLE_SHARE:
            where = f"the curve's SSB parameter is on the {'upper' if edge > 0 else 'lower'} edge of its search range"
            yield f"In {share:.0%} of the bootstrap samples {where}. The data do not determine {finding}, so {result}."

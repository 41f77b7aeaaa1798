"""The sampler's draws follow distributions whose quantiles are known."""

import numpy as np
import pytest
from scipy import stats

from flpy import FitWarning
from flpy.estimation import Block, Parameters, effective_size, minimise, sample_chains


class Independent:
    """From the negative log density of each number, and its slope."""

    def __init__(self, density, slope):
        self._density = density
        self._slope = slope

    def __call__(self, theta):
        return self._density(theta).sum(axis=-1), self._slope(theta)

    many = __call__


def chains_of(objective, size, **bounds):
    best = minimise(objective, Parameters({"x": Block(0.6, labels=range(size), **bounds)}))
    return sample_chains(objective, best, 250, range(32))


@pytest.mark.parametrize("size", [1, 6])
@pytest.mark.parametrize(
    ("exact", "objective", "bounds"),
    [
        (stats.loggamma(1.5), Independent(lambda x: np.exp(x) - 1.5 * x, lambda x: np.exp(x) - 1.5), {}),
        (stats.t(4), Independent(lambda x: 2.5 * np.log1p(x**2 / 4), lambda x: 5 * x / (4 + x**2)), {}),
        (stats.truncexpon(2), Independent(lambda x: x, np.ones_like), {"lower": 0, "upper": 2}),
        (stats.expon(), Independent(lambda x: x, np.ones_like), {"lower": 0}),
    ],
    ids=["skewed", "heavy-tailed", "bounded", "pressing on its one bound"],
)
def test_the_share_below_each_quantile_is_right(exact, objective, bounds, size):
    chains = chains_of(objective, size, **bounds)
    assert effective_size(chains[..., 0]) > 200
    for level in (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99):
        shares = (chains < exact.ppf(level)).mean(axis=(1, 2))
        assert abs(shares.mean() - level) < 4 * stats.sem(shares)


def test_draws_of_a_normal_are_nearly_independent_in_spread_as_well_as_in_mean():
    chains = chains_of(Independent(lambda x: x**2 / 2, lambda x: x), 1)[..., 0]
    assert effective_size(chains) > 0.8 * chains.size
    assert effective_size(chains**2) > 0.7 * chains.size


def test_a_parameter_that_is_flat_at_the_mode_is_named_as_held():
    quartic = Independent(lambda x: x**4, lambda x: 4 * x**3)
    with pytest.warns(FitWarning, match=r"flat at its minimum in x\[0\].*holds"):
        assert np.ptp(chains_of(quartic, 1)) == 0
    assert chains_of(quartic, 1, lower=-3, upper=3).std() == pytest.approx(stats.gennorm(4).std(), rel=0.05)

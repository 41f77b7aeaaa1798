"""A replicate that is refitted among others gets what it gets alone, whatever the model's options and their gaps."""

import functools

import attrs
import numpy as np
import pytest

from flpy.testing import simulated_stock
from flpy_assessments import CatchFleet, Fleet, StateSpace, fits
from flpy_assessments.data import Series
from flpy_assessments.fitting import inputs_for, solve, solve_together

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
STOCK, INDICES = simulated_stock(years=20, survival_sd=0.1)
SHARE = np.linspace(0.2, 0.8, STOCK.ages.size) + np.random.default_rng(1).uniform(
    -0.1, 0.1, STOCK["catch_numbers"].shape
)
FLEETS = {
    name: CatchFleet(data=STOCK.replace(catch_numbers=STOCK["catch_numbers"] * share, numbers=None, f=None))
    for name, share in (("trawl", SHARE), ("line", 1 - SHARE))
}
MODELS = {
    "plain": StateSpace(),
    "curve": StateSpace(recruitment="beverton-holt"),
    "held": StateSpace(fixed={"f_correlation": 0.5}, bounds={"n_sd": (0.15, 2)}),
    "correlated": StateSpace(surveys={"spring": Fleet(correlation="ar1")}),
    "outliers": StateSpace(catch=Fleet(outliers=0.05)),
    "separable": StateSpace(f_correlation="separable"),
    "scaled": StateSpace(scaled_years=(int(STOCK.years[10]),)),
    "fleets": StateSpace(catch_fleets=FLEETS),
}


@functools.cache
def fit_of(name):
    return MODELS[name].fit(STOCK, INDICES)


def untidy_sets(fit):
    """Eleven with new errors and weights; among them a closed year, zeros, a missed survey, a lost index,
    and fishing before spawning.
    """
    whole = inputs_for(fit.model, fit.stock, fit.indices).one()
    generator = np.random.default_rng(1)
    sets = []
    for number in range(11):
        surveys = {
            name: Series(each.coverage, each.values * generator.lognormal(0, 0.05, each.values.shape))
            for name, each in whole.surveys.items()
        }
        catch = whole.catch * generator.lognormal(0, 0.05, whole.catch.shape)
        if number in (2, 3):
            catch[12 + number] = 0
        if number in (4, 5):
            surveys["spring"].values[number, 2] = 0
        if number == 6:
            surveys["spring"].values[-2] = np.nan
        if number == 7 and len(surveys) > 1:
            surveys.popitem()
        biology = {"m": whole.m * (1 + number / 50), "f_before_spawning": whole.f_before_spawning + 0.3 * (number == 9)}
        sets.append(attrs.evolve(whole, catch=catch, surveys=surveys, **biology))
    return sets


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_refit_among_others_is_the_lone_search_and_has_the_digits_that_it_has_without_them(name):
    fit = fit_of(name)
    earlier = fits.restore(fit)[1]
    sets = [(data, earlier) for data in untidy_sets(fit)]
    together = solve_together(fit.model, sets, fit)
    backwards = solve_together(fit.model, sets[:2:-1], fit)
    for found, again in zip(together[::-1], backwards, strict=False):
        np.testing.assert_array_equal(found.history.numbers, again.history.numbers)
    for (data, _), found in zip(sets, together, strict=True):
        alone = solve(fit.model, data, earlier, errors=False, start=fit)[1]
        assert found.optimum.converged == alone.optimum.converged
        np.testing.assert_allclose(found.history.numbers, alone.history.numbers, rtol=1e-4)
        np.testing.assert_allclose(found.history.f, alone.history.f, rtol=1e-4)
    assert sum(each.optimum.converged for each in together) > 8

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flpy.dynamics import Streams, correlate_ages, mean_with_error, noise, quantiles_with_error

MANY = np.arange(40_000)


@given(st.lists(st.integers(0, 1999), min_size=1, max_size=8, unique=True), st.integers(1990, 2050))
def test_a_draw_does_not_depend_on_the_other_replicates_or_on_earlier_calls(replicates, year):
    everyone = Streams(3, np.arange(2000))
    for earlier in range(1990, 2050, 7):
        everyone.ar1("x", earlier, 0.5, 1990, rows=3)
    few = Streams(3, np.array(replicates))
    np.testing.assert_array_equal(few.normal("x", year), everyone.normal("x", year)[replicates])
    np.testing.assert_array_equal(few.uniform("x", year), everyone.uniform("x", year)[replicates])
    expected = everyone.ar1("x", year, 0.5, 1990, rows=3)[:, replicates]
    np.testing.assert_array_equal(few.ar1("x", year, 0.5, 1990, rows=3), expected)


def test_seeds_names_stages_and_years_share_no_draw():
    one, two = Streams(1, np.arange(1200)), Streams(2, np.arange(1200))
    draws = [one.normal("a", 2000), two.normal("a", 2000), one.normal("b", 2000), one.within("rule").normal("a", 2000)]
    draws += [one.normal("a", 2001), one.normal("a", 2016)]
    assert np.unique(draws).size == 6 * 1200


def test_ar1_has_unit_variance_and_its_correlation_from_the_start():
    streams = Streams(1, MANY)
    x = np.array([streams.ar1("x", year, 0.7, 2000) for year in range(2000, 2020)])
    np.testing.assert_allclose(x.std(axis=1), 1, atol=0.02)
    assert np.corrcoef(x[0], x[1])[0, 1] == pytest.approx(0.7, abs=0.01)
    assert np.corrcoef(x[15], x[17])[0, 1] == pytest.approx(0.49, abs=0.02)


def test_ar1_fades_from_its_initial_value_and_a_forecast_adds_no_noise():
    streams = Streams(1, MANY)
    assert streams.ar1("x", 2002, 0.5, 2000, initial=2.0).mean() == pytest.approx(0.5, abs=0.02)
    now = streams.ar1("x", 2005, 0.5, 2000)
    np.testing.assert_allclose(streams.quiet_after(2005).ar1("x", 2007, 0.5, 2000), now / 4)


def test_a_limit_redraws_rather_than_clips():
    draws = Streams(1, MANY).normal("x", 2000, limit=2.0)
    assert np.abs(draws).max() < 2
    assert draws.std() == pytest.approx(0.8796, abs=0.01)  # Clipping would give 0.959.


def test_correlation_between_ages_falls_with_their_distance():
    draws = correlate_ages(Streams(1, MANY).normal("x", 2000, rows=4), 0.6)
    np.testing.assert_allclose(np.cov(draws)[0], [1, 0.6, 0.36, 0.216], atol=0.025)


def test_monte_carlo_errors_match_the_spread_between_runs_though_years_are_correlated():
    generator = np.random.default_rng(1)
    runs = generator.normal(size=(400, 200, 1)) + 0.5 * generator.normal(size=(400, 200, 10))
    for estimate in (mean_with_error, lambda run: quantiles_with_error(run, [0.05])[0]):
        values, errors = np.array([estimate(run) for run in runs]).T
        assert errors.mean() == pytest.approx(values.std(), rel=0.12)
    assert quantiles_with_error(runs[0], [0.05])[0][0] == pytest.approx(np.quantile(runs[0], 0.05))


@pytest.mark.parametrize("most_bytes", [0, 500, 1e6])
def test_shared_draws_are_those_that_each_run_would_make(monkeypatch, most_bytes):
    monkeypatch.setattr(noise, "_MOST_SHARED_BYTES", most_bytes)
    shared = noise.SharedDraws()
    for seed, replicates, name in 2 * list(itertools.product([1, 2], [[0, 1], [1, 0], [500, 501]], "ab")):
        own = noise.Streams(seed, np.array(replicates))
        streams = noise.sharing(noise.Streams(seed, np.array(replicates)), shared)
        for draw in ("normal", "uniform"):
            for year, rows in [(2001, None), (2030, None), (2001, 2)]:
                values = [getattr(each.within(name), draw)("error", year, rows) for each in (streams, own)]
                np.testing.assert_array_equal(*values)
    assert sum(page.nbytes for page in shared._pages.values()) <= most_bytes
    assert bool(shared._pages) == bool(most_bytes)

"""The identities of the production model. That its replicates are apart is tested with those of all refits."""

import functools
import os

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy_assessments import Fractile, Production
from production_data import MODEL, made_up

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
SETS = int(os.environ.get("FLPY_DATA_SETS", "20"))


def outcome(model, stock, indices):
    rule = Fractile(zero_below=0)  # The made-up stock is depleted.
    fit = model.fit(stock, indices)
    status = fit.summary().filter(like="msy").iloc[-1]
    return np.array([fit.negative_log_likelihood, *status, flpy.AdviceWithoutAges(fit, last_tac=90).decide(rule).tac])


@functools.cache
def usual():
    return outcome(MODEL, *made_up(1)[:2])


@pytest.mark.parametrize(("of_catch", "of_index"), [(1e6, 1e-3), (1e-3, 1e5)])
def test_units_do_not_matter(of_catch, of_index):
    stock, indices, _ = made_up(1)
    index = flpy.Index(indices["survey"].index * of_index, timing=0.5)
    found = outcome(MODEL, stock.replace(reported_catch=stock.catch * of_catch), {"survey": index})
    found[-1] /= of_catch
    np.testing.assert_allclose(found, usual(), rtol=1e-3)


def test_an_sd_factor_is_the_same_in_the_data_and_in_the_settings():
    stock, indices, _ = made_up(1)
    factors = xr.where(stock.catch["year"] == 2020, 3.0, 1.0)
    in_data = outcome(MODEL, stock.replace(catch_sd_factor=factors), indices)
    np.testing.assert_allclose(outcome(attrs.evolve(MODEL, sd_factors={"catch": {2020: 3}}), stock, indices), in_data)


def test_an_index_without_values_changes_nothing():
    stock, indices, _ = made_up(1)
    empty = flpy.Index(indices["survey"].index * np.nan)
    np.testing.assert_allclose(outcome(MODEL, stock, {"empty": empty, **indices}), usual())


def test_every_setting_counts():
    others = {
        "priors": {"q[survey]": (0.02, 0.2)},
        "without_priors": ("alpha",),
        "fixed": {"n": 3},
        "sd_factors": {"survey": {2024: 5}},
        "first_year": 2005,
        "interim_years": 1,
        "reference_points": "deterministic",
    }
    assert others.keys() == attrs.fields_dict(Production).keys()
    for name, value in others.items():
        found = outcome(attrs.evolve(MODEL, **{name: value}), *made_up(1)[:2])
        assert not np.allclose(found, usual(), rtol=1e-3), name


@pytest.mark.slow
def test_it_recovers_the_truth_with_intervals_that_cover_it_and_standard_residuals():
    errors, covered, residuals = [], [], []
    for seed in range(SETS):
        stock, indices, truth = made_up(seed, years=40)
        fit = attrs.evolve(MODEL, reference_points="deterministic").fit(stock, indices)
        found = fit.summary()
        errors.append(np.log(found["b_bmsy"] / truth).mean())
        covered.append((found["b_bmsy_low"] <= truth) & (truth <= found["b_bmsy_high"]))
        residuals += list(fit.residuals()["residual"])
    print(f"bias {np.mean(errors):.3f}, coverage {np.mean(covered):.3f}, sd of residuals {np.std(residuals):.3f}")
    assert abs(np.mean(errors)) < 3 * np.std(errors) / SETS**0.5
    assert np.mean(covered) > 0.85
    assert np.std(residuals) == pytest.approx(1, abs=0.05)

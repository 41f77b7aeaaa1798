"""The parts of an operating model, each against its equation."""

import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from toys import WEIGHT, context_of, population_of, quiet_pipeline, seen_by_rule, series, steady_stock

CONSTANT = standard.ConstantRecruits(1000)


def with_process(process, years=4, replicates=1, **changes):
    return series(quiet_pipeline(**{"operating.processes.it": process}, **changes), years, replicates, at_age=True)


def recruits(model, ssb=1.0, year=2000, replicates=20_000):
    population = population_of(replicates)
    return model.recruit(population.layout.label(ssb), context_of(population, year)).values


def test_a_year_factor_moves_all_weights_together_with_its_sd_and_rho():
    results = with_process(standard.WeightYearFactor(0.1, 0.6), 2, 5000)
    factor = np.log(results["stock_weight_at_age"] / WEIGHT)
    np.testing.assert_allclose(results["catch_weight_at_age"], results["stock_weight_at_age"])
    assert factor.std("age").max() < 1e-12
    assert factor.std() == pytest.approx(0.1, rel=0.03)
    assert np.corrcoef(factor[:, :, 0].T)[0, 1] == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(("bounds", "counts_as"), [((0, 1e6), None), ((0, 1e4), 0.01), ((5e5, 1e6), 0.5)])
def test_weights_are_linear_in_last_years_biomass_within_its_bounds(bounds, counts_as):
    limits = dict(zip(("lowest_biomass", "highest_biomass"), bounds, strict=True))
    results = with_process(standard.WeightByBiomass(ages=(3, 4), intercept=[2, 3], slope=[-1, -2], **limits))
    million = counts_as or results["biomass"][0, 1].item() / 1e6
    expected = [0.2, 0.5, 2 - million, 3 - 2 * million, 2.2, 3]
    np.testing.assert_allclose(results["catch_weight_at_age"][0, 2], expected)


def test_immigrants_and_a_depletion_come_in_their_year_and_no_forecast_foresees_them():
    usual = series(quiet_pipeline(), 4, at_age=True)["numbers_at_age"][0]
    gained = with_process(standard.Immigration(4, 500, years=(2012,)))["numbers_at_age"][0] - usual
    np.testing.assert_allclose(gained[:3], [[0] * 6, [0] * 6, [0, 0, 0, 500, 0, 0]], atol=1e-6)
    depleted = with_process(standard.Depletion(0.3, 2012), assessment=standard.Shortcut())
    np.testing.assert_allclose(depleted["numbers_at_age"][0, :3], usual[:3] * np.array([[1], [1], [0.3]]))
    assert depleted["tac"][0, 2] == pytest.approx(depleted["tac"][0, 1])


def test_random_immigrants_come_with_their_chance():
    numbers = with_process(standard.Immigration(4, 1e6, chance=0.2), 2, 4000)["numbers_at_age"].sel(age=4)
    assert (numbers > 1e6).mean("replicate").values == pytest.approx([0, 0.2], abs=0.02)


def test_noise_in_selection_changes_the_pattern_and_not_the_catch():
    results = with_process(standard.SelectionNoise(0.2, age_rho=0.5), 1, 4000)
    assert results["catch"].std() < 1e-6
    assert np.log(results["f_at_age"][..., 3] / results["f_at_age"][..., 2]).std() == pytest.approx(0.2, rel=0.04)


def test_rmax_shifts_after_its_year_class():
    model = standard.Lognormal(CONSTANT, shift=0.6, shift_after=2003)  # Recruits are of age 1.
    assert [recruits(model, year=year)[0] for year in (2004, 2005)] == pytest.approx([1000, 600])


@pytest.mark.parametrize(("ssb", "sd"), [(100, 0.4), (400, 0.2), (25, 0.8), (0, 2.0)])
def test_the_spread_of_recruits_follows_ssb(ssb, sd):
    model = standard.Lognormal(CONSTANT, sd=0.4, sd_power=-0.5, reference_ssb=100)
    assert np.log(recruits(model, ssb)).std() == pytest.approx(sd, rel=0.02)


def test_resampled_and_normal_residuals():
    values, counts = np.unique(recruits(standard.ResampledResiduals(CONSTANT, np.log([0.5, 1, 4]))), return_counts=True)
    assert (values, counts / 20_000) == (pytest.approx([500, 1000, 4000]), pytest.approx([1 / 3] * 3, abs=0.015))
    normal = recruits(standard.Normal(CONSTANT, sd=1000))
    assert (normal == 0).mean() == pytest.approx(0.1587, abs=0.01)


def test_steepness_is_the_share_of_r0_at_a_fifth_of_ssb0():
    found = standard.Steepness(0.75, r0=1000, ssb0=500).recruits(xr.DataArray([0, 100, 500.0]))
    assert found.values == pytest.approx([0, 750, 1000])


def test_given_recruits_come_first_and_then_the_model():
    model = standard.GivenRecruits({2010: 5, 2011: 7}, afterwards=standard.Lognormal(CONSTANT))
    assert series(quiet_pipeline(**{"operating.recruitment": model}), 3)["recruitment"].values.tolist() == [
        [5, 7, 1000]
    ]
    with pytest.raises(flpy.InputError, match="first recruits to be simulated are those of 2010"):
        quiet_pipeline(**{"operating.recruitment": standard.GivenRecruits({2009: 5})})


def test_a_replay_with_the_real_catches_gives_the_real_history():
    stock = flpy.testing.Case(replicates=[flpy.testing.Replicate(pattern=3)], spawning_time=0.3).stock()
    stock = stock.replace(data=stock.data.squeeze("replicate", drop=True)).select(years=(2008, 2019))
    catches = stock.catch.to_series().to_dict()
    operating = standard.AgeStructured(stock, standard.GivenRecruits(), standard.Replay(), first_year=2010)
    rule = standard.GivenTacs(standard.ConstantF(0.3), {year: catches[year] for year in range(2011, 2020)})
    pipeline = quiet_pipeline(operating=operating, rule=rule, first_tac=catches[2010])
    np.testing.assert_allclose(series(pipeline, 10)["ssb"][0], stock.ssb.sel(year=slice(2010, None)))
    with pytest.raises(flpy.InputError, match="end in 2019; simulate 10 years at most"):
        series(pipeline, 11)


@pytest.mark.parametrize("errors", ["normal", "resampled"])
def test_a_fitted_model_keeps_the_mean_and_spread_of_its_history(errors):
    history = 10_000 + 1000 * np.tile([-1, 1], 5)
    stock = steady_stock()
    stock = stock.replace(numbers=stock["numbers"].where(stock.data["age"] > 1, history[:, None]))
    model = standard.Fitted("constant", years=(2000, 2007), errors=errors, autocorrelated=False)
    drawn = series(quiet_pipeline(stock, **{"operating.recruitment": model}), 1, 5000)["recruitment"]
    assert (drawn.mean(), drawn.std()) == (pytest.approx(10_000, rel=0.01), pytest.approx(1000, rel=0.04))


def test_assessment_errors_by_age_have_their_bias_and_stay_within_their_limit():
    bias = np.array([1, 1, 0.6, 0.5, 0.5, 0.7])
    assessment = standard.ShortcutByAge(sd=0.1, bias=bias, errors="normal", limit=2.5)
    seen = seen_by_rule(quiet_pipeline(assessment=assessment), 1, 2000)[-1]
    error = seen.numbers / steady_stock()["numbers"].isel(year=-1)
    np.testing.assert_allclose(error.mean("replicate"), bias, atol=0.008)
    assert 0.24 < abs(error - bias[:, None]).max() <= 0.25

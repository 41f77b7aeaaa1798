import attrs
import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar

import flpy
import flpy_standard as standard
from toys import (
    MATURITY,
    SELECTION,
    WEIGHT,
    Schedule,
    equilibrium_numbers,
    noisy_pipeline,
    quiet_pipeline,
    series,
    steady_stock,
    stock_of,
)


def test_no_noise_and_200_years_at_fmsy_give_the_equilibrium():
    def equilibrium(f):
        per_recruit, z = equilibrium_numbers(1, f), 0.2 + f * SELECTION
        spawners = per_recruit @ (WEIGHT * MATURITY)
        recruits = 12_000 - 4000 / spawners
        return recruits * (per_recruit * f * SELECTION / z * (1 - np.exp(-z))) @ WEIGHT, recruits * spawners

    fmsy = minimize_scalar(lambda f: -equilibrium(f)[0], bounds=(0, 1)).x
    changes = {"operating.recruitment.curve": standard.BevertonHolt(12_000, 4000), "rule.f": fmsy}
    last = series(quiet_pipeline(**changes), 200).isel(year=-1, replicate=0)
    assert [last[name].item() for name in ("fbar", "catch", "ssb")] == pytest.approx(
        [fmsy, *equilibrium(fmsy)], rel=1e-9
    )


def test_a_closed_year_takes_exactly_nothing_and_leaves_selection_intact():
    results = series(quiet_pipeline(rule=Schedule((0.8, 0.6, 0, 0.2), as_f=True)), 5, at_age=True).isel(replicate=0)
    np.testing.assert_allclose(results["fbar"][1:], [0.8, 0.6, 0, 0.2])
    assert results["catch"][3] == 0
    np.testing.assert_allclose(results["f_at_age"][4], 0.2 * SELECTION)
    assert not results.to_array().isnull().any()


@pytest.mark.parametrize("biology", [standard.RecentAverage, standard.Resampled])
def test_closed_years_are_left_out_of_selection(biology):
    f = np.outer([0.3] * 5 + [0.1, 0.2, 0.0, 0.4, 0.5], SELECTION)
    f[5, 0] = 0.05
    pipeline = quiet_pipeline(
        steady_stock().replace(f=steady_stock()["f"].copy(data=f)), **{"operating.biology": biology(5)}
    )
    results = series(pipeline, 4, 3000, at_age=True)
    youngest = results["f_at_age"].sel(age=1) / results["fbar"]
    assert youngest.mean() == pytest.approx((0.5 + 3 * 0.1) / 4, rel=0.03)
    assert set(np.round(youngest.values.ravel(), 9)) == ({0.1, 0.5} if biology is standard.Resampled else {0.2})
    f[5:] = 0
    with pytest.raises(flpy.InputError, match="closed in all of 2005-2009"):
        pipeline.replace({"operating.stock": steady_stock().replace(f=steady_stock()["f"].copy(data=f))})


def test_resampling_keeps_a_years_weights_and_maturity_together():
    scale = np.linspace(0.5, 1, 10)[:, None]
    stock = steady_stock(stock_weight=scale * WEIGHT, maturity=scale * MATURITY)
    results = series(quiet_pipeline(stock, **{"operating.biology": standard.Resampled(4)}), 3, 50, at_age=True).sel(
        age=6
    )
    np.testing.assert_allclose(results["stock_weight_at_age"] / 3, results["maturity_at_age"])
    np.testing.assert_allclose(np.unique(results["maturity_at_age"]), scale[-4:, 0])


@attrs.frozen
class Proportional:
    def recruits(self, ssb):
        return ssb * 10_000 / steady_stock().ssb.values[0]


@attrs.frozen
class SpawningSpike:
    def update(self, population):
        return population.replace(spawning_weight=population.stock_weight * (2 if population.year == 2012 else 1))


@pytest.mark.parametrize("age", [0, 1, 2, 3])
def test_recruits_respond_to_a_spike_in_ssb_after_their_age(age):
    changes = {"operating.recruitment.curve": Proportional(), "operating.processes.spike": SpawningSpike()}
    recruits = series(quiet_pipeline(steady_stock(age), **changes), 3 + age)["recruitment"][0]
    np.testing.assert_allclose(recruits, [10_000] * (2 + age) + [20_000])


def test_too_short_a_history_for_the_recruitment_age_is_a_clear_error():
    with pytest.raises(flpy.InputError, match="needs the SSB of 2007-2009 for the first recruits at age 3"):
        quiet_pipeline(steady_stock(3, years=[2008, 2009]))


def test_a_stock_that_dies_out_gives_zeros_and_counts_as_below_blim():
    results = noisy_pipeline(**{"operating.stock": steady_stock(numbers=0), "first_tac": 1000}).run(
        years=5, replicates=3
    )
    assert not results.data.to_array().isnull().any()
    assert results.data["ssb"].max() == results.data["catch"].max() == results.data["harvest_rate"].max() == 0
    assert results.performance().set_index("statistic")["value"]["prob1"] == 1


@pytest.mark.parametrize(("plus_group", "expected"), [(True, 50 + 1000 * np.exp(-0.5)), (False, 50)])
def test_a_single_age_keeps_its_survivors_only_as_a_plus_group(plus_group, expected):
    variables = {"numbers": 1000, "f": 0.3, "m": 0.2, "maturity": 1, "stock_weight": 1, "catch_weight": 1}
    operating = standard.AgeStructured(
        stock_of([2000], [1], plus_group=plus_group, **variables),
        standard.Lognormal(standard.ConstantRecruits(50)),
        standard.RecentAverage(1),
    )
    assert series(quiet_pipeline(operating=operating, first_tac=0), 1)["biomass"].item() == pytest.approx(expected)


def test_mortality_before_spawning_uses_the_years_own_f():
    stock = steady_stock(f_before_spawning=0.5, m_before_spawning=0.25)
    results = series(quiet_pipeline(stock, **{"rule.f": 0.8}), 3, at_age=True)
    alive = results["numbers_at_age"] * np.exp(-0.5 * results["f_at_age"] - 0.05)
    np.testing.assert_allclose(results["ssb"], alive.values @ (WEIGHT * MATURITY))
    np.testing.assert_allclose(results["perceived_ssb"], results["ssb"])


def test_blank_young_ages_are_neither_caught_nor_spawning():
    stock = steady_stock()
    blank = {
        name: stock[name].where(stock.data["age"] > 1) for name in ("f", "catch_numbers", "catch_weight", "maturity")
    }
    with pytest.raises(flpy.InputError, match="no numbers at age 2 in 2010"):
        quiet_pipeline(stock.replace(**blank))
    results = series(quiet_pipeline(stock.replace(**blank, first_catch_age=2, first_ssb_age=2)), 3, at_age=True)
    assert (results["f_at_age"].sel(age=1) == 0).all()


@pytest.mark.parametrize("curve_is_mean", [False, True])
def test_residuals_have_their_sd_and_autocorrelation(curve_is_mean):
    recruitment = standard.Lognormal(standard.ConstantRecruits(10_000), sd=0.6, rho=0.5, curve_is_mean=curve_is_mean)
    logs = np.log(
        series(quiet_pipeline(**{"operating.recruitment": recruitment}), 20, 2000)["recruitment"].values / 10_000
    )
    assert (logs.mean(), logs.std()) == pytest.approx((-0.18 * curve_is_mean, 0.6), abs=0.015)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(0.5, abs=0.02)


def test_the_haddock_models_follow_the_published_equations():
    quiet = {f"operating.processes.{name}.sd": 0 for name in ("start", "growth", "young", "catch_weight", "selection")}
    results = series(flpy.load_study("iceland-haddock").pipeline.replace(quiet), 2, at_age=True).isel(replicate=0)
    first, second = results.isel(year=0), results.isel(year=1)
    grams, millions = 1000 * second["stock_weight_at_age"], second["numbers_at_age"] / 1000
    multiplier = min(0.960452795 - 0.571546 * first["biomass"].item() / 1e6, 0.9)
    assert grams.sel(age=5).item() == pytest.approx(803 * np.exp(2.645 - 0.30468 * np.log(803)) * multiplier)
    assert grams.sel(age=2).item() == pytest.approx(198 - 0.115 * millions.sel(age=[2, 3]).sum().item())
    np.testing.assert_allclose(1000 * second["catch_weight_at_age"], 8.65813 * grams**0.7388)
    np.testing.assert_allclose(second["maturity_at_age"], 1 / (1 + np.exp(17.314 - 2.644 * np.log(grams))))
    level = second["f_at_age"] * (1 + np.exp(-2.07 * np.log(grams / 1424)))
    xr.testing.assert_allclose(level[1:], xr.full_like(level[1:], level[1].item()))
    assert level[0] == 0

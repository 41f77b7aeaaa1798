import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import flpy
import flpy_standard as standard
from toys import quiet_pipeline, series, steady_stock

CURVES = {"hockey-stick": standard.HockeyStick, "ricker": standard.Ricker, "beverton-holt": standard.BevertonHolt}


def pairs_from(curve, years=60, sd=0.3, rho=0.0, seed=1):
    generator = np.random.default_rng(seed)
    ssb = xr.DataArray(generator.uniform(2000, 40_000, years), {"year": np.arange(years)})
    noise = generator.multivariate_normal(
        np.zeros(years), sd**2 * rho ** np.abs(np.subtract.outer(*[np.arange(years)] * 2))
    )
    return flpy.StockRecruit(xr.Dataset({"ssb": ssb, "recruitment": curve.recruits(ssb) * np.exp(noise)}))


@pytest.mark.parametrize("name", CURVES)
def test_a_fit_recovers_the_curve_and_its_noise(name):
    fit = standard.fit_curve(pairs_from(CURVES[name](5000, 15_000), 800, rho=0.5), name, autocorrelated=True)
    assert fit.curve.recruits(xr.DataArray([5000, 30_000])).values == pytest.approx(
        CURVES[name](5000, 15_000).recruits(xr.DataArray([5000, 30_000])).values, rel=0.06
    )
    assert (fit.sd, fit.rho) == pytest.approx((0.3, 0.5), abs=0.06)


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_the_fit_is_the_maximum_of_the_plain_likelihood_even_with_a_gap(errors):
    pairs = pairs_from(standard.BevertonHolt(5000, 15_000), 30, rho=0.5)
    pairs = flpy.StockRecruit(pairs.data.drop_sel(year=[10, 11]))
    years, ssb, recruits = (pairs.data[name].values for name in ("year", "ssb", "recruitment"))

    def misfit(x):
        curve, covariance = (
            np.exp(x[0]) * ssb / (ssb + np.exp(x[1])),
            np.exp(2 * x[2]) * np.tanh(x[3]) ** abs(years - years[:, None]),
        )
        if errors == "normal":
            return -stats.multivariate_normal.logpdf(recruits, curve, covariance)
        return np.log(recruits).sum() - stats.multivariate_normal.logpdf(np.log(recruits), np.log(curve), covariance)

    best = optimize.minimize(misfit, [8.5, 9.6, 6.5 if errors == "normal" else -1, 0.3])
    fit = standard.fit_curve(pairs, "beverton-holt", errors=errors, autocorrelated=True)
    assert fit.aic == pytest.approx(2 * best.fun + 8, abs=1e-4)
    assert (fit.curve.rmax, fit.curve.ssb_half, fit.sd) == pytest.approx(np.exp(best.x[:3]), rel=2e-3)


def test_constant_recruitment_is_the_geometric_mean():
    pairs = pairs_from(standard.ConstantRecruits(5000))
    assert standard.fit_curve(pairs, "constant").curve.rmax == pytest.approx(stats.gmean(pairs.data["recruitment"]))


def test_a_year_without_recruits_is_left_out_and_named():
    data = pairs_from(standard.ConstantRecruits(5000)).data
    pairs = flpy.StockRecruit(data.assign(recruitment=data["recruitment"].where(data["year"] != 7, 0)))
    fit = standard.fit_curve(pairs, "constant")
    assert fit.curve.rmax == pytest.approx(stats.gmean(data["recruitment"].drop_sel(year=7)))
    assert fit.notes[0].endswith("recruitment of zero: 7.")
    assert {each.data.sizes["year"] for each in standard.compare_curves(pairs)["fit"]} == {59}


def test_many_years_without_recruits_are_refused():
    data = pairs_from(standard.ConstantRecruits(5000)).data
    with pytest.raises(flpy.InputError, match="too many to leave out"):
        standard.fit_curve(flpy.StockRecruit(data.where(data["year"] > 7, 0)))


def test_a_gap_in_one_replicate_leaves_the_others_fit_alone():
    data = pairs_from(standard.Ricker(5000, 15_000)).data
    gappy = data.assign(recruitment=data["recruitment"].where(data["year"] != 7, 0).where(data["year"] != 9))
    both = flpy.StockRecruit(xr.concat([data, gappy], "replicate").assign_coords(replicate=[0, 1]))
    alone = [standard.fit_curve(flpy.StockRecruit(each), "ricker").curve.rmax for each in (data, gappy)]
    assert standard.fit_curve(both, "ricker").curve.rmax.values == pytest.approx(alone)


def test_fitted_recruitment_goes_on_from_the_last_residual():
    stock = steady_stock(years=range(1980, 2010))
    wave = xr.DataArray(np.exp(0.5 * np.sin(np.arange(30) / 2)), {"year": stock.years})
    stock = stock.replace(numbers=stock["numbers"].where(stock.data["age"] > 1, 10_000 * wave))
    fit = standard.Fitted("constant").fit(stock)
    first = series(quiet_pipeline(stock, **{"operating.recruitment": standard.Fitted("constant")}), 1, 4000)[
        "recruitment"
    ]
    assert np.log(first / fit.curve.rmax).mean() == pytest.approx(fit.rho * fit.residuals.values[-1], abs=0.01)


def simulated_pairs(curve, sd):
    ssb = xr.DataArray(np.linspace(10, 400, 300), {"year": np.arange(300)})
    noise = np.random.default_rng(1).standard_normal(300)
    return flpy.StockRecruit(xr.Dataset({"ssb": ssb, "recruitment": curve.recruits(ssb) * np.exp(sd * noise)}))


def test_aic_finds_the_curve_and_the_errors_that_made_the_data():
    table = standard.compare_curves(simulated_pairs(standard.Ricker(1000, 100), 0.4))
    assert (table["curve"][0], table["errors"][0], len(table)) == ("ricker", "lognormal", 6)
    assert table["weight"][0] > 0.99


def test_the_quality_criteria_pass_the_right_model_and_fail_wrong_ones():
    pairs = simulated_pairs(standard.Ricker(1000, 100), 0.8)
    right = standard.fit_curve(pairs, "ricker", unbiased=True).quality()
    assert min(right["ssb_correlation_p"], right["coverage_gap_p"]) > 0.05
    assert right["bias"] == pytest.approx(0, abs=1e-9)
    assert standard.fit_curve(pairs, "constant").quality()["ssb_correlation_p"] < 1e-6
    assert standard.fit_curve(pairs, "ricker", errors="normal").quality()["coverage_gap_p"] < 0.01


def ill_fitting_ricker(seed):
    """Recruits level off with SSB, while this curve falls."""
    generator = np.random.default_rng(seed)
    ssb = np.exp(generator.normal(10, 0.6, 25))
    recruits = 1e5 * ssb / (ssb + 2e4) * np.exp(generator.normal(0, 0.5, 25))
    data = xr.Dataset({"ssb": ("year", ssb), "recruitment": ("year", recruits)}, {"year": np.arange(1990, 2015)})
    return standard.fit_curve(flpy.StockRecruit(data), "ricker", errors="normal", autocorrelated=True, fixed_ssb=1e4)


def test_a_fit_is_the_best_of_those_with_a_positive_rmax():
    fit = ill_fitting_ricker(2)  # A negative Rmax would fit these better.
    shape = flpy.dynamics.ricker(fit.data["ssb"].values, 1.0, 1e4)
    lags = np.abs(np.subtract.outer(*[np.arange(25)] * 2))

    def misfit(rmax, sd, rho):
        return -stats.multivariate_normal(rmax * shape, sd**2 * rho**lags).logpdf(fit.data["recruitment"].values)

    bounds = [(0, 99), (0.1, 99), (-0.95, 0.95)]
    peaks = [
        optimize.minimize(lambda x: misfit(*x * [1e4, 1e4, 1]), [5, 5, rho], bounds=bounds) for rho in (0, 0.5, 0.9)
    ]
    best = min(peaks, key=lambda each: each.fun)
    assert misfit(fit.curve.rmax, fit.sd, fit.rho) == pytest.approx(best.fun, abs=1e-4)


def test_a_best_curve_without_recruits_is_refused_with_its_cause():
    with pytest.raises(flpy.InputError, match=r"no recruits at any SSB, as autocorrelation.*fixed_ssb"):
        ill_fitting_ricker(0)

"""Named years, smoothed residuals, mixtures, regimes and trials of robustness agree with the plain parts."""

import attrs
import numpy as np
import pytest
from scipy.stats import iqr

import flpy
import flpy_standard as standard
from identities.components import assert_same, fitted_loop, loop, outcome, stock_of
from untidy import EVERYTHING, History

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STOCK = stock_of(History())
NOISY = standard.Lognormal(standard.HockeyStick(10_000, 30_000), sd=0.5, rho=0.3)


def steady(recruits):
    return standard.Lognormal(standard.ConstantRecruits(recruits))


def run(recruitment, years=6, replicates=8):
    return outcome(loop(STOCK).replace({"operating.recruitment": recruitment}), years, range(replicates))


@pytest.mark.parametrize("part", [standard.RecentAverage, standard.Resampled])
@pytest.mark.parametrize("history", [History(), attrs.evolve(EVERYTHING, replicates=0)], ids=["plain", "untidy"])
def test_named_years_are_the_latest_of_a_stock_that_ends_with_them(part, history):
    stock = stock_of(history)
    named = part((2016, 2019), (2015, 2019)).condition(stock, 2025).values
    assert_same(named, part(4, 5).condition(stock, 2019).values)


@pytest.mark.parametrize(
    ("years", "words"), [((1990, 2019), "1990-2019, but the stock has"), ((2019, 2016), "in that order")]
)
def test_years_that_the_stock_lacks_are_refused(years, words):
    with pytest.raises(flpy.InputError, match=f"biology.years.*{words}"):
        standard.AgeStructured(STOCK, NOISY, standard.Resampled(years))


def test_smoothing_adds_a_normal_error_of_silvermans_bandwidth():
    residuals = (-0.9, -0.2, 0.0, 0.1, 0.3, 1.4)
    plain = standard.ResampledResiduals(standard.ConstantRecruits(5000), residuals)
    smooth, rough = (run(each, 5, 1000)["recruitment"][1:] for each in (attrs.evolve(plain, smoothed=True), plain))
    errors = np.log(smooth / rough)
    assert errors.std() == pytest.approx(0.9 * iqr(residuals) / 1.34 * 6**-0.2, rel=0.04)
    assert abs(errors.mean()) < 0.01


@pytest.mark.parametrize("changes", [{"errors": "smoothed"}, {"errors": "smoothed", "sd": 0.6}, {"sd": 0.6}])
def test_unbiased_recruits_have_the_observed_mean(changes):
    fitted = standard.Fitted("constant", autocorrelated=False, unbiased=True, **changes)
    observed = fitted.fit(STOCK).data["recruitment"].mean().item()
    assert run(fitted, 9, 2000)["recruitment"][1:].mean() == pytest.approx(observed, rel=0.015)


@pytest.mark.parametrize(
    "several",
    [
        standard.Mixture({"a": NOISY, "b": NOISY}),
        standard.Mixture({"a": steady(1), "b": NOISY}, {"a": 0, "b": 3}),
        standard.Regimes(NOISY, NOISY, ssb_below=20_000),
        standard.Regimes(NOISY, steady(1), from_year=2100),
        standard.Regimes(steady(1), NOISY, ssb_above=0),
    ],
)
def test_one_model_in_several_guises_is_that_model(several):
    assert_same(run(several), run(NOISY))


def test_fitted_models_go_on_from_given_recruits_within_a_mixture():
    def after_given(model):
        return run(standard.GivenRecruits({2026: 30_000}, afterwards=model))

    fitted = standard.Fitted("constant", rho=0.7)
    assert_same(after_given(standard.Mixture({"only": fitted})), after_given(fitted))


def test_a_replicate_keeps_its_model_and_the_weights_are_the_shares():
    mixture = standard.Mixture({"low": steady(1000), "high": steady(9000)}, {"high": 85, "low": 15})
    recruits = run(mixture, 4, 2000)["recruitment"][1:]
    assert (recruits == recruits[0]).all()
    assert (recruits == 9000).mean() == pytest.approx(0.85, abs=0.025)


def test_a_regime_starts_in_its_year():
    recruits = run(standard.Regimes(steady(1000), steady(9000), from_year=2028))["recruitment"]
    assert recruits[1:, 0].tolist() == [1000, 1000, 9000, 9000, 9000]


@pytest.mark.parametrize("permanent", [False, True])
def test_a_regime_follows_the_ssb_of_the_parents(permanent):
    found = run(standard.Regimes(steady(500), steady(30_000), ssb_below=12_000, permanent=permanent), years=20)
    is_low = found["ssb"][:-1] < 12_000
    has_been_low = np.maximum.accumulate(is_low, axis=0)
    assert (has_been_low != is_low).any()
    np.testing.assert_array_equal(found["recruitment"][1:] == 30_000, has_been_low if permanent else is_low)


def test_a_factor_on_m_is_the_same_as_giving_that_m():
    def with_processes(**processes):
        return outcome(loop(STOCK).replace({"operating.processes": {"m": standard.Given(m=0.2), **processes}}))

    assert_same(with_processes(more=standard.ScaledM(1.5)), with_processes(more=standard.Given(m=0.3)))


@pytest.mark.parametrize("errors", ["lognormal", "normal", "smoothed"])
def test_a_shift_multiplies_the_fitted_recruits_after_its_year_class(errors):
    fitted = standard.Fitted("constant", errors=errors)
    shifted = run(attrs.evolve(fitted, shift=0.7, shift_after=2026))["recruitment"]
    np.testing.assert_allclose(shifted, run(fitted)["recruitment"] * np.c_[[1, 1, 1, 0.7, 0.7, 0.7]])


def test_each_way_of_adjusting_a_fits_recruitment_gives_the_same_run():
    whole = outcome(fitted_loop().replace({"operating.adjust": {"recruitment": {"sd": 0.9}}}))
    assert not np.allclose(whole["recruitment"], outcome(fitted_loop())["recruitment"])
    for path in ("operating.adjust.recruitment.sd", "operating.recruitment.sd"):
        assert_same(outcome(fitted_loop().replace({path: 0.9})), whole)


def test_a_fits_m_is_that_of_a_process():
    given = fitted_loop().replace({"operating.processes.m": standard.Given(m=0.35)})
    assert_same(outcome(fitted_loop().replace({"operating.m": 0.35})), outcome(given))


def test_a_catch_that_is_not_reported_is_taken_but_not_seen():
    seen = []

    def rule(perceived):
        seen.append(perceived.stock.catch)
        return 2000.0

    changes = {"fishery.bias": 1.25, "observation.reported_share": 0.8, "observation.catch_sd": 0, "rule": rule}
    found = outcome(fitted_loop().replace(changes))
    real = fitted_loop().operating.stock.catch.dropna("year")
    np.testing.assert_allclose(found["catch"][1:], 2500)
    np.testing.assert_allclose(seen[-1].sel(year=real["year"][-1] + 2), 2000)
    np.testing.assert_allclose(seen[-1].sel(year=real["year"]).isel(replicate=0), real)


def test_a_shared_selection_is_that_of_the_estimate_in_every_replicate():
    def selection(changes):
        found = outcome(fitted_loop().replace({"operating.biology": standard.RecentAverage(), **changes}))
        return found["f_at_age"] / found["fbar"][:, None]

    estimated = selection({"operating.draws": "estimate"})
    np.testing.assert_allclose(selection({"operating.shared_selection": True}), estimated)
    assert not np.allclose(selection({}), estimated)


def test_a_first_year_of_recruitment_alone_runs_to_the_latest_recruits():
    def forecast(years):
        return flpy.ShortTerm(stock=STOCK, recruitment_years=years).forecast([flpy.Target(f=0.3)])["recruitment"][1]

    recruits = STOCK.recruitment.sel(year=slice(2018, None)).dropna("year")
    assert forecast([2018]) == pytest.approx(np.exp(np.log(recruits).mean().item()))
    with pytest.raises(flpy.InputError, match="must lie within"):
        forecast([2040])


def test_a_refit_sees_its_own_biology_in_the_simulated_years_and_else_the_true():
    fit = fitted_loop().operating.fit

    def seen_m(**settings):
        seen = []

        def rule(perceived):
            seen.append(perceived.stock["m"])
            return perceived.project(f=0.3).tac

        changes = {"operating.m": 0.35, "assessment": standard.Refit(fit, {}, **settings), "rule": rule}
        outcome(fitted_loop().replace(changes), years=2, replicates=[0])
        return seen[-1]

    start = fit.assessment_year
    assumed = seen_m(biology=standard.Given(m=0.1))
    assert (seen_m().sel(year=slice(start, None)) == 0.35).all()
    assert (assumed.sel(year=start + 1) == 0.1).all()
    assert (assumed == fit.stock["m"]).sel(year=slice(start)).all()


def test_to_assume_the_true_biology_changes_no_advice():
    fit, biology = fitted_loop().operating.fit, standard.RecentAverage()
    pipeline = fitted_loop().replace({"operating.biology": biology, "assessment": standard.Refit(fit, {})})
    assumed = pipeline.replace({"assessment.biology": biology})
    assert_same(outcome(assumed, 3, [0]), outcome(pipeline, 3, [0]), rtol=1e-6)

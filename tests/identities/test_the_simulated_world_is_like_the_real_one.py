"""Surveys keep their schedule, lag and error. Recruits have the history's level and spread."""

import functools

import attrs
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from flpy.testing import simulated_stock
from flpy_assessments import A4a, RandomWalk, Separable, StateSpace, Vpa
from flpy_assessments.schedules import infer_schedule
from toys import quiet_pipeline, steady_stock

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
CURVES = {"hockey-stick": standard.HockeyStick, "ricker": standard.Ricker, "beverton-holt": standard.BevertonHolt}
MODELS = [
    *(Separable(curve=curve) for curve in CURVES),
    RandomWalk(curve="beverton-holt"),
    Vpa(curve="beverton-holt"),
    A4a(fmodel="~s(age, k = 4) + s(year, k = 8)", srmodel="~ricker(CV = 0.5)"),
    StateSpace(recruitment="beverton-holt"),
    StateSpace(recruitment="ricker"),
]


@functools.cache
def fit_of(number):
    return MODELS[number].fit(*simulated_stock(4, years=20))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
def test_each_draws_curve_fits_its_own_history(model, seed):
    fit = fit_of(MODELS.index(model))
    draws = fit.draw(100, seed=seed)
    rmax, width = (draws.parameters.sel(parameter=each, drop=True) for each in ("rmax", "curve_ssb"))
    curve = CURVES[getattr(fit.model, "curve", None) or fit.model.recruitment](rmax, width)
    residuals = attrs.evolve(flpy.StockRecruit.from_stock(draws.stock), curve=curve).residuals
    # The mean of 20 residuals with an sd of 0.5 has an error of 0.11, which the curve's level should share.
    assert abs(residuals.mean()) < 0.05
    assert 0.05 < residuals.mean("year").std() < 0.3
    assert np.log(width).std() > 0.1
    xr.testing.assert_allclose(fit.draw([7, 2], seed=seed).parameters, draws.parameters.sel(replicate=[7, 2]))


def test_normal_draws_have_the_doubt_about_the_curve_that_a_plain_grid_gives():
    fixed = {"recruitment_sd": 0.5, "recruitment_rho": 0}
    fit = Separable(curve="beverton-holt", fixed=fixed).fit(*simulated_stock(4, years=20))
    pairs, bounds = flpy.StockRecruit.from_stock(fit.stock).data, fit.data.sel(parameter="curve_ssb")
    half = xr.DataArray(np.exp(np.linspace(bounds["lower"].item(), bounds["upper"].item(), 200)), dims="half")
    rmax = xr.DataArray(np.geomspace(1e4, 1e7, 300), dims="rmax")
    residuals = np.log(pairs["recruitment"] / (rmax * pairs["ssb"] / (pairs["ssb"] + half)))
    density = np.exp(-(residuals**2).sum("year") / (2 * 0.5**2))
    drawn = fit.draw(400).parameters
    for name, grid, level in [("curve_ssb", half, 5e3), ("curve_ssb", half, 5e5), ("rmax", rmax, 5e4)]:
        share = (density.where(grid < level).sum() / density.sum()).item()
        # A share of 400 draws has an error of up to 0.025.
        assert (drawn.sel(parameter=name) < level).mean() == pytest.approx(share, abs=0.075)


@pytest.mark.parametrize("constraint", [{"fixed": {"rmax": 60_000}}, {"bounds": {"rmax": (59_000, 61_000)}}])
def test_a_drawn_curve_keeps_what_was_fixed_or_bounded(constraint):
    fit = Separable(curve="beverton-holt", **constraint).fit(*simulated_stock(4, years=20))
    rmax = fit.draw(20).parameters.sel(parameter="rmax")
    np.testing.assert_allclose(rmax, 60_000, atol=1e-6 if "fixed" in constraint else 1000)


def indices_seen(fit, observation, years=9, replicates=2):
    """The indices of the last year's assessment, the true stock, and the results."""
    seen = {}

    def rule(perceived):
        if perceived.year == 2024 + years:
            seen.update({name: index.index for name, index in perceived.indices.items()}, stock=perceived.stock)
        return perceived.last_tac

    pipeline = quiet_pipeline(operating=standard.FromFit(fit), observation=observation, rule=rule)
    return seen, pipeline.run(years=years, replicates=replicates, workers=1)


def years_in(index):
    return index.dropna("year", how="all")["year"].values.tolist()


def fit_with(years, model=None, **blank):
    """With one more survey, 'extra', which ran in those years."""
    stock, indices = simulated_stock(2, years=20)
    values = simulated_stock(2, years=20, survey_sd=0.3)[1]["spring"].index
    values = values.where(values["year"].isin(list(years)))
    if blank:
        values = values.where((values["age"] != blank["age"]) | (values["year"] < blank["since"]))
    return (model or Separable()).fit(
        stock, {"autumn": indices["autumn"], "extra": flpy.Index(values, "extra", (0.2, 0.2))}
    )


@given(every=st.lists(st.integers(1, 4), min_size=1, max_size=3), lag=st.integers(0, 2))
def test_a_repeating_schedule_is_inferred_from_its_own_years(every, lag):
    years = np.cumsum([1900, *every * 15])
    past, coming = years[:-6], years[-6:]
    year = past[-1] if lag == 0 else coming[0] + lag - 1  # With a lag, the last year before the next survey arrives.
    schedule = infer_schedule(past, year, timing=0.2)
    assert (schedule.lag, schedule.last_year) == (lag, None)
    assert (past[-1] + np.cumsum(schedule.every * 6))[:6].tolist() == coming.tolist()


@pytest.mark.parametrize(
    ("real", "coming"),
    [
        (range(2010, 2026, 3), [2028, 2031]),
        (range(2010, 2025, 2), [2026, 2028, 2030, 2032]),
        (range(2010, 2024), range(2024, 2032)),
        ([each for each in range(2010, 2026) if each != 2020], range(2026, 2034)),
        ([2010, 2012, 2014, 2016, 2018, *range(2020, 2026)], range(2026, 2034)),
        ([2016, 2018, 2023, 2024], [2026, 2031, 2032]),
        (range(2010, 2020), []),
    ],
    ids=["triennial", "biennial", "two-late", "one-missed", "now-yearly", "irregular", "ended"],
)
def test_a_survey_goes_on_as_it_has_run(real, coming):
    seen, results = indices_seen(fit_with(real), standard.FitSampling())
    assert years_in(seen["extra"]) == [*real, *coming]
    assert any("index extra" in note for note in results.notes)


def test_an_age_that_is_no_longer_reported_stays_missing():
    seen, results = indices_seen(fit_with(range(2010, 2026), age=6, since=2018), standard.FitSampling(), years=3)
    assert seen["extra"].sel(year=2027).dropna("age")["age"].values.tolist() == [1, 2, 3, 4, 5, 7]
    assert any("without ages 6" in note for note in results.notes)


@pytest.mark.parametrize(
    ("last", "change", "coming"),
    [
        (2025, {"every": 3}, [2028, 2031]),
        (2025, {"every": 3, "first_year": 2026}, [2026, 2029, 2032]),
        (2025, {"lag": 3}, range(2026, 2031)),
        (2025, {"last_year": 2028, "missing_years": (2027,)}, [2026, 2028]),
        (2019, {"first_year": 2030, "lag": 0}, range(2030, 2034)),
    ],
)
def test_the_user_can_change_a_surveys_schedule(last, change, coming):
    observation = standard.FitSampling(surveys={"extra": standard.SurveyChange(**change)})
    seen, _ = indices_seen(fit_with(range(2010, last + 1)), observation)
    assert years_in(seen["extra"]) == [*range(2010, last + 1), *coming]


@pytest.mark.parametrize(("name", "words"), [("extra", "needed to resume"), ("extar", "not one of the fit's indices")])
def test_a_change_that_could_have_no_effect_is_refused(name, words):
    observation = standard.FitSampling(surveys={name: standard.SurveyChange(every=2)})
    with pytest.raises(flpy.InputError, match=words):
        indices_seen(fit_with(range(2010, 2020)), observation, years=1)


def log_error_sd(seen):
    alive = seen["stock"]["numbers"] * np.exp(-0.2 * (seen["stock"]["f"] + 0.2))
    return np.sqrt(np.log(seen["extra"] / alive).sel(year=slice(2027, 2032)).var("year", ddof=1).mean().item())


@pytest.mark.parametrize("real", [[2025], [2024, 2025], range(2010, 2026)], ids=len)
def test_a_survey_keeps_a_believable_error_however_short_it_is(real):
    seen, results = indices_seen(fit_with(real), standard.FitSampling(), replicates=20)
    assert 0.18 < log_error_sd(seen) < 0.45  # The surveys were made with 0.25 and 0.3.
    assert any("sd of the index extra" in note for note in results.notes) == (len(real) < 3)


def test_the_user_can_change_a_surveys_error():
    observation = standard.FitSampling(surveys={"extra": standard.SurveyChange(sd=0.6, rho=0)})
    assert log_error_sd(indices_seen(fit_with([2025]), observation, replicates=40)[0]) == pytest.approx(0.6, rel=0.1)


def test_an_sd_that_may_be_zero_is_not_drawn_at_any_size():
    fit = StateSpace().fit(*simulated_stock(6, years=20))  # The truth has no process error.
    assert fit.data["standard_error"].sel(parameter="n_sd[2]") > 1
    assert fit.draw(500).parameters.sel(parameter="n_sd[2]").max() < 0.2


def mean_recruits(stock, recruitment, settled=15):
    pipeline = quiet_pipeline(stock, **{"operating.recruitment": recruitment})
    return pipeline.run(years=settled + 15, replicates=2000, workers=1).data["recruitment"][..., settled:].mean().item()


@pytest.mark.parametrize("errors", ["lognormal", "normal", "resampled"])
@settings(max_examples=3)
@given(seed=st.integers(0, 1000), limit=st.sampled_from([1.0, 2.0, None]))
def test_unbiased_recruits_have_the_historys_mean(errors, seed, limit):
    stock = steady_stock(years=range(1970, 2010))
    logs = np.convolve(np.random.default_rng(seed).standard_normal(41), [0.65, 0.65], "valid")
    recruits = xr.DataArray(10_000 * np.exp(logs), {"year": stock.years})
    stock = stock.replace(numbers=stock["numbers"].where(stock.data["age"] > 1, recruits))
    fitted = standard.Fitted("constant", errors=errors, unbiased=True, limit=limit)
    assert mean_recruits(stock, fitted) == pytest.approx(recruits[1:].mean().item(), rel=0.04)


@settings(max_examples=4)
@given(rho=st.sampled_from([0.8, -0.5, 0.0]), limit=st.floats(1, 3))
def test_a_curve_that_is_the_mean_is_so_with_any_limit(rho, limit):
    model = standard.Lognormal(standard.ConstantRecruits(10_000), 1.0, rho, limit, curve_is_mean=True)
    assert mean_recruits(None, model, settled=0) == pytest.approx(10_000, rel=0.04)

import warnings

import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy_assessments import Separable
from toys import quiet_pipeline, series, steady_stock

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")


def nearly_exact(assessment, catch_lag=1, survey_lag=0, **changes):
    survey = standard.Survey(sd=0.01, lag=survey_lag)
    observation = standard.Sampling(0.01, catch_lag, {"survey": survey})
    return quiet_pipeline(observation=observation, assessment=assessment, **changes)


@pytest.mark.parametrize("forecast", [None, {}])
@pytest.mark.parametrize(("catch_lag", "survey_lag", "month"), [(2, 1, 1), (2, 0, 1), (3, 1, 9)])
def test_a_year_whose_catch_is_not_reported_yet_takes_its_tac(forecast, catch_lag, survey_lag, month):
    pipeline = nearly_exact(
        Separable(curve="constant", forecast=forecast),
        catch_lag,
        survey_lag,
        rule=standard.GivenTacs(standard.ConstantF(0.3), {2011: 0, 2012: 0, 2013: 12_000}),
        fishery=standard.Baranov(quota_month=month),
    )
    ran = series(pipeline, years=6).squeeze()
    np.testing.assert_allclose(ran["perceived_ssb"], ran["ssb"], rtol=0.04)


def after_a_fall_in_recruitment(assessment):
    """Recruits were five times as many before 1998, which is more than ten years ago."""
    early = steady_stock(years=range(1970, 1998))
    pipeline = quiet_pipeline(early, **{"operating.recruitment.curve.rmax": 2000})
    seen = []
    pipeline.replace(rule=lambda perceived: seen.append(perceived.stock) or perceived.project(f=0.3).tac).run(
        years=13, replicates=1
    )
    stock = seen[-1].replace(data=seen[-1].data.isel(replicate=0, drop=True))
    return nearly_exact(assessment, **{"operating.stock": stock, "operating.recruitment.curve.rmax": 2000})


def test_a_forecast_that_is_far_from_that_of_the_advice_is_named_until_it_is_chosen():
    model = Separable(curve="constant", shift_after=1996)
    with pytest.warns(flpy.RunWarning, match="another forecast .* times the recruitment.*forecast = {}"):
        results = after_a_fall_in_recruitment(model).run(years=1, replicates=2)
    assert set(results.warnings) <= set(results.notes)
    with warnings.catch_warnings():
        warnings.simplefilter("error", flpy.RunWarning)
        warnings.filterwarnings("ignore", "Reality check")  # The fall is meant.
        after_a_fall_in_recruitment(Separable(curve="constant", shift_after=1996, forecast={})).run(
            years=1, replicates=2
        )
        nearly_exact(Separable(curve="constant")).run(years=1, replicates=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"forecast": {"biology_year": 2}}, "forecast.biology_year: .* Did you mean 'biology_years'"),
        ({"forecast": {"interim": {"f": 1, "catch": 2}}}, "forecast.interim: a target takes exactly one"),
        ({"forecast": {}, "forecast_years": 5}, "forecast_years: has no effect"),
    ],
)
def test_assumptions_that_cannot_act_are_refused(settings, message):
    with pytest.raises(flpy.InputError, match=message):
        Separable(**settings)

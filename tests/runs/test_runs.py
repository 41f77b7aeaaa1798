import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from toys import noisy_pipeline, quiet_pipeline, seen_by_rule, series, steady_stock


def same(one, other):
    assert list(one.variables) == list(other.variables)
    xr.testing.assert_allclose(one, other, rtol=1e-9, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"chunk_size": 1}, {"chunk_size": 3}, {"chunk_size": 3, "workers": 2}])
def test_chunks_and_workers_change_no_value(options):
    surveys = {"spring": standard.Survey(sd=0.3, rho=0.5, age_rho=0.5, timing=0.2)}

    def rule(perceived, context):
        latest = perceived.indices["spring"].index.isel(year=-1, drop=True).sum("age")
        context.record("seen", latest + perceived.stock.catch.sel(year=perceived.year - 1, drop=True))
        return standard.IcesRule(0.3, 15_000).advise(perceived, context)

    pipeline = noisy_pipeline(observation=standard.Sampling(0.2, surveys=surveys), rule=rule)
    same(series(pipeline, 4, 7, at_age=True, **options), series(pipeline, 4, 7, at_age=True))


def test_more_replicates_or_years_extend_a_run():
    same(series(noisy_pipeline(), 8, 10), series(noisy_pipeline(), 30, 600).isel(replicate=slice(10), year=slice(8)))


def test_two_seeds_have_no_replicate_in_common():
    one, two = (series(noisy_pipeline(), 3, 600, seed=seed)["ssb"] for seed in (1, 2))
    assert not np.intersect1d(one, two).size


def test_a_rule_that_draws_or_looks_ahead_changes_nothing_for_another():
    def drawing(perceived, context):
        return perceived.project(f=0.2).project(f=0.5).catch * np.exp(0.1 * context.normal("residual"))

    pipeline = noisy_pipeline()
    both = flpy.Study(pipeline, procedures={"b": drawing, "a": {}}).run(years=6, replicates=5).data
    same(series(pipeline, 6, 5), both.sel(scenario="base", procedure="a", drop=True))
    np.testing.assert_array_equal(*both["recruitment"].sel(scenario="base", year=2010))


@pytest.mark.parametrize("labelled", [True, False])
def test_a_parameter_by_replicate_equals_separate_runs(labelled):
    targets = xr.DataArray([0.2, 0.3, 0.4], dims="replicate")
    given = targets.assign_coords(replicate=[0, 1, 2]).isel(replicate=[2, 0, 1]) if labelled else targets
    together = series(noisy_pipeline(rule=standard.ConstantF(given)), 6, 3, chunk_size=2)
    for replicate, f in enumerate(targets.values):
        same(
            together.isel(replicate=replicate),
            series(noisy_pipeline(rule=standard.ConstantF(f)), 6, 3).isel(replicate=replicate),
        )
    with pytest.raises(flpy.InputError, match=r"rule\.f: has 3 replicates, and none numbered 3"):
        series(noisy_pipeline(rule=standard.ConstantF(given)), 6, 4)


def test_a_stock_with_replicates_gives_each_its_own_start():
    stock = steady_stock()
    scale = xr.DataArray([1.0, 2.0, 3.0], {"replicate": [0, 1, 2]})
    pipeline = quiet_pipeline(stock.replace(numbers=stock["numbers"] * scale))
    ssb = series(pipeline, 1, 3, chunk_size=2)["ssb"].values[:, 0]
    np.testing.assert_allclose(ssb, stock.ssb.values[-1] * scale)


def test_data_arrive_with_their_lags():
    surveys = {"spring": standard.Survey(lag=0), "autumn": standard.Survey(lag=1, timing=0.8)}
    seen = seen_by_rule(noisy_pipeline(observation=standard.Sampling(catch_lag=2, surveys=surveys)))[2]
    assert [seen.indices[name].index["year"].values[-1] for name in surveys] == [2012, 2011]
    assert (
        seen.stock.catch.dropna("year")["year"].values[-1] == seen.stock.fbar.dropna("year")["year"].values[-1] == 2010
    )


def test_advice_does_not_change_with_what_happens_later():
    @attrs.frozen
    class Poaching:
        def fish(self, population, quota):
            return flpy.Removals.for_catch(population, quota.allowed * (2 if population.year >= 2013 else 1))

    def rule(perceived):
        survey = perceived.indices["spring"].index.isel(year=-1, drop=True).sum("age")
        return 0.1 * survey + 0.3 * perceived.stock.catch.max("year")

    observation = standard.Sampling(0.1, catch_lag=1, surveys={"spring": standard.Survey(timing=0.3, sd=0.2)})
    pipeline = noisy_pipeline(observation=observation, rule=rule, fishery=standard.Baranov())
    honest, poached = (series(each, 6, 3)["advice"] for each in (pipeline, pipeline.replace(fishery=Poaching())))
    same(honest.sel(year=slice(2013)).to_dataset(), poached.sel(year=slice(2013)).to_dataset())
    assert (honest.sel(year=2014) != poached.sel(year=2014)).all()


def test_a_rule_that_first_looks_back_late_gets_the_whole_history():
    def rule(perceived, context):
        if perceived.year == 2016:
            context.record("earlier", perceived.stock.ssb.sel(year=2013, drop=True))
        return perceived.last_tac

    results = series(noisy_pipeline(rule=rule, assessment=standard.PerfectAssessment()), 8, 3)
    np.testing.assert_allclose(results["earlier"].sel(year=2016), results["ssb"].sel(year=2013))
    assert results["earlier"].count() == 3


def test_a_failed_assessment_is_counted_and_stays_in_the_risks_denominator():
    @attrs.frozen
    class Failing:
        def assess(self, observations, truth):
            failed = (truth.population.numbers["replicate"] == 3) & (truth.year == 2014)
            return flpy.Perceived(truth.population, truth.expect, truth.stock, failed=failed)

    results = quiet_pipeline(assessment=Failing(), blim=1e6).run(years=5, replicates=4)
    assert (
        results.data["assessment_failed"].sum()
        == results.data["assessment_failed"].sel(replicate=3, year=2014).sum()
        == 1
    )
    table = results.performance().set_index("statistic")["value"]
    assert (table["assessment_failed"], table["prob1"]) == (1 / 20, 1)


def test_an_assessment_may_return_a_plain_stock():
    @attrs.frozen
    class Doubling:
        def assess(self, observations, truth):
            return truth.stock.replace(numbers=2 * truth.stock["numbers"])

    results = series(quiet_pipeline(assessment=Doubling()), 3, 2)
    np.testing.assert_allclose(results["perceived_ssb"], 2 * results["ssb"])


@pytest.mark.parametrize("bad", [np.nan, -1.0, np.inf])
@pytest.mark.parametrize("wrapped", [False, True])
def test_an_unusable_tac_names_the_rule_year_and_replicate(bad, wrapped):
    def careless(perceived):
        return perceived.last_tac.where((perceived.ssb["replicate"] != 5) | (perceived.year < 2013), bad)

    with pytest.raises(flpy.PluginError, match=r"careless.* in replicate 5.*year 2013"):
        quiet_pipeline(rule=standard.ChangeLimit(careless, 0.1, 0.1) if wrapped else careless).run(
            replicates=8, chunk_size=4
        )


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_names_its_place_and_keeps_its_traceback(workers):
    def brittle(perceived):
        return 1000 / (2014 - perceived.year)

    study = flpy.Study(quiet_pipeline(), scenarios={"calm": {}}, procedures={"mine": brittle})
    with pytest.raises(
        flpy.PluginError, match=r"brittle raised ZeroDivisionError.*'calm'.*'mine', year 2014"
    ) as caught:
        study.run(replicates=4, chunk_size=2, workers=workers)
    assert caught.value.__cause__.__traceback__ if workers == 1 else "in brittle" in caught.value.__notes__[0]


def test_a_users_dask_client_runs_the_chunks():
    import distributed

    options = {"n_workers": 1, "processes": False, "dashboard_address": None, "host": "127.0.0.1", "protocol": "tcp://"}
    with distributed.Client(**options) as client, distributed.get_task_stream(client) as stream:
        spread = series(noisy_pipeline(), 4, 6, chunk_size=2)
    assert sum(isinstance(task["key"], tuple) and task["key"][0].startswith("flpy ") for task in stream.data) == 3
    same(spread, series(noisy_pipeline(), 4, 6))

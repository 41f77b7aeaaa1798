"""What a user's code changes in place reaches nothing else."""

import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.objects import performance
from toys import noisy_pipeline, series


class Kilotonnes:
    def summarise(self, data):
        catch = data["catch"]
        catch /= 1000
        data["ssb"].values[:] = 0
        return {"catch_kt": catch.assign_attrs(units="kt")}


@pytest.fixture(scope="module")
def results():
    return noisy_pipeline().run(years=4, replicates=3, workers=1)


@pytest.mark.parametrize("kept", ["in memory", "large", "in a file", "in a file with a cache", "in chunks"])
def test_a_statistic_that_works_in_place_is_right_and_changes_nothing_else(results, kept, tmp_path, monkeypatch):
    periods = {"all": flpy.Period(last=4), "end": flpy.Period(last=2)}
    before, usual = results.data.copy(deep=True), results.performance(periods)
    results.save(path := tmp_path / "results.nc")
    if kept != "in memory":
        monkeypatch.setattr(performance, "LOADED_WHOLE", 0)
    data = {
        "in a file": lambda: flpy.open_results(path).data,
        "in a file with a cache": lambda: xr.open_dataset(path),
        "in chunks": lambda: flpy.open_results(path, chunks=2).data,
    }.get(kept, lambda: before.copy(deep=True))()
    with data:
        table = flpy.Results(data).performance(periods, [Kilotonnes(), *results.statistics])
        xr.testing.assert_equal(data[["catch", "ssb"]], before[["catch", "ssb"]])
    is_own = table["statistic"] == "catch_kt"
    np.testing.assert_allclose(table["value"][is_own] * 1000, usual["value"][usual["statistic"] == "catch_mean"])
    np.testing.assert_allclose(table["value"][~is_own], usual["value"])


def test_a_loaded_variable_is_a_copy(results):
    catch = results.load("catch", results.data["scenario"].item(), results.data["procedure"].item())
    catch /= 1000
    np.testing.assert_allclose(catch * 1000, results.data["catch"][0, 0])


def shrink(*arrays):
    for each in arrays:
        each.values = each.values / 1000


class Reader:
    """A step of the quota that depends on all that the rule has seen."""

    def allow(self, allowance):
        if (seen := allowance.perceived) is None:
            return allowance.tonnes
        tables = (seen.stock["numbers"], seen.indices["survey"].index, seen.advice.tac)
        total = seen.ssb + seen.project(tac=1000).ssb + sum(each.sum(set(each.dims) - {"replicate"}) for each in tables)
        return allowance.tonnes + total / 1e4


class Spoiling(standard.Baranov):
    def fish(self, population, quota, context):
        removals = super().fish(population, quota, context)
        shrink(removals.ssb, removals.catch, removals.fbar, population.numbers, quota.allowed)
        return removals


@pytest.mark.parametrize("assess_every", [1, 2])
def test_what_a_rule_or_a_fishery_does_to_its_arrays_reaches_no_record_and_no_other_part(assess_every):
    def plain(perceived):
        return 0.1 * perceived.stock.ssb.mean("year")

    def spoiling(perceived):
        tac = plain(perceived)
        shrink(perceived.ssb, perceived.numbers, perceived.last_tac, perceived.advice.tac, perceived.stock["numbers"])
        index = perceived.indices["survey"].index
        index /= 1000
        return tac

    observation = standard.Sampling(surveys={"survey": standard.Survey(ages=(1, 3), sd=0.1)})
    pipeline = noisy_pipeline(
        observation=observation, fishery=standard.Baranov(), quota={"step": Reader()}, assess_every=assess_every
    ).replace({"assessment.covers_forecast": False})
    spoilt = series(pipeline.replace(rule=spoiling, fishery=Spoiling()), 4, 2)
    xr.testing.assert_equal(spoilt, series(pipeline.replace(rule=plain), 4, 2))


def test_what_an_observation_model_or_an_assessment_does_to_its_data_reaches_no_other_part():
    sampling = standard.Sampling(surveys={"survey": standard.Survey(ages=(1, 3), sd=0.1)})

    class Observing:
        def observe(self, truth, context):
            observations = flpy.call(sampling.observe, truth, context=context)
            shrink(truth.stock["numbers"])
            return observations

    class Assessing:
        def assess(self, observations, truth, context):
            shrink(observations.indices["survey"].index)
            return flpy.call(standard.PerfectAssessment().assess, observations, truth=truth, context=context)

    def rule(perceived):
        return 0.1 * perceived.stock.ssb.mean("year") + perceived.indices["survey"].total().mean("year") / 100

    pipeline = noisy_pipeline(observation=sampling, assessment=standard.PerfectAssessment(), rule=rule)
    spoilt = pipeline.replace(observation=Observing(), assessment=Assessing())
    xr.testing.assert_equal(series(spoilt, 3, 2), series(pipeline, 3, 2))

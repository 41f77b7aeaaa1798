import functools
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.testing import simulated_stock
from flpy_assessments import RandomWalk, Separable, StateSpace, Vpa

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
MODELS = {"separable": Separable(), "random-walk": RandomWalk(), "vpa": Vpa(), "state-space": StateSpace()}


@functools.cache
def fit_of(name):
    return MODELS[name].fit(*simulated_stock(years=20, survival_sd=0.1))


def pipeline_of(name, **changes):
    fit = fit_of(name)
    parts = {
        "operating": standard.FromFit(fit),
        "observation": standard.FitSampling(),
        "assessment": standard.Refit(fit),
    }
    parts |= {"rule": standard.IcesRule(0.3, 20_000), "fishery": standard.Baranov(), "blim": 15_000}
    return flpy.Pipeline(**parts | changes)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_each_model_is_a_stage_of_the_loop_and_chunks_change_no_value(name):
    whole, parts = (pipeline_of(name).run(years=3, replicates=3, chunk_size=size, workers=1).data for size in (3, 2))
    xr.testing.assert_allclose(whole, parts, rtol=1e-4)
    assert not whole["assessment_failed"].any()
    np.testing.assert_allclose(whole["perceived_ssb"], whole["ssb"], rtol=0.5)


@pytest.mark.slow
def test_workers_and_a_stored_study_give_the_same_values(tmp_path):
    results = pipeline_of("state-space").run(years=3, replicates=4, workers=1)
    results.save(tmp_path / "results.nc")
    again = flpy.load_study(tmp_path / "results.nc").run(workers=2, chunk_size=2)
    xr.testing.assert_allclose(again.data, results.data, rtol=1e-4)


def test_nearly_exact_data_give_the_results_of_the_perfect_assessment():
    stock, _ = simulated_stock(catch_sd=0)
    recruitment = standard.Lognormal(standard.BevertonHolt(50_000, 20_000), sd=0.4)
    operating = standard.AgeStructured(
        stock.replace(stock_weight=stock["stock_weight"].mean("year"), catch_weight=stock["catch_weight"].mean("year")),
        recruitment,
    )
    perfect = flpy.Pipeline(
        operating=operating,
        observation=standard.Sampling(0.005, surveys={"survey": standard.Survey(sd=0.005)}),
        assessment=standard.PerfectAssessment(),
        rule=standard.IcesRule(0.3, 20_000),
        fishery=standard.Baranov(),
    )
    exact, fitted = (
        each.run(years=6, replicates=3).data for each in (perfect, perfect.replace(assessment=StateSpace()))
    )
    np.testing.assert_allclose(fitted["perceived_ssb"], fitted["ssb"], rtol=0.01)
    for name in ("ssb", "catch", "fbar"):
        np.testing.assert_allclose(fitted[name], exact[name], rtol=0.02)


def test_a_failed_fit_takes_the_fallback_and_is_counted():
    @attrs.frozen
    class Spoilt:
        """The survey of replicate 3 is lost in the fifth year."""

        def observe(self, truth, context):
            data = standard.FitSampling().observe(truth, context)
            is_kept = truth.population.numbers["replicate"] != (3 if truth.year == 2029 else -1)
            indices = {name: attrs.evolve(each, data=each.index.where(is_kept)) for name, each in data.indices.items()}
            return flpy.Observations(data.year, data.stock, indices)

    results = pipeline_of("separable", observation=Spoilt()).run(years=6, replicates=4, workers=1)
    data = results.data.isel(scenario=0, procedure=0)
    assert np.argwhere(data["assessment_failed"].values).tolist() == [[3, 4]]
    assert data["perceived_ssb"].values[3, 4] == pytest.approx(data["ssb"].values[3, 4], rel=0.4)
    assert results.performance().query("statistic.str.contains('assessment_failed')")["value"].max() > 0


@pytest.mark.parametrize("name", ["separable", "state-space"])
def test_a_fishery_reopens_after_three_closed_years(name):
    rule = standard.GivenTacs(
        standard.ChangeLimit(standard.IcesRule(0.3, 20_000), 0.2, 0.2), dict.fromkeys((2026, 2027, 2028), 0)
    )
    data = pipeline_of(name, rule=rule).run(years=7, replicates=2, workers=1).data
    assert (data["catch"].sel(year=slice(2026, 2028)) == 0).all()
    assert (data["catch"].sel(year=slice(2029, None)) > 0).all()
    assert np.isfinite(data["perceived_ssb"]).all()


def test_a_conditioned_run_starts_from_the_fits_draws_and_keeps_the_real_data():
    seen = {}

    def rule(perceived):
        seen[perceived.year] = SimpleNamespace(stock=perceived.stock, indices=dict(perceived.indices))
        return perceived.last_tac

    fit = fit_of("state-space")
    data = (
        pipeline_of("state-space", assessment=standard.PerfectAssessment(), rule=rule)
        .run(years=6, replicates=60, seed=4)
        .data
    )
    np.testing.assert_allclose(data["ssb"].sel(year=2025).squeeze(), fit.draw(60, seed=4).stock.ssb.sel(year=2025))
    last = seen[2030]
    assert [last.indices[name].index["year"][-1] for name in ("spring", "autumn")] == [2030, 2029]
    real = fit.indices["spring"].index
    np.testing.assert_array_equal(last.indices["spring"].index.sel(year=real["year"], replicate=5), real)
    estimate = fit.data["estimate"]
    alive = last.stock["numbers"] * np.exp(-0.2 * (last.stock["f"] + 0.2))
    errors = np.log(last.indices["spring"].index / alive).sel(year=slice(2026, 2029), age=3)
    assert np.exp(errors.mean()) == pytest.approx(estimate.sel(parameter="catchability[spring,3]").item(), rel=0.08)
    assert errors.std() == pytest.approx(estimate.sel(parameter="observation_sd[spring,1]").item(), rel=0.2)
    survival = np.log(
        last.stock["numbers"].shift(year=-1, age=-1) / (last.stock["numbers"] * np.exp(-last.stock["f"] - 0.2))
    )
    assert survival.sel(year=slice(2025, 2029), age=slice(1, 6)).std() == pytest.approx(
        estimate.sel(parameter="n_sd[2]").item(), rel=0.3
    )


def test_weighted_fits_give_the_risk_of_their_mixture():
    shortcut = pipeline_of("separable", assessment=standard.PerfectAssessment())
    scenarios = {"safe": {"blim": 1.0}, "lost": {"operating.fit": fit_of("vpa"), "blim": 1e9}}
    study = flpy.Study(shortcut, scenarios=scenarios, weights={"safe": 3, "lost": 1}, years=2, replicates=8)
    risks = study.run().performance().query("statistic == 'prob3'").set_index("scenario")["value"]
    assert risks.to_dict() == {"safe": 0, "lost": 1, "weighted": 0.25}
    with pytest.raises(flpy.InputError, match="each scenario a weight"):
        study.replace(weights={"safe": 1})


def test_the_fits_sampling_needs_the_fits_operating_model():
    operating = standard.AgeStructured(fit_of("separable").stock, standard.Fitted())
    with pytest.raises(flpy.InputError, match="needs the operating model 'from-fit'"):
        pipeline_of("separable", operating=operating).run(years=1, replicates=1)


def test_weights_that_look_like_grams_are_noted_in_fits_and_in_results():
    stock, indices = simulated_stock(years=20)
    fit = Separable().fit(stock.replace(stock_weight=1000 * stock["stock_weight"]), indices)
    assert "look like grams" in fit.notes[0]
    pipeline = pipeline_of("separable", operating=standard.FromFit(fit), assessment=standard.PerfectAssessment())
    assert "look like grams" in pipeline.run(years=1, replicates=1).notes[0]


@pytest.mark.parametrize(("lag", "tac_years"), [(0, 1), (1, 2)])
@pytest.mark.parametrize("share", [0, 1.5])
def test_advice_between_assessments_takes_the_assessment_years_tac(lag, tac_years, share):
    fit = fit_of("state-space")
    assert fit.stock.first_unfished_year > fit.assessment_year
    tac = share * fit.stock.catch.sel(year=fit.assessment_year - 1).item()
    tacs = {fit.assessment_year + step: tac for step in range(tac_years)}
    short = flpy.ShortTerm(fit, earlier_tacs=tacs, advice_lag=lag)
    forecast = short.forecast([flpy.Target(f=0.3)])
    assert short.advise(standard.ConstantF(0.3)) == pytest.approx(forecast["catch"].iloc[-1])

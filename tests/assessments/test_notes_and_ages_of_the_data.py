"""What the data's readers said, and the ages of an index of biomass, reach fits and what follows from them."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_assessments as assessments
import flpy_standard as standard
from flpy import Remarks
from flpy.report.fit import fit_page
from flpy.testing import simulated_stock
from toys import quiet_pipeline, seen_by_rule, steady_stock

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
MODELS = [assessments.Separable, assessments.RandomWalk, assessments.Vpa, assessments.StateSpace]
OF_STOCK = Remarks(["A share was assumed."], ["A sheet was not read."])
OF_INDEX = Remarks(warnings=["A column was not read."])


def young_biomass(stock, f):
    """Of ages 2-4 in the middle of the year."""
    at_age = stock["numbers"] * stock["stock_weight"] * np.exp(-0.5 * (f + stock["m"]))
    return at_age.sel(age=slice(2, 4)).sum("age", skipna=False).dropna("year")


@pytest.fixture(scope="module")
def data():
    stock, indices = simulated_stock(years=15)
    biomass = young_biomass(stock, stock["f"])
    values = 0.01 * biomass * np.exp(np.random.default_rng(3).normal(0, 0.15, biomass.size))
    cpue = flpy.Index(values, "cpue", 0.5, biomass_ages=(2, 4), remarks=OF_INDEX)
    return stock.replace(remarks=OF_STOCK), {"spring": indices["spring"], "cpue": cpue}


@pytest.fixture(scope="module")
def fit(data):
    return assessments.Separable().fit(*data)


@pytest.mark.parametrize("model", MODELS)
def test_each_model_fits_an_index_of_biomass_over_its_own_ages(data, model):
    fit = model().fit(*data)
    fitted = fit.residuals().query("fleet == 'cpue'")["fitted"].to_numpy()
    catchability = fitted / young_biomass(fit.stock, fit.stock["f"]).values[: fitted.size]
    np.testing.assert_allclose(catchability, catchability[0], rtol=1e-6)


def test_surveys_simulated_from_a_fit_see_the_same_ages(fit):
    assert fit.simulate()[1]["cpue"].biomass_ages == (2, 4)
    survey = fit.model.condition(fit, np.arange(1), 0, "estimate")[1].surveys["cpue"]
    assert (survey.ages, survey.timing, survey.biomass, survey.spawning) == ((2, 4), 0.5, True, False)


def test_a_simulated_index_of_biomass_tells_a_refit_its_ages():
    sampling = standard.Sampling(surveys={"some": standard.Survey(biomass=True, ages=(2, 3))})
    assert seen_by_rule(quiet_pipeline(observation=sampling))[-1].indices["some"].biomass_ages == (2, 3)


def test_a_survey_goes_on_over_the_ages_of_its_real_index():
    stock = steady_stock()
    real = flpy.Index(stock.biomass(min_age=2).dropna("year"), biomass_ages=(2, 99))
    sampling = standard.Sampling(surveys={"some": standard.Survey(biomass=True, observed=real)})
    seen = seen_by_rule(quiet_pipeline(stock, observation=sampling))[-1]
    np.testing.assert_allclose(seen.indices["some"].index[-1], seen.stock.biomass(min_age=2)[-1])


def test_the_ages_in_a_toml_table_are_those_of_the_biomass(tmp_path, data, fit):
    stock, indices = data
    flpy.write_stock(stock.replace(remarks=Remarks()), tmp_path / "a.nc", indices={"spring": indices["spring"]})
    indices["cpue"].index.to_series().to_csv(tmp_path / "cpue.csv")
    lines = ['stock = "a.nc"', 'indices.spring = "a.nc"', 'assessment = { type = "separable" }']
    lines.append('indices.cpue = { path = "cpue.csv", timing = 0.5, ages = [2, 4] }')
    (tmp_path / "a.toml").write_text("\n".join(lines))
    assert flpy.assess(tmp_path / "a.toml").negative_log_likelihood == pytest.approx(fit.negative_log_likelihood)


def test_ages_that_the_stock_lacks_are_refused(data):
    stock, indices = data
    with pytest.raises(flpy.InputError, match="has none of the stock's ages"):
        assessments.Separable().fit(stock, {"cpue": attrs.evolve(indices["cpue"], biomass_ages=(11, 12))})


def test_a_changed_or_stored_stock_keeps_its_notes(tmp_path, data):
    stock = data[0].replace(m=0.3).select(years=(2015, 2020)).with_plus_group(6)
    assert stock.remarks == OF_STOCK
    flpy.write_stock(stock, tmp_path / "a.nc")
    with pytest.warns(flpy.DataWarning, match="A sheet was not read"):
        assert "A share was assumed." in flpy.read_stock(tmp_path / "a.nc").notes


def test_a_stored_fit_and_its_report_keep_the_notes(tmp_path, fit):
    fit.save(tmp_path / "fit.nc")
    back = flpy.open_fit(tmp_path / "fit.nc")
    assert back.warnings[-2:] == [*OF_STOCK.warnings, *OF_INDEX.warnings]
    assert (back.stock.remarks, back.indices["cpue"].biomass_ages) == (OF_STOCK, (2, 4))
    page = fit_page(back, {}, {})
    assert [page.count(text) for text in (*OF_STOCK.notes, *back.warnings[-2:])] == [1, 1, 1]


@pytest.mark.filterwarnings("ignore::flpy.RunWarning")
@pytest.mark.parametrize("is_fitted", [False, True])
def test_stored_results_keep_the_notes(tmp_path, fit, is_fitted):
    pipeline = quiet_pipeline(steady_stock().replace(remarks=OF_STOCK))
    pipeline = attrs.evolve(pipeline, operating=standard.FromFit(fit)) if is_fitted else pipeline
    pipeline.run(years=2, replicates=2).save(tmp_path / "results.nc")
    results = flpy.open_results(tmp_path / "results.nc")
    warned = [*OF_STOCK.warnings, *OF_INDEX.warnings * is_fitted]
    assert results.warnings[: len(warned)] == warned
    assert [results.notes.count(text) for text in [*warned, *OF_STOCK.notes]] == [1] * (len(warned) + 1)

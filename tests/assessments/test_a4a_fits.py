import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.testing import simulated_stock
from flpy_assessments import A4a

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
STOCK, INDICES = simulated_stock(years=20)
SMOOTH = A4a(fmodel="~s(age, k = 4) + s(year, k = 6)")
WAVE = xr.DataArray(np.sin(STOCK.years), {"year": STOCK.years})


def fit_with(stock=STOCK, indices=INDICES, **settings):
    return attrs.evolve(SMOOTH, **settings).fit(stock, indices)


def with_spring(values):
    return INDICES | {"spring": attrs.evolve(INDICES["spring"], data=values)}


def loop(fit, draws="normal", **changes):
    parts = {
        "operating": standard.FromFit(fit, draws),
        "observation": standard.FitSampling(),
        "assessment": standard.Refit(fit, forecast={}),
        "rule": standard.IcesRule(0.3, 20_000),
        "fishery": standard.Baranov(),
    }
    return flpy.Pipeline(**parts | changes)


def test_a_covariate_of_catchability_is_found_and_stored(tmp_path):
    indices = with_spring(INDICES["spring"].index * np.exp(0.5 * WAVE))
    fit = fit_with(indices=indices, qmodel={"spring": "~s(age, k = 4) + heat"}, covariates={"heat": WAVE})
    fitted = fit.residuals().query("fleet == 'spring' and age == 3 and year < 2025")["fitted"].to_numpy()
    alive = (fit.stock["numbers"] * np.exp(-0.2 * (fit.stock["f"] + 0.2))).sel(age=3, year=slice(2008, 2024))
    assert np.polyfit(WAVE.sel(year=alive["year"]), np.log(fitted / alive), 1)[0] == pytest.approx(0.5, abs=0.1)
    fit.save(tmp_path / "fit.nc")
    opened = flpy.open_fit(tmp_path / "fit.nc")
    assert opened.model == fit.model
    assert opened.residuals().equals(fit.residuals())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"qmodel": {"sprung": "~1"}}, "qmodel.sprung: is not one of: spring, autumn"),
        ({"fmodel": "~age + x", "covariates": {"x": WAVE[:-5]}}, "covariates.x: ends in 2020"),
        ({"fmodel": "~age + x", "covariates": {"x": WAVE[1:]}}, "covariates.x: has no value in 2005"),
        ({"variances": {"spring": 0 * WAVE}}, "variances.spring: must be above 0"),
        ({"fmodel": "~s(year, k = 30)"}, "only 21 distinct values"),
    ],
)
def test_settings_that_do_not_suit_the_data_are_refused_by_name(settings, words):
    with pytest.raises(flpy.InputError, match=words):
        fit_with(**settings)


def test_variances_weight_alike_from_the_index_its_file_and_the_model(tmp_path):
    values = INDICES["spring"].index
    own = with_spring(xr.Dataset({"index": values, "variance": 0 * values + 2 + WAVE}))
    flpy.write_indices(own, tmp_path / "indices.csv")
    fits = [fit_with(indices=each) for each in (own, flpy.read_indices(tmp_path / "indices.csv"))]
    expected = fit_with(variances={"spring": 2 + WAVE}).negative_log_likelihood
    assert [each.negative_log_likelihood for each in fits] == pytest.approx([expected] * 2)
    plain = fit_with().negative_log_likelihood
    assert fit_with(indices=own, use_variances=False).negative_log_likelihood == pytest.approx(plain)
    assert expected != pytest.approx(plain, abs=1)
    outranked = fit_with(indices=own, variances={"spring": 3 + WAVE})
    assert ["own variances are not used" in " ".join(each.notes) for each in (fits[0], outranked)] == [False, True]
    with pytest.warns(flpy.DataWarning, match="variances of spring are not written"):
        flpy.write_indices(own, tmp_path / "fleet.txt")


def test_a_collapsed_sd_meets_a_floor_and_is_a_warning_that_is_stored(tmp_path):
    model = attrs.evolve(
        SMOOTH, fmodel="~factor(age) + factor(year):as.numeric(age == 8)", vmodel={"catch": "~I(age == 8)"}
    )
    with pytest.warns(flpy.FitWarning, match="The sd of catch at age 8 has collapsed"):
        fit = model.fit(STOCK, INDICES)
    assert fit.parameters().set_index("parameter")["estimate"]["catch_sd[8]"] == pytest.approx(0.001, rel=0.05)
    fit.save(tmp_path / "fit.nc")
    assert flpy.open_fit(tmp_path / "fit.nc").warnings == fit.warnings


def test_a_wild_last_recruitment_is_a_warning_and_a_curve_tames_it():
    values = INDICES["spring"].index.copy()
    values.loc[{"year": 2025, "age": 1}] *= 100
    with pytest.warns(flpy.FitWarning, match="The recruitment of 2025 is wild"):
        fit_with(indices=with_spring(values))
    assert fit_with(indices=with_spring(values), srmodel="~geomean(CV = 0.3)").warnings == []


def test_a_hockey_stick_that_is_far_from_sharp_is_a_warning():
    assert not any("rounded corner" in each for each in fit_with(srmodel="~hockey()").warnings)
    light = STOCK.replace(stock_weight=STOCK["stock_weight"] / 300)
    assert any("rounded corner" in each for each in fit_with(light, srmodel="~hockey()").warnings)


@pytest.mark.slow
@pytest.mark.parametrize("first_age", [0, 2])
@pytest.mark.parametrize("curve", ["bevholt(", "ricker(", "hockey(", "bevholtSV(SPR0 = 0.5, "])
def test_a_tight_curve_gives_the_recruits_of_the_reported_ssb(first_age, curve):
    def shifted(data):
        return data.assign_coords(age=data["age"] + first_age - 1)

    stock = flpy.Stock(shifted(STOCK.data), fbar_ages=(3, 6))
    stock = stock.replace(f_before_spawning=0 * stock["m"] + 0.5, m_before_spawning=0 * stock["m"] + 0.5)
    indices = {name: attrs.evolve(index, data=shifted(index.data)) for name, index in INDICES.items()}
    fit = fit_with(stock, indices, srmodel=f"~{curve}CV = 0.005)")
    used = fit.model.condition(fit, np.arange(1), 1, "estimate")[0]["recruitment"].curve
    pairs = flpy.StockRecruit.from_stock(fit.stock).data
    np.testing.assert_allclose(used.recruits(pairs["ssb"]).squeeze(), pairs["recruitment"], rtol=0.02)


def test_a_curve_that_changes_over_the_years_still_fits_the_history_of_each_draw():
    fit = fit_with(srmodel="~bevholt(a = ~year)")
    assert any("keep that of the last year" in note for note in fit.notes)
    settings = fit.model.condition(fit, np.arange(100), 1, "normal")[0]
    pairs = flpy.StockRecruit.from_stock(settings["stock"]).data.isel(year=-1)
    recruitment = settings["recruitment"]
    residual = np.log(pairs["recruitment"] / recruitment.curve.recruits(pairs["ssb"]))
    np.testing.assert_allclose(recruitment.last_residual, residual, atol=1e-6)
    assert recruitment.sd.max() < 1.5 * recruitment.sd.median()


def test_a_closed_year_has_no_f():
    catch = STOCK["catch_numbers"]
    fbar = fit_with(STOCK.replace(catch_numbers=catch.where(catch["year"] != 2018, 0))).stock.fbar
    assert fbar["year"][fbar == 0].values.tolist() == [2018]


def test_other_units_of_an_index_change_no_estimate():
    scaled = fit_with(indices=with_spring(1e6 * INDICES["spring"].index))
    np.testing.assert_allclose(scaled.summary(), fit_with().summary(), rtol=1e-3)


def test_a_refit_on_more_years_is_the_fit_to_those_years():
    """The default fmodel has more coefficients, and all its columns change."""
    model = A4a(vmodel={"catch": "~1"})
    early = {name: attrs.evolve(index, data=index.data.sel(year=slice(2021))) for name, index in INDICES.items()}
    before = model.fit(STOCK.select(years=(2005, 2021)), early)
    after = model.fit(STOCK, INDICES, start=before)
    counts = [each.parameters()["parameter"].str.startswith("f[").sum() for each in (before, after)]
    assert counts == [6 * (17 // 2), 6 * (21 // 2)]
    np.testing.assert_allclose(after.summary(), model.fit(STOCK, INDICES).summary(), rtol=1e-3)


def test_chunks_change_no_value_of_the_loop():
    pipeline = loop(fit_with(srmodel="~bevholt()", qmodel={"spring": "~s(age, k = 4) + x"}, covariates={"x": WAVE}))
    whole, parts = (pipeline.run(years=3, replicates=3, chunk_size=size, workers=1).data for size in (3, 2))
    xr.testing.assert_allclose(whole, parts, rtol=1e-4)
    assert not whole["assessment_failed"].any()
    np.testing.assert_allclose(whole["perceived_ssb"], whole["ssb"], rtol=0.5)


def test_a_simulated_index_of_biomass_keeps_its_ages_and_its_catchability_at_age():
    seen = []

    @attrs.frozen
    class Watched:
        def observe(self, truth, context):
            change = standard.SurveyChange(sd=0)
            data = standard.FitSampling(surveys={"acoustic": change}).observe(truth, context)
            seen.append((data.indices["acoustic"], truth.stock))
            return data

    def biomass(stock):
        at_age = stock["numbers"] * stock["stock_weight"] * np.exp(0.4 * stock.data["age"])
        return at_age.sel(age=slice(2, 5)).sum("age", skipna=False)

    noise = np.exp(0.03 * np.random.default_rng(1).standard_normal(STOCK.years.size))
    acoustic = flpy.Index(biomass(STOCK) * noise, timing=0, biomass_ages=(2, 5))
    fit = fit_with(indices=INDICES | {"acoustic": acoustic}, qmodel={"acoustic": "~age"})
    q = fit.parameters().set_index("parameter")["estimate"].filter(like="acoustic_catchability")
    assert q.index.tolist() == ["acoustic_catchability[2]", "acoustic_catchability[5]"]
    loop(fit, "estimate", observation=Watched()).run(years=3, replicates=1, workers=1)
    index, stock = seen[-1]
    at_age = (stock["numbers"] * stock["stock_weight"]).sel(year=2026, age=slice(2, 5)).squeeze()
    assert index.biomass_ages == (2, 5)
    assert index.index.sel(year=2026).item() == pytest.approx(at_age.values @ np.geomspace(*q, 4))


def test_a_peel_with_too_few_years_for_a_smooth_is_left_out():
    fit = fit_with(fmodel="~s(age, k = 4) + s(year, k = 20)")
    with pytest.warns(flpy.FitWarning, match="Peel 2 cannot be fitted"):
        assert flpy.retrospective(fit, 2).failed == (2,)


def test_mohns_rho_of_fbar_leaves_out_a_closed_year():
    catch = STOCK["catch_numbers"]
    fit = fit_with(STOCK.replace(catch_numbers=catch.where(catch["year"] != 2024, 0)))
    with pytest.warns(flpy.FitWarning, match="Fbar is zero in 2024"):
        peeled = flpy.retrospective(fit, 2)
    assert peeled.mohn_rho()["fbar"] == pytest.approx(peeled.ratios()["fbar"][2023] - 1)

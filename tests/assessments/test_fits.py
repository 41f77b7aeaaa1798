import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.testing import simulated_stock
from flpy_assessments import A4a, Fleet, RandomWalk, Separable, StateSpace, Tuning, Vpa

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
STOCK, INDICES = simulated_stock(years=20)
MODELS = [
    Separable(),
    RandomWalk(),
    Vpa(),
    StateSpace(),
    A4a(fmodel="~factor(pmin(age, 7)) + s(year, k = 8)", qmodel={"spring": "~factor(age)"}),
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)


def changed(values, value, **cell):
    values = values.copy()
    values.loc[cell] = value
    return values


def with_spring(values, **settings):
    return INDICES | {"spring": attrs.evolve(INDICES["spring"], data=values, **settings)}


@each_model
def test_a_fit_is_saved_opened_drawn_from_and_simulated(model, tmp_path):
    fit = model.fit(STOCK, INDICES)
    fit.save(tmp_path / "fit.nc")
    opened = flpy.open_fit(tmp_path / "fit.nc")
    assert opened.model == model
    xr.testing.assert_identical(opened.data, fit.data)
    xr.testing.assert_allclose(opened.stock.data, fit.stock.data, rtol=0)
    draws = opened.draw(400).stock
    xr.testing.assert_allclose(fit.draw([7, 2]).stock["numbers"], draws["numbers"].sel(replicate=[7, 2]))
    last = fit.summary().set_index("year").loc[2024]
    assert np.log(draws.ssb.sel(year=2024)).std() == pytest.approx(np.log(last.ssb_high / last.ssb) / 2, rel=0.15)
    assert opened.residuals()["residual"].std() == pytest.approx(1, abs=0.2)
    stock, indices = opened.simulate(3)
    assert not indices["spring"].index.equals(fit.indices["spring"].index)
    np.testing.assert_allclose(model.fit(stock, indices).summary()["ssb"], fit.summary()["ssb"], rtol=0.35)


@each_model
def test_every_diagnostic_runs_on_every_model(model):
    fit = model.fit(STOCK, INDICES)
    peels = flpy.retrospective(fit, 3)
    assert peels.ratios().index.tolist() == fit.summary()["year"].tolist()[-4:-1]
    assert abs(peels.mohn_rho()["ssb"]) < 0.25
    assert "autumn" not in flpy.leave_one_out(fit)["autumn"].residuals()["fleet"].tolist()
    assert flpy.jitter(fit, 2)["rise"].abs().max() < 0.01
    own = fit.parameters().set_index("parameter").filter(regex="catchability.*spring,3|spring_catchability.3", axis=0)
    ends = flpy.profile(fit, own.index[0], [own["estimate_low"].item(), own["estimate_high"].item()])
    np.testing.assert_allclose(ends["rise"], 2, rtol=0.3)


@each_model
def test_blank_catches_are_never_read_as_zero(model):
    gappy = changed(changed(STOCK["catch_numbers"], np.nan, year=2015), np.nan, year=2020, age=4)
    fit = model.fit(STOCK.replace(catch_numbers=gappy), INDICES)
    assert any("catch: 9 missing values" in note for note in fit.notes)
    assert fit.stock.fbar.sel(year=2015) == pytest.approx(STOCK.fbar.sel(year=2015).item(), rel=0.5)
    np.testing.assert_allclose(fit.summary()["ssb"], model.fit(STOCK, INDICES).summary()["ssb"], rtol=0.2)


def test_a_survey_zero_is_missing_unless_a_constant_is_added():
    zero, blank = (with_spring(changed(INDICES["spring"].index, each, year=2020, age=7)) for each in (0, np.nan))
    for model in (StateSpace(), Separable()):
        fit = model.fit(STOCK, zero)
        assert "spring: of 1 zeros, 0 are used and 1 are left out as missing." in fit.notes
        assert fit.negative_log_likelihood == pytest.approx(model.fit(STOCK, blank).negative_log_likelihood)
    fit = Separable(surveys={"spring": Tuning(constant=5)}).fit(STOCK, zero)
    assert "spring: of 1 zeros, 1 are used and 0 are left out as missing." in fit.notes


@pytest.mark.slow
@pytest.mark.parametrize("model", [Separable(), StateSpace()], ids=["separable", "state-space"])
@pytest.mark.parametrize("plus_group", [True, False])
def test_a_surveys_last_age_sums_the_older_ones_only_if_it_is_a_plus_group(model, plus_group):
    fit = model.fit(STOCK, with_spring(INDICES["spring"].index.sel(age=slice(1, 5)), plus_group=plus_group))
    alive = (fit.stock["numbers"] * np.exp(-0.2 * (fit.stock["f"] + 0.2))).sel(age=slice(5, 8 if plus_group else 5))
    fitted = fit.residuals().query("fleet == 'spring' and age == 5 and year < 2025")
    catchability = fitted["fitted"].to_numpy() / alive.sum("age").sel(year=fitted["year"].to_numpy()).values
    np.testing.assert_allclose(catchability, catchability[0])


@pytest.mark.parametrize("model", [Separable(), StateSpace()], ids=["separable", "state-space"])
def test_an_index_without_ages_follows_ssb(model):
    noise = np.exp(0.1 * np.random.default_rng(1).standard_normal(STOCK.years.size))
    fit = model.fit(STOCK, INDICES | {"eggs": flpy.Index(0.5 * STOCK.ssb * noise)})
    fitted = fit.residuals().query("fleet == 'eggs' and year < 2025")
    ratio = fitted["fitted"].to_numpy() / fit.summary()["ssb"].to_numpy()[: len(fitted)]
    np.testing.assert_allclose(ratio, ratio[0])
    assert ratio[0] == pytest.approx(0.5, rel=0.15)


def test_a_closed_year_has_no_f_in_the_separable_model():
    fit = Separable().fit(STOCK.replace(catch_numbers=changed(STOCK["catch_numbers"], 0, year=2018)), INDICES)
    assert fit.summary().set_index("year").loc[2018, "fbar"] == 0
    assert np.isfinite(fit.summary()).all(axis=None)


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("curve", ["ricker", "beverton-holt"])
def test_a_stock_recruit_curve_takes_the_ssb_of_the_year_class(first_age, curve):
    def shifted(data):
        return data.assign_coords(age=data["age"] + first_age - 1)

    stock = flpy.Stock(shifted(STOCK.data), fbar_ages=(3, 6))
    stock = stock.replace(maturity=stock["maturity"].where(stock.data["age"] > 0, 0))
    indices = {name: attrs.evolve(index, data=shifted(index.data)) for name, index in INDICES.items()}
    tight = {"curve_ssb": 60_000.0}
    for model in (
        StateSpace(recruitment=curve, fixed=tight | {f"n_sd[{first_age}]": 0.002}),
        Separable(curve=curve, fixed=tight | {"recruitment_sd": 0.002}),
    ):
        fit = model.fit(stock, indices)
        pairs, rmax = flpy.StockRecruit.from_stock(fit.stock).data, fit.data["estimate"].sel(parameter="rmax").item()
        expected = getattr(flpy.dynamics, curve.replace("-", "_"))(pairs["ssb"], rmax, 60_000)
        np.testing.assert_allclose(pairs["recruitment"][1:], expected[1:], rtol=0.01)


def test_planted_features_are_found():
    spring = INDICES["spring"].index
    bent = changed(spring, (spring / STOCK["numbers"]).sel(age=1) * STOCK.recruitment**1.5 / 1000, age=1)
    reported = changed(STOCK["catch_numbers"], STOCK["catch_numbers"].sel(year=2018) / 2, year=2018)
    model = StateSpace(scaled_years=(2018,), surveys={"spring": Fleet(power_ages=(1,), sd_groups=(1, 2))})
    found = model.fit(STOCK.replace(catch_numbers=reported), with_spring(bent)).parameters().set_index("parameter")
    for name, truth in {"power[spring,1]": 1.5, "catch_scale[2018,1]": 2}.items():
        assert found.loc[name, "estimate_low"] < truth < found.loc[name, "estimate_high"]
        assert found.loc[name, "estimate_low"] > 1


def test_an_unstructured_correlation_of_two_ages_is_the_ar1_one():
    errors = np.exp(0.6 * np.random.default_rng(1).standard_normal((INDICES["spring"].index.shape[0], 1)))
    indices = with_spring((INDICES["spring"].index * errors).sel(age=[3, 4]))
    free, chained, none = (
        StateSpace(surveys={"spring": Fleet(correlation=kind)}).fit(STOCK, indices).negative_log_likelihood
        for kind in ("unstructured", "ar1", "none")
    )
    assert free == pytest.approx(chained, abs=1e-4)
    assert free < none - 1


def test_the_recruits_sd_can_follow_ssb():
    flat, free = (
        Separable(reference_ssb=50_000, fixed=each).fit(STOCK, INDICES) for each in ({"recruitment_sd_power": 0}, {})
    )
    assert flat.negative_log_likelihood == pytest.approx(Separable().fit(STOCK, INDICES).negative_log_likelihood)
    assert free.negative_log_likelihood < flat.negative_log_likelihood


def test_the_vpa_gives_back_each_catch_by_popes_equation():
    stock = Vpa().fit(STOCK, INDICES).stock
    numbers, half = stock["numbers"].values, np.exp(0.1)
    np.testing.assert_allclose(
        numbers[:-1, :6] / half - numbers[1:, 1:7] * half, stock["catch_numbers"].values[:-1, :6]
    )


def test_a_failed_fit_says_why_and_gives_no_results():
    with pytest.warns(flpy.FitWarning, match="The fit failed: the likelihood is not finite"):
        fit = Separable(fixed={"recruits": 1e308}).fit(STOCK, INDICES)
    assert not fit.converged
    assert "numbers" not in fit.stock
    for result in (fit.summary, fit.draw, fit.residuals, lambda: flpy.ShortTerm(fit)):
        with pytest.raises(flpy.FitError):
            result()


@pytest.mark.parametrize(
    ("model", "stock", "indices", "words"),
    [
        (StateSpace(), STOCK, {}, "at least one index"),
        (
            Vpa(),
            STOCK.replace(catch_numbers=changed(STOCK["catch_numbers"], 0, age=8)),
            INDICES,
            "no fish older than 7",
        ),
        (Separable(surveys={"sprung": Tuning()}), STOCK, INDICES, "surveys.sprung: is not one of the indices"),
        (Separable(catch_sd=[1, 2]), STOCK, INDICES, "catch_sd: has 2 values"),
        (StateSpace(f_groups=(1, 12)), STOCK, INDICES, "f_groups: age 12"),
        (
            StateSpace(),
            STOCK.replace(m=changed(STOCK["m"], np.nan, year=2010, age=2)),
            INDICES,
            "m: is missing in 2010 at age 2",
        ),
        (StateSpace(), STOCK, with_spring(INDICES["spring"].data, timing=None), "spring.timing"),
        (StateSpace(), STOCK.select(years=(2022, 2025)), INDICES, "catch at age for 3 years"),
        (StateSpace(), STOCK, with_spring(INDICES["spring"].data.expand_dims(replicate=[0, 1])), "2 replicates"),
    ],
)
def test_unusable_input_is_refused_with_its_place(model, stock, indices, words):
    with pytest.raises(flpy.InputError, match=words):
        model.fit(stock, indices)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("fracMixF", "1.2"),
        ("obsLikelihoodFlag", "ALN"),
        ("stockWeightModel", "3"),
        ("corFlag", "5"),
        ("stockRecruitmentModelCode", "50"),
        ("initState", "1"),
        ("logNMeanAssumption", "1"),
        ("keyVarLogN", "0"),
    ],
)
def test_a_sam_setting_that_is_not_supported_is_refused_by_name(key, value):
    with pytest.raises(flpy.InputError, match=f"configuration.{key}"):
        StateSpace(configuration=flpy.SamConfiguration({key: [[value]]})).fit(STOCK, INDICES)


def test_without_fbar_ages_the_fit_takes_the_middle_half_of_the_catch_and_says_so():
    fit = StateSpace().fit(STOCK.replace(fbar_ages=None), INDICES)
    shares = (STOCK["catch_numbers"] * STOCK["catch_weight"]).sum("year").cumsum() / STOCK.catch.sum()
    first, last = (int((shares >= level).idxmax()) for level in (0.25, 0.75))
    assert fit.stock.fbar_ages == (first, last)
    assert f"Fbar is over ages {first}-{last}" in fit.notes[0]


def test_a_held_parameter_of_a_year_that_peels_drop_is_no_mistake():
    stock, indices = flpy.testing.simulated_stock(years=15)
    fit = Separable(fixed={"effort[2024]": 0.4}).fit(stock, indices)
    assert flpy.retrospective(fit, 2).failed == ()
    with pytest.raises(flpy.InputError, match=r"effort\[2042\]: is not a parameter"):
        fit.model.fit(stock, indices, start=fit, fixed={"effort[2042]": 0.4})


@pytest.mark.filterwarnings("ignore::flpy.FitWarning")
def test_the_weight_of_a_failed_year_class_has_no_say_in_a_fits_forecast():
    stock, indices = flpy.testing.simulated_stock(years=15)
    is_alive = stock.data["year"] - stock.data["age"] != 2018
    stock = stock.replace(catch_numbers=stock["catch_numbers"] * is_alive)
    indices = {name: attrs.evolve(each, data=each.index * is_alive) for name, each in indices.items()}

    def ssb(weight):
        fit = Separable().fit(stock.replace(stock_weight=stock["stock_weight"].where(is_alive, weight)), indices)
        return flpy.ShortTerm(fit).forecast([flpy.Target(f=0.3)] * 2)["ssb"].iloc[-1]

    usual = ssb(stock["stock_weight"])
    assert [ssb(0.0), ssb(np.nan)] == pytest.approx([usual, usual], rel=0.02)  # Weights vary by 5% between years.


@pytest.mark.parametrize("seed", [1, 2])
def test_survival_with_next_to_no_error_makes_no_outliers_of_the_second_years_catch(seed):
    fit = StateSpace(fixed={"n_sd[2]": 0.003}).fit(*simulated_stock(seed, f_sd=0.1, survival_sd=0.003))
    catch = fit.residuals().query("fleet == 'catch'")
    assert catch[catch["year"] == catch["year"].min() + 1]["residual"].abs().max() < 3

"""The further options of the state-space model, on simulated data."""

import functools

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import flpy
import flpy_standard as standard
from flpy_assessments import CatchFleet, Fleet, Smoothing, StateSpace
from sam_runs import FLEETS, INDICES, STOCK, TAG_FILE, TAGS, sam_files, tag_rows
from saved_files import save

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
SPRING = INDICES["spring"].index
CATCH = STOCK["catch_numbers"]


def noise(like, sd, seed):
    return like.copy(data=np.exp(sd * np.random.default_rng(seed).standard_normal(like.shape)))


def nll(fit):
    assert fit.converged, fit.status
    return fit.negative_log_likelihood


def estimates(fit):
    return fit.parameters().set_index("parameter")["estimate"]


def rows(*keys):
    """A table of SAM's, with a row of eight keys for each fleet. One number stands for a whole row."""
    return [[str(key) for key in np.broadcast_to(row, 8)] for row in keys]


def words(*values):
    return [[str(value) for value in values]]


def weight_rows(fleet, table):
    return tuple((fleet, year, age, value) for (year, age), value in table.to_series().items())


def sam(settings=(), **additions):
    return StateSpace(configuration=flpy.SamConfiguration(dict(settings), **additions))


ROUGH = STOCK.replace(
    stock_weight=STOCK["stock_weight"] * noise(STOCK["stock_weight"], 0.1, 1),
    catch_weight=STOCK["catch_weight"] * noise(STOCK["catch_weight"], 0.1, 2),
    maturity=(STOCK["maturity"] * noise(STOCK["maturity"], 0.1, 3)).clip(max=1),
    m=STOCK["m"] * noise(STOCK["m"], 0.1, 4),
)
WEIGHTS = noise(SPRING, 0.5, 5)
TOTAL = {"total": flpy.Index(STOCK.ssb.sel(year=slice(2024)) * noise(STOCK.ssb.sel(year=slice(2024)), 0.2, 6))}
BY_FLEET = {name: CatchFleet(data=each) for name, each in FLEETS.items()}
EACH_AGE = list(range(8))


def component(share, seed):
    """Two periods, of which the second sees twice as much."""
    walk = np.exp(np.log(noise(STOCK.ssb, 0.2, seed)).cumsum())
    values = (STOCK.ssb * share * walk * xr.DataArray([1.0, 2.0], {"age": [0, 1]})).sel(year=slice(2024))
    return flpy.Index(values * noise(values, 0.2, seed + 1))


COMPONENTS = {"north": component(0.3, 7), "south": component(0.7, 9)}


@attrs.frozen
class Case:
    plain: StateSpace
    by_keys: StateSpace
    stock: flpy.Stock = STOCK
    more_indices: dict = attrs.Factory(dict)


def spring(**settings):
    return StateSpace(surveys={"spring": Fleet(**settings)})


CASES = {
    "weights": Case(spring(weights=flpy.Index(WEIGHTS)), sam(weights=weight_rows(2, WEIGHTS))),
    "variances": Case(
        spring(variances=flpy.Index(WEIGHTS / 16)),
        sam({"fixVarToWeight": words(0, 1, 0)}, weights=weight_rows(2, WEIGHTS / 16)),
    ),
    "link": Case(spring(sd_link_groups=(2, 4)), sam({"predVarObsLink": rows(-1, [-1, 0, 0, 1, 1, 1, 1, 1], -1)})),
    "extra sd": Case(
        spring(extra_sd_years=(2015, 2016), extra_sd_ages=(2, 3)),
        sam({"keyXtraSd": [["2", year, age, "0"] for year in ("2015", "2016") for age in "23"]}),
    ),
    "outliers": Case(spring(outliers=0.1), sam({"fracMixObs": words(0, 0.1, 0)})),
    "outliers in F and N": Case(
        StateSpace(f_outliers=0.1, n_outliers=0.05), sam({"fracMixF": words(0.1), "fracMixN": words(0.05)})
    ),
    "breaks": Case(
        StateSpace(recruitment="constant", recruitment_breaks=(2017,)),
        sam({"stockRecruitmentModelCode": words(3), "constRecBreaks": words(2017)}),
    ),
    "hockey stick": Case(StateSpace(recruitment="hockey-stick"), sam({"stockRecruitmentModelCode": words(61)})),
    "separable": Case(StateSpace(f_correlation="separable"), sam({"corFlag": words(3)})),
    "parallel": Case(StateSpace(f_correlation="parallel"), sam({"corFlag": words(4)})),
    "tags": Case(StateSpace(tags=TAGS), sam(tags=TAGS.rows)),
    "fleets": Case(StateSpace(catch_fleets=BY_FLEET), sam(catch_fleets=tuple(FLEETS.values()))),
    "stock weight": Case(
        StateSpace(smoothed={"stock_weight": Smoothing(sd_groups=(1, 3), links_plus_group=True)}),
        sam(
            {
                "stockWeightModel": words(2),
                "keyStockWeightMean": rows(EACH_AGE),
                "keyStockWeightObsVar": words(0, 0, 1, 1, 1, 1, 1, 1),
            }
        ),
        ROUGH,
    ),
    "catch weight": Case(
        StateSpace(smoothed={"catch_weight": Smoothing()}),
        sam({"catchWeightModel": words(1), "keyCatchWeightMean": rows(EACH_AGE), "keyCatchWeightObsVar": rows(0)}),
        ROUGH,
    ),
    "maturity": Case(
        StateSpace(smoothed={"maturity": Smoothing()}),
        sam({"matureModel": words(1), "keyMatureMean": rows(EACH_AGE)}),
        ROUGH,
    ),
    "m": Case(
        StateSpace(smoothed={"m": Smoothing(mean_groups=(1,))}),
        sam({"mortalityModel": words(1), "keyMortalityMean": rows(0), "keyMortalityObsVar": rows(0)}),
        ROUGH,
    ),
    "components": Case(
        StateSpace(surveys=dict.fromkeys(COMPONENTS, Fleet(follows="component"))),
        sam(
            {"keyLogFpar": rows(-1, [0, 1, 2, 3, 4, 5, 5, -1], [6, 7, 8, 9, 9, -1, -1, -1], 12, 12)},
            component_fleets=(4, 5),
        ),
        more_indices=COMPONENTS,
    ),
} | {
    follows: Case(
        StateSpace(surveys={"total": Fleet(follows=follows)}),
        sam({"keyBiomassTreat": words(-1, -1, -1, code)}),
        more_indices=TOTAL,
    )
    for code, follows in {1: "catch", 2: "exploitable-biomass", 6: "total-numbers", 10: "fbar"}.items()
}


@functools.cache
def fit_of(name):
    case = CASES[name]
    return case.plain.fit(case.stock, INDICES | case.more_indices)


@functools.cache
def usual():
    return StateSpace().fit(STOCK, INDICES)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_plain_setting_counts_and_is_sams_key(name):
    case = CASES[name]
    indices = INDICES | case.more_indices
    by_keys = case.by_keys.fit(case.stock, indices)
    assert nll(fit_of(name)) == pytest.approx(nll(by_keys), abs=1e-3)
    assert_allclose(fit_of(name).summary()["ssb"], by_keys.summary()["ssb"], rtol=1e-3)
    if name != "components":  # Without the setting, their periods would be ages.
        assert abs(nll(fit_of(name)) - nll(StateSpace().fit(case.stock, indices, errors=False))) > 0.01


# These hand something on to their refits, or give the operating model a survey or errors of another kind.
LASTING = ["weights", "link", "breaks", "separable", "tags", "fleets", "stock weight", "catch weight", "m"]
LASTING += ["components", "catch", "fbar"]


@pytest.mark.slow
@pytest.mark.parametrize("name", LASTING)
def test_a_stored_fit_opens_and_its_model_fits_its_stock_the_same(name, tmp_path):
    fit = fit_of(name)
    fit.save(tmp_path / "fit.nc")
    opened = flpy.open_fit(tmp_path / "fit.nc")
    again = opened.model.fit(opened.stock, opened.indices, start=opened, errors=False)
    assert nll(again) == pytest.approx(nll(fit), abs=1e-3)
    assert_allclose(again.stock.ssb, fit.stock.ssb, rtol=2e-3)
    assert_allclose(fit.stock.ssb.sel(year=fit.data["year"]), fit.data["ssb"])


@pytest.mark.slow
@pytest.mark.parametrize("name", LASTING)
def test_a_first_refit_in_the_loop_is_the_fit_and_the_next_succeeds(name):
    fit = fit_of(name)
    pipeline = flpy.Pipeline(
        operating=standard.FromFit(fit),
        observation=standard.FitSampling(),
        assessment=standard.Refit(fit, forecast={}),
        rule=standard.ConstantF(0.3),
        fishery=standard.Baranov(),
    )
    data = pipeline.run(years=2, replicates=2, workers=1).data
    assert_allclose(data["perceived_ssb"].sel(year=2025), fit.data["ssb"].sel(year=2025).item(), rtol=2e-3)
    assert not data["assessment_failed"].any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["link", "fleets", "maturity", "tags", "components"])
def test_residuals_are_standard_and_peels_and_simulated_data_are_fitted(name):
    fit = fit_of(name)
    assert fit.residuals()["residual"].std(skipna=False) == pytest.approx(1, abs=0.15)
    assert flpy.retrospective(fit, 1).failed == ()
    stock, indices = fit.simulate(1)
    assert_allclose(fit.model.fit(stock, indices, errors=False).stock.ssb, fit.stock.ssb, rtol=0.35)


@pytest.mark.parametrize("weight", [1, 4])
def test_equal_weights_change_only_the_sd_by_their_root(weight):
    fit = spring(weights=flpy.Index(0 * SPRING + weight)).fit(STOCK, INDICES)
    assert nll(fit) == pytest.approx(nll(usual()), abs=1e-4)
    name = "observation_sd[spring,1]"
    assert estimates(fit)[name] == pytest.approx(np.sqrt(weight) * estimates(usual())[name], rel=1e-3)


def test_equal_variances_are_a_fixed_sd():
    fit = spring(variances=flpy.Index(0 * SPRING + 0.09)).fit(STOCK, INDICES)
    held = StateSpace(fixed={"observation_sd[spring,1]": 0.3}).fit(STOCK, INDICES)
    assert nll(fit) == pytest.approx(nll(held), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (spring(weights=flpy.Index(WEIGHTS.assign_coords(year=WEIGHTS["year"] - 100))), "its weights have no effect"),
        (spring(extra_sd_years=(1990,)), "its extra sd has no effect"),
        (StateSpace(scaled_years=(1990,)), "scaled years 1990 have no effect"),
    ],
)
def test_a_setting_that_meets_no_data_has_no_effect_and_a_note(model, words):
    fit = model.fit(STOCK, INDICES)
    assert estimates(fit).index.tolist() == estimates(usual()).index.tolist()
    assert nll(fit) == pytest.approx(nll(usual()))
    assert any(words in note for note in fit.notes)


def test_the_variances_that_come_with_an_index_are_not_used_and_a_note_says_so():
    own = attrs.evolve(INDICES["spring"], data=INDICES["spring"].data.assign(variance=WEIGHTS))
    fit = StateSpace().fit(STOCK, INDICES | {"spring": own})
    assert nll(fit) == pytest.approx(nll(usual()))
    assert any(note.startswith("spring: the variances that come with it are not used") for note in fit.notes)


def test_the_fleets_f_sums_to_the_stocks_and_follows_their_catches():
    fit = fit_of("fleets")
    by_fleet = fit.data["f_by_fleet"]
    assert_allclose(by_fleet.sum("fleet"), fit.stock["f"].sel(year=by_fleet["year"]))
    apart = np.log(by_fleet.sel(fleet="nets") / fit.stock["f"] / (FLEETS["nets"]["catch_numbers"] / CATCH))
    assert abs(apart.mean()) < 0.05


def test_the_order_and_the_units_of_fleets_do_not_matter():
    def in_grams(fleet):
        return CatchFleet(data=fleet.replace(catch_weight=1000 * fleet["catch_weight"]))

    catch_index = {"total": flpy.Index(STOCK.catch.sel(year=slice(2024)) * TOTAL["total"].index / STOCK.ssb)}
    plain, other = (
        StateSpace(catch_fleets=fleets, surveys={"total": Fleet(follows="catch")}).fit(STOCK, INDICES | catch_index)
        for fleets in (BY_FLEET, {"nets": in_grams(FLEETS["nets"]), "trawl": BY_FLEET["trawl"]})
    )
    assert nll(other) == pytest.approx(nll(plain), abs=1e-3)
    assert any(note.startswith("nets: its catch weights are about 1000 times") for note in other.notes)


def test_a_sum_of_only_some_fleets_is_fitted_by_their_own_f():
    trawl, nets = (each["catch_numbers"] for each in FLEETS.values())
    share = 1 / (1 + noise(nets, 0.3, 1))
    is_early = CATCH["year"] < 2014
    tables = [(nets * share).where(~is_early), trawl, (nets * (1 - share)).where(~is_early), nets.where(is_early)]
    *fleets, their_sum = (flpy.Stock(xr.Dataset({"catch_numbers": each})) for each in tables)
    fit = sam(catch_fleets=tuple(fleets), catch_sum=their_sum, summed_fleets=(1, 3)).fit(STOCK, INDICES)
    residuals = fit.residuals().query("fleet == 'sum'").set_index(["year", "age"]).to_xarray()
    z = fit.stock["f"] + fit.stock["m"]
    f = fit.data["f_by_fleet"].sel(fleet=["catch 1", "catch 3"]).sum("fleet")
    expected = fit.stock["numbers"] * f / z * (1 - np.exp(-z))
    assert_allclose(residuals["fitted"], expected.sel(year=slice(2013)), rtol=1e-5)
    assert_allclose(residuals["observed"], nets.sel(year=slice(2013)))


def test_years_with_only_the_total_catch_are_fitted_by_the_total_f():
    late = {name: CatchFleet(data=each.select(years=(2014, 2024))) for name, each in FLEETS.items()}
    residuals = StateSpace(catch_fleets=late).fit(STOCK, INDICES).residuals()
    assert residuals.query("fleet == 'catch'")["year"].unique().tolist() == [2010, 2011, 2012, 2013]


def test_smoothed_weights_are_nearer_the_truth_than_their_table():
    smooth, rough = (
        np.log(each["stock_weight"] / STOCK["stock_weight"]) for each in (fit_of("stock weight").stock, ROUGH)
    )
    assert smooth.std() < 0.7 * rough.std()


def test_a_break_at_a_corner_of_the_likelihood_is_held_beside_it():
    fit = fit_of("hockey stick")
    assert any("was held within 0.5%" in note for note in fit.notes)
    assert nll(fit) == pytest.approx(nll(fit.model.fit(STOCK, INDICES, start=fit, errors=False)), abs=0.01)


def test_the_precision_of_tags_that_vary_no_more_than_poisson_counts_is_no_estimate():
    rows = np.array(TAGS.rows)
    rows[1::2, 5] = rows[::2, 5]
    found = StateSpace(tags=flpy.Tags(rows)).fit(STOCK, INDICES).parameters().set_index("parameter")
    assert found.loc["tag_precision[1]", "status"] != "estimated"


def as_csv(**tables):
    return xr.Dataset(tables).to_dataframe().dropna().to_csv()


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("tags", 'tags = "more/tag.dat"'),
        ("weights", 'surveys.spring.weights = "more/weights.csv"'),
        ("fleets", 'catch_fleets.trawl.data = "more/trawl.csv"\ncatch_fleets.nets = { data = "more/nets.csv" }'),
    ],
)
def test_a_toml_file_gives_tables_by_their_paths(tmp_path, name, lines):
    files = {f"more/{fleet}.csv": as_csv(**each.data) for fleet, each in FLEETS.items()}
    files |= {"more/tag.dat": TAG_FILE, "more/weights.csv": as_csv(index=WEIGHTS), **sam_files("cod/{}.dat")}
    head = 'stock = { path = "cod", fbar_ages = [3, 6] }\nindices = "cod"\n[assessment]\ntype = "state-space"\n'
    fit = flpy.assess(save(tmp_path, files | {"a.toml": head + lines}) / "a.toml")
    assert nll(fit) == pytest.approx(nll(fit_of(name)), abs=1e-3)


def test_planted_features_are_found():
    """The tags' survival and precision, an extra sd, and the sd of values that are given weights."""
    alive = (STOCK["numbers"] * np.exp(-0.2 * (STOCK["f"] + STOCK["m"]))).sel(year=slice(2024))
    weights = noise(alive, 1.0, 1)
    sd = 0.2 / np.sqrt(weights)
    is_poor = alive["year"].isin([2016, 2017, 2018])
    indices = INDICES | {
        "weighted": flpy.Index(alive * noise(alive, 1, 2) ** sd, timing=0.2, plus_group=True),
        "uneven": flpy.Index(alive * noise(alive, 0.2, 3) ** (1 + 2 * is_poor), timing=0.2, plus_group=True),
    }
    surveys = {"weighted": Fleet(weights=flpy.Index(weights)), "uneven": Fleet(extra_sd_years=(2016, 2017, 2018))}
    tags = flpy.Tags(tag_rows(scans=20))
    found = StateSpace(surveys=surveys, tags=tags).fit(STOCK, indices).parameters().set_index("parameter")
    truths = {"observation_sd[weighted,1]": 0.2, "extra_sd[uneven,2016]": 3, "tag_survival_logit[1]": 0}
    for name, truth in (truths | {"tag_precision[1]": 1}).items():
        assert found.loc[name, "estimate_low"] < truth < found.loc[name, "estimate_high"], name


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: spring(weights=flpy.Index(0 * WEIGHTS)), "must be above zero"),
        (lambda: spring(weights=flpy.Index(WEIGHTS), variances=flpy.Index(WEIGHTS)), "use one of the two"),
        (lambda: StateSpace(recruitment_breaks=(2017,)), "needs recruitment = 'constant'"),
        (lambda: StateSpace(smoothed={"f": Smoothing()}), "cannot be smoothed"),
        (lambda: StateSpace(catch_fleets={"nets": BY_FLEET["nets"]}), "two or more fleets"),
        (lambda: StateSpace(catch_fleets=BY_FLEET, f_correlation="separable"), "a single catch fleet"),
        (lambda: StateSpace(shared=(("f_sd[1]", "n_sd[2]"),)), "of one kind"),
        (lambda: StateSpace(shared=(("n_sd[1]", "n_sd[3]"),)), r"n_sd\[3\]' is not a parameter"),
        (lambda: StateSpace(tags=flpy.Tags([(2015, 2016, 2012, 0, 100, 3, 1)])), "no fish scanned"),
    ],
)
def test_settings_that_cannot_be_fitted_are_refused_with_the_cause(make, words):
    with pytest.raises(flpy.InputError, match=words):
        make().fit(STOCK, INDICES)

"""Operating models from the reports that the tests write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
import flpy_standard as standard
from ss_reports import MODELS, YEARS, Toy

pytestmark = pytest.mark.filterwarnings("ignore:Reality check")

STUDY = """
years = 2
replicates = 2
weights = { "*" = 1, "*ricker" = 3 }
operating = { type = "structured", stock = "runs/flat", own_curve = { sd = 0 } }
fishery = { type = "fleets" }
observation = { type = "perfect" }
assessment = { type = "perfect" }
rule = { type = "constant-catch", tac = 20 }
scenarios.om.grid.operating.stock = "runs/*"
"""


def run(operating, years, replicates=1, catches=None):
    pipeline = flpy.Pipeline(
        operating=operating,
        observation=standard.PerfectObservation(),
        assessment=standard.PerfectAssessment(),
        rule=standard.ConstantCatch(0),
        fishery=standard.Fleets(catches=catches),
    )
    data = pipeline.run(years=years, replicates=replicates, workers=1).data
    return data.isel(scenario=0, procedure=0).transpose("replicate", "year", ...)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return flpy.read_stock(Toy().write(tmp_path_factory.mktemp("plain")))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["late spawning", "movement", "late settlement at age 1", "all at once"])
def test_with_its_own_recruits_and_catches_the_model_repeats_the_history(tmp_path, name):
    toy = Toy(**MODELS[name])
    stock = flpy.read_stock(toy.write(tmp_path))
    given = standard.GivenRecruits()
    operating = standard.Structured(stock=stock, recruitment=given, first_year=YEARS[1], own_years=True)
    assert_allclose(run(operating, len(YEARS) - 1, catches=stock)["ssb"][0], list(toy.ssb.values())[1:], rtol=2e-5)


@pytest.mark.parametrize("function", [2, 3, 4, 6])
def test_without_noise_recruits_are_on_the_reports_curve(tmp_path, function):
    toy = Toy(function=function)
    operating = standard.Structured(stock=flpy.read_stock(toy.write(tmp_path)), own_curve={"sd": 0})
    data = run(operating, years=12).isel(replicate=0)
    assert_allclose(data["recruitment"], [toy.on_curve(each) for each in data["ssb"].values], rtol=1e-5)


def test_the_curve_is_the_mean_and_sigma_r_the_sd(plain):
    data = run(standard.Structured(stock=plain), years=1, replicates=10_000)
    ratio = data["recruitment"].values / Toy().on_curve(data["ssb"].values[0, 0])
    assert ratio.mean() == pytest.approx(1, abs=0.02)  # Four standard errors. Without the correction it is 1.13.
    assert np.log(ratio).std() == pytest.approx(0.5, abs=0.015)


def test_a_year_class_that_the_report_estimates_but_has_not_settled_keeps_its_size(tmp_path):
    toy = Toy(settlement_age=1)
    data = run(standard.Structured(stock=flpy.read_stock(toy.write(tmp_path))), years=1, replicates=2)
    assert_allclose(data["recruitment"], toy.recruits[YEARS[-1]], rtol=2e-5)


@pytest.mark.slow
def test_each_report_of_a_grid_brings_its_own_curve_and_the_record_repeats_the_run(tmp_path):
    toys = {"flat": Toy(function=6), "ricker": Toy(function=2)}
    for name, toy in toys.items():
        toy.write(tmp_path / "runs" / name)
    (tmp_path / "study.toml").write_text(STUDY)
    study = flpy.load_study(tmp_path / "study.toml")
    assert study.weights == {"om-flat": 1, "om-ricker": 3}
    data = study.run(workers=1, out=tmp_path / "out").data.load()
    for name, toy in toys.items():
        own = data.sel(scenario=f"om-{name}").isel(procedure=0, replicate=0, year=1)
        assert own["recruitment"].item() == pytest.approx(toy.on_curve(own["ssb"].item()), rel=1e-5)
    again = flpy.load_study(tmp_path / "out" / "results.nc").run(workers=1).data
    assert_allclose(again["recruitment"], data["recruitment"], rtol=1e-12)


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"own_curve": {"sigma": 0.3}}, "own_curve.sigma: is not one of"),
        ({"own_curve": {"sd": -1}}, "own_curve.sd"),
        ({"own_curve": {"sd": 0.3}, "recruitment": standard.Fitted()}, "own_curve: has no effect"),
        ({"sexes": {"female": 0.5, "male": 0.5}, "spawners": "females"}, "SSB of all its fish"),
    ],
)
def test_a_setting_that_does_not_suit_the_curve_is_refused(plain, settings, problem):
    with pytest.raises(flpy.InputError, match=problem):
        standard.Structured(stock=plain, **settings)


def test_a_stock_without_a_curve_needs_a_recruitment_model(plain):
    with pytest.raises(flpy.InputError, match="recruitment: is missing"):
        standard.Structured(stock=plain.pooled())

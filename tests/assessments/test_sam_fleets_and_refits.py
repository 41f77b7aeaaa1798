"""Catch fleets with gaps and closures, a fit as a stock by fleet, and what must hold in refits."""

import functools

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import flpy
from flpy_assessments import CatchFleet, Fleet, StateSpace
from flpy_assessments.fitting import inputs_for
from flpy_assessments.state_space.catches import split_catch
from sam_runs import FLEETS, INDICES, STOCK, TAGS

CATCH = STOCK["catch_numbers"]
YEAR = CATCH["year"]
TRAWL, NETS = (each["catch_numbers"] for each in FLEETS.values())
IS_CELL = (YEAR == 2020) & (CATCH["age"] == 4)
SDS = ("observation_sd[spring,1]", "observation_sd[autumn,1]")


def fleet(numbers, size=1.0, **more):
    return flpy.Stock(xr.Dataset({"catch_numbers": numbers, "catch_weight": STOCK["catch_weight"] * size, **more}))


def model_of(**fleets):
    return StateSpace(catch_fleets={name: CatchFleet(data=each) for name, each in fleets.items()})


def split(total=CATCH, **numbers):
    """The tables that the likelihood gets, up to the last catch, and the notes on them."""
    data = inputs_for(StateSpace(), STOCK.replace(catch_numbers=total), INDICES).one()
    catches = split_catch(data, {name: fleet(each) for name, each in numbers.items()})
    return [catches.numbers[name][: YEAR.size] for name in numbers], " ".join(catches.notes)


@pytest.mark.parametrize("is_blank", [IS_CELL, YEAR == 2024, YEAR < 2013])
def test_a_blank_in_one_fleet_is_the_total_less_the_other(is_blank):
    tables, notes = split(trawl=TRAWL, nets=NETS.where(~is_blank))
    assert_allclose(tables, [TRAWL, NETS])
    assert "less that of the others" in notes


def test_blanks_in_two_fleets_are_left_out_and_the_third_stays_as_given():
    half = NETS.where(~IS_CELL) / 2
    tables, notes = split(trawl=TRAWL, nets=half, lines=half)
    assert_allclose(tables, [TRAWL, half, half])
    assert "is left out" in notes


def test_fleets_in_another_unit_are_scaled_beside_a_blank_too():
    nets = NETS.where(~IS_CELL)
    tables, _ = split(CATCH.where(YEAR != 2015), trawl=1000 * TRAWL, nets=1000 * nets)
    assert_allclose(tables, [TRAWL, nets])


def test_the_fleets_outlast_a_blank_in_the_total_but_not_its_end():
    tables, notes = split(CATCH.where(~YEAR.isin([2015, 2024])), trawl=TRAWL, nets=NETS)
    assert_allclose(tables, [TRAWL.where(YEAR < 2024), NETS.where(YEAR < 2024)])
    assert "blank in 2015" in notes


@pytest.mark.parametrize("nothing", [0.0, np.nan])
def test_a_fleet_that_has_closed_gets_a_warning(nothing):
    nets = NETS.where((YEAR < 2022) | NETS.isnull(), nothing)
    stock = STOCK.replace(catch_numbers=TRAWL + nets.fillna(0))
    with pytest.warns(flpy.FitWarning, match="'nets' has no catch in 2022-2024"):
        fit = model_of(trawl=fleet(TRAWL), nets=fleet(nets)).fit(stock, INDICES, errors=False)
    assert any("nets: of 24 zeros" in note for note in fit.notes) == (nothing == 0)
    assert any("'nets' has no catch" in each for each in fit.stock_by_fleet.warnings)


def test_a_closed_year_gets_a_warning():
    with pytest.warns(flpy.FitWarning, match="The catch is zero in 2020"):
        StateSpace().fit(STOCK.replace(catch_numbers=CATCH.where(YEAR != 2020, 0)), INDICES, errors=False)


@functools.cache
def fit_by_fleet():
    """Only the total is known before 2013. The nets' fish are heavier, and a quarter of them are discarded."""
    nets = NETS.where(YEAR > 2012)
    weight = STOCK["catch_weight"] * 1.4
    parts = {"landings_numbers": 0.75 * nets, "discards_numbers": 0.25 * nets}
    parts |= {"landings_weight": 1.2 * weight, "discards_weight": 0.4 * weight}
    model = model_of(trawl=fleet(TRAWL.where(YEAR > 2012)), nets=fleet(nets, 1.4, **parts))
    return model.fit(STOCK, INDICES, errors=False)


def test_fleets_whose_weights_give_another_tonnage_get_a_note():
    assert any("another tonnage" in note for note in fit_by_fleet().notes)


def test_a_fit_gives_its_stock_by_fleet_with_the_same_totals(tmp_path):
    fit = fit_by_fleet()
    fit.save(tmp_path / "fit.nc")
    assert fit.stock.parts is None
    for stock in (fit.stock_by_fleet, flpy.read_stock(tmp_path / "fit.nc")):
        assert_allclose(stock.ssb, fit.stock.ssb)
        assert_allclose(stock["f"], fit.stock["f"])
        assert_allclose(stock["catch_numbers"], CATCH)
        nets = stock.parts.sel(fleet="nets", year=2020)
        assert_allclose(nets["f"], fit.data["f_by_fleet"].sel(fleet="nets", year=2020))
        assert_allclose(nets["discards_numbers"], 0.25 * NETS.sel(year=2020))
        assert_allclose(nets["landings_weight"], 1.2 * 1.4 * STOCK["catch_weight"].sel(year=2020))


def test_a_study_file_runs_a_fit_by_fleet(tmp_path):
    fit = fit_by_fleet()
    fit.save(tmp_path / "fit.nc")
    (tmp_path / "study.toml").write_text(STUDY)
    data = flpy.load_study(tmp_path / "study.toml").run(workers=1).data
    assert data["fleet"].values.tolist() == ["trawl", "nets"]
    assert_allclose(data["catch_by_fleet"].sum("fleet"), data["catch"], rtol=1e-6)
    assert_allclose(data["ssb"].sel(year=2025), fit.data["ssb"].sel(year=2025).item(), rtol=1e-6)
    assert (data["discards_by_fleet"].sel(fleet="nets") > 0).all()


STUDY = """
years = 2
replicates = 2
operating.type = "structured"
operating.stock = "fit.nc"
operating.first_year = 2025
operating.recruitment = { type = "fitted", curve = "hockey-stick" }
observation = { type = "perfect" }
assessment = { type = "perfect" }
rule = { type = "constant-f", f = 0.3 }
fishery = { type = "fleets" }
"""


def test_a_self_test_has_a_new_split_of_the_catch():
    fit = fit_by_fleet()
    stock, indices = fit.simulate(1)
    again = fit.model.fit(stock, indices, start=fit, errors=False)
    simulated = stock.parts["catch_numbers"].sel(year=2020)
    assert_allclose(again.data["catch_numbers_by_fleet"].sel(year=2020), simulated)
    assert np.log(simulated[0] / simulated[1] / (TRAWL / NETS).sel(year=2020)).std() > 0.1
    assert not any("add up" in note for note in again.notes)


ONE_KEY = flpy.SamConfiguration({"keyVarObs": [["0"] * 8, ["1"] * 8, ["1"] * 8]})


@pytest.mark.parametrize(
    "model",
    [
        StateSpace(shared=(SDS,), fixed={SDS[0]: 0.6}),
        StateSpace(shared=(SDS,), bounds={SDS[1]: (0.6, 0.9)}),
        StateSpace(configuration=ONE_KEY, fixed={SDS[0]: 0.6}),
    ],
)
def test_a_shared_parameter_stays_held_without_either_index(model):
    fit = model.fit(STOCK, INDICES, errors=False)
    for each in (fit, *flpy.leave_one_out(fit).values()):
        assert each.parameters().query("parameter in @SDS")["estimate"].tolist() == pytest.approx([0.6])


def test_two_values_for_a_shared_parameter_are_refused():
    with pytest.raises(flpy.InputError, match="is shared with it"):
        StateSpace(shared=(SDS,), fixed=dict(zip(SDS, (0.3, 0.6), strict=True))).fit(STOCK, INDICES)


def test_a_peel_has_no_recaptures_from_after_its_catch():
    known = flpy.Tags([row for row in TAGS.rows if row[1] <= 2023])
    peels = [flpy.retrospective(StateSpace(tags=each).fit(STOCK, INDICES, errors=False), 1) for each in (TAGS, known)]
    assert known != TAGS
    assert_allclose(*(each.table.query("peel == 1")["ssb"] for each in peels), rtol=1e-4)


def test_follows_on_an_index_at_age_gets_a_note():
    fit = StateSpace(surveys={"spring": Fleet(follows="fbar")}).fit(STOCK, INDICES, errors=False)
    assert any(note.startswith("surveys.spring.follows has no effect") for note in fit.notes)

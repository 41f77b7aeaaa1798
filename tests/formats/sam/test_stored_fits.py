"""A fit that R stored stands for the folder that it was made from."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import flpy
from flpy_assessments import CatchFleet, StateSpace
from formats.r.writer import Value, flstock, save, save_rds
from sam_runs import FLEETS, INDICES, STOCK, sam_files
from saved_files import save as save_files

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning", "error::flpy.DataWarning")
TABLES = {"propMat": "maturity", "stockMeanWeight": "stock_weight", "natMor": "m", "propM": "m_before_spawning"}
BY_FLEET = {"catchMeanWeight": "catch_weight", "propF": "f_before_spawning"}
CONFIGURATION = '$fbarRange\n3 6\n$corFlag\n0\n$obsCorStruct\n"ID" "AR" "ID"\n$keyCorObs\n' + "0 0 0 0 0 0 0\n" * 3


def sam_fit(data=(), order=None, catches=(STOCK["catch_numbers"],), **parts):
    """As SAM lays out the simulated stock. `data` and `parts` replace its own."""
    fleets = [*catches, *(index.index for index in INDICES.values())]
    rows = np.array(
        [
            (year, fleet, age, value)
            for fleet, each in enumerate(fleets, 1)
            for (year, age), value in each.to_series().items()
        ]
    )
    rows = rows if order is None else np.random.default_rng(order).permutation(rows)
    labels = [[str(each) for each in STOCK.years], [str(each) for each in STOCK.ages]]
    own = {
        "fleetTypes": np.array([0, 2, 2]),
        "sampleTimes": np.array([0, *(np.mean(index.timing) for index in INDICES.values())]),
        "aux": rows[:, :3].astype(int),
        "logobs": np.log(rows[:, 3]),
        "weight": np.full(len(rows), np.nan),
    }
    own |= {theirs: Value(STOCK[ours].values, dimnames=labels) for theirs, ours in TABLES.items()}
    own |= {theirs: Value(STOCK[ours].values[..., None], dimnames=[*labels, None]) for theirs, ours in BY_FLEET.items()}
    configuration = {
        "fbarRange": np.array([3.0, 6.0]),
        "corFlag": 0.0,
        "obsCorStruct": Value(np.array([1, 2, 1]), {"class": "factor"}, levels=["ID", "AR", "US"]),
        "keyCorObs": np.zeros((3, 7), int),
    }
    whole = {
        "data": Value(own | dict(data), fleetNames=["Residual catch", *INDICES]),
        "conf": configuration,
        "pl": {"logSdLogN": np.array([-0.5, -2.0]), "splinePenalty": 0.0},
        "opt": {"par": Value(np.array([-0.5, -2.0]), names=["logSdLogN"] * 2)},
    }
    return Value(whole | parts, {"class": "sam"})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save_files(tmp_path_factory.mktemp("cod"), sam_files() | {"model.cfg": CONFIGURATION})


def test_a_stored_fit_and_its_folder_give_one_configuration_and_one_fit(tmp_path, folder):
    path = save(tmp_path / "model.RData", {"fit": sam_fit()})
    assert flpy.read_sam_configuration(path) == flpy.read_sam_configuration(folder)
    assert_allclose(flpy.assess(path).summary(), flpy.assess(folder).summary(), rtol=1e-5)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(order=st.integers(0, 1000))
def test_the_data_of_a_stored_fit_do_not_depend_on_the_order_of_its_observations(tmp_path_factory, order):
    path = save_rds(tmp_path_factory.mktemp("fit") / "cod.rds", sam_fit(order=order))
    stock, indices = flpy.read_stock(path), flpy.read_indices(path)
    assert (stock.fbar_ages, list(indices)) == ((3, 6), list(INDICES))
    for name in ("catch_numbers", *TABLES.values(), *BY_FLEET.values()):
        assert_allclose(stock[name], STOCK[name])
    for name, index in INDICES.items():
        assert_allclose(indices[name].index, index.index)
        assert np.mean(indices[name].timing) == pytest.approx(np.mean(index.timing))


def test_a_stored_fit_stands_for_a_folder_in_toml_files_and_commands(tmp_path, folder, flpy_command):
    save(tmp_path / "model.rda", {"fit": sam_fit()})
    text = (
        'stock = "model.rda"\nindices = "model.rda"\n[assessment]\ntype = "state-space"\nconfiguration = "model.rda"\n'
    )
    fit = flpy.assess(save_files(tmp_path, {"a.toml": text}))
    assert fit.negative_log_likelihood == pytest.approx(flpy.assess(folder).negative_log_likelihood, abs=1e-5)
    assert flpy_command("advise", "model.rda")[0] == 0


def test_a_stored_fit_with_two_fleets_and_their_sum_gives_the_fit_of_those_fleets(tmp_path):
    is_early = STOCK.data["year"] < 2013
    own = [each["catch_numbers"].where(~is_early) for each in FLEETS.values()]
    fit = sam_fit(catches=own, conf={"fbarRange": np.array([3.0, 6.0])}, pl={}, opt={"par": np.zeros(1)})
    data = fit.value["data"].value
    summed = STOCK["catch_numbers"].where(is_early).to_series().dropna()
    data["aux"] = np.vstack([data["aux"], [(year, 5, age) for year, age in summed.index]])
    data["logobs"] = np.append(data["logobs"], np.log(summed))
    data["weight"] = np.full(data["logobs"].size, np.nan)
    data["fleetTypes"] = np.array([0, 0, 2, 2, 7])
    data["sampleTimes"] = np.array([0, *data["sampleTimes"], 0])
    data["sumKey"] = np.outer([0, 0, 0, 0, 1], [1, 1, 0, 0, 0])
    weights = data["catchMeanWeight"].value
    labels = [[str(each) for each in STOCK.years], [str(each) for each in STOCK.ages], None]
    data["catchMeanWeight"] = Value(np.concatenate([weights, 2 * weights], axis=2), dimnames=labels)
    parts = fit.value | {"data": Value(data, fleetNames=[*FLEETS, *INDICES, "sum"])}
    path = save_rds(tmp_path / "a.rds", Value(parts, {"class": "sam"}))

    stock = flpy.read_stock(path)
    assert_allclose(stock["catch_numbers"], STOCK["catch_numbers"])
    tonnes = (own[0] + 2 * own[1]) * STOCK["catch_weight"]
    assert_allclose((stock["catch_numbers"] * stock["catch_weight"]).where(~is_early), tonnes)
    fleets = {name: CatchFleet(data=each.select(years=(2013, 2024))) for name, each in FLEETS.items()}
    plain = StateSpace(catch_fleets=fleets).fit(STOCK, INDICES)
    assert flpy.assess(path).negative_log_likelihood == pytest.approx(plain.negative_log_likelihood, abs=1e-3)


def test_a_likelihood_that_differs_from_the_stored_one_is_a_warning(tmp_path):
    path = save_rds(tmp_path / "a.rds", sam_fit(pl={}, opt={"par": np.zeros(1), "objective": -1000.0}))
    with pytest.warns(flpy.FitWarning, match="-1000.0000"):
        fit = flpy.assess(path)
    assert any("not the fit that a.rds holds" in text for text in fit.warnings)


def test_weights_and_the_values_that_sam_did_not_estimate_are_read(tmp_path):
    weights = sam_fit().value["data"].value["weight"]
    weights[1] = 4
    values = {"logSdLogN": np.array([-0.5, -5.0]), "logFpar": np.array([-3.0, -3.0])}
    free = Value(np.array([-0.5, -3.0]), names=["logSdLogN", "logFpar"])
    path = save_rds(tmp_path / "a.rds", sam_fit({"weight": weights}, pl=values, opt={"par": free}))
    configuration = flpy.read_sam_configuration(path)
    assert configuration.weights == ((1, STOCK.years[0], 2, 4),)
    assert configuration.fixed == (("logFpar", 0, "shared"), ("logFpar", 1, "shared"), ("logSdLogN", 1, -5))
    estimates = flpy.assess(path).parameters().set_index("parameter")["estimate"]
    assert estimates["n_sd[2]"] == pytest.approx(np.exp(-5))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"fleetTypes": np.array([0, 2, 0])}, "in that order"),
        ({"fleetTypes": np.array([0, 2, 80])}, "type 80"),
        ({"corList": [np.eye(2)]}, "corList"),
        ({"logobs": np.zeros(3)}, "aux: is damaged"),
        ({"aux": None}, "aux: is missing"),
        ({"natMor": np.zeros((2, 2))}, "natMor: must be a table"),
        ({"sampleTimes": "June"}, "sampleTimes"),
    ],
)
def test_a_fit_that_is_damaged_or_needs_more_than_the_model_has_is_refused_by_name(tmp_path, data, words):
    with pytest.raises(flpy.InputError, match=words):
        flpy.assess(save_rds(tmp_path / "a.rds", sam_fit(data)))


def test_a_file_with_no_fit_or_with_two_is_refused(tmp_path):
    with pytest.raises(flpy.InputError, match="holds no SAM fit"):
        flpy.assess(save(tmp_path / "a.RData", {"cod": flstock()}))
    with pytest.raises(flpy.InputError, match=r"2 SAM fits \(base, trial\)"):
        flpy.assess(path := save(tmp_path / "b.RData", {"base": sam_fit(), "trial": sam_fit()}))
    assert flpy.read_stock(path, name="trial").fbar_ages == (3, 6)


@pytest.mark.parametrize("name", ["celtic-haddock-2020", "wbss-herring-2026"])
def test_a_real_stored_fit_has_the_data_weights_and_fixed_values_of_its_folder(shared_data, name):
    paths = shared_data / f"r-objects/sam-fit-{name}.RData", shared_data / "sam" / name
    stored, kept = map(flpy.read_sam_configuration, paths)
    assert_allclose(sorted(stored.weights), sorted(kept.weights), rtol=1e-6)
    assert [row[:2] for row in stored.fixed] == [row[:2] for row in kept.fixed]
    assert_allclose([row[2] for row in stored.fixed], [row[2] for row in kept.fixed], rtol=1e-6)
    for ours, theirs in zip(*(flpy.read_indices(path).values() for path in paths), strict=True):
        assert_allclose(ours.index.fillna(0), theirs.index.fillna(0), rtol=1e-6)
        assert (ours.plus_group, np.mean(ours.timing)) == (theirs.plus_group, pytest.approx(np.mean(theirs.timing)))

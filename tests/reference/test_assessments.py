"""Our fits against those of Muppet and SAM on the same data."""

import functools
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
from flpy_assessments import Fleet, RandomWalk, StateSpace, Vpa

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
HERE = Path(__file__).parent
assess = functools.cache(flpy.assess)


def gaps(fit, path):
    expected = pd.read_csv(path).set_index("year")
    assert fit.summary()["year"].tolist() == expected.index.tolist()
    return (fit.summary().set_index("year")[expected.columns] / expected - 1).abs()


@pytest.mark.parametrize("name", ["iceland-cod", "iceland-haddock", "iceland-saithe"])
def test_the_separable_model_gives_muppets_history(shared_data, name):
    assert (
        gaps(assess(HERE / f"{name}.toml"), shared_data / name / "expected/separable_summary.csv").max(axis=None) < 0.02
    )


def test_saithes_fit_says_that_the_bound_on_selection_binds(shared_data):
    assert any(name.startswith("selection") for name in assess(HERE / "iceland-saithe.toml").binding)


@pytest.mark.parametrize("name", ["faroe-haddock", "north-sea-cod", "north-sea-herring"])
def test_the_state_space_model_gives_sams_fit(shared_data, name):
    fit, expected = assess(shared_data / name), shared_data / name / "expected"
    theirs = pd.read_csv(expected / "parameters.csv")
    assert fit.negative_log_likelihood == pytest.approx(theirs["estimate"][0], abs=0.01)
    assert gaps(fit, expected / "summary.csv").max(axis=None) < 0.001
    errors = fit.parameters().query("parameter.str.startswith('catchability')")["standard_error"]
    np.testing.assert_allclose(errors, theirs.query("name.str.startswith('logFpar')")["sd"], rtol=0.01)


def test_plain_settings_give_the_faroe_configuration_and_name_what_is_undetermined(shared_data):
    fit, correlated = assess(shared_data / "faroe-haddock"), Fleet(correlation="ar1")
    with pytest.warns(flpy.FitWarning, match=r"do not determine correlation_distance\[SUMMERSURVEY"):
        plain = StateSpace(surveys=dict.fromkeys(fit.indices, correlated)).fit(fit.stock, fit.indices)
    assert plain.negative_log_likelihood == pytest.approx(fit.negative_log_likelihood, abs=1e-4)
    assert plain.parameters()["standard_error"].isna().sum() == 1


@pytest.mark.parametrize("name", ["faroe-haddock", "north-sea-cod", "north-sea-herring"])
def test_a_folder_without_a_configuration_takes_sams_defaults(shared_data, tmp_path, name):
    for path in (shared_data / name).glob("*.dat"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    fit = flpy.assess(tmp_path)
    assert fit.model == StateSpace()
    assert np.corrcoef(fit.summary()["ssb"], assess(shared_data / name).summary()["ssb"])[0, 1] > 0.95


def test_north_sea_cod_has_sams_mohns_rho_and_residuals(shared_data):
    fit, expected = assess(shared_data / "north-sea-cod"), shared_data / "north-sea-cod/expected"
    rho = pd.read_csv(expected / "mohn_rho_5_peels.csv").set_index("quantity")["rho"].to_dict()
    assert flpy.retrospective(fit).mohn_rho() == pytest.approx(rho, abs=0.005)
    ours = fit.residuals().assign(fleet=lambda table: pd.factorize(table["fleet"])[0] + 1)
    both = ours.merge(pd.read_csv(expected / "one_step_residuals.csv"), on=["year", "fleet", "age"], how="outer")
    assert np.corrcoef(both["residual_x"], both["residual_y"])[0, 1] > 0.99


@pytest.mark.parametrize(("name", "mean", "sd"), [("haddock", 81_500, 5_800), ("cod", 385_000, 23_000)])
def test_the_posterior_of_the_last_ssb(shared_data, name, mean, sd):
    draws = assess(HERE / f"iceland-{name}.toml").draw(750, method="posterior")
    ssb = draws.stock.ssb.sel(year=2020)
    assert ssb.mean() == pytest.approx(mean, rel=0.03)
    assert ssb.std() == pytest.approx(sd, rel=0.15)
    assert draws.r_hat < 1.05
    assert draws.effective_size > 200


@pytest.mark.slow
def test_cods_vpa_is_near_muppets_and_its_random_walk_near_the_separable_fit(shared_data):
    fit = assess(HERE / "iceland-cod.toml")
    settings = attrs.asdict(fit.model, recurse=False)
    vpa = Vpa(**settings | {"immigration": ()}).fit(fit.stock, fit.indices)
    assert gaps(vpa, shared_data / "iceland-cod/expected/vpa_summary.csv").loc[1975:].max(axis=None) < 0.03
    walk = RandomWalk(**settings).fit(fit.stock, fit.indices)
    assert np.abs(np.log(walk.summary()["ssb"] / fit.summary()["ssb"])).mean() < 0.1

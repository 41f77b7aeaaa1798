import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def cod(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("north_sea_cod")


def test_the_plan_is_option_a_and_has_the_six_options(cod):
    study = cod.study()
    assert list(study.procedures) == ["A", "B", "C", "AD", "BE", "CE"]
    assert (study.pipeline.rule.fmsy, study.pipeline.rule.btrigger) == (0.38, 170_000)


def test_the_unfished_stock_has_the_published_size(cod):
    ssb = cod.run("unfished", replicates=300)["ssb"].sel(year=slice(2029, 2038))
    assert ssb.median().item() == pytest.approx(701_275, rel=0.025)  # Three Monte Carlo errors.


@pytest.mark.parametrize("option", ["AD", "BE"])
def test_the_stability_options_limit_the_tac_and_bank_in_odd_years(cod, option):
    pipeline = cod.study().pipeline_for("base", option).replace(cod.KNOWN)
    data = pipeline.run(years=12, replicates=20).data.squeeze(drop=True).transpose("year", "replicate")
    change = data["advice"] / data["tac"] - 1
    limited = change.values[data["stabilised"].values]
    assert limited.size and (np.isclose(limited, 0.25) | np.isclose(limited, -0.2)).all()

    share = np.where(data["year"] % 2, 0.1, -0.1)[:, None] * ~data["banking_suspended"].values  # Of next year's TAC.
    borrowed = share * data["advice"].values
    assert borrowed.any() and not borrowed.all()
    np.testing.assert_allclose(data["catch"][2:], data["tac"][2:] + borrowed[1:-1] - borrowed[:-2], rtol=1e-6)


def test_a_trial_with_full_feedback_gives_every_statistic(cod, tmp_path):
    cases = ["CE", "A, stochastic medians", "dip in F", "selection 1"]
    cod.main([*cases, "--replicates", "2", "--years", "2", "--out", str(tmp_path / "trial.csv")])
    trial = pd.read_csv(tmp_path / "trial.csv")
    assert trial["value"].notna().all()
    kept = pd.read_csv(cod.TABLE)
    assert set(trial["statistic"]) == set(kept["statistic"])
    assert set(kept["case"]) == set(cod.CASES)

import importlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy_standard as standard
from flpy.report.stocks.words import as_ices_rounds as rounded

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parent)
    sets = importlib.import_module("agreement_sections.data_limited")
    page = importlib.import_module("agreement_sections.page")

OUR_NAMES = {
    "uncapped": "before_limits",
    "capped": "stabilised",
    "landings": "advised_landings",
    "harvest_rate": "target_harvest_rate",
}


def test_the_life_histories_give_the_stored_biology_and_reference_points(shared_data):
    at_age = sets.stored("expected/at_age", shared_data).set_index("stock")
    points = sets.stored("expected/reference_points", shared_data).set_index("stock")
    stocks = list(sets.stored("stocks", shared_data).itertuples())
    assert len(stocks) == 29
    for row in stocks:
        model = standard.LifeHistory(**sets.traits_of(row), history_years=4)
        year, wanted = model.stock.data.isel(year=0), at_age.loc[row.stock]
        found = {
            "stock_wt": 1000 * year["stock_weight"],
            "catch_wt": 1000 * year["catch_weight"],
            "m": year["m"],
            "mat": year["maturity"],
            "sel": year["f"] / model.stock.fbar[0],
            "m_spwn": year["m_before_spawning"],
            "f_spwn": year["f_before_spawning"],
        }
        for name, values in found.items():
            np.testing.assert_allclose(values, wanted[name], rtol=1e-5, atol=1e-12, err_msg=f"{row.stock} {name}")
        ours, theirs = model.reference_points, points.loc[row.stock]
        ours["r0"] /= 1000  # Their weights are in grams.
        assert {name: ours[name] for name in sets.POINTS} == pytest.approx(
            {k: theirs[v] for k, v in sets.POINTS.items()}, 1e-5
        )
        assert ours["f01"] == pytest.approx(theirs["f01"], rel=2e-3)
        if theirs["fmax"] < 20:
            assert ours["fmax"] == pytest.approx(theirs["fmax"], rel=1e-5)


@pytest.mark.parametrize("name", sets.RULES)
def test_real_data_give_the_stored_advice_and_each_factor(name, shared_data, flpy_command, tmp_path):
    folder = shared_data / "category-3" / name
    files = {"catch": "catch.csv", "indices": "index.csv", "lengths": "lengths.csv"}
    keys = {key: str(folder / file) for key, file in files.items() if (folder / file).exists()}
    keys |= {f"rule.{key}": value for key, value in sets.RULES[name].items()}
    (tmp_path / "advice.toml").write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items()))
    status, out, err = flpy_command("advise", tmp_path / "advice.toml", "--out", tmp_path / "out")
    assert (status, err) == (0, "")
    found = pd.read_csv(tmp_path / "out" / "advice.csv", index_col="name")["value"]
    wanted = pd.read_csv(folder / "expected" / "advice.csv", index_col="name")["value"].rename(OUR_NAMES)
    assert found[wanted.index].to_dict() == pytest.approx(wanted.to_dict(), rel=1e-9)
    assert f"{wanted['advice']:,.0f} t" in out


def test_factors_are_shown_as_ices_rounds_them(shared_data):
    cases = pd.read_csv(shared_data / "category-3" / "rounding.csv", dtype={"rounded": str})
    assert list(map(rounded, cases["value"])) == list(cases["rounded"])


@pytest.mark.slow
@pytest.mark.parametrize("history", ["one-way", "random"])
@pytest.mark.parametrize("stock", ["pol", "ang3", "lin"])
def test_the_rfb_rule_has_the_published_risk(stock, history, shared_data):
    published = sets.stored("expected/mse_published", shared_data).set_index(["stock", "rule", "history"])["risk_blim"]
    ours = page.Runs(500 if stock == "pol" else 250).performance(sets.study_of(stock, shared_data), history, "rfb")
    assert ours["all", "prob1"] == pytest.approx(published[stock, "rfb", history], abs=0.05)

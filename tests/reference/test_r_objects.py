"""Files that R saved, against the values that FLCore gives for them."""

import numpy as np
import pandas as pd
import pytest

import flpy

ICES = ["cod.27.5a", "ple.27.7a", "whg.27.47d", "san.sa.4", "her.27.3031", "hke.27.3a46-8abd", "tur.27.4", "mac.27.nea"]
STUDY = """
years = 3
replicates = 4
observation = {{ type = "perfect" }}
assessment = {{ type = "shortcut", sd = 0 }}
rule = {{ type = "constant-f", f = 0.2 }}
fishery = {{ type = "baranov" }}
operating = {{ type = "age-structured", {stock}, recruitment = {{ type = "fitted", curve = "hockey-stick" }} }}
"""


@pytest.mark.filterwarnings("ignore::flpy.DataWarning")
@pytest.mark.parametrize(
    "file", ["ices-eight-stocks.RData", "ple4.RData", "hake-gsa07.RData", "ple4-three-iterations.rds", "ple4sex.RData"]
)
def test_each_stock_has_the_ssb_recruits_and_catch_of_flcore(shared_data, file):
    stocks = flpy.read_stocks(shared_data / "r-objects" / file)
    rows = pd.read_csv(shared_data / "r-objects/expected.csv").fillna({"name": "PLE"}).query("file == @file")
    assert list(stocks) == rows["name"].unique().tolist()
    for row in rows.itertuples():
        stock = stocks[row.name]
        ours = [
            each.sel(year=row.year).isel(replicate=row.replicate, missing_dims="ignore").item()
            for each in (stock.ssb, stock.recruitment, stock.catch)
        ]
        assert ours == pytest.approx([row.ssb, row.recruitment, row.catch_sum_of_products], rel=1e-6), row


def test_each_index_has_the_values_and_the_timing_of_flcore(shared_data):
    indices = flpy.read_indices(shared_data / "r-objects/ple4.indices.RData")
    rows = pd.read_csv(shared_data / "r-objects/expected-indices.csv")
    assert list(indices) == rows["index"].tolist()
    for row, index in zip(rows.to_dict("records"), indices.values(), strict=True):
        ours = [index.index.sel(year=row["year"], age=row["age"]).item(), index.index.sum().item(), *index.timing]
        assert ours == pytest.approx([row["value"], row["sum"], row["start"], row["end"]], rel=1e-6)


@pytest.mark.filterwarnings("ignore::flpy.DataWarning", "ignore::flpy.RunWarning")
def test_models_without_sexes_take_the_totals_of_the_stock_with_two(shared_data, tmp_path):
    path = shared_data / "r-objects/ple4sex.RData"
    stock = flpy.read_stock(path)
    assert stock.parts["sex"].values.tolist() == ["F", "M"]
    flpy.write_stock(stock.pooled(), tmp_path / "pooled.nc")
    catches = []
    for source in (path, "pooled.nc"):
        (tmp_path / "study.toml").write_text(STUDY.format(stock=f"stock = '{source}'"))
        catches.append(flpy.load_study(tmp_path / "study.toml").run().data["catch"].values)
    assert catches[0] == pytest.approx(catches[1], rel=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::flpy.DataWarning", "ignore::flpy.RunWarning")
@pytest.mark.parametrize("name", ICES)
def test_each_ices_stock_goes_on_to_reference_points_and_a_study(shared_data, flpy_command, tmp_path, name):
    stock = f"stock = {{ path = '{shared_data / 'r-objects/ices-eight-stocks.RData'}', name = '{name}' }}"
    (tmp_path / "points.toml").write_text(f"{stock}\nreplicates = 10\n")
    (tmp_path / "study.toml").write_text(STUDY.format(stock=stock))
    assert flpy_command("refpoints", tmp_path / "points.toml", "--out", "points")[0] == 0
    points = pd.read_csv(tmp_path / "points/reference_points.csv").set_index("name")["value"]
    assert 0 < points["fmsy_lower"] < points["fmsy"]
    results = flpy.load_study(tmp_path / "study.toml").run().data
    assert (results["ssb"] > 0).all()
    np.testing.assert_allclose(results["fbar"].sel(year=2022), 0.2, rtol=1e-6)

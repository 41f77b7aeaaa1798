"""Against the stock annex (ICES 2021)."""

from pathlib import Path

import pytest

import flpy
import flpy_standard as standard
from toys import stock_of


def test_the_rule_gives_the_advice_of_2021_from_its_biomass():
    variables = {"numbers": 940_274, "catch_weight": 1, "stock_weight": 0.5, "maturity": 1, "m": 0.2, "f": 0.4}
    perceived = flpy.Perceived.from_stock(stock_of([2021], [4], **variables), tac=256_593)
    assert standard.IcelandicRule(220_000).advise(perceived).item() == pytest.approx(222_324, abs=1)


def test_the_rule_takes_a_fifth_of_the_real_stock_and_rebuilds_a_depleted_one(shared_data):
    data = flpy.load_study(Path(__file__).with_name("iceland-cod-rule.toml")).run(replicates=300).data
    late = data.sel(year=slice(2040, None))
    assert late["harvest_rate"].median(["replicate", "year"]).values == pytest.approx(0.2, abs=0.01)
    assert (late["ssb"] < 125_000).mean() < 0.05
    first = data["advice"].sel(scenario="depleted", year=2021).mean("replicate")
    assert first.sel(procedure="stabiliser-dropped") < first.sel(procedure="stabiliser-faded")

import numpy as np
import pytest
from hypothesis import Phase, find, given, seed, settings

import flpy
from flpy import testing


def drawn(strategy, number=0, count=100):
    found = []
    seed(number)(settings(max_examples=count, derandomize=False)(given(strategy)(lambda each: found.append(each))))()
    return found


@pytest.mark.parametrize("number", range(3))
def test_a_run_reaches_every_corner(number):
    seen = drawn(testing.perceived_stocks(), number)
    corners = {
        "collapsed": lambda p: ((p.ssb == 0) & (p.biomass() == 0)).any(),
        "tiny": lambda p: ((p.ssb > 0) & (p.ssb < 1e-3)).any(),
        "huge": lambda p: (p.ssb > 1e9).any(),
        "one replicate": lambda p: p.ssb.size == 1,
        "many": lambda p: p.ssb.size >= 10,
        "widely apart": lambda p: p.ssb.max() > 1e6 * p.ssb.min() > 0,
        "age 0": lambda p: p.layout.ages[0] == 0,
        "age 3": lambda p: p.layout.ages[0] == 3,
        "plus group": lambda p: p.layout.plus_group,
        "no plus group": lambda p: not p.layout.plus_group,
        "closed": lambda p: (p.last_tac == 0).any(),
        "missing survey": lambda p: p.indices["biomass"].index.isnull().any(),
    }
    assert [name for name, holds in corners.items() if not any(map(holds, seen))] == []


@settings(max_examples=30)
@given(testing.stocks(flpy.Contract(ages=(2, 12), history=20)))
def test_stocks_meet_their_needs_and_their_cohorts_only_shrink(stock):
    assert stock.ages[0] <= 2 and stock.ages[-1] >= 12 and stock.years.size > 20
    numbers = stock["numbers"].values
    assert (numbers[1:, 1:-1] <= numbers[:-1, :-2]).all()
    assert (stock["catch_numbers"].values[:-1] <= numbers[:-1]).all()


def test_a_stock_shrinks_to_a_readable_one():
    shrinking = settings(phases=[Phase.generate, Phase.shrink])
    stock = find(testing.stocks(), lambda stock: stock.ages[0] == 0, settings=shrinking)
    assert stock.ssb.values == pytest.approx(np.full((13, 1), 10_000))


def test_the_other_strategies_reach_their_corners():
    indices = drawn(testing.indices(), count=40)
    assert {"age" in each.data.dims for each in indices} == {True, False}
    assert any(each.index.isnull().any() for each in indices)
    assert any((each.last_tac == 0).any() for each in drawn(testing.advice_histories(), count=40))
    pairs = drawn(testing.stock_recruits(), count=40)
    assert any((each.data["ssb"] == 0).any() for each in pairs)
    assert all(np.isfinite(each.fitted).all() for each in pairs)

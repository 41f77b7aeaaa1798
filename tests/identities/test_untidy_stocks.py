"""The made-up stocks are sound, so an identity that fails on one has found a fault in flpy."""

import numpy as np
from hypothesis import given, settings

from untidy import histories, with_each_case


@with_each_case()
@settings(max_examples=10)
@given(histories())
def test_a_history_loses_only_the_fish_that_are_caught_or_die(history):
    stock = history.stock()
    numbers, f, m, caught = (stock[name].values for name in ("numbers", "f", "m", "catch_numbers"))
    alive = (numbers * np.exp(-f - m))[:-1]
    np.testing.assert_allclose(numbers[1:, 1:-1], alive[:, :-2])
    younger = np.s_[: history.years, :-1]  # The F of a merged group is a mean, which only comes near its catch.
    np.testing.assert_allclose(caught[younger], (numbers * f / (f + m) * (1 - np.exp(-f - m)))[younger])
    assert ("new" in history.indices()) == history.short_survey

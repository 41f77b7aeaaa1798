import numpy as np
import pytest

from flpy_standard.rules.index_series import log_slopes


@pytest.mark.parametrize("neighbour", [1.0, 0.0, np.nan])
def test_a_slope_is_that_of_least_squares_whatever_gaps_the_neighbours_have(neighbour):
    windows = np.random.default_rng(1).lognormal(size=(1, 5, 3))
    windows[0, :, 1] = 7.0
    windows[0, 2, 2] = neighbour
    slopes, is_usable = log_slopes(windows)
    assert slopes[0, 0] == pytest.approx(np.polyfit(np.arange(5), np.log(windows[0, :, 0]), 1)[0], rel=1e-12)
    assert slopes[0, 1] == 0
    assert is_usable.tolist() == [[True] * 3]

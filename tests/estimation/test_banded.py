import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flpy.estimation.banded import band
from flpy.estimation.native.general import is_available


def filled(matrices, width):
    """From dense matrices over (lane, row, column), with the rows and columns of the lower band."""
    lanes, size, _ = matrices.shape
    rows, columns = np.nonzero(np.tril(np.triu(np.ones((size, size)), -width)))
    found = band(size, width, lanes)
    found.memory.reshape(-1, lanes)[found.places(rows, columns)] = matrices[:, rows, columns].T
    return found, rows, columns


def positive(seed, size, width, lanes):
    factors = np.tril(np.triu(np.random.default_rng(seed).normal(size=(lanes, size, size)), -width))
    return factors @ factors.swapaxes(1, 2) + np.eye(size)


@given(seed=st.integers(0, 99), size=st.integers(1, 45), width=st.integers(1, 20), lanes=st.sampled_from([1, 8]))
def test_a_band_has_the_factor_solution_and_inverse_of_the_whole_matrix(seed, size, width, lanes):
    matrices = positive(seed, size, width, lanes if is_available() else 1)
    found, rows, columns = filled(matrices, width)
    assert found.factorise().all()
    found.invert()
    inverses = np.linalg.inv(matrices)
    np.testing.assert_allclose(found.diagonal.T, np.linalg.cholesky(matrices).diagonal(axis1=1, axis2=2), rtol=1e-11)
    np.testing.assert_allclose(found.solve(np.ones((size, len(matrices)))).T, inverses.sum(axis=2), atol=1e-11)
    within = found.inverse[found.inverse_places(rows, columns)]
    np.testing.assert_allclose(within.T, inverses[:, rows, columns], atol=1e-11)


@pytest.mark.skipif(not is_available(), reason="only machine code has lanes")
@given(place=st.integers(0, 19), width=st.integers(1, 9), value=st.sampled_from([-1.0, 0.0, np.nan, -np.inf]))
def test_a_matrix_that_is_not_positive_is_told_and_leaves_no_trace(place, width, value):
    matrices = positive(1, 20, width, 8)
    sound, rows, columns = filled(matrices, width)
    matrices[3, place, place] = value
    found, _, _ = filled(matrices, width)
    assert np.flatnonzero(~found.factorise()).tolist() == [3]
    found.invert()
    found.solve(np.ones((20, 8)))
    found.memory[:] = sound.memory
    for each in (found, sound):
        each.factorise()
        each.invert()
    places = found.inverse_places(rows, columns)
    np.testing.assert_array_equal(found.inverse[places], sound.inverse[places])
    np.testing.assert_array_equal(found.solve(np.ones((20, 8))), sound.solve(np.ones((20, 8))))

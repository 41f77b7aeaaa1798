import numpy as np
from scipy.special import wrightomega

from flpy_assessments.state_space.one_step import _lambert_of_exp


def test_lamberts_function_is_scipys():
    points = np.array([np.nan, -1400, *np.linspace(-40, 40, 801), *np.geomspace(40, 1e15, 50)])
    np.testing.assert_allclose([_lambert_of_exp(each) for each in points], wrightomega(points), rtol=1e-13)

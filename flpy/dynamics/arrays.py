"""The array type, and the few operations on it that NumPy lacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def sum_product(*factors: Array) -> Array:
    """Multiply arrays of shape (age, replicate) and sum over ages, with no temporary array."""
    return np.einsum(",".join(["ar"] * len(factors)) + "->r", *factors)


def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """The quotient, or `otherwise` where the denominator is zero."""
    top, bottom = np.asarray(numerator), np.asarray(denominator)
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=float)
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=result, where=bottom != 0)


def logistic(x: Array) -> Array:
    """1 / (1 + exp(-x)). This is several times faster than SciPy's expit, which is not vectorised."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-x))

"""The array type, and the few operations on it that NumPy lacks."""

import inspect
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


_SUBSCRIPTS = [",".join(["ar"] * count) + "->r" for count in range(8)]
_einsum = inspect.unwrap(np.einsum)  # Without its search for other kinds of array, which doubles a small sum's time.


def aligned_zeros(*shape: int, dtype: type = np.float64) -> Array:
    """Beginning at a multiple of 64 bytes, as a vector that straddles two cache lines is read at half the speed."""
    size = math.prod(shape)
    per_line = 64 // np.dtype(dtype).itemsize
    memory: Array = np.zeros(size + per_line, dtype)
    first = -memory.ctypes.data // memory.itemsize % per_line
    return memory[first : first + size].reshape(shape)


def sum_product(*factors: Array) -> Array:
    """Multiply arrays of shape (age, replicate) and sum over ages, with no temporary array."""
    return _einsum(_SUBSCRIPTS[len(factors)], *factors)


@np.errstate(over="ignore")
def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """The quotient, or `otherwise` where the denominator is zero."""
    top, bottom = np.asarray(numerator), np.asarray(denominator)
    if np.count_nonzero(bottom) == bottom.size:
        return top / bottom
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=float)
    return np.divide(top, bottom, out=result, where=bottom != 0)


@np.errstate(over="ignore")
def logistic(x: Array, slope: Array | float, midpoint: Array | float) -> Array:
    """1 / (1 + exp(-slope (x - midpoint))). SciPy's expit is several times slower."""
    odds_against = (midpoint - x) * slope
    np.exp(odds_against, out=odds_against)
    odds_against += 1
    return np.divide(1.0, odds_against, out=odds_against)  # Twice as fast as np.reciprocal.

"""The Hessian of an objective, and what it says about errors."""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np

from flpy.dynamics import Array

Objective = Callable[[Array], tuple[float, Array]]

Result = TypeVar("Result")
Steps = Generator[Array, tuple[Any, Array], Result]
"""Work that yields each point, or rows of points, at which it needs the objective, and is sent the value and gradient.

So one search serves both a lone objective and many that are evaluated together.
"""

FLAT = 1e-2
"""Less curvature than this, a standard error of 10 on the working scale, means that the data do not determine it."""

FINE_STEP = 1e-6
COARSE_STEP = 1e-3


def one_by_one(steps: Steps[Result]) -> Steps[Result]:
    """For an objective that takes one point at a time."""
    try:
        points = next(steps)
        while True:
            if points.ndim == 1:
                points = steps.send((yield points))
                continue
            values = np.full(len(points), np.nan)
            gradients = np.full(points.shape, np.nan)
            for row, point in enumerate(points):
                values[row], gradients[row] = yield point
                if not np.isfinite(gradients[row]).all():  # Such points are slow, and the rest would be of no use.
                    break
            points = steps.send((values, gradients))
    except StopIteration as end:
        return end.value


def hessian_columns(theta: Array, gradient: Array, columns: Array, step: float = FINE_STEP) -> Steps[Array]:
    """Columns of the Hessian, by differences of the exact gradient."""
    if not len(columns):
        return np.zeros((theta.size, 0))
    _, gradients = yield theta + step * np.eye(theta.size)[columns]
    return (gradients - gradient).T / step


def hessian(theta: Array, gradient: Array, free: Array, step: float = FINE_STEP) -> Steps[Array]:
    """The Hessian in the free parameters, with ones on the rest of the diagonal."""
    block = (yield from hessian_columns(theta, gradient, np.flatnonzero(free), step))[free]
    whole = np.eye(theta.size)
    whole[np.ix_(free, free)] = (block + block.T) / 2
    return whole


def made_positive(matrix: Array, least: float = FLAT) -> Array:
    """With each eigenvalue's size for its value, and none below `least`."""
    values, vectors = np.linalg.eigh(np.nan_to_num(matrix, posinf=0, neginf=0))
    return (vectors * np.maximum(np.abs(values), least)) @ vectors.T


def invert(matrix: Array, moving: Array) -> tuple[Array, Array, float]:
    """The covariance of the `moving` parameters, which of them are undetermined, and the least curvature.

    A flat direction keeps a wide variance, so that whatever depends on it gets a wide interval too.
    """
    values, vectors = np.linalg.eigh(matrix[np.ix_(moving, moving)])
    covariance = np.zeros(matrix.shape)
    undetermined = np.zeros(moving.size, dtype=bool)
    covariance[np.ix_(moving, moving)] = (vectors / np.maximum(values, FLAT)) @ vectors.T
    shares = vectors[:, values < FLAT] ** 2
    undetermined[moving] = (shares >= 0.2 * shares.max(axis=0, initial=0)).any(axis=1)
    return covariance, undetermined, float(values.min(initial=np.inf))

"""The Hessian of an objective, and what it says about errors."""

from collections.abc import Callable

import numpy as np

from flpy.dynamics import Array

Objective = Callable[[Array], tuple[float, Array]]

FLAT = 1e-2
"""Less curvature than this, a standard error of 10 on the working scale, means that the data do not determine it."""

_STEP = 1e-6


def hessian_columns(objective: Objective, theta: Array, gradient: Array, columns: Array) -> Array:
    """Columns of the Hessian, by differences of the exact gradient."""
    changes = np.full((len(columns), theta.size), np.nan)
    for row, column in enumerate(columns):
        moved = theta.copy()
        moved[column] += _STEP
        changes[row] = objective(moved)[1] - gradient
        if not np.isfinite(changes[row]).all():  # Such evaluations are slow, and the rest would be of no use.
            break
    return changes.T / _STEP


def hessian(objective: Objective, theta: Array, gradient: Array, free: Array) -> Array:
    """The Hessian in the free parameters, with ones on the rest of the diagonal."""
    block = hessian_columns(objective, theta, gradient, np.flatnonzero(free))[free]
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

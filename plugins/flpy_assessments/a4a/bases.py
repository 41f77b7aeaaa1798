"""Spline bases with the same spans as mgcv's. Each is built on the distinct values, and looked up for every row."""

import numpy as np

from flpy.dynamics import Array


def thin_plate(points: Array, k: int) -> Array:
    """A thin-plate regression spline of one or two variables, over (row, variable) (Wood 2003).

    The basis is [U D W, T]. D has the k largest eigenvalues of E, in absolute value, and U their vectors. T = [1, x],
    and W spans the null space of T'U. For the distance d, E is d^3 with one variable and d^2 ln d with two.
    """
    distinct, rows = np.unique(points, axis=0, return_inverse=True)
    x = distinct - distinct.mean(axis=0)
    distance = np.linalg.norm(x[:, None] - x, axis=-1)
    if x.shape[1] == 1:
        radial = (distance / distance.max()) ** 3
    else:
        radial = distance**2 * np.log(np.where(distance > 0, distance, 1.0))
    values, vectors = np.linalg.eigh(radial)
    largest = np.argsort(-np.abs(values))[:k]
    u = vectors[:, largest]
    t = np.column_stack([np.ones(len(x)), x / np.abs(x).max()])
    w = np.linalg.svd(t.T @ u)[2][t.shape[1] :].T
    # The eigenvalues span many powers of ten. Orthonormal columns keep the small ones from being lost as rounding.
    return np.linalg.qr(np.column_stack([t, (u * values[largest]) @ w]))[0][rows.ravel()]


def cubic(points: Array, k: int) -> Array:
    """Natural cubic splines, each 1 at one of k evenly ranked knots and 0 at the others (Wood 2017, chapter 5)."""
    from scipy.interpolate import CubicSpline  # Slow to import.

    x = (points[:, 0] - points.min()) / np.ptp(points)
    knots = np.quantile(np.unique(x), np.linspace(0, 1, k))
    return np.asarray(CubicSpline(knots, np.eye(k), bc_type="natural")(x))


def row_products(left: Array, right: Array) -> Array:
    """Every column of one times every column of the other: a tensor product, or an interaction."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def centred(basis: Array) -> Array:
    """The functions in its span that sum to zero over the rows. They need one column fewer."""
    return np.asarray(basis @ np.linalg.svd(basis.sum(axis=0, keepdims=True))[2][1:].T)

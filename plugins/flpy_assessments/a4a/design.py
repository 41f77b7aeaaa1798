"""A design matrix whose coefficients are the submodel's own values in some of its cells.

Nothing is penalised, so any basis of a formula's span gives the same fit. In this one a parameter has a meaning, such
as F at age 3 in 1990, which it keeps when new years change the splines. Nor does it depend on the signs and the order
that a library gives to eigenvectors, so a stored fit opens on any machine.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from flpy.dynamics import Array

_ROUNDING = 1e-7


class Design(NamedTuple):
    """The `matrix` is over (cell, coefficient), with the cells in order of year and then age.

    Its rows at the `anchors` are those of the identity, and `labels` name those cells; a constant has none. `idle`
    counts the formula's coefficients that no observation bears on, and that are left out.
    """

    matrix: Array
    anchors: Array
    labels: list[str] | None
    idle: int
    varies_by_year: bool


def anchored(span: Array, informed: Array, years: Array, ages: Array, wanted: Collection[str], level: bool) -> Design:
    """From orthonormal columns over the cells, and which of those the data bear on, over (year, age).

    Cells with the `wanted` labels become anchors if they can. Where the formula leaves the other cells free, they keep
    close to the nearest informed year, or with `level` to the mean of all.
    """
    basis = _determined(span, informed, level)
    cube = basis.reshape(*informed.shape, -1)
    by_year, by_age = (np.ptp(cube, axis=axis).max(initial=0) > _ROUNDING for axis in (0, 1))
    labels = [",".join([str(year)] * int(by_year) + [str(age)] * int(by_age)) for year in years for age in ages]
    rows = np.flatnonzero(informed)
    preferred = [place for place, row in enumerate(rows) if labels[row] in wanted]
    anchors = rows[_far_apart(np.linalg.qr(basis[rows])[0], preferred)]
    matrix = np.linalg.solve(basis[anchors].T, basis.T).T
    own = [labels[row] for row in anchors] if by_year or by_age or not anchors.size else None
    return Design(np.ascontiguousarray(matrix), anchors, own, span.shape[1] - basis.shape[1], bool(by_year))


def _determined(span: Array, informed: Array, level: bool) -> Array:
    """The part of the span that the informed cells determine. The rest is spent on the stand-ins."""
    if informed.all():
        return span
    if not informed.any():
        return span[:, :0]
    _, sizes, directions = np.linalg.svd(span[informed.ravel()])
    rank = int((sizes > _ROUNDING).sum())
    seen = span @ directions[:rank].T
    free = span @ directions[rank:].T
    if not free.size:
        return span

    def misfit(columns: Array) -> Array:
        stand_ins = columns[informed.ravel()].mean(axis=0) if level else columns[_nearest(informed)]
        return np.asarray(columns - stand_ins)[~informed.ravel()]

    return np.asarray(seen - free @ np.linalg.lstsq(misfit(free), misfit(seen))[0])


def _nearest(informed: Array) -> Array:
    """For each cell, the informed one of the nearest age, and then of the nearest year; the earlier of two."""
    years, ages = (each.ravel() for each in np.indices(informed.shape))
    rows = np.flatnonzero(informed)
    distance = np.abs(ages[:, None] - ages[rows]) * len(informed) + np.abs(years[:, None] - years[rows])
    return np.asarray(rows[distance.argmin(axis=1)])


def _far_apart(basis: Array, preferred: list[int]) -> list[int]:
    """As many rows as there are columns, each the one that those before it say least about (pivoted Gram-Schmidt).

    Rows that tie are taken in order, so that rounding does not choose.
    """
    left = basis.copy()
    chosen = []
    for _ in range(basis.shape[1]):
        sizes = np.linalg.norm(left, axis=1)
        usable = [row for row in preferred if sizes[row] > 1e-4]
        row = usable[0] if usable else int(np.argmax(sizes > (1 - 1e-4) * sizes.max()))
        direction = left[row] / sizes[row]
        left -= np.outer(left @ direction, direction)
        chosen.append(row)
    return sorted(chosen)

"""The likelihood of the cells' values, as an objective of the submodels' coefficients."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Differences, Parameters
from flpy_assessments.a4a.submodels import Submodel


class ThroughDesigns(Differences):
    """The values are X b, so the gradient in b is X' times that in the values.

    The designs stay plain matrices, which is much quicker than an expression with a term for each of their entries.
    `shapes` has the years and ages of each submodel that the likelihood takes.
    """

    def __init__(
        self,
        of_cells: Any,
        submodels: Mapping[str, Submodel],
        shapes: Mapping[str, tuple[int, int]],
        parameters: Parameters,
    ) -> None:
        self._of_cells = of_cells
        self._links = []
        offsets: list[float] = []
        for name, rows in parameters.slices.items():
            if name in submodels:
                years, ages = shapes[name]
                matrix = submodels[name].matrix[: years * ages]
                centre = submodels[name].centre
            else:
                matrix = np.ones((1, 1))
                centre = 0.0
            self._links.append((rows, slice(len(offsets), len(offsets) + len(matrix)), matrix))
            offsets.extend(centre * (1 - matrix.sum(axis=1)))
        self._offsets = np.array(offsets)

    def _cells(self, theta: Array) -> Array:
        """From one vector of coefficients, or from rows of them."""
        return self._offsets + np.concatenate([theta[..., rows] @ matrix.T for rows, _, matrix in self._links], axis=-1)

    def _by_coefficient(self, by_cell: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):  # A search steps back from where it is not finite.
            return np.concatenate([by_cell[..., cells] @ matrix for _, cells, matrix in self._links], axis=-1)

    def __call__(self, theta: Array) -> tuple[float, Array]:
        value, by_cell = self._of_cells(self._cells(theta))
        return value, self._by_coefficient(by_cell)

    def many(self, thetas: Array) -> tuple[Array, Array]:
        values, by_cell = self._of_cells.many(self._cells(thetas))
        return values, self._by_coefficient(by_cell)

    def derived_many(self, thetas: Array, *names: str) -> list[Array]:
        return list(self._of_cells.derived_many(self._cells(thetas), *names))

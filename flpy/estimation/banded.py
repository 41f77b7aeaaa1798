"""Symmetric banded matrices, side by side: `band[j, k, lane]` is the entry k below the diagonal in column j."""

import functools

import numpy as np

from flpy.dynamics import Array
from flpy.dynamics.arrays import aligned_zeros
from flpy.estimation.native import general
from flpy.estimation.native.code import group_size


class Band:
    """Fill the `matrix`, and `factorise` turns it into its factor L, of L L'. All arrays are changed in place."""

    inverse: Array

    def __init__(self, size: int, width: int, lanes: int) -> None:
        self._size = size
        self.width = width
        self._stride = width + group_size(lanes)
        self.memory = aligned_zeros(width + size + 1, self._stride, lanes)[width:]  # See `native.algebra`.
        self.matrix = self.memory[:size, : width + 1]
        self.diagonal = self.matrix[:, 0]

    def places(self, rows: Array, columns: Array) -> Array:
        """Where entries on or below the diagonal are in the flat `memory`."""
        return columns * (self._stride - 1) + rows

    def inverse_places(self, rows: Array, columns: Array) -> Array:
        """Where they are in the `inverse`."""
        raise NotImplementedError

    def factorise(self) -> Array:
        """Whether each lane's matrix was positive definite."""
        raise NotImplementedError

    def solve(self, right: Array) -> Array:
        """For one vector in each lane."""
        raise NotImplementedError

    def invert(self) -> None:
        """Fill in the `inverse`, within the band."""
        raise NotImplementedError

    def solve_triangle(self, columns: Array, transposed: bool) -> Array:
        """inv(L) or inv(L') times a matrix, for the first lane."""
        from scipy.linalg import lapack

        if not columns.size:  # SciPy would write beyond the array.
            return np.zeros(columns.shape)
        return lapack.dtbtrs(self.matrix[..., 0].T, columns, uplo="L", trans="T" if transposed else "N")[0]


def band(size: int, width: int, lanes: int) -> Band:
    return (_CompiledBand if general.is_available() else _LapackBand)(size, width, lanes)


class _CompiledBand(Band):
    def __init__(self, size: int, width: int, lanes: int) -> None:
        super().__init__(size, width, lanes)
        self._row_length = 2 * width + group_size(lanes) + 1
        self.inverse = aligned_zeros((size + width) * self._row_length, lanes)
        self._vector = aligned_zeros(width + size + width, lanes)[width : width + size]
        shape = (self.memory, size, width, self._stride)
        self._factorise = general.routine(f"factorise{lanes}", *shape)
        self._solve = general.routine(f"solve{lanes}", *shape, self._vector)
        self._invert = general.routine(f"invert{lanes}", *shape, self.inverse)

    def inverse_places(self, rows: Array, columns: Array) -> Array:
        return columns * (self._row_length - 1) + self.width + rows

    def factorise(self) -> Array:
        self._factorise()
        return self.diagonal[-1] > 0  # A NaN or a zero spreads a NaN to all the later columns.

    def solve(self, right: Array) -> Array:
        self._vector[:] = right
        self._solve()
        return self._vector.copy()

    def invert(self) -> None:
        self.inverse[self._size * self._row_length :] = 0
        self._invert()


class _LapackBand(Band):
    """It has one lane."""

    def __init__(self, size: int, width: int, lanes: int) -> None:
        from scipy.linalg import lapack

        super().__init__(size, width, lanes)
        self._lapack = lapack
        self._factor = self.matrix[..., 0].T
        self.inverse = np.zeros((_factor_places(size, width).size, 1))

    def inverse_places(self, rows: Array, columns: Array) -> Array:
        block, column = np.divmod(columns, self.width)
        return (block * self.width + rows) * self.width + column

    def factorise(self) -> Array:
        self._factor[:], info = self._lapack.dpbtrf(self._factor, lower=1)
        return np.array([info == 0 and np.isfinite(self.diagonal).all()])

    def solve(self, right: Array) -> Array:
        return self._lapack.dpbtrs(self._factor, right, lower=1)[0]

    def invert(self) -> None:
        """In blocks as wide as the band, L has a diagonal D and a subdiagonal E. With G = E / D, the inverse S follows
        backwards from S[k+1, k] = -S[k+1, k+1] G and S[k, k] = inv(D D') - G' S[k+1, k] (Takahashi et al. 1973).
        """
        width = self.width
        panels = np.append(self.matrix, (0.0, 1.0))[_factor_places(self._size, width)]
        inverses = np.array([self._lapack.dtrtri(panel[:width], lower=1)[0] for panel in panels])
        gains = -panels[:, width:] @ inverses
        panels[:, :width] = inverses.transpose(0, 2, 1) @ inverses
        panels[-1, width:] = 0
        later = panels[-1, :width]
        for diagonal, below, gain in zip(panels[-2::-1, :width], panels[-2::-1, width:], gains[-2::-1], strict=True):
            np.dot(later, gain, out=below)
            diagonal += gain.T.dot(below)
            later = diagonal
        self.inverse[:, 0] = panels.ravel()


@functools.lru_cache(maxsize=64)
def _factor_places(size: int, width: int) -> Array:
    """Places in the flat band, which is followed by a 0 and by a 1 that pads the diagonal."""
    block, row, column = np.ogrid[: -(-size // width), : 2 * width, :width]
    rows = block * width + row
    columns = block * width + column
    below = rows - columns
    end = size * (width + 1)
    return np.where((below >= 0) & (below <= width) & (rows < size), columns * (width + 1) + below, end + (below == 0))

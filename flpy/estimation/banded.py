"""Symmetric banded matrices, held as LAPACK does: `band[j, k]` is the entry k below the diagonal in column j."""

import functools

import numpy as np
from scipy.linalg import lapack

from flpy.dynamics import Array


class Cholesky:
    """The factor L of a banded matrix L L'. It is not `valid` unless the matrix is positive definite."""

    def __init__(self, band: Array) -> None:
        self._factor, info = lapack.dpbtrf(band.T, lower=1)
        self.valid = info == 0 and bool(np.isfinite(self._factor[0]).all())

    @property
    def half_log_determinant(self) -> float:
        return float(np.log(self._factor[0]).sum())

    def solve(self, right: Array) -> Array:
        return lapack.dpbtrs(self._factor, right, lower=1)[0]

    def colour(self, draws: Array) -> Array:
        """Turn columns of standard normal draws into ones whose precision is the matrix."""
        return lapack.dtbtrs(self._factor, draws, uplo="L", trans="T")[0]

    def inverse_panels(self) -> Array:
        """The inverse within the band, to be read at `panel_places` (Takahashi et al. 1973).

        In blocks as wide as the band, L has a diagonal D and a subdiagonal E. With G = E / D, the inverse S follows
        backwards from S[k+1, k] = -S[k+1, k+1] G and S[k, k] = inv(D D') - G' S[k+1, k].
        """
        width = len(self._factor) - 1
        size = self._factor.shape[1]
        panels = np.append(self._factor.T, (0.0, 1.0))[_factor_places(size, width)]
        inverses = np.array([lapack.dtrtri(panel[:width], lower=1)[0] for panel in panels])
        gains = -panels[:, width:] @ inverses
        panels[:, :width] = inverses.transpose(0, 2, 1) @ inverses
        panels[-1, width:] = 0
        later = panels[-1, :width]
        for diagonal, below, gain in zip(panels[-2::-1, :width], panels[-2::-1, width:], gains[-2::-1], strict=True):
            np.dot(later, gain, out=below)
            diagonal += gain.T.dot(below)
            later = diagonal
        return panels.ravel()


def panel_places(rows: Array, columns: Array, width: int) -> Array:
    """Where entries on or below the diagonal are in `inverse_panels`."""
    block, column = np.divmod(columns, width)
    return (block * width + rows) * width + column


@functools.lru_cache(maxsize=64)
def _factor_places(size: int, width: int) -> Array:
    """Places in the flat band, which is followed by a 0 and by a 1 that pads the diagonal."""
    block, row, column = np.ogrid[: -(-size // width), : 2 * width, :width]
    rows = block * width + row
    columns = block * width + column
    below = rows - columns
    end = size * (width + 1)
    return np.where((below >= 0) & (below <= width) & (rows < size), columns * (width + 1) + below, end + (below == 0))

"""The normal density, for symbols, with gaps and correlations."""

from typing import Any, NamedTuple

import casadi
import numpy as np


class Gaussian(NamedTuple):
    """A negative log density, and the residuals made standard and independent, each given those before it."""

    value: Any
    whitened: Any


def gaussian(residuals: Any, sd: Any, *, seen: Any = None, links: Any = None, correlation: Any = None) -> Gaussian:
    """The density of independent rows of `residuals`, with its constant. `sd` is one number, a row or a matrix.

    Within a row they are independent, unless `links` gives the correlation of each column with the next, as in an
    AR(1) series, or `correlation` gives a whole matrix. Cells in which `seen` is 0 are integrated out. Where only whole
    rows are missing, `seen` may be one column, which makes for a shorter expression.
    """
    kind = casadi.MX if isinstance(residuals, casadi.MX) else casadi.SX
    rows, columns = residuals.shape
    sd = kind(sd)
    seen = kind.ones(rows, 1) if seen is None else kind(seen)
    has_whole_rows = seen.shape[1] == 1
    by_cell = casadi.repmat(seen, 1, columns) if has_whole_rows else seen
    log_sd = casadi.log(sd)
    scale = casadi.repmat(_reciprocal(log_sd), 1, columns // sd.shape[1])
    if has_whole_rows and sd.shape[0] == 1:
        whitened = residuals * (seen @ scale)
    else:
        whitened = by_cell * residuals * casadi.repmat(scale, rows // sd.shape[0], 1)
    log_scale = _sum_where(by_cell, log_sd + np.log(2 * np.pi) / 2)
    if links is not None and columns > 1:
        whitened, extra = (_along_whole_chain if has_whole_rows else _along_chain)(whitened, kind(links), seen)
    elif correlation is not None:
        whitened, extra = _by_cholesky(whitened, correlation, by_cell)
    else:
        extra = 0
    return Gaussian(casadi.sumsqr(whitened) / 2 + log_scale + extra, whitened)


def _reciprocal(log_sd: Any) -> Any:
    """1 / sd. CasADi turns each product with 1 / sd into a division, and its derivatives would be full of them."""
    return casadi.exp(-log_sd)


def _sum_where(seen: Any, values: Any) -> Any:
    """Over the cells that were seen. One row of values stands for all rows, and one column for all columns."""
    counts = casadi.sum1(seen) if values.shape[0] == 1 else seen
    return casadi.dot(casadi.sum2(counts) if values.shape[1] == 1 else counts, values)


def _along_whole_chain(standard: Any, links: Any, seen: Any) -> tuple[Any, Any]:
    """Each value depends on the one before it: (x - link x') / sqrt(1 - link^2) is standard."""
    on_all_rows = casadi.DM.ones(standard.shape[0], 1)  # A product with this is quicker than a repeat.
    links = casadi.vec(links).T
    log_sd = casadi.log(1 - links**2) / 2
    news = standard[:, 1:] - (on_all_rows @ links) * standard[:, :-1]
    whitened = casadi.horzcat(standard[:, 0], news * (on_all_rows @ _reciprocal(log_sd)))
    return whitened, casadi.sum1(seen) * casadi.sum2(log_sd)


def _along_chain(standard: Any, links: Any, seen: Any) -> tuple[Any, Any]:
    """Each value depends on the last one that was seen, through the product of the links between them."""
    whitened = [standard[:, 0]]
    log_scale = 0
    link = 0
    last = 0
    for column in range(1, standard.shape[1]):
        unseen = 1 - seen[:, column - 1]
        link = links[column - 1] * (seen[:, column - 1] + unseen * link)
        last = standard[:, column - 1] + unseen * last
        log_sd = casadi.log(1 - link**2) / 2
        whitened.append(seen[:, column] * (standard[:, column] - link * last) * _reciprocal(log_sd))
        log_scale += casadi.dot(seen[:, column], log_sd)
    return casadi.horzcat(*whitened), log_scale


def _by_cholesky(standard: Any, correlation: Any, seen: Any) -> tuple[Any, Any]:
    if isinstance(standard, casadi.MX):  # CasADi has this factor for single numbers only.
        given = [casadi.MX(each) for each in (standard, correlation, seen)]
        symbols = [casadi.SX.sym("given", each.sparsity()) for each in given]
        by_rows, total = casadi.Function("by_cholesky", symbols, list(_by_cholesky(*symbols)))(*given)
        return by_rows, total
    whitened = []
    log_scale = 0
    for row in range(standard.shape[0]):
        mask = seen[row, :]
        factor = casadi.chol(correlation * (mask.T @ mask) + casadi.diag(1 - mask)).T
        whitened.append(casadi.solve(factor, standard[row, :].T).T)
        log_scale += casadi.sum1(casadi.log(casadi.diag(factor)))
    return casadi.vertcat(*whitened), log_scale

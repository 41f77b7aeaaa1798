"""Residuals of each observation from its forecast by all earlier ones (Thygesen et al. 2017).

The order is that of year, fleet and age, as in SAM. The first state gets a vague prior.
"""

import numpy as np
from scipy import linalg

from flpy.dynamics import Array
from flpy.estimation import Laplace
from flpy_assessments.state_space.equations import FIRST_STATE_SD
from flpy_assessments.state_space.likelihood import StateSpaceLikelihood

_STEP = 1e-4
_SETTLED = _STEP / 100
_NEWTON_STEPS = 7


def one_step_residuals(problem: StateSpaceLikelihood, theta: Array) -> dict[str, Array]:
    """Until the first recruits reach the oldest age, forecasts lie too far from the mode for a linear model.

    It still stands in wherever the search for a mode fails, as it may in the second year if survival has no error.
    """
    table = _linear(problem, theta)
    early = _by_laplace(problem, theta, min(problem.data.ages.size, len(table)))
    table[: len(early)] = np.where(np.isnan(early), table[: len(early)], early)
    ends = np.cumsum([values.shape[1] for values in problem.values.values()])
    return dict(zip(problem.values, np.split(table, ends[:-1], axis=1), strict=True))


def _linear(problem: StateSpaceLikelihood, theta: Array) -> Array:
    """With the model made linear about the mode.

    The whitened errors of the process are then u = a + A dx, and those of the observations e = b + B dx, so that
    b - B a / A has the covariance I + (B / A)(B / A)'. Its Cholesky factor gives the residuals.
    """
    states = problem.objective.states(theta)
    first = problem.where[0]
    process = problem.transitions("whitened")
    a = np.concatenate([states[first] / FIRST_STATE_SD, process.values(theta, states).ravel()])
    slopes_a = np.vstack([np.eye(first.size, states.size) / FIRST_STATE_SD, process.slopes(theta, states)[0]])
    terms = [problem.observations("whitened", fleet, slice(None)) for fleet in problem.keys.fleets]
    seen = ~np.isnan(np.hstack(list(problem.values.values())))
    b = np.hstack([term.values(theta, states) for term in terms])[seen]
    slopes_b = np.hstack([term.slopes(theta, states)[0].reshape(len(seen), -1, states.size) for term in terms])
    gains = linalg.solve(slopes_a.T, slopes_b[seen].T).T
    factor = linalg.cholesky(np.eye(b.size) + gains @ gains.T, lower=True)
    table = np.full(seen.shape, np.nan)
    table[seen] = linalg.solve_triangular(factor, b - gains @ a, lower=True)
    return table


def _by_laplace(problem: StateSpaceLikelihood, theta: Array, years: int) -> Array:
    """Year by year, without the later states. They integrate to 1, and with them a search is slow and may stop short.

    A year's search begins at the last year's mode, and at the forecast from that.
    """
    fitted = problem.objective.states(theta)[: problem.where[:years].size]
    if any(np.isfinite(problem.values[fleet.name][:years]).any() for fleet in problem.keys.components):
        return _in_turn(problem, theta, fitted, range(years))[0]  # Their shares may be the states of a later year.
    process = problem.transitions("whitened", years)
    slopes = process.slopes(theta, fitted)[0].reshape(years - 1, -1, fitted.size)
    states, rows = fitted.copy(), []
    for year, own in enumerate(problem.where[:years]):
        if year:
            states[own] -= np.linalg.solve(slopes[year - 1][:, own], process.values(theta, states)[year - 1])
        so_far = slice(problem.where[: year + 1].size)
        row, mode = _in_turn(problem, theta, states[so_far], range(year, year + 1))
        states[so_far] = fitted[so_far] if mode is None else mode
        rows.append(row)
    return np.vstack(rows)


def _in_turn(problem: StateSpaceLikelihood, theta: Array, states: Array, rows: range) -> tuple[Array, Array | None]:
    """These years' residuals, and any last mode. Each observation in turn joins the marginal likelihood, as in SAM.

    A normal forecast with the residual r and the sd s adds v = r^2 / 2 + log(s sqrt(2 pi)) to it, with the slope
    g = r / s. So r^2 = W(g^2 exp(2 v) / (2 pi)), where W is Lambert's function.
    """
    fleets = problem.keys.fleets
    years = rows.stop
    terms = [problem.observations("value", fleet, slice(years)) for fleet in fleets]
    cells = []
    for term, fleet in zip(terms, fleets, strict=True):
        columns = problem.equations.observers[fleet.name].columns
        term.data[rows.start :, columns.seen] = 0  # Not seen yet.
        cells += [(term, *pair) for pair in zip(columns.logs, columns.seen, strict=True)]
    process = [problem.equations.prior.on(problem.where[:1])]
    if years > 1:
        process.append(problem.transitions("value", years))
    objective = Laplace([*process, *terms], states)
    seen = ~np.isnan(np.hstack(list(problem.values.values())))[:years]
    seen[: rows.start] = False
    table = np.full(seen.shape, np.nan)
    before = objective(theta)[0]
    for row, place in np.argwhere(seen):
        term, log_column, seen_column = cells[place]
        term.data[row, seen_column] = 1
        observed = term.data[row, log_column]
        values = []
        for shift in (0, _STEP, 0):
            term.data[row, log_column] = observed + shift
            objective.read_data()
            values.append(objective(theta)[0])
        first, beside, value = values
        # Along a thin, curved ridge a search may stop short. Its value then changes on the way back.
        value = value if abs(value - first) < _SETTLED else np.nan
        slope = (beside - value) / _STEP
        square = _lambert_of_exp(2 * (value - before + np.log(abs(slope) + 1e-300)) - np.log(2 * np.pi))
        table[row, place] = np.sign(slope) * np.sqrt(square)
        before = value
    return table[rows.start :], objective.states(theta) if np.isfinite(before) else None


def _lambert_of_exp(x: float) -> float:
    """W(exp(x)), which is exp(u) where u + exp(u) = x. SciPy has it, but takes as long to load as a small fit."""
    u = np.log(x) if x > 1 else min(x, 0.0)  # This is above the root, so Newton's steps never overshoot.
    for _ in range(_NEWTON_STEPS):
        u -= (u + np.exp(u) - x) / (1 + np.exp(u))
    return float(np.exp(u))

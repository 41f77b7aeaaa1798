"""One-step-ahead residuals, from the model made linear at the mode of its states."""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from flpy.dynamics import Array
from flpy.estimation import Optimum
from flpy_assessments.production.data import CATCH
from flpy_assessments.production.problem import Problem
from flpy_assessments.production.settings import prior_of


def residual_table(problem: Problem, optimum: Optimum) -> pd.DataFrame:
    """Each value is foreseen from all earlier ones. A catch counts as known at the end of its year."""
    data = problem.data
    series = {CATCH: data.catch, **data.indices}
    fleets = np.repeat(list(series), [each.values.size for each in series.values()])
    times, observed, factors = (np.concatenate(each) for each in zip(*series.values(), strict=True))
    sd_of = dict(zip(optimum.parameters.names, np.exp(optimum.theta), strict=True))
    sds = factors * [sd_of["sdc" if name == CATCH else f"sdi[{name}]"] for name in fleets]

    terms = problem.terms
    states = problem.laplace.states(optimum.theta)
    rows = [terms.catch.residuals.on(*problem.catch_rows), terms.index.residuals.on(*problem.index_rows)]
    misfits = np.concatenate([each.values(optimum.theta, states).ravel() for each in rows])
    slopes = np.vstack([each.slopes(optimum.theta, states)[0] for each in rows])

    shocks, shock_slopes = _shocks(problem, optimum, states)
    by_shock = solve_triangular(shock_slopes, slopes.T, lower=True, trans="T").T
    order = np.argsort(times + (fleets == CATCH), kind="stable")
    without_shocks = (misfits - by_shock @ shocks)[order]
    covariance = np.eye(order.size) + by_shock[order] @ by_shock[order].T
    residuals = np.empty(order.size)
    residuals[order] = solve_triangular(np.linalg.cholesky(covariance), without_shocks, lower=True)

    place = {"fleet": fleets, "year": times.astype(int), "age": pd.array([None] * times.size, "Int64")}
    values = {"observed": observed, "fitted": observed * np.exp(-misfits * sds), "residual": residuals}
    return pd.DataFrame(place | values)


def _shocks(problem: Problem, optimum: Optimum, states: Array) -> tuple[Array, Array]:
    """The standard normal values that make the states, the first two by their priors; and their slopes."""
    medians, sds = np.array([prior_of(problem.settings, name) for name in ("bkfrac", "f0")]).T
    k = optimum.parameters.unpack(optimum.theta)["K"].item()
    first = (states[:2] - np.log(medians * [k, 1])) / sds
    steps = problem.terms.step.residuals.on(*problem.step_rows)
    shocks = np.concatenate([first, steps.values(optimum.theta, states).ravel()])
    return shocks, np.vstack([np.eye(2, states.size) / sds[:, None], steps.slopes(optimum.theta, states)[0]])

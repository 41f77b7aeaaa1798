"""From a solution to a `Fit` and its tables, and back."""

import json
import warnings
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy import Fit, FitWarning, Index, Stock
from flpy.dynamics import Array
from flpy.estimation import Optimum
from flpy_assessments.fits import parameter_variables, search_attributes, stored_optimum
from flpy_assessments.production.acceptance import checks_of_estimates, checks_of_residuals
from flpy_assessments.production.data import CATCH, Data, Inputs
from flpy_assessments.production.problem import Problem, Solution, starting_parameters
from flpy_assessments.production.residuals import residual_table
from flpy_assessments.production.terms import STATUS

_REACH = 1.959964  # Standard errors on each side of an estimate.
_ENDS = ("", "_low", "_high")
_UNITS = {"b_bmsy": "relative", "f_fmsy": "relative", "biomass": "t", "f": "per year"}
NO_STATUS = (
    "The stochastic reference points are not above zero, as the process error is large against FMSY, so there is no "
    "status and no advice. Give sdb or r a prior, or set reference_points = 'deterministic'."
)


def as_fit(inputs: Inputs, data: Data, solution: Solution) -> Fit:
    optimum = solution.optimum
    attributes = {
        **search_attributes(optimum),
        "notes": json.dumps(list(dict.fromkeys(inputs.notes()))),
    }
    estimates = xr.Dataset(parameter_variables(optimum, _REACH), {"parameter": optimum.parameters.names}, attributes)
    if optimum.converged:
        problem = Problem(inputs.settings, data, (solution.states, solution.first_year))
        years = np.arange(data.first_year, data.end + 1)
        columns = _with_intervals(problem, optimum, problem.status_rows(years), STATUS)
        by_year = {
            name + end: ("year", columns[name + end], {"units": _UNITS[name]}) for name in STATUS for end in _ENDS
        }
        estimates = estimates.assign(by_year | {"log_states": ("state", solution.states)}).assign_coords(year=years)
        estimates.attrs["warnings"] = json.dumps(list(_doubts(estimates)))
    fit = Fit(inputs.settings, inputs.stock, inputs.indices, estimates)
    for message in fit.warnings:
        if message not in fit.notes:  # Those of the data were given when the data were read.
            warnings.warn(message, FitWarning, stacklevel=3)
    return fit


def _with_intervals(problem: Problem, optimum: Optimum, logs: Any, names: Any) -> dict[str, Array]:
    values = logs.values(optimum.theta, problem.laplace.states(optimum.theta))
    errors = values * np.nan
    if optimum.covariance is not None:
        errors = problem.laplace.standard_errors(optimum.theta, optimum.covariance, logs)
    reach = (_REACH * errors).clip(max=100)
    ends = dict(zip(_ENDS, np.exp([values, values - reach, values + reach]), strict=True))
    return {name + end: ends[end][:, column] for column, name in enumerate(names) for end in _ENDS}


def _doubts(estimates: xr.Dataset) -> Iterator[str]:
    if estimates["b_bmsy"].isnull().any() or estimates["f_fmsy"].isnull().any():
        yield NO_STATUS
    elif "covariance" in estimates:
        failed = [each for each in checks_of_estimates(estimates) if not each.passed]
        if failed:
            causes = "; ".join(f"{each.check} is {each.value:.3g} (wanted: {each.wanted})" for each in failed)
            yield f"The fit fails ICES's checks for acceptance. {causes}."


def restore(fit: Fit) -> tuple[Data, Solution]:
    fit.check_converged()
    data = Inputs.of(fit.model, fit.stock, fit.indices).single()
    optimum = stored_optimum(fit, starting_parameters(fit.model, data))
    return data, Solution(optimum, fit.data["log_states"].values, data.first_year)


def advice_year(fit: Fit) -> int:
    """Last catches of zero are not fitted, but their years have passed."""
    return max(int(fit.data["year"][-1]), fit.assessment_year) + (fit.model.interim_years or 0)


def residuals(fit: Fit) -> pd.DataFrame:
    data, solution = restore(fit)
    return residual_table(Problem(fit.model, data, (solution.states, solution.first_year)), solution.optimum)


def tables(fit: Fit) -> dict[str, pd.DataFrame]:
    data, solution = restore(fit)
    optimum = solution.optimum
    problem = Problem(fit.model, data, (solution.states, solution.first_year), end=advice_year(fit) + 1)
    states = _with_intervals(problem, optimum, problem.status_rows(problem.times), STATUS)
    names = problem.terms.point_names
    points = _with_intervals(problem, optimum, problem.terms.log_points.on(np.zeros((1, 1), dtype=int)), names)
    rows = [(name, *(points[name + end].item() for end in _ENDS)) for name in names]
    return {
        "checks": pd.DataFrame([*checks_of_estimates(fit.data), *checks_of_residuals(residuals(fit))]),
        "reference_points": pd.DataFrame(rows, columns=["name", "estimate", "low", "high"]),
        "states": pd.DataFrame({"time": problem.times, **states}),
    }


def simulate(fit: Fit, seed: int) -> tuple[Stock, dict[str, Index]]:
    """New errors of observation around the fitted values."""
    data, _ = restore(fit)
    table = residuals(fit)
    generator = np.random.default_rng(seed)

    def drawn(name: str, given: xr.DataArray) -> xr.DataArray:
        rows = table[table["fleet"] == name]
        series = data.catch if name == CATCH else data.indices[name]
        sd = fit.data["estimate"].sel(parameter="sdc" if name == CATCH else f"sdi[{name}]").item() * series.sd_factors
        values = rows["fitted"].to_numpy() * np.exp(sd * generator.standard_normal(sd.size))
        return xr.DataArray(values, {"year": rows["year"].to_numpy()}).reindex(year=given["year"])

    stock = fit.stock.replace(reported_catch=drawn(CATCH, fit.stock.catch))
    indices = dict(fit.indices)
    for name in data.indices:
        index = indices[name]
        indices[name] = attrs.evolve(index, data=index.data.assign(index=drawn(name, index.index)))
    return stock, indices

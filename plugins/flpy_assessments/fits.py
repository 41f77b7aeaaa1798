"""From a solution to a `Fit`, and back. A fit holds all that is needed to take up its likelihood again."""

import json
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy import Fit, FitWarning, Index, InputError, Stock, labelled_dataset
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Data, on_years
from flpy_assessments.fitting import for_refits, inputs_for, problem_for, runs_past_the_catch
from flpy_assessments.guesses import History
from flpy_assessments.inputs import Inputs, weight_in_catch
from flpy_assessments.problem import Problem, Solution

if TYPE_CHECKING:
    from flpy.estimation import Optimum, Parameters

_SUMMARY = {"recruitment": "thousands", "ssb": "t", "fbar": "per year"}
_REACH = 2  # Standard errors on each side of an estimate, as in SAM: 95.4%.


def as_fit(model: Any, inputs: Inputs, indices: Mapping[str, Index], problem: Problem, solution: Solution) -> Fit:
    data = problem.data
    optimum = solution.optimum
    numbers, f = history = solution.history
    rows = data.fished if runs_past_the_catch(model) else data.years.size
    variables = parameter_variables(optimum)
    if optimum.converged:
        estimates = np.column_stack([numbers[:, 0], history.ssb(data), data.fbar(f)])[:rows]
        errors = estimates * np.nan if optimum.covariance is None else problem.log_errors(optimum)[:rows]
        for (name, units), estimate, error in zip(_SUMMARY.items(), estimates.T, errors.T, strict=True):
            for end, side in (("", 0 * estimate), ("_low", -_REACH * error), ("_high", _REACH * error)):
                variables[name + end] = ("year", estimate * np.exp(side.clip(max=100)), {"units": units})
    coords = {"year": data.years[:rows], "parameter": optimum.parameters.names}
    if optimum.converged and (process := problem.process_errors(optimum.theta)) is not None:
        variables |= {"numbers_sd": ("age", process[0]), "f_step_covariance": (("age", "other_age"), process[1])}
        coords["age"] = data.ages
    if optimum.converged and history.partial_f:
        for name, table in problem.by_fleet(optimum.theta, inputs.stock).items():  # type: ignore[attr-defined]
            units = {"f": "per year", "numbers": "thousands", "weight": "kg"}[name.rpartition("_")[2]]
            variables[f"{name}_by_fleet"] = (("fleet", "year", "age"), table[:, :rows], {"units": units})
        coords["fleet"] = list(history.partial_f)
    attributes = {
        **search_attributes(optimum),
        "notes": json.dumps([*inputs.notes, *(_left_out(inputs, problem, optimum, rows) if optimum.converged else ())]),
    }
    if optimum.converged and hasattr(problem, "doubts") and (doubts := problem.doubts(history)):
        attributes["warnings"] = json.dumps(doubts)
    stock = inputs.stock
    if optimum.converged:
        stock = with_biology(with_history(stock, data.years, numbers, f[:rows]), data.years, history.biology)
        model = for_refits(model, inputs, problem, stock)
    fit = Fit(model, stock, dict(indices), labelled_dataset(variables, coords, attributes))
    for message in fit.warnings:
        if message not in inputs.notes:  # Those of the data were given when the data were read.
            warnings.warn(message, FitWarning, stacklevel=3)
    return fit


def with_history(stock: Stock, years: Array, numbers: Array, f: Array, replicates: Array | None = None) -> Stock:
    """The stock with numbers and F from the first of `years`. It is lengthened if they go on for longer."""
    all_years = np.arange(stock.years[0], max(stock.years[-1], years[-1]) + 1)
    variables: dict[str, Any] = {str(name): stock.data.variables[name] for name in stock.data.data_vars}
    if all_years.size > stock.years.size:
        variables = {
            name: (each.dims, on_years(each.values, stock.years, all_years), each.attrs)
            for name, each in variables.items()
        }
    for name, values in {"numbers": numbers, "f": f}.items():
        whole = np.full((all_years.size, *values.shape[1:]), np.nan)
        whole[years[0] - all_years[0] :][: len(values)] = values
        variables[name] = (("year", "age", "replicate")[: values.ndim], whole)
    labels = {"year": all_years, "age": stock.ages} | ({} if replicates is None else {"replicate": replicates})
    data = labelled_dataset(variables, labels, stock.data.attrs)
    own = stock.data.coords.variables
    if others := [name for name, each in own.items() if name not in labels or each.attrs]:
        longer = stock.data.reindex(year=all_years)
        data = data.assign_coords({name: longer.variables[name] for name in others})
    return stock.replace(data=data)


def with_biology(stock: Stock, years: Array, tables: Mapping[str, Array]) -> Stock:
    """With smoothed tables in these years. The weights of landings and discards move with those of the catch."""
    changes = {}
    for name, values in tables.items():
        dims = ("year", "age", "replicate")[: values.ndim]
        smooth = xr.DataArray(values, {"year": years, "age": stock.ages}, dims).reindex(year=stock.years)
        if name != "catch_weight":
            changes[name] = smooth.fillna(stock[name])
            continue
        smooth = smooth.where(smooth["year"] <= stock.last_catch_year)
        parts = [each for each in ("landings_weight", "discards_weight") if each in stock]
        before = stock[name] if name in stock else _weight_of_parts(stock)
        changes[name] = smooth.fillna(before)
        changes |= {part: stock[part] * (smooth / before.where(before > 0)).fillna(1.0) for part in parts}
    return stock.replace(**changes) if changes else stock


def _weight_of_parts(stock: Stock) -> xr.DataArray:
    weight = xr.DataArray(
        weight_in_catch(stock), {"year": stock.years, "age": stock.ages}, ("year", "age", "replicate")
    )
    if weight.sizes["replicate"] == 1:
        return weight.squeeze("replicate")
    return weight.assign_coords(replicate=stock.data["replicate"])


def search_attributes(optimum: "Optimum") -> dict[str, Any]:
    """How the search ended, as a fit stores it."""
    return {
        "converged": int(optimum.converged),
        "message": optimum.message,
        "negative_log_likelihood": optimum.value,
        "largest_gradient": optimum.largest_gradient,
        "evaluations": optimum.evaluations,
    }


def parameter_variables(optimum: "Optimum", reach: float = _REACH) -> dict[str, Any]:
    parameters = optimum.parameters
    theta = optimum.theta
    errors = optimum.standard_errors
    columns = {
        "estimate": parameters.natural(theta),
        "estimate_low": parameters.natural(theta - reach * errors),
        "estimate_high": parameters.natural(theta + reach * errors),
        "scale": np.repeat(list(parameters.scales.values()), [s.stop - s.start for s in parameters.slices.values()]),
        "working": theta,
        "standard_error": errors,
        "lower": parameters.lower,
        "upper": parameters.upper,
        "gradient": optimum.gradient,
        "fixed": parameters.fixed,
        "binding": optimum.binding,
        "undetermined": optimum.undetermined,
    }
    matrices = {"curvature": optimum.curvature, "covariance": optimum.covariance}
    square = {name: (("parameter", "other_parameter"), each) for name, each in matrices.items() if each is not None}
    return {**{name: ("parameter", values) for name, values in columns.items()}, **square}


def _left_out(inputs: Inputs, problem: Problem, optimum: "Optimum", rows: int) -> Iterator[str]:
    yield from getattr(problem, "notes", ())
    data = inputs.one()
    given = {CATCH: data.catch[:, data.first_caught :]} | {name: each.values for name, each in data.surveys.items()}
    gaps = np.isnan(given[CATCH][: data.fished]).sum()
    is_whole = not gaps and not any((values == 0).any() for values in given.values())
    fleets = {} if is_whole else _observed(problem, optimum)
    for name, values in given.items():
        if zeros := (values == 0).sum():
            used = (fleets[name] == 0).sum() if name in fleets else zeros
            yield f"{name}: of {zeros} zeros, {used} are used and {zeros - used} are left out as missing."
    if gaps:
        fate = "left out" if CATCH in fleets else "taken from the separable fit"
        yield f"{CATCH}: {gaps} missing values are {fate}."
    for name, year in inputs.assumed.items():
        if year < data.years[0] + rows:
            yield f"The stock has no {name} for {year}, so the mean of the last three fished years stands in."
    for name in data.names:
        if name not in data.surveys:
            yield f"{name}: it has no value above zero in these years, and is left out."


def _observed(problem: Problem, optimum: "Optimum") -> Mapping[str, Array]:
    """Each fleet's values as the likelihood takes them. A problem that holds them spares working out the rest."""
    held = getattr(problem, "observed", None)
    return held or {name: each.observed for name, each in problem.fleets(optimum.theta, with_expected=False).items()}


def restore(fit: Fit) -> tuple[Problem, Solution]:
    fit.check_converged()
    data = inputs_for(fit.model, fit.stock, fit.indices).one()
    stored = fit.data
    numbers, f = (fit.stock[name].values[np.isin(fit.stock.years, data.years)] for name in ("numbers", "f"))
    biology = {name: _on_years_of(data, fit.stock, name) for name in data.observed}
    partial_f = (
        dict(zip(stored["fleet"].values.tolist(), stored["f_by_fleet"].values, strict=True))
        if "f_by_fleet" in stored
        else {}
    )
    history = History(numbers, np.where(np.isnan(f), f[data.fished - 1], f), biology, partial_f)
    problem = problem_for(fit.model, data, history)
    return problem, Solution(stored_optimum(fit, problem.parameters), history, int(data.years[0]))


def stored_optimum(fit: Fit, parameters: "Parameters") -> "Optimum":
    from flpy.estimation import Optimum

    stored = fit.data
    parameters = parameters.constrain()
    if parameters.names != stored["parameter"].values.tolist():
        raise InputError("the fit's parameters are not those of its model and data; fit it again")
    theta, parameters.lower, parameters.upper = (stored[name].values for name in ("working", "lower", "upper"))
    parameters.start = theta.copy()
    parameters.fixed = stored["fixed"].values.astype(bool)
    return Optimum(
        parameters,
        theta,
        fit.negative_log_likelihood,
        stored["gradient"].values,
        stored["curvature"].values,
        converged=True,
        message=fit.message,
        evaluations=0,
        binding=stored["binding"].values.astype(bool),
        undetermined=stored["undetermined"].values.astype(bool),
        covariance=stored["covariance"].values if "covariance" in stored else None,
    )


def _on_years_of(data: Data, stock: Stock, name: str) -> Array:
    values = on_years(stock[name].values, stock.years, data.years)
    return np.where(np.isnan(values), getattr(data, name), values)


def residual_table(fit: Fit) -> pd.DataFrame:
    problem, solution = restore(fit)
    residuals = problem.residuals(solution.optimum.theta)
    tables = []
    data = problem.data
    for name, fleet in problem.fleets(solution.optimum.theta).items():
        rows, columns = cells = np.nonzero(~np.isnan(fleet.observed))
        place = {
            "fleet": name,
            "year": data.years[rows],
            "age": data.ages[fleet.first + columns] if fleet.has_ages else np.nan,
        }
        values = {"observed": fleet.observed, "fitted": fleet.expected, "residual": residuals[name]}
        tables.append(pd.DataFrame(place | {key: each[cells] for key, each in values.items()}))
    if hasattr(problem, "other_residuals"):
        tables += problem.other_residuals(solution.optimum.theta)
    return pd.concat(tables, ignore_index=True).astype({"age": "Int64"})

"""An operating model and an observation model from draws of a fit."""

import warnings
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

import flpy_standard as standard
from flpy import Fit, FitWarning, Stock
from flpy.dynamics import Array
from flpy_assessments.curves import curve_name, curve_of, with_rmax
from flpy_assessments.drawing import draw_parameters
from flpy_assessments.fit_sampling import at_age, sampling_of
from flpy_assessments.problem import Problem

_VAGUE = 1.5  # A standard error of a log, at which the interval reaches a factor of 20 to each side.
_MOST_RHO = 0.95


def condition(fit: Fit, replicates: Array, seed: int, method: str) -> tuple[dict[str, Any], standard.Sampling]:
    problem, theta, stock, *_ = draw_parameters(fit, replicates, seed, method)
    draws = _Draws(problem, theta, replicates)
    year = fit.assessment_year
    stock = stock.replace(f=stock["f"].where(stock.data["year"] < year))
    years = min(10, problem.data.fished)
    processes: dict[str, Any] = {}
    if "selection_slope" in draws.values:
        weight50 = draws.last("selection_weight50") * 1000
        slope = draws.last("selection_slope")
        processes["selection"] = standard.SelectionByWeight(weight50=weight50, slope=slope)
    if "numbers_sd" in fit.data:
        sd = at_age([problem.process_errors(each)[0] for each in theta], stock.ages, replicates)  # type: ignore[index]
        processes["survival"] = standard.SurvivalNoise(sd, in_first_year=bool(problem.data.years[-1] < year))
    settings = {
        "stock": stock,
        "first_year": year,
        "recruitment": _recruitment(fit, draws),
        "biology": standard.Resampled(years, min(5, years)),
        "processes": processes,
    }
    return settings, sampling_of(fit, problem, theta, replicates)


class _Draws:
    def __init__(self, problem: Problem, theta: Array, replicates: Array) -> None:
        self.problem = problem
        self.theta = theta
        self._labels = {"replicate": replicates}
        self.values = with_rmax(problem.parameters.unpack(theta.T))

    def each(self, values: Any) -> xr.DataArray:
        return xr.DataArray(np.asarray(values), self._labels)

    def last(self, name: str) -> xr.DataArray:
        return self.each(self.values[name][-1])


@attrs.frozen(kw_only=True)
class FitRecruitment(standard.Lognormal):
    """The fit's own recruitment. It gives its `warning` only if an operating model takes it up."""

    notes: tuple[str, ...] = ()
    warning: str = ""

    def condition(self, stock: Stock, first_year: int) -> Self:
        if self.warning:
            warnings.warn(self.warning, FitWarning, stacklevel=2)
        return self


def _recruitment(fit: Fit, draws: _Draws) -> Any:
    """A random walk in recruits would ignore the spawners and drift without end, so a curve takes its place."""
    model = fit.model
    values = draws.values
    if "rmax" not in values:
        return standard.Fitted()
    rmax = draws.last("rmax") * (draws.last("rmax_shift") if "rmax_shift" in values else 1)
    width = draws.last("curve_ssb") if "curve_ssb" in values else 1.0
    curve = curve_of(model, rmax, width)
    if "recruitment_sd" not in values:
        return FitRecruitment(curve, draws.each(values["n_sd"][0]), **_edges(fit))
    if hasattr(draws.problem, "recruitment_residuals"):
        return _around_own_residuals(fit, rmax, width, draws)
    residuals = [draws.problem.objective.derived(each, "last recruitment residual")[0].item() for each in draws.theta]
    options: dict[str, Any] = {"last_residual": draws.each(residuals), "last_residual_year": fit.assessment_year}
    if "recruitment_sd_power" in values:
        options |= {"sd_power": draws.last("recruitment_sd_power"), "reference_ssb": model.reference_ssb}
    return FitRecruitment(curve, draws.last("recruitment_sd"), draws.last("recruitment_rho"), **options, **_edges(fit))


def _around_own_residuals(fit: Fit, rmax: xr.DataArray, width: Any, draws: _Draws) -> FitRecruitment:
    """An sd that was given to the fit is a penalty, and no estimate. Each draw's own residuals tell the spread."""
    problem: Any = draws.problem
    later = max(int(problem.data.years[-1]) - fit.assessment_year, 0)  # Years that the operating model draws anew.
    residuals = np.array([problem.recruitment_residuals(each)[: -later or None] for each in draws.theta])
    if "curve_ssb" not in problem.parameters.names:
        # Such a curve was not drawn again for its history, and may have left the ridge of the likelihood.
        best = problem.recruitment_residuals(fit.data["working"].values)[: -later or None]
        missed = residuals.mean(axis=1) - best.mean()
        rmax = rmax * np.exp(missed)
        residuals = residuals - missed[:, None]
    variance = (residuals**2).mean(axis=1)
    rho = ((residuals[:, 1:] * residuals[:, :-1]).mean(axis=1) / variance).clip(-_MOST_RHO, _MOST_RHO)
    edges = _edges(fit)
    note = "Recruits vary around the curve with the sd and autocorrelation of its residuals, and not with the given CV."
    return FitRecruitment(
        curve_of(fit.model, rmax, width),
        draws.each(np.sqrt(variance)),
        draws.each(rho),
        last_residual=draws.each(residuals[:, -1]),
        last_residual_year=min(int(problem.data.years[-1]), fit.assessment_year),
        notes=(note, *edges["notes"]),
        warning=edges["warning"],
    )


def _edges(fit: Fit) -> dict[str, Any]:
    """Notes on the parameters of recruitment that are no estimates, and a warning if the yield rests on a limit."""
    notes = []
    warning = ""
    for name in dict.fromkeys([*fit.binding, *fit.undetermined]):
        if not name.startswith(("curve_ssb", "rmax", "recruitment_", "steepness_odds", "virgin_ssb")):
            continue
        own = fit.data[["working", "lower", "upper", "estimate"]].sel(parameter=name)
        side = "upper" if own["upper"] - own["working"] < own["working"] - own["lower"] else "lower"
        status = f"is on its {side} bound" if name in fit.binding else "is not determined by the data"
        notes.append(f"Recruitment's {name} {status}, so its value of {own['estimate'].item():.4g} is no estimate.")
        is_own_limit = name not in fit.model.bounds and curve_name(fit.model) != "hockey-stick"
        if name.startswith(("curve_ssb", "virgin_ssb")) and is_own_limit and own["estimate"] > fit.stock.ssb.max():
            warning = (
                f"The fit's {curve_name(fit.model)} curve does not level off within the observed SSBs, and {name} "
                f"{status}, so the limit of its range sets the largest yield. Bound or fix {name}, or give the "
                "operating model another recruitment."
            )
    error = fit.data["standard_error"].to_series().get("curve_ssb", 0)
    if error > _VAGUE:
        meaning = "so draws of the curve differ widely outside the observed SSBs"
        notes.append(f"The data hardly determine curve_ssb (its log has a standard error of {error:.1f}), {meaning}.")
    return {"notes": (*notes, *[warning] * bool(warning)), "warning": warning}

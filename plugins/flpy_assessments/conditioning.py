"""An operating model and an observation model from draws of a fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

import flpy_standard as standard
from flpy import Fit, Index, InputError
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Data
from flpy_assessments.drawing import draw_parameters
from flpy_assessments.problem import Problem, Sampled

_CURVES: dict[str, Any] = {
    "hockey-stick": standard.HockeyStick,
    "ricker": standard.Ricker,
    "beverton-holt": standard.BevertonHolt,
}


def condition(fit: Fit, replicates: Array, seed: int, method: str) -> tuple[dict[str, Any], standard.Sampling]:
    problem, theta, stock, *_ = draw_parameters(fit, replicates, seed, method)
    draws, year = _Draws(problem, theta, replicates), fit.assessment_year
    stock = stock.replace(f=stock["f"].where(stock.data["year"] < year))
    years = min(10, problem.data.fished)
    processes: dict[str, Any] = {}
    if "selection_slope" in draws.values:
        weight50, slope = draws.last("selection_weight50") * 1000, draws.last("selection_slope")
        processes["selection"] = standard.SelectionByWeight(weight50=weight50, slope=slope)
    if "numbers_sd" in fit.data:
        sd = draws.at_age([problem.process_errors(each)[0] for each in theta], stock.ages)  # type: ignore[index]
        processes["survival"] = standard.SurvivalNoise(sd, in_first_year=bool(problem.data.years[-1] < year))
    settings = {
        "stock": stock,
        "first_year": year,
        "recruitment": _recruitment(fit, draws),
        "biology": standard.Resampled(years, min(5, years)),
        "processes": processes,
    }
    return settings, _sampling(fit, draws)


class _Draws:
    def __init__(self, problem: Problem, theta: Array, replicates: Array) -> None:
        self.problem, self.theta, self._labels = problem, theta, {"replicate": replicates}
        self.values = problem.parameters.unpack(theta.T)

    def each(self, values: Any) -> xr.DataArray:
        return xr.DataArray(np.asarray(values), self._labels)

    def last(self, name: str) -> xr.DataArray:
        return self.each(self.values[name][-1])

    def at_age(self, values: Sequence[Array], ages: Array) -> xr.DataArray:
        """Vectors or matrices over ages, one for each replicate."""
        dims = ("age", "other_age")[: np.ndim(values[0])]
        return xr.DataArray(np.array(values), self._labels | dict.fromkeys(dims, ages))


def _recruitment(fit: Fit, draws: _Draws) -> Any:
    """A random walk in recruits would ignore the spawners and drift without end, so a curve takes its place."""
    model, values = fit.model, draws.values
    if "rmax" not in values:
        return standard.Fitted()
    rmax = draws.last("rmax") * (draws.last("rmax_shift") if "rmax_shift" in values else 1)
    shape = getattr(model, "curve", None) or model.recruitment
    curve = standard.ConstantRecruits(rmax) if shape == "constant" else _CURVES[shape](rmax, draws.last("curve_ssb"))
    if "recruitment_sd" not in values:
        return standard.Lognormal(curve, draws.each(values["n_sd"][0]))
    residuals = [draws.problem.objective.derived(each, "last recruitment residual")[0].item() for each in draws.theta]
    options: dict[str, Any] = {"last_residual": draws.each(residuals), "last_residual_year": fit.assessment_year}
    if "recruitment_sd_power" in values:
        options |= {"sd_power": draws.last("recruitment_sd_power"), "reference_ssb": model.reference_ssb}
    return standard.Lognormal(curve, draws.last("recruitment_sd"), draws.last("recruitment_rho"), **options)


def _sampling(fit: Fit, draws: _Draws) -> standard.Sampling:
    problem, data = draws.problem, draws.problem.data
    drawn = [problem.fleets(each, with_expected=False) for each in draws.theta]
    best = problem.fleets(fit.data["working"].values)
    surveys = {name: _survey(name, [each[name] for each in drawn], best[name], data, draws) for name in data.surveys}
    # An index without values keeps its place, as a configuration may count on that.
    surveys = {name: surveys.get(name) or standard.Survey(last_year=0) for name in data.names}
    if CATCH not in best:
        return standard.Sampling(surveys=surveys)
    rows = slice(best[CATCH].first, best[CATCH].first + best[CATCH].sd.size)
    sd, correlation = np.zeros((len(drawn), data.ages.size)), np.tile(np.eye(data.ages.size), (len(drawn), 1, 1))
    sd[:, rows], correlation[:, rows, rows] = (
        [each[CATCH].sd for each in drawn],
        [each[CATCH].correlation for each in drawn],
    )
    return standard.Sampling(
        catch_sd=draws.at_age(list(sd), data.ages),
        surveys=surveys,
        catch_constant=getattr(fit.model, "catch_constant", 0.0),
        catch_correlation=draws.at_age(list(correlation), data.ages),
    )


def _survey(name: str, drawn: list[Sampled], best: Sampled, data: Data, draws: _Draws) -> standard.Survey:
    if best.follows == "catch":
        raise InputError(f"the index {name} follows the catch, which cannot be simulated; fit without it", "fit")
    coverage, values = data.surveys[name]
    ages, rows = data.ages_of(coverage), np.flatnonzero(~np.isnan(values).all(axis=1))
    span = slice(rows[0], rows[-1] + 1)
    real = xr.DataArray(values[span], {"year": data.years[span], "age": ages})
    lag = int(data.fished - rows[-1])
    settings: dict[str, Any] = {
        key: draws.at_age([getattr(each, key) for each in drawn], ages) for key in ("catchability", "power", "sd")
    }
    if best.has_ages:
        settings |= {
            "ages": (int(ages[0]), int(ages[-1])),
            "plus_group": coverage.plus_group,
            "timing": coverage.timing,
        }
        settings |= {
            "age_correlation": draws.at_age([each.correlation for each in drawn], ages),
            "observed": Index(real),
        }
    else:
        settings = {key: each.isel(age=0, drop=True) for key, each in settings.items()}
        settings |= {"biomass": True, "spawning": best.follows == "ssb", "observed": Index(real.isel(age=0, drop=True))}
    return standard.Survey(
        constant=best.constant[-1].tolist(),
        rho=best.autocorrelation,
        lag=int(lag > 0),
        last_year=int(data.years[rows[-1]]) if lag > 2 else None,
        **settings,
    )

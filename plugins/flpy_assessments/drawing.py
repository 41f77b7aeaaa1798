"""Draws of the stock from a fit, and new data from it."""

import hashlib
import warnings
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy import Draws, Fit, FitWarning, Index, InputError, Stock
from flpy.dynamics import Array
from flpy_assessments.curve_draws import with_own_curve
from flpy_assessments.data import Data
from flpy_assessments.fits import restore, with_biology, with_history
from flpy_assessments.fleet_shares import whole_catch
from flpy_assessments.guesses import History, stacked_biology
from flpy_assessments.problem import Problem, kept

if TYPE_CHECKING:
    from flpy.estimation import Optimum

# Each block of replicates comes from a chain of its own. Changing the size changes every draw.
_CHAIN = 250
_CHAINS_KEPT = 256
_ENOUGH_TO_JUDGE = 100
_MIXED = 1.1
_VAGUE = 0.75  # A standard error of a log sd. One residual alone would give 0.71.


class Drawn(NamedTuple):
    """Parameters over (replicate, parameter) on their working scales, and the stock that goes with each."""

    problem: Problem
    theta: Array
    stock: Stock
    effective_size: float
    r_hat: float


def draw(fit: Fit, replicates: Array, seed: int, method: str) -> Draws:
    problem, theta, stock, effective_size, r_hat = draw_parameters(fit, replicates, seed, method)
    coords = {"parameter": problem.parameters.names, "replicate": replicates}
    return Draws(stock, xr.DataArray(problem.parameters.natural(theta.T), coords), effective_size, r_hat)


def draw_parameters(fit: Fit, replicates: Array, seed: int, method: str) -> Drawn:
    """A draw depends on the fit, the seed and its replicate's number, and on nothing else."""
    problem, solution = restore(fit)
    optimum = solution.optimum
    best = solution.optimum.theta
    if method != "estimate" and optimum.covariance is None:
        raise InputError("this fit was made without errors, so nothing can be drawn from it")
    if method == "estimate":
        theta = np.tile(best, (replicates.size, 1))
        histories = [solution.history] * replicates.size
    else:
        is_normal = method == "normal"
        theta = (
            best + optimum.deviations(_normals(seed, 0, replicates, best.size)).T
            if is_normal
            else _posterior(fit, problem, optimum, replicates, seed)
        )
        histories = _histories(problem, best if is_normal else None, theta, seed, replicates)
        if is_normal:
            theta = _with_believable_sds(optimum, theta)
            theta = _with_own_curves(fit, problem, optimum, theta, histories, seed, replicates)
    numbers, f = (np.moveaxis(np.array(each), 0, -1) for each in zip(*histories, strict=True))
    rows = fit.data.sizes["year"]
    stock = with_history(fit.stock, problem.data.years, numbers, f[:rows], replicates)
    stock = with_biology(stock, problem.data.years, stacked_biology(histories))
    if method != "posterior":
        return Drawn(problem, theta, stock, float(replicates.size), 1.0)
    return Drawn(problem, theta, stock, *_mixing(_ssb_in(rows - 1, problem.data, histories, numbers, f)))


def _normals(seed: int, stream: int, replicates: Array, size: int) -> Array:
    return np.transpose([np.random.default_rng([seed, stream, each]).standard_normal(size) for each in replicates])


def _with_believable_sds(optimum: "Optimum", theta: Array) -> Array:
    """The log of an sd that may well be zero has a huge standard error, and normal draws of it would reach any size.

    The likelihood is then closer to normal in the variance. A step d in log sd becomes a factor |1 + 2 d| on that.
    """
    parameters = optimum.parameters
    is_sd = np.array([name.partition("[")[0].endswith("_sd") for name in parameters.names])
    is_vague = is_sd & (np.nan_to_num(optimum.standard_errors) > _VAGUE)
    by_variance = optimum.theta + np.log(np.abs(1 + 2 * (theta - optimum.theta)) + 1e-12) / 2
    return np.where(is_vague, by_variance.clip(parameters.lower, parameters.upper), theta)


def _with_own_curves(
    fit: Fit, problem: Problem, optimum: "Optimum", theta: Array, histories: list[History], seed: int, replicates: Array
) -> Array:
    limits = optimum.parameters
    if "curve_ssb" not in limits.names or limits.fixed[limits.names.index("curve_ssb")]:
        return theta
    lucks = [np.random.default_rng([seed, 3, each]).random(2) for each in replicates]
    draws = zip(theta, histories, lucks, strict=True)
    return np.array([with_own_curve(fit.model, problem, limits, *each) for each in draws])


def _histories(problem: Problem, best: Array | None, theta: Array, seed: int, replicates: Array) -> list[History]:
    """Random states are drawn given each draw's parameters; to first order about the `best`, if those are given."""
    if not hasattr(problem.objective, "states"):
        log_numbers, f = problem.objective.derived_many(theta, "log_numbers", "f")
        return [History(*each) for each in zip(np.exp(log_numbers), f, strict=True)]
    laplace = problem.objective
    noise = _normals(seed, 1, replicates, laplace.states(theta[0] if best is None else best).size)
    if best is None:
        pairs = zip(theta, noise.T, strict=True)
        return [problem.history(each, laplace.deviations(each, own[:, None])[:, 0]) for each, own in pairs]
    shifts = laplace.movement(best) @ (theta - best).T + laplace.deviations(best, noise)
    return [problem.history(best, shift) for shift in shifts.T]


def _posterior(fit: Fit, problem: Problem, optimum: "Optimum", replicates: Array, seed: int) -> Array:
    """The process keeps the chains, since a run asks for them chunk by chunk, and again for each procedure."""
    settings = b"".join(fit.data[each].values.tobytes() for each in ("working", "curvature", "lower", "upper"))
    known: dict[int, Array] = kept((hashlib.sha256(settings).digest(), seed), dict)
    numbers, places = np.divmod(replicates, _CHAIN)
    lengths = {each: 10 if places[numbers == each].max() < 10 else _CHAIN for each in np.unique(numbers).tolist()}
    chains = {each: known.get(each, np.empty(0)) for each in lengths}
    for length in set(lengths.values()):
        new = [each for each in lengths if lengths[each] == length and len(chains[each]) < length]
        chains.update(zip(new, _chains(fit, problem, optimum, length, [[seed, 2, each] for each in new]), strict=True))
    if len(known) > _CHAINS_KEPT:
        known.clear()
    known.update(chains)
    return np.array([chains[number][place] for number, place in zip(numbers.tolist(), places.tolist(), strict=True)])


def _chains(fit: Fit, problem: Problem, optimum: "Optimum", length: int, seeds: list[list[int]]) -> list[Array]:
    """The fit has already warned of any parameter that is undetermined, and so may be held."""
    from flpy.estimation import sample, sample_chains

    if hasattr(problem.objective, "states"):  # It seeks their mode from the last one, so no two chains may share it.
        return [sample(restore(fit)[0].objective, optimum, length, each, warn=False) for each in seeds]
    return list(sample_chains(problem.objective, optimum, length, seeds, warn=False))


def _ssb_in(row: int, data: Data, histories: list[History], numbers: Array, f: Array) -> Array:
    """One year's SSB in all draws at once: they stand in the place of the years. Each may have its own biology."""
    fecundity = np.array([data.with_biology(each.biology).fecundity[row] for each in histories])
    by_draw = attrs.evolve(data, fecundity=fecundity, f_before_spawning=data.f_before_spawning[row])
    return by_draw.ssb(numbers[row].T, f[row].T)


def _mixing(ssb: Array) -> tuple[float, float]:
    """The effective size and R-hat."""
    from flpy.estimation import effective_size, r_hat

    length = min(ssb.size, _CHAIN)
    chains = ssb[: ssb.size // length * length].reshape(-1, length)
    size = effective_size(chains) * ssb.size / chains.size
    ratio = r_hat(chains)
    if length >= _ENOUGH_TO_JUDGE and not ratio < _MIXED:
        cure = "fix or bound the parameters that the data hardly determine, or draw from the normal"
        warnings.warn(f"The posterior draws have not mixed (R-hat {ratio:.2f}); {cure}.", FitWarning, stacklevel=2)
    return size, ratio


def simulate(fit: Fit, seed: int) -> tuple[Stock, dict[str, Index]]:
    """New errors around the fitted values, wherever there are data. The stock keeps its numbers and F as the truth."""
    problem, solution = restore(fit)
    generator = np.random.default_rng(seed)
    stock = fit.stock
    indices = dict(fit.indices)
    catches = {}
    data = problem.data
    for name, fleet in problem.fleets(solution.optimum.theta).items():
        normals = generator.standard_normal(fleet.observed.shape)
        if fleet.outliers:
            is_outlier = generator.random(normals.shape) < fleet.outliers
            normals = np.where(is_outlier, generator.standard_t(3, normals.shape), normals)
        errors = fleet.past_sd * (normals @ np.linalg.cholesky(fleet.correlation).T)
        values = np.maximum((fleet.expected + fleet.constant) * np.exp(errors) - fleet.constant, 0)
        coords = {"year": data.years, "age": data.ages[fleet.first :][: values.shape[1]]}
        table = xr.DataArray(np.where(np.isnan(fleet.observed), np.nan, values), coords)
        if name not in data.names:
            catches[name] = (table, table.copy(data=fleet.observed))
        else:
            table = table if fleet.has_ages else table.isel(age=0, drop=True)
            indices[name] = attrs.evolve(
                indices[name], data=table, name=name, plus_group=data.surveys[name].coverage.plus_group
            )
    if catches:
        stock = _with_catch(stock, _total(list(catches.values()), stock["catch_numbers"]))
    if "f_by_fleet" in fit.data:
        stock = _with_fleets(stock, {name: new for name, (new, _) in catches.items()}, fit.data["f_by_fleet"])
    return stock, indices


def _with_fleets(stock: Stock, catches: dict[str, xr.DataArray], f: xr.DataArray) -> Stock:
    """With each fleet's simulated catch as a part, which a refit takes in place of the real one."""
    total = stock["catch_numbers"]
    f = f.reindex_like(total).fillna(0.0)
    known = np.array([catches[name].reindex_like(total) for name in f["fleet"].values])
    return stock.replace(catch_numbers=f.copy(data=whole_catch(known, total.values, f.values)).drop_attrs())


def _total(catches: list[tuple[xr.DataArray, xr.DataArray]], real: xr.DataArray) -> xr.DataArray:
    """The real catch, with each fleet's simulated part in place of its real one."""
    if len(catches) == 1:
        return catches[0][0].reindex_like(real).fillna(real)
    changes = [(new - old).reindex_like(real).fillna(0.0) for new, old in catches]
    return sum(changes, real).clip(min=0)


def _with_catch(stock: Stock, catch: xr.DataArray) -> Stock:
    """Landings and discards keep their shares."""
    factor = (catch / stock["catch_numbers"].where(stock["catch_numbers"] > 0)).fillna(1.0)
    parts = {name: stock[name] * factor for name in ("landings_numbers", "discards_numbers") if name in stock}
    return stock.replace(catch_numbers=catch, **parts)

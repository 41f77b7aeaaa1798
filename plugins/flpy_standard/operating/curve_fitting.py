"""Fitting a stock-recruit curve to a history, by maximum likelihood."""

import functools
import itertools
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy import FitWarning, InputError, StockRecruit, dynamics
from flpy.dynamics import Array
from flpy_standard.operating.curve_edges import Edge, rho_edges, ssb_edges
from flpy_standard.operating.curves import BevertonHolt, ConstantRecruits, HockeyStick, Ricker


class _Family(NamedTuple):
    curve: type
    formula: Callable[..., Array]
    reach: float  # How far the curve's SSB parameter may lie outside the observed SSBs, as a factor.

    def span(self, least_ssb: Any, most_ssb: Any) -> list[Any]:
        """The range in which the curve's SSB parameter is sought."""
        return [least_ssb / self.reach**0.5, most_ssb * self.reach]


FAMILIES = {
    "hockey-stick": _Family(HockeyStick, dynamics.hockey_stick, 1.0),
    "ricker": _Family(Ricker, dynamics.ricker, 100.0),
    "beverton-holt": _Family(BevertonHolt, dynamics.beverton_holt, 100.0),
    "constant": _Family(ConstantRecruits, lambda ssb, rmax, width: rmax + 0 * ssb * width, 1.0),
}
_LARGEST_RHO = 0.95
_FEWEST_PAIRS = 5
_MOST_ZEROS = 0.1  # As a share of the years. To leave out more would flatter the stock.
_REFINEMENTS = 28
_BLOCK = 16  # Replicates that are fitted together.


def fit_curve(
    pairs: StockRecruit,
    curve: str = "hockey-stick",
    *,
    errors: str = "lognormal",
    autocorrelated: bool = False,
    unbiased: bool = False,
    fixed_ssb: float | None = None,
) -> StockRecruit:
    """The pairs with their best curve, the residuals' `sd` and `rho`, and the AIC. Each replicate is fitted apart.

    `unbiased` makes the mean of the modelled recruits, noise included, equal the observed mean (Mehl et al. 2007,
    section 6). `fixed_ssb` holds the curve's SSB parameter, such as a break at Blim. Otherwise a break stays within
    the observed SSBs, and other curves' from a tenth of the lowest to 100 times the highest. The likelihood is always
    that of the recruits themselves, so AICs compare across `errors` too. Normal errors are not cut at zero here.

    The `notes` name a parameter on an edge of its range, and any year that was left out for a zero. A curve that does
    not level off within 100 times the highest SSB also gives a `FitWarning`.
    """
    fit, edges = _fit_with_edges(
        pairs, curve, errors=errors, autocorrelated=autocorrelated, unbiased=unbiased, fixed_ssb=fixed_ssb
    )
    for edge in edges:
        if edge.is_serious:
            cure = "Hold it with fixed_ssb, or fit a hockey stick."
            warnings.warn(f"In the {curve} curve, {edge.note} {cure}", FitWarning, stacklevel=2)
    return fit


def _fit_with_edges(
    pairs: StockRecruit,
    curve: str,
    *,
    errors: str,
    autocorrelated: bool = False,
    unbiased: bool = False,
    fixed_ssb: float | None = None,
) -> tuple[StockRecruit, list[Edge]]:
    if curve not in FAMILIES:
        raise InputError(f"'{curve}' cannot be fitted. The choices are: {', '.join(FAMILIES)}.", "curve")
    if curve == "constant" and fixed_ssb is not None:
        raise InputError("constant recruitment has no SSB parameter; remove it", "fixed_ssb")
    family, pairs = FAMILIES[curve], _without_zeros(attrs.evolve(pairs, errors=errors, notes=()))
    data = pairs.data if pairs.data.indexes["year"].is_monotonic_increasing else pairs.data.sortby("year")
    is_used = data.variables["ssb"].notnull() & data.variables["recruitment"].notnull()
    if (fewest := is_used.sum("year").min().item()) < _FEWEST_PAIRS:
        raise InputError(f"a curve needs {_FEWEST_PAIRS} or more years of SSB and recruits, not {fewest}")
    fixed = 1.0 if curve == "constant" else fixed_ssb

    def fit(ssb: Array, recruits: Array) -> tuple[Array, ...]:
        series = np.reshape(np.broadcast_arrays(ssb, recruits), (2, -1, ssb.shape[-1]))
        has_pair, found = ~np.isnan(series).any(axis=0), np.empty((5, series.shape[1]))
        for kept in np.unique(has_pair, axis=0):  # Replicates with the same gaps are fitted together.
            alike = np.flatnonzero((has_pair == kept).all(axis=1))
            years = tuple(data["year"].values[kept].tolist())
            settings = (curve, years, errors == "lognormal", unbiased, autocorrelated, fixed)
            for block in np.array_split(alike, -(-alike.size // _BLOCK)):
                found[:, block] = _fit_block(*settings, series[:, block][..., kept].tobytes())
        return tuple(found.reshape(5, *np.broadcast_shapes(ssb.shape, recruits.shape)[:-1]))

    found = xr.apply_ufunc(
        fit,
        data["ssb"],
        data["recruitment"],
        input_core_dims=[["year"]] * 2,
        output_core_dims=[[]] * 5,
        keep_attrs=False,
    )
    misfit, rmax, width, sd, rho = (each if each.ndim else each.item() for each in found)
    if np.any(rmax == 0):
        raise InputError(_why_no_curve(curve, autocorrelated, fixed_ssb))
    parameters = (rmax,) if curve == "constant" else (rmax, width)
    count = len(parameters) - (fixed_ssb is not None) + 1 + autocorrelated - unbiased
    edges = list(rho_edges(rho, _LARGEST_RHO))
    if fixed is None:
        used = data.variables["ssb"].where(is_used)
        lowest, highest = family.span(used.min("year"), used.max("year"))
        edges = [*ssb_edges(attrs.fields(family.curve)[1].name, width, lowest, highest, family.reach), *edges]
    notes = (*pairs.notes, *(edge.note for edge in edges))
    aic = 2 * misfit + 2 * count
    return attrs.evolve(pairs, curve=family.curve(*parameters), sd=sd, rho=rho, aic=aic, notes=notes), edges


def _why_no_curve(curve: str, autocorrelated: bool, fixed_ssb: float | None) -> str:
    problem = f"with normal errors, the {curve} curve that fits best has no recruits at any SSB"
    if not autocorrelated:
        return f"{problem}; check that the recruitments are not all zero"
    cures = (
        "free or change fixed_ssb, " * (fixed_ssb is not None) + "fit without autocorrelation, or use lognormal errors"
    )
    return f"{problem}, as autocorrelation alone follows the recruits better than its shape does; {cures}"


def _without_zeros(pairs: StockRecruit) -> StockRecruit:
    """A curve gives no recruits from no SSB, and lognormal errors never give zero."""
    data = pairs.data
    is_lognormal = pairs.errors == "lognormal"
    if not (data["ssb"].values <= 0).any() and not (is_lognormal and (data["recruitment"].values <= 0).any()):
        return pairs
    is_zero = (data["ssb"] <= 0) | ((data["recruitment"] <= 0) & is_lognormal)
    others = [each for each in is_zero.dims if each != "year"]
    years = ", ".join(map(str, data["year"].values[is_zero.any(others).values]))
    if is_zero.sum("year").max() > max(1, _MOST_ZEROS * data.sizes["year"]):
        cure = "that is too many to leave out, so fit to other years, or with normal errors"
        raise InputError(f"the year classes {years} have an SSB or a recruitment of zero; {cure}")
    note = f"The fit leaves out each year class with an SSB or a recruitment of zero: {years}."
    return attrs.evolve(pairs, data=data.where(~is_zero).sel(year=~is_zero.all(others)), notes=(note,))


def compare_curves(
    pairs: StockRecruit,
    curves: Sequence[str] = ("hockey-stick", "ricker", "beverton-holt"),
    errors: Sequence[str] = ("lognormal", "normal"),
    **options: Any,
) -> pd.DataFrame:
    """Each curve with each kind of errors, best first: its AIC, Akaike weight, quality criteria, and the `fit` itself.

    `on_edge` names the parameters that ended on an edge of their range. `options` are those of `fit_curve`. A year that
    one kind of errors leaves out is left out of all fits, so that their AICs compare.
    """
    if "replicate" in pairs.data.dims:
        raise InputError("curves are compared on one history; choose a replicate, or their median")
    shared = _without_zeros(attrs.evolve(pairs, errors="lognormal" if "lognormal" in errors else "normal", notes=()))
    rows = []
    for curve, kind in itertools.product(curves, errors):
        fit, edges = _fit_with_edges(shared, curve, errors=kind, **options)
        fit = attrs.evolve(fit, notes=(*shared.notes, *fit.notes))
        on_edge = ", ".join(edge.parameter for edge in edges)
        rows.append({"curve": curve, "errors": kind, "aic": fit.aic, **fit.quality(), "fit": fit, "on_edge": on_edge})
    table = pd.DataFrame(rows).sort_values("aic", ignore_index=True)
    support = np.exp((table["aic"].min() - table["aic"]) / 2)
    table.insert(3, "weight", support / support.sum())
    return table


@functools.lru_cache(maxsize=1024)
def _fit_block(
    curve: str,
    years: tuple[int, ...],
    lognormal: bool,
    unbiased: bool,
    autocorrelated: bool,
    fixed: float | None,
    series: bytes,
) -> Array:
    """Kept, as every procedure of a study meets the same draws of the history."""
    ssb, recruits = np.frombuffer(series).reshape(2, -1, 1, 1, len(years))
    return _Likelihood(FAMILIES[curve], np.array(years), lognormal, unbiased, ssb, recruits).maximise(
        autocorrelated, fixed
    )


class _Grid:
    """Trial values of one parameter in each replicate, with `sides` of them to each side of the best so far."""

    def __init__(self, low: Array, high: Array, sides: int) -> None:
        self._ends = low, high
        self._sides = sides
        self._step = (high - low) / max(2 * sides, 1)
        self.best = (low + high) / 2

    def trials(self) -> Array:
        return (self.best + self._step * np.arange(-self._sides, self._sides + 1)[:, None]).clip(*self._ends)

    def close_in(self, trials: Array, chosen: Array) -> None:
        self.best = trials[np.arange(len(trials)), :, chosen][..., None]
        self._step = self._step * 0.6
        self._sides = min(self._sides, 2)


@attrs.frozen
class _Likelihood:
    """Arrays are over (replicate, trial value of rho, trial value of the SSB parameter, year), or are 1 long there."""

    family: _Family
    years: Array
    lognormal: bool
    unbiased: bool
    ssb: Array
    recruits: Array

    def maximise(self, autocorrelated: bool, fixed_ssb: float | None) -> Array:
        """A hockey stick's likelihood has corners and several peaks, so it takes a grid, and then ever finer ones."""
        span = self.family.span(self.ssb.min(axis=-1, keepdims=True), self.ssb.max(axis=-1, keepdims=True))
        ones = np.ones((len(self.ssb), 1, 1, 1))
        low, high = np.log(span if fixed_ssb is None else [fixed_ssb * ones] * 2)
        log_width = _Grid(low, high, sides=120 * (fixed_ssb is None))
        largest = _LARGEST_RHO * autocorrelated * ones
        rho = _Grid(-largest, largest, sides=2 * autocorrelated)
        for _ in range(_REFINEMENTS):
            log_widths, rhos = log_width.trials(), rho.trials()
            misfit = self.profile(np.exp(log_widths), rhos.swapaxes(1, 2))[0]
            of_rho, of_width = np.divmod(misfit.reshape(len(misfit), -1).argmin(axis=1), misfit.shape[2])
            log_width.close_in(log_widths, of_width)
            rho.close_in(rhos, of_rho)
        value, rmax, sd = self.profile(np.exp(log_width.best), rho.best)
        return np.array([each.ravel() for each in (value, rmax, np.exp(log_width.best), sd, rho.best)])

    def profile(self, width: Any, rho: Any) -> tuple[Array, Array, Array]:
        """The negative log-likelihood at the best Rmax and sd, which have closed forms; and those two."""
        shape = np.maximum(self.family.formula(self.ssb, 1.0, width), 1e-100)
        count = self.years.size
        link = rho ** np.diff(self.years) if np.ptp(self.years) >= count else rho.repeat(count - 1, axis=-1)
        link = np.concatenate([0 * rho, link], axis=-1)  # The first year follows none.
        scale = np.sqrt(1 - link**2)

        def whiten(values: Array) -> Array:
            return (values - link * values[..., np.arange(count) - 1]) / scale

        response = whiten(np.log(self.recruits / shape) if self.lognormal else self.recruits)
        predictor = whiten(np.ones(count) if self.lognormal else shape)
        weight = (predictor**2).sum(axis=-1)
        best = (predictor * response).sum(axis=-1) / weight
        least_squares = ((response - best[..., None] * predictor) ** 2).sum(axis=-1) + 1e-20
        level, variance = best, least_squares / count
        if self.unbiased and self.lognormal:
            # log Rmax = log(sum R / sum shape) - variance / 2 leaves a quadratic for the variance.
            mean_level = np.log(self.recruits.sum(axis=-1) / shape.sum(axis=-1))
            total = least_squares + weight * (mean_level - best) ** 2
            variance = 2 * total / (count + np.sqrt(count**2 + weight * total))
            level = mean_level - variance / 2
        elif self.unbiased:
            level = self.recruits.sum(axis=-1) / shape.sum(axis=-1)
            variance = (least_squares + weight * (level - best) ** 2) / count
        elif not self.lognormal:
            level = np.maximum(best, 0.0)  # At a high rho, the best line may slope downwards.
            variance = (least_squares + weight * (level - best) ** 2) / count
        squares = least_squares + weight * (level - best) ** 2
        misfit = count / 2 * np.log(2 * np.pi * variance) + np.log(scale).sum(axis=-1) + squares / (2 * variance)
        if self.lognormal:
            return misfit + np.log(self.recruits).sum(axis=-1), np.exp(level), np.sqrt(variance)
        return misfit, level, np.sqrt(variance)

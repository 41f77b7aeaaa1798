"""Fitting a stock-recruit curve to a history, by maximum likelihood."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy import InputError, StockRecruit, dynamics
from flpy.dynamics import Array
from flpy_standard.operating.curves import BevertonHolt, ConstantRecruits, HockeyStick, Ricker


class _Family(NamedTuple):
    curve: type
    formula: Callable[..., Array]
    reach: float  # How far the curve's SSB parameter may lie outside the observed SSBs, as a factor.


FAMILIES = {
    "hockey-stick": _Family(HockeyStick, dynamics.hockey_stick, 1.0),
    "ricker": _Family(Ricker, dynamics.ricker, 100.0),
    "beverton-holt": _Family(BevertonHolt, dynamics.beverton_holt, 100.0),
    "constant": _Family(ConstantRecruits, lambda ssb, rmax, width: rmax + 0 * ssb * width, 1.0),
}
_LARGEST_RHO = 0.95
_FEWEST_PAIRS = 5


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
    the observed SSBs, and other curves' within a factor of 100 of them. The likelihood is always that of the
    recruits themselves, so AICs compare across `errors` too.
    """
    if curve not in FAMILIES:
        raise InputError(f"'{curve}' cannot be fitted. The choices are: {', '.join(FAMILIES)}.", "curve")
    if curve == "constant" and fixed_ssb is not None:
        raise InputError("constant recruitment has no SSB parameter; remove it", "fixed_ssb")
    pairs = attrs.evolve(pairs, errors=errors)
    data = pairs.data.dropna("year").sortby("year")
    if data.sizes["year"] < _FEWEST_PAIRS:
        raise InputError(f"a curve needs {_FEWEST_PAIRS} or more years of SSB and recruits, not {data.sizes['year']}")
    if (zero := (data["ssb"] <= 0) | ((data["recruitment"] <= 0) & (errors == "lognormal"))).any():
        year = zero.any([d for d in zero.dims if d != "year"]).idxmax().item()
        raise InputError(f"the year class {year} has an SSB or a recruitment of zero; fit to other years")

    def fit(ssb: Array, recruits: Array) -> tuple[float, ...]:
        model = _Likelihood(FAMILIES[curve], data["year"].values, ssb, recruits, errors == "lognormal", unbiased)
        return model.maximise(autocorrelated, 1.0 if curve == "constant" else fixed_ssb)

    found = xr.apply_ufunc(
        fit, data["ssb"], data["recruitment"], input_core_dims=[["year"]] * 2, output_core_dims=[[]] * 5, vectorize=True
    )
    misfit, rmax, width, sd, rho = (each.drop_attrs() if each.ndim else each.item() for each in found)
    parameters = (rmax,) if curve == "constant" else (rmax, width)
    count = len(parameters) - (fixed_ssb is not None) + 1 + autocorrelated - unbiased
    return attrs.evolve(pairs, curve=FAMILIES[curve].curve(*parameters), sd=sd, rho=rho, aic=2 * misfit + 2 * count)


def compare_curves(
    pairs: StockRecruit,
    curves: Sequence[str] = ("hockey-stick", "ricker", "beverton-holt"),
    errors: Sequence[str] = ("lognormal", "normal"),
    **options: Any,
) -> pd.DataFrame:
    """Each curve with each kind of errors, best first: its AIC, Akaike weight, quality criteria, and the `fit` itself.

    `options` are those of `fit_curve`.
    """
    if "replicate" in pairs.data.dims:
        raise InputError("curves are compared on one history; choose a replicate, or their median")
    fits = {(curve, kind): fit_curve(pairs, curve, errors=kind, **options) for curve in curves for kind in errors}
    rows = [{"curve": c, "errors": e, "aic": fit.aic, **fit.quality(), "fit": fit} for (c, e), fit in fits.items()]
    table = pd.DataFrame(rows).sort_values("aic", ignore_index=True)
    support = np.exp((table["aic"].min() - table["aic"]) / 2)
    table.insert(3, "weight", support / support.sum())
    return table


@attrs.frozen
class _Likelihood:
    family: _Family
    years: Array
    ssb: Array
    recruits: Array
    lognormal: bool
    unbiased: bool

    def maximise(self, autocorrelated: bool, fixed_ssb: float | None) -> tuple[float, ...]:
        """A hockey stick's likelihood has corners and several peaks, so a grid comes before the local search."""
        from scipy.optimize import minimize

        reach = self.family.reach
        span = np.log([self.ssb.min() / reach**0.5, self.ssb.max() * reach] if fixed_ssb is None else [fixed_ssb] * 2)
        bounds = np.array([span, [-_LARGEST_RHO * autocorrelated, _LARGEST_RHO * autocorrelated]])
        axes = [np.unique(np.linspace(low, high, count)) for (low, high), count in zip(bounds, (300, 21), strict=True)]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        best = grid[np.nanargmin(self.profile(np.exp(grid[:, :1]), grid[:, 1:])[0])]
        free = bounds[:, 0] < bounds[:, 1]

        def misfit(values: Array) -> float:
            best[free] = values
            return float(self.profile(np.exp(best[0]), best[1])[0])

        if free.any():
            start, steps = best[free], 0.003 * np.diff(bounds[free]).ravel()
            simplex = np.vstack([start, start + np.diag(np.where(start < bounds[free].mean(axis=1), steps, -steps))])
            options = {"xatol": 1e-8, "fatol": 1e-12, "initial_simplex": simplex}
            best[free] = minimize(misfit, start, method="Nelder-Mead", bounds=bounds[free], options=options).x
        value, rmax, sd = self.profile(np.exp(best[0]), best[1])
        return float(value), float(rmax), float(np.exp(best[0])), float(sd), float(best[1])

    def profile(self, width: Any, rho: Any) -> tuple[Array, Array, Array]:
        """The negative log-likelihood at the best Rmax and sd, which have closed forms; and those two."""
        shape = np.maximum(self.family.formula(self.ssb, 1.0, width), 1e-100)
        count, link = self.years.size, rho ** np.diff(self.years)
        scale = np.sqrt(1 - link**2)

        def whiten(values: Array) -> Array:
            return np.concatenate([values[..., :1], (values[..., 1:] - link * values[..., :-1]) / scale], axis=-1)

        response = np.log(self.recruits / shape) if self.lognormal else self.recruits + 0 * shape
        response, predictor = whiten(response), whiten(np.ones_like(shape) if self.lognormal else shape)
        weight = (predictor**2).sum(axis=-1)
        best = (predictor * response).sum(axis=-1) / weight
        least_squares = ((response - best[..., None] * predictor) ** 2).sum(axis=-1) + 1e-20
        level, variance = best, least_squares / count
        if self.unbiased and self.lognormal:
            # log Rmax = log(sum R / sum shape) - variance / 2 leaves a quadratic for the variance.
            mean_level = np.log(self.recruits.sum() / shape.sum(axis=-1))
            total = least_squares + weight * (mean_level - best) ** 2
            variance = 2 * total / (count + np.sqrt(count**2 + weight * total))
            level = mean_level - variance / 2
        elif self.unbiased:
            level = self.recruits.sum() / shape.sum(axis=-1)
            variance = (least_squares + weight * (level - best) ** 2) / count
        squares = least_squares + weight * (level - best) ** 2
        misfit = count / 2 * np.log(2 * np.pi * variance) + np.log(scale).sum(axis=-1) + squares / (2 * variance)
        if self.lognormal:
            return misfit + np.log(self.recruits).sum(), np.exp(level), np.sqrt(variance)
        return misfit, level, np.sqrt(variance)

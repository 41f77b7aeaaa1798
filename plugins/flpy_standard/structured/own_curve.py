"""Recruits from the stock-recruit curve that came with a stock, as one from Stock Synthesis does."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Curve, InputError, Stock
from flpy.dynamics import Array
from flpy_standard.operating.curves import ConstantRecruits, Ricker, Steepness
from flpy_standard.operating.recruitment import Lognormal

_ADJUSTABLE = ("sd", "rho", "limit", "rmax_sd", "shift", "shift_after")


@attrs.frozen
class OwnCurve:
    """R = curve(SSB) exp(sd x - sd^2 / 2), with sigmaR as the sd (Methot and Taylor 2011).

    The curve is the mean, as all simulated years get the full bias correction. The residuals x are AR(1), and go on
    from that of the stock's last year class.
    """

    model: Lognormal
    notes: tuple[str, ...]

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        return self.model.recruit(ssb, context)

    def go_on_from(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        self.model.remember(recruits, ssb, context)


def own_curve(stock: Stock, first_year: int, changes: Mapping[str, Any]) -> OwnCurve:
    """`changes` are other values for the noise and the level."""
    given: Mapping[str, Any] = {} if stock.parts is None else stock.parts.attrs
    if "curve" not in given:
        cure = 'give one, such as { type = "fitted" }'
        raise InputError(f"is missing, and the stock has no stock-recruit curve of its own; {cure}", "recruitment")
    if unknown := changes.keys() - set(_ADJUSTABLE):
        raise InputError(f"is not one of: {', '.join(_ADJUSTABLE)}", f"own_curve.{min(unknown)}")
    model = Lognormal(_curve(given), given["sigma_r"], given["autocorrelation"], curve_is_mean=True)
    try:
        model = attrs.evolve(model, **changes)
    except InputError as error:
        raise InputError(error.problem, f"own_curve.{error.key}") from None
    last_year = int(given["last_year"])
    if first_year > last_year:
        residual = given["last_deviation"] + model.sd**2 / 2
        model = attrs.evolve(model, last_residual=residual, last_residual_year=last_year + int(stock.ages[0]))

    noise = f"an sd of {np.median(model.sd):.3g} and an autocorrelation of {np.median(model.rho):z.3g}"
    notes = [f"Recruits have the stock's own {given['curve']} curve as their mean, with {noise}."]
    if given["last_regime"] != 1 and "shift" not in changes:
        level = f"The assessment expects {given['last_regime']:.3g} x its curve's recruits in {last_year}"
        notes.append(f"{level}, but the simulation returns to the curve. Set own_curve.shift to choose the level.")
    return OwnCurve(model, tuple(notes))


def _curve(given: Mapping[str, Any]) -> Curve:
    name, h, r0, ssb0 = (given[key] for key in ("curve", "steepness", "r0", "ssb0"))
    if name == "constant":
        return ConstantRecruits(r0)
    if name == "ricker" and h > 0:  # R = R0 (S / S0) exp(h (1 - S / S0)) peaks at S0 / h.
        return Ricker(rmax=float(r0 * np.exp(h - 1) / h), ssb_peak=ssb0 / h)
    if name in ("beverton-holt", "beverton-holt-flat-top") and 0.2 < h <= 1:
        return Steepness(h, r0, ssb0, flat_top=name.endswith("flat-top"))
    problem = f"is missing, and flpy cannot use the stock's own curve, {name} with a steepness of {h:g}"
    raise InputError(f'{problem}; give one, such as {{ type = "fitted" }}', "recruitment")

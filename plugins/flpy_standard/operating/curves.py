"""Stock-recruit curves, in tonnes of SSB and thousands of recruits."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import Number, dynamics, label_like, parameter


def _evaluate(formula: Callable[..., Any], ssb: xr.DataArray, *parameters: Number) -> xr.DataArray:
    if any(isinstance(each, xr.DataArray) for each in parameters):
        recruits = xr.apply_ufunc(formula, ssb, *parameters, join="inner", keep_attrs=False)
        return recruits.assign_attrs(units="thousands")
    return label_like(ssb, np.asarray(formula(ssb.values, *parameters)), "thousands")


@attrs.frozen
class HockeyStick:
    """R = Rmax min(1, SSB / break) (Björnsson 2013, eq. 8)."""

    rmax: Number = parameter(above=0, units="thousands", doc="Recruits above the break")
    ssb_break: Number = parameter(above=0, units="t", doc="SSB below which recruitment falls")

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        return _evaluate(dynamics.hockey_stick, ssb, self.rmax, self.ssb_break)


@attrs.frozen
class Ricker:
    """R = Rmax (SSB / peak) exp(1 - SSB / peak) (Björnsson 2013, eq. 9)."""

    rmax: Number = parameter(above=0, units="thousands", doc="Recruits at the peak")
    ssb_peak: Number = parameter(above=0, units="t", doc="SSB that gives the most recruits")

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        return _evaluate(dynamics.ricker, ssb, self.rmax, self.ssb_peak)


@attrs.frozen
class BevertonHolt:
    """R = Rmax SSB / (SSB + SSB50) (ICES 2021, eq. 28; Mehl et al. 2007, section 6)."""

    rmax: Number = parameter(above=0, units="thousands", doc="Recruits from a boundless stock")
    ssb_half: Number = parameter(above=0, units="t", doc="SSB that gives half of Rmax")

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        return _evaluate(dynamics.beverton_holt, ssb, self.rmax, self.ssb_half)


@attrs.frozen
class Steepness:
    """Beverton-Holt by steepness: R = 4 h R0 SSB / (SSB0 (1 - h) + SSB (5 h - 1)) (Butterworth and Rademeyer)."""

    steepness: Number = parameter(above=0.2, at_most=1, doc="h: the share of R0 that a fifth of SSB0 gives")
    r0: Number = parameter(above=0, units="thousands", doc="Recruits of the unfished stock")
    ssb0: Number = parameter(above=0, units="t", doc="SSB of the unfished stock")
    flat_top: bool = parameter(False, doc="An SSB above SSB0 gives no more than R0")

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        def formula(ssb: Any, h: Any, r0: Any, ssb0: Any) -> Any:
            ssb = np.minimum(ssb, ssb0) if self.flat_top else ssb
            return dynamics.divide(4 * h * r0 * ssb, ssb0 * (1 - h) + ssb * (5 * h - 1))

        return _evaluate(formula, ssb, self.steepness, self.r0, self.ssb0)


@attrs.frozen
class ConstantRecruits:
    """R = Rmax, whatever the SSB, even if there is none (ICES 2021, eq. 29)."""

    rmax: Number = parameter(at_least=0, units="thousands", doc="Recruits in every year")

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        return _evaluate(lambda ssb, rmax: rmax + np.zeros_like(ssb), ssb, self.rmax)

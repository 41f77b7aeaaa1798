"""Stock-recruit curves (Björnsson 2013, eq. 8-10). Each has a height, `rmax`, and one SSB that sets its width."""

import numpy as np

from flpy.dynamics.arrays import Array


def hockey_stick(ssb: Array, rmax: Array | float, ssb_break: Array | float) -> Array:
    """R = Rmax min(1, SSB / break)."""
    return rmax * np.minimum(1, ssb / ssb_break)


def ricker(ssb: Array, rmax: Array | float, ssb_peak: Array | float) -> Array:
    """R = Rmax (SSB / peak) exp(1 - SSB / peak)."""
    return rmax * ssb / ssb_peak * np.exp(1 - ssb / ssb_peak)


def beverton_holt(ssb: Array, rmax: Array | float, ssb_half: Array | float) -> Array:
    """R = Rmax SSB / (SSB + SSB50)."""
    return rmax * ssb / (ssb + ssb_half)

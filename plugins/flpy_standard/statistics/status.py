"""The stock's status, against each replicate's true reference points."""

import attrs
import numpy as np
import xarray as xr

from flpy import Contract, Estimate, parameter
from flpy_standard.statistics.levels import Below, relative, spread_of


@attrs.frozen
class Kobe:
    """The share of years in each quadrant of the Kobe plot, and the level of SSB / SSBMSY and of F / FMSY.

    Green is SSB >= SSBMSY and F <= FMSY. In orange only F fails, in yellow only SSB, and in red both.
    """

    @property
    def contract(self) -> Contract:
        return Contract(variables=("true_ssbmsy", "true_fmsy"), undefined_values=True)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        ssb = relative(data, "ssb", "ssbmsy")
        fbar = relative(data, "fbar", "fmsy")
        is_low = ssb < 1
        is_overfished = fbar > 1 + 1e-9  # To fish at FMSY is not to overfish by a rounding.
        quadrants = {
            "kobe_green": ~is_low & ~is_overfished,
            "kobe_yellow": is_low & ~is_overfished,
            "kobe_orange": ~is_low & is_overfished,
            "kobe_red": is_low & is_overfished,
        }
        shares = {name: np.where(np.isnan(ssb + fbar), np.nan, each) for name, each in quadrants.items()}
        return {
            **{name: Estimate.of_mean(each, "probability") for name, each in shares.items()},
            **spread_of(ssb, "ssb_over_ssbmsy", (50,), "ratio"),
            **spread_of(fbar, "fbar_over_fmsy", (50,), "ratio"),
        }


@attrs.frozen
class KobeIfRecorded(Kobe):
    """The same, in the studies that have the true reference points. It does not ask for them."""

    @property
    def contract(self) -> Contract:
        return Contract()

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        return super().summarise(data) if "true_ssbmsy" in data and "true_fmsy" in data else {}


@attrs.frozen
class Shutdown:
    """The share of years in which the catch is next to nothing: below a share of the true MSY."""

    share: float = parameter(0.01, above=0, doc="The share of MSY below which the fishery counts as shut")

    contract = Contract(variables="true_msy", undefined_values=True)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        return Below("shutdown", self.share, "catch", relative_to="msy").summarise(data)

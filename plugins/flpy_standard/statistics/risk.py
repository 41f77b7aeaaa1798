"""The risk that the spawning stock is below its limit."""

import attrs
import numpy as np
import xarray as xr

from flpy import Estimate
from flpy.dynamics import Array


def by_replicate_and_year(variable: xr.Variable | xr.DataArray) -> Array:
    """Each year's values lie together in memory, as sums over a few years are then several times faster."""
    ordered = variable if variable.dims == ("replicate", "year") else variable.transpose("replicate", "year")
    return np.asfortranarray(ordered.values)


def blim_of(data: xr.Dataset) -> Array | None:
    """Over replicate and one year, if every replicate has one."""
    blim = data.variables["blim"].values.reshape(-1, 1) if "blim" in data else None
    return None if blim is None or np.isnan(blim).any() else blim


@attrs.frozen
class Risk:
    """The three ICES risks of SSB < Blim: the mean yearly (prob1), at least once (prob2), the largest yearly (prob3).

    prob3 is biased upward when replicates are few; its error is that of the worst year. Without a Blim there are none.
    """

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        if (blim := blim_of(data)) is None:
            return {}
        ssb = by_replicate_and_year(data.variables["ssb"])
        below = np.where(np.isnan(ssb), np.nan, ssb < blim)
        return {
            "prob1": Estimate.of_mean(below, "probability"),
            "prob2": Estimate.of_mean(below.max(axis=1), "probability"),
            "prob3": Estimate.of_worst_year(below, "probability"),
        }

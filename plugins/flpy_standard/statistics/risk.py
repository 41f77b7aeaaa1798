"""The risk that the spawning stock is below its limit."""

import attrs
import numpy as np
import xarray as xr

from flpy import Estimate
from flpy.dynamics import Array


def by_replicate_and_year(variable: xr.DataArray) -> Array:
    return variable.transpose("replicate", "year").values


@attrs.frozen
class Risk:
    """The three ICES risks of SSB < Blim: the mean yearly (prob1), at least once (prob2), the largest yearly (prob3).

    prob3 is biased upward when replicates are few; its error is that of the worst year. Without a Blim there are none.
    """

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        if "blim" not in data or data["blim"].isnull().any():
            return {}
        ssb = by_replicate_and_year(data["ssb"])
        below = np.where(np.isnan(ssb), np.nan, ssb < data["blim"].values.reshape(-1, 1))
        return {
            "prob1": Estimate.of_mean(below, "probability"),
            "prob2": Estimate.of_mean(below.max(axis=1), "probability"),
            "prob3": Estimate.of_worst_year(below, "probability"),
        }

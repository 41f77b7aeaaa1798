"""The typical change of the catch or the TAC."""

import attrs
import numpy as np
import xarray as xr

from flpy import Contract, Estimate, parameter
from flpy.dynamics import Array, divide, ratio_with_error
from flpy_standard.statistics.levels import variable_of
from flpy_standard.statistics.risk import by_replicate_and_year


@attrs.frozen
class MedianVariability:
    """The median of |C[y] / C[y-1] - 1| over the period's years and the replicates, as in ICES's evaluations.

    The step into the period counts, if the year before it was simulated. Steps from zero are left out.

    `between_decisions` keeps only the years in which a new TAC takes effect, and gives the mean as well. They are those
    in which any replicate's TAC changes, so procedures with different intervals can be compared.
    """

    variable: str = parameter(
        "catch", choices=("catch", "tac", "catch_by_fleet", "tac_by_fleet"), doc="Whether C is the catch or the TAC"
    )
    between_decisions: bool = parameter(False, doc="Leave out the years in which the TAC is not reviewed")

    contract = Contract(earlier_years=1)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        amounts = by_replicate_and_year(variable_of(data, self.variable))
        if amounts.shape[1] < 2:
            return {}
        before = amounts[:, :-1]
        change = np.where(np.isnan(before), np.nan, divide(np.abs(amounts[:, 1:] - before), before))
        counts = before != 0
        if not self.between_decisions:
            return {f"{self.variable}_median_variability": _median(change, counts)}
        tac = by_replicate_and_year(data["tac"])
        is_decision = ~np.isclose(tac[:, 1:], tac[:, :-1], rtol=1e-9, atol=0).all(axis=0)
        if is_decision.any():  # A TAC that never changes has a variability of zero.
            counts = counts & is_decision
        mean = Estimate.of_ratio((change * counts).sum(axis=1), counts.sum(axis=1), "proportion")
        return {
            f"{self.variable}_median_variability_between_decisions": _median(change, counts),
            f"{self.variable}_variability_between_decisions": mean,
        }


def _median(values: Array, counts: Array) -> Estimate:
    """Of the values that count. The error of the share below it is mapped back to the values' scale."""
    kept = values[counts]
    if not kept.size or np.isnan(kept).any():
        return Estimate(np.nan, np.nan, "proportion")
    median = float(np.median(kept))
    spread = ratio_with_error(((values <= median) & counts).sum(axis=1), counts.sum(axis=1))[1]
    if np.isnan(spread):
        return Estimate(median, np.nan, "proportion")
    low, high = np.quantile(kept, np.clip([0.5 - spread, 0.5 + spread], 0, 1))
    return Estimate(median, float(high - low) / 2, "proportion")

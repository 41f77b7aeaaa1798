"""Each fleet's caps on its F and its effort, which hold for the year and are used up season by season."""

import attrs
import numpy as np

from flpy import OpenSeason, Structure
from flpy.dynamics import Array, divide
from flpy_standard.fishery.allocation import shares_of_time
from flpy_standard.fishery.plan import Plan


@attrs.define
class Caps:
    """What is left of the year's `f` and `effort`, over (fleet, replicate). A season may use its `pace` of that F."""

    f: Array
    effort: Array
    pace: Array

    def highest(self, season: OpenSeason) -> Array:
        """The efforts at which the fleets stop in this season."""
        return np.minimum(season.effort_at(self.f * self.pace[season.number - 1]), self.effort)

    def use(self, season: OpenSeason, efforts: Array) -> None:
        self.f = np.maximum(self.f - divide(efforts, season.effort_at(np.ones(1))), 0)
        self.effort = np.maximum(self.effort - efforts, 0)


def pace_of(plan: Plan, structure: Structure) -> Array:
    """Each season's share of the fleet's fishing that is still to come, or of its time at sea if that is more.

    So a season without fish does not use up the F of the later ones.
    """
    f_per_effort = np.array([season.selection.max(axis=(1, 2)) for season in structure.seasons])
    efforts = np.where((plan.quantities == "effort")[..., None], plan.values, structure.usual_efforts)
    fishing = np.where(plan.is_tonnes.all(axis=0), plan.values, efforts * f_per_effort)
    time = shares_of_time(structure) * ((fishing > 0) | (plan.values > 0) | (plan.quantities == "for all")[..., None])
    return np.maximum(_share_of_the_rest(fishing, otherwise=0.0), _share_of_the_rest(time, otherwise=1.0))


def _share_of_the_rest(by_season: Array, otherwise: float) -> Array:
    rest = by_season[::-1].cumsum(axis=0)[::-1]
    return divide(by_season, rest, otherwise)

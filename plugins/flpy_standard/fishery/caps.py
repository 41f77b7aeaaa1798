"""Each fleet's caps on its F and its effort, which hold for the year and are used up season by season."""

from collections.abc import Callable

import attrs
import numpy as np

from flpy import OpenSeason, Structure
from flpy.dynamics import Array, Efforts, divide
from flpy_standard.fishery.allocation import shares_of_time
from flpy_standard.fishery.plan import Plan

HIGHEST_LOCAL_F = 5.0
"""A fleet that reaches only some of the stock may never have its cap. It stops at this Fbar in any one part."""
_MOST_ROUNDS = 100
_CLOSE = 1e-10


@attrs.define
class Caps:
    """What is left of the year's caps, over (fleet, replicate). A season may use its `pace` of those on F.

    `f` is the fleet's part of the pooled Fbar, and `local_f` its Fbar in the part that it fishes hardest.
    """

    f: Array
    effort: Array
    pace: Array
    local_f: Array = attrs.field(init=False)
    _can_bind: Array = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self.local_f = np.maximum(self.f, HIGHEST_LOCAL_F)
        self._can_bind = self.f < self.local_f

    def spend(self, season: OpenSeason, solve: Callable[[Array], Efforts]) -> Efforts:
        """The season's efforts, which `solve` finds from the highest that are allowed. They use up some of the caps."""
        pace = self.pace[season.number - 1]
        highest = np.minimum(season.effort_at(self.local_f * pace), self.effort)
        if self._can_bind.any():
            efforts = self._within_f(season, solve, self.f * pace, highest)
            self.f = np.maximum(self.f - season.measure(efforts.values, "fbar"), 0)
        else:
            efforts = solve(highest)
        self.local_f = np.maximum(self.local_f - divide(efforts.values, season.effort_at(np.ones(1))), 0)
        self.effort = np.maximum(self.effort - efforts.values, 0)
        return efforts

    def _within_f(self, season: OpenSeason, solve: Callable[[Array], Efforts], f: Array, top: Array) -> Efforts:
        """The Fbar of several parts is not quite proportional to effort, so each round comes nearer."""
        highest = np.where(self._can_bind, np.minimum(season.effort_at(f), top), top)
        for _ in range(_MOST_ROUNDS):
            efforts = solve(highest)
            reached = season.measure(efforts.values, "fbar")
            at_cap = np.where(reached > 0, efforts.values * divide(f, reached), top * (f > 0))
            at_cap = np.minimum(at_cap, top)
            is_stopped = efforts.values >= highest * (1 - _CLOSE)
            is_off = np.abs(at_cap - highest) > _CLOSE * highest
            is_moving = self._can_bind & is_off & (is_stopped | (reached > f))
            if not is_moving.any():
                break
            highest = np.where(is_moving, at_cap, highest)
        return efforts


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

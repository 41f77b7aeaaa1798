"""Fleets that have no quota, and take a share of the F of all."""

from collections.abc import Mapping, Sequence

import numpy as np

from flpy import Context, OpenSeason, Structure
from flpy.dynamics import Array, Efforts
from flpy_standard.fishery.allocation import Allocation
from flpy_standard.fishery.targets import Target

_MOST_ROUNDS = 100
_CLOSE = 1e-12


def f_shares_in(
    fleets: Mapping[str, Allocation], fixed: Sequence[Target], structure: Structure, context: Context
) -> dict[int, Array]:
    """This year's, under the fleet's row. A fleet's fixed target takes the place of its share."""
    shares = {}
    for name, own in fleets.items():
        if own.f_shares and all(target.fleet != name for target in fixed):
            draws = context.streams.uniform(f"share of F of {name}", context.year)
            shares[structure.fleets.index(name)] = np.array(own.f_shares)[(draws * len(own.f_shares)).astype(int)]
    return shares


def efforts_with_followers(
    season: OpenSeason, targets: Array, quantities: Array, highest: Array, shares: Mapping[int, Array]
) -> Efforts:
    """The others need a little more effort as the followers fish, so each round comes nearer."""
    if not shares:
        return season.efforts_for(targets, quantities, highest)  # type: ignore[arg-type]
    rows, own = list(shares), np.array(list(shares.values()))
    targets = targets.copy()
    for _ in range(_MOST_ROUNDS):
        efforts = season.efforts_for(targets, quantities, highest)  # type: ignore[arg-type]
        of_others = np.delete(season.measure(efforts.values, "fbar"), rows, axis=0).sum(axis=0)
        wanted = own / (1 - own.sum(axis=0)) * of_others
        is_moving = (np.abs(wanted - targets[rows]) > _CLOSE).any(axis=0)
        if not is_moving.any():
            break
        targets[rows] = np.where(is_moving, wanted, targets[rows])
    return efforts

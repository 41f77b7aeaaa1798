"""What each fleet sets out to do in each season of a year: from the rule's answer, and from any fixed targets."""

from collections.abc import Sequence

import attrs
import numpy as np

from flpy import InputError, Layout, Quota, Structure
from flpy.dynamics import Array, divide
from flpy_standard.fishery.allocation import Shares, over_seasons
from flpy_standard.fishery.targets import Target

IN_TONNES = ("catch", "landings", "discards")


@attrs.frozen(eq=False)
class Plan:
    """The targets' `values` over (season, fleet, replicate), and their `quantities` over (season, fleet).

    A season may instead have one target `for_all` its fleets together: a quantity and a value, under the season's row.
    """

    values: Array
    quantities: Array
    for_all: dict[int, tuple[str, Array]]

    @property
    def is_tonnes(self) -> Array:
        """Over (season, fleet, 1)."""
        return np.isin(self.quantities, IN_TONNES)[..., None]


def plan_for(quota: Quota, fixed: Sequence[Target], shares: Shares, structure: Structure, layout: Layout) -> Plan:
    """A fixed target for a whole year is spread over the seasons as a quota is, or else as an effort is."""
    measures = quota.measures
    of_fleets = shares.of_fleets
    of_seasons = shares.of_seasons
    efforts = structure.usual_efforts
    if measures is not None:
        of_seasons = measures.over_open_seasons(of_seasons, layout, structure)
        efforts = measures.over_open_seasons(efforts, layout, structure)
        if measures.tac is not None and measures.is_by_fleet:
            tacs = measures.by_fleet(layout, structure.fleets)
            of_fleets = np.where(tacs.any(axis=0), divide(tacs, tacs.sum(axis=0)), of_fleets)

    if measures is not None and measures.tac is None:
        quantity = "effort"
        values = efforts * measures.by_fleet(layout, structure.fleets)
    else:
        quantity = quota.limits
        if measures is None or not measures.is_by_fleet:
            _check_none_is_left_out(shares, fixed)
        values = quota.allowed.values * of_fleets * of_seasons
    plan = Plan(values, np.full(values.shape[:2], quantity, dtype="U8"), {})

    for target in fixed:
        _check_place(target, structure)
        is_tonnes = target.quantity in IN_TONNES
        if target.fleet is None:
            spread = (of_fleets * of_seasons if is_tonnes else efforts).sum(axis=1)
            _fix_for_all(plan, target, divide(spread, spread.sum(axis=0)), layout)
        else:
            fleet = structure.fleets.index(target.fleet)
            spread = of_seasons if is_tonnes else over_seasons(efforts, structure)
            _fix_for_one(plan, target, fleet, spread[:, fleet], layout)
    return plan


def _check_none_is_left_out(shares: Shares, fixed: Sequence[Target]) -> None:
    for name in shares.left_out:
        if not any(target.fleet in (name, None) for target in fixed):
            problem = "lands nothing, so its share of a TAC on landings would stop it"
            cure = "give all fleets shares, and this one a share of 0 and its f_shares; or let the TAC limit the catch"
            raise InputError(f"{problem}; {cure}", f"fleets.{name}")


def _check_place(target: Target, structure: Structure) -> None:
    count = len(structure.seasons)
    if target.season is not None and not 1 <= target.season <= count:
        raise InputError(f"has the season {target.season}, but they count from 1 to {count}", "targets")
    if target.fleet is not None and target.fleet not in structure.fleets:
        known = ", ".join(structure.fleets)
        raise InputError(f"has the fleet '{target.fleet}', but the stock's are: {known}", "targets")


def _by_season(target: Target, spread: Array, layout: Layout) -> dict[int, Array]:
    """Its value in each season that it is for, under the season's row."""
    value = layout.by_replicate(target.value)
    return dict(enumerate(spread * value)) if target.season is None else {target.season - 1: value}


def _fix_for_one(plan: Plan, target: Target, fleet: int, spread: Array, layout: Layout) -> None:
    for row, value in _by_season(target, spread, layout).items():
        plan.values[row, fleet] = value
        plan.quantities[row, fleet] = target.quantity


def _fix_for_all(plan: Plan, target: Target, spread: Array, layout: Layout) -> None:
    for row, value in _by_season(target, spread, layout).items():
        plan.for_all[row] = (target.quantity, value)
        plan.quantities[row] = "for all"

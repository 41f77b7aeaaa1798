"""The fishery of several fleets, in one or more seasons."""

import functools
from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from flpy import (
    Context,
    Contract,
    InputError,
    Number,
    OpenSeason,
    Population,
    Quota,
    Removals,
    Stock,
    Structure,
    Table,
    label_like,
    parameter,
)
from flpy.dynamics import Array, Efforts, divide
from flpy_standard.fishery.allocation import Allocation, check_shares, shares_of
from flpy_standard.fishery.caps import Caps, pace_of
from flpy_standard.fishery.fleets import CommonSettings
from flpy_standard.fishery.following import efforts_with_followers, f_shares_in
from flpy_standard.fishery.plan import IN_TONNES, Plan, plan_for
from flpy_standard.fishery.targets import Target, catches_of, targets_in

_ROUNDING = 1e-8


@attrs.frozen(kw_only=True)
class Fleets(CommonSettings):
    """Each fleet fishes for its share of the TAC, season by season, and all their efforts are solved together.

    Without shares, the TAC is split as the fleets' usual efforts would split the catch of the first year. A rule may
    also set each fleet's TAC or effort, and close areas or seasons; a closed season's share goes to the fleet's other
    seasons. What a fleet cannot take is lost, and the others still take theirs.

    `targets` has the columns year, quantity and value, and perhaps season and fleet. A row takes the place of that
    fleet's share of the TAC. Its quantity is catch, landings, discards, effort, or the partial fbar. A row without a
    fleet is for all of them together, at their usual efforts.
    """

    fleets: Mapping[str, Allocation] = parameter(attrs.Factory(dict), doc="Shares, errors and caps, by name")
    max_f: Number = parameter(
        5.0, above=0, at_most=100, units="per year", doc="Each fleet's largest partial Fbar, summed over seasons"
    )
    targets: Table | None = parameter(None, doc="What is fixed beforehand, whatever the rule says")
    catches: Stock | None = parameter(None, doc="A stock whose own catches are the targets in its years")
    _fixed: Mapping[int, list[Target]] = attrs.field(init=False, repr=False, eq=False)

    takes_measures: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if wrong := [name for name, each in self.fleets.items() if not isinstance(each, Allocation)]:
            raise InputError("must be an Allocation, such as Allocation(share=0.6)", f"fleets.{wrong[0]}")
        if self.max_share is not None and self.limits != "catch":
            raise InputError("needs a TAC that limits the catch; give the fleets a max_f instead", "max_share")
        check_shares(self.fleets)
        fixed = {} if self.catches is None else catches_of(self.catches)
        object.__setattr__(self, "_fixed", fixed | ({} if self.targets is None else targets_in(self.targets)))

    @property
    def contract(self) -> Contract:
        errors = [(self.bias, self.sd), *((each.bias, each.sd) for each in self.fleets.values())]
        has_error = any(np.any(np.asarray(bias) != 1) or np.any(sd) for bias, sd in errors)
        has_caps = any(each.max_catch is not None or each.f_shares for each in self.fleets.values())
        seasons = [len(each.season_shares) for each in self.fleets.values() if each.season_shares]
        return Contract(
            fleets=tuple(self.fleets),
            seasons=max(seasons, default=2),
            implementation_error=bool(has_error or has_caps or self._fixed),
            fishes_when_closed=bool(self._fixed),
        )

    @property
    def notes(self) -> list[str]:
        if not self._fixed:
            return []
        first, last = min(self._fixed), max(self._fixed)
        years = f"{first}-{last}" if first < last else first
        return [f"In {years}, fixed targets take the place of the TAC wherever they are given."]

    def fish(self, population: Population, quota: Quota, context: Context) -> Removals:
        structure = population.structure
        if structure is None:
            cure = "for a plain stock use 'baranov'"
            raise InputError(f"needs an operating model with fleets, such as 'structured'; {cure}")
        if "shares" not in context.memory:
            self._check_years(context.year)
            context.memory["shares"] = shares_of(self.fleets, population, structure, quota.limits)
        fixed = self._fixed.get(context.year, ())
        plan = plan_for(quota, fixed, context.memory["shares"], structure, context.layout)

        f_shares = f_shares_in(self.fleets, fixed, structure, context)
        for fleet in f_shares:
            plan.values[:, fleet], plan.quantities[:, fleet] = 0.0, "fbar"

        common_error = self._overshoot(context)
        own_errors = self._own_errors(structure, context)
        sought = plan.values * common_error * own_errors
        within_capacity = self._within_capacity(sought, plan, structure, context)
        targets = self._within_biomass(within_capacity, plan, population, context)
        caps = Caps(
            f=self._of_each("max_f", self.max_f, structure, context),
            effort=self._of_each("max_effort", np.inf, structure, context),
            pace=pace_of(plan, structure),
        )

        def solve(season: OpenSeason, highest: Array) -> Efforts:
            row = season.number - 1
            if row in plan.for_all:
                quantity, target = plan.for_all[row]
                pattern = structure.usual_efforts[row] * own_errors
                return season.efforts_for_all(target * common_error, quantity, pattern, highest)
            shares = {fleet: each * (structure.usual_efforts[row, fleet] > 0) for fleet, each in f_shares.items()}
            return efforts_with_followers(season, targets[row], plan.quantities[row], highest, shares)

        def choose(season: OpenSeason) -> Efforts:
            row = season.number - 1
            efforts = caps.spend(season, functools.partial(solve, season))
            return Efforts(efforts.values, efforts.capped | (within_capacity[row] < sought[row]))

        removals = Removals.by_season(population, choose, quota.measures)
        return _with_quotas_recorded(plan, (targets < sought).any(axis=0), removals, context)

    def _check_years(self, first_year: int) -> None:
        if self._fixed and max(self._fixed) < first_year:
            key = "catches" if self.targets is None else "targets"
            raise InputError(f"end in {max(self._fixed)}, before the first year, {first_year}", key)

    def _of_each(self, setting: str, otherwise: Number, structure: Structure, context: Context) -> Array:
        """A setting of the fleets' allocations, over (fleet, replicate)."""
        values = [getattr(self.fleets.get(name), setting, None) for name in structure.fleets]
        rows = [context.layout.by_replicate(otherwise if each is None else each, setting) for each in values]
        return np.array(rows, dtype=float)

    def _own_errors(self, structure: Structure, context: Context) -> Array:
        """Each fleet's bias x exp(sd x), on top of the error that all have in common."""
        errors = self._of_each("bias", 1.0, structure, context)
        for name, own in self.fleets.items():
            if np.any(own.sd):
                stream = f"implementation by {name}"
                x = context.streams.ar1(stream, context.year, np.asarray(own.rho), context.first_year)
                errors[structure.fleets.index(name)] *= np.exp(np.asarray(own.sd) * x)
        return errors

    def _within_capacity(self, sought: Array, plan: Plan, structure: Structure, context: Context) -> Array:
        """A fleet that seeks more than its `max_catch` cuts all its seasons alike."""
        most = self._of_each("max_catch", np.inf, structure, context)
        if (is_unheld := np.isfinite(most).any(axis=1) & ~plan.is_tonnes.all(axis=(0, 2))).any():
            problem = f"needs the fleet to fish for tonnes of its own, which it does not in {context.year}"
            key = f"fleets.{structure.fleets[is_unheld.argmax()]}.max_catch"
            raise InputError(f"{problem}; give it a max_f or max_effort instead", key)
        tonnes = (sought * plan.is_tonnes).sum(axis=0)
        share = np.minimum(divide(most, tonnes, otherwise=1.0), 1)
        return np.where(plan.is_tonnes, share * sought, sought)

    def _within_biomass(self, sought: Array, plan: Plan, population: Population, context: Context) -> Array:
        """If the fleets together seek more than `max_share` of the biomass, all are cut alike."""
        if self.max_share is None:
            return sought
        if (plan.quantities != "catch").any():
            raise InputError("needs every fleet to fish for a catch of its own; give them a max_f instead", "max_share")
        total = sought.sum(axis=(0, 1))
        return sought * divide(self._within_share(total, population, context), total, otherwise=1.0)


def _with_quotas_recorded(plan: Plan, is_cut: Array, removals: Removals, context: Context) -> Removals:
    """For a fleet whose targets are all in tonnes: their sum, what it left of that, and whether a cap was a cause."""
    has_quota = plan.is_tonnes.all(axis=0)
    fished = removals.detail
    if not has_quota.any() or fished is None:
        return removals
    taken = np.zeros(plan.values.shape)
    for quantity in set(plan.quantities.flat).intersection(IN_TONNES):
        taken += fished.tonnes(quantity) * (plan.quantities == quantity)[..., None]
    quota = plan.values.sum(axis=0)
    left = quota - taken.sum(axis=0)
    untaken = np.where(left > _ROUNDING * quota, left, 0.0)
    if "labels" not in context.cache:
        labels = {"fleet": list(fished.structure.fleets), "replicate": context.layout.replicates}
        context.cache["labels"] = xr.DataArray(untaken, labels)
    for name, values in {"quota_by_fleet": quota, "untaken_by_fleet": untaken}.items():
        context.record(name, label_like(context.cache["labels"], np.where(has_quota, values, np.nan)), "t")
    is_short = np.where(has_quota, (fished.capped | is_cut) & (untaken > 0), fished.capped)
    return Removals(removals.population, None, capped=removals.capped, detail=attrs.evolve(fished, capped=is_short))

"""The fishery of several fleets, in one or more seasons."""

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
from flpy_standard.fishery.fleets import CommonSettings
from flpy_standard.fishery.targets import Target, catches_of, targets_in

_IN_TONNES = ("catch", "landings", "discards")


@attrs.define
class _Plan:
    """A year's targets over (season, fleet, replicate), with the quantity of each; or one `for_all` in some seasons."""

    values: Array
    quantities: Array
    for_all: dict[int, tuple[str, Array]] = attrs.field(factory=dict)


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
    max_f: Number = parameter(5.0, above=0, at_most=100, units="per year", doc="Largest Fbar of each fleet")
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
        has_caps = any(each.max_catch is not None for each in self.fleets.values())
        return Contract(implementation_error=bool(has_error or has_caps or self._fixed))

    @property
    def notes(self) -> list[str]:
        years = sorted(self._fixed)
        return (
            [f"In {years[0]}-{years[-1]}, fixed targets take the place of the TAC wherever they are given."]
            if years
            else []
        )

    def fish(self, population: Population, quota: Quota, context: Context) -> Removals:
        structure = population.structure
        if structure is None:
            raise InputError(
                "needs an operating model with fleets, such as 'structured'; for a plain stock use 'baranov'"
            )
        if "shares" not in context.memory:
            context.memory["shares"] = shares_of(self.fleets, population, structure, quota.limits)
            if self._fixed and max(self._fixed) < context.year:
                raise InputError(f"end in {max(self._fixed)}, before the first year, {context.year}", "targets")
        plan = self._plan(population, structure, quota, context)
        own = [self.fleets.get(name, Allocation()) for name in structure.fleets]
        errors = self._errors(own, structure, context)
        is_tonnes = np.isin(plan.quantities, _IN_TONNES)[..., None]
        sought = plan.values * errors
        within = np.minimum(divide(_each(own, "max_catch", np.inf, context), (sought * is_tonnes).sum(axis=0), 1.0), 1)
        targets = sought * np.where(is_tonnes, within, 1.0)
        most_f = _each(own, "max_f", self.max_f, context) * _shares_of_time(structure)
        efforts_left = [_each(own, "max_effort", np.inf, context)]

        def choose(season: OpenSeason) -> Efforts:
            row = season.number - 1
            highest = np.minimum(season.effort_at(most_f[row]), efforts_left[0])
            if row in plan.for_all:
                quantity, target = plan.for_all[row]
                pattern = structure.usual_efforts[row] * divide(errors, self._overshoot(context))
                efforts = season.efforts_for_all(target * self._overshoot(context), quantity, pattern, highest)
            else:
                efforts = season.efforts_for(targets[row], plan.quantities[row], highest)
            efforts_left[0] = np.maximum(efforts_left[0] - efforts.values, 0)
            return Efforts(efforts.values, efforts.capped | (within < 1))

        removals = Removals.by_season(population, choose, quota.measures)
        _record_quotas(plan, sought, removals, structure, context)
        return removals

    def _plan(self, population: Population, structure: Structure, quota: Quota, context: Context) -> _Plan:
        layout, measures = context.layout, quota.measures
        of_fleets, of_seasons = context.memory["shares"]
        usual_efforts = structure.usual_efforts
        if measures is not None:
            of_seasons, usual_efforts = (
                measures.over_open_seasons(each, layout, structure) for each in (of_seasons, usual_efforts)
            )
        if measures is not None and measures.tac is None:
            quantity, values = "effort", usual_efforts * measures.by_fleet(layout, structure.fleets)
        else:
            total = quota.allowed.values
            if measures is not None and measures.is_by_fleet:
                of_fleets = divide(measures.by_fleet(layout, structure.fleets), total)
            allowed = divide(
                self._within_share(self._sought(quota, context), population, context), self._overshoot(context)
            )
            quantity, values = quota.limits, of_seasons * of_fleets * (total if self.max_share is None else allowed)
        plan = _Plan(values, np.full(values.shape[:2], quantity, dtype="U8"))
        for target in self._fixed.get(context.year, ()):
            _fix(plan, target, structure, (of_fleets * of_seasons, usual_efforts), context)
        return plan

    def _errors(self, own: list[Allocation], structure: Structure, context: Context) -> Array:
        """What each fleet takes over its target: the error of all of them, times its own."""
        errors = _each(own, "bias", 1.0, context) * self._overshoot(context)
        for row, (name, each) in enumerate(zip(structure.fleets, own, strict=True)):
            if np.any(each.sd):
                draws = context.streams.ar1(
                    f"implementation by {name}", context.year, np.asarray(each.rho), context.first_year
                )
                errors[row] *= np.exp(np.asarray(each.sd) * draws)
        return errors


def _each(own: list[Allocation], name: str, otherwise: Number, context: Context) -> Array:
    """A setting over (fleet, replicate)."""
    values = [getattr(each, name) for each in own]
    return np.array([context.layout.by_replicate(otherwise if each is None else each, name) for each in values], float)


def _shares_of_time(structure: Structure) -> Array:
    """Over (season, fleet, 1): each season's share of the time in which the fleet can fish."""
    lengths = np.array([season.length * season.selection.any(axis=(1, 2, 3)) for season in structure.seasons])
    return divide(lengths, lengths.sum(axis=0))[..., None]


def _fix(plan: _Plan, target: Target, structure: Structure, spreads: tuple[Array, Array], context: Context) -> None:
    """Put a fixed target into the plan. One for a whole year is spread as a quota is, or else as an effort is."""
    count = len(structure.seasons)
    if target.season is not None and not 1 <= target.season <= count:
        raise InputError(f"has the season {target.season}, but they count from 1 to {count}", "targets")
    if target.fleet is not None and target.fleet not in structure.fleets:
        raise InputError(
            f"has the fleet '{target.fleet}', but the stock's are: {', '.join(structure.fleets)}", "targets"
        )
    value = context.layout.by_replicate(target.value)
    spread = spreads[target.quantity not in _IN_TONNES] + 1e-100 * structure.usual_efforts
    spread = spread + 1e-200 * _shares_of_time(structure)  # For a fleet that is usually idle.
    spread = spread.sum(axis=1) if target.fleet is None else spread[:, structure.fleets.index(target.fleet)]
    shares = dict(enumerate(divide(spread, spread.sum(axis=0)))) if target.season is None else {target.season - 1: 1.0}
    for row, share in shares.items():
        if target.fleet is None:
            plan.for_all[row] = (target.quantity, share * value)
            plan.quantities[row] = "for all"
        else:
            cell = (row, structure.fleets.index(target.fleet))
            plan.values[cell] = share * value
            plan.quantities[cell] = target.quantity


def _record_quotas(plan: _Plan, sought: Array, removals: Removals, structure: Structure, context: Context) -> None:
    """For a fleet whose targets are all in tonnes: their sum, and what it set out to take and could not."""
    is_quota = np.isin(plan.quantities, _IN_TONNES).min(axis=0)[:, None]
    fished = removals.detail
    if not is_quota.any() or fished is None:
        return
    names = set(plan.quantities.flat).intersection(_IN_TONNES)
    taken = np.sum([fished.tonnes(name) * (plan.quantities == name)[..., None] for name in names], axis=0)
    untaken = np.maximum(sought - taken, 0).sum(axis=0) * fished.capped
    if "labels" not in context.cache:
        labels = {"fleet": list(structure.fleets), "replicate": context.layout.replicates}
        context.cache["labels"] = xr.DataArray(untaken, labels)
    for name, values in {"quota_by_fleet": plan.values.sum(axis=0), "untaken_by_fleet": untaken}.items():
        context.record(name, label_like(context.cache["labels"], np.where(is_quota, values, np.nan)), "t")

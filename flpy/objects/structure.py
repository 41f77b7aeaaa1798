"""One year of a stock with parts, seasons and fleets, as plain arrays.

A part is a sex, a group, an area or a combination of those. Arrays of fish are over (part, age, replicate), and those
of fleets over (fleet, part, age, replicate). The last axis has the length 1 if all replicates are alike.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np

from flpy._errors import InputError, suggest
from flpy.dynamics import Array, age_survivors, divide

QUANTITIES = ("catch", "landings", "discards")


@attrs.frozen(eq=False, kw_only=True)
class Season:
    """The tables of one season. M and F are those of the season itself, and not yearly rates.

    `selection` is the F of one unit of effort. It counts the fish that die, of which `retention` is the share that is
    landed. `movement` is over (to part, from part, age), and acts at the season's end, on the age then reached.
    """

    length: float
    m: Array
    stock_weight: Array
    selection: Array
    retention: Array
    landings_weight: Array
    discards_weight: Array
    movement: Array | None = None

    @functools.cached_property
    def weights(self) -> dict[str, Array]:
        """The kg of catch, landings and discards for each fish that a fleet kills."""
        landed = self.retention * self.landings_weight
        discarded = (1 - self.retention) * self.discards_weight
        return {"catch": landed + discarded, "landings": landed, "discards": discarded}

    def moved(self, numbers: Array) -> Array:
        return numbers if self.movement is None else np.einsum("qpa,par->qar", self.movement, numbers)


@attrs.frozen(eq=False, kw_only=True)
class Structure:
    """What a `Population` holds of its parts. `kinds` has each part's label, for any of sex, group and area.

    - `numbers` are those of 1 January, without the year's `recruits`. These arrive at the start of a season, by the
      shares in `settlement`, over (season, part, replicate). If they depend on how the year is fished, they are only
      expected, and `renew` gives them from the year's SSB.
    - SSB is that of the season `spawning_season`, counted from 1: the sum of N w p exp(-pM M - the fleets' pF F).
    - A fleet's selection in a part is multiplied by that part's biomass to the power of minus its `biomass_power`.
    - Efforts are over (season, fleet, replicate). The `usual_efforts` of a fleet sum to 1. Whatever knows nothing of
      fleets, as a forecast does, fishes in the proportions of the `last_efforts`.
    """

    kinds: Mapping[str, tuple[str, ...]]
    fleets: tuple[str, ...]
    seasons: tuple[Season, ...]
    numbers: Array
    recruits: Array
    settlement: Array
    renew: Callable[[Array], Array] | None = None
    spawning_season: int
    maturity: Array
    spawning_weight: Array | None = None
    m_before_spawning: Array
    f_before_spawning: Array
    biomass_power: Array
    usual_efforts: Array
    last_efforts: Array
    has_discards: bool
    chosen: Array | None = None  # The parts that it has been cut to.
    maturing: Array | None = None  # The parts that the pooled maturity is of, if not all.

    @property
    def is_fished_before_spawning(self) -> bool:
        return self.spawning_season > 1 or bool(self.f_before_spawning.any())

    @property
    def weight_of_spawners(self) -> Array:
        """The spawning weight, or else the stock weight of that season."""
        own = self.spawning_weight
        return self.seasons[self.spawning_season - 1].stock_weight if own is None else own

    @functools.cached_property
    def cohorts(self) -> Array:
        """The numbers, with all the year's recruits."""
        return self.with_recruits(self.numbers, self.settlement.sum(axis=0) * self.recruits)

    @functools.cached_property
    def in_january(self) -> Array:
        """The numbers, with the recruits that are there on 1 January."""
        return self.with_recruits(self.numbers, self.settlement[0] * self.recruits)

    @functools.cached_property
    def last_f(self) -> Array:
        """About the pooled F at the last efforts, over (age, replicate): the mean of the parts', by their numbers."""
        # The fleets keep a selection even where they have fished their own area out.
        return mean_over(self.last_f_by_part, self.cohorts + 1e-12 * self.cohorts.sum(axis=0))

    @functools.cached_property
    def last_f_by_part(self) -> Array:
        pairs = zip(self.seasons, self.last_efforts, strict=True)
        by_fleet = [self.selection_in(each, self.cohorts) * efforts[:, None, None] for each, efforts in pairs]
        return np.sum([each.sum(axis=0) for each in by_fleet], axis=0)

    @staticmethod
    def with_recruits(numbers: Array, recruits: Array) -> Array:
        if not recruits.any():
            return numbers
        numbers = numbers.copy()
        numbers[:, 0] += recruits
        return numbers

    def next_year(self, survivors: Array, plus_group: bool) -> Array:
        """The numbers on the next 1 January: all grow a year older, and then move."""
        older = age_survivors(survivors.swapaxes(0, 1), 0.0, plus_group).swapaxes(0, 1)
        return np.ascontiguousarray(self.seasons[-1].moved(older))

    def selection_in(self, season: Season, numbers: Array) -> Array:
        """At the biomass of these numbers."""
        if not self.biomass_power.any():
            return season.selection
        biomass = np.maximum((numbers * season.stock_weight).sum(axis=1, keepdims=True), 1e-30)
        return season.selection * biomass ** -self.biomass_power[:, None, None, None]

    def span_of(self, season: int) -> tuple[float, float]:
        """Its start and end, as shares of the year. Seasons count from 1."""
        if season not in range(1, len(self.seasons) + 1):
            raise InputError(f"is {season}, but the seasons count from 1 to {len(self.seasons)}", "season")
        start = float(sum(each.length for each in self.seasons[: season - 1]))
        return start, min(float(start + self.seasons[season - 1].length), 1.0)

    def parts_that_are(self, **labels: str | None) -> Array:
        """A flag for each part: whether it has this `sex`, `group` and `area`."""
        is_chosen = np.ones(len(self.numbers), dtype=bool)
        for kind, label in labels.items():
            if label is None:
                continue
            if label not in (own := self.kinds.get(kind, ())):
                cure = suggest(str(label), dict.fromkeys(own)) if own else f"It is not split by {kind}."
                raise InputError(f"the stock has no {kind} '{label}'. {cure}", kind)
            is_chosen &= np.array(own) == label
        return is_chosen

    def only(self, is_chosen: Array) -> Self:
        """With no fish in the other parts."""
        is_chosen = is_chosen & self._is_chosen
        share = is_chosen[:, None]
        return attrs.evolve(
            self, numbers=self.numbers * share[:, None], settlement=self.settlement * share, chosen=is_chosen
        )

    @property
    def _is_chosen(self) -> Array:
        return np.ones(len(self.numbers), dtype=bool) if self.chosen is None else self.chosen

    def with_others_of(self, whole: Self) -> Self:
        """This one, which was cut from the `whole` by `only`, with the other parts' fish back in it."""
        others = ~self._is_chosen[:, None]
        numbers = self.numbers + whole.numbers * others[:, None]
        return attrs.evolve(
            self, numbers=numbers, settlement=self.settlement + whole.settlement * others, chosen=whole.chosen
        )

    def changed(self, name: str, before: Array, after: Array) -> Self:
        """With a pooled variable taken from one value at age to another: each part in step."""
        is_chosen = self._is_chosen
        within = is_chosen[:, None, None]
        factor = np.where(within, divide(after, before, otherwise=1.0), 1.0)
        added = np.where(within & (before == 0), after, 0.0)  # Where there was nothing to scale.
        if name == "numbers":
            return self._with_numbers(factor, added / is_chosen.sum())
        if name == "maturity":
            return self._with_maturity(factor, after)
        if name == "spawning_weight":
            return attrs.evolve(self, spawning_weight=self.weight_of_spawners * factor + added)
        if name not in _OF_SEASONS:
            raise InputError(
                "cannot be set for a stock with seasons, sexes, areas or fleets; set it in its tables", name
            )
        if name == "selection" and added.any():
            added = added * self._scale_of_new_ages(before)
        seasons = tuple(_changed_season(season, name, factor, added) for season in self.seasons)
        return attrs.evolve(self, seasons=seasons, has_discards=self.has_discards or name == "retention")

    @property
    def _is_maturing(self) -> Array:
        return (self._is_chosen if self.maturing is None else self._is_chosen & self.maturing)[:, None, None]

    def mean_maturity(self, maturity: Array) -> Array:
        """By the numbers. At an age without fish, the parts count alike."""
        return mean_over(maturity, (self.cohorts + 1e-100) * self._is_maturing)

    def _with_maturity(self, factor: Array, pooled: Array) -> Self:
        """No part goes beyond fully mature. What the pooled stock then lacks comes from all immature fish alike."""
        full = np.maximum(np.maximum(pooled, self.maturity.max(axis=0)), 1.0)
        scaled = np.minimum(self.maturity * factor, full)
        mean = self.mean_maturity(scaled)
        lacking = np.where(pooled - mean > 1e-12, divide(pooled - mean, full - mean), 0.0)
        maturity = scaled + lacking * (full - scaled)
        return attrs.evolve(self, maturity=np.where(self._is_maturing, maturity, self.maturity))

    def _scale_of_new_ages(self, pooled_selection: Array) -> Array:
        """At an age that no fleet caught: the multiple of each one's mean selection that gives a pooled one of 1."""
        flat = tuple(attrs.evolve(each, selection=_mean_selection(each)) for each in self.seasons)
        f_of_one = divide(self.last_f.sum(axis=0), pooled_selection.sum(axis=0))
        return divide(f_of_one, attrs.evolve(self, seasons=flat).last_f)

    def _with_numbers(self, factor: Array, added: Array) -> Self:
        return attrs.evolve(self, numbers=self.numbers * factor + added, settlement=self.settlement * factor[:, 0])


# The tables of a season that follow each pooled variable.
_OF_SEASONS = {
    "m": ("m",),
    "stock_weight": ("stock_weight",),
    "selection": ("selection",),
    "catch_weight": ("landings_weight", "discards_weight"),
    "landings_weight": ("landings_weight",),
    "discards_weight": ("discards_weight",),
    "retention": ("retention",),
}


def _mean_selection(season: Season) -> Array:
    return season.selection.mean(axis=2, keepdims=True)


def _changed_season(season: Season, name: str, factor: Array, added: Array) -> Season:
    if name == "m":
        added = added * season.length
    elif name == "selection":  # Only where a fleet fishes at all.
        added = added * _mean_selection(season)
    changes: dict[str, Any] = {table: getattr(season, table) * factor + added for table in _OF_SEASONS[name]}
    if name == "retention":
        changes[name] = np.minimum(changes[name], 1)
    return attrs.evolve(season, **changes)


def mean_over(values: Array, counts: Array) -> Array:
    """Over all axes but age and replicate, weighted by the counts. Where those are all zero, the plain mean."""
    values, counts = np.broadcast_arrays(values, counts)
    axes = tuple(range(values.ndim - 2))
    total = counts.sum(axis=axes)
    mean = divide((values * counts).sum(axis=axes), total)
    return mean if total.all() else np.where(total > 0, mean, values.mean(axis=axes))

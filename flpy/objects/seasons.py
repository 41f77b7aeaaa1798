"""A year of fishing, season by season. Whoever chooses the efforts meets each season's own stock."""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from flpy.dynamics import Array, divide
from flpy.dynamics.fleets import TINY, Efforts, exposure, over_cells, over_fleets, solve_efforts, solve_level
from flpy.objects.conventions import fbar_span
from flpy.objects.layout import Layout
from flpy.objects.structure import QUANTITIES, Season, Structure

_MOST_ROUNDS = 100
_CLOSE = 1e-10


def _cells(values: Array) -> Array:
    """With parts and ages on one axis."""
    return values.reshape(*values.shape[:-3], -1, values.shape[-1])


def _over_parts(rate: Array, fish: Array) -> Array:
    """The sum of their products, with no temporary array."""
    return np.einsum("par,par->ar", rate, fish)


def f_of_fleets(per_effort: Array, efforts: Array) -> Array:
    """Over (part, age, replicate): the sum over fleets of their value for one unit of effort, times their effort."""
    return over_fleets(_cells(per_effort), efforts).reshape(*per_effort.shape[1:3], -1)


@attrs.frozen(eq=False)
class FishedSeason:
    """A season at some `efforts`. `numbers` are those at its start, and `alive` the mean during it."""

    tables: Season
    numbers: Array
    selection: Array
    efforts: Array
    f: Array
    alive: Array
    survivors: Array

    def tonnes(self, quantity: str) -> Array:
        """Each fleet's 'catch', 'landings' or 'discards'."""
        return self.by_fleet(self.alive, self.tables.weights[quantity])

    def by_fleet(self, fish: Array, each: Array | float = 1.0) -> Array:
        """For each fleet, the sum over parts and ages of its F x the `fish` x its value for `each`."""
        return self.efforts * over_cells(_cells(self.selection * each), _cells(fish))

    def at_age(self, each: Array) -> Array:
        """The sum over fleets and parts of the catch in numbers x the value for `each`."""
        per_fish = over_fleets(_cells(self.selection * each), self.efforts).reshape(self.alive.shape)
        return _over_parts(per_fish, self.alive)


def weights_in_f(seasons: Sequence[FishedSeason]) -> list[Array]:
    """What each season's and part's F counts for in that of the pooled stock, which is C ln(N / N') / (N - N').

    At an age without fish, the parts count alike.
    """
    dead = sum(_over_parts(each.f + (each.tables.m + TINY), each.alive) for each in seasons)
    survivors = seasons[-1].survivors.sum(axis=0)
    per_death = divide(np.log1p(dead / np.maximum(survivors, 1e-15 * dead + 1e-300)), dead)
    weights = [each.alive * per_death for each in seasons]
    return weights if np.all(dead) else [np.where(dead > 0, each, 1 / len(each)) for each in weights]


def partial_fbar(seasons: Sequence[FishedSeason], weights: Sequence[Array], layout: Layout) -> Array:
    """Each fleet's part of the pooled stock's Fbar."""
    rows = layout.rows(*fbar_span(layout))
    share = np.zeros((layout.ages.size, 1))
    share[rows] = 1 / (rows.stop - rows.start)
    return np.sum([each.by_fleet(own * share) for each, own in zip(seasons, weights, strict=True)], axis=0)


@attrs.frozen(eq=False)
class OpenSeason:
    """The stock at the start of a season, as a fishery meets it. `number` counts from 1.

    Targets and efforts are plain arrays over (fleet, replicate). A target is one of 'catch', 'landings', 'discards',
    'fbar' and 'effort', and is that of this season alone.
    """

    number: int
    layout: Layout
    tables: Season
    numbers: Array
    selection: Array

    def fished(self, efforts: Array) -> FishedSeason:
        f = f_of_fleets(self.selection, efforts)
        alive, survivors = exposure(self.numbers, f + (self.tables.m + TINY))
        return FishedSeason(self.tables, self.numbers, self.selection, efforts, f, alive, survivors)

    def measure(self, efforts: Array, quantity: str) -> Array:
        """What each fleet would have of a quantity, at these efforts."""
        if quantity == "effort":
            return efforts
        fished = self.fished(efforts)
        if quantity in QUANTITIES:
            return fished.tonnes(quantity)
        return partial_fbar([fished], weights_in_f([fished]), self.layout)

    def effort_at(self, f: Array) -> Array:
        """The effort at which each fleet's Fbar is `f` in the part that it fishes hardest.

        One that hardly meets the ages of Fbar is judged by a tenth of its highest F at age.
        """
        mean = self.selection[:, :, self.layout.rows(*fbar_span(self.layout))].mean(axis=2).max(axis=1)
        return divide(f, np.maximum(mean, self.selection.max(axis=(1, 2)) / 10))

    def efforts_for(self, targets: Array, quantities: Sequence[str], highest: Array) -> Efforts:
        """Those that meet all the fleets' targets together, or else stop at the `highest`."""
        kinds = np.array(quantities)[:, None]
        is_fbar = kinds == "fbar"
        is_given = is_fbar | (kinds == "effort")
        weights = self.tables.weights
        weight = weights["catch"]
        for name in {"landings", "discards"}.intersection(quantities):
            weight = np.where(kinds[:, None, None] == name, weights[name], weight)
        worth, selection, numbers, m = map(
            _cells, (self.selection * weight, self.selection, self.numbers, self.tables.m)
        )
        wanted = np.where(is_fbar, self.effort_at(targets), targets) if is_fbar.any() else targets
        efforts = solve_efforts(wanted, worth, selection, numbers, m, highest, is_given)
        # The Fbar of several parts is not quite proportional to effort.
        for _ in range(_MOST_ROUNDS * bool(is_fbar.any())):
            ratio = np.where(is_fbar, divide(targets, self.measure(efforts.values, "fbar"), otherwise=1.0), 1.0)
            is_moving = (np.abs(ratio - 1) > _CLOSE) & ~(efforts.capped & (ratio > 1))
            if not is_moving.any():
                break
            wanted = np.where(is_moving, efforts.values * ratio, wanted)
            efforts = solve_efforts(wanted, worth, selection, numbers, m, highest, is_given)
        return Efforts(efforts.values, efforts.capped | ((targets > 0) & (efforts.values == 0)))

    def efforts_for_all(self, target: Array, quantity: str, pattern: Array, highest: Array) -> Efforts:
        """Those in the proportions of a `pattern` that meet one target for the sum over the fleets."""

        def at(level: Array) -> Array:
            return np.minimum(level * pattern, highest)

        top = divide(highest, pattern).max(axis=0)
        found = solve_level(lambda level: self.measure(at(level), quantity).sum(axis=0), target, top / 20, top)
        return Efforts(at(found.values), found.capped & (pattern > 0))


Chooser = Callable[[OpenSeason], Efforts | Array]


@attrs.frozen(eq=False)
class FishedYear:
    """All of a year's seasons, with its `recruits`, the SSB of each part, and a flag on each fleet that fell short."""

    structure: Structure
    layout: Layout
    seasons: list[FishedSeason]
    recruits: Array
    spawners: Array  # The SSB by part and age.
    capped: Array

    @property
    def survivors(self) -> Array:
        return self.seasons[-1].survivors

    @functools.cached_property
    def efforts(self) -> Array:
        """Over (season, fleet, replicate)."""
        shape = (len(self.structure.fleets), self.layout.replicates.size)
        return np.array([np.broadcast_to(each.efforts, shape) for each in self.seasons])

    @functools.cached_property
    def ssb(self) -> Array:
        return self.spawners.sum(axis=(0, 1))

    @functools.cached_property
    def _tonnes(self) -> dict[str, Array]:
        return {}

    def tonnes(self, quantity: str) -> Array:
        """The 'catch', 'landings' or 'discards' over (season, fleet, replicate)."""
        if quantity not in self._tonnes:
            self._tonnes[quantity] = np.array([each.tonnes(quantity) for each in self.seasons])
        return self._tonnes[quantity]

    @functools.cached_property
    def _weights(self) -> list[Array]:
        return weights_in_f(self.seasons)

    @property
    def partial_fbar(self) -> Array:
        return partial_fbar(self.seasons, self._weights, self.layout)

    def pooled(self, name: str) -> Array:
        """`f`, `m`, `survivors`, `catch_numbers`, `landings_numbers` or `discards_numbers`, over (age, replicate)."""
        if name == "survivors":
            return self.survivors.sum(axis=0)
        if name == "catch_numbers":
            terms = [_over_parts(each.f, each.alive) for each in self.seasons]
        elif name in ("f", "m"):
            rates = [each.f if name == "f" else each.tables.m for each in self.seasons]
            terms = [_over_parts(rate, weight) for rate, weight in zip(rates, self._weights, strict=True)]
        else:
            is_landed = name == "landings_numbers"
            terms = [
                each.at_age(each.tables.retention if is_landed else 1 - each.tables.retention) for each in self.seasons
            ]
        return sum(terms[1:], terms[0])


def fish_year(structure: Structure, layout: Layout, choose: Chooser, is_open: Array | None = None) -> FishedYear:
    """In each season: recruits arrive, the fleets and M act together, and the survivors move.

    `is_open` is over (season, part, replicate).
    """
    numbers = structure.numbers
    recruits = structure.recruits
    capped = np.zeros((len(structure.fleets), layout.replicates.size), dtype=bool)
    seasons: list[FishedSeason] = []
    spawners = np.zeros(0)
    for row, tables in enumerate(structure.seasons):
        is_spawning = row + 1 == structure.spawning_season
        if seasons:
            numbers = seasons[-1].tables.moved(seasons[-1].survivors)
        if structure.renew is not None and structure.settlement[row].any() and not structure.settlement[:row].any():
            if is_spawning:  # This season's efforts depend on the recruits, so the last ones stand in.
                selection = structure.selection_in(tables, numbers)
                spawners = _spawners(structure, layout, numbers, selection, structure.last_efforts[row])
            recruits = structure.renew(spawners.sum(axis=(0, 1)))
        numbers = structure.with_recruits(numbers, structure.settlement[row] * recruits)
        selection = structure.selection_in(tables, numbers)
        if is_open is not None and not is_open[row].all():
            selection = selection * is_open[row][:, None]
        season = OpenSeason(row + 1, layout, tables, numbers, selection)
        efforts = choose(season)
        if isinstance(efforts, Efforts):
            capped = capped | efforts.capped
            efforts = efforts.values
        seasons.append(season.fished(efforts))
        if is_spawning:
            spawners = _spawners(structure, layout, numbers, selection, efforts)
    youngest = structure.numbers[:, 0].sum(axis=0) + recruits * structure.settlement.sum(axis=(0, 1))
    return FishedYear(structure, layout, seasons, youngest, spawners, capped)


def at_efforts(structure: Structure, layout: Layout, efforts: Array, is_open: Array | None = None) -> FishedYear:
    """`efforts` are over (season, fleet, replicate)."""
    return fish_year(structure, layout, lambda season: efforts[season.number - 1], is_open)


def _spawners(structure: Structure, layout: Layout, numbers: Array, selection: Array, efforts: Array) -> Array:
    """N w p exp(-pM M - the sum over fleets of pF F)."""
    dying = structure.m_before_spawning * structure.seasons[structure.spawning_season - 1].m
    if structure.f_before_spawning.any():
        dying = dying + f_of_fleets(selection * structure.f_before_spawning, efforts)
    is_old = layout.ages[:, None] >= (layout.first_ssb_age or 0)
    return numbers * (structure.maturity * structure.weight_of_spawners * is_old * np.exp(-dying))


def unfished_spawners(structure: Structure, layout: Layout) -> Array:
    """The SSB by part and age, of a stock that is not fished before it spawns."""
    return _spawners(structure, layout, structure.in_january, np.zeros(0), np.zeros(0))

"""A test case: a few readable numbers, from which a whole stock and its data follow."""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs

from flpy.components.context import Context
from flpy.dynamics import Streams
from flpy.objects.perceived import Perceived
from flpy.objects.stock import Stock
from flpy.testing.specification import Replicate, Specification
from flpy.testing.world import World


@attrs.frozen(kw_only=True, repr=False)
class Case(Specification):
    """A stock with `history` years before `year`, on which a component runs for some `years`.

    `missing` is the number of years before `year` in which no survey ran. Replicates are numbered from `first_label`.
    With `fleets`, `sexes`, `groups`, `areas` or `seasons`, the stock has a structure from `year` on. Its parts have
    the same biology and fishing, unless they are `unlike`.
    """

    def split(self) -> "Case":
        """With two fleets, sexes and areas, and three seasons. One that is split already only gains a kind of fish."""
        if not self.is_split:
            return attrs.evolve(self, fleets=("trawl", "nets"), sexes=("F", "M"), areas=("north", "south"), seasons=3)
        return attrs.evolve(self, sexes=self.sexes or ("F", "M"), groups=self.groups or ("early", "late"))

    def stock(self) -> Stock:
        """The history, up to 1 January of `year`."""
        stock = World(self).stock(self.year)
        return stock.replace(data=stock.data.copy(deep=True))

    def perceived(self) -> Perceived:
        """What a rule is given in `year`."""
        world = World(self)
        return world.perceived([world.last_tac])

    def context(self) -> Context:
        """A real context for one call in `year`, with the case's replicates and seed, and an empty memory."""
        layout = World(self).layout
        return Context(layout, self.year, self.year, Streams(self.seed, layout.replicates))


def simpler_cases(case: Case, plainest: Case) -> Iterator[Case]:
    """Cases that are one step nearer to the plainest: fewer replicates, a default, or a rounder number."""
    replicates, count = case.replicates, len(case.replicates)
    halves = [(0, count // 2), (count // 2, count)] if count > 1 else []
    for first, last in halves:
        yield attrs.evolve(case, replicates=replicates[first:last])
    width = max(1, count // 8)
    for first in range(0, count if count > 2 else 0, width):
        yield attrs.evolve(case, replicates=replicates[:first] + replicates[first + width :])
    for name in attrs.fields_dict(Case):
        if name != "replicates" and getattr(case, name) != getattr(plainest, name):
            yield attrs.evolve(case, **{name: getattr(plainest, name)})
    if case.years > 2:
        yield attrs.evolve(case, years=case.years - 1)
    for number, replicate in enumerate(replicates if count <= 4 else ()):
        for simpler in _simpler_replicates(replicate):
            yield attrs.evolve(case, replicates=(*replicates[:number], simpler, *replicates[number + 1 :]))


def _simpler_replicates(replicate: Replicate) -> Iterator[Replicate]:
    for field in attrs.fields(Replicate):
        value = getattr(replicate, field.name)
        is_number = isinstance(value, float)
        options: list[Any] = [field.default, *(float(f"{value:.{digits}g}") for digits in (1, 2, 3) if is_number)]
        for option in itertools.takewhile(lambda option: option != value, options):  # noqa: B023
            yield attrs.evolve(replicate, **{field.name: option})

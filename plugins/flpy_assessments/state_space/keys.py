"""The form of a state-space model: which parts it has, and which ages and fleets share a parameter.

A key of -1 means none. All of this can be hashed, as the compiled equations are kept under it.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from flpy_assessments.data import Coverage

Key = tuple[int, ...]
CAUGHT = "catch at age"


class FleetKeys(NamedTuple):
    """A series of observations. Keys are over its own ages; those of `distance` are over the steps between them."""

    name: str
    coverage: Coverage
    follows: str  # 'catch at age', 'numbers', or one of the choices of `Fleet.follows`.
    catchability: Key
    power: Key
    sd: Key
    correlation: str
    distance: Key
    link: Key = ()  # Of the variance to the expected value.
    extra_sd: tuple[tuple[int, int, int], ...] = ()  # A year, a column, and the key of the factor on that sd.
    weighting: str = "none"  # Or 'weights', or 'variances'.
    outliers: float = 0.0
    members: tuple[int, ...] = ()  # For a catch that is known only as a sum: the places of its fisheries.
    has_gap_states: bool = False  # Each missing value is a state, as it cannot be integrated out in closed form.


class FisheryKeys(NamedTuple):
    """A fleet that has an F: its state at each of the stock's ages. Its catches are the fleet of the same name."""

    name: str
    f: Key
    correlation: str

    @property
    def states(self) -> list[int]:
        return sorted(set(self.f) - {-1})

    @property
    def first_rows(self) -> list[int]:
        """The row of the youngest age in each of its states."""
        return [self.f.index(state) for state in self.states]

    @property
    def has_rho(self) -> bool:
        return self.correlation in ("common", "ar1") and len(self.states) > 1


class ProcessKeys(NamedTuple):
    """A table of biology that is smoothed. Catch weights have one for each `fishery`."""

    variable: str
    mean: Key
    sd: Key
    links_plus_group: bool
    fishery: str = ""


class Keys(NamedTuple):
    """Keys over the stock's ages; `f_sd` is over the states of F, and `scaling` has a year and its keys.

    `fixed` has a block of parameters, a place in it and a value on the scale of the search. `shared` has names of
    parameters that are one.
    """

    fisheries: tuple[FisheryKeys, ...]
    f_sd: Key
    n_sd: Key
    recruitment: str
    fleets: tuple[FleetKeys, ...]
    scaling: tuple[tuple[int, Key], ...]
    breaks: tuple[int, ...] = ()  # The last year of each level of constant recruitment, but for the last level.
    f_outliers: float = 0.0
    n_outliers: tuple[float, ...] = ()
    processes: tuple[ProcessKeys, ...] = ()
    share_sd: Key = ()  # Over the spawning components after the first.
    tag_types: tuple[int, ...] = ()
    fixed: tuple[tuple[str, int, float], ...] = ()
    shared: tuple[tuple[str, ...], ...] = ()

    @property
    def is_separable(self) -> bool:
        return self.fisheries[0].correlation == "separable"

    @property
    def components(self) -> list[FleetKeys]:
        return [fleet for fleet in self.fleets if fleet.follows == "component"]

    def fishery_of(self, fleet: FleetKeys) -> int | None:
        """Its place among the fisheries. A survey has none, and nor has the total of several fisheries."""
        names = [fishery.name for fishery in self.fisheries]
        return names.index(fleet.name) if fleet.name in names else None

    def without_outliers(self) -> Self:
        fleets = tuple(fleet._replace(outliers=0.0) for fleet in self.fleets)
        return self._replace(fleets=fleets, f_outliers=0.0, n_outliers=())

    def normal(self) -> Self:
        """With normal errors alone, no states for gaps, no tags, and biology as data."""
        fleets = tuple(fleet._replace(has_gap_states=False) for fleet in self.fleets)
        return self._replace(fleets=fleets, processes=(), tag_types=()).without_outliers()


def catch_coverage(is_caught: Iterable[bool]) -> Coverage:
    rows = [row for row, each in enumerate(is_caught) if each]
    return Coverage(rows[0], rows[-1], 0.0, False, False)


class Numbering:
    """Numbers the keys that are in use from 0, each under the label of its first use."""

    def __init__(self, uses: Iterable[tuple[int, str]]) -> None:
        labels: dict[int, str] = {}
        for key, label in uses:
            if key >= 0:
                labels.setdefault(key, label)
        self.keys = list(labels)
        self.labels = list(labels.values())
        self._places = {key: place for place, key in enumerate(labels)} | {-1: len(labels)}

    def places(self, keys: Sequence[int]) -> list[int]:
        """A key of -1 points just past the end."""
        return [self._places[key] for key in keys]

"""Which ages and fleets of a state-space model share a parameter. A key of -1 means none."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flpy_assessments.data import Coverage

Key = tuple[int, ...]


class FleetKeys(NamedTuple):
    """Keys over the fleet's own ages; those of `distance` are over the steps between them."""

    name: str
    coverage: Coverage
    follows: str  # 'catch at age', 'numbers', or for an index of biomass 'ssb', 'biomass' or 'catch'.
    catchability: Key
    power: Key
    sd: Key
    correlation: str
    distance: Key


class Keys(NamedTuple):
    """Keys over the stock's ages; `f_sd` is over the states of F, and `scaling` has a year and its keys."""

    f: Key
    f_sd: Key
    f_correlation: str
    n_sd: Key
    recruitment: str
    fleets: tuple[FleetKeys, ...]
    scaling: tuple[tuple[int, Key], ...]


def first_rows(f: Key) -> list[int]:
    """The row of the youngest age in each state of F."""
    return [f.index(state) for state in range(max(f) + 1)]


def catch_coverage(f: Key) -> Coverage:
    rows = [row for row, state in enumerate(f) if state >= 0]
    return Coverage(rows[0], rows[-1], 0.0, False, False)


class Numbering:
    """Numbers the keys that are in use from 0, each under the label of its first use."""

    def __init__(self, uses: Iterable[tuple[int, str]]) -> None:
        labels: dict[int, str] = {}
        for key, label in uses:
            if key >= 0:
                labels.setdefault(key, label)
        self.labels = list(labels.values())
        self._places = {key: place for place, key in enumerate(labels)} | {-1: len(labels)}

    def places(self, keys: Sequence[int]) -> list[int]:
        """A key of -1 points just past the end."""
        return [self._places[key] for key in keys]

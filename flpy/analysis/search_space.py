"""The values that a search may try: round numbers within a range for each parameter."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.components.changes import value_at
from flpy.components.signatures import factory_of, parameters_of
from flpy.dynamics import Array
from flpy.loop.pipeline import Pipeline

Point = tuple[float, ...]
_FIRST_VALUES = {1: 9, 2: 5, 3: 3}  # Of each parameter, by their number. More than three get a scatter.


def is_whole(pipeline: Pipeline, path: str) -> bool:
    """Whether the parameter is declared as a whole number."""
    within, _, name = path.rpartition(".")
    owner = value_at(pipeline, within) if within else pipeline
    declared = {} if isinstance(owner, Mapping) else parameters_of(factory_of(owner))
    return name in declared and declared[name].type in (int, int | None)


@attrs.frozen(eq=False)
class Space:
    """Each parameter takes the ends of its range, and the multiples of its step between them."""

    paths: tuple[str, ...]
    low: Array
    high: Array
    steps: Array
    whole: tuple[bool, ...]

    @classmethod
    def of(cls, pipeline: Pipeline, ranges: Mapping[str, Sequence[float]]) -> Self:
        whole = tuple(is_whole(pipeline, path) for path in ranges)
        steps = []
        for (path, (low, high)), is_count in zip(ranges.items(), whole, strict=True):
            if is_count and (low % 1 or high % 1):
                raise InputError(f"must be whole numbers for {path}, but are {low:g} and {high:g}", "between")
            step = _round_below((high - low) / (500 if len(ranges) == 1 else 100))
            steps.append(max(step, 1) if is_count else step)
        ends = np.array(list(ranges.values()), dtype=float)
        return cls(tuple(ranges), ends[:, 0], ends[:, 1], np.array(steps), whole)

    def changes(self, point: Point) -> dict[str, Any]:
        values = (int(value) if is_count else value for value, is_count in zip(point, self.whole, strict=True))
        return dict(zip(self.paths, values, strict=True))

    def scaled(self, points: Any) -> Array:
        """With each range as 0 to 1."""
        return (np.asarray(points) - self.low) / (self.high - self.low)

    def nearest(self, scaled: Array) -> Array:
        """The values that may be tried, for places from 0 to 1."""
        values = np.round((self.low + scaled * (self.high - self.low)) / self.steps) * self.steps
        decimals = (-np.floor(np.log10(self.steps) + 1e-9)).astype(int)
        values = np.stack([values[:, n].round(each) for n, each in enumerate(decimals)], axis=1)
        return np.where(scaled <= 0, self.low, np.where(scaled >= 1, self.high, values.clip(self.low, self.high)))

    def first_points(self) -> list[Point]:
        """A coarse cover of the ranges."""
        count = len(self.paths)
        if count in _FIRST_VALUES:
            scaled = np.array(list(itertools.product(np.linspace(0, 1, _FIRST_VALUES[count]), repeat=count)))
        else:
            scaled = self.scatter(12 * count)
        return list(dict.fromkeys(map(tuple, self.nearest(scaled).tolist())))

    def scatter(self, count: int) -> Array:
        """Evenly spread places, which reach a little beyond 0 and 1, so that the ends of the ranges get their share."""
        from scipy.stats import qmc

        return 1.1 * qmc.Halton(len(self.paths), seed=0).random(count) - 0.05


def _round_below(step: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is no more than this."""
    power = 10.0 ** math.floor(math.log10(step) + 1e-9)
    return max(each * power for each in (1, 2, 5) if each * power <= step * (1 + 1e-6))

"""What a search expects of the values that it has not tried.

Each objective becomes one or two scores, of which lower is better. A smooth surface is fitted to the scores of the many
trials with few replicates. Those with more replicates then correct it: since all trials meet the same futures, their
errors are alike, and a few corrections serve for all.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from flpy.analysis.search_space import Point, Space
from flpy.dynamics import Array
from flpy.objects.objectives import SHARES, Objective, bounds_of, is_limit

_SMOOTHING = {"thin_plate_spline": 1e-3, "linear": 0.1}
_ZOOMS = (0.3, 0.1, 0.03, 0.01)


@attrs.frozen
class Score:
    """One side of an objective: its worst value times `sign`, which must be at most the `limit` times that sign.

    A share is taken as the arcsine of its root, on which scale it bends less and its error is about constant.
    """

    objective: str
    sign: int
    limit: float | None
    is_share: bool
    is_equality: bool = False

    def of(self, value: Any) -> Any:
        return self.sign * (np.arcsin(np.sqrt(np.clip(value, 0, 1))) if self.is_share else value)

    def worst(self, verdicts: pd.DataFrame) -> tuple[float, float]:
        """The score of one trial, and its standard error. A missing value gives a missing score."""
        rows = verdicts[verdicts["objective"] == self.objective]
        scores = self.of(rows["value"].to_numpy(float))
        row = rows.iloc[int(scores.argmax())]
        around = row["value"] if self.limit is None else self.limit
        error = abs(self.of(around + row["doubt"] / 2) - self.of(around - row["doubt"] / 2)) / 2
        return float(scores.max()), float(np.nan_to_num(error))


def scores_of(objectives: Mapping[str, Objective], units: Mapping[str, str]) -> list[Score]:
    """The first is of what is maximised or minimised. A value to be equalled is aimed at with a quarter of its room."""
    goal, limits = [], []
    for name, objective in objectives.items():
        is_share = units[name] in SHARES
        if not is_limit(objective):
            goal.append(Score(name, -1 if objective.maximise else 1, None, is_share))
            continue
        for sign, limit in zip((-1, 1), bounds_of(objective), strict=True):
            if objective.equal_to is not None:
                limits.append(Score(name, sign, (3 * objective.equal_to + limit) / 4, is_share, is_equality=True))
            elif np.isfinite(limit):
                limits.append(Score(name, sign, limit, is_share))
    return goal + limits


def best_of(scores: Array, aims: Array, scales: Array) -> int:
    """The row with the best first score among those whose other scores are within their aims; or else the nearest."""
    shortfall = (np.maximum(scores[:, 1:] - aims[1:] - 1e-9 * scales[1:], 0) / scales[1:]).sum(axis=1)
    return int(np.lexsort((scores[:, 0], shortfall))[0])


@attrs.frozen(eq=False)
class Surface:
    """The sum of some `layers`. It goes through the scores of the trials with the most replicates."""

    space: Space
    layers: Sequence[Callable[[Array], Array]]
    tried: Array
    scales: Array

    @classmethod
    def through(cls, space: Space, stages: Sequence[Mapping[Point, Array]]) -> Self:
        """`stages` have the scores of each point, from the fewest replicates to the most."""
        from scipy.interpolate import RBFInterpolator

        first = np.array(list(stages[0].values()))
        known = np.where(np.isnan(first).all(axis=0), 0.0, first)
        spread = np.nanmax(known, axis=0) - np.nanmin(known, axis=0)
        scales = np.where(spread > 0, spread, 1.0)
        for_missing = np.nanmax(known, axis=0) + 0.1 * scales
        layers: list[Callable[[Array], Array]] = []
        for number, stage in enumerate([*stages, stages[-1]]):
            places = space.scaled(list(stage))
            scores = np.array(list(stage.values()))
            left = np.where(np.isnan(scores), for_missing, scores) - sum(layer(places) for layer in layers)
            kernel = "linear" if number else "thin_plate_spline"
            smoothing = _SMOOTHING[kernel] if number < len(stages) else 0.0
            layers.append(RBFInterpolator(places, left, kernel=kernel, smoothing=smoothing))
        return cls(space, layers, np.array([point for stage in stages for point in stage]), scales)

    def __call__(self, points: Any) -> Array:
        places = self.space.scaled(points)
        return np.sum([layer(places) for layer in self.layers], axis=0)

    def best(self, aims: Array) -> Point:
        """Looked for over all the ranges, and then ever closer around the best so far."""
        scatter = self.space.scatter(2048)
        points = np.vstack([self.tried, self.space.nearest(scatter)])
        best = points[best_of(self(points), aims, self.scales)]
        for zoom in _ZOOMS:
            points = np.vstack([best, self.space.nearest(self.space.scaled(best) + zoom * (2 * scatter[:512] - 1))])
            best = points[best_of(self(points), aims, self.scales)]
        return tuple(best.tolist())

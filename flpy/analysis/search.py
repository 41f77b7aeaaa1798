"""The search for the best procedure: many trials with few replicates, and few with all of them."""

from collections.abc import Mapping

import numpy as np

from flpy.analysis.search_space import Point
from flpy.analysis.search_surface import Score, Surface, best_of, scores_of
from flpy.analysis.search_trials import Trials
from flpy.dynamics import Array

_FEWEST_REPLICATES = 50
_STEPS_FOR_EACH_PARAMETER = 3
_RETREATS = (0.25, 0.5, 1, 2, 4)  # In standard errors.
# The frontier's trials lie at these shares of the way from the limit to the lowest risk, or else to the highest.
_SAFER, _RISKIER = (1 / 3, 2 / 3), (0.1, 0.3)


class Search:
    """`aims` are the limits that it works to, on the scale of the scores. A confirmation may move them."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.most = trials.study.replicates
        self._stages = sorted({min(self.most, max(self.most // each, _FEWEST_REPLICATES)) for each in (10, 3, 1)})
        self._steps = _STEPS_FOR_EACH_PARAMETER * max(2, len(trials.space.paths))
        self._found: dict[tuple[int, Point], Array] = {}
        trials.run(trials.space.first_points(), self._stages[0])
        rows = next(iter(trials.verdicts[self._stages[0]].values()))
        self.units: Mapping[str, str] = dict(zip(rows["objective"], rows["units"], strict=True))
        self.scores = scores_of(trials.objectives, self.units)
        self.limits = np.array([np.inf if each.limit is None else each.of(each.limit) for each in self.scores])
        self.aims = self.limits.copy()

    @property
    def risk(self) -> Score | None:
        """What the frontier sets against the catch: the first limit on a share, or else the first of any kind."""
        return min(self.scores[1:], key=lambda each: (not each.is_share, each.is_equality), default=None)

    def scores_at(self, point: Point, replicates: int) -> Array:
        """Two rows: the scores, and their standard errors."""
        if (replicates, point) not in self._found:
            verdicts = self.trials.verdicts[replicates][point]
            self._found[replicates, point] = np.array([score.worst(verdicts) for score in self.scores]).T
        return self._found[replicates, point]

    def explore(self) -> None:
        for replicates in self._stages[:-1]:
            self._improve(replicates)
        self.trials.run([self._surface().best(self.aims)], self.most)
        self._trace_frontier()

    def settle(self) -> Point:
        """The best trial with all the replicates that is within the aims, or else the nearest to them."""
        self._improve(self.most)
        can_retreat = np.array([not each.is_equality for each in self.scores])
        for errors in _RETREATS:  # The trials may all have fallen just beyond a limit.
            best = self._best_tried()
            if self._is_within(best):
                break
            aims = self.aims - errors * can_retreat * self.scores_at(best, self.most)[1]
            self.trials.run([self._surface().best(aims)], self.most)
        return self._best_tried()

    def _is_within(self, point: Point) -> bool:
        scores = self.scores_at(point, self.most)[0]
        return bool((scores <= self.aims + 1e-12).all())

    def _best_tried(self) -> Point:
        points = list(self.trials.verdicts[self.most])
        scores = np.nan_to_num([self.scores_at(point, self.most)[0] for point in points], nan=1e150)
        return points[best_of(scores, self.aims, self._surface().scales)]

    def _surface(self) -> Surface:
        stages = sorted(self.trials.verdicts.items())
        return Surface.through(self.trials.space, [{p: self.scores_at(p, n)[0] for p in tried} for n, tried in stages])

    def _improve(self, replicates: int) -> None:
        """Try what the surface expects to be best. If that has been tried, give more replicates to one in doubt."""
        for _ in range(self._steps):
            surface = self._surface()
            point: Point | None = surface.best(self.aims)
            if point is not None and self.trials.replicates_of(point) >= replicates:
                point = self._challenger(surface, point, replicates)
            if point is None:
                return
            self.trials.run([point], replicates)

    def _challenger(self, surface: Surface, best: Point, replicates: int) -> Point | None:
        """The most promising trial with fewer replicates that would beat the best, were the limits an error wider."""
        to_beat = surface([best])[0, 0] if (surface([best])[0] <= self.aims + 1e-9 * surface.scales).all() else np.inf
        promising = {}
        for point in dict.fromkeys(point for tried in self.trials.verdicts.values() for point in tried):
            if (done := self.trials.replicates_of(point)) < replicates:
                expected = surface([point])[0]
                if expected[0] < to_beat and (expected - self.scores_at(point, done)[1] <= self.aims).all():
                    promising[point] = expected[0]
        return min(promising, key=promising.__getitem__, default=None)

    def _trace_frontier(self) -> None:
        """The best under some stricter and some looser limits on the risk."""
        if (risk := self.risk) is None:
            return
        surface = self._surface()
        column = self.scores.index(risk)
        reached = surface(surface.tried)[:, column]
        limit = np.clip(self.aims[column], reached.min(), reached.max())
        levels = [limit + share * (reached.min() - limit) for share in _SAFER]
        levels += [limit + share * (reached.max() - limit) for share in _RISKIER]
        is_free = np.array([each.objective == risk.objective for each in self.scores])
        points = []
        for level in levels:
            aims = np.where(is_free, np.inf, self.aims)
            aims[column] = level
            points.append(surface.best(aims))
        self.trials.run(list(dict.fromkeys(points)), self.most)

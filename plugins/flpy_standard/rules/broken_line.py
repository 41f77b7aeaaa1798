"""An F, a harvest rate, a TAC or a change in TAC, as any broken line or table of steps."""

import functools
import itertools
from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.feedback import largest_consistent
from flpy_standard.rules.indicator import Indicator, check_indicator, follows_the_tac, is_relative, read, with_needs_of


@attrs.frozen
class BrokenLine:
    """It sets `scale` x y, where y is read off the `points` (x, y) at the indicator's value x.

    That is an 'f' in the advice year, a 'harvest-rate', a 'tac' in tonnes, or a 'multiplier' of the last TAC, under
    which a closed fishery stays closed. The points are joined by a 'line', or are 'steps' that each hold from their x
    on. Two with the same x make a jump, and the second holds at that x. Beyond both ends y is flat, unless it is
    y1 (x / x1)^`power_below` before the first point, or rises by `slope_above` after the last.

    A name in the points stands for its number in `named`, where a grid or a search can reach it. If the decision moves
    its own indicator, it is the largest that the line allows under the forecast for that decision.
    """

    sets: str = parameter(choices=("f", "harvest-rate", "tac", "multiplier"), doc="What the line gives")
    points: tuple[tuple[float | str, float | str], ...] = parameter(doc="Pairs of x and y, by rising x")
    indicator: Indicator = parameter(Indicator(), doc="What x is; by default, the SSB of the advice year")
    scale: Number = parameter(1.0, at_least=0, doc="A factor on y")
    between: str = parameter("line", choices=("line", "steps"), doc="What holds between two points")
    power_below: Number = parameter(0.0, at_least=0, doc="Exponent of x before the first point")
    slope_above: Number = parameter(0.0, at_least=0, doc="Rise in y for each unit of x after the last point")
    named: Mapping[str, Number] = parameter(attrs.Factory(dict), doc="The numbers that names in the points stand for")
    rate_of: Indicator | None = parameter(None, doc="What a harvest rate is a share of; by default, the indicator")

    def __attrs_post_init__(self) -> None:
        check_indicator(self.indicator, "indicator")
        self._check_points()
        if self.rate_of is not None:
            check_indicator(self.rate_of, "rate_of")
            if self.sets != "harvest-rate":
                raise InputError(f"is for a harvest rate, but the line sets '{self.sets}'; remove it", "rate_of")
        if self.sets == "harvest-rate" and is_relative(self.rate_of or self.indicator):
            raise InputError("must say which biomass or index the rate is a share of, and not be a ratio", "rate_of")

    def _check_points(self) -> None:
        if not len(self.points) or not all(np.iterable(point) and len(point) == 2 for point in self.points):
            raise InputError("must be a list of pairs, such as [[0, 0], [150000, 0.3]]", "points")
        names = {each for point in self.points for each in point if isinstance(each, str)}
        if lacking := sorted(names - set(self.named)):
            raise InputError(f"has no number for '{lacking[0]}', which is in the points", "named")
        if unused := sorted(set(self.named) - names):
            raise InputError("is in none of the points; use it, or remove it", f"named.{unused[0]}")
        points = self._numbers()
        if not all(np.all(np.isfinite(each) & (each >= 0)) for point in points for each in point):
            raise InputError("must be finite numbers of zero or more", "points")
        if any(np.any(right[0] < left[0]) for left, right in itertools.pairwise(points)):
            raise InputError("must be in the order of rising x", "points")

    @property
    def contract(self) -> Contract:
        indicators = [self.indicator, *([self.rate_of] if self.rate_of else [])]
        return with_needs_of(Contract(lag=0 if self.sets == "f" else self.indicator.lag), *indicators)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        indicators = [self.indicator, *([self.rate_of] if self.rate_of else [])]

        def measure(decision: Array) -> Array:
            trial = {"f" if self.sets == "f" else "tac": decision}
            ahead = functools.cache(lambda: perceived.project(**trial))
            return np.array([read(each, perceived, ahead, context) for each in indicators])

        def decide(measures: Array) -> Array:
            y = np.asarray(self.scale) * self._height(measures[0])
            if self.sets == "multiplier":
                return y * perceived.last_tac.values
            return y * measures[-1] if self.sets == "harvest-rate" else y

        nothing = np.zeros(perceived.layout.replicates.size)
        if any(follows_the_tac(each, perceived) for each in indicators):
            decision = largest_consistent(measure, decide, nothing)
        else:
            decision = decide(measure(nothing))
        return perceived.project(f=decision).tac if self.sets == "f" else perceived.layout.label(decision, "t")

    def _numbers(self) -> list[list[Array]]:
        return [
            [np.asarray(self.named[each] if isinstance(each, str) else each, dtype=float) for each in point]
            for point in self.points
        ]

    def _height(self, x: Array) -> Array:
        points = self._numbers()
        first_x, first_y = points[0]
        y = first_y * np.minimum(divide(x, first_x), 1) ** np.asarray(self.power_below)
        for (left_x, left_y), (right_x, right_y) in itertools.pairwise(points):
            along = divide(x - left_x, right_x - left_x) if self.between == "line" else 0.0
            y = np.where(x >= left_x, left_y + along * (right_y - left_y), y)
        last_x, last_y = points[-1]
        return np.where(x >= last_x, last_y + np.asarray(self.slope_above) * (x - last_x), y)

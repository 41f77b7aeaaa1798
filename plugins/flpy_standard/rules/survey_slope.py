"""A procedure that follows the trend in surveys, with no assessment."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.index_series import index_window, log_slopes
from flpy_standard.rules.indicator import Indicator, mean_index
from flpy_standard.rules.stabilisers import limit_change


@attrs.frozen
class SurveySlope:
    """TAC = last TAC (1 + gain s), with s the mean slope of the log indices (Butterworth and Rademeyer, eq. 1-3).

    Each slope is a regression over `years` that end `lag` years before the assessment year. An index at age is summed.
    A missing survey takes the last value before it, and an index with fewer than two values is left out. A zero counts
    as 1% of the highest value in those years. Both are recorded. A fishery that has closed stays closed.

    With a `target`, it is the rule of CPUE target and slope: TAC = last TAC (1 + gain s + target_gain (I - target)).
    I is the mean of the indices over the same years. The gap is not relative, so give `base_years` to scale them.
    """

    gain: Number = parameter(at_least=0, doc="Lambda: the change in TAC for each unit of slope")
    indices: tuple[str, ...] = parameter((), doc="Names of the indices; by default, all")
    years: int = parameter(5, at_least=2, doc="Number of years in the regression")
    lag: int = parameter(1, at_least=0, units="years", doc="The last of them is this long before the assessment year")
    max_change: Number | None = parameter(None, at_least=0, at_most=1, doc="Largest change, as a share of the last TAC")
    initial_tac: Number | None = parameter(
        None, at_least=0, units="t", doc="Stands for the last TAC in the first advice"
    )
    gain_down: Number | None = parameter(None, at_least=0, doc="In place of the gain, while the slope is negative")
    target: Number | None = parameter(None, at_least=0, doc="The level that the mean index is steered to")
    target_gain: Number | None = parameter(None, at_least=0, doc="The change in TAC for each unit above the target")
    target_gain_down: Number | None = parameter(None, at_least=0, doc="In place of that, below the target")
    year_weights: tuple[float, ...] | None = parameter(None, at_least=0, doc="Of the years in I, the latest last")
    base_years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year that I is relative to")

    def __attrs_post_init__(self) -> None:
        for name in ("target_gain", "target_gain_down", "year_weights", "base_years"):
            if self.target is None and getattr(self, name) is not None:
                raise InputError("has no effect without a `target`; give one, or remove it", name)
        if self.target is not None and self.target_gain is None:
            raise InputError("is missing, and a `target` needs it", "target_gain")
        if self.year_weights is not None and len(self.year_weights) != self.years:
            raise InputError(f"needs one weight for each of the {self.years} years", "year_weights")
        if self.target is not None:
            self._level()

    def _level(self) -> Indicator:
        weights = self.year_weights or (1,) * self.years
        return Indicator(
            of="index", indices=self.indices, year_weights=weights, lag=self.lag, base_years=self.base_years
        )

    @property
    def contract(self) -> Contract:
        change = None if self.max_change is None else float(np.max(self.max_change))
        scales = self.target is None or self.base_years is not None
        return Contract(indices=self.indices, lag=self.lag, max_increase=change, max_decrease=change, scales=scales)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        if not (names := self.indices or tuple(perceived.indices)):
            raise InputError("there are no indices; use an observation model that has surveys", "indices")
        windows = np.array([index_window(perceived, name, self.years, self.lag, context) for name in names])
        slopes, is_usable = log_slopes(windows)
        slope = slopes[0] if len(names) == 1 else divide(slopes.sum(axis=0), is_usable.sum(axis=0))
        base = last_tac = perceived.last_tac.values
        is_first = context is None or context.memory.setdefault("first advice", context.year) == context.year
        if is_first and self.initial_tac is not None:
            base = np.asarray(self.initial_tac)
        change = _times_gain(slope, self.gain, self.gain_down)
        if self.target_gain is not None:
            gap = mean_index(self._level(), perceived, context) - np.asarray(self.target)
            change = change + _times_gain(gap, self.target_gain, self.target_gain_down)
        wanted = np.maximum(base * (1 + change), 0)
        tac = limit_change(wanted, last_tac, self.max_change, self.max_change)
        if context is not None:
            context.record("index_slope", slope, "per year")
            context.record("index_zero", (windows == 0).any(axis=(0, 1)))
            context.record("stabilised", tac != wanted, of_tac=True)
        return perceived.layout.label(tac, "t")


def _times_gain(signal: Array, up: Number, down: Number | None) -> Array:
    return signal * (np.asarray(up) if down is None else np.where(signal > 0, np.asarray(up), np.asarray(down)))

"""A procedure that follows the trend in surveys, with no assessment."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.stabilisers import limit_change

_ZERO_COUNTS_AS = 0.01


@attrs.frozen
class SurveySlope:
    """TAC = last TAC (1 + gain s), with s the mean slope of the log indices (Butterworth and Rademeyer, eq. 1-3).

    Each slope is a regression over `years` that end `lag` years before the assessment year. An index at age is summed.
    A missing survey takes the last value before it, and an index with fewer than two values is left out. A zero counts
    as 1% of the highest value in those years. Both are recorded. A fishery that has closed stays closed.
    """

    gain: Number = parameter(at_least=0, doc="Lambda: the change in TAC for each unit of slope")
    indices: tuple[str, ...] = parameter((), doc="Names of the indices; by default, all")
    years: int = parameter(5, at_least=2, doc="Number of years in the regression")
    lag: int = parameter(1, at_least=0, units="years", doc="The last of them is this long before the assessment year")
    max_change: Number | None = parameter(None, at_least=0, at_most=1, doc="Largest change, as a share of the last TAC")
    initial_tac: Number | None = parameter(
        None, at_least=0, units="t", doc="Stands for the last TAC in the first advice"
    )

    @property
    def contract(self) -> Contract:
        change = None if self.max_change is None else float(np.max(self.max_change))
        return Contract(indices=self.indices, lag=self.lag, max_increase=change, max_decrease=change, scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        if not (names := self.indices or tuple(perceived.indices)):
            raise InputError("there are no indices; use an observation model that has surveys", "indices")
        windows = np.array([self._window(perceived, name, context) for name in names])
        slopes, is_usable = _log_slopes(windows)
        slope = divide(slopes.sum(axis=0), is_usable.sum(axis=0))
        base = last_tac = perceived.last_tac.values
        is_first = context is None or context.memory.setdefault("first advice", context.year) == context.year
        if is_first and self.initial_tac is not None:
            base = np.asarray(self.initial_tac)
        wanted = np.maximum(base * (1 + np.asarray(self.gain) * slope), 0)
        tac = limit_change(wanted, last_tac, self.max_change, self.max_change)
        if context is not None:
            context.record("index_slope", slope, "per year")
            context.record("index_zero", (windows == 0).any(axis=(0, 1)))
            context.record("stabilised", tac != wanted, of_tac=True)
        return perceived.layout.label(tac, "t")

    def _window(self, perceived: Perceived, name: str, context: Context | None) -> Array:
        """The values over (year, replicate), with gaps filled."""
        index, last = perceived.indices[name].index, perceived.year - self.lag
        years = index["year"].values
        if years[-1] < last:
            cure = f"raise it to {perceived.year - years[-1]}, or shorten the survey's"
            raise InputError(f"is {self.lag}, but in {perceived.year} '{name}' ends in {years[-1]}; {cure}", "lag")
        values = index.values.sum(axis=1) if "age" in index.dims else index.values
        values = values.reshape(years.size, -1)[years <= last] + np.zeros(perceived.layout.replicates.size)
        values = np.vstack([np.full((self.years, values.shape[1]), np.nan), values])
        latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))[:, None]), axis=0)
        if context is not None:
            context.record("index_missing", np.isnan(values[-self.years :]).any(axis=0))
        return np.take_along_axis(values, latest[-self.years :], axis=0)


def _log_slopes(windows: Array) -> tuple[Array, Array]:
    """Least-squares slopes over (index, replicate), zero where there is none; and where there is one."""
    is_known = ~np.isnan(windows)
    values = np.nan_to_num(windows)
    relative = divide(values, values.max(axis=1, keepdims=True))
    logs = np.log(np.where(relative > 0, relative, _ZERO_COUNTS_AS))
    years = np.arange(windows.shape[1])[:, None] * is_known
    centred = (years - divide(years.sum(axis=1, keepdims=True), is_known.sum(axis=1, keepdims=True))) * is_known
    return divide((centred * logs).sum(axis=1), (centred**2).sum(axis=1)), is_known.sum(axis=1) > 1

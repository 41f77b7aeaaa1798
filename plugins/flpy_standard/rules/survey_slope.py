"""A procedure that follows the trend in surveys, with no assessment."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import divide
from flpy_standard.rules.index_series import index_window, log_slopes
from flpy_standard.rules.stabilisers import limit_change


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
        windows = np.array([index_window(perceived, name, self.years, self.lag, context) for name in names])
        slopes, is_usable = log_slopes(windows)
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

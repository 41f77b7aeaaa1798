"""The rule of Northeast Arctic saithe and cod."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, Number, Perceived, parameter
from flpy_standard.rules.feedback import target_f
from flpy_standard.rules.stabilisers import limit_change


@attrs.frozen
class ThreeYearRule:
    """The mean of the catches that an F would give in the next three years (Mehl et al. 2007, section 8).

    F = f min(1, SSB / Bpa), on the SSB of the advice year, unless it is 'flat'. The change in TAC is limited, but not
    if the SSB of the assessment year or of any of the forecast years is below Bpa, nor after a closure.
    """

    f: Number = parameter(at_least=0, units="per year", doc="The target Fbar")
    bpa: Number = parameter(at_least=0, units="t", doc="SSB below which F is cut and the limit is lifted")
    max_change: Number | None = parameter(None, at_least=0, at_most=1, doc="Largest change, as a share of the last TAC")
    years: int = parameter(3, at_least=1, at_most=20, doc="Number of years in the mean")
    below_bpa: str = parameter("linear", choices=("linear", "flat"), doc="Whether F falls with SSB below Bpa")

    contract = Contract(scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        f, ssb = target_f(perceived, self.f, self.bpa if self.below_bpa == "linear" else None)
        forecasts = [perceived.project(f=f)]
        while len(forecasts) < self.years:
            forecasts.append(forecasts[-1].project(f=f))
        wanted = np.mean([each.tac.values for each in forecasts], axis=0)
        lowest_ssb = np.min([each.ssb.values for each in (perceived, *forecasts)], axis=0)
        limited = limit_change(wanted, perceived.last_tac.values, self.max_change, self.max_change)
        tac = np.where(lowest_ssb < np.asarray(self.bpa), wanted, limited)
        if context is not None:
            context.record("below_trigger", ssb < np.asarray(self.bpa))
            context.record("stabilised", tac != wanted, of_tac=True)
        return perceived.layout.label(tac, "t")

"""The ICES advice rule."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, Number, Perceived, parameter
from flpy_standard.rules.feedback import target_f


@attrs.frozen
class IcesRule:
    """The catch at F = FMSY min(1, SSB / Btrigger), on the forecast SSB of the advice year.

    The forecast first takes the TAC in force. With `blim`, the TAC is zero if even a closed fishery would leave the
    SSB of the year after the advice year below it.
    """

    fmsy: Number = parameter(at_least=0, units="per year", doc="The target Fbar")
    btrigger: Number = parameter(at_least=0, units="t", doc="SSB below which F is cut")
    blim: Number | None = parameter(None, above=0, units="t", doc="Advise no catch if SSB cannot regain this")

    contract = Contract(monotone=True, scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        f, ssb = target_f(perceived, self.fmsy, self.btrigger)
        tac = perceived.project(f=f).tac.values
        if self.blim is not None:
            tac = np.where(perceived.project(f=0).project(f=0).ssb.values < np.asarray(self.blim), 0.0, tac)
        if context is not None:
            context.record("below_trigger", ssb < np.asarray(self.btrigger))
        return perceived.layout.label(tac, "t")

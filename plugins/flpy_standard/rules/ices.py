"""The ICES advice rule."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, Number, Perceived, parameter
from flpy.dynamics import Array
from flpy_standard.rules.feedback import settle, trigger_share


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
        def ssb_at(f: Array) -> Array:
            return perceived.project(f=f).ssb.values

        def target(ssb: Array) -> Array:
            return fmsy * trigger_share(ssb, self.btrigger)

        fmsy = perceived.layout.by_replicate(self.fmsy, "fmsy")
        ssb = settle(ssb_at, target, fmsy, rounds=2) if perceived.tac_affects_ssb else ssb_at(fmsy)
        tac = perceived.project(f=target(ssb)).tac.values
        if self.blim is not None:
            tac = np.where(perceived.project(f=0).project(f=0).ssb.values < np.asarray(self.blim), 0.0, tac)
        if context is not None:
            context.record("below_trigger", ssb < np.asarray(self.btrigger))
        return perceived.layout.label(tac, "t")

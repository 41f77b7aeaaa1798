"""Rules that do not respond to the state of the stock."""

import attrs
import xarray as xr

from flpy import Contract, Number, Perceived, parameter


@attrs.frozen
class ConstantCatch:
    """The same TAC in every year."""

    tac: Number = parameter(at_least=0, units="t", doc="The TAC")

    contract = Contract(monotone=True, scales=True)

    def advise(self, perceived: Perceived) -> xr.DataArray:
        return perceived.label(perceived.layout.by_replicate(self.tac, "tac"))


@attrs.frozen
class ConstantF:
    """The catch that a fixed Fbar is forecast to give in the advice year."""

    f: Number = parameter(at_least=0, units="per year", doc="The target Fbar")

    contract = Contract(monotone=True, scales=True)

    def advise(self, perceived: Perceived) -> xr.DataArray:
        return perceived.project(f=self.f).tac

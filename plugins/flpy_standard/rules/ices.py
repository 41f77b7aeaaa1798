"""The ICES advice rule."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array
from flpy_standard.rules.feedback import largest_safe_f, target_f


@attrs.frozen
class IcesRule:
    """The catch at F = FMSY min(1, SSB / Btrigger), on the forecast SSB of the advice year.

    The forecast first takes the TAC in force. Where that catch would leave the SSB of the year after the advice year
    below `blim`, the TAC is the catch that leaves it at `blim`, or zero if none does. Any fishing before spawning in
    that later year is at the same F, as in the catch options of `ShortTerm`.

    An `option` of ICES (2019, WKNSMSE) replaces that care for Blim. Where the advice year's SSB is below `blim`, 'A'
    stays on the line, 'B' takes `low_share` of FMSY, and 'C' takes the greater of the two. If fishing lowers that SSB,
    it is the one under the line's F.
    """

    fmsy: Number = parameter(at_least=0, units="per year", doc="The target Fbar")
    btrigger: Number = parameter(at_least=0, units="t", doc="SSB below which F is cut")
    blim: Number | None = parameter(None, above=0, units="t", doc="SSB that the catch must leave, or else be zero")
    option: str | None = parameter(None, choices=("A", "B", "C"), doc="What F is below Blim, in a plan of WKNSMSE")
    low_share: Number = parameter(0.25, at_least=0, at_most=1, doc="Share of FMSY below Blim, in options B and C")

    def __attrs_post_init__(self) -> None:
        if self.option in ("B", "C") and self.blim is None:
            raise InputError(f"is missing; option {self.option} needs it", "blim")
        if self.option is None and np.any(np.asarray(self.low_share) != 0.25):
            raise InputError("has no effect without an `option`; choose B or C, or remove it", "low_share")

    @property
    def contract(self) -> Contract:
        return Contract(monotone=self.option not in ("B", "C"), scales=True)

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        f, ssb = target_f(perceived, self.fmsy, self.btrigger)
        if self.option in ("B", "C"):
            low = np.asarray(self.low_share) * np.asarray(self.fmsy)
            f = np.where(ssb < np.asarray(self.blim), low if self.option == "B" else np.maximum(low, f), f)
        elif self.option is None and self.blim is not None:
            f = _f_that_leaves(perceived, np.asarray(self.blim), f)
        tac = perceived.project(f=f).tac.values
        if context is not None:
            context.record("below_trigger", ssb < np.asarray(self.btrigger))
        return perceived.layout.label(tac, "t")


def _f_that_leaves(perceived: Perceived, blim: Array, highest: Array) -> Array:
    def margin(f: Array) -> Array:
        ssb = perceived.project(f=f).project(f=f).ssb.values
        return np.log(ssb / blim + 1e-100)

    return largest_safe_f(margin, highest, steps=5)[0]

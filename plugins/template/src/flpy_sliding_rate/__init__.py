"""A plugin for flpy."""

import attrs
import flpy
import xarray as xr


@attrs.frozen
class SlidingRate:
    """Take a share of the 4+ biomass, less when the spawning stock is low."""

    rate: float = flpy.parameter(0.3, at_least=0, at_most=1, doc="Share of the biomass to take")
    trigger: float = flpy.parameter(45_000, above=0, units="t", doc="SSB below which the rate is cut")

    contract = flpy.Contract(monotone=True, scales=True)

    def advise(self, perceived: flpy.Perceived) -> xr.DataArray:
        return self.rate * (perceived.ssb / self.trigger).clip(max=1) * perceived.biomass(min_age=4)


@flpy.hookimpl
def flpy_rules() -> dict[str, type]:
    return {"sliding-rate": SlidingRate}

"""A fishery that records by fleet and area, by cutting its catch and the SSB into shares."""

import attrs
import xarray as xr

import flpy
import flpy_standard as standard
from toys import noisy_pipeline


@attrs.frozen
class Shared:
    """Each fleet takes its share of the catch, and is said to be capped where that is over the `capacity`."""

    shares: dict[str, float]
    areas: dict[str, float] = attrs.field(factory=dict)
    capacity: float = 2500.0

    def fish(self, population, quota, context):
        removals = flpy.call(standard.Baranov().fish, population, quota, context=context)
        catch = labelled("fleet", self.shares) * removals.catch
        context.record("catch_by_fleet", catch, "t")
        context.record("effort_by_fleet", catch / removals.ssb)
        context.record("f_capped_by_fleet", catch > self.capacity)
        if self.areas:
            context.record("ssb_by_area", labelled("area", self.areas) * removals.ssb, "t")
        return removals


def labelled(dimension, values):
    return xr.DataArray(list(values.values()), {dimension: list(values)})


TWO = Shared({"trawl": 0.75, "lína": 0.25}, {"north": 0.6, "south": 0.4})
OTHERS = Shared({"pots": 0.1, "trawl": 0.9})


def fleet_study(**changes):
    """Two scenarios share one fleet, and the third has none."""
    settings = {
        "years": 4,
        "replicates": 6,
        "scenarios": {"two": {}, "others": {"fishery": OTHERS}, "plain": {"fishery": standard.Baranov()}},
        "procedures": {"low": {"rule.rate": 0.15}, "high": {"rule.rate": 0.3}},
        "periods": {"all": flpy.Period(steps=(1, 4))},
    }
    return flpy.Study(noisy_pipeline(fishery=TWO), **settings | changes)

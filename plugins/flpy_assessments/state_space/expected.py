"""What each kind of fleet is expected to report in a year, as logs over its own ages."""

from typing import Any

import casadi

from flpy_assessments import equations
from flpy_assessments.state_space.densities import log_shares
from flpy_assessments.state_space.keys import CAUGHT, FleetKeys
from flpy_assessments.state_space.parameters import Catalogue, Symbols
from flpy_assessments.state_space.year import Layout, Year


def log_expected(layout: Layout, catalogue: Catalogue, fleet: FleetKeys, p: Symbols, year: Year) -> Any:
    """The log of Baranov's catch, or log q + power x the log of what a survey meets."""
    if fleet.follows == CAUGHT:
        return _log_catch(layout, fleet, year)
    log_q = catalogue.keyed(p, "log_catchability", fleet.catchability, 0)
    power = catalogue.keyed(p, "power", fleet.power, 1)
    if fleet.follows == "component":
        return power * (log_q + casadi.log(year.ssb) + _log_share_seen(layout, fleet, p, year))
    return log_q + power * _log_met(layout, fleet, year)


def _log_catch(layout: Layout, fleet: FleetKeys, year: Year) -> Any:
    """C = N F (1 - exp(-Z)) / Z, with one fishery's F or the sum of several."""
    rows = list(range(fleet.coverage.first, fleet.coverage.last + 1))
    per_f = (year.log_numbers + casadi.log((1 - casadi.exp(-year.z)) / year.z))[:, rows]
    if (place := layout.keys.fishery_of(fleet)) is None:
        return per_f + casadi.log(year.f_of(fleet.members)[:, rows] + 1e-300)
    fishery = layout.keys.fisheries[place]
    return per_f + year.log_f[:, [max(fishery.f[row], 0) for row in rows]]


def _log_met(layout: Layout, fleet: FleetKeys, year: Year) -> Any:
    coverage, log_numbers = fleet.coverage, year.log_numbers
    if fleet.follows == "numbers":
        return equations.log_surveyed(coverage, log_numbers, year.z)
    if fleet.follows == "ssb" and not coverage.summed:
        return casadi.log(year.ssb)
    if fleet.follows == "fbar":
        return casadi.log(layout.fbar(year))
    if fleet.follows == "total-numbers":
        return equations.log_biomass(coverage, log_numbers, year.z, 1)
    f_by_weight = sum(f * weight for f, weight in zip(year.partial_f, year.catch_weights, strict=True))
    if fleet.follows == "catch":
        return equations.log_biomass(coverage, log_numbers, 0, f_by_weight * (1 - casadi.exp(-year.z)) / year.z)
    if fleet.follows == "exploitable-biomass":  # At mid-year, with a selection that sums to 1.
        return equations.log_biomass(coverage, log_numbers - year.z / 2, 0, f_by_weight / casadi.sum2(year.f))
    return equations.log_biomass(coverage, log_numbers, year.z, year.stock_weight)


def _log_share_seen(layout: Layout, fleet: FleetKeys, p: Symbols, year: Year) -> Any:
    """The component's share of the spawners this year, times the share of its larvae that each period has."""
    fleets = layout.keys.components
    place = fleets.index(fleet)
    first = sum(each.coverage.width - 1 for each in fleets[:place])
    periods = p["period_logit"][first : first + fleet.coverage.width - 1, 0]
    return log_shares(year.share_logits)[place] + log_shares(periods)

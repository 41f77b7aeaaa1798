"""Each replicate's true SSB0, SSBMSY, FMSY and MSY, by which its status is judged."""

import copy
from typing import Any

import attrs
import numpy as np

from flpy._errors import COMPONENT_FAULTS, InputError, PluginError, what_it_did
from flpy.components.context import Context, Log
from flpy.components.kinds import name_of
from flpy.components.protocols import OperatingModel
from flpy.components.replicates import with_parts_changed
from flpy.dynamics import Array, Streams
from flpy.loop.steady_states import HIGHEST_F, State, SteadyStates

TRUE_POINTS = {
    "true_ssb0": ("t", "SSB of the true stock in equilibrium without fishing"),
    "true_ssbmsy": ("t", "SSB of the true stock in equilibrium at FMSY"),
    "true_fmsy": ("per year", "Fbar that gives the true stock's highest landings in equilibrium"),
    "true_msy": ("t", "The true stock's highest landings in equilibrium"),
}
NO_PEAK = (
    f"In some replicates the yield has no peak below an Fbar of {HIGHEST_F:g}. Their true FMSY, SSBMSY and MSY are "
    "missing, and so is every statistic that needs those."
)
_SHARES_OF_SSB0 = np.linspace(0, 1, 7)
_GOLDEN = (np.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 18  # These narrow SSBMSY to 0.006% of SSB0.
_NEVER = 10**6


def without_shifts_after(last_year: int, operating: OperatingModel) -> OperatingModel:
    """An equilibrium lies far ahead, where it would meet a part whose `from_year` the run never reaches."""

    def put_off(part: Any) -> Any:
        year = getattr(part, "from_year", None) if attrs.has(type(part)) else None
        if not isinstance(year, int | np.integer) or year <= last_year:
            return part
        postponed = copy.copy(part)
        object.__setattr__(postponed, "from_year", _NEVER)
        return postponed

    return with_parts_changed(operating, put_off)


def true_points(
    operating: OperatingModel, replicates: Array, first_year: int, seed: int, scenario: str
) -> dict[str, Array]:
    """With the draws that make each replicate what it is in the loop, such as its curve."""
    streams = Streams(seed, replicates).within("operating")
    context = Context(operating.stock.layout(replicates), first_year, first_year, streams, stage="operating")
    who = f"operating model {name_of(operating)} of scenario '{scenario}'"
    try:
        states = SteadyStates(operating, context)
        ssb0 = states.unfished().ssb
        best = _highest_yield(states, ssb0)
    except InputError as error:
        problem = f"the {who} has no equilibrium, and so no true reference points ({error})"
        raise InputError(f"{problem}; judge it by statistics that need none", "operating") from error
    except PluginError:
        raise
    except COMPONENT_FAULTS as error:
        raise PluginError(f"The {who} {what_it_did(error)} (on the way to its true reference points).") from error
    has_peak = (best.fbar < 0.99 * HIGHEST_F) & (best.landings > 0)
    at_msy = [np.where(has_peak, each, np.nan) for each in (best.ssb, best.fbar, best.landings)]
    return dict(zip(TRUE_POINTS, [ssb0, *at_msy], strict=True))


@attrs.frozen
class _Trial:
    ssb: Array
    state: State

    def where(self, is_chosen: Array, other: "_Trial") -> "_Trial":
        return _Trial(np.where(is_chosen, self.ssb, other.ssb), State(*np.where(is_chosen, self.state, other.state)))


def _highest_yield(states: SteadyStates, ssb0: Array) -> State:
    """A scan, and then golden sections. They run along SSB, since along F a hockey stick's peak is a cliff."""

    def trial(ssb: Array) -> _Trial:
        return _Trial(ssb, states.at_ssb(ssb))

    best, *others = (trial(share * ssb0) for share in _SHARES_OF_SSB0[1:-1])
    for other in others:
        best = other.where(other.state.landings > best.state.landings, best)
    low = best.ssb - _SHARES_OF_SSB0[1] * ssb0
    high = best.ssb + _SHARES_OF_SSB0[1] * ssb0
    for _ in range(_GOLDEN_STEPS):
        goes_up = high - best.ssb > (best.ssb - low) * (1 + 1e-6)
        other = trial(best.ssb + (1 - _GOLDEN) * (np.where(goes_up, high, low) - best.ssb))
        is_better = other.state.landings > best.state.landings
        worse = np.where(is_better, best.ssb, other.ssb)
        best = other.where(is_better, best)
        low = np.where(worse < best.ssb, worse, low)
        high = np.where(worse > best.ssb, worse, high)
    return best.state


def record_true_points(log: Log, points: dict[str, Array]) -> None:
    """They are the same in every year."""
    for name, values in points.items():
        for year in range(log.first_year, log.first_year + log.years):
            log.write(name, year, values, TRUE_POINTS[name][0])
    if np.isnan(points["true_msy"]).any():
        log.warnings.append(NO_PEAK)

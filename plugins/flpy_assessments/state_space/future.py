"""What a state-space fit gives an operating model: its process errors, and what must be assumed of new data."""

from collections.abc import Iterator

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.state_space.densities import widening
from flpy_assessments.state_space.keys import FisheryKeys
from flpy_assessments.state_space.likelihood import StateSpaceLikelihood
from flpy_assessments.state_space.sampled import recent_shares
from flpy_assessments.state_space.transitions import PARALLEL


def numbers_sd(problem: StateSpaceLikelihood, values: dict[str, Array]) -> Array:
    keys = problem.keys
    places = problem.equations.catalogue.numbering["n_sd"].places(keys.n_sd)
    return values["n_sd"][places] * widening(np.array(keys.n_outliers or 0.0))


def f_step_covariance(problem: StateSpaceLikelihood, values: dict[str, Array]) -> Array:
    """Of the steps in the log of total F, over ages. Several fisheries count by their recent shares of the catch."""
    keys = problem.keys
    shares = recent_shares(problem, tuple(range(len(keys.fisheries))))
    total = np.zeros((problem.data.ages.size,) * 2)
    for fishery, share in zip(keys.fisheries, shares, strict=True):
        places = np.searchsorted(fishery.states, fishery.f)
        total += np.outer(share, share) * _between_states(problem, fishery, values)[np.ix_(places, places)]
    return total


def _between_states(problem: StateSpaceLikelihood, fishery: FisheryKeys, values: dict[str, Array]) -> Array:
    keys = problem.keys
    count = len(fishery.states)
    if keys.is_separable:  # The last state takes up the errors of the others' selection, so that their mean is zero.
        selection_sd, level_sd = values["separable_sd"]
        effects = np.vstack([np.eye(count - 1), -np.ones(count - 1)])
        return level_sd**2 + selection_sd**2 * effects @ effects.T
    places = problem.equations.catalogue.numbering["f_sd"].places([keys.f_sd[state] for state in fishery.states])
    sd = values["f_sd"][places] * widening(keys.f_outliers)
    rho = PARALLEL if fishery.correlation == "parallel" else 0.0
    if fishery.has_rho:
        rho = values["f_correlation"][[each for each in keys.fisheries if each.has_rho].index(fishery)]
    apart = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.outer(sd, sd) * rho ** (apart if fishery.correlation == "ar1" else apart.clip(0, 1))


def notes(problem: StateSpaceLikelihood) -> Iterator[str]:
    keys = problem.keys

    def named(is_so: list[bool]) -> str:
        return ", ".join(fleet.name for fleet, each in zip(keys.fleets, is_so, strict=True) if each)

    if names := named([fleet.weighting != "none" for fleet in keys.fleets]):
        yield f"New values of {names} take the mean weight of their age's last three, in their errors and in refits."
    if names := named([bool(fleet.link) for fleet in keys.fleets]):
        yield f"The simulated errors of {names} keep the sd that goes with their last three values."
    if names := named([bool(fleet.extra_sd) for fleet in keys.fleets]):
        yield f"New values of {names} have no extra sd."
    if keys != keys.without_outliers():
        yield "Simulated errors are normal, with the variance of the fit's mixture of normal and t."
    if names := named([fleet.follows == "component" for fleet in keys.fleets]):
        yield f"The components {names} keep the shares of the spawners that their last three values give."
    if keys.tag_types:
        yield "No new tags are simulated. Refits keep the real ones."
    if len(keys.fisheries) > 1:
        yield (
            f"The {len(keys.fisheries)} catch fleets are simulated as one. Refits get only their total for new years, "
            "with the errors that the fleets' recent shares give."
        )
    if keys.processes:
        yield "The simulated biology comes from the smoothed tables, and refits see that of new years without error."
    if keys.breaks:
        yield f"Recruitment keeps the level of the years after {keys.breaks[-1]}."

"""What happens to a cohort from one year to the next, and how its sizes are spread."""

import numpy as np

from flpy.dynamics.arrays import Array, logistic


def age_survivors(survivors: Array, recruits: Array | float, plus_group: bool) -> Array:
    """Next year's numbers: N[a+1] = S[a], with recruits first. A plus group also keeps its own survivors."""
    numbers = np.empty(survivors.shape, np.result_type(survivors, 1.0))
    numbers[0] = recruits
    numbers[1:] = survivors[:-1]
    if plus_group:
        numbers[-1] += survivors[-1]
    return numbers


def share_above_length(log_weight: Array, length: float | Array, intercept: float, slope: float) -> Array:
    """Share of a cohort's biomass in fish longer than `length` cm, from the log of its mean weight in kg.

    p = 1 / (1 + exp(-intercept - slope ln(W / L^3))), with W in grams (Björnsson 2013, fig. 13).
    """
    return logistic(log_weight, slope, np.log(length**3 / 1000) - intercept / slope)

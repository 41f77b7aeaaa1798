"""The equations that the models share, on CasADi symbols. Matrices are over (year, age)."""

from typing import Any

import casadi
import numpy as np

from flpy_assessments.data import Coverage


def spawning_biomass(log_numbers: Any, f: Any, fecundity: Any, f_before_spawning: Any) -> Any:
    """SSB = sum of N w p exp(-pF F - pM M) (Björnsson 2013, eq. 29), where fecundity is w p exp(-pM M)."""
    return casadi.sum2(casadi.exp(log_numbers - f_before_spawning * f) * fecundity)


def share_caught(f: Any, m: Any) -> Any:
    """C / N = F / Z (1 - exp(-Z)) (ICES 2021, eq. 24)."""
    z = f + m + 1e-100
    return f / z * (1 - casadi.exp(-z))


def log_surveyed(coverage: Coverage, log_numbers: Any, z: Any) -> Any:
    """The log of what a survey at time t meets, N exp(-t Z), at its own ages."""
    alive = log_numbers - coverage.timing * z
    oldest = alive[:, coverage.last]
    if coverage.plus_group:
        oldest = casadi.log(casadi.sum2(casadi.exp(alive[:, coverage.last :])))
    return casadi.horzcat(*(alive[:, age] for age in range(coverage.first, coverage.last)), oldest)


def log_biomass(coverage: Coverage, log_numbers: Any, z: Any, weight: Any) -> Any:
    """The log of the biomass that a survey at time t meets: the sum of N w exp(-t Z) over its ages, or over all."""
    first, last = coverage.summed or (0, log_numbers.shape[1] - 1)
    biomass = casadi.exp(log_numbers - coverage.timing * z) * weight
    return casadi.log(casadi.sum2(biomass[:, first : last + 1]))


def log_curve(curve: str, ssb: Any, width: Any) -> Any:
    """The log of recruits over Rmax (ICES 2021, eq. 26-29). The hockey stick's corner is rounded, to be smooth."""
    u = ssb / width
    if curve == "hockey-stick":
        return casadi.log(casadi.if_else(u < 0.75, u, 1 - (casadi.fmin(u, 1.25) - 1.25) ** 2))
    if curve == "ricker":
        return casadi.log(u) + 1 - u
    return casadi.log(u / (1 + u)) if curve == "beverton-holt" else 0 * ssb


def stretched_links(rho: Any, ranks: Any, power: float) -> Any:
    """Correlations between neighbouring ages that rise with age: rho^(step in age^power) (ICES 2021, eq. 30, 40)."""
    return rho ** casadi.DM(np.diff(np.asarray(ranks, dtype=float) ** power) / (2**power - 1))

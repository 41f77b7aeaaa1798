"""The equations of Pedersen and Berg (2017), for symbols. `p` holds the parameters, and states are log B and log F."""

from typing import Any, NamedTuple

import casadi
import numpy as np

STEPS = 16  # In a year.
STEP = 1 / STEPS

Symbols = dict[str, Any]


class Normal(NamedTuple):
    """A value that is normal around what is expected of it."""

    value: Any
    expected: Any
    sd: Any

    @property
    def residual(self) -> Any:
        return (self.value - self.expected) / self.sd

    @property
    def negative_log_density(self) -> Any:
        return self.residual**2 / 2 + casadi.log(self.sd) + np.log(2 * np.pi) / 2


def log_growth_rate(p: Symbols) -> Any:
    """r = (m / K) n^(n / (n - 1))."""
    return p["log_m"] - p["log_K"] + p["log_n"] * p["n"] / (p["n"] - 1)


def next_biomass(p: Symbols, log_b: Any, log_f: Any, next_log_b: Any) -> Normal:
    """An Euler step of d log B = [g - g (B / K)^(n - 1) - F - sdb^2 / 2] dt + sdb dW, where g = r / (n - 1)."""
    g = casadi.exp(log_growth_rate(p)) / (p["n"] - 1)
    crowding = casadi.exp((p["n"] - 1) * (log_b - p["log_K"]))
    drift = g - g * crowding - casadi.exp(log_f) - p["sdb"] ** 2 / 2
    return Normal(next_log_b, log_b + STEP * drift, p["sdb"] * np.sqrt(STEP))


def next_fishing(p: Symbols, log_f: Any, next_log_f: Any, log_change: Any) -> Normal:
    """Log F is a random walk. Only advice changes it on purpose."""
    return Normal(next_log_f, log_f + log_change, p["sdf"] * np.sqrt(STEP))


def log_catch(log_b: Any, log_f: Any) -> Any:
    """The sum of F B dt over the steps of a year."""
    return casadi.log(STEP * casadi.sum1(casadi.exp(log_b + log_f)))


def catch(p: Symbols, log_b: Any, log_f: Any, log_observed: Any, sd_factor: Any) -> Normal:
    return Normal(log_observed, log_catch(log_b, log_f), p["sdc"] * sd_factor)


def index(p: Symbols, log_b: Any, log_observed: Any, sd_factor: Any, which: Any) -> Normal:
    """`which` is 1 for this index and 0 for the others."""
    return Normal(log_observed, casadi.dot(which, p["log_q"]) + log_b, casadi.dot(which, p["sdi"]) * sd_factor)


def logs_with_priors(p: Symbols, first_log_b: Any, first_log_f: Any) -> Symbols:
    """The log of all that may have a prior. The first two are of the states."""
    return {
        "bkfrac": first_log_b - p["log_K"],
        "f0": first_log_f,
        **{name: p[f"log_{name}"] for name in ("m", "K", "n", "sdb", "sdf", "sdc", "q", "sdi")},
        "r": log_growth_rate(p),
        "alpha": p["log_sdi"] - p["log_sdb"],
        "beta": p["log_sdc"] - p["log_sdf"],
    }


def reference_points(p: Symbols) -> Symbols:
    """The stochastic ones (Bordet and Rivest 2014) are proved for n > 1. As in SPiCT, they are used for any n."""
    n = p["n"]
    variance = p["sdb"] ** 2
    bmsy = p["K"] * n ** (1 / (1 - n))
    fmsy = p["m"] / bmsy
    return {
        "bmsy_deterministic": bmsy,
        "fmsy_deterministic": fmsy,
        "msy_deterministic": p["m"],
        "bmsy_stochastic": bmsy * (1 - variance * (1 + fmsy * (n - 2) / 2) / (fmsy * (2 - fmsy) ** 2)),
        "fmsy_stochastic": fmsy - variance * (n - 1) * (1 - fmsy) / (2 - fmsy) ** 2,
        "msy_stochastic": p["m"] * (1 - variance * n / (2 * fmsy * (2 - fmsy))),
        "r": casadi.exp(log_growth_rate(p)),
    }

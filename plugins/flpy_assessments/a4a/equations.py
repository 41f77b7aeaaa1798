"""The a4a likelihood, from each submodel's log values in all its cells (Jardim et al. 2015).

The formulas do not appear here, so one compiled expression serves all of them. Matrices are over (year, age).
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import casadi
import numpy as np

from flpy.estimation import gaussian
from flpy_assessments import equations
from flpy_assessments.cohorts.forward import run_forward
from flpy_assessments.data import CATCH, Coverage
from flpy_assessments.problem import LEAST_SD

_STIFFNESS = 50.0  # Of the floor under an sd, which then gives way by about 1%.


class Structure(NamedTuple):
    """All that shapes the expression. `shapes` are those of the submodels, by their blocks.

    A catchability or an sd that is the same in all years has one row. `spans` has the first row in which each fleet has
    a value, and the row after its last.
    """

    shapes: tuple[tuple[str, tuple[int, ...]], ...]
    surveys: tuple[tuple[str, Coverage], ...]
    spans: tuple[tuple[str, int, int], ...]
    plus_group: bool
    first_caught: int
    fbar_rows: tuple[int, int]
    curve: str | None
    first_compared: int

    def expression(self, p: Mapping[str, Any], d: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
        logs = {name: casadi.reshape(p[name], ages, years).T for name, (years, ages) in self.shapes}
        f = casadi.exp(logs["f"]) * d["fished"]
        z = f + d["m"]
        log_numbers = run_forward(logs["recruits"], logs.get("first_numbers"), z, self.plus_group, {})
        # Each age meets only its own mortality before spawning. FLa4a's curves use the sum over all ages.
        ssb = equations.spawning_biomass(log_numbers, f, d["fecundity"], d["f_before_spawning"])
        first, end = self.fbar_rows
        fbar = casadi.sum2(f[:, first:end]) / (end - first)
        summary = casadi.horzcat(log_numbers[:, 0], casadi.log(ssb), casadi.log(fbar + 1e-100))
        derived = {"log_numbers": log_numbers, "f": f, "summary": summary}

        caught = slice(self.first_caught, None)
        log_catch = log_numbers + casadi.log(equations.share_caught(f, d["m"]) + 1 - d["fished"])
        fleets = {CATCH: (log_catch[:, caught], logs[f"{CATCH}_sd"][:, caught])}
        for name, coverage in self.surveys:
            log_q = _on_rows(logs[f"{name}_catchability"], f.shape[0])
            if coverage.summed:
                log_index = equations.log_biomass(coverage, log_numbers + log_q, z, d["stock_weight"])
            else:
                log_index = log_q + equations.log_surveyed(coverage, log_numbers, z)
            fleets[name] = (log_index, logs[f"{name}_sd"][:, : coverage.width])

        value = 0
        for name, start, stop in self.spans:
            log_expected, log_sd = fleets[name]
            residuals = d[f"{name} log"] - log_expected[start:stop, :]
            value += _lognormal(
                residuals, log_sd if log_sd.shape[0] == 1 else log_sd[start:stop, :], d[f"{name} weight"]
            )
            derived[f"{name} log expected"] = log_expected
        if self.curve is not None:
            residuals = self._recruitment_residuals(logs, ssb, p, d)
            value += gaussian(residuals, casadi.exp(p["recruitment_sd"])).value
            derived["recruitment residuals"] = residuals
        return value, derived

    def _recruitment_residuals(self, logs: Mapping[str, Any], ssb: Any, p: Any, d: Any) -> Any:
        rows = slice(self.first_compared, None)
        recruits = logs["recruits"][rows]
        if self.curve == "geomean":
            return recruits - logs["mean_recruits"][rows]
        parents = ssb[: recruits.shape[0]]
        if self.curve == "bevholtSV":
            odds, virgin_ssb = (casadi.exp(logs[name][rows]) for name in ("steepness_odds", "virgin_ssb"))
            return recruits - _log_by_steepness(parents, odds, virgin_ssb, casadi.exp(p["spr0"]))
        width = casadi.exp(logs["curve_ssb"][rows])
        return recruits - logs["rmax"][rows] - _log_shape(self.curve, parents, width, d["rounding"])


def _on_rows(values: Any, count: int) -> Any:
    return casadi.DM.ones(count, 1) @ values if values.shape[0] == 1 else values


def _lognormal(residuals: Any, log_sd: Any, weight: Any) -> Any:
    """The sum of u (ln(2 pi) / 2 + ln sd + residual^2 / (2 sd^2)), for the weights u.

    It has no minimum if a series can be fitted exactly, so an sd meets a stiff spring below the floor.
    """
    squares = weight * residuals**2
    if log_sd.shape[0] == 1:  # All years share the sd, so their sums are enough.
        squares = casadi.sum1(squares)
        weight = casadi.sum1(weight)
    log_sd = log_sd * (weight > 0)  # Where nothing was seen, a formula may give any sd.
    spring = _STIFFNESS * casadi.fmax(np.log(LEAST_SD) - log_sd, 0) ** 2
    terms = weight * (np.log(2 * np.pi) / 2 + log_sd + spring) + squares * casadi.exp(-2 * log_sd) / 2
    return casadi.sum1(casadi.sum2(terms))


def _log_shape(curve: str | None, ssb: Any, width: Any, rounding: Any) -> Any:
    """The log of recruits over Rmax. FLa4a's a and b are the same curves in other terms:

    bevholt, a S / (b + S):                                  Rmax = a, and the width is b
    ricker, a S exp(-b S):                                   Rmax = a / (b e), and the width is 1 / b
    hockey, a (S + sqrt(b^2 + g) - sqrt((S - b)^2 + g)):     Rmax = a (b + sqrt(b^2 + g)), and the width is b

    If b changes over the years, Rmax is reckoned with its last value, so that the formula for a still describes a.
    """
    if curve == "bevholt":
        return equations.log_curve("beverton-holt", ssb, width)
    if curve == "ricker":
        return equations.log_curve("ricker", ssb, width) + casadi.log(width[-1] / width)
    bent = ssb + casadi.sqrt(width**2 + rounding) - casadi.sqrt((ssb - width) ** 2 + rounding)
    return casadi.log(bent / (width[-1] + casadi.sqrt(width[-1] ** 2 + rounding)))


def _log_by_steepness(ssb: Any, odds: Any, virgin_ssb: Any, spr0: Any) -> Any:
    """FLa4a's R = 6 h v S / (spr0 ((h + 1) v + (5 h - 1) S)), with h = 0.2 + 0.8 odds / (1 + odds)."""
    h = 0.2 + 0.8 * odds / (1 + odds)
    return casadi.log(6 * h * virgin_ssb * ssb / (spr0 * ((h + 1) * virgin_ssb + (5 * h - 1) * ssb)))

"""Weights, maturity and M as hidden fields over years and ages, of which the tables are observations (SAM 0.12).

The field X is the log, or for maturity the logit. X - mean is normal, with the precision Q / sd^2, where
Q = I + phi_1 L_1 + phi_2 L_2 (+ phi_3 L_3). The graph Laplacians L join a cell to the same age next year, to its cohort
next year, and within the plus group. The field runs on for ten years after its table.
"""

from typing import Any

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Parameters, Term, gaussian
from flpy_assessments.state_space.densities import beta, logistic
from flpy_assessments.state_space.keys import ProcessKeys
from flpy_assessments.state_space.parameters import Catalogue, Symbols

_YEARS_BEYOND = 10
_SQUEEZE = 1 - 1e-6  # It keeps a maturity of 0 or 1 within the range of the beta distribution.
_MOST_PRECISION = 1000


class Field:
    def __init__(self, keys: ProcessKeys, catalogue: Catalogue, parameters: Parameters) -> None:
        self._keys = keys
        self._keyed = catalogue.keyed
        self._name = catalogue.name_of(keys)
        ages = len(keys.mean)
        self._level = Term(self._about_the_mean, parameters, ages)
        self._step = Term(self._between_years, parameters, 2 * ages)
        self._observed = Term(self._observation, parameters, ages, 2 * ages)

    def prior(self, where: Array) -> list[Any]:
        """The terms of (X - mean)' Q (X - mean) / (2 sd^2). They lack the factor that makes them a density."""
        return [self._level.on(where), self._step.on(np.hstack([where[:-1], where[1:]]))]

    def observations(self, where: Array, table: Array) -> Any:
        is_seen = ~np.isnan(table)
        return self._observed.on(where[: len(table)], np.hstack([np.where(is_seen, table, 0.5), is_seen]))

    def _standard(self, p: Symbols, x: Any) -> Any:
        mean = self._keyed(p, f"{self._keys.variable}_mean", self._keys.mean, 0)
        return (x.T - mean) / p[f"{self._name}_process_sd"]

    def _about_the_mean(self, p: Symbols, x: Any, d: Any) -> Any:
        return casadi.sumsqr(self._standard(p, x)) / 2

    def _between_years(self, p: Symbols, x: Any, d: Any) -> Any:
        before, now = (self._standard(p, each) for each in casadi.vertsplit(x, len(self._keys.mean)))
        steps = [now - before, now[:, 1:] - before[:, :-1], now[-1] - before[-1]]
        links = p[f"{self._name}_links"]
        return sum(links[number] * casadi.sumsqr(steps[number]) for number in range(links.numel())) / 2

    def _observation(self, p: Symbols, x: Any, d: Any) -> Any:
        """The log of a weight or of M is normal about X. A maturity has a beta distribution with that mean."""
        variable = self._keys.variable
        observed, seen = casadi.vertsplit(d, x.numel())
        if variable != "maturity":
            sd = self._keyed(p, f"{variable}_sd", self._keys.sd, 1)
            return gaussian((casadi.log(observed) - x).T, sd, seen=seen.T).value
        precision = _MOST_PRECISION * logistic(p["maturity_precision_logit"])
        squeezed = 0.5 + _SQUEEZE * (observed - 0.5)
        return casadi.dot(seen, beta(squeezed, logistic(x) * precision, logistic(-x) * precision))


def usable(variable: str, table: Array) -> Array:
    """A weight or an M of zero has no log, and is missing."""
    return table.clip(0, 1) if variable == "maturity" else np.where(table > 0, table, np.nan)


def field_length(table: Array) -> int:
    last = np.flatnonzero(~np.isnan(table).all(axis=1))[-1]
    return max(int(last) + 1 + _YEARS_BEYOND, len(table))


def first_field(variable: str, table: Array) -> Array:
    """The table itself, with the mean of each age in its gaps and after its end."""
    from scipy import special  # Slow to import, and seldom needed.

    field = np.full((field_length(table), table.shape[1]), np.nan)
    field[: len(table)] = special.logit(table.clip(0.002, 0.998)) if variable == "maturity" else np.log(table)
    means = np.nansum(field, axis=0) / np.maximum((~np.isnan(field)).sum(axis=0), 1)
    return np.where(np.isnan(field), means, field)


def smoothed(variable: str, field: Array) -> Array:
    from scipy import special

    return special.expit(field) if variable == "maturity" else np.exp(field)

"""A cohort model's parts, put together as one likelihood."""

from collections.abc import Sequence
from typing import Any, Protocol

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Block, Likelihood, Optimum, Parameters
from flpy_assessments import equations
from flpy_assessments.cohorts.parts import Modelled, Observed, Recruitment, Survey, Symbols
from flpy_assessments.cohorts.settings import CohortModel, Tuning
from flpy_assessments.data import Data
from flpy_assessments.guesses import History, cohort_analysis
from flpy_assessments.problem import Sampled, chain_correlation, check_survey_names, kept


class Dynamics(Protocol):
    blocks: dict[str, Block]
    data: dict[str, Array]

    def expression(self, p: Symbols, d: Symbols) -> tuple[Any, Any, Any]:
        """Log numbers, F, and any part of the negative log-likelihood that they bring."""


class CohortProblem:
    def __init__(
        self,
        model: CohortModel,
        data: Data,
        guess: History,
        dynamics: Dynamics,
        catches: Sequence[Observed],
        **survey_options: bool,
    ) -> None:
        check_survey_names(model.surveys, data)
        surveys = [Survey(n, model.surveys.get(n, Tuning()), data, guess, **survey_options) for n in data.surveys]
        self.data = data
        self._dynamics = dynamics
        self._fleets = [*catches, *surveys]
        self._parts: list[Any] = [*self._fleets, Recruitment(model, data, cohort_analysis(data))]
        everything = [dynamics, *self._parts]
        self.parameters = Parameters({name: block for part in everything for name, block in part.blocks.items()})
        values = {"m": data.m, "fecundity": data.fecundity, "f_before_spawning": data.f_before_spawning}
        values |= {name: each for part in everything for name, each in part.data.items()}
        shape = (data.years.tobytes(), data.ages.tobytes(), data.plus_group, data.fbar_rows, data.first_caught)
        spans = tuple((each.name, each.rows.start, each.rows.stop, each.has_gaps) for each in self._fleets)
        key = (repr(model), shape, data.fished, spans, tuple(each.coverage for each in data.surveys.values()))
        likelihood = kept(key, lambda: Likelihood(self._expression, self.parameters, values, matrices=True))
        self.objective = likelihood.given(values)

    def _expression(self, p: Symbols, d: Symbols) -> tuple[Any, Symbols]:
        log_numbers, f, value = self._dynamics.expression(p, d)
        ssb = equations.spawning_biomass(log_numbers, f, d["fecundity"], d["f_before_spawning"])
        first, end = self.data.fbar_rows
        fbar = casadi.sum2(f[:, first:end]) / (end - first)
        summary = casadi.horzcat(log_numbers[:, 0], casadi.log(ssb), casadi.log(fbar + 1e-100))
        derived = {"log_numbers": log_numbers, "f": f, "summary": summary}
        stock = Modelled(log_numbers, f, f + d["m"], ssb)
        for part in self._parts:
            own, more = part.expression(p, d, stock)
            value = value + own
            derived = derived | more
        return value, derived

    def history(self, theta: Array, shift: Array | None = None) -> History:
        log_numbers, f = self.objective.derived(theta, "log_numbers", "f")
        return History(np.exp(log_numbers), f)

    def log_errors(self, optimum: Optimum) -> Array:
        return self.objective.standard_errors(optimum.theta, optimum.covariance, "summary")

    def variance_factor(self, optimum: Optimum) -> float:
        """n / (n - p), as in a regression. A random walk's Fs are already integrated out, and do not count."""
        is_free = ~optimum.parameters.fixed
        is_free[self.parameters.slices.get("f", slice(0))] = False
        count = self.data.years.size + sum(int((~np.isnan(fleet.observed)).sum()) for fleet in self._fleets)
        return count / max(count - int(is_free.sum()), 1)

    def fleets(self, theta: Array, with_expected: bool = True) -> dict[str, Sampled]:
        found = {}
        for fleet in self._fleets:
            keys = [f"{fleet.name} {key}" for key in ("sd", "links", "q", "power")]
            expected = fleet.observed
            sd, links, q, power = (each.ravel() for each in self.objective.derived(theta, *keys))
            errors = (sd, chain_correlation(links + np.zeros(sd.size - 1)), q + 0 * sd, power + 0 * sd)
            if with_expected:
                expected = _on_all_years(fleet, *self.objective.derived(theta, f"{fleet.name} expected"))
            found[fleet.name] = Sampled(fleet.first, fleet.observed, expected, fleet.constant, *errors, fleet.follows)
        return found

    def process_errors(self, theta: Array) -> None:
        return None

    def residuals(self, theta: Array) -> dict[str, Array]:
        whitened = self.objective.derived(theta, *(f"{fleet.name} residuals" for fleet in self._fleets))
        return {fleet.name: _on_all_years(fleet, each) for fleet, each in zip(self._fleets, whitened, strict=True)}


def _on_all_years(fleet: Observed, values: Array) -> Array:
    whole = np.full(fleet.observed.shape, np.nan)
    whole[fleet.rows] = values
    return whole

"""What the state-space likelihood says of the stock and the fleets, at some parameters."""

import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Optimum
from flpy_assessments.guesses import History
from flpy_assessments.problem import Sampled, chain_correlation
from flpy_assessments.state_space.likelihood import StateSpaceLikelihood
from flpy_assessments.state_space.one_step import one_step_residuals


class StateSpaceProblem(StateSpaceLikelihood):
    def history(self, theta: Array, shift: Array | None = None) -> History:
        states = np.exp(self.objective.states(theta) + (0 if shift is None else shift))[self.where]
        ages = self.equations.ages
        keys = np.array(self.keys.f)
        return History(states[:, :ages], np.where(keys >= 0, states[:, ages + keys], 0.0))

    def log_errors(self, optimum: Optimum) -> Array:
        summary = self.equations.term("summary").on(self.where, self._biology)
        return self.objective.standard_errors(optimum.theta, np.asarray(optimum.covariance), summary)

    def variance_factor(self, optimum: Optimum) -> float:
        return 1.0

    def fleets(self, theta: Array, with_expected: bool = True) -> dict[str, Sampled]:
        found = {}
        for fleet in self.keys.fleets:
            sd, related, catchability, power = (each.full() for each in self.equations.sampling[fleet.name](theta))
            if fleet.correlation != "unstructured":
                related = chain_correlation(related.ravel() + np.zeros(sd.size - 1))
            expected = observed = self.values[fleet.name]
            if with_expected:
                term = self.observations("expected", fleet, slice(None))
                expected = np.exp(term.values(theta, self.objective.states(theta)))
            errors = (sd.ravel(), related, catchability.ravel(), power.ravel())
            constant = np.zeros(observed.shape)
            found[fleet.name] = Sampled(fleet.coverage.first, observed, expected, constant, *errors, fleet.follows)
        return found

    def process_errors(self, theta: Array) -> tuple[Array, Array]:
        values = self.parameters.unpack(theta)
        keys = self.keys
        numbering = self.equations.numbering
        n_sd, f_sd = (values[name][numbering[name].places(getattr(keys, name))] for name in ("n_sd", "f_sd"))
        states = np.array(keys.f)
        apart = np.abs(states[:, None] - states).clip(0, 1 if keys.f_correlation == "common" else None)
        f_sd = np.where(states >= 0, f_sd[states], 0.0)
        return n_sd, np.outer(f_sd, f_sd) * values.get("f_correlation", np.zeros(1)) ** apart

    def residuals(self, theta: Array) -> dict[str, Array]:
        return one_step_residuals(self, theta)

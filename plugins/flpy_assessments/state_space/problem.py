"""What the state-space likelihood says of the stock and the fleets, at some parameters."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from flpy import Stock
from flpy.dynamics import Array, divide
from flpy.estimation import Optimum
from flpy_assessments.guesses import History
from flpy_assessments.problem import Sampled
from flpy_assessments.state_space import future, sampled
from flpy_assessments.state_space.biology import smoothed
from flpy_assessments.state_space.by_fleet import catch_tables
from flpy_assessments.state_space.closures import doubts_about_closures
from flpy_assessments.state_space.design import Design
from flpy_assessments.state_space.likelihood import StateSpaceLikelihood
from flpy_assessments.state_space.one_step import one_step_residuals
from flpy_assessments.state_space.tags import tag_residuals


class StateSpaceProblem(StateSpaceLikelihood):
    @property
    def is_smooth(self) -> bool:
        """Whether it is free of the corners and rival modes at which a rough value may be far from the exact one."""
        return self.keys.recruitment != "hockey-stick" and self.keys == self.keys.without_outliers()

    def history(self, theta: Array, shift: Array | None = None) -> History:
        return self.history_of(self.objective.states(theta) + (0 if shift is None else shift))

    def history_of(self, all_states: Array) -> History:
        states = all_states[self.where]
        layout, fisheries = self.equations.layout, self.keys.fisheries
        f = np.exp(states[:, layout.f])
        partial_f = {each.name: np.where(np.array(each.f) >= 0, f[:, each.f], 0.0) for each in fisheries}
        total = np.sum(list(partial_f.values()), axis=0)
        biology, catch_weights = self._smoothed(states)
        if any(process.fishery for process in self.keys.processes):
            shares = [divide(each, total, otherwise=1 / len(fisheries)) for each in partial_f.values()]
            biology["catch_weight"] = np.sum(np.multiply(shares, catch_weights), axis=0)
        return History(np.exp(states[:, layout.numbers]), total, biology, partial_f if len(fisheries) > 1 else {})

    def _smoothed(self, states: Array) -> tuple[dict[str, Array], list[Array]]:
        """The stock's tables that are smoothed, and the catch weights of each fishery whether they are or not."""
        names = [fishery.name for fishery in self.keys.fisheries]
        catch_weights = dict(zip(names, self.design.catch_weights, strict=True))
        biology = {}
        for process, columns in zip(self.keys.processes, self.equations.layout.processes, strict=True):
            table = smoothed(process.variable, states[:, columns])
            if process.fishery:
                catch_weights[process.fishery] = table
            else:
                biology[process.variable] = table
        return biology, list(catch_weights.values())

    def by_fleet(self, theta: Array, stock: Stock) -> dict[str, Array]:
        """F and the catch of several fleets, over (fleet, year, age), by the names of the stock's variables."""
        f = np.array(list(self.history(theta).partial_f.values()))
        _, weights = self._smoothed(self.objective.states(theta)[self.where])
        return {"f": f, **catch_tables(self.design.catches, f, np.array(weights), stock, self.data)}

    def doubts(self, history: History) -> list[str]:
        return list(doubts_about_closures(self.design.catches, history, self.data))

    def log_errors(self, optimum: Optimum) -> Array:
        summary = self.equations.term("summary").on(self.where, self.biology)
        return self.objective.standard_errors(optimum.theta, np.asarray(optimum.covariance), summary)

    def variance_factor(self, optimum: Optimum) -> float:
        return 1.0

    @property
    def observed(self) -> Mapping[str, Array]:
        return {fleet.name: self.values[fleet.name] for fleet in self.keys.fleets}

    def fleets(self, theta: Array, with_expected: bool = True) -> dict[str, Sampled]:
        return {fleet.name: sampled.of_fleet(self, fleet, theta, with_expected) for fleet in self.keys.fleets}

    def process_errors(self, theta: Array) -> tuple[Array, Array]:
        values = self.parameters.unpack(theta)
        return future.numbers_sd(self, values), future.f_step_covariance(self, values)

    def residuals(self, theta: Array) -> dict[str, Array]:
        """Under normal errors, with the smoothed biology as data, and without the tags."""
        normal = self.keys.normal()
        if normal == self.keys:
            return one_step_residuals(self, theta)
        history = self.history(theta)
        biology, catch_weights = self._smoothed(self.objective.states(theta)[self.where])
        design = self.design._replace(keys=normal, catch_weights=catch_weights, biology=[])
        design = self._with_fitted_variances(design, theta)
        data = self.data.with_biology(biology)
        return one_step_residuals(StateSpaceLikelihood(design, data, history, 1e-15, whole=self.keys), theta)

    def _with_fitted_variances(self, design: Design, theta: Array) -> Design:
        """A variance that follows the expected value is held as fitted.

        Otherwise a forecast from few data runs off to sizes at which that variance is next to nothing.
        """
        fleets = list(design.keys.fleets)
        weights = dict(design.weights)
        for place, fleet in enumerate(self.keys.fleets):
            if fleet.link:
                weights[fleet.name] = sampled.of_fleet(self, fleet, theta, with_expected=True).past_sd ** 2
                fleets[place] = fleets[place]._replace(link=(), extra_sd=(), weighting="variances")
        return design._replace(keys=design.keys._replace(fleets=tuple(fleets)), weights=weights)

    def other_residuals(self, theta: Array) -> Iterator[pd.DataFrame]:
        if self.keys.tag_types:
            values = self.parameters.unpack(theta)
            yield tag_residuals(self.design.tags, values, self.history(theta).numbers, self.data)

    @property
    def notes(self) -> list[str]:
        notes = [*self.design.notes, *self.remarks]
        if self.keys != self.keys.without_outliers():
            notes.append("With outliers the likelihood may have several minima. Jitter shows how far apart they are.")
        if (
            self.keys.recruitment == "hockey-stick"
            and not self.parameters.fixed[self.parameters.slices["curve_ssb"]].all()
        ):
            notes.append("A hockey stick's break may have several minima. A profile of curve_ssb shows them.")
        if variables := dict.fromkeys(process.variable for process in self.keys.processes):
            notes.append(f"The fit's stock has the smoothed {', '.join(variables)}, and so have its forecasts.")
        return notes

    @property
    def notes_on_the_future(self) -> list[str]:
        return list(future.notes(self))

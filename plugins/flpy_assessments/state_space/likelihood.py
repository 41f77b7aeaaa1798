"""The state-space model's equations, laid over the years of some data."""

from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Laplace, Parameters
from flpy_assessments.data import CATCH, Data
from flpy_assessments.guesses import History
from flpy_assessments.problem import kept
from flpy_assessments.state_space.equations import BIOLOGY, Equations
from flpy_assessments.state_space.keys import FleetKeys, Keys, first_rows


class StateSpaceLikelihood:
    """Zeros are missing. The first year's state has a flat prior."""

    def __init__(self, keys: Keys, data: Data, guess: History, tolerance: float) -> None:
        keys = keys._replace(scaling=tuple(each for each in keys.scaling if each[0] in data.years[: data.fished]))
        key = (keys, data.ages.tobytes(), data.plus_group, data.fbar_rows)
        self.data = data
        self.keys = keys
        self.equations: Equations = kept(key, lambda: Equations(keys, data))
        self.where = np.arange(data.years.size * self.equations.width).reshape(data.years.size, -1)
        self._biology = np.hstack([getattr(data, name) for name in BIOLOGY])
        self.values = {fleet.name: self._values_of(fleet) for fleet in keys.fleets}
        self.parameters = self._starting_from(guess)
        terms = [self.transitions("value")]
        for fleet in keys.fleets:
            seen = ~np.isnan(self.values[fleet.name])
            for has_gaps, rows in ((False, seen.all(axis=1)), (True, seen.any(axis=1) & ~seen.all(axis=1))):
                terms += [self.observations("value", fleet, rows, has_gaps)] if rows.any() else []
        states = np.log(np.hstack([guess.numbers, guess.f[:, first_rows(keys.f)].clip(1e-5)])).ravel()
        self.objective = Laplace(terms, states, tolerance)

    def _values_of(self, fleet: FleetKeys) -> Array:
        rows = fleet.coverage.rows
        values = self.data.catch[:, rows] if fleet.name == CATCH else self.data.surveys[fleet.name].values
        return np.where(values > 0, values, np.nan)

    def _starting_from(self, guess: History) -> Parameters:
        numbering = self.equations.numbering["catchability"]
        ssb = self.data.ssb(*guess) + 1e-9
        sums, counts = np.zeros((2, len(numbering.labels) + 1))
        for fleet in self.keys.fleets[1:]:
            coverage = fleet.coverage
            size = guess.numbers[:, coverage.rows]
            if coverage.is_biomass:
                size = self.data.biomass_seen(coverage, *guess)[:, None] + 1e-9
            logs = np.log(self.values[fleet.name] / size)
            np.add.at(sums, numbering.places(fleet.catchability), np.nansum(logs, axis=0))
            np.add.at(counts, numbering.places(fleet.catchability), (~np.isnan(logs)).sum(axis=0))
        recruits = np.exp(np.log(guess.numbers[:, 0]).mean()) * (1 + (self.keys.recruitment == "beverton-holt"))
        return self.equations.parameters(np.exp(sums / np.maximum(counts, 1))[:-1], recruits, float(np.median(ssb)))

    def transitions(self, what: str, years: int | None = None) -> Any:
        """Recruits whose spawners lived before the first year take the first year's SSB, as in SAM."""
        rows = (np.arange(1, years or len(self.where))[:, None] - self.equations.years_back).clip(0)
        where, biology = (each[rows].reshape(len(rows), -1) for each in (self.where, self._biology))
        return self.equations.term(what).on(where, biology)

    def observations(self, what: str, fleet: FleetKeys, rows: Any, has_gaps: bool = True) -> Any:
        values = self.values[fleet.name]
        scaled = self.data.years[:, None] == np.array([year for year, _ in self.keys.scaling])
        data = np.hstack([self._biology, np.nan_to_num(np.log(values)), ~np.isnan(values), scaled])
        return self.equations.term(what, fleet, has_gaps).on(self.where[rows], data[rows])

"""The state-space model's equations, laid over the years of some data."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Laplace
from flpy_assessments.data import Data
from flpy_assessments.guesses import History
from flpy_assessments.problem import kept
from flpy_assessments.state_space import starts
from flpy_assessments.state_space.biology import field_length, first_field
from flpy_assessments.state_space.design import Design
from flpy_assessments.state_space.equations import Equations
from flpy_assessments.state_space.keys import FleetKeys, Keys
from flpy_assessments.state_space.tags import tag_rows


class StateSpaceLikelihood:
    """Zeros are missing. The first year's state has a flat prior.

    `where` has the place of each of a year's states among all of them. See `Equations` for `whole`.
    """

    def __init__(self, design: Design, data: Data, guess: History, tolerance: float, whole: Keys | None = None) -> None:
        self.design = design
        self.data = data
        self.guess = guess
        self.keys = keys = design.keys
        self.values = design.values
        self.remarks: list[str] = []  # On how the search went.
        self._tolerance = tolerance
        free = keys._replace(fixed=())  # What is fixed does not change the equations.
        shape = (free, whole, data.ages.tobytes(), data.years[0], data.plus_group, data.fbar_rows)
        self.equations: Equations = kept(shape, lambda: Equations(free, data, whole or free))
        tables = [getattr(data, name) for name in self.equations.layout.tables]
        self.biology = np.hstack([*tables, *design.catch_weights])
        self._place_states()
        self.parameters = self.equations.catalogue.parameters(
            starts.parameters(design, data, guess, self.equations), keys.fixed
        )
        self._hold_idle_sds()
        self.objective = self._objective(self._first_states(guess), tolerance)

    def from_zero(self) -> Self:
        """Seek the mode from where SAM does: a log N and a log F of zero."""
        states = np.zeros(self._size)
        for where in self.fields:
            states[where] = self._first_states(self.guess)[where]
        self.objective = self._objective(states, self._tolerance)
        return self

    def _hold_idle_sds(self) -> None:
        """An sd plays no part if all its observations have a variance of their own."""
        used, replaced = set(), set()
        for fleet in self.keys.fleets:
            is_seen = ~np.isnan(self.values[fleet.name])
            is_given = self.design.weights[fleet.name] > 0 if fleet.weighting == "variances" else is_seen & False
            used |= set(np.array(fleet.sd)[(is_seen & ~is_given).any(axis=0)].tolist())
            replaced |= set(np.array(fleet.sd)[is_given.any(axis=0)].tolist())
            if fleet.members and is_seen.any():
                used |= {key for place in fleet.members for key in self.keys.fleets[place].sd}
        numbering = self.equations.catalogue.numbering["observation_sd"]
        joined = {name for group in self.keys.shared for name in group}
        for place in numbering.places(sorted(replaced - used)):
            if (name := f"observation_sd[{numbering.labels[place]}]") not in joined:
                self.parameters.fixed[self.parameters.names.index(name)] = True

    def _place_states(self) -> None:
        """In the order of years, which keeps the Hessian banded.

        Fields of biology run on after the last year. For some fleets, each gap is a state too.
        """
        layout, years = self.equations.layout, self.data.years.size
        lengths = [field_length(table) for table in self.design.biology]
        gaps = {each.name: self._gaps_of(each) for each in self.keys.fleets if each.has_gap_states}
        ends = np.cumsum([layout.width, *(each.shape[1] for each in gaps.values())])
        is_state = np.zeros((max([years, *lengths]), ends[-1]), dtype=bool)
        is_state[:years] = np.hstack([np.ones((years, layout.width), dtype=bool), *gaps.values()])
        for columns, length in zip(layout.processes, lengths, strict=True):
            is_state[:length, columns] = True
        # A cell that is no state points to the state before it, which its term then takes and does not use.
        places = is_state.cumsum().reshape(is_state.shape) - 1
        self.where, *of_gaps = np.split(places[:years], ends[:-1], axis=1)
        self._gaps = {name: pair for name, *pair in zip(gaps, gaps.values(), of_gaps, strict=True)}
        self.fields = [places[:length, columns] for columns, length in zip(layout.processes, lengths, strict=True)]
        self._size = int(is_state.sum())

    def _gaps_of(self, fleet: FleetKeys) -> Array:
        """The blanks from the first year with a value to the last, and in any more that the design names."""
        is_blank = np.isnan(self.values[fleet.name])
        has_any = np.asarray(~is_blank.all(axis=1))
        is_within = np.logical_or.accumulate(has_any) & np.logical_or.accumulate(has_any[::-1])[::-1]
        is_within |= np.isin(self.data.years, self.design.blank_years.get(fleet.name, ()))
        return np.asarray(is_blank & is_within[:, None])

    def _first_states(self, guess: History) -> Array:
        layout = self.equations.layout
        states = np.zeros(self._size)
        states[self.where[:, layout.numbers]] = np.log(guess.numbers)
        states[self.where[:, layout.f]] = starts.log_f(self.design, guess)
        for process, where, table in zip(self.keys.processes, self.fields, self.design.biology, strict=True):
            states[where] = first_field(process.variable, table)
        for name, (is_gap, where) in self._gaps.items():
            states[where[is_gap]] = np.log(starts.filled(self.values[name]))[is_gap]
        return states

    def _objective(self, states: Array, tolerance: float) -> Laplace:
        terms = [self.transitions("value")]
        for fleet in self.keys.fleets:
            seen = ~np.isnan(self.values[fleet.name])
            has_some = self._gaps[fleet.name][0].any(axis=1) if fleet.has_gap_states else seen.any(axis=1)
            for has_gaps, rows in ((False, seen.all(axis=1)), (True, has_some & ~seen.all(axis=1))):
                terms += [self.observations("value", fleet, rows, has_gaps)] if rows.any() else []
        if self.keys.tag_types:
            terms.append(tag_rows(self.equations.tags, self.design.tags, self.where))
        scales = []
        for field, where, table in zip(self.equations.fields, self.fields, self.design.biology, strict=True):
            terms += [*field.prior(where), field.observations(where, table)]
            scales.append(Laplace(field.prior(np.arange(where.size).reshape(where.shape)), states[where].ravel()))
        # Separable F has a density for the level and the selection, and the integral is over log F.
        constant = self.keys.is_separable * len(self.where) * np.log(len(self.keys.f_sd))
        if scales or constant:
            return _Scaled(terms, states, tolerance, scales, constant)
        return Laplace(terms, states, tolerance)

    def transitions(self, what: str, years: int | None = None) -> Any:
        """Recruits whose spawners lived before the first year take the first year's SSB, as in SAM."""
        transition = self.equations.transition
        rows = (np.arange(1, years or len(self.where))[:, None] - transition.years_back).clip(0)
        where, biology = (each[rows].reshape(len(rows), -1) for each in (self.where, self.biology))
        is_level = np.searchsorted(self.keys.breaks, self.data.years[rows[:, :1]]) == np.arange(transition.levels)
        return self.equations.term(what).on(where, np.hstack([biology, is_level]))

    def observations(self, what: str, fleet: FleetKeys, rows: Any, has_gaps: bool = True) -> Any:
        values = self.values[fleet.name]
        scaled = self.data.years[:, None] == np.array([year for year, _ in self.keys.scaling])
        blocks = [self.biology, np.nan_to_num(np.log(values)), ~np.isnan(values), scaled]
        if fleet.weighting != "none":
            blocks.append(self.design.weights[fleet.name])
        if fleet.extra_sd:
            blocks.append(self.extra_keys(fleet))
        where = self.where
        if fleet.follows == "component":
            where = self._with_shares_as_in_sam(rows)
        if what != "expected" and has_gaps and fleet.has_gap_states:
            where = np.hstack([where, self._gaps[fleet.name][1]])
        return self.equations.term(what, fleet, has_gaps).on(where[rows], np.hstack(blocks)[rows])

    def extra_keys(self, fleet: FleetKeys) -> Array:
        """The key of each observation's extra sd. The first that names it counts."""
        keys = np.full(self.values[fleet.name].shape, -1)
        for year, column, key in reversed(fleet.extra_sd):
            keys[year - self.data.years[0], column] = key
        return keys

    def _with_shares_as_in_sam(self, rows: Any) -> Array:
        """SAM counts the years of the shares back from the model's last. Earlier years take the first of them."""
        tables = np.hstack([self.values[fleet.name] for fleet in self.keys.components])
        seen = np.flatnonzero(~np.isnan(tables).all(axis=1))
        first = len(tables) - 1 - np.ptp(seen)
        if isinstance(rows, slice) and rows.stop:  # The later years have no states.
            first = min(first, rows.stop - 1)
        where, columns = self.where.copy(), self.equations.layout.shares
        where[:first, columns] = where[first, columns]
        return where


class _Scaled(Laplace):
    """For terms that are no densities until each is divided by its own integral, one of the `scales`."""

    def __init__(
        self, terms: Sequence[Any], states: Array, tolerance: float, scales: Sequence[Laplace], constant: float
    ) -> None:
        super().__init__(terms, states, tolerance)
        self._scales = scales
        self._constant = constant

    def __call__(self, theta: Array) -> tuple[float, Array]:
        value, gradient = super().__call__(theta)
        for own, slope in (scale(theta) for scale in self._scales):
            value = value - own
            gradient = gradient - slope
        return value + self._constant, gradient

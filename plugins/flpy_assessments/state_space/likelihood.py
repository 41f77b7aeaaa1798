"""The state-space model's equations, laid over the years of some data."""

import copy
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Laplace, Parameters
from flpy_assessments.data import Data
from flpy_assessments.guesses import History
from flpy_assessments.problem import kept
from flpy_assessments.state_space import starts
from flpy_assessments.state_space.biology import field_length, first_field
from flpy_assessments.state_space.design import Design
from flpy_assessments.state_space.equations import Equations
from flpy_assessments.state_space.keys import CAUGHT, FleetKeys, Keys
from flpy_assessments.state_space.tags import tag_rows
from flpy_assessments.state_space.year import fishes_before_spawning


class Tables(NamedTuple):
    """The biology, and each fleet's values, over (year, column). Those of several replicates have an axis before."""

    biology: Array
    values: Mapping[str, Array]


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
        ages = (data.ages.tobytes(), data.plus_group, data.fbar_rows)
        shape = (free, whole, ages, data.years[0], fishes_before_spawning(data))
        self.equations: Equations = kept(shape, lambda: Equations(free, data, whole or free))
        self.biology = self._biology()
        self._place_states()
        self.parameters = self.own_parameters()

    @functools.cached_property
    def objective(self) -> Laplace:
        return self._objective(self.first_states(), self._tolerance)

    def with_values(self, design: Design, data: Data, guess: History) -> Self:
        """For data that have the same gaps, and a design that differs only in its values. It keeps the `parameters`."""
        other = copy.copy(self)
        vars(other).pop("objective", None)
        other.design = design
        other.data = data
        other.guess = guess
        other.values = design.values
        other.biology = other._biology()  # noqa: SLF001
        return other

    def _biology(self) -> Array:
        tables = [getattr(self.data, name) for name in self.equations.layout.tables]
        return np.concatenate([*tables, *self.design.catch_weights], axis=1)

    def own_parameters(self) -> Parameters:
        """With the starting values and bounds that suit these data."""
        found = starts.parameters(self.design, self.data, self.guess, self.equations)
        parameters = self.equations.catalogue.parameters(found, self.keys.fixed)
        self._hold_idle_sds(parameters)
        return parameters

    def from_zero(self, beside: float = 0.0) -> Self:
        """Seek the mode from where SAM does: a log N and a log F of zero."""
        states = np.full(self._size, beside)
        for where in self.fields:
            states[where] = self.first_states()[where]
        self.objective = self._objective(states, self._tolerance)
        return self

    def _hold_idle_sds(self, parameters: Parameters) -> None:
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
                parameters.fixed[parameters.names.index(name)] = True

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

    def first_states(self) -> Array:
        guess = self.guess
        layout = self.equations.layout
        states = np.zeros(self._size)
        states[self.where[:, layout.numbers]] = np.log(guess.numbers)
        states[self.where[:, layout.f]] = starts.log_f(self.design, guess)
        for process, where, table in zip(self.keys.processes, self.fields, self.design.biology, strict=True):
            states[where] = first_field(process.variable, table)
        for name, (is_gap, where) in self._gaps.items():
            states[where[is_gap]] = np.log(starts.filled(self.values[name]))[is_gap]
        return states

    def terms(self, tables: Tables) -> list[Any]:
        """All but those of smoothed biology."""
        terms = [self.transitions("value", biology=tables.biology)]
        for fleet in self.keys.fleets:
            seen = ~np.isnan(self.values[fleet.name])
            rows = seen.any(axis=1)
            if fleet.has_gap_states:
                rows |= self._gaps[fleet.name][0].any(axis=1)
            elif fleet.follows == CAUGHT:  # A closed year adds nothing, but keeps a replicate's rows like the others'.
                rows |= self.data.closed
            if rows.any():
                terms.append(self.observations("value", fleet, rows, _gaps_from(fleet, seen[rows]), tables))
        if self.keys.tag_types:
            terms.append(tag_rows(self.equations.tags, self.design.tags, self.where))
        return terms

    def _objective(self, states: Array, tolerance: float) -> Laplace:
        terms = self.terms(Tables(self.biology, self.values))
        scales = []
        for field, where, table in zip(self.equations.fields, self.fields, self.design.biology, strict=True):
            terms += [*field.prior(where), field.observations(where, table)]
            scales.append(Laplace(field.prior(np.arange(where.size).reshape(where.shape)), states[where].ravel()))
        # Separable F has a density for the level and the selection, and the integral is over log F.
        constant = self.keys.is_separable * len(self.where) * np.log(len(self.keys.f_sd))
        if scales or constant:
            return _Scaled(terms, states, tolerance, scales, constant)
        return Laplace(terms, states, tolerance)

    def transitions(self, what: str, years: int | None = None, biology: Array | None = None) -> Any:
        """Recruits whose spawners lived before the first year take the first year's SSB, as in SAM."""
        transition = self.equations.transition
        rows = (np.arange(1, years or len(self.where))[:, None] - transition.years_back).clip(0)
        where = self.where[rows].reshape(len(rows), -1)
        biology = self.biology if biology is None else biology
        blocks = [biology[..., each, :] for each in rows.T]
        is_level = np.searchsorted(self.keys.breaks, self.data.years[rows[:, :1]]) == np.arange(transition.levels)
        return self.equations.term(what).on(where, _side_by_side([*blocks, is_level]))

    def observations(
        self, what: str, fleet: FleetKeys, rows: Any, gaps_from: int | None = 0, tables: Tables | None = None
    ) -> Any:
        biology, by_fleet = tables or Tables(self.biology, self.values)
        values = by_fleet[fleet.name]
        is_seen = ~np.isnan(values)
        scaled = self.data.years[:, None] == np.array([year for year, _ in self.keys.scaling])
        blocks = [biology, np.log(np.where(is_seen, values, 1.0)), is_seen, scaled]
        if fleet.weighting != "none":
            blocks.append(self.design.weights[fleet.name])
        if fleet.extra_sd:
            blocks.append(self.extra_keys(fleet))
        where = self.where
        if fleet.follows == "component":
            where = self._with_shares_as_in_sam(rows)
        if what != "expected" and gaps_from is not None and fleet.has_gap_states:
            where = np.hstack([where, self._gaps[fleet.name][1]])
        return self.equations.term(what, fleet, gaps_from).on(
            where[rows], _side_by_side([each[..., rows, :] for each in blocks])
        )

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


def _gaps_from(fleet: FleetKeys, seen: Array) -> int | None:
    """The first column with a gap. It matters little to independent errors, so all their data share one expression."""
    if seen.all():
        return None
    return 0 if fleet.correlation == "none" else int(seen.all(axis=0).argmin())


def _side_by_side(blocks: Sequence[Array]) -> Array:
    replicates = blocks[0].shape[:-2]
    return np.concatenate([np.broadcast_to(each, replicates + each.shape[-2:]) for each in blocks], axis=-1)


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

"""A survey of numbers at age, or of biomass."""

import functools
from collections.abc import Callable

import attrs
import numpy as np
import xarray as xr

from flpy import AtAge, Context, Index, InputError, Number, Truth, labelled_array, parameter
from flpy.dynamics import Array, correlate_ages, divide, sum_product
from flpy_standard.observation.errors import correlator, with_error
from flpy_standard.observation.parts import OF_PARTS, check_part_settings, met_in_parts, time_of_year
from flpy_standard.observation.quantities import OTHER_QUANTITIES, met_at_age


@attrs.frozen(kw_only=True)
class Survey:
    """I[a] = q[a] (S[a] N[a] exp(-t Z[a]))^power[a] exp(sd[a] x[a]) (ICES 2021, eq. 35 and 39).

    With `biomass`, I = q (sum of S N w exp(-t Z))^power exp(sd x) (Butterworth and Rademeyer, eq. 9-11). The error x is
    AR(1) over years and over ages, with a variance of 1; if its innovations have the sd s, give s / sqrt(1 - rho^2).
    The assessment year has not been fished yet, so its value takes last year's F, and is revised a year later.

    Years before the first simulated one are simulated from the stock's history, unless `observed` gives the real
    values. The error then goes on from the last real residual, and the schedule from the last real survey. A year that
    the `lag` has not yet brought in is simulated too.

    With `biomass`, the sum may instead follow the 'catch' in tonnes, the 'exploitable-biomass' at mid-year, the
    'total-numbers' or 'fbar', as SAM defines them. Each age of a 'component' is a period, and follows SSB.

    On a stock with a structure, N, Z and w are those of the season in which the survey falls, and recruits that have
    not arrived are not seen. With a `fleet`, its catch per unit of effort takes the place of N exp(-t Z), or with
    `biomass` of N w exp(-t Z). The assessment year then takes last year's efforts.
    """

    ages: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last age; by default, the stock's")
    plus_group: bool = parameter(False, doc="The last age also holds all older fish")
    biomass: bool = parameter(False, doc="One index of biomass in tonnes, rather than one of numbers for each age")
    spawning: bool = parameter(False, doc="An index of biomass is one of SSB, at the time of spawning")
    catchability: AtAge = parameter(1.0, above=0, doc="Index per thousand fish, or per tonne")
    selection: AtAge = parameter(1.0, at_least=0, doc="Share of each of the survey's ages that it sees")
    power: AtAge = parameter(1.0, above=0, doc="Exponent of abundance")
    timing: float = parameter(0.0, at_least=0, at_most=1, doc="Time of the survey, as a fraction of the year")
    lag: int = parameter(0, at_least=0, units="years", doc="The latest value is this long before the assessment")
    sd: AtAge = parameter(0.0, at_least=0, doc="Standard deviation of the log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Correlation of the error between years")
    age_rho: Number = parameter(0.0, above=-1, below=1, doc="Correlation of the error between neighbouring ages")
    age_correlation: xr.DataArray | None = parameter(None, doc="In place of age_rho: over age and other_age")
    constant: AtAge = parameter(0.0, at_least=0, doc="The error is that of log(I + constant); I stays at 0 or more")
    last_year: int | None = parameter(None, at_least=0, doc="The survey stops after this year")
    missing_years: tuple[int, ...] = parameter((), doc="Years in which the survey does not run")
    observed: Index | None = parameter(None, doc="The real values so far")
    every: int | tuple[int, ...] = parameter(1, at_least=1, units="years", doc="Time between surveys; a list repeats")
    first_year: int | None = parameter(None, at_least=0, doc="The first simulated survey, which `every` counts from")
    missing_ages: tuple[int, ...] = parameter((), doc="Ages that get no simulated values")
    follows: str | None = parameter(None, choices=OTHER_QUANTITIES, doc="In place of numbers or biomass; see above")
    season: int | None = parameter(None, at_least=1, doc="In place of timing: the middle of this season")
    area: str | None = parameter(None, doc="The one area that it covers")
    sex: str | None = parameter(None, doc="The one sex that it counts")
    group: str | None = parameter(None, doc="The one group that it counts")
    fleet: str | None = parameter(None, doc="The index is this fleet's catch per unit of effort, in the season or year")

    def __attrs_post_init__(self) -> None:
        if np.asarray(self.every).dtype.kind == "f":
            raise InputError(f"must be one or more whole numbers, but is {self.every!r}", "every")
        if self.first_year is not None and self.last_year is not None and self.last_year < self.first_year:
            raise InputError(f"is {self.last_year}, before the first_year, {self.first_year}", "last_year")
        if self.biomass and self.missing_ages:
            raise InputError("needs a survey at age; for one of biomass, use `selection`", "missing_ages")
        if self.biomass:
            for name in ("catchability", "power", "sd"):
                value = getattr(self, name)
                if np.ndim(value) and getattr(value, "dims", ()) != ("replicate",):
                    raise InputError("must be one number for an index of biomass; use `selection` for the ages", name)
        if self.spawning and (not self.biomass or self.timing):
            raise InputError("needs an index of biomass, and no timing", "spawning")
        if self.follows is not None and (self.spawning or self.biomass == (self.follows == "component")):
            raise InputError("needs `biomass` unless it is 'component', and never goes with `spawning`", "follows")
        if self.age_correlation is not None and np.any(self.age_rho):
            raise InputError("takes the place of age_rho; give one of the two", "age_correlation")
        if self.observed is not None and self.biomass == ("age" in self.observed.data.dims):
            raise InputError("must be at age for a survey at age, and without ages for one of biomass", "observed")
        check_part_settings(self)

    def prepare(self, name: str, truth: Truth, context: Context) -> Callable[[], Index]:
        """A function that makes the index as it stands in the assessment year. The settings are checked now."""
        if "series" not in context.cache:
            try:
                timing = time_of_year(self, truth.population.structure)
                context.cache["series"] = _Series(self, context, timing, int(truth.years[0]))
            except InputError as error:
                raise type(error)(error.problem, f"surveys.{name}.{error.key}") from None
        return lambda: context.cache["series"].index(name, truth)


def _real_values(index: xr.DataArray, context: Context, ages: Array) -> dict[int, Array]:
    """Over (age, replicate or 1), for each year up to the first simulated one."""
    years = index["year"].values.tolist()
    labels = {str(name): index[name].values for name in index.dims[1:] if name in index.coords}
    is_labelled = len(labels) == index.ndim - 1
    rows = (labelled_array(index.values[row, ...], labels) if is_labelled else index[row] for row in range(len(years)))
    return {
        year: context.layout.by_age(row, "observed", ages)
        for year, row in zip(years, rows, strict=True)
        if year <= context.first_year
    }


class _Series:
    """One survey's values for one chunk. Each past year is worked out once."""

    def __init__(self, survey: Survey, context: Context, timing: tuple[float, float], first_true_year: int) -> None:
        self._timing = timing
        self._survey, self._context, layout = survey, context, context.layout
        self._named_ages = survey.ages
        if survey.ages is None and survey.observed is not None and (covered := survey.observed.biomass_ages):
            self._named_ages = (max(covered[0], int(layout.ages[0])), min(covered[1], int(layout.ages[-1])))
        self._rows = layout.rows(*self._named_ages or ())
        self._ages = layout.ages[self._rows]
        oldest = layout.ages[-1] if survey.plus_group else self._ages[-1]
        self._covered = (int(self._ages[0]), int(oldest)) if self._named_ages and not survey.spawning else None
        self._first_true_year = first_true_year
        columns = self._ages[:1] if survey.biomass else self._ages
        self._selection = layout.by_age(survey.selection, "selection", self._ages)
        self._q, self._power, self._sd, self._constant = (
            layout.by_age(getattr(survey, name), name, columns) for name in ("catchability", "power", "sd", "constant")
        )
        self._correlate: Callable[[Array], Array] = np.asarray
        if np.any(survey.age_rho):
            self._correlate = functools.partial(correlate_ages, rho=np.asarray(survey.age_rho))
        if survey.age_correlation is not None:
            self._correlate = correlator(survey.age_correlation, columns, "age_correlation")
        self._real: dict[int, Array] = {}
        if survey.observed is not None:
            self._real = _real_values(survey.observed.index, context, columns)
        last_real = np.zeros(layout.replicates.size, dtype=int)  # Each replicate has its own; 0 if it has none.
        for year in sorted(self._real):
            last_real = np.where(np.isnan(self._real[year]).all(axis=0), last_real, year)
        # Blank years after the last real survey are simulated, if they were not yet due at the start.
        self._first_new = np.minimum(context.first_year, np.maximum(context.first_year - survey.lag, last_real) + 1)
        self._last_real = last_real
        self._counted_from = survey.first_year or np.where(last_real > 0, last_real, context.first_year)
        if unknown := set(survey.missing_ages) - set(columns.tolist()):
            raise InputError(f"{min(unknown)} is not among the ages {columns[0]}-{columns[-1]}", "missing_ages")
        self._has_constant = bool(self._constant.any())
        self._is_linear = bool((self._power == 1).all())
        self._is_missing = np.isin(columns, survey.missing_ages)[:, None]
        self._shape = (columns.size, layout.replicates.size)
        self._final = np.empty((0, *self._shape))  # From the first year on. It has room for more than are `_filled`.
        self._filled = 0
        self._blank = np.full(self._shape, np.nan)
        self._starts: list[tuple[int, Array | None, Array]] = []

    def index(self, name: str, truth: Truth) -> Index:
        survey, layout, last = self._survey, self._context.layout, truth.year - self._survey.lag
        first = min(self._real, default=self._first_true_year)
        values = (
            self._values(truth, first, last) if first <= last else np.full((1, *self._shape), self._value(truth, last))
        )
        first = last + 1 - len(values)
        if survey.biomass:
            return Index.from_array(
                values[:, 0], layout, first, name=name, timing=self._timing, biomass_ages=self._covered
            )
        reaches_oldest = layout.plus_group and self._ages[-1] == layout.ages[-1] and survey.follows is None
        has_plus_group = bool(survey.plus_group or reaches_oldest)
        first_age = int(self._ages[0])
        return Index.from_array(
            values, layout, first, first_age=first_age, name=name, timing=self._timing, plus_group=has_plus_group
        )

    def _values(self, truth: Truth, first: int, last: int) -> Array:
        """Over (year, age, replicate). A row that is `_filled` never changes."""
        # A count of 1 January owes nothing to the year's fishing, so it is never revised.
        survey = self._survey
        is_of_january = truth.population.structure is None and not (survey.timing or survey.spawning or survey.follows)
        final = min(last + 1, truth.year + is_of_january) - first
        if final > len(self._final):
            self._final = np.concatenate([self._final, np.empty((2 * final - len(self._final), *self._shape))])
        for row in range(self._filled, final):
            self._final[row] = self._value(truth, first + row)
            self._filled = row + 1
        if first + final > last:
            return self._final[:final]
        return np.concatenate([self._final[:final], np.broadcast_to(self._value(truth, last), (1, *self._shape))])

    def _value(self, truth: Truth, year: int) -> Array:
        known = self._real.get(year, self._blank)
        if year < self._first_true_year:
            return known
        is_simulated = self._runs_in(year)
        if self._real:
            is_simulated = is_simulated & (year >= self._first_new) & (year > self._last_real)
        count = np.count_nonzero(is_simulated)
        if count == is_simulated.size:
            return self._simulated(truth, year)
        return np.where(is_simulated, self._simulated(truth, year), known) if count else known

    def _simulated(self, truth: Truth, year: int) -> Array:
        survey = self._survey
        self._starts = self._starts or self._first_errors(truth)
        errors = [(self._error(year, start, initial), applies) for start, initial, applies in self._starts]
        error = errors[0][0]  # Each replicate has one start, and most surveys have the same for all.
        for other, applies in errors[1:]:
            error = np.where(applies, other, error)
        expected, error = self._expected(truth, year), self._sd * error
        values = with_error(expected, error, self._constant) if self._has_constant else expected * np.exp(error)
        return np.where(self._is_missing, np.nan, values) if survey.missing_ages else values

    def _error(self, year: int, start: int, initial: Array | None) -> Array:
        """In standard deviations, for the replicates whose last real residual is `initial`, in the year `start`."""
        if start > year:  # They have a real value still to come.
            return np.zeros(self._shape)
        rho, streams = np.asarray(self._survey.rho), self._context.streams
        if initial is None:
            return self._correlate(streams.ar1("error", year, rho, start, None, self._shape[0]))
        new = streams.ar1("error", year, rho, start, 0.0, self._shape[0])
        return self._correlate(new) + rho ** (year - start) * initial

    def _runs_in(self, year: int) -> Array:
        """For all replicates, or for each."""
        survey = self._survey
        has_stopped = survey.last_year is not None and year > survey.last_year
        if has_stopped or year < (survey.first_year or 0) or year in survey.missing_years:
            return np.array(False)
        if isinstance(survey.every, int) and survey.every == 1:
            return np.array(True)
        steps = np.cumsum(survey.every)
        return np.isin((year - self._counted_from) % steps[-1], steps % steps[-1])

    def _first_errors(self, truth: Truth) -> list[tuple[int, Array | None, Array]]:
        """The year and size of the latest real residual, in standard deviations, and the replicates it is that of.

        An age that has none starts from zero, and a replicate that has none starts at random.
        """
        starts: list[tuple[int, Array | None, Array]] = []
        is_open = np.ones(self._shape[1], dtype=bool)
        for year in sorted(self._real, reverse=True):
            is_latest = is_open & (self._real[year] > 0).any(axis=0)
            if year >= self._first_true_year and is_latest.any():
                expected = self._expected(truth, year, fished=year < self._context.first_year)
                with np.errstate(divide="ignore", invalid="ignore"):
                    residual = np.log((self._real[year] + self._constant) / (expected + self._constant))
                starts.append((year, divide(np.where(np.isfinite(residual), residual, 0.0), self._sd), is_latest))
                is_open = is_open & ~is_latest
        return [*starts, (self._first_true_year, None, is_open)] if is_open.any() else starts

    def _expected(self, truth: Truth, year: int, fished: bool = True) -> Array:
        survey = self._survey
        quantity = survey.follows or ("ssb" if survey.spawning else "biomass" if survey.biomass else "numbers")
        if truth.population.structure is not None and quantity in OF_PARTS:
            seen = met_in_parts(survey, quantity, truth, year, fished)
        else:
            seen = met_at_age(quantity, survey.timing, truth, year, fished, self._context)
        older = seen[self._rows.stop :]
        seen = seen[self._rows]
        if survey.plus_group:
            seen = np.vstack([seen[:-1], seen[-1] + older.sum(axis=0)])
        seen = sum_product(self._selection, seen)[None] if survey.biomass else self._selection * seen
        return self._q * (seen if self._is_linear else seen**self._power)

"""What the loop lends to a component that names an argument `context`."""

import copy
import re
from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array, Streams
from flpy.objects.breakdown import BREAKDOWNS, Over, breakdown_in
from flpy.objects.layout import Layout
from flpy.objects.results import DIMENSIONS


@attrs.define
class Series:
    """One recorded variable, over (year, replicate) or (year, age, replicate).

    If it is `over` fleets or areas, they take the place of the ages.
    """

    values: Array
    units: str
    stage: str
    over: Over | None = None

    def by_label(self) -> dict[str, Array]:
        """The values of each fleet or area, over (year, replicate). A total has the label ''."""
        if self.over is None:
            return {"": self.values}
        return {label: self.values[:, row] for row, label in enumerate(self.over[1])}

    def rows_for(self, over: Over) -> list[int]:
        """Where these fleets or areas are. Any that is new is added, and is blank in the years before."""
        dimension, known = self.over or (over[0], ())
        if new := tuple(label for label in over[1] if label not in known):
            years, _, replicates = self.values.shape
            blank = _blank((years, len(new), replicates), self.values.dtype == bool)
            self.values = np.concatenate([self.values, blank], axis=1)
            known += new
            self.over = (dimension, known)
        return [known.index(label) for label in over[1]]


@attrs.frozen
class Log:
    """All that is recorded for one chunk. In a year with no record, a number is NaN and a flag is False.

    `of_tac` names the flags that say how a TAC was set. The others say what state things are in.
    """

    layout: Layout
    first_year: int
    years: int
    reserved: frozenset[str] = frozenset()
    series: dict[str, Series] = attrs.field(factory=dict)
    of_tac: set[str] = attrs.field(factory=set)
    warnings: list[str] = attrs.field(factory=list)

    def write(
        self,
        name: str,
        year: int,
        values: Array,
        units: str = "",
        stage: str = "",
        over: Over | None = None,
        adds: bool = False,
    ) -> None:
        """With `over`, such as ("fleet", ("trawl", "seine")), the values have the shape (label, replicate)."""
        is_flag = values.dtype.kind == "b"
        if over is not None:
            over = _checked(name, over, values)
            values = np.broadcast_to(values, (len(values), self.layout.replicates.size))
        if (series := self.series.get(name)) is None:
            self._check_name(name, stage)
            series = self.series[name] = Series(_blank((self.years, *values.shape), is_flag), units, stage, over)
        holds_flags = series.values.dtype.kind == "b"
        if series.stage != stage:
            owner = f"the {series.stage} stage" if series.stage and stage else "the loop or a component"
            raise ValueError(f"{owner} already records '{name}'; record under another name")
        if holds_flags and not is_flag:
            raise ValueError(f"'{name}' was first recorded as true or false, and now as a number")
        cells: Any = year - self.first_year
        if over != series.over:
            if over is None or series.over is None or over[0] != series.over[0]:
                raise ValueError(f"'{name}' was first recorded {_form_of(series.over)}, and now {_form_of(over)}")
            cells = (cells, series.rows_for(over))
        if adds and not is_flag:
            values = values + np.nan_to_num(series.values[cells])
        series.values[cells] = series.values[cells] | values if holds_flags else values

    def _check_name(self, name: str, stage: str) -> None:
        """A name by fleet or area is free for as long as the loop has no use for it: most runs have neither."""
        is_reserved = name in self.reserved and not breakdown_in(name)
        if stage and (is_reserved or name in (*DIMENSIONS, "age")):
            raise ValueError(f"the results already have a variable '{name}'; record under another name")
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise ValueError(f"'{name}' cannot name a variable; use letters, digits and underscores")

    def flags(self, stage: str, year: int) -> dict[str, Array]:
        """The flags of one stage in one year."""
        if year < self.first_year:
            return {}
        own = {name: series.values for name, series in self.series.items() if series.stage == stage}
        return {name: values[year - self.first_year] for name, values in own.items() if values.dtype == bool}


@attrs.frozen(eq=False)
class Context:
    """A stage's year, random streams, memory and place for diagnostics.

    `memory` is a dict that lasts from year to year for one chunk of replicates; a forecast gets a copy of it. `cache`
    is a dict that is never copied, for what could be worked out again. `is_trial` is true while an operating model
    makes any projection for an assessment, which should leave surprises out. `is_forecast` is true if that is also to
    be its expectation: draws are then at their median.
    """

    layout: Layout
    year: int
    first_year: int
    streams: Streams
    memory: dict[Any, Any] = attrs.field(factory=dict)
    cache: dict[Any, Any] = attrs.field(factory=dict)
    is_trial: bool = False
    is_forecast: bool = False
    _log: Log | None = None
    _stage: str = "component"

    def normal(self, name: str, *, at_age: bool = False) -> xr.DataArray:
        """This year's standard normal draws from the stream `name`, over `replicate` and perhaps `age`."""
        return self.layout.label(self.streams.normal(name, self.year, self._rows(at_age)))

    def uniform(self, name: str, *, at_age: bool = False) -> xr.DataArray:
        """This year's draws from 0 to 1."""
        return self.layout.label(self.streams.uniform(name, self.year, self._rows(at_age)))

    def ar1(self, name: str, rho: Any, *, at_age: bool = False) -> xr.DataArray:
        """This year's value of a series with a variance of 1, and a correlation of `rho` with last year's."""
        rho = self.layout.by_replicate(rho, "rho")
        return self.layout.label(self.streams.ar1(name, self.year, rho, self.first_year, rows=self._rows(at_age)))

    def record(self, name: str, value: Any, units: str = "", *, of_tac: bool = False, adds: bool = False) -> None:
        """Keep a number or a flag for each replicate, as the variable `name` of the results.

        A DataArray over `fleet` or `area`, and perhaps `replicate`, is kept for each fleet or area.

        Within a year a later number replaces an earlier one, unless it `adds` to it, and a flag stays true once it is.
        A flag that is `of_tac` says how the TAC was set, as by a limit on its change, and lasts as long as that TAC.
        """
        if self._log is not None:
            values, over = _unlabelled(self.layout, value, name)
            self._log.write(name, self.year, values, units, self._stage, over, adds)
            if of_tac:
                self._log.of_tac.add(name)

    def warn(self, message: str) -> None:
        """Say that the run's numbers are in doubt. It becomes one `RunWarning`, and a note in the results."""
        if self._log is not None and message not in self._log.warnings:
            self._log.warnings.append(message)

    def between_reviews(self, ask: Callable[[Self], object], *, tac_holds: bool) -> None:
        """Record a wrapped rule's flags in a year in which it sets no TAC, so that the year does not count as false.

        `ask` calls the rule with the context that it is given, which has a copy of the memory. Only the flags of state
        are kept; if the rule cannot answer in this year, they stay as they were. Flags `of_tac` stay as they were if
        last year's `tac_holds`, and are otherwise false.
        """
        if (log := self._log) is None:
            return
        before = log.flags(self._stage, self.year - 1)
        aside = Log(self.layout, self.year, 1, log.reserved)
        try:
            ask(attrs.evolve(self, memory=copy.deepcopy(self.memory), log=aside))
            now = aside.flags(self._stage, self.year)
        except Exception:  # A rule may need data that come only in the years of its reviews.
            now = before
            aside.series.clear()
        log.of_tac.update(aside.of_tac)
        of_state = {name: flag for name, flag in now.items() if name not in log.of_tac}
        of_tac = {name: flag for name, flag in before.items() if name in log.of_tac and tac_holds}
        for name, flag in (of_state | of_tac).items():
            source = aside if name in of_state and name in aside.series else log
            log.write(name, self.year, flag, stage=self._stage, over=source.series[name].over)

    def within(self, name: str) -> Self:
        """A context for a part, with streams and memory of its own."""
        streams = self.streams.within(name)
        key = ("within", name)
        memory = self.memory.setdefault(key, {})
        cache = self.cache.setdefault(key, {})
        rest = (self.is_trial, self.is_forecast, self._log, self._stage)
        return type(self)(self.layout, self.year, self.first_year, streams, memory, cache, *rest)

    def _rows(self, at_age: bool) -> int | None:
        return self.layout.ages.size if at_age else None


def _form_of(over: Over | None) -> str:
    return f"by {over[0]}" if over else "as a total"


def _blank(shape: tuple[int, ...], is_flag: bool) -> Array:
    return np.full(shape, False if is_flag else np.nan)


def _checked(name: str, over: Over, values: Array) -> Over:
    dimension, labels = over[0], tuple(map(str, over[1]))
    if dimension not in BREAKDOWNS:
        raise ValueError(f"'{name}' can be recorded by {' or '.join(BREAKDOWNS)}, but not by '{dimension}'")
    if not labels or not all(labels) or len(set(labels)) < len(labels):
        raise ValueError(f"'{name}' needs a name of its own for each {dimension}, but has {list(labels)}")
    if values.ndim != 2 or len(values) != len(labels):
        raise ValueError(f"'{name}' has the shape {values.shape}, for {len(labels)} {dimension}s and the replicates")
    return dimension, labels


def _unlabelled(layout: Layout, value: Any, name: str) -> tuple[Array, Over | None]:
    """An array over replicates; or one over (label, replicate), and its fleets or areas."""
    dimensions = [each for each in BREAKDOWNS if each in value.dims] if isinstance(value, xr.DataArray) else []
    if not dimensions:
        return layout.by_replicate(value, name), None
    dimension = dimensions[0]
    if not set(value.dims) <= {dimension, "replicate"}:
        raise InputError(f"must be over '{dimension}' and 'replicate' at most, but is over {value.dims}", name)
    if dimension not in value.coords:
        raise InputError(f"has no names for its {dimension}s; give it the coordinate '{dimension}'", name)
    labels = value.coords.variables
    if "replicate" in value.dims and "replicate" in labels and np.array_equal(labels["replicate"], layout.replicates):
        rows = value.variable.transpose(dimension, "replicate").values  # To select each row takes far longer.
    else:
        rows = value.transpose(dimension, ...)
    return np.array([layout.by_replicate(row, name) for row in rows]), (dimension, tuple(labels[dimension].values))


def in_year(context: Context, year: int) -> Context:
    """The same context in another year. It is made for every call of a component, and `attrs.evolve` is slower."""
    return Context(
        context.layout,
        year,
        context.first_year,
        context.streams,
        context.memory,
        context.cache,
        context.is_trial,
        context.is_forecast,
        context._log,  # noqa: SLF001
        context._stage,  # noqa: SLF001
    )


def on_trial(context: Context, year: int, memory: dict[Any, Any], quiet_after: int | None) -> Context:
    """The context of a projection, which records nothing. It is a forecast if its draws are `quiet_after` a year."""
    is_forecast = quiet_after is not None
    streams = context.streams if quiet_after is None else context.streams.quiet_after(quiet_after)
    stage = context._stage  # noqa: SLF001
    is_trial = True
    return Context(
        context.layout, year, context.first_year, streams, memory, context.cache, is_trial, is_forecast, None, stage
    )

"""What these rules read from an index: its level, its trend, and its lowest value. Arrays are over replicates."""

from typing import NamedTuple

import numpy as np

from flpy import Context, InputError, Perceived
from flpy.dynamics import Array, divide
from flpy_standard.rules.index_series import index_values


def known_mean(values: Array) -> Array:
    """Over the years, of which the missing ones are left out. It is NaN if all are."""
    return divide(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0), otherwise=np.nan)


def is_first_advice(context: Context) -> bool:
    return bool(context.memory["first advice"] == context.year)


def check_years(span: tuple[int, int] | None, key: str) -> None:
    if span is not None and (np.shape(span) != (2,) or span[0] > span[1]):
        raise InputError(f"must be a first and a last year, but is {span!r}", key)


class Series(NamedTuple):
    """The `values` are over (year, replicate), and end in the last year that the rule may read."""

    name: str
    years: Array
    values: Array

    def within(self, span: tuple[int, int]) -> Array:
        """With the values of other years missing."""
        return np.where(((self.years >= span[0]) & (self.years <= span[1]))[:, None], self.values, np.nan)


def read_series(perceived: Perceived, name: str | None, lag: int) -> Series:
    if name is None:
        if len(perceived.indices) != 1:
            known = ", ".join(perceived.indices) or "there are none, so use an observation model that has a survey"
            raise InputError(f"is missing; name one of the indices: {known}", "index")
        (name,) = perceived.indices
    return Series(name, *index_values(perceived, name, perceived.year - lag))


def require_years(series: Series, count: int) -> None:
    """The series must have begun that many years before its end."""
    has_begun = (~np.isnan(series.values)).cumsum(axis=0) > 0
    if (length := int(has_begun.sum(axis=0).min())) < count:
        end = f" up to {series.years[-1]}" if series.years.size else ""
        problem = f"'{series.name}' is too short a series: it has {length} years{end}, and the rule needs {count}"
        raise InputError(problem, "index")


def level(series: Series, years: int, context: Context) -> Array:
    """The mean of the last years. If all are missing, the last value before them stands in."""
    require_years(series, years)
    rows = np.where(np.isnan(series.values), 0, np.arange(series.years.size)[:, None]).max(axis=0)
    last_known = np.take_along_axis(series.values, rows[None], axis=0)[0]
    mean = known_mean(series.values[-years:])
    context.record("index_missing", np.isnan(series.values[-years:]).any(axis=0))
    context.record("index", value := np.where(np.isnan(mean), last_known, mean))
    return value


def ratio(series: Series, recent_years: int, earlier_years: int, context: Context) -> Array:
    """r: the mean of the last years over that of those before. Without both, or if the earlier is 0, it is 1."""
    window = recent_years + earlier_years
    require_years(series, window)
    recent = known_mean(series.values[-recent_years:])
    earlier = known_mean(series.values[-window:-recent_years])
    has_trend = (earlier > 0) & ~np.isnan(recent)
    r = np.where(has_trend, divide(recent, earlier), 1.0)
    context.record("index_recent", recent)
    context.record("index_earlier", earlier)
    context.record("r", r)
    context.record("index_missing", np.isnan(series.values[-window:]).any(axis=0))
    if is_first_advice(context) and not has_trend.all():
        context.warn(f"At the first advice, gaps or zeros in '{series.name}' left it without a trend, so r was 1.")
    context.record("trend_unknown", ~has_trend, of_tac=True)
    return r


def lowest_value(series: Series, span: tuple[int, int], key: str) -> Array:
    """The lowest value above zero in some years, as zero would switch a safeguard off. Without one it is 0."""
    values = series.within(span)
    if np.isnan(values).all(axis=0).any():
        years = span[0] if span[0] == span[1] else f"{span[0]}-{span[1]}"
        raise InputError(f"'{series.name}' has no value in {years}; the rule reads it up to {series.years[-1]}", key)
    lowest = np.where(values > 0, values, np.inf).min(axis=0)
    return np.where(np.isinf(lowest), 0.0, lowest)


def safeguard(index: Array, trigger: Array, context: Context) -> Array:
    """b = min(1, I / trigger)."""
    b = np.minimum(divide(index, trigger, otherwise=1.0), 1.0) * (index > 0)
    context.record("i_trigger", trigger)
    context.record("b", b)
    context.record("below_trigger", b < 1)
    return b

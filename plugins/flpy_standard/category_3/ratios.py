"""The rules that follow the trend of an index alone: two-over-three and one-over-two."""

import attrs
import numpy as np

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, divide
from flpy_standard.category_3.base import IndexRule, limited
from flpy_standard.category_3.series import Series, check_years, known_mean, level, ratio, read_series, safeguard


@attrs.frozen(kw_only=True, slots=False)
class TwoOverThree(IndexRule):
    """Advice = A r, held within 20% of A, and then cut by any precautionary buffer (ICES 2012). It holds for two years.

    A is the last advice. r is the mean index of the last two years over that of the three before; a missing year is
    left out of its mean. The `buffer` applies at the first advice, and again whenever its pause is over. With an
    index of `status`, it applies only if that was 0 in the year before.
    """

    recent_years: int = parameter(2, at_least=1, doc="Number of years above the line in r")
    earlier_years: int = parameter(3, at_least=1, doc="Number of years below it")
    max_change: Number = parameter(0.2, at_least=0, at_most=1, doc="Largest rise or fall, as a share")
    buffer: bool = parameter(False, doc="The precautionary buffer applies")
    buffer_size: Number = parameter(0.2, at_least=0, at_most=1, doc="The share that it cuts")
    buffer_pause: int = parameter(2, at_least=0, units="years", doc="Years without a buffer after each")
    buffer_first: bool = parameter(False, doc="The buffer comes before the limit on change")
    status: str | None = parameter(None, doc="Name of an index that is 0 when the stock's status looks bad")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for name in ("buffer_size", "buffer_pause", "buffer_first", "status"):
            if not self.buffer and np.any(getattr(self, name) != attrs.fields_dict(TwoOverThree)[name].default):
                raise InputError("has no effect unless buffer = true", name)

    @property
    def contract(self) -> Contract:
        return self._needs(self.recent_years + self.earlier_years, *filter(None, [self.status]))

    def _dead_catch_advice(self, series: Series, perceived: Perceived, context: Context) -> Array:
        previous, base = self._previous(perceived, context)
        r = ratio(series, self.recent_years, self.earlier_years, context)
        buffer = 1 - np.asarray(self.buffer_size) * self._is_buffered(perceived, context)
        before, after = (buffer, 1.0) if self.buffer_first else (1.0, buffer)
        advice = limited(previous * r * before, base, self.max_change, self.max_change, np.array(True), context) * after
        context.record("buffer", buffer)
        context.record("multiplier", divide(advice, previous, otherwise=np.nan))
        return advice

    def _is_buffered(self, perceived: Perceived, context: Context) -> Array:
        last_buffer = context.memory.get("last buffer", np.full(perceived.layout.replicates.size, -np.inf))
        applies = self.buffer & (perceived.year - last_buffer > self.buffer_pause)
        if self.status is not None:  # A status that is not known is no reason to leave the buffer out.
            applies &= ~(read_series(perceived, self.status, max(self.lag, 1)).values[-1:] > 0).any(axis=0)
        context.memory["last buffer"] = np.where(applies, perceived.year, last_buffer)
        return applies


@attrs.frozen(kw_only=True, slots=False)
class OneOverTwo(IndexRule):
    """Advice = A r, held within 80% of A, times b, for short-lived stocks (ICES 2022). It holds for one year.

    r is the last index over the mean of the two before. b = min(1, I / I_stat), where I_stat = exp(mean - 1.645 sd) of
    the log index in fixed years. Zeros are left out of those.
    """

    interval: int = parameter(1, at_least=1, units="years", doc="Number of years for which advice holds")
    max_change: Number = parameter(0.8, at_least=0, at_most=1, doc="Largest rise or fall before b, as a share")
    i_stat_years: tuple[int, int] | None = parameter(
        None, at_least=0, doc="First and last year of I_stat; by default, all up to the first advice"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_years(self.i_stat_years, "i_stat_years")

    @property
    def contract(self) -> Contract:
        return self._needs(3)

    def _dead_catch_advice(self, series: Series, perceived: Perceived, context: Context) -> Array:
        previous, base = self._previous(perceived, context)
        r = ratio(series, 1, 2, context)
        advice = limited(previous * r, base, self.max_change, self.max_change, np.array(True), context)
        return advice * self._safeguard(series, context)

    def _safeguard(self, series: Series, context: Context) -> Array:
        index = level(series, 1, context)
        first, last = self.i_stat_years or context.memory.setdefault("span", (series.years[0], series.years[-1]))
        values = series.within((first, last))
        if last > series.years[-1] or ((~np.isnan(values)).sum(axis=0) < 2).any():
            problem = f"'{series.name}' is too short a series: I_stat needs two or more values in {first}-{last}"
            raise InputError(f"{problem}, and the rule reads it up to {series.years[-1]}", "i_stat_years")
        logs = np.log(np.where(values > 0, values, np.nan))
        mean = known_mean(logs)
        degrees_of_freedom = np.maximum((values > 0).sum(axis=0) - 1, 1)
        sd = np.sqrt(np.nansum((logs - mean) ** 2, axis=0) / degrees_of_freedom)
        return safeguard(index, np.nan_to_num(np.exp(mean - 1.645 * sd)), context)

"""The rfb, rb and chr rules (Fischer et al. 2021 and 2022; ICES 2022)."""

import attrs
import numpy as np

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array
from flpy_standard.category_3.base import SafeguardedRule, share_of
from flpy_standard.category_3.lengths import LengthSettings, check_length_settings, read_signal
from flpy_standard.category_3.series import Series, check_years, is_first_advice, known_mean, level, ratio


@attrs.frozen(kw_only=True, slots=False)
class RbRule(SafeguardedRule):
    """Advice = A r b m, for a stock without usable lengths. It holds for two years.

    A is the last advice. r is the mean index of the last two years over that of the three before; a missing year is
    left out of its mean. b = min(1, I / (1.4 I_loss)). While b is 1, the change is held to +20% and -30%.
    """

    multiplier: Number = parameter(0.5, at_least=0, doc="m")
    recent_years: int = parameter(2, at_least=1, doc="Number of years above the line in r")
    earlier_years: int = parameter(3, at_least=1, doc="Number of years below it")

    @property
    def contract(self) -> Contract:
        return self._needs(max(self.recent_years + self.earlier_years, self.index_years))

    def _dead_catch_advice(self, series: Series, perceived: Perceived, context: Context) -> Array:
        previous, base = self._previous(perceived, context)
        r = ratio(series, self.recent_years, self.earlier_years, context)
        b = self._safeguard(series, context)
        context.record("m", m := np.asarray(self.multiplier))
        return self._limited(previous * r * b * m, base, b, context)


@attrs.frozen(kw_only=True, slots=False)
class RfbRule(LengthSettings, SafeguardedRule):
    """Advice = A r f b m, for a stock whose k is below 0.32. It holds for two years.

    A, r, b and the limits are those of the rb rule. f is the last mean length from Lc up, over the reference length
    0.75 Lc + 0.25 Linf. It is 1 for a year without lengths. m is 0.95 if k is below 0.2, and otherwise 0.9.
    """

    k: float | None = parameter(None, above=0, units="per year", doc="Von Bertalanffy's growth rate, which sets m")
    multiplier: Number | None = parameter(None, at_least=0, doc="m, in place of that")
    recent_years: int = parameter(2, at_least=1, doc="Number of years above the line in r")
    earlier_years: int = parameter(3, at_least=1, doc="Number of years below it")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_length_settings(self)
        if self.k is not None and self.multiplier is not None:
            raise InputError("has no effect, as the multiplier is given; remove one of the two", "k")

    @property
    def contract(self) -> Contract:
        return self._needs(max(self.recent_years + self.earlier_years, self.index_years), self.lengths)

    @property
    def notes(self) -> list[str]:
        if self.k is None:
            return ["No k was given, so the rfb rule's multiplier is 0.9."] * (self.multiplier is None)
        return [f"ICES uses the rfb rule only where k is below 0.32, but it is {self.k:g}."] * (self.k >= 0.32)

    def _dead_catch_advice(self, series: Series, perceived: Perceived, context: Context) -> Array:
        previous, base = self._previous(perceived, context)
        r = ratio(series, self.recent_years, self.earlier_years, context)
        f = self._length_ratio(perceived, context)
        b = self._safeguard(series, context)
        usual = 0.95 if self.k is not None and self.k < 0.2 else 0.9
        context.record("m", m := np.asarray(usual if self.multiplier is None else self.multiplier))
        return self._limited(previous * r * f * b * m, base, b, context)

    def _length_ratio(self, perceived: Perceived, context: Context) -> Array:
        signal = read_signal(self, perceived, max(self.lag, 1), context)
        mean = signal.means[-1]
        f = np.where(np.isnan(mean), 1.0, mean / signal.reference)
        if is_first_advice(context) and np.isnan(mean).any():
            context.warn("At the first advice there were no lengths of the last year, so f was 1.")
        context.record("mean_length", mean)
        context.record("f", f)
        context.record("lengths_missing", np.isnan(mean) | signal.none_above[-1], of_tac=True)
        return f


@attrs.frozen(kw_only=True, slots=False)
class ChrRule(LengthSettings, SafeguardedRule):
    """Advice = I H b m, a constant harvest rate, for a stock whose k is from 0.32 to 0.45. It holds for one year.

    H is the mean of catch over index in the years whose mean length reached the reference length, or in the
    `target_years`. It is fixed when the rule is first used. b and the limits are those of the rb rule.
    """

    interval: int = parameter(1, at_least=1, units="years", doc="Number of years for which advice holds")
    multiplier: Number = parameter(0.5, at_least=0, doc="m")
    target_years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year of H, without lengths")
    target_multiplier: Number = parameter(1.0, at_least=0, doc="A factor on H")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_years(self.target_years, "target_years")
        if self.target_years is None:
            check_length_settings(self)
            return
        for field in attrs.fields(LengthSettings):
            if np.any(getattr(self, field.name) != field.default):
                raise InputError("has no effect, as target_years take the place of lengths; remove it", field.name)

    @property
    def contract(self) -> Contract:
        return self._needs(self.index_years, *[self.lengths] * (self.target_years is None))

    def _dead_catch_advice(self, series: Series, perceived: Perceived, context: Context) -> Array:
        _, base = self._previous(perceived, context)
        index = level(series, self.index_years, context)
        if "target" not in context.memory:
            context.memory["target"] = self._target(series, perceived, context)
        rate = context.memory["target"] * np.asarray(self.target_multiplier)
        context.record("target_harvest_rate", rate)
        b = self._safeguard(series, context)
        context.record("m", m := np.asarray(self.multiplier))
        return self._limited(index * rate * b * m, base, b, context)

    def _target(self, series: Series, perceived: Perceived, context: Context) -> Array:
        catches = self._dead_catches(perceived)
        years, of_catch, of_index = np.intersect1d(catches.years, series.years, return_indices=True)
        rates = Series("rate", years, share_of(catches.values[of_catch], series.values[of_index]))
        if self.target_years is not None:
            first, last = self.target_years
            if not years.size or first < years[0] or last > years[-1]:
                known = f"{years[0]}-{years[-1]}" if years.size else "no year"
                raise InputError(f"are {first}-{last}, but the catch and the index share {known}", "target_years")
            chosen = rates.within(self.target_years)
        else:
            signal = read_signal(self, perceived, max(self.lag, 1), context)
            _, of_rate, of_length = np.intersect1d(years, signal.years, return_indices=True)
            chosen = np.where(signal.means[of_length] >= signal.reference, rates.values[of_rate], np.nan)
        counts = (~np.isnan(chosen)).sum(axis=0)
        if not counts.all():
            which = "in them" if self.target_years else "and a mean length that reaches the reference length"
            raise InputError(f"no year has a catch and an index {which}; name the years of H", "target_years")
        context.record("target_years", counts.astype(float))
        return known_mean(chosen)

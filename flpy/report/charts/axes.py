"""An axis: its range, its ticks, and the place of a value along it."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.summaries.wording import axis_label, is_share

_FAR = 1e4  # Pixels. What lies further outside a chart is drawn as if it lay here.


@attrs.frozen
class Axis:
    """The `label` names the quantity and its units. Shares are shown as percentages, and years or ages are 'whole'.

    The range covers what is drawn, and `zero` if asked; `low` and `high` fix its ends. `names` replace the ticks.
    """

    label: str = ""
    kind: Literal["number", "whole", "share", "log"] = "number"
    zero: bool = attrs.field(default=False, kw_only=True)
    low: float | None = attrs.field(default=None, kw_only=True)
    high: float | None = attrs.field(default=None, kw_only=True)
    names: Mapping[float, str] | None = attrs.field(default=None, kw_only=True)

    def range_for(self, values: Array) -> tuple[float, float]:
        """With a margin, so that nothing lies on the frame but zero."""
        if self.kind == "log":
            known = values[np.isfinite(values) & (values > 0)]
            low, high = (known.min() / 1.2, known.max() * 1.2) if known.size else (1, 10)
        else:
            low, high = self._linear_range(values[np.isfinite(values)])
        low = low if self.low is None else self.low
        high = high if self.high is None else self.high
        return float(low), float(high if high > low else low + (abs(low) or 1))

    def _linear_range(self, known: Array) -> tuple[float, float]:
        least, most = (known.min(), known.max()) if known.size else (0, 0)
        if self.zero:
            least, most = min(least, 0), max(most, 0)
        if self.kind == "whole" or self.names is not None:
            return least - 0.6, most + 0.6
        is_flat = most - least <= 1e-9 * abs(most)
        margin = (0.1 * abs(most) or (0.05 if self.kind == "share" else 1)) if is_flat else 0.05 * (most - least)
        return max(least - margin, 0) if least >= 0 else least - margin, most + margin

    def ticks(self, low: float, high: float, most: int) -> dict[float, str]:
        if self.names is not None:
            return {value: name for value, name in self.names.items() if low <= value <= high}
        values = _log_ticks(low, high, most) if self.kind == "log" else []
        values = values if len(values) > 1 else _round_ticks(low, high, most, self.kind == "whole")
        return {value: self._text(value, max(abs(low), abs(high))) for value in values}

    def _text(self, value: float, largest: float) -> str:
        if self.kind == "whole":
            return f"{value:.0f}"
        if self.kind == "share":
            return f"{100 * value:.10g}%"
        if 2e6 <= largest < 1e12 and (abs(value) >= 1e6 or (value and self.kind != "log")):
            return f"{value / 1e6:,.10g}M"
        return f"{value:,.10g}"


def axis_for(statistic: str, units: str, zero: bool = False) -> Axis:
    """That of a statistic of the performance table."""
    if units == "year":
        return Axis(axis_label(statistic, units), "whole")
    return Axis(axis_label(statistic, units), "share" if is_share(units) else "number", zero=zero)


def _round_ticks(low: float, high: float, most: int, is_whole: bool) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten: the finest that give at most so many."""
    power = 10.0 ** math.floor(math.log10((high - low) / max(most, 2)))
    for factor in (1, 2, 5, 10, 20):
        step = max(factor * power, 1) if is_whole else factor * power
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(multiples) <= max(most, 2):
            break
    return [float(f"{multiple * step:.12g}") for multiple in multiples]


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for factors in ((1, 2, 5), (1, 3), (1,)):
        values = [float(f"{factor}e{power}") for power in powers for factor in factors]
        values = [value for value in values if low <= value <= high]
        if len(values) <= most:
            break
    return values[:: max(1, math.ceil(len(values) / max(most, 1)))]


@attrs.frozen
class Scale:
    """Maps the values from `low` to `high` onto the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float
    is_log: bool = False

    @property
    def pixels_per_unit(self) -> float:
        return abs((self.end - self.start) / (self.high - self.low))

    def __call__(self, values: Any) -> Array:
        values = np.asarray(values, dtype=float)
        if self.is_log:
            share = np.log(np.maximum(values, self.low * 1e-9) / self.low) / math.log(self.high / self.low)
        else:
            share = (values - self.low) / (self.high - self.low)
        return np.minimum(np.maximum(self.start + share * (self.end - self.start), -_FAR), _FAR)

    def within(self, values: Any) -> Array:
        """The same, but what lies beyond an end is put on it."""
        return self(np.minimum(np.maximum(values, self.low), self.high))

    def holds(self, values: Any) -> Array:
        return np.asarray((values >= self.low) & (values <= self.high))

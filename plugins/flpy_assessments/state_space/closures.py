"""Warnings on the years without fishing. As in SAM, F is never zero, and a catch of zero is missing."""

from collections.abc import Iterator

import numpy as np

from flpy.dynamics import Array, baranov_catch, divide
from flpy_assessments.data import CATCH, Data
from flpy_assessments.guesses import History
from flpy_assessments.state_space.catches import NOTICEABLE, SUM, Catches

_AS_MISSING = "The model takes that as missing, as SAM does"


def doubts_about_closures(catches: Catches, history: History, data: Data) -> Iterator[str]:
    if data.closed.any():
        yield (
            f"The catch is zero in {_listed(data.years[data.closed])}. {_AS_MISSING}, and goes on fishing then, with "
            f"an Fbar of up to {data.fbar(history.f)[data.closed].max():.2g}. If the fishery was closed, use a "
            "model whose F can be zero, such as a4a."
        )
    fitted = baranov_catch(history.numbers, history.f, data.m) * np.where(data.catch_weight > 0, data.catch_weight, 1)
    for place, (name, f) in enumerate(history.partial_f.items()):
        shares = divide((fitted * divide(f, history.f)).sum(axis=1), fitted.sum(axis=1))
        is_idle = _idle_years(catches, place, data)
        if (shares[is_idle] > NOTICEABLE).any():
            yield (
                f"The fleet '{name}' has no catch in {_listed(data.years[is_idle])}. {_AS_MISSING}, so the fleet goes "
                f"on fishing then, and takes up to {shares[is_idle].max():.0%} of the fitted catch. If it did not "
                "fish, F and the forecasts are too high: fit the total catch, or merge the fleet with another."
            )


def _idle_years(catches: Catches, place: int, data: Data) -> Array:
    """Those in which it caught nothing, as it says so, or as the other fleets took the whole catch."""
    own = catches.numbers[catches.fisheries[place]]
    others = np.nansum([table for name, table in catches.numbers.items() if name != CATCH], axis=(0, 2))
    total = np.nansum(data.catch, axis=1)
    is_taken = (total > 0) & (others > (1 - NOTICEABLE) * total)
    is_idle = ~(own > 0).any(axis=1) & (others > 0) & (is_taken | (own == 0).any(axis=1))
    if place in catches.sums.get(SUM, ()):
        is_idle &= ~(catches.numbers[SUM] > 0).any(axis=1)
    return np.asarray(is_idle)


def _listed(years: Array) -> str:
    """Such as '2001, 2018-2024'."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if run.size > 1 else str(run[0]) for run in runs)

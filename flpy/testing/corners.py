"""The cases that every check meets, whatever the seed."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from flpy.testing.case import Case
from flpy.testing.specification import Replicate
from flpy.testing.strategies import HUGE, TINY

LONG_RUN = 20


def corners(plainest: Case, spans: Sequence[tuple[int, int]], own_numbers: Iterable[float]) -> list[Case]:
    """`own_numbers` are the component's parameters, any of which may be a threshold of SSB."""

    def case(*replicates: Replicate, **changes: Any) -> Case:
        return attrs.evolve(plainest, replicates=replicates or plainest.replicates, **changes)

    sizes = [0.0, TINY, 30.0, 4000.0, 25_000.0, 300_000.0, HUGE]
    mixed = [Replicate(ssb=ssb, last_tac=(0.2 * ssb or 500.0), pattern=n + 1) for n, ssb in enumerate(sizes)]
    mixed += [Replicate(last_tac=0.0), Replicate(ssb=0.0, juveniles=True), Replicate(ssb=0.0, last_tac=0.0)]
    mixed += [Replicate(trend=trend, ssb=100_000.0) for trend in (-0.6, -0.1, 0.1, 0.6)]
    steps = [float(f"{ssb:.3g}") for ssb in np.geomspace(0.1, 1e8, 180)]
    ladders = [
        [Replicate(ssb=ssb, last_tac=tac(ssb)) for ssb in steps] for tac in (lambda ssb: 0.3 * ssb, lambda _: 2000.0)
    ]
    on_thresholds = [Replicate(ssb=n * side, last_tac=0.2 * n) for n in own_numbers for side in (1, 0.999, 1.001)]
    return [
        case(),
        case(Replicate(ssb=0.0)),
        case(Replicate(ssb=TINY), years=2),
        case(Replicate(ssb=HUGE)),
        case(Replicate(last_tac=0.0), years=2),
        case(*mixed, years=6, first_label=495),
        *(case(*ladder) for ladder in ladders),
        case(*on_thresholds),
        case(*mixed, ages=min(spans), plus_group=False),
        case(*mixed, ages=max(spans)),
        *(case(*mixed, missing=min(years_ago, plainest.history), years=2) for years_ago in (0, 1, 3)),
        case(*mixed, quota_month=9, spawning_time=0.4, discards=True, years=2),
    ]


def corners_of_kind(kind: str, plainest: Case) -> list[Case]:
    """Further cases for the checks that only one kind has."""
    if kind == "fishery":  # With next to no M, the time of fishing no longer matters, and the balance is exact.
        replicates = [Replicate(last_tac=tac, pattern=1) for tac in (200.0, 2000.0, 8000.0)]
        return [
            attrs.evolve(plainest, replicates=replicates, m=0.001, years=6, discards=each) for each in (False, True)
        ]
    if kind == "process":
        return [attrs.evolve(plainest, largest_weight=weight) for weight in (0.03, 300.0)]
    return []


def corners_for_parts(plainest: Case) -> list[Case]:
    """Few, as seasons are slow. No SSB is a round number, at which rounding could tip a rule over its threshold."""
    sizes = [2130.0, 11_370.0, 47_900.0, 0.0]
    replicates = [Replicate(ssb=ssb, last_tac=0.17 * ssb, pattern=n + 1) for n, ssb in enumerate(sizes)]
    case = attrs.evolve(plainest, replicates=replicates, years=2)
    return [case, attrs.evolve(case, spawning_time=0.4, discards=True)]


def long_corner(kind: str, plainest: Case, years: int) -> Case:
    """A steady, a noisy, a falling and a rising stock over many years. A statistic's years are those of the history."""
    replicates = [Replicate(), Replicate(pattern=1), Replicate(trend=-0.1, pattern=2), Replicate(trend=0.1)]
    history = max(plainest.history, years - 1) if kind == "statistic" else plainest.history
    return attrs.evolve(plainest, replicates=replicates, years=years, history=history)

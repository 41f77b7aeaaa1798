"""The few readable numbers that specify a test case, and how they are told in words."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np


def _short_repr(self: Any) -> str:
    """Code that makes it again, without the fields that are at their defaults."""
    fields = [field for field in attrs.fields(type(self)) if getattr(self, field.name) != field.default]
    return f"{type(self).__name__}({', '.join(f'{field.name}={getattr(self, field.name)!r}' for field in fields)})"


@attrs.frozen(kw_only=True, repr=False)
class Replicate:
    """One possible state of the stock.

    `ssb` is in tonnes, before any fishing. With none, there are no fish at all, unless `juveniles` remain. `trend` is
    the yearly change in log recruitment. Any `pattern` but 0 seeds noise in recruits, weights, F and indices.
    """

    ssb: float = 10_000.0
    last_tac: float = 2000.0
    trend: float = 0.0
    juveniles: bool = False
    pattern: int = 0

    __repr__ = _short_repr

    def in_words(self) -> str:
        words = f"SSB {self.ssb:,.12g} t"
        if not self.ssb:
            words += " (only immature fish)" if self.juveniles else " and biomass 0 t (collapsed)"
        words += f", last TAC {self.last_tac:,.12g} t"
        words += f", recruitment changing by {np.expm1(self.trend):+.0%} a year" * bool(self.trend)
        return words + ", a noisy history" * bool(self.pattern)


def _as_tuple(replicates: Iterable[Replicate]) -> tuple[Replicate, ...]:
    return tuple(replicates)


@attrs.frozen(kw_only=True, repr=False)
class Specification:
    """The fields of a `Case`, from which a `World` is simulated."""

    replicates: tuple[Replicate, ...] = attrs.field(default=(Replicate(),), converter=_as_tuple)
    first_label: int = 0
    ages: tuple[int, int] = (1, 10)
    plus_group: bool = True
    year: int = 2020
    history: int = 12
    years: int = 1
    m: float = 0.2
    f: float = 0.3
    largest_weight: float = 5.0
    spawning_time: float = 0.0
    quota_month: int = 1
    discards: bool = False
    missing: int | None = None
    indices: tuple[str, ...] = ("biomass",)
    indices_at_age: tuple[str, ...] = ()
    seed: int = 0
    fleets: tuple[str, ...] = ()
    sexes: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    seasons: int | None = None
    unlike: bool = False

    __repr__ = _short_repr

    @property
    def is_split(self) -> bool:
        return bool(self.fleets or self.sexes or self.groups or self.areas or self.seasons)

    def in_words(self, with_ages: bool = True) -> list[str]:
        lines = [
            f"replicate {self.first_label + number}: {each.in_words()}" for number, each in enumerate(self.replicates)
        ]
        lines = lines if len(lines) <= 6 else [*lines[:5], f"and {len(lines) - 5} more replicates"]
        ages = f"ages {self.ages[0]}-{self.ages[1]}{'+' if self.plus_group else ' with no plus group'}"
        span = f"{self.year}" if self.years == 1 else f"{self.year}-{self.year + self.years - 1}"
        details = {
            "m": f"M {self.m:g}",
            "f": f"past F {self.f:g}",
            "largest_weight": f"fish of up to {self.largest_weight:g} kg",
            "spawning_time": f"spawning {self.spawning_time:.0%} into the year",
            "quota_month": f"a TAC that starts in month {self.quota_month}",
            "discards": "discards, and a TAC on landings",
            "missing": f"no survey in {self.year - (self.missing or 0)}",
            "seed": f"seed {self.seed}",
            **{name: f"{name} {' and '.join(getattr(self, name))}" for name in ("fleets", "sexes", "groups", "areas")},
            "seasons": f"{self.seasons} seasons",
            "unlike": "parts that differ",
        }
        unusual = [text for name, text in details.items() if getattr(self, name) != getattr(Specification(), name)]
        setting = [ages, f"run in {span} after {self.history} years of history"] if with_ages else []
        return [*lines, *filter(None, [", ".join([*setting, *unusual])])]

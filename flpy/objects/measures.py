"""What a rule may decide beyond one TAC: a TAC for each fleet, an effort, and closures."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest
from flpy.dynamics import Array, divide
from flpy.objects.layout import Layout
from flpy.objects.structure import Structure


@attrs.frozen(eq=False, kw_only=True)
class Measures:
    """A rule's answer for next year: a `tac` in tonnes or an `effort`, and any closures.

    Each is a number, a DataArray over `replicate` and perhaps `fleet`, or a dict of such by the names of the fleets. An
    effort of 1 is a fleet's usual one. `closed_areas` and `closed_seasons` hold a flag, or one for each replicate,
    under the area's name or the season's number.
    """

    tac: Any = None
    effort: Any = None
    closed_areas: Mapping[str, Any] = attrs.field(factory=dict)
    closed_seasons: Mapping[int, Any] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        if (self.tac is None) == (self.effort is None):
            raise InputError("Measures takes either tac= or effort=")

    @classmethod
    def of(cls, answer: Any) -> Self | None:
        """Those that a rule's answer holds. None if it is only one TAC."""
        if isinstance(answer, cls):
            return answer
        return cls(tac=answer) if by_name(answer) is not None else None

    @property
    def is_by_fleet(self) -> bool:
        return by_name(self._amount) is not None

    @property
    def fleets(self) -> tuple[str, ...]:
        """Those that have a TAC or an effort of their own."""
        return tuple(by_name(self._amount) or ())

    @property
    def _amount(self) -> Any:
        return self.effort if self.tac is None else self.tac

    def by_fleet(self, layout: Layout, fleets: Sequence[str]) -> Array:
        """The TAC or the effort over (fleet, replicate). One that is not by fleet is given to each."""
        key = "effort" if self.tac is None else "tac"
        if (named := by_name(self._amount)) is None:
            named = dict.fromkeys(fleets, self._amount)
        if unknown := [name for name in named if name not in fleets]:
            raise InputError(f"the stock has no fleet '{unknown[0]}'. {suggest(unknown[0], fleets)}", key)
        if lacking := [name for name in fleets if name not in named]:
            raise InputError(f"has no value for the fleet '{lacking[0]}'; give each fleet one, if only 0", key)
        return np.array([layout.by_replicate(named[name], key) for name in fleets], dtype=float)

    def total_tac(self, layout: Layout) -> Array:
        named = by_name(self.tac)
        return layout.by_replicate(self.tac, "tac") if named is None else self.by_fleet(layout, list(named)).sum(axis=0)

    def with_total_tac(self, total: Array, layout: Layout) -> Self:
        """The fleets keep their shares of it. If they had none, they share alike."""
        if (named := by_name(self.tac)) is None:
            return attrs.evolve(self, tac=layout.label(total, "t"))
        own = self.by_fleet(layout, list(named))
        shares = divide(own, own.sum(axis=0), otherwise=1 / len(own))
        return attrs.evolve(self, tac=dict(zip(named, shares * total, strict=True)))

    def is_open(self, layout: Layout, structure: Structure) -> Array | None:
        """Over (season, part, replicate). None if nothing is closed."""
        if not self.closed_areas and not self.closed_seasons:
            return None
        count = len(structure.seasons)
        is_open = np.ones((count, len(structure.numbers), layout.replicates.size), dtype=bool)
        for area, flag in self.closed_areas.items():
            is_open[:, structure.parts_that_are(area=area)] &= ~layout.by_replicate(flag, "closed_areas").astype(bool)
        for season, flag in self.closed_seasons.items():
            if season not in range(1, count + 1):
                raise InputError(f"has the season {season!r}, but they count from 1 to {count}", "closed_seasons")
            is_open[season - 1] &= ~layout.by_replicate(flag, "closed_seasons").astype(bool)
        return is_open

    def over_open_seasons(self, shares: Array, layout: Layout, structure: Structure) -> Array:
        """Shares over (season, fleet, replicate), with those of a closed season spread over the fleet's others."""
        if (is_open := self.is_open(layout, structure)) is None:
            return shares
        kept = shares * is_open.max(axis=1, keepdims=True)
        return np.where(kept.any(axis=0), kept * divide(shares.sum(axis=0), kept.sum(axis=0)), shares)


def by_name(value: Any) -> Mapping[str, Any] | None:
    if isinstance(value, xr.DataArray) and "fleet" in value.dims:
        if "fleet" not in value.coords:
            raise InputError("has no names for its fleets; give it the coordinate 'fleet'", "tac")
        rows = value.transpose("fleet", ...)
        return {str(name): rows[place].drop_vars("fleet") for place, name in enumerate(value["fleet"].values)}
    return value if isinstance(value, Mapping) else None

"""A year of a stock with a structure, as surveys and fleets meet it. Arrays of fish are over (part, age, replicate)."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from flpy._errors import InputError, suggest
from flpy.dynamics import Array, divide
from flpy.dynamics.fleets import TINY, exposure
from flpy.objects.seasons import FishedYear
from flpy.objects.structure import Structure


@attrs.frozen(eq=False, kw_only=True)
class SeenSeason:
    """`numbers` are those at its start, and `z` is that of the whole season. `selection` is after any closures."""

    numbers: Array
    z: Array
    stock_weight: Array
    selection: Array
    catch_weight: Array
    efforts: Array

    def weighed(self, fish: Array, weight: Array | float) -> Array:
        """Where there are no fish, their weight and their Z may be blank."""
        return np.where(self.numbers == 0, 0.0, fish * weight)


@attrs.frozen(eq=False)
class SeenYear:
    """`spawners` is the SSB by part and age."""

    structure: Structure
    seasons: Sequence[SeenSeason]
    spawners: Array

    @classmethod
    def of(cls, year: FishedYear) -> Self:
        seasons = [
            SeenSeason(
                numbers=each.numbers,
                z=each.f + each.tables.m,
                stock_weight=each.tables.stock_weight,
                selection=each.selection,
                catch_weight=each.tables.weights["catch"],
                efforts=each.efforts,
            )
            for each in year.seasons
        ]
        return cls(year.structure, seasons, year.spawners)

    def alive(self, timing: float, in_tonnes: bool) -> Array:
        """N exp(-t Z), in the season in which this time of year falls, and with t as a share of that season."""
        lengths = np.array([each.length for each in self.structure.seasons])
        starts = lengths.cumsum() - lengths
        row = int(np.searchsorted(starts, timing + 1e-9)) - 1
        season = self.seasons[row]
        share = (timing - starts[row]) / lengths[row]
        alive = season.numbers * np.exp(-share * season.z) if share > 1e-9 else season.numbers
        return season.weighed(alive, season.stock_weight if in_tonnes else 1.0)

    def per_effort(self, fleet: str, rows: Sequence[int], is_chosen: Array, in_tonnes: bool) -> Array:
        """A fleet's catch over its effort, in these seasons and parts.

        If it did not fish there, this is what the least effort would have caught, spread over the seasons as usual.
        """
        structure = self.structure
        if fleet not in structure.fleets:
            raise InputError(f"the stock has no fleet '{fleet}'. {suggest(fleet, structure.fleets)}", "fleet")
        column = structure.fleets.index(fleet)
        rows = [row for row in rows if structure.seasons[row].selection[column, is_chosen].any()]
        if not rows:
            return np.full((structure.numbers.shape[1], 1), np.nan)
        fished, possible = [], []
        for row in rows:
            season = self.seasons[row]
            mean_numbers, _ = exposure(season.numbers, season.z + TINY)
            fish = season.weighed(mean_numbers, season.catch_weight[column] if in_tonnes else 1.0)[is_chosen]
            selection = season.selection[column, is_chosen]
            if_open = structure.selection_in(structure.seasons[row], np.nan_to_num(season.numbers))[column, is_chosen]
            fished.append((_caught(selection, fish), season.efforts[column] * selection.any(axis=(0, 1))))
            possible.append((_caught(if_open, fish), structure.usual_efforts[row, column] + TINY))
        has_fished = sum(effort for _, effort in fished) > 0
        return np.where(has_fished, _mean_by_effort(fished), _mean_by_effort(possible))


def _caught(selection: Array, fish: Array) -> Array:
    return np.where(selection == 0, 0.0, selection * fish).sum(axis=0)


def _mean_by_effort(seasons: Sequence[tuple[Array, Array]]) -> Array:
    return divide(sum(rate * effort for rate, effort in seasons), sum(effort for _, effort in seasons))

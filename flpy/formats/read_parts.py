"""What files mean by their units, areas and seasons, and what is assumed where they do not say."""

from collections.abc import Iterator

import attrs
import numpy as np
import xarray as xr

from flpy.objects.variables import FISHING, TOTALS

Variables = dict[str, xr.DataArray]
_SEXES = ({"f", "m"}, {"female", "male"}, {"females", "males"})
_OF_THE_CATCH = {*FISHING, *TOTALS, "f_before_spawning", "landed_share"}


def kind_of_units(labels: list[str]) -> str:
    """FLR's units are sexes if they are named F and M."""
    return "sex" if {each.lower() for each in labels} in _SEXES else "group"


@attrs.frozen
class Seasons:
    """The `season_length` and `is_spawning_season` of some variables, each as given or as assumed."""

    data: Variables
    labels: np.ndarray

    def lengths(self, notes: list[str]) -> xr.DataArray:
        if "season_length" in self.data:
            return self.data["season_length"]
        notes.append(f"The {self.labels.size} seasons are taken to be of equal length.")
        return xr.DataArray(np.full(self.labels.size, 1 / self.labels.size), {"season": self.labels})

    def spawning(self, notes: list[str], warnings: list[str]) -> xr.DataArray:
        """FLR marks the seasons without spawning by a maturity of zero, or by a blank share of M before spawning."""
        if "is_spawning_season" in self.data:
            return self.data["is_spawning_season"]
        may_spawn = np.ones(self.labels.size, dtype=bool)
        for sign in self._signs_of_spawning():
            is_shown = sign.any([each for each in sign.dims if each != "season"]).values
            may_spawn &= is_shown | ~(may_spawn & is_shown).any()
        seasons = self.labels[may_spawn].tolist()
        if len(seasons) == 1:
            notes.append(f"Spawning is taken to be in season {seasons[0]}, as the data show it in no other.")
        elif may_spawn.all() and "maturity" in self.data:
            notes.append("The data show no season of spawning. SSB is that of season 1; is_spawning_season moves it.")
        elif not may_spawn.all():
            listed = ", ".join(map(str, seasons))
            warnings.append(
                f"The data show spawning in seasons {listed}, but SSB is that of season {seasons[0]} alone."
            )
        return xr.DataArray((self.labels == seasons[0]).astype(float), {"season": self.labels})

    def _signs_of_spawning(self) -> Iterator[xr.DataArray]:
        if "maturity" in self.data:
            yield self.data["maturity"] > 0
        if "m_before_spawning" in self.data:
            yield self.data["m_before_spawning"].notnull()


def with_areas_as_fleets(data: Variables, notes: list[str]) -> Variables:
    """Fish that are not counted by area are one population, and the areas are ways of catching it."""
    by_area = {name for name, each in data.items() if "area" in each.dims}
    has_fleets = any("fleet" in each.dims for each in data.values())
    if "numbers" not in data or not by_area or not by_area <= _OF_THE_CATCH or has_fleets:
        return data
    notes.append("Only the fishing is given by area, so the areas are taken to be fleets.")
    return data | {name: data[name].rename(area="fleet") for name in by_area}

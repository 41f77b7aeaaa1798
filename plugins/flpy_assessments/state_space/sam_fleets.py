"""Each fleet's row in SAM's tables of keys. The rows are the catch fleets, the surveys, any sum fleet, and any tags."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flpy import SamConfiguration
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.state_space.keys import CAUGHT, FisheryKeys, FleetKeys, Key, catch_coverage
from flpy_assessments.state_space.sam_settings import FOLLOWS, Settings, choice, key_error

_STRUCTURES = {"ID": "none", "AR": "ar1", "US": "unstructured"}
_WITH_POWER = ("numbers", "ssb", "exploitable-biomass", "component")


def fleet_count(configuration: SamConfiguration, surveys: int) -> int:
    others = (configuration.catch_sum is not None) + bool(configuration.tags)
    return max(len(configuration.catch_fleets), 1) + surveys + others


def needed(key: str, values: Any) -> Key:
    if min(values, default=0) < 0:
        raise key_error(key, "has -1 or NA at an age that needs a parameter")
    return tuple(map(int, values))


class SamFleets:
    """`names` are those of the catch fleets and the surveys. `notes` gather what SAM would ignore in silence."""

    def __init__(self, settings: Settings, configuration: SamConfiguration, names: Sequence[str], data: Data) -> None:
        self._settings = settings
        self._configuration = configuration
        self._names = list(names)
        self._data = data
        self._count = fleet_count(configuration, len(data.names))
        self.numbers_with_values = [row + 1 for row, name in enumerate(names) if name in data.surveys]
        self.notes: list[str] = []

    def table(self, key: str, steps: bool = False) -> Array | None:
        return self._settings.numbers(key, (self._count, self._data.ages.size - steps))

    def keys_of(self, default: FleetKeys, fisheries: Sequence[FisheryKeys]) -> FleetKeys:
        row = self._names.index(default.name)
        is_used = np.ones(default.coverage.width, dtype=bool)
        if default.follows == CAUGHT:
            is_fished = np.array(fisheries[row].f) >= 0
            default = default._replace(coverage=catch_coverage(is_fished))
            is_used = is_fished[default.coverage.rows]
        fleet = default._replace(follows=self._follows(default, row))
        none = (-1,) * fleet.coverage.width
        power = self._own("keyQpow", fleet, none)
        if max(power) >= 0 and fleet.follows not in _WITH_POWER:
            self.notes.append(_idle_power(fleet))
        sd = self._own("keyVarObs", fleet, default.sd[:1] * fleet.coverage.width)
        needed("keyVarObs", np.array(sd)[is_used])
        fleet = fleet._replace(
            catchability=none if fleet.follows == CAUGHT else self._own("keyLogFpar", fleet, default.catchability),
            power=power if fleet.follows in _WITH_POWER else none,
            sd=sd,
            weighting="variances" if self._settings.one_or_each("fixVarToWeight", self._count)[row] else "weights",
        )
        return self._with_errors_at_age(fleet, row)

    def _own(self, key: str, fleet: FleetKeys, otherwise: Key, steps: bool = False) -> Key:
        """A component takes the first column for all its periods."""
        table = self.table(key, steps)
        row = self._names.index(fleet.name)
        if fleet.follows == "component":
            return (otherwise[0] if table is None else int(table[row, 0]),) * fleet.coverage.width
        coverage = fleet.coverage
        return otherwise if table is None else tuple(table[row, coverage.first : coverage.last + 1 - steps].tolist())

    def _follows(self, fleet: FleetKeys, row: int) -> str:
        if row + 1 in self._configuration.component_fleets:
            return "component"
        treatments = self._settings.numbers("keyBiomassTreat", (self._count,))
        if not fleet.coverage.is_biomass or treatments is None:
            return fleet.follows
        return choice("keyBiomassTreat", treatments[row], FOLLOWS)

    def _with_errors_at_age(self, fleet: FleetKeys, row: int) -> FleetKeys:
        structures = self._settings.words("obsCorStruct") or ["ID"] * self._count
        if len(structures) != self._count:
            raise key_error("obsCorStruct", f"has {len(structures)} values, for {self._count} fleets")
        correlation = choice("obsCorStruct", structures[row].upper(), _STRUCTURES)
        none = (-1,) * fleet.coverage.width
        link = self._own("predVarObsLink", fleet, none)
        extra_sd = tuple(self._extra_sd(fleet, row))
        outliers = self._settings.shares("fracMixObs", self._count)[row]
        if fleet.follows not in (CAUGHT, "numbers"):
            given = {"predVarObsLink": max(link) >= 0, "keyXtraSd": extra_sd, "fracMixObs": outliers}
            if idle := [key for key, value in given.items() if value]:
                self.notes.append(f"{fleet.name}: {' and '.join(idle)} has no effect, as in SAM, on such an index.")
            return fleet._replace(correlation="none", distance=())
        is_chain = correlation == "ar1"
        return fleet._replace(
            correlation=correlation if fleet.coverage.width > 1 else "none",
            distance=needed("keyCorObs", self._own("keyCorObs", fleet, none[1:], steps=True)) if is_chain else (),
            link=link if max(link) >= 0 else (),
            extra_sd=extra_sd,
            outliers=outliers,
        )

    def _extra_sd(self, fleet: FleetKeys, row: int) -> Iterator[tuple[int, int, int]]:
        values = self._settings.all_numbers("keyXtraSd")
        if max(values, default=-1) < 0:
            return
        if len(values) % 4:
            raise key_error("keyXtraSd", "must have rows of four values: fleet, year, age and key")
        first_age = int(self._data.ages[fleet.coverage.first])
        for number, year, age, key in np.reshape(values, (-1, 4)).tolist():
            if not 1 <= number <= self._count:
                raise key_error("keyXtraSd", f"names the fleet {number}, but they count from 1 to {self._count}")
            if number == row + 1 and key >= 0:
                yield year, age - first_age, key

    def weights(self, fleets: Sequence[FleetKeys]) -> dict[str, Array]:
        """Over the model's years and each fleet's own ages."""
        rows = np.reshape(self._configuration.weights, (-1, 4))
        numbers, years, ages = rows[:, :3].astype(int).T
        if (is_unknown := (numbers < 1) | (numbers > self._count)).any():
            raise key_error(
                "weights", f"name the fleet {numbers[is_unknown][0]}, but they count from 1 to {self._count}"
            )
        if (numbers > len(self._names)).any():
            self.notes.append("The weights of a sum fleet and of tags have no effect.")
        found = {}
        for fleet in fleets:
            if not (is_own := numbers == self._names.index(fleet.name) + 1).any():
                continue
            columns = self._columns(fleet, ages[is_own])
            places = years[is_own] - self._data.years[0]
            is_within = (places >= 0) & (places < self._data.years.size)
            has_age = (columns >= 0) & (columns < fleet.coverage.width)
            if strays := (is_within & ~has_age).sum():
                self.notes.append(f"{fleet.name}: {strays} weights are for ages that it lacks, and are left out.")
            is_used = is_within & has_age
            found[fleet.name] = table = np.full((self._data.years.size, fleet.coverage.width), np.nan)
            table[places[is_used], columns[is_used]] = rows[is_own, 3][is_used]
        return found

    def _columns(self, fleet: FleetKeys, ages: Array) -> Array:
        if fleet.coverage.is_biomass:
            return 0 * ages
        return ages if fleet.follows == "component" else ages - self._data.ages[fleet.coverage.first]


def _idle_power(fleet: FleetKeys) -> str:
    if fleet.follows == CAUGHT:
        return "keyQpow has no effect on the catch at age, as in SAM."
    subject = fleet.follows.removeprefix("total-")
    subject = "Fbar" if subject == "fbar" else f"the total {subject}"
    return f"{fleet.name}: keyQpow has no effect, as SAM gives no power to an index of {subject}."

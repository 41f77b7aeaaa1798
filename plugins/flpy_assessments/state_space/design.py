"""A model's form, with the data laid out for it. The plain settings and a SAM configuration both lead to one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from flpy import InputError
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.state_space.biology import usable
from flpy_assessments.state_space.catches import Catches, one_catch
from flpy_assessments.state_space.keys import CAUGHT, FleetKeys, Keys, ProcessKeys, catch_coverage
from flpy_assessments.state_space.tags import Recaptures, recaptures_in

RECENT = 3


class Wishes(NamedTuple):
    """What the settings ask for, before it is cut to the data.

    The `keys` have no sums of fisheries yet. `weights` are over the model's years and a fleet's own ages, with blanks.
    """

    keys: Keys
    catches: Catches
    weights: dict[str, Array]
    tags: Sequence[Sequence[float]]
    notes: list[str]


class Design(NamedTuple):
    """`values` and `weights` are by fleet, over (year, own age); zero is no weight.

    `catch_weights` and `shares` have a table for each fishery, and `biology` one for each process.
    """

    keys: Keys
    values: dict[str, Array]
    weights: dict[str, Array]
    catch_weights: list[Array]
    shares: list[Array]
    biology: list[Array]
    tags: Recaptures
    notes: list[str]
    catches: Catches
    blank_years: Mapping[str, Array] = {}  # By fleet: years beyond its values whose blanks are states too.


def design_for(wishes: Wishes, data: Data, last_real_years: Mapping[str, int]) -> Design:
    """Observations after the `last_real_years` are new, and take the recent weights unless they have their own."""
    keys = wishes.keys
    catches = wishes.catches
    notes = [*catches.notes, *wishes.notes]
    values = {}
    weights = {}
    fleets = []
    for fleet in (*keys.fleets, *_sums(keys, catches)):
        values[fleet.name] = own = _values(fleet, keys, catches, data, notes)
        extra_sd = tuple(_seen_cells(fleet.extra_sd, own, data))
        if fleet.extra_sd and not extra_sd:
            notes.append(f"{fleet.name}: its extra sd has no effect, as it has no values in those years and ages.")
        fleet = fleet._replace(extra_sd=extra_sd, has_gap_states=bool(fleet.outliers or fleet.link or fleet.members))
        if fleet.name in wishes.weights:
            weights[fleet.name] = _weights(fleet, wishes.weights[fleet.name], own, data, last_real_years, notes)
        has_weights = fleet.name in weights and weights[fleet.name].any()
        if fleet.name in weights and not has_weights:
            notes.append(f"{fleet.name}: its {fleet.weighting} have no effect, as none is in a cell that has a value.")
        fleets.append(fleet if has_weights else fleet._replace(weighting="none"))
    tags = recaptures_in(wishes.tags, data)
    if unused := len(wishes.tags) - tags.counts.size:
        notes.append(f"tags: {unused} rows lie outside the model's years and ages or had no fish, and are left out.")
    scaling = tuple(each for each in keys.scaling if each[0] in data.years[: data.fished])
    if idle := sorted({year for year, _ in keys.scaling} - {year for year, _ in scaling}):
        notes.append(f"The scaled years {', '.join(map(str, idle))} have no effect, as they have no catch.")
    keys = keys._replace(fleets=tuple(fleets), tag_types=tags.kinds, scaling=scaling)
    biology = [_observed(process, catches, data) for process in keys.processes]
    return Design(keys, values, weights, catches.full_weights(data), catches.shares(), biology, tags, notes, catches)


def with_values_of(design: Design, data: Data) -> Design:
    """A design with one catch and no smoothing, for other data that have the same gaps and zeros."""
    catches = one_catch(data)
    values = {}
    for fleet in design.keys.fleets:
        own = data.catch[:, fleet.coverage.rows] if fleet.follows == CAUGHT else data.surveys[fleet.name].values
        values[fleet.name] = np.where(np.isnan(design.values[fleet.name]), np.nan, own)
    return design._replace(values=values, catch_weights=catches.full_weights(data), catches=catches)


def _sums(keys: Keys, catches: Catches) -> Iterator[FleetKeys]:
    for name, members in catches.sums.items():
        coverage = catch_coverage(_is_fished(keys, members))
        none = (-1,) * coverage.width
        yield FleetKeys(name, coverage, CAUGHT, none, none, none, "none", (), members=members)


def _is_fished(keys: Keys, members: Sequence[int]) -> Array:
    return np.any([np.array(keys.fisheries[place].f) >= 0 for place in members], axis=0)


def _values(fleet: FleetKeys, keys: Keys, catches: Catches, data: Data, notes: list[str]) -> Array:
    """Zeros are missing. As in SAM, so is a catch at an age that has no F."""
    if fleet.follows != CAUGHT:
        values = data.surveys[fleet.name].values
        return np.where(values > 0, values, np.nan)
    caught = catches.numbers[fleet.name]
    is_fished = _is_fished(keys, fleet.members or [catches.fisheries.index(fleet.name)])
    if (is_dropped := (caught > 0).any(axis=0) & ~is_fished).any():
        ages = ", ".join(map(str, data.ages[is_dropped]))
        notes.append(f"{fleet.name}: it has no F at age {ages}, so its catches there are left out.")
    return np.where((caught > 0) & is_fished, caught, np.nan)[:, fleet.coverage.rows]


def _seen_cells(cells: Sequence[tuple[int, int, int]], values: Array, data: Data) -> Iterator[tuple[int, int, int]]:
    """Those with an observation. Another would only add a parameter that nothing determines."""
    for year, column, key in cells:
        row = year - data.years[0]
        if 0 <= row < len(values) and 0 <= column < values.shape[1] and not np.isnan(values[row, column]):
            yield year, column, key


def _weights(
    fleet: FleetKeys, given: Array, values: Array, data: Data, last_real_years: Mapping[str, int], notes: list[str]
) -> Array:
    is_seen = ~np.isnan(values)
    if (is_wrong := is_seen & ((given <= 0) | np.isinf(given))).any():
        row, column = np.argwhere(is_wrong)[0]
        problem = f"{fleet.name} has {given[row, column]:g} in {data.years[row]}, but each must be above zero"
        raise InputError(f"{problem}. To leave an observation out, make it missing", fleet.weighting)
    weights = np.where(is_seen, np.nan_to_num(given), 0.0)
    is_new = data.years > last_real_years.get(fleet.name, data.years[-1])
    recent = recent_weights(weights[~is_new], is_seen[~is_new])
    is_carried = is_new[:, None] & is_seen & (weights == 0) & (recent > 0)
    if is_carried.any():
        notes.append(f"{fleet.name}: its values from {data.years[is_new][0]} take the mean of its recent weights.")
    return np.where(is_carried, recent, weights)


def recent_weights(weights: Array, is_seen: Array) -> Array:
    """For each age, the mean of those that its last three observations have; zero if they have none."""
    is_weighted = is_recent(is_seen) & (weights > 0)
    return (weights * is_weighted).sum(axis=0) / np.maximum(is_weighted.sum(axis=0), 1)


def is_recent(is_seen: Array) -> Array:
    """The last three cells that were seen, in each column."""
    return np.asarray(is_seen & (is_seen[::-1].cumsum(axis=0)[::-1] <= RECENT))


def _observed(process: ProcessKeys, catches: Catches, data: Data) -> Array:
    table = catches.weights[process.fishery] if process.fishery else data.observed[process.variable]
    table = usable(process.variable, table)
    if np.isnan(table).all():
        raise InputError("cannot be smoothed, as it has no values", process.variable)
    return table
